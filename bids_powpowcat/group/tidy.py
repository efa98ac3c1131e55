"""The measures' tables of the whole study, a row per observation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

from ..derivatives.catalog import SavedResult
from ..measures.features import Columns, Features
from ..measures.registry import measure_named
from ..resources import map_ahead
from ..storage.tables import Row, cells_text, column_text
from .cohort import Cohort, read_ahead
from .members import member_key
from .quality import identity_cells
from .summaries import DIPOLE, Clusters
from .units import signals_behind


@dataclass(frozen=True)
class Part:
    """One result's rows, in the three parts that they are made of: a large study has millions."""

    leading: Mapping[str, Row]  # for each signal that counts, by the name that the result gives it
    measured: Columns
    covariates: Row

    @property
    def header(self) -> list[str]:
        return [*next(iter(self.leading.values())), *list(self.measured)[1:], *self.covariates]

    def columns(self) -> dict[str, list[Any]]:
        rows = [(at, self.leading[name]) for at, name in enumerate(self.measured["name"]) if name in self.leading]
        return (
            {key: [lead[key] for _, lead in rows] for key in rows[0][1]}
            | {key: [values[at] for at, _ in rows] for key, values in self.measured.items() if key != "name"}
            | {key: [cell] * len(rows) for key, cell in self.covariates.items()}
        )

    def text(self) -> str:
        leads = {name: cells_text(list(row.values())) for name, row in self.leading.items()}
        ending = f"\t{cells_text(list(self.covariates.values()))}\n" if self.covariates else "\n"
        names, *others = self.measured.values()
        first = list(map(leads.get, names if isinstance(names, list) else names.tolist()))
        lines = compress(zip(first, *map(column_text, others), strict=True), first)
        return ending.join(map("\t".join, lines)) + ending


def tidy_parts(
    cohort: Cohort, features: Mapping[str, Features], clusters: Clusters | None, table: str
) -> Iterator[Part]:
    measure, declared = next((name, item) for name, item in features.items() if table in item.tables)
    cluster_of, tested = clusters.cluster_of if clusters else {}, clusters._tested if clusters else None
    tested_in = {key: str(tested.names[number - 1]) for key, number in tested.cluster_of.items()} if tested else {}
    sources = [
        (source, saved) for source in cohort.results for saved in cohort.holding(measure_named(measure).kind, source)
    ]

    def read(both: tuple[SavedResult, SavedResult]) -> tuple[Columns, list[str]]:
        source, saved = both
        arrays = saved.arrays(*declared.table_keys)
        if declared.tabulates_values:
            known = declared.known.get(saved.name)
            arrays["values"] = declared.values(saved.arrays(*declared.keys), saved.sidecar) if known is None else known
        signals = arrays["names"] if saved is source else source.arrays("names")["names"]
        return declared.columns(table, arrays, saved.sidecar), signals.tolist()

    for (source, saved), (columns, names) in zip(
        sources, map_ahead(read, sources, read_ahead(cohort.n_threads)), strict=True
    ):
        keys, described = cohort.signals(source, names), {row["name"]: dict(row) for row in source.sidecar.components}
        first = identity_cells(saved) | {"condition": saved.sidecar.condition, "recording": saved.recording}
        leading = {}
        for name in map(str, names if saved is source and columns else dict.fromkeys(columns.get("name", ()))):
            sides = [keys.get(at, "") for at in ([names.index(name)] if name in names else signals_behind(name, names))]
            if sides and all(sides):
                key = ":".join(sides)
                leading[name] = first | {
                    "name": key
                    if cohort.has_components
                    else ":".join(cohort.channels[side].name if side in cohort.channels else side for side in sides),
                    **{column: described.get(key, {}).get(column) for column in ("label", "label_probability")},
                    "cluster": cluster_of.get(member_key(source, key)),
                    "test_cluster": tested_in.get(member_key(source, key)),
                    **{column: described.get(key, {}).get(column) for column in DIPOLE},
                    "windows_kept": saved.sidecar.windows.kept or None,
                }
        if leading.keys() & set(columns.get("name", ())):
            taken = {*columns, *next(iter(leading.values()))}
            cells = cohort.covariates.row(source.entities).items()
            covariates = {
                name if name not in taken and name[0].isalnum() else f"participant_{name}": cell for name, cell in cells
            }
            yield Part(leading, columns, covariates)
