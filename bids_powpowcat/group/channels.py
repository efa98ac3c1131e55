"""A mean per channel, task and condition, in which each subject counts once."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from ..arrays import Array
from ..cautions import collecting, repeat, texts
from ..derivatives.catalog import SavedResult
from .added import added_means
from .cohort import Cohort
from .members import Mean, WholeMatrices, Z, members_by_subject
from .quality import quality_tables, warn_of_study
from .saving import StudyMeans


def _cell(source: SavedResult) -> tuple[str, str]:
    return source.entities.get("task", "n/a"), source.sidecar.condition or ""


def average_channels(cohort: Cohort) -> StudyMeans:
    channels, matrices = cohort.channels, WholeMatrices(cohort)
    cell_of = {source.name: _cell(source) for source in cohort.results}
    means: dict[tuple[Hashable, str], Mean] = defaultdict(Mean)
    with collecting() as cautions:
        for _, members in members_by_subject(cohort.results, cell_of, matrices, cohort.n_threads):
            for member in members:
                for cell, estimates in member.means.items():
                    means[cell, member.key[2]].add(estimates[Z].value.astype(float))
        warn_of_study(cohort)
    repeat(cautions)

    def stacked(cells: Sequence[tuple[str, str]]) -> tuple[Array, Array]:
        z = np.full((len(cells), len(channels), len(matrices.tested)), np.nan)
        counts = np.zeros(z.shape[:2], int)
        for row, cell in enumerate(cells):
            for column, key in enumerate(channels):
                if mean := means.get((cell, key)):
                    z[row, column], counts[row, column] = mean.value, mean.count
        return z, counts

    cells = sorted(set(cell_of.values()))
    tasks, conditions = ([cell for cell in cells if bool(cell[1]) == wanted] for wanted in (False, True))
    (z, counts), (condition_z, condition_counts) = stacked(tasks), stacked(conditions)
    names = [channel.name for channel in channels.values()]
    rows = [
        {
            "task": task,
            "name": name,
            "n_subjects": int(counts[row, column]),
            "mean_r": float(np.tanh(z[row, column, matrices.tested].mean())),
        }
        for row, (task, _) in enumerate(tasks)
        for column, name in enumerate(names)
    ]
    others, added_rows = added_means(cohort, None)
    return StudyMeans(
        names=np.array(names),
        freqs=cohort.scope.freqs,
        family=cohort.scope.family,
        positions=np.array([channel.position for channel in channels.values()]),
        tasks=np.array([task for task, _ in tasks]),
        r=matrices.r(z),
        n_subjects=counts,
        conditions=np.array(conditions, str).reshape(-1, 2),
        condition_r=matrices.r(condition_z),
        condition_n_subjects=condition_counts,
        tables={"summary": rows, "addedmeans": added_rows} | quality_tables(matrices),
        others=others,
        warnings=texts(cautions),
        _cohort=cohort,
    )
