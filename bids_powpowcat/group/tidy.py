"""The bands and the harmonics of a whole study, a row per observation."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..measures.bands.means import band_rows
from ..measures.harmonics.result import harmonic_rows
from ..resources import map_ahead
from .cohort import Cohort, read_ahead
from .members import MemberKey, member_key
from .quality import identity_cells
from .summaries import DIPOLE, Rows

KINDS = ("bands", "harmonics")
_HARMONIC_KEYS = ("rhythm_freq", "rhythm_is_peak", "harmonic_value", "harmonic_p", "harmonic_q", "harmonic_interval")


def _own_rows(arrays: dict[str, Any], kind: str) -> Rows:
    if kind == "bands":
        return band_rows(**arrays)
    return harmonic_rows(**arrays) if "harmonic_value" in arrays else []


def tidy_rows(cohort: Cohort, kind: str, cluster_of: Mapping[MemberKey, int]) -> Iterator[Rows]:
    """A result's rows at a time: a large study has millions."""
    wanted = ("family", "r", "band_p", "band_q") if kind == "bands" else _HARMONIC_KEYS
    ahead = read_ahead(cohort.n_threads)
    contents = map_ahead(lambda source: source.arrays("names", "freqs", *wanted), cohort.results, ahead)
    for source, arrays in zip(cohort.results, contents, strict=True):
        if not (rows := _own_rows(arrays, kind)):
            continue
        names = arrays["names"].tolist()
        described = {row["name"]: dict(row) for row in source.sidecar.components}
        leading = {
            names[index]: identity_cells(source)
            | {
                "condition": source.sidecar.condition,
                "recording": source.recording,
                "name": key if cohort.has_components or key not in cohort.channels else cohort.channels[key].name,
                **{column: described.get(key, {}).get(column) for column in ("label", "label_probability")},
                "cluster": cluster_of.get(member_key(source, key)),
                **{column: described.get(key, {}).get(column) for column in DIPOLE},
                "windows_kept": source.sidecar.windows.kept,
            }
            for index, key in cohort.signals(source, names).items()
        }
        taken = {*rows[0], *next(iter(leading.values()), ())}
        covariates = {
            column if column not in taken and column[0].isalnum() else f"participant_{column}": (
                cohort.covariates.typed(column, source.entities)
            )
            for column in cohort.covariates.columns
        }
        yield [lead | row | {"name": lead["name"]} | covariates for row in rows if (lead := leading.get(row["name"]))]
