"""A spectrum's aperiodic background: a straight line through it on logarithmic axes, which passes under its peaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .courses import decibels
from .untested import near_line

_ROUNDS = 12
_PEAK_SDS = 1.5  # of the points below the line; one that lies further above it is part of a peak
_LEAST_SD_DB = 0.1


class Background(NamedTuple):
    """For each signal. Log10 of the power is ``offset`` + ``slope`` × log10 of the frequency."""

    power_db: Array  # signals × frequencies
    above_db: Array
    offset: Array
    slope: Array


def fit_background(psd: Array, freqs: Array, window_seconds: float, removed_lines: Sequence[float]) -> Background:
    """Every hertz counts alike, but for those at lines and notches, and those that the taper mixes with 0 Hz."""
    levels, x = decibels(psd.astype(float)), np.log10(freqs)
    usable = ~near_line(freqs, window_seconds, removed_lines) & (freqs * window_seconds >= 2)
    widths = np.gradient(freqs) * (usable if usable.sum() >= 3 else 1)
    weights = np.broadcast_to(widths, levels.shape)
    for _ in range(_ROUNDS):
        shares = weights / weights.sum(axis=1, keepdims=True)
        centred, mean = x - (middle := shares @ x)[:, None], np.sum(shares * levels, axis=1)
        slope = np.sum(shares * centred * levels, axis=1) / np.maximum(np.sum(shares * centred**2, axis=1), 1e-12)
        above = levels - mean[:, None] - slope[:, None] * centred
        below = widths * ~(above > 0)
        spread = np.sqrt(np.sum(below * above**2, axis=1) / np.maximum(below.sum(axis=1), 1e-12))
        weights = widths * ~(above > _PEAK_SDS * np.maximum(spread, _LEAST_SD_DB)[:, None])
    return Background(levels, above, (mean - slope * middle) / 10, slope / 10)
