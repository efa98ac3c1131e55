"""A stored result estimated again from shorter pieces, so that results of unequal length can be compared."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...medians import medians_along
from ...spectral.correlation import correlation_matrix, fisher_z
from ...spectral.drift import Drift
from ...spectral.pieces import Pattern, lay_pieces, steps_by_run
from ...spectral.series import standard_series
from ...spectral.untested import near_line, on_mirror
from ...stats.block_null import BlockNull
from ..bands.means import BANDS
from ..harmonics.rhythms import ALPHA, MULTIPLES, TESTS
from ..harmonics.statistics import RATIOS, harmonic_statistics, sums_from_bytes
from .result import Comodulogram


def in_pieces(result: Comodulogram, pattern: Pattern) -> dict[str, Array]:
    """The means over such pieces of each run.

    They replace ``r``, alpha's ``harmonic_value`` (NaN if the result lacks ``alpha_windows``) and ``stated_value``.
    """
    if result.power is None and result.course_bin > 1:
        raise InputError("it is too long to hold each window's power; compute it again with --save-power")
    pieces = list(chain(*_pieces(result, pattern)))
    z = np.array([_mean_z(result, _kept_power(result, signal), pieces) for signal in range(len(result.r))])
    harmonics = np.full((len(z), len(BANDS), len(MULTIPLES), len(TESTS)), np.nan)
    if result.alpha_windows is not None and result.rhythm_freq is not None:
        harmonics[:, ALPHA] = _harmonics(result, result.rhythm_freq[:, ALPHA], result.alpha_windows, pieces)
    arrays = {"r": np.tanh(z), "harmonic_value": harmonics}
    if result.stated_freqs is not None and result.stated_windows is not None:
        stated = zip(result.stated_freqs, result.stated_windows.swapaxes(0, 1), strict=True)
        values = [_harmonics(result, np.full(len(z), frequency), windows, pieces) for frequency, windows in stated]
        arrays["stated_value"] = np.stack(values, axis=1)
    return arrays


def whole_and_in_pieces(result: Comodulogram, pattern: Pattern, signals: Sequence[int]) -> list[dict[str, Array]]:
    powers = [_kept_power(result, signal) for signal in signals]
    by_run = _pieces(result, pattern)
    # Joined, the pieces weigh each window as they do apart, so the two differ by little but what length does.
    layouts = [np.sort(np.concatenate(pieces)) for pieces in by_run], list(chain(*by_run))
    return [{"r": np.tanh([_mean_z(result, power, pieces) for power in powers])} for pieces in layouts]


def _kept_power(result: Comodulogram, signal: int) -> Array:
    """Where only bins of windows are stored, their slow course is given a window's noise again."""
    if result.power is not None:
        return result.power[signal][:, result.window_kept].astype(float)
    power = 10 ** (
        result.course_db[signal][:, np.flatnonzero(result.window_kept) // result.course_bin] / np.float64(10)
    )
    return power * np.random.default_rng(signal).exponential(size=power.shape) if result.course_bin > 1 else power


def _mean_z(result: Comodulogram, power: Array, pieces: list[Array]) -> Array:
    onsets, detrend = result.window_onsets[result.window_kept], result._sidecar.parameters.get("detrend")
    weights, z = result._smoothing_weights, []
    for piece in pieces:
        part = power[:, piece]
        series = standard_series(part, medians_along(part), result.method, weights, Drift.of(onsets[piece], detrend))
        z.append(fisher_z(correlation_matrix(series)))
    return _mean(z)


def _harmonics(result: Comodulogram, fundamentals: Array, windows: Array, pieces: list[Array]) -> Array:
    """Signals × multiples × tests, of one rhythm. Its windows were stored without their drift."""
    freqs = np.outer(fundamentals, RATIOS)
    in_range = freqs <= result.freqs[-1]
    applied = result._sidecar.applied
    comparable = in_range & ~near_line(freqs, result.window_length, applied.removed_lines)
    comparable &= ~on_mirror(freqs[:, :1], freqs, result.window_length, applied.mirrors)
    null = BlockNull((len(pieces[0]),), (2,))  # nothing is tested, so any blocks will do
    sums = (sums_from_bytes(windows[..., piece]) for piece in pieces)
    values = np.array([harmonic_statistics([piece], in_range, comparable, null).values for piece in sums])
    values[..., 0] = fisher_z(values[..., 0])
    mean = _mean(list(values))
    mean[..., 0] = np.tanh(mean[..., 0])
    return mean


def _pieces(result: Comodulogram, pattern: Pattern) -> list[list[Array]]:
    """Of each run."""
    runs = steps_by_run(result.window_kept, result.window_run)
    firsts = np.cumsum([0, *map(len, runs[:-1])])
    laid = ([first + piece for piece in lay_pieces(steps, pattern)] for first, steps in zip(firsts, runs, strict=True))
    return list(filter(None, laid))


def _mean(pieces: list[Array]) -> Array:
    """Over the pieces that aren't NaN: a pooled run may lack a signal."""
    count = np.sum(~np.isnan(pieces), axis=0)
    return np.nansum(pieces, axis=0) / np.where(count, count, np.nan)
