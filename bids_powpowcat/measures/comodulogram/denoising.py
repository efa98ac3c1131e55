"""The denoised comodulogram: what chance alone would put into a stored result, and r with that shrunk away."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...options.method import MethodOptions
from ...resources import single_threaded_blas
from ...spectral.correlation import fisher_z
from ...spectral.drift import share_left
from ...spectral.smoothing import smoothing_weights
from ...spectral.windows import to_axis
from ...stats.shrinkage import Shrinkage
from ...storage.sidecar import Sidecar

_COARSEST = 0.67  # on the frequency axis: 30 steps of the default grid
_LEAKAGE_SD = 0.55  # in 1 / window length
_LEAST_GRAIN = 0.8  # in steps of the grid
_TAPER, _TAPER_COSINES = np.hamming(256), (0.23, 0.54, 0.23)
_NOISE_DB2 = 31.0  # the variance of noise's power in one window, in dB²
_SLOW_WINDOWS = 4  # a swing of power is slow if it lasts this many windows
_FEWEST_SWINGS = 4  # in a band of speeds
_OUTLIER_WEIGHT = 0.5  # rhythms have heavy tails too, and at full weight their spots would shrink


@dataclass(frozen=True)
class Layout:
    """How a result's windows and frequencies lie, under the result's names."""

    freqs: Array
    method: str
    window_length: float
    window_onsets: Array
    window_kept: Array
    course_counts: Array
    sidecar: Sidecar


def denoised(plain: Array, family: Array, course_db: Array, layout: Layout) -> Array:
    values, mask = plain.astype(float), np.triu(family, 1)
    if not mask.any():
        return values
    with single_threaded_blas():
        chance = _Chance(layout)
        shrinkage = Shrinkage(mask, to_axis(layout.freqs), chance.correlation, chance.grain, _COARSEST)
        for r, course in zip(values, course_db, strict=True):
            is_known = ~np.isnan(r)
            if is_known.any():
                z = fisher_z(np.where(is_known, r, 0).astype(np.float32))
                upper = np.tanh(shrinkage.shrunk(z, chance.variance(course)))
                np.copyto(r, upper + upper.T, where=is_known & (mask | mask.T))
    return values


class _Chance:
    """How r would scatter in a result if no two of its tested frequencies were coupled."""

    def __init__(self, layout: Layout) -> None:
        freqs, window, sidecar = layout.freqs, layout.window_length, layout.sidecar
        smoothing = sidecar.parameters.get("smoothing", MethodOptions(method=layout.method).smoothing) or 0.0
        weights = smoothing_weights(freqs, smoothing, window, sidecar.applied.removed_lines)
        weights /= weights.sum(axis=1, keepdims=True)
        covariance = weights @ _leakage(np.abs(freqs - freqs[:, None]) * window) @ weights.T
        left = np.diagonal(covariance)
        self.correlation = covariance / np.sqrt(np.outer(left, left))
        hertz = np.hypot(_LEAKAGE_SD / window, np.sqrt(2) * smoothing * freqs)
        self.grain = np.maximum(to_axis(freqs + hertz) - to_axis(freqs), _LEAST_GRAIN * np.gradient(to_axis(freqs)))
        self._layout, self._detrend, self._noise_db2 = layout, sidecar.parameters.get("detrend"), _NOISE_DB2 * left
        self._weights = np.where(weights > 1e-6, weights, 0).astype(np.float32) if smoothing else None
        self._step = float(layout.window_onsets[1] - layout.window_onsets[0])
        self._repeats, self._product_repeats = _repeats(layout.window_onsets[layout.window_kept] / window)

    def variance(self, course_db: Array) -> Array:
        """Of each pair's r in the signal with this course. A pooled signal may lack some runs."""
        course = course_db.astype(np.float32)
        is_known = np.isfinite(course).all(axis=0)
        if is_known.sum() < _FEWEST_SWINGS:
            return np.full(self.correlation.shape, self._product_repeats / self._layout.window_kept.sum())
        course, n_windows = course[:, is_known], int(self._layout.course_counts[is_known].sum())
        course -= course.mean(axis=1, keepdims=True)
        in_noise = self._product_repeats / n_windows
        variance = in_noise + self._from_slow_swings(course, n_windows)
        if self._layout.method == "pearson":
            variance = np.maximum(variance, _OUTLIER_WEIGHT * in_noise * _shared_outliers(course))
        return variance

    def _from_slow_swings(self, course: Array, n_windows: int) -> Array:
        """What slow power adds: two series whose variance lies in the same few swings correlate more by chance."""
        n_bins = course.shape[1]
        per_bin = n_windows / n_bins
        course = course if self._weights is None else self._weights @ course
        swings = (course @ _cosines(n_bins)) ** 2 / n_bins  # each one's variance, from the slowest
        speeds = np.arange(1, n_bins) / (2 * n_windows * self._step)
        if self._detrend:
            # Gaps make the true swings slower than those of the kept windows end to end.
            swings *= share_left(speeds * self._layout.window_kept.mean(), self._detrend)
        n_slow = int(np.sum(speeds * _SLOW_WINDOWS * self._layout.window_length <= 1))
        edges = np.array([0, *(edge for edge in n_slow // 3 ** np.arange(3, -1, -1) if edge >= _FEWEST_SWINGS)])
        if len(edges) == 1:
            return np.zeros(self.correlation.shape)
        # A bin's mean hides most of its windows' noise, which r still has to contend with.
        visible = 1 / (1 + (per_bin - 1) / self._repeats)
        fast = np.mean(np.diff(course) ** 2, axis=1) / 2
        total = swings.sum(axis=1) + (1 - visible) * np.minimum(fast / visible, self._noise_db2)
        shares = np.add.reduceat(swings[:, : edges[-1]], edges[:-1], axis=1) / np.where(total > 0, total, 1)[:, None]
        in_noise = edges[-1] * (self._repeats / n_windows) ** 2
        return np.maximum(shares / np.diff(edges) @ shares.T - in_noise, 0)


@lru_cache(maxsize=4)
def _cosines(n_bins: int) -> Array:
    """The orthonormal cosine transform without its mean. A product is faster than an FFT of an awkward length."""
    angles = np.pi / n_bins * np.outer(np.arange(n_bins) + 0.5, np.arange(1, n_bins))
    return (np.sqrt(2 / n_bins) * np.cos(angles)).astype(np.float32)


def _leakage(distances: Array) -> Array:
    """The correlation of noise's power at two frequencies this many 1 / window length apart."""
    cosines = np.convolve(_TAPER_COSINES, _TAPER_COSINES)  # of the squared taper
    return (sum(weight * np.sinc(distances - k) for k, weight in enumerate(cosines, -2)) / cosines[2]) ** 2


def _repeats(onsets: Array) -> tuple[float, float]:
    """How many overlapping windows are worth one: for a mean of power, and of a product of powers.

    ``onsets`` are in window lengths.
    """
    alike = (np.correlate(_TAPER, _TAPER, "full")[len(_TAPER) - 1 :] / (_TAPER @ _TAPER)) ** 2
    sums = np.zeros(2)
    for lag in range(1, len(onsets)):
        correlations = np.interp(onsets[lag:] - onsets[:-lag], np.arange(len(alike)) / len(alike), alike, right=0)
        if not correlations.any():
            break
        sums += correlations.sum(), correlations @ correlations
    return 1 + 2 * sums[0] / len(onsets), 1 + 2 * sums[1] / len(onsets)


def _shared_outliers(course_db: Array) -> Array:
    """How many times more a product of linear power varies than if its two frequencies peaked at unrelated times."""
    power = np.exp((course_db - course_db.max(axis=1, keepdims=True)) * np.float32(np.log(10) / 10))
    squares = (power - power.mean(axis=1, keepdims=True)) ** 2
    means = squares.mean(axis=1, keepdims=True)
    squares /= np.where(means > 0, means, 1)
    return squares @ squares.T / squares.shape[1]
