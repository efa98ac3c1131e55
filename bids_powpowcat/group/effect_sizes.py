"""What a contrast without a model reports beside its tests: Cohen's d, and a table of its regions."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..measures.features import Scope
from ..stats.linear_models import cohen_d
from ..stats.permutation import LEAST_SUBJECTS, Region
from .findings import Question
from .summaries import Rows
from .values import Values, response

REGION_COLUMNS = (
    *("name", "p", "n_pairs", "freq_low_min", "freq_low_max", "freq_high_min", "freq_high_max"),
    *("difference", "cohen_d", "n_a", "n_b"),
)


def contrast_sizes(
    question: Question, values: Values, regions: Sequence[Region], scope: Scope
) -> tuple[Rows, Array, Array]:
    """The regions' rows, each pair's d, and each unit's subjects at A and at B."""
    in_a = None if question.paired else np.array(question.terms[0].groups) == question.levels[0]
    present = ~np.isnan(values.z[..., 0].sum(axis=1))
    counts = np.stack(
        [present[:, slice(None) if in_a is None else in_a == is_a].sum(axis=1) for is_a in (True, False)], 1
    )

    def sample(unit: int, pairs: Array | slice) -> tuple[Array, Array | None]:
        return response(values.z[unit][..., pairs])[present[unit]], None if in_a is None else in_a[present[unit]]

    sizes = np.full((len(present), values.z.shape[3]), np.nan)
    for unit in np.flatnonzero(counts.min(axis=1) >= LEAST_SUBJECTS).tolist():
        sizes[unit] = cohen_d(*sample(unit, slice(None)))
    rows = []
    for region in regions:
        responses, is_a = sample(region.unit, region.pairs)
        means = responses.mean(axis=1, keepdims=True)
        difference = means.mean() if is_a is None else means[is_a].mean() - means[~is_a].mean()
        cells = [values.names[region.unit], region.p, len(region.pairs), *scope.edges(region.pairs)]
        cells += [float(difference), cohen_d(means, is_a).item(), *counts[region.unit].tolist()]
        rows.append(dict(zip(REGION_COLUMNS, cells, strict=True)))
    return rows, scope.matrices(sizes), counts
