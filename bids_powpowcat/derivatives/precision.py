"""Round a result's large arrays to the digits that mean something, so that its file compresses."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..measures.base import Result
from ..measures.comodulogram.result import Comodulogram, FrequencyPairs

# Steps are powers of two, which leave the last bits empty.
_R_STEP, _LINEAR_STEP = 2.0**-9, 2.0**-6
_STEPS_TO_ONE = 64  # at least, from any r: Fisher's z magnifies an error near ±1
_EXACT_P = 0.25
# A course's largest step in dB, and its fewest steps per SD. Bins of several windows serve no statistic.
_TOOLBOX_COURSE, _ROBUST_COURSE, _ROBUST_BINNED_COURSE = (0.25, 16), (0.5, 8), (1.0, 2)


def rounded(result: Result) -> Result:
    """Applied before tables and files are made, so that all of them hold the same numbers."""
    if not isinstance(result, FrequencyPairs):
        return result
    is_robust, changes = result.method == "robust", {"r": result.r.astype(np.float32).astype(float)}
    if is_robust:
        r = _with_same_peaks(_correlations(result.r), result.r.astype(np.float32), result.q <= _EXACT_P)
        changes = {"r": r.astype(float), "p": _twentieths(result.p), "q": _twentieths(result.q)}
    if isinstance(result, Comodulogram):
        changes["course_db"] = _course(result.course_db, *course_steps(result))
        if is_robust:
            changes |= {key: getattr(result, key).astype(np.float32).astype(float) for key in ("psd_mean", "psd_sd")}
        if result.linear_r is not None:
            linear = _multiples(result.linear_r, _LINEAR_STEP) if is_robust else result.linear_r.astype(np.float32)
            changes["linear_r"] = linear.astype(float)
    return replace(result, **changes)  # type: ignore[arg-type]


def course_steps(result: Comodulogram) -> tuple[float, int]:
    if result.method != "robust":
        return _TOOLBOX_COURSE
    return _ROBUST_BINNED_COURSE if result.course_bin > 1 else _ROBUST_COURSE


def _multiples(values: Array, step: Array | float) -> Array:
    return np.rint(values / step) * step + 0  # without -0, which would be one more value to encode


def _power_of_two_below(values: Array) -> Array:
    return np.exp2(np.floor(np.log2(values)))


def _correlations(values: Array) -> Array:
    single = values.astype(np.float32)
    result = _multiples(single, _R_STEP)
    near = np.flatnonzero(np.abs(single) > 1 - _STEPS_TO_ONE * _R_STEP)
    finer = _power_of_two_below(np.maximum((1 - np.abs(single.take(near))) / _STEPS_TO_ONE, 2.0**-24))
    result.put(near, _multiples(single.take(near), finer))
    return result


def _highest_around(matrices: Array) -> Array:
    """Of each entry and its eight neighbours."""
    across = matrices.copy()
    np.fmax(across[..., 1:], matrices[..., :-1], out=across[..., 1:])
    np.fmax(across[..., :-1], matrices[..., 1:], out=across[..., :-1])
    around = across.copy()
    np.fmax(around[:, 1:], across[:, :-1], out=around[:, 1:])
    np.fmax(around[:, :-1], across[:, 1:], out=around[:, :-1])
    return around


def _with_same_peaks(coarse: Array, exact: Array, wanted: Array) -> Array:
    """Rounding makes terraces, which would count as peaks. So the wanted peaks, true or false, keep their digits."""
    is_peak = wanted & (exact == _highest_around(exact))
    coarse = np.where(is_peak, exact, coarse)
    signals = np.flatnonzero(wanted.any(axis=(1, 2)))
    while len(signals):
        some = coarse[signals]
        is_wrong = wanted[signals] & ((some == _highest_around(some)) != is_peak[signals])
        coarse[signals] = np.where(_highest_around(is_wrong), exact[signals], some)
        signals = signals[is_wrong.any(axis=(1, 2))]
    return coarse


def _twentieths(p: Array) -> Array:
    """A large p or q is as uncertain as this, and stays on its side of any multiple of 0.05."""
    twentieths = 20 * p
    is_between = (p > _EXACT_P) & (np.abs(twentieths - np.rint(twentieths)) > 1e-9)
    return np.where(is_between, (np.floor(twentieths) + 0.5) / 20, p)


def _course(decibels: Array, largest_step: float, steps_per_sd: int) -> Array:
    result = np.empty_like(decibels)
    for index, signal in enumerate(decibels):
        values = signal.astype(np.float32)
        known = np.isfinite(values)
        count = np.maximum(known.sum(axis=-1, keepdims=True, dtype=np.float32), 1)
        deviations = np.where(known, values - np.where(known, values, 0).sum(axis=-1, keepdims=True) / count, 0)
        spread = np.sqrt(np.square(deviations).sum(axis=-1, keepdims=True) / count)
        step = _power_of_two_below((spread / steps_per_sd).clip(2.0**-24, largest_step))
        result[index] = _multiples(values, step)
    return result
