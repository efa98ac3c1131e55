"""A measure's table of the whole study, a row per observation."""

from collections.abc import Iterator

from ..measures.registry import kind_holding
from ..resources import map_ahead
from .cohort import Cohort, read_ahead
from .members import member_key
from .quality import identity_cells
from .summaries import DIPOLE, Clusters, Rows


def tabled(cohort: Cohort) -> dict[str, str]:
    """The measures that have such a table, by its suffix."""
    return {features.table: name for name, features in cohort.features.items() if features.table}


def tidy_rows(cohort: Cohort, measure: str, clusters: Clusters | None) -> Iterator[Rows]:
    """A result's rows at a time: a large study has millions."""
    features, kind = cohort.features[measure], kind_holding(measure)
    cluster_of, tested = clusters.cluster_of if clusters else {}, clusters and clusters._tested
    tested_in = {key: str(tested.names[number - 1]) for key, number in tested.cluster_of.items()} if tested else {}
    sources = [saved for source in cohort.results for saved in cohort.holding(kind, source)]
    contents = map_ahead(lambda source: source.arrays(*features.table_keys), sources, read_ahead(cohort.n_threads))
    for source, arrays in zip(sources, contents, strict=True):
        if not (rows := features.rows(arrays, source.sidecar)):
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
                "test_cluster": tested_in.get(member_key(source, key)),
                **{column: described.get(key, {}).get(column) for column in DIPOLE},
                "windows_kept": source.sidecar.windows.kept,
            }
            for index, key in cohort.signals(source, names).items()
        }
        taken = {*rows[0], *next(iter(leading.values()), ())}
        covariates = {
            column if column not in taken and column[0].isalnum() else f"participant_{column}": cell
            for column, cell in cohort.covariates.row(source.entities).items()
        }
        yield [
            {**lead, **row, "name": lead["name"], **covariates} for row in rows if (lead := leading.get(row["name"]))
        ]
