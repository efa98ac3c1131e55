"""The robust estimator's smoothing of each window's power across frequencies."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .courses import decibels
from .untested import near_line

_STEP_DB = 6.0  # a natural slope falls by under a third of this within the smoothing's reach
_LEAST_WEIGHT = 1e-6
# Two smoothed frequencies share next to nothing once they are this many times the sum of their SDs apart.
REACH = 2.5


def smoothing_weights(
    freqs: Array, smoothing: float | None, window_seconds: float, removed_lines: Sequence[float]
) -> Array:
    """Row i weighs the frequencies around ``freqs[i]``, which are near a line only if it is so itself."""
    if not smoothing:
        return np.eye(len(freqs))
    weights = np.exp(-0.5 * ((freqs / freqs[:, None] - 1) / smoothing) ** 2) * np.gradient(freqs)
    is_near = near_line(freqs, window_seconds, removed_lines)
    return weights * (is_near == is_near[:, None])


def smoothed(power: Array, medians: Array, weights: Array) -> Array:
    """Frequencies × windows, each frequency relative to its median, and averaged with its neighbours.

    Neighbours at another level are left out. Beyond a filter's edge they hold only what leaks from the strongest
    rhythm, and dividing by the median would make that count as much as real power.
    """
    levels = decibels(medians)
    weights = weights * np.exp(-((((levels - levels[:, None]) / _STEP_DB) ** 2) ** 2))
    weights /= weights.sum(axis=1, keepdims=True)
    weights[weights < _LEAST_WEIGHT] = 0  # subnormal numbers would slow the product down
    typical = medians.mean() or 1.0
    scaled = weights * (typical / np.where(medians > 0, medians, typical))
    return scaled.astype(power.dtype) @ power
