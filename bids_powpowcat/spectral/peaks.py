"""The peaks of a spectrum, without the shoulders that a notch or a filter leaves."""

from itertools import pairwise
from statistics import median

import numpy as np

from ..arrays import Array
from .courses import decibels
from .untested import near_mains

LEAKY_RANGE_DB = 50.0  # the taper's far side lobes are about this far down, so weaker frequencies hold leakage
_PROMINENCE_DB = 1.0  # less is the noise of a mean spectrum
_NOTCH_DB = 5.0  # below all that follows it; a valley between two rhythms is not, since spectra fall
_NOTCH_WIDTH = 0.35  # at most, at half its depth, as a share of its frequency
_CLIFF_DB, _CLIFF_FACTOR = 20.0, 1.5  # a low-pass falls so far within this factor of frequency
_OFFSET_HZ = 2.5  # below it, what leaks from an offset can hide that a high-pass goes on falling
_NEAR, _CLOSE = 1.15, 1.3  # factors of frequency from a maximum
_LEAST_FLANK_HZ, _FLANK_OCTAVES = 2.0, 0.8  # where the background beside a peak begins, and how much of it is read
_GENTLEST_SLOPE = -3.0  # dB per octave, as in 1/f
_LEAST_RISE_DB = 2.5  # a straight line misses a bent background by less


def all_maxima(psd: Array, prominence_db: float = _PROMINENCE_DB) -> Array:
    """The most prominent first."""
    from scipy.signal import find_peaks

    maxima, found = find_peaks(decibels(psd), prominence=prominence_db)
    return np.asarray(maxima[np.argsort(-found["prominences"], kind="stable")])


def spectral_maxima(psd: Array, freqs: Array, prominence_db: float = _PROMINENCE_DB) -> Array:
    """The most prominent first. One beside a filter's cut must rise above the trend on its other side."""
    ranked, levels = all_maxima(psd, prominence_db), decibels(psd)
    maxima = np.sort(ranked)
    notches = [_notch(levels, freqs, left, right) for left, right in pairwise([0, *maxima])] + [np.nan]
    is_peak = levels[maxima] > levels.max() - LEAKY_RANGE_DB  # further down, a stop band ripples with leakage
    for index, top in enumerate(maxima):
        near = (freqs > freqs[top]) & (freqs <= _CLIFF_FACTOR * freqs[top])
        is_cliff = index == len(maxima) - 1 and np.any(levels[near] < levels[top] - _CLIFF_DB)
        if freqs[top] < _CLIFF_FACTOR * notches[index]:
            across = levels[(freqs < notches[index]) & (freqs >= notches[index] ** 2 / freqs[top] / _NEAR)]
            is_higher = levels[top] > across.max(initial=levels.min()) + _LEAST_RISE_DB  # spectra fall, or rise gently
            is_peak[index] &= is_higher or _above_trend(levels, freqs, top, 1)
        elif index == 0 and _is_high_pass(levels, freqs, top):
            is_range_short = freqs[-1] < _CLIFF_FACTOR * freqs[top]  # as with --fmin 8 --fmax 14: nothing can tell
            is_peak[index] &= is_range_short or _above_trend(levels, freqs, top, 1)
        if notches[index + 1] < _CLIFF_FACTOR * freqs[top] or is_cliff:
            just_below = levels[min(np.searchsorted(freqs, freqs[top] / _CLOSE), top - 1) : top]
            is_peak[index] &= levels[top] > just_below.min() + _LEAST_RISE_DB or _above_trend(levels, freqs, top, -1)
    return np.asarray(ranked[np.isin(ranked, maxima[is_peak])])


def spectral_peak(psd: Array, freqs: Array) -> float | None:
    maxima = spectral_maxima(psd, freqs)
    return float(freqs[maxima[0]]) if len(maxima) else None


def _is_high_pass(levels: Array, freqs: Array, top: int) -> bool:
    bottom = levels[:top].argmin()
    return bool(bottom == 0 or freqs[bottom] < _OFFSET_HZ)


def _notch(levels: Array, freqs: Array, left: int, right: int) -> float:
    """Its frequency, if there is one between these two places; else NaN."""
    bottom = left + int(levels[left:right].argmin())
    following = levels[right:][freqs[right:] <= _CLOSE * freqs[right]]
    deep = freqs[left:right][levels[left:right] <= (levels[bottom] + levels[right]) / 2]
    is_deep = levels[bottom] < median(following.tolist()) - _NOTCH_DB and np.ptp(deep) <= _NOTCH_WIDTH * freqs[bottom]
    return float(freqs[bottom]) if is_deep or near_mains(freqs[bottom], 1.0) else np.nan


def _above_trend(levels: Array, freqs: Array, top: int, side: int) -> bool:
    """Whether the maximum stands above the power law of the higher frequencies (side 1), or of the lower (-1)."""
    octaves, heights = side * np.log2(freqs / freqs[top]), levels - levels[top]
    start = np.log2(max(_NEAR, 1 + _LEAST_FLANK_HZ / freqs[top]))
    flank = np.flatnonzero((octaves >= start) & (octaves <= start + _FLANK_OCTAVES))
    if len(flank) < 2 or octaves.max() < np.log2(_CLIFF_FACTOR):
        return False
    halves = np.array_split(flank, 2)
    places, typical = ([np.median(values[half]) for half in halves] for values in (octaves, heights))
    slope = (typical[1] - typical[0]) / (places[1] - places[0])
    if side > 0:
        slope = min(slope, _GENTLEST_SLOPE)  # a rhythm further up makes it look flatter than it is
    return bool(typical[0] - places[0] * slope <= -_LEAST_RISE_DB)
