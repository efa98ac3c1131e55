"""Round a result's large arrays to the digits that mean something, so that its file compresses."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..measures.base import Result
from ..measures.comodulogram.result import Comodulogram, FrequencyPairs

_STEPS_PER_SD = 16


def rounded(result: Result) -> Result:
    """Applied before tables and files are made, so that all of them hold the same numbers. p and q stay exact."""
    if isinstance(result, Comodulogram):
        linear_r = None if result.linear_r is None else _single(result.linear_r)
        result = replace(result, linear_r=linear_r, course_db=_course(result.course_db))
    if isinstance(result, FrequencyPairs):
        result = replace(result, r=_single(result.r))
    return result


def _single(values: Array) -> Array:
    return values.astype(np.float32).astype(float)


def _course(decibels: Array) -> Array:
    """A step is a power of two, which leaves the last bits empty, and too small to see beside the course's own SD."""
    result = np.empty_like(decibels)
    for index, signal in enumerate(decibels):
        values = signal.astype(np.float32)
        known = np.isfinite(values)
        count = np.maximum(known.sum(axis=-1, keepdims=True), 1)
        deviations = np.where(known, values - np.where(known, values, 0).sum(axis=-1, keepdims=True) / count, 0)
        spread = np.sqrt(np.square(deviations).sum(axis=-1, keepdims=True) / count)
        step = np.exp2(np.floor(np.log2((spread / _STEPS_PER_SD).clip(2.0**-24, 0.25)))).astype(np.float32)
        result[index] = np.rint(values / step) * step
    return result
