"""The harmonics of each signal's rhythms. Their frequencies lie off the grid, so the samples are read again."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...cautions import warn
from ...resources import map_threads
from ...spectral.power import window_sums
from ...spectral.untested import on_mirror
from ...stats.significance import Surrogates
from ...wording import listing
from ..bands.means import BANDS
from ..runs import Runs
from .result import STATED_KEYS
from .rhythms import ALPHA, MULTIPLES, TESTS, find_rhythms
from .statistics import RATIOS, WAVEFORM_SAMPLES, Harmonics, harmonic_significance, harmonic_statistics

_SUMS_PER_READING = 2**26
_SUMS_AT_ONCE = 2**17  # stays in the cache


def harmonic_arrays(
    runs: Runs, medians: Array, separation: float, surrogates: Surrogates, *, keep_windows: bool
) -> dict[str, Any]:
    """From each signal's median spectrum. Frequencies closer than ``separation`` correlate through the taper."""
    stated = runs.method.rhythms
    shape = (len(medians), len(BANDS) + len(stated))
    freq, is_peak = np.full(shape, np.nan), np.zeros(shape, bool)
    worth = runs.independent_windows
    near_line = runs.near_line(runs.freqs)
    for signal in np.flatnonzero(~np.isnan(medians[:, 0])):
        n_independent = worth[runs.places[:, signal] >= 0].sum()
        found = find_rhythms(
            medians[signal], runs.freqs, near_line, runs.window_seconds, n_independent, separation, stated
        )
        freq[signal], is_peak[signal] = found
    rhythms = np.nonzero(~np.isnan(freq))
    value, p, q = np.full((3, *shape, len(MULTIPLES), len(TESTS)), np.nan)
    interval = np.full((*shape, len(MULTIPLES), 2), np.nan)
    waveform = np.full((*shape, WAVEFORM_SAMPLES), np.nan, np.float32)
    n_bytes = len(RATIOS) + len(MULTIPLES)
    followed = [ALPHA, *range(len(BANDS), shape[1])]  # the rhythms that the group level tests
    windows = np.zeros((len(freq), len(followed), n_bytes, sum(runs.lengths) * keep_windows), np.uint8)
    if parts := _statistics(runs, rhythms[0], freq[rhythms], keep_windows):
        value[rhythms] = np.concatenate([part.values for part in parts])
        interval[rhythms] = np.concatenate([part.intervals for part in parts])
        waveform[rhythms] = np.concatenate([part.waveforms for part in parts])
        if keep_windows:
            of_all = np.concatenate([part.windows for part in parts if part.windows is not None])
            windows[~np.isnan(freq[:, followed])] = of_all[np.isin(rhythms[1], followed)]
        tables = np.concatenate([part.tables for part in parts])
        tables[_untested(runs, freq[rhythms], separation)] = np.nan
        tables[rhythms[1] >= len(BANDS), :, TESTS.index("locking")] *= _turns(runs, tables.shape[-1])
        tested = harmonic_significance(tables.reshape(-1, *tables.shape[2:]), runs.block_null.identity, surrogates)
        p[rhythms], q[rhythms] = (column.reshape(tables.shape[:3]) for column in tested)
    _warn_of_untested(runs, separation)
    arrays = {
        "rhythm_freq": freq,
        "rhythm_is_peak": is_peak,
        "rhythm_waveform": waveform,
        "harmonic_value": value,
        "harmonic_p": p,
        "harmonic_q": q,
        "harmonic_interval": interval,
    }
    found_rhythms = {key: array[:, : len(BANDS)] for key, array in arrays.items()}
    found_rhythms |= {"alpha_windows": windows[:, 0]} if keep_windows else {}
    if not stated:
        return found_rhythms
    return (
        found_rhythms
        | {"stated_freqs": np.array(stated), "stated_windows": windows[:, 1:] if keep_windows else None}
        | {STATED_KEYS[key]: arrays[key][:, len(BANDS) :] for key in STATED_KEYS}
    )


def _untested(runs: Runs, fundamentals: Array, separation: float) -> Array:
    """Rhythms × multiples."""
    is_near = np.outer(fundamentals, np.subtract(MULTIPLES, 1)) < separation
    return is_near | runs.untested(fundamentals[:, None], np.outer(fundamentals, MULTIPLES))


def _turns(runs: Runs, n_entries: int) -> Array:
    """A random turn of phase for each block that a surrogate moves.

    A stimulus keeps time so well that a moved block may be as locked as before, and then no locking would stand out.
    """
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random(n_entries))
    turns[runs.block_null.identity] = 1
    return turns


def _warn_of_untested(runs: Runs, separation: float) -> None:
    stated = np.array(runs.method.rhythms)
    is_lost = _untested(runs, stated, separation) & (np.outer(stated, MULTIPLES) <= runs.freqs[-1])
    if lost := [f"{stated[rhythm]:g} Hz ×{MULTIPLES[at]}" for rhythm, at in np.argwhere(is_lost)]:
        warn(
            "untested-harmonics",
            f"Of --rhythms, {listing(lost)} can't be tested: a machine's line or a mirror lies there, or it is within "
            f"{separation:.2g} Hz of its rhythm. Rely on the other multiples, or lengthen --window.",
        )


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
