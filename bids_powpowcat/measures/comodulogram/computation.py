"""Each signal's own comodulogram."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...options.method import StatisticsOptions
from ...resources import map_threads
from ...spectral.correlation import split_runs, varies
from ...spectral.courses import Binning, decibels
from ...spectral.power import unpacked
from ...spectral.windows import KEPT, REJECTED
from ...stats.significance import surrogates_for
from ..harmonics.computation import harmonic_arrays
from ..runs import RunPower, Runs
from .cautions import check_leakage, dominant_window, warn_of_artefacts
from .drift_check import DriftCheck
from .inference import PairTests
from .reliability import correlation_and_reliability
from .result import Comodulogram


def within_signals(runs: Runs, statistics: StatisticsOptions, *, keep_power: bool = False) -> Comodulogram:
    n_signals, n_freqs = len(runs.names), len(runs.freqs)
    binning = Binning.of(runs.windows.kept, n_signals * n_freqs)
    is_pearson = runs.method.method == "pearson"
    r = np.full((n_signals, n_freqs, n_freqs), np.nan)
    linear_r = None if is_pearson and len(runs.parts) == 1 and not runs.method.detrend else r.copy()
    reliability = np.full(n_signals, np.nan)
    psd_mean, psd_sd, medians = np.full((3, n_signals, n_freqs), np.nan)
    course = np.full((n_signals, n_freqs, len(binning.counts)), np.nan, np.float16)
    course_gain = np.zeros((n_signals, len(runs.parts), n_freqs), np.float16)
    dominant: dict[tuple[int, int], int | None] = {}

    def both_series(index: int) -> tuple[Array, Array]:
        series = runs.series(index)
        return series, series

    def correlate(index: int) -> None:
        powers = runs.powers(index)
        present = [run for run in powers if run]
        sizes = [run.power.shape[1] for run in present]
        means = [run.power.astype(float, copy=False).mean(axis=1) for run in present]
        psd_mean[index] = means[0] if len(present) == 1 else np.average(means, axis=0, weights=sizes)
        medians[index] = np.prod([run.medians ** (run.power.shape[1] / sum(sizes)) for run in present], axis=0)
        course[index] = binning.course(_levelled(powers, psd_mean[index], runs.lengths, course_gain[index]))
        psd_sd[index], linear = _spread(present, means, with_correlation=linear_r is not None)
        if linear_r is not None:
            linear_r[index] = linear
        series = runs.series_of(powers)
        del powers, present
        has_run = runs.places[:, index] >= 0
        in_its_runs = series if has_run.all() else series.compress(np.repeat(has_run, runs.lengths), axis=1)
        r[index], reliability[index] = correlation_and_reliability(in_its_runs, pairs)
        drift.add(index, series, r[index])
        if is_pearson:  # ranks have no outliers
            dominant.update(
                {(index, run): dominant_window(of_run) for run, of_run in enumerate(split_runs(series, runs.lengths))}
            )
        tests.start(index, series, series)

    tests = PairTests(runs, statistics, n_signals, both_series, symmetric=True)
    pairs = np.flatnonzero(np.triu(tests.family))
    drift = DriftCheck(runs, pairs)
    map_threads(correlate, np.flatnonzero((runs.places >= 0).any(axis=0)).tolist(), runs.n_threads)
    tested = tests.finish()
    blocks = tests.surrogates if statistics.null == "block" else surrogates_for(runs.block_null, statistics)
    units = [f"({unit})²/Hz" if "/" in unit else f"{unit}²/Hz" for unit in runs.units.values()]
    tested.sidecar.units["psd"] = sorted(set(units))
    check_leakage(psd_mean, r, tests.family, runs)
    warn_of_artefacts(dominant, runs)
    drift.finish()
    harmonics = harmonic_arrays(runs, medians, tests.separation, blocks, keep_windows=keep_power or binning.size == 1)
    tests.check_surrogates(tested.arrays | harmonics)
    return Comodulogram(
        names=np.array(runs.names),
        units=np.array(units),
        r=r,
        reliability=reliability,
        linear_r=linear_r,
        psd_mean=psd_mean,
        psd_sd=psd_sd,
        course_db=course,
        course_gain=course_gain if len(runs.parts) > 1 and runs.method.method == "robust" else None,
        course_counts=binning.counts,
        course_bin=binning.size,
        power=_every_window(runs) if keep_power else None,
        metadata=tested.sidecar.as_metadata(),
        **tested.arrays,
        **harmonics,
    )


def _spread(runs: Sequence[RunPower], means: Sequence[Array], *, with_correlation: bool) -> tuple[Array, Array | None]:
    """The SD and Pearson's r of linear power, about each run's own mean."""
    squares, products = np.zeros(len(means[0])), np.zeros((len(means[0]),) * 2)
    for run, mean in zip(runs, means, strict=True):
        centred = run.power - mean[:, None]
        if with_correlation:
            products += centred @ centred.T
        squares += np.square(centred, out=centred).sum(axis=1)
    sd = np.sqrt(squares / (sum(run.power.shape[1] for run in runs) - 1))
    if not with_correlation:
        return sd, None
    norms = np.where(varies(sd, np.mean(means, axis=0)), np.sqrt(squares), np.nan)
    r = (products / np.outer(norms, norms)).clip(-1, 1)
    np.fill_diagonal(r, norms / norms)
    return sd, r


def _levelled(powers: Sequence[RunPower | None], level: Array, lengths: Sequence[int], gains: Array) -> Array:
    """The runs end to end, each brought to the same mean, so that a figure shows no coupling that r doesn't count.

    ``gains`` receives what that added to each run, in dB.
    """
    if len(powers) == 1 and powers[0]:
        return powers[0].power
    levelled = np.full((len(level), sum(lengths)), np.nan)
    for run, of_run, gain in zip(powers, split_runs(levelled, lengths), gains, strict=True):
        if run:
            mean = run.power.mean(axis=1)
            factor = level / np.where(mean > 0, mean, 1)
            np.multiply(run.power, factor[:, None], out=of_run)
            gain[:] = decibels(factor)
    return levelled


def _every_window(runs: Runs) -> Array:
    power = np.full((len(runs.names), len(runs.freqs), len(runs.windows.starts)), np.nan, np.float32)
    by_run = split_runs(power, [len(part.windows.starts) for part in runs.parts])
    for part, places, of_run in zip(runs.parts, runs.places, by_run, strict=True):
        usable = np.isin(part.windows.dropped, (KEPT, REJECTED))
        for signal in np.flatnonzero(places >= 0):
            of_run[signal][:, usable] = unpacked(part.source.power[places[signal]][:, part.usable])
    return power
