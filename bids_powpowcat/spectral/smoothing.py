"""The robust estimator's smoothing of each window's power across frequencies."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..signals.model import REMOVED_HZ
from .courses import decibels

_MAINS = (50.0, 60.0)
_MAIN_LOBE = 2.0  # the taper's half width, in 1 / window length
_LEAST_MAINS_WIDTH = 1.0  # Hz on each side: the mains drift, and notch filters are about this wide
_STEP_DB = 6.0  # a natural slope falls by under a third of this within the smoothing's reach
_LEAST_WEIGHT = 1e-6
# Two smoothed frequencies share next to nothing once they are this many times the sum of their SDs apart.
REACH = 2.5


def near_mains(freqs: Array, window_seconds: float) -> Array:
    """Where line noise, or the notch that removed it, may be. Such noise can come and go, so no spectrum is asked."""
    width = max(_MAIN_LOBE / window_seconds, _LEAST_MAINS_WIDTH)
    distances = [np.abs(freqs - mains * np.maximum(np.round(freqs / mains), 1)) for mains in _MAINS]
    return np.minimum(*distances) < width


def near_removed(freqs: Array, window_seconds: float, removed_lines: Sequence[float]) -> Array:
    """Which frequencies lost much of their power with the line noise, and so are not tested."""
    distances = np.abs(np.subtract.outer(freqs, removed_lines)).min(axis=-1, initial=np.inf)
    return distances < REMOVED_HZ + 1 / window_seconds


def near_line(freqs: Array, window_seconds: float, removed_lines: Sequence[float]) -> Array:
    return near_mains(freqs, window_seconds) | near_removed(freqs, window_seconds, removed_lines)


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
