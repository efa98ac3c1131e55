"""Power over time, in few enough bins to store and show."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compilation import compiled

_VALUE_BUDGET = 2_500_000  # signals × frequencies × bins; it sets the size of a report
_FEWEST_BINS, _MOST_BINS = 100, 1200


def decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(power, np.finfo(np.result_type(power, np.float32)).tiny))


@dataclass(frozen=True)
class Binning:
    size: int  # consecutive windows per bin, kept or not
    counts: Array  # kept windows per bin

    @classmethod
    def of(cls, kept: Array, n_series: int) -> "Binning":
        most = int(np.clip(_VALUE_BUDGET // n_series, _FEWEST_BINS, _MOST_BINS))
        size = -(-len(kept) // most)
        return cls(size, np.add.reduceat(kept.astype(np.int32), np.arange(0, len(kept), size)))

    def course(self, kept_power: Array) -> Array:
        """Mean power per bin in dB, frequencies × bins; NaN where a bin has no kept window."""
        filled = self.counts > 0
        means = _means(kept_power, self.counts[filled]) if self.size > 1 else kept_power
        course = np.full((len(kept_power), len(filled)), np.nan, np.float16)
        course[:, filled] = decibels(means).astype(np.float16)
        return course


@compiled
def _means(power: Array, counts: Array) -> Array:
    """NumPy's reduceat is slow on such short stretches."""
    means = np.zeros((len(power), len(counts)))
    for row in range(len(power)):
        window = np.uint64(0)
        for at, count in enumerate(counts):
            total = 0.0
            for _ in range(count):
                total += power[row, window]
                window += np.uint64(1)
            means[row, at] = total / count
    return means
