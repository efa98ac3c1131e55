"""Each of a subject's ICAs: how it went, and its components to review."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...dataset.recording import entities_of
from ...derivatives.catalog import SavedResult
from ...derivatives.decisions import components_path
from ...stats.dipole_density import MOST_RESIDUAL_VARIANCE
from ...storage.sidecar import IcaRecord
from ..names import recording_title
from .marking import ComponentTable, component_table
from .payload import ForScripts, heads


@dataclass(frozen=True)
class IcaReview:
    ica: IcaRecord
    code: str  # as in the names of its files
    desc: str
    cleans_channels: bool
    recordings: list[str]
    classes: list[tuple[str, int]]
    dipolar: str
    removed: list[str]
    table: ComponentTable | None
    heads: ForScripts | None  # only where the results lack some of the maps


def ica_key(entry: SavedResult) -> str:
    """Equal for the results that share an ICA, and for those of one analysis that have none."""
    return f"{entry.desc} {ica.identity if (ica := entry.sidecar.any_ica) else ''}"


def ica_reviews(mains: Sequence[SavedResult], places: Mapping[str, Array]) -> dict[str, IcaReview]:
    sharing = defaultdict(list)
    for main in mains:
        if not main.sidecar.runs:
            sharing[ica_key(main)].append(main)
    return {key: _review(ica, users, places) for key, users in sharing.items() if (ica := users[0].sidecar.any_ica)}


def _review(ica: IcaRecord, mains: list[SavedResult], places: Mapping[str, Array]) -> IcaReview:
    first = mains[0]
    table, rows = component_table(first), first.sidecar.components
    residuals = [row["dipole_rv"] for row in rows if row["dipole_rv"] is not None]
    labels = [row["label"] for row in table["components"]] if table else [row["label"] for row in rows]
    records = [main.sidecar.cleaning for main in mains if main.sidecar.cleaning]
    return IcaReview(
        ica=ica,
        code=entities_of(components_path(first.path, ica).name)["desc"],
        desc=first.desc,
        cleans_channels=first.sidecar.ica is None,
        recordings=[recording_title(main.recording) for main in mains],
        classes=Counter(filter(None, labels)).most_common(),
        dipolar=f"{sum(rv <= MOST_RESIDUAL_VARIANCE for rv in residuals)} of {len(residuals)}" if residuals else "",
        removed=sorted({component.name for record in records for component in record.removed_components}),
        table=table,
        heads=_saved_maps(first, ica, places) if len(rows) < ica.component_count else None,
    )


def _saved_maps(entry: SavedResult, ica: IcaRecord, places: Mapping[str, Array]) -> ForScripts | None:
    """From the ICA's own file, which takes long to read."""
    from ...components.decomposition import from_mne_ica
    from ...dataset.positions import locate
    from ...derivatives.ica_files import read_ica
    from ...signals.names import component_names

    if not ica.file or (saved := read_ica(entry.path.with_name(ica.file))) is None:
        return None
    fitted = from_mne_ica(saved[0], origin=ica.origin)
    names = list(fitted.channels)
    has_all = all(name in places for name in names)
    positions = np.array([places[name] for name in names]) if has_all else locate(names, []).of(names)
    maps = dict(zip(component_names(len(fitted.maps)), fitted.maps, strict=True))
    return heads(dict(zip(names, positions, strict=True)), maps)
