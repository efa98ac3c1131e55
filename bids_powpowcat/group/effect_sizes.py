"""What a contrast without a model reports beside its tests: Cohen's d, and a table of its regions."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..stats.linear_models import cohen_d
from ..stats.permutation import LEAST_SUBJECTS, Region
from .summaries import Rows
from .trials import Trial

REGION_COLUMNS = (
    *("name", "p", "n_pairs", "freq_low_min", "freq_low_max", "freq_high_min", "freq_high_max"),
    *("difference", "cohen_d", "n_a", "n_b"),
)


def contrast_sizes(trial: Trial, regions: Sequence[Region]) -> tuple[Rows, Array, Array]:
    """The regions' rows, each pair's d, and each unit's subjects at A and at B."""
    term, block = trial.probe.term, trial.block
    in_a = np.array(term.groups) == term.compared[0] if term.groups else None

    def sample(response: Array) -> tuple[Array, Array | None, list[int]]:
        present = ~np.isnan(response[:, 0])
        is_a = None if in_a is None else in_a[present]
        return (
            response[present],
            is_a,
            [int(present.sum())] * 2 if is_a is None else [int(is_a.sum()), int((~is_a).sum())],
        )

    sizes, counts = np.full((len(block.values), block.values.shape[3]), np.nan), []
    for unit in range(len(sizes)):
        responses, is_a, count = sample(trial.response(unit))
        counts.append(count)
        if min(count) >= LEAST_SUBJECTS:
            sizes[unit] = cohen_d(responses, is_a)
    rows = []
    for region in regions:
        means, is_a, count = sample(trial.probe.response(trial.region_values(region)[..., None]))
        difference = means.mean() if is_a is None else means[is_a].mean() - means[~is_a].mean()
        name = ", ".join(block.units.names[unit] for unit in region.leading_units)
        cells = [name, region.p, len(region.pairs), *block.features.edges(region.pairs)]
        rows.append(
            dict(zip(REGION_COLUMNS, [*cells, float(difference), cohen_d(means, is_a).item(), *count], strict=True))
        )
    return rows, sizes, np.array(counts)
