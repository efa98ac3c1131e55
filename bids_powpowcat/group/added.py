"""The means over subjects, for each task, of the measures that have results of their own."""

import numpy as np

from ..arrays import Array
from ..cautions import collecting
from ..measures.registry import measure_named
from .cohort import Cohort
from .members import Mean
from .summaries import Clusters, Rows, other_key
from .units import single_units
from .values import Collection


def added_means(cohort: Cohort, clusters: Clusters | None) -> tuple[dict[str, Array], Rows]:
    """As arrays where the features lie on a grid, and otherwise as rows. Values are as the tests take them."""
    first, *rest = cohort.features
    added = [name for name in rest if measure_named(name).kind != measure_named(first).kind]
    if not added:
        return {}, []
    task_of = {source.name: source.entities.get("task", "n/a") for source in cohort.mains}
    tasks, subjects = sorted(set(task_of.values())), sorted({source.subject for source in cohort.mains})
    features = {name: cohort.features[name] for name in (first, *added)}
    collection = Collection(cohort, features, cohort.mains, {name: tasks.index(task) for name, task in task_of.items()})
    units = single_units(cohort, clusters)
    with collecting():  # the summary has said it all
        blocks = collection.blocks(units, units, subjects, cohort.n_threads, is_paired=False)
    arrays: dict[str, Array] = {}
    rows = []
    for name, block in list(blocks.items())[1:]:
        by_subject = block.values.transpose(2, 1, 0, 3)
        means, counts = Mean.of(list(by_subject)), np.sum(~np.isnan(by_subject), axis=0)
        if block.features.grid is not None:
            parts = {
                "names": block.units.names,
                "tasks": tasks,
                "means": block.features.on_grid(means),
                "counts": counts[..., 0],
            }
            arrays |= {other_key(name, part): np.asarray(values) for part, values in parts.items()}
        for task, unit, index in np.argwhere(counts > 0) if block.features.listed else ():
            which = {
                "measure": name,
                "task": tasks[task],
                "name": block.units.names[unit],
                "feature": block.features.listed[index].label,
            }
            rows.append(which | {"mean": float(means[task, unit, index]), "n_subjects": int(counts[task, unit, index])})
    return arrays, rows
