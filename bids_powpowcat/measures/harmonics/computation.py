"""The harmonics of each signal's rhythms. Their frequencies lie off the grid, so the samples are read again."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...resources import map_threads
from ...spectral.power import window_sums
from ...spectral.untested import on_mirror
from ...stats.significance import Surrogates
from ..bands.means import BANDS
from ..runs import Runs
from .rhythms import ALPHA, MULTIPLES, TESTS, find_rhythms
from .statistics import RATIOS, WAVEFORM_SAMPLES, Harmonics, harmonic_significance, harmonic_statistics

_SUMS_PER_READING = 2**26
_SUMS_AT_ONCE = 2**16  # stays in the cache


def harmonic_arrays(
    runs: Runs, medians: Array, separation: float, surrogates: Surrogates, *, keep_windows: bool
) -> dict[str, Any]:
    """From each signal's median spectrum. Frequencies closer than ``separation`` correlate through the taper."""
    shape = (len(medians), len(BANDS))
    freq, is_peak = np.full(shape, np.nan), np.zeros(shape, bool)
    worth = runs.independent_windows
    near_line = runs.near_line(runs.freqs)
    for signal in np.flatnonzero(~np.isnan(medians[:, 0])):
        n_independent = worth[runs.places[:, signal] >= 0].sum()
        found = find_rhythms(medians[signal], runs.freqs, near_line, runs.window_seconds, n_independent, separation)
        freq[signal], is_peak[signal] = found
    rhythms = np.nonzero(~np.isnan(freq))
    value, p, q = np.full((3, *shape, len(MULTIPLES), len(TESTS)), np.nan)
    interval = np.full((*shape, len(MULTIPLES), 2), np.nan)
    waveform = np.full((*shape, WAVEFORM_SAMPLES), np.nan, np.float32)
    n_bytes = len(RATIOS) + len(MULTIPLES)
    alpha = np.zeros((len(freq), n_bytes, sum(runs.lengths)), np.uint8) if keep_windows else None
    if parts := _statistics(runs, rhythms[0], freq[rhythms], keep_windows):
        value[rhythms] = np.concatenate([part.values for part in parts])
        interval[rhythms] = np.concatenate([part.intervals for part in parts])
        waveform[rhythms] = np.concatenate([part.waveforms for part in parts])
        if alpha is not None:
            is_alpha = rhythms[1] == ALPHA
            windows = [part.windows for part in parts if part.windows is not None]
            alpha[rhythms[0][is_alpha]] = np.concatenate(windows)[is_alpha]
        tables = np.concatenate([part.tables for part in parts])
        tables[np.outer(freq[rhythms], np.subtract(MULTIPLES, 1)) < separation] = np.nan
        tables[runs.untested(freq[rhythms][:, None], np.outer(freq[rhythms], MULTIPLES))] = np.nan
        tested = harmonic_significance(tables.reshape(-1, *tables.shape[2:]), runs.block_null.identity, surrogates)
        p[rhythms], q[rhythms] = (column.reshape(tables.shape[:3]) for column in tested)
    return {
        "rhythm_freq": freq,
        "rhythm_is_peak": is_peak,
        "rhythm_waveform": waveform,
        "harmonic_value": value,
        "harmonic_p": p,
        "harmonic_q": q,
        "harmonic_interval": interval,
        "alpha_windows": alpha,
    }


def _statistics(runs: Runs, signals: Array, fundamentals: Array, keep_windows: bool) -> list[Harmonics]:
    per_reading = max(_SUMS_PER_READING // (len(RATIOS) * sum(runs.lengths)), 1)
    readings = (slice(first, first + per_reading) for first in range(0, len(signals), per_reading))
    return [
        part
        for reading in readings
        for part in _one_reading(runs, signals[reading], np.outer(fundamentals[reading], RATIOS), keep_windows)
    ]


def _one_reading(runs: Runs, signals: Array, freqs: Array, keep_windows: bool) -> list[Harmonics]:
    sums = [
        window_sums(
            part.signals, part.kept_starts, part.windows.length, places[signals].tolist(), freqs, runs.n_threads
        )
        for part, places in zip(runs.parts, runs.places, strict=True)
    ]
    in_range = freqs <= runs.freqs[-1]
    comparable = in_range & ~runs.near_line(freqs) & ~on_mirror(freqs[:, :1], freqs, runs.window_seconds, runs.mirrors)
    at_once = max(_SUMS_AT_ONCE // (len(RATIOS) * sum(runs.lengths)), 1)

    def of_some(first: int) -> Harmonics:
        some = slice(first, first + at_once)
        return harmonic_statistics(
            [run[some] for run in sums],
            in_range[some],
            comparable[some],
            runs.block_null,
            drifts=runs.drifts,
            keep_windows=keep_windows,
        )

    return map_threads(of_some, range(0, len(signals), at_once), runs.n_threads)
