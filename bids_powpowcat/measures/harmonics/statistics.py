"""Is the power at a multiple of a rhythm's frequency its harmonic? Three statistics, and the rhythm's waveform."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from scipy.special import stdtrit

from ...arrays import Array
from ...spectral.correlation import fisher_z, joined, split_runs
from ...spectral.drift import Drift
from ...spectral.ranks import standard_ranks
from ...stats.block_null import BlockNull, MagnitudeCounter, TableCounter
from ...stats.kernels import SCALE
from ...stats.significance import SequentialTests, Surrogates
from .rhythms import MULTIPLES, SIDES

# The frequencies that a rhythm needs, as multiples of its own: itself, its harmonics, and those between them.
RATIOS = np.array([1, *MULTIPLES, *np.arange(MULTIPLES[0] - 0.5, MULTIPLES[-1] + 1)])
_HARMONICS, _BETWEEN = slice(1, 1 + len(MULTIPLES)), slice(1 + len(MULTIPLES), None)
WAVEFORM_SAMPLES = 64
_CONFIDENCE = 0.95
_CAPPED_SHARE = 0.02  # of the windows, whose amplitudes are capped so that an artefact can't draw the waveform


@dataclass(frozen=True)
class Harmonics:
    """Of some rhythms. The tests are r, excess and locking."""

    values: Array  # rhythms × multiples × tests
    intervals: Array  # rhythms × multiples × 2, of r
    tables: Array  # rhythms × multiples × tests × the null's entries
    waveforms: Array  # rhythms × samples
    windows: Array | None  # rhythms × bytes × windows, from which the values can be had again for any stretch


def harmonic_statistics(
    runs: Sequence[Array],
    in_range: Array,
    comparable: Array,
    null: BlockNull,
    *,
    drifts: Sequence[Drift | None] = (),
    keep_windows: bool = False,
) -> Harmonics:
    """Each run's Fourier sums are rhythms × RATIOS × windows, and NaN where it lacks the signal.

    ``in_range`` and ``comparable`` are rhythms × RATIOS: which frequencies are analysed, and which can stand for
    the background beside a harmonic. ``drifts`` has each run's, if any is to be removed.
    """
    n_rhythms, n_windows = len(in_range), sum(null.lengths)
    sums = np.nan_to_num(np.concatenate([run[:, : _BETWEEN.start] for run in runs], axis=2)).astype(complex)
    sizes = (np.abs(run).reshape(-1, run.shape[2]).astype(float) for run in runs)
    by_run = [standard_ranks(drift.removed(run) if drift else run) for run, drift in zip_longest(sizes, drifts)]
    ranked = joined(by_run).reshape(n_rhythms, len(RATIOS), n_windows)
    fundamental, harmonic = np.repeat(ranked[:, :1], len(MULTIPLES), axis=1), ranked[:, _HARMONICS]

    # Weighing by the harmonic's power too would let a shared envelope pass.
    weights = _grades([run[:: len(RATIOS)] for run in by_run])[:, None]
    weights /= np.where(weights.any(axis=2), weights.sum(axis=2), np.nan)[..., None]
    amplitudes = np.abs(sums)
    phases = sums / np.where(amplitudes > 0, amplitudes, 1)
    expected = weights * np.cumprod(np.broadcast_to(phases[:, :1], phases.shape), axis=1)  # exp(i·m·φ), from m = 1

    beside = _background(comparable[:, _BETWEEN]) @ np.nan_to_num(ranked[:, _BETWEEN])
    series = (
        (fundamental, harmonic),
        (fundamental, harmonic - beside),
        (expected[:, _HARMONICS], phases[:, _HARMONICS].conj()),
    )
    tables = np.stack([null.paired_tables(x.reshape(-1, n_windows), y.reshape(-1, n_windows)) for x, y in series], 1)
    tables = tables.reshape(n_rhythms, len(MULTIPLES), *tables.shape[1:])
    tables[~in_range[:, _HARMONICS]] = np.nan
    observed = tables[..., null.identity].sum(axis=-1)
    values = np.concatenate([observed[..., :1].real.clip(-1, 1), observed[..., 1:2].real, np.abs(observed[..., 2:])], 2)

    windows = None
    if keep_windows:
        turns = np.angle(np.nan_to_num(expected * phases.conj())[:, _HARMONICS]) / (2 * np.pi)
        grades = _grades(by_run).reshape(ranked.shape).clip(0, 1)
        windows = np.concatenate([(255 * grades).round(), (256 * turns).round() % 256], axis=1).astype(np.uint8)

    for run in split_runs(amplitudes, null.lengths):
        np.minimum(run, np.quantile(run, 1 - _CAPPED_SHARE, axis=2, keepdims=True), out=run)
    coefficients = np.sum(amplitudes * phases * expected.conj(), axis=2) * in_range[:, : _BETWEEN.start]
    cycle = 2 * np.pi * (np.arange(WAVEFORM_SAMPLES) / WAVEFORM_SAMPLES - 0.5)
    waveforms = (coefficients @ np.exp(1j * np.outer(RATIOS[: _BETWEEN.start], cycle))).real
    return Harmonics(values, _intervals(ranked[:, :1], harmonic, values[..., 0], null), tables, waveforms, windows)


def _grades(by_run: Sequence[Array]) -> Array:
    """Standardised ranks as shares from 0 to 1 within their run, and 0 where it lacks the signal."""
    return np.concatenate([np.nan_to_num(0.5 + run * np.sqrt(run.shape[1] / 12)) for run in by_run], axis=1)


def sums_from_bytes(windows: Array) -> Array:
    """Sums with the same ranks and relative phases as those that gave ``Harmonics.windows``."""
    sums = 1.0 + windows[:, : len(RATIOS)].astype(complex)
    sums[:, _HARMONICS] *= np.exp(-2j * np.pi / 256 * windows[:, len(RATIOS) :])
    return sums


def _background(comparable: Array) -> Array:
    """Rhythms × multiples × frequencies between: the mean of a harmonic's two neighbours, or of the one that serves."""
    below, above = np.eye(len(MULTIPLES), len(MULTIPLES) + 1), np.eye(len(MULTIPLES), len(MULTIPLES) + 1, 1)
    weights = (below + above) * comparable[:, None]
    weights = np.where(weights.any(axis=2, keepdims=True), weights, below)
    return weights / weights.sum(axis=2, keepdims=True)


