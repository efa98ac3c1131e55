"""Power over time, in few enough bins to store and show."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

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
        counts = self.counts[filled]
        means = kept_power
        if self.size > 1:
            means = np.add.reduceat(kept_power, np.cumsum(counts) - counts, axis=1) / counts
        course = np.full((len(kept_power), len(filled)), np.nan, np.float16)
        course[:, filled] = decibels(means).astype(np.float16)
        return course
