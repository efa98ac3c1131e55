"""How a result is shown, in the figures and on the pages alike. Pages are made without importing Matplotlib."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...medians import medians_along
from ...spectral.correlation import standardised
from ...spectral.courses import decibels
from ...spectral.drift import Drift
from ...spectral.series import correlated_power
from ...spectral.windows import to_axis
from .result import Comodulogram

LIMIT = 0.8
UNTESTED = "#e4e4e4"
FIRST, SECOND = "#0072b2", "#d55e00"  # told apart with any colour vision
PALETTE = (FIRST, SECOND, "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_CORRELATED = {"pearson": "linear power", "spearman": "ranks of power", "robust": "ranks of smoothed power"}
_ROUND = (1, 10, 50, 5, 20, 2, 30, 3, 15, 40, 7)


def correlated(result: Comodulogram) -> str:
    """What r is the correlation of."""
    return _CORRELATED[result.method] + (" without its drift" if result._sidecar.parameters.get("detrend") else "")


def frequency_ticks(freqs: Array, most: int = 9) -> list[float]:
    """The roundest frequencies that leave room for each other."""
    gap = (to_axis(freqs[-1]) - to_axis(freqs[0])) / (1.6 * most)
    ticks: list[float] = []
    for tick in [base * scale for scale in (1, 10, 100, 0.1) for base in _ROUND] + [*range(4, 100)]:
        if freqs[0] - 1e-9 <= tick <= freqs[-1] + 1e-9 and all(
            abs(to_axis(tick) - to_axis(other)) >= gap for other in ticks
        ):
            ticks.append(round(tick, 6))
        if len(ticks) == most:
            break
    return sorted(ticks) if len(ticks) > 1 else [float(f"{freq:.3g}") for freq in freqs[[0, -1]]]


def bin_edges(result: Comodulogram) -> Array:
    """Seconds of recording time. Each window stands for one step about its centre."""
    onsets = result.window_onsets
    step = onsets[1] - onsets[0]
    return np.r_[onsets[:: result.course_bin], onsets[-1] + step] + (result.window_length - step) / 2


def bin_middles(result: Comodulogram) -> Array:
    """The second halfway between the start of each bin's first window and the end of its last."""
    onsets, size = result.window_onsets, result.course_bin
    firsts = np.arange(0, len(onsets), size)
    return (onsets[firsts] + onsets[np.minimum(firsts + size, len(onsets)) - 1] + result.window_length) / 2


def dropped_shares(result: Comodulogram) -> Array:
    """The share of each bin's windows that were dropped."""
    count = len(result.window_kept)
    return 1 - result.course_counts / np.diff(np.arange(0, count, result.course_bin), append=count)


def bin_runs(result: Comodulogram) -> Array:
    """The run, from 0, in which each bin starts."""
    runs = np.zeros(len(result.window_kept), int) if result.window_run is None else result.window_run
    return runs[:: result.course_bin]


def run_borders(result: Comodulogram) -> Array:
    """The second at which each run but the first begins."""
    if result.window_run is None:
        return np.empty(0)
    return result.window_onsets[1:][np.diff(result.window_run) > 0]


def correlated_course(result: Comodulogram, index: int) -> Array:
    """A signal's power in dB, frequencies × bins, smoothed and detrended as it was before it was correlated."""
    course, detrend = result.course_db[index].astype(np.float32), result._sidecar.parameters.get("detrend")
    if result.method != "robust" and not detrend:
        return course
    weights, middles = result._smoothing_weights, bin_middles(result)
    runs, is_known = bin_runs(result), np.isfinite(course).all(axis=0)
    for run in np.unique(runs[is_known]):
        in_run = is_known & (runs == run)
        # Which frequencies are smoothed together depends on the run's spectrum, and not on the pooled one.
        gain = np.float32(0) if result.course_gain is None else result.course_gain[index, run, :, None]
        power = np.exp((course.compress(in_run, axis=1) - gain) * np.float32(np.log(10) / 10))
        medians = medians_along(power).astype(float)
        power = correlated_power(power, medians, result.method, weights, Drift.of(middles[in_run], detrend))
        if result.method == "robust":  # smoothing brought all frequencies to one level
            power *= (medians / medians.mean())[:, None].astype("f4")
        course[:, in_run] = decibels(power) + gain
    return course


def correlated_series(result: Comodulogram, index: int, rows: list[int]) -> tuple[Array, str]:
    """Some frequencies' courses as the method took them, and their unit. static/courses.js does the same."""
    from scipy.stats import rankdata  # the pages do without it

    series, runs = 10 ** (correlated_course(result, index)[rows].astype(float) / 10), bin_runs(result)
    is_linear = result.method == "pearson"
    if is_linear and result.window_run is None:
        return series, str(result.units[index])
    is_known = np.isfinite(series).all(axis=0)
    for run in np.unique(runs[is_known]):
        in_run = is_known & (runs == run)
        values = series[:, in_run]
        scaled = (
            standardised(values) * np.sqrt(in_run.sum())
            if is_linear
            else 100 * (rankdata(values, axis=1) - 0.5) / in_run.sum()
        )
        series[:, in_run] = scaled
    return series, "SD" if is_linear else "rank, %"


def unbinned(result: Comodulogram) -> Comodulogram:
    """With a bin for each window, if each window's power was saved."""
    if result.power is None:
        return result
    course = np.where(result.window_kept, decibels(result.power), np.nan)
    return replace(result, course_db=course, course_bin=1, course_counts=result.window_kept * 1, course_gain=None)