def _intervals(x: Array, y: Array, r: Array, null: BlockNull) -> Array:
    """From how much each block adds to r, as in a jackknife: the blocks are independent where windows are not."""
    runs = zip(split_runs(x, null.lengths), split_runs(y, null.lengths), strict=True)
    shares = [one * other + _through_ranks(one, other) + _through_ranks(other, one) for one, other in runs]
    centred = np.concatenate([run - run.mean(axis=2, keepdims=True) for run in shares], axis=2)
    sums = null.block_sums(centred.reshape(-1, centred.shape[2]))
    count = sums.shape[1]
    error = np.sqrt(np.sum(sums**2, axis=1) * count / (count - 1)).reshape(r.shape)
    reach = stdtrit(count - 1, (1 + _CONFIDENCE) / 2) * error / np.maximum(1 - r**2, 1e-12)
    return np.tanh(fisher_z(r)[..., None] + reach[..., None] * [-1, 1])


def _through_ranks(x: Array, y: Array) -> Array:
    """What a window adds to the sum of x·y by raising the rank of every higher x."""
    falling = np.argsort(-x, axis=2)
    higher = np.empty(y.shape)
    np.put_along_axis(higher, falling, np.cumsum(np.take_along_axis(y, falling, axis=2), axis=2), axis=2)
    return higher * np.sqrt(12 * np.sum(x**2, axis=2, keepdims=True) / x.shape[2] ** 3)


def harmonic_significance(tables: Array, identity: Array, surrogates: Surrogates) -> tuple[Array, Array]:
    """p and q, rows × tests, from rows × tests × entries. Each test is a family, and only r has two sides."""
    p, q = np.full((2, *tables.shape[:2]), np.nan)
    for test, sides in enumerate(SIDES):
        rows = np.flatnonzero(~np.isnan(tables[:, test]).any(axis=1))
        defined = tables[rows, test]
        counter: TableCounter = MagnitudeCounter(defined, identity)
        if test < 2:  # an excess can reach 2, so it is halved to fit the integers
            counter = TableCounter((defined.real * (SCALE / 2)).astype(np.int32, order="C"), identity)
        p[rows, test], q[rows, test] = _tested(counter, surrogates, sides)
    return p, q


def _tested(counter: TableCounter, surrogates: Surrogates, sides: int) -> tuple[Array, Array]:
    count = len(counter.tables)
    tests = SequentialTests(
        (1, count), surrogates, lambda _, rows: type(counter)(counter.tables[rows], counter.identity), sides=sides
    )
    tests.start(0, np.arange(count), counter)
    outcome = tests.finish()
    return outcome.p[0], outcome.q[0]
