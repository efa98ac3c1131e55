"""Slow changes of power, and their removal."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Array
from ..medians import medians_along

_KNOTS_PER_SD, _KNOTS_EACH_SIDE = 1.5, 5
_OUTLIER = 3.0  # in median absolute deviations from the trend, which is two SDs
_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True)
class Drift:
    """Means over neighbouring times of one run, weighted by a Gaussian.

    That Gaussian is a narrower one applied twice, to a coarse grid of knots and back, so times may lie anywhere.
    """

    to_knots: csr_array  # times × knots
    neighbours: Array  # each time's summed weights, of which its own is 1

    @classmethod
    def of(cls, times: Array, seconds: float | None) -> Self | None:
        """``seconds`` is the Gaussian's SD, as in ``--detrend``. Without it there is nothing to remove."""
        if seconds is None:
            return None
        places = (times - times[0]) * (_KNOTS_PER_SD / seconds) + _KNOTS_EACH_SIDE
        knots = places.round().astype(int)[:, None] + np.arange(-_KNOTS_EACH_SIDE, _KNOTS_EACH_SIDE + 1)
        weights = np.exp(-(((knots - places[:, None]) / _KNOTS_PER_SD) ** 2))
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        used, columns = np.unique(knots.ravel(), return_inverse=True)
        starts = np.arange(len(times) + 1) * knots.shape[1]
        to_knots = csr_array((weights.ravel(), columns, starts), shape=(len(times), len(used)))
        return cls(to_knots, to_knots @ to_knots.sum(axis=0))

    def removed(self, power: Array) -> Array:
        """Rows × times, each value divided by how far its row's local geometric mean lies from the whole one.

        Drift scales power, so subtracting it would leave larger swings wherever it is high, in all rows at once.
        """
        steady = np.empty_like(power)
        step = max(_VALUES_AT_ONCE // power.shape[1], 1)
        for first in range(0, len(power), step):
            rows = slice(first, first + step)
            logs = np.log(np.maximum(power[rows], np.finfo(power.dtype).tiny), dtype=float)
            logs -= logs.mean(axis=1, keepdims=True)
            trend = self._local_means(logs)
            # Unclipped, an artefact would lower the seconds around it at all frequencies, which is coupling.
            reach = _OUTLIER * medians_along(np.abs(logs - trend))[:, None]
            steady[rows] = power[rows] * np.exp(-self._local_means(logs.clip(trend - reach, trend + reach)))
        return steady

    def _local_means(self, series: Array) -> Array:
        return (self.to_knots @ (self.to_knots.T @ series.T)).T / self.neighbours


def share_left(cycles_per_second: Array, seconds: float) -> Array:
    """The share of its variance that a swing of power keeps when the drift is removed."""
    return (1 - np.exp(-2 * (np.pi * seconds * cycles_per_second) ** 2)) ** 2
