"""Reject the windows whose spectra lie furthest from the median."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Array
from ..compilation import compiled
from ..medians import medians_along
from ..resources import map_threads
from .correlation import varies
from .power import in_windows, unpacked


def _score(power: Array, divisor: str) -> Array:
    """One signal's share of each window's score."""
    power = np.ascontiguousarray(power, float)
    median = medians_along(power)
    spread = _variances(power, median)
    usable = varies(np.sqrt(spread.clip(0)), median)
    weights = np.zeros(len(power))
    weights[usable] = 1 / (spread[usable] if divisor == "variance" else np.sqrt(spread[usable]))
    return _weighted_deviations(power, median, weights)


@partial(compiled, fastmath={"reassoc"})
def _variances(power: Array, median: Array) -> Array:
    count, variances = power.shape[1], np.empty(len(power))
    for row in range(len(power)):
        total = squares = 0.0
        for window in range(count):
            deviation = power[row, window] - median[row]
            total += deviation
            squares += deviation * deviation
        variances[row] = (squares - total**2 / count) / (count - 1)
    return variances


@compiled
def _weighted_deviations(power: Array, median: Array, weights: Array) -> Array:
    score = np.zeros(power.shape[1])
    for row in range(len(power)):
        for window in range(len(score)):
            score[window] += weights[row] * abs(power[row, window] - median[row])
    return score


def outlying_windows(
    power: Array, columns: Array, kinds: Sequence[str], divisor: str, fraction: float, n_threads: int = 1
) -> Array:
    """Among ``columns``. Each sensor type is scored alone and can reject a window. NaN signals don't count."""
    usable = np.flatnonzero(~np.isnan(unpacked(power[:, 0, 0])))
    scores = np.array(map_threads(lambda index: _score(in_windows(power[index], columns), divisor), usable, n_threads))
    usable_kinds = np.array(kinds)[usable]
    outlying = np.zeros(len(columns), bool)
    for kind in np.unique(usable_kinds):
        score = scores[usable_kinds == kind].sum(axis=0)
        outlying |= score > np.percentile(score, 100 * (1 - fraction), method="hazen")
    return outlying
