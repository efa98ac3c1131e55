"""What a channel shares with the others. The brain and the eyes reach several sensors; a bad contact, one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array
from .frames import power_of, ratio

# Contacts inside the skull need not resemble each other, and a source may reach only one of them.
INTRACRANIAL = ("ecog", "seeg", "dbs")
LEAST_CHANNELS = 6
_MOST_NEIGHBOURS = 6
_RIDGE = 1e-3


def _covariance(sums: Array) -> Array:
    """Frames with an outlying channel are scaled down, so that artefacts don't choose the neighbours."""
    power = power_of(sums).sum(axis=2)
    usual = np.median(power, axis=1, keepdims=True)
    weights = ratio(np.ones(1, np.float32), np.sqrt(ratio(power, usual).max(axis=0) * np.median(usual)))
    rows = (sums * weights[:, None]).reshape(len(sums), -1).view(np.float32)
    return (rows @ rows.T).astype(float)


def _likeness(covariance: Array) -> Array:
    size = np.sqrt(np.diag(covariance))
    likeness = np.abs(ratio(covariance, np.outer(size, size)))
    np.fill_diagonal(likeness, -1)
    return likeness


def best_correlations(sums: Array) -> Array:
    """The size of each channel's correlation with the one most like it."""
    return _likeness(_covariance(sums)).max(axis=1)


@dataclass(frozen=True)
class Neighbours:
    nearest: Array  # channels × the few others that resemble each most, the likest first
    unshared: Array  # the matrix that takes from each channel what those predict

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(np.zeros((count, 0), int), np.eye(count, dtype=np.float32))

    @classmethod
    def of(cls, sums: Array) -> Self:
        """From Fourier sums, channels × frames × frequencies. No positions are needed."""
        covariance = _covariance(sums)
        # Under an average reference, all the other channels together would predict even an artefact.
        nearest = np.argsort(-_likeness(covariance), axis=1)[:, : np.clip(len(sums) // 3, 1, _MOST_NEIGHBOURS)]
        unshared = np.eye(len(sums), dtype=np.float32)
        for channel, near in enumerate(nearest):
            among = covariance[np.ix_(near, near)]
            among += _RIDGE * np.diag(np.diag(among))
            unshared[channel, near] = -np.linalg.lstsq(among, covariance[near, channel])[0]
        return cls(nearest, unshared)
