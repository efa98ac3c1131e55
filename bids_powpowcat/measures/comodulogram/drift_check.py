"""Warn when most of a recording's coupling is slow drift."""

import numpy as np

from ...arrays import Array
from ...cautions import warn
from ..runs import Runs

_SUGGESTED = 10  # seconds, for --detrend
_BLOCK_SECONDS = 2 * _SUGGESTED  # means over such blocks hold about what it would remove
_FEWEST_PER_BLOCK = 4  # independent windows
_CLEAR = 4.0  # standard errors of r in noise
_MOST = 0.5
_LEAST_VARIANCE = 1e-5


class DriftCheck:
    """Compares each clear r with what is left of it without the blocks' means. ``pairs`` are flat positions in r."""

    def __init__(self, runs: Runs, pairs: Array) -> None:
        onsets = [(part.kept_starts - part.kept_starts[0]) / part.signals.sfreq for part in runs.parts]
        is_start = np.concatenate([np.diff(run // _BLOCK_SECONDS, prepend=-1) for run in onsets])
        self._starts = np.flatnonzero(is_start)
        self._scales = np.diff(self._starts, append=len(is_start)) ** -0.5
        worth = runs.independent_windows.sum()
        applies = runs.method.detrend is None and worth >= _FEWEST_PER_BLOCK * len(self._starts)
        self._pairs, self._least = pairs if applies else pairs[:0], _CLEAR / worth**0.5
        self._whole, self._left = np.zeros((2, len(runs.names)))

    def add(self, signal: int, series: Array, r: Array) -> None:
        clear = self._pairs[np.abs(r.take(self._pairs)) > self._least]
        if not len(clear):
            return
        means = np.add.reduceat(series, self._starts, axis=1) * self._scales
        slow = means @ means.T
        scales = np.maximum(1 - np.diagonal(slow), _LEAST_VARIANCE) ** -0.5
        whole, left = r.take(clear), ((r - slow) * np.outer(scales, scales)).take(clear)
        self._whole[signal], self._left[signal] = whole @ whole, whole @ left

    def finish(self) -> None:
        whole, left = self._whole.sum(), self._left.sum()
        if whole - left > _MOST * whole:
            warn(
                "drift",
                f"About {min(1 - left / whole, 1):.0%} of the clear coupling is slow drift of power, as from "
                f"drowsiness or a drying electrode. Unless you study such changes, use --detrend {_SUGGESTED}.",
            )
