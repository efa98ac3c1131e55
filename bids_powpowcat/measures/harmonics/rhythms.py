"""A signal's rhythms, found in its spectrum, and the verdict on each of their harmonics."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...spectral.courses import decibels
from ...spectral.peaks import all_maxima, spectral_maxima
from ..bands.means import BANDS

MULTIPLES = (2, 3, 4)
TESTS = ("r", "excess", "locking")
SIDES = (2, 1, 1)
ALPHA = list(BANDS).index("alpha")
NOMINAL_ALPHA = 10.0  # where the spectrum can't say
_ALPHA_RANGE = (7.0, 13.5)
_LEAST_PROMINENCE_DB = 2.0
_NOISE_PROMINENCE_DB = 30.0  # over √windows: five standard errors of a median of power
_LEVEL = 0.05


def rhythm_names(stated: Sequence[float]) -> list[str]:
    return [*BANDS, *(f"{frequency:.10g} Hz" for frequency in stated)]


def find_rhythms(
    medians: Array,
    freqs: Array,
    near_line: Array,
    window_seconds: float,
    n_independent: float,
    lowest: float,
    stated: Sequence[float] = (),
) -> tuple[Array, Array]:
    """For each of ``rhythm_names``, its frequency (or NaN) and whether that is a clear peak of the median spectrum.

    Alpha needs no peak. Another band's rhythm is its most prominent one, from ``lowest`` Hz to half the highest.
    What lies at a stated rhythm or one of its harmonics is no band's.
    """
    found = np.r_[np.full(len(BANDS), np.nan), stated]
    is_peak = np.zeros(len(found), bool)
    levels = decibels(medians)
    prominence = max(_LEAST_PROMINENCE_DB, _NOISE_PROMINENCE_DB / np.sqrt(n_independent))
    peaks = spectral_maxima(medians, freqs, prominence)
    peaks = peaks[~near_line[peaks]]
    is_peak[len(BANDS) :] = [_around([frequency], freqs, window_seconds)[peaks].any() for frequency in stated]
    is_taken = _around(np.outer(stated, (1, *MULTIPLES)).ravel().tolist(), freqs, window_seconds)
    peaks = peaks[~is_taken[peaks]]
    alpha = np.flatnonzero((freqs >= _ALPHA_RANGE[0]) & (freqs <= _ALPHA_RANGE[1]))
    if len(alpha):
        tilted = levels + decibels(freqs)
        if (top := _alpha_top(medians * freqs, freqs, alpha, peaks, is_taken)) is not None:
            is_same = (np.abs(peaks - top) <= 1) | (np.abs(freqs[peaks] - freqs[top]) <= 1 / window_seconds)
            found[ALPHA], is_peak[ALPHA] = np.clip(_summit(tilted, freqs, top), *_ALPHA_RANGE), is_same.any()
            peaks = peaks[~is_same]
    elif freqs[0] <= NOMINAL_ALPHA <= freqs[-1]:
        found[ALPHA] = NOMINAL_ALPHA
    for peak in peaks[::-1].tolist():
        frequency = _summit(levels, freqs, peak)
        for band, (low, high) in enumerate(BANDS.values()):
            if band != ALPHA and max(low, lowest) <= frequency < high and MULTIPLES[0] * frequency <= freqs[-1]:
                found[band], is_peak[band] = frequency, True
    return found, is_peak


def _around(centres: Sequence[float], freqs: Array, window_seconds: float) -> Array:
    """Where a peak can't be told from one at these frequencies, for the windows' length or the grid's steps."""
    reach = np.maximum(1 / window_seconds, np.gradient(freqs) / 2)
    return np.asarray(np.abs(np.subtract.outer(freqs, centres)).min(axis=1, initial=np.inf) <= reach)


def _alpha_top(tilted: Array, freqs: Array, alpha: Array, peaks: Array, is_taken: Array) -> int | None:
    """The highest place in alpha's range, or if a stated rhythm has that, the next summit: a flank is no rhythm."""
    if not is_taken[top := int(alpha[tilted[alpha].argmax()])]:
        return top
    is_likely_hidden = is_taken[np.abs(freqs - NOMINAL_ALPHA).argmin()]  # only a clear peak shows that it isn't
    others = np.intersect1d(alpha[~is_taken[alpha]], peaks if is_likely_hidden else all_maxima(tilted, 0))
    return int(others[tilted[others].argmax()]) if len(others) else None


def _summit(levels: Array, freqs: Array, top: int) -> float:
    """Of the parabola through a maximum and its neighbours: a step of the grid counts fourfold at the last harmonic."""
    if not 0 < top < len(freqs) - 1 or levels[top] <= max(levels[top - 1], levels[top + 1]):
        return float(freqs[top])
    before, at, after = levels[top - 1 : top + 2]
    return float(freqs[top] + (before - after) / (before - 2 * at + after) * (freqs[top + 1] - freqs[top - 1]) / 4)


def kind_of(r: float, q: Array) -> str | None:
    """The verdict, from the q of each of TESTS."""
    r_q, excess_q, locking_q = q
    if np.isnan(q).any():
        return None
    if locking_q <= _LEVEL:
        return "waveform"
    if excess_q <= _LEVEL:
        return "envelope"
    return "broadband" if r_q <= _LEVEL and r > 0 else "none"
