"""Series scaled so that a dot product is their correlation, and Fisher's z."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ..arrays import Array

ROUNDING = 1e-12  # relative differences below this are arithmetic, not data


def varies(spread: Array, level: Array) -> Array:
    return spread > 100 * ROUNDING * np.abs(level)


def standardised(series: Array) -> Array:
    """Rows with mean 0 and norm 1. A row that doesn't vary becomes NaN."""
    mean = series.mean(axis=1, keepdims=True)
    centred = series - mean
    norm = np.sqrt(np.einsum("ij,ij->i", centred, centred))[:, None]
    centred /= np.where(varies(norm / np.sqrt(series.shape[1]), mean), norm, np.nan)
    return centred


def joined(runs: Sequence[Array]) -> Array:
    """Standardised runs end to end, so that a correlation is the mean of theirs, weighted by their lengths.

    A row that is NaN in a run adds nothing there.
    """
    if len(runs) == 1:
        return runs[0]
    lengths = np.array([[run.shape[1]] for run in runs]) * [~np.isnan(run[:, 0]) for run in runs]
    totals = lengths.sum(axis=0)
    weights = np.sqrt(lengths / np.where(totals, totals, np.nan))
    series = np.concatenate(runs, axis=1)
    for of_run, weight in zip(split_runs(series, [run.shape[1] for run in runs]), weights, strict=True):
        of_run[weight == 0] = 0
        of_run *= weight[:, None]
    return series


def split_runs(series: Array, lengths: Sequence[int]) -> list[Array]:
    """Views of each run's columns."""
    return [series[..., stop - length : stop] for length, stop in zip(lengths, accumulate(lengths), strict=True)]


def correlation_matrix(standard: Array) -> Array:
    r = (standard @ standard.T).clip(-1, 1)
    np.fill_diagonal(r, np.where(np.isnan(standard[:, 0]), np.nan, 1.0))
    return r


def fisher_z(r: Array) -> Array:
    return np.arctanh(np.clip(r, -1 + 1e-7, 1 - 1e-7))


def fisher_mean(r: Array, axis: int = 0) -> Array:
    """The mean in Fisher's z of the values that aren't NaN, transformed back."""
    count = np.sum(~np.isnan(r), axis=axis)
    return np.tanh(np.nansum(fisher_z(r), axis=axis) / np.where(count, count, np.nan))
