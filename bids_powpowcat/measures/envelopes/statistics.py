"""Tests of envelope correlations, corrected for the search over lags or over time."""

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_z, standardised
from ...stats.block_null import BlockNull
from ...stats.kernels import SCALE

_CHUNK_VALUES = 2**22


def _p_of_maximum(observed: Array, maxima: Array, slack: float) -> Array:
    beyond = len(maxima) - np.searchsorted(np.sort(maxima), observed - slack)
    return (beyond + 1) / (len(maxima) + 1)


def lagged_correlation(
    first: Array, second: Array, samples: Array, reach: int, null: BlockNull, draws: Array
) -> tuple[Array, float, float]:
    """r of ``first[samples]`` with ``second[samples + lag]`` at each lag, p at lag 0, and p of the largest |r|."""
    x = standardised(first[None, samples].astype(float))
    lags = np.arange(-reach, reach + 1)
    r, tables = [], []
    for part in np.array_split(lags, min(-(-len(lags) * len(samples) // _CHUNK_VALUES), len(lags))):
        y = standardised(second[samples + part[:, None]].astype(float))
        r.append(y @ x[0])
        if np.isnan(r[-1]).any():
            return np.full(len(lags), np.nan), np.nan, np.nan
        tables.append(null.tables(x, y, np.zeros(len(part), np.int64), np.arange(len(part))))
    if not len(draws):
        return np.concatenate(r), np.nan, np.nan
    products = np.concatenate(tables).T.copy()
    observed = products[null.identity].sum(axis=0)
    slack = 2 * len(null.identity)
    at_zero, maxima = [], []
    for part in np.array_split(draws, -(-draws.size * len(lags) // _CHUNK_VALUES)):
        sums = products[part].sum(axis=1)
        at_zero.append(sums[:, reach])
        maxima.append(np.abs(sums).max(axis=1))
    zero = np.concatenate(at_zero)
    tail = min(_p_of_maximum(observed[reach], zero, slack), _p_of_maximum(-observed[reach], -zero, slack))
    peak = _p_of_maximum(np.abs(observed).max(), np.concatenate(maxima), slack)
    return np.concatenate(r), min(2 * float(tail), 1.0), float(peak)


def event_course(first: Array, second: Array, pairings: Array) -> tuple[Array, Array]:
    """The Fisher-z mean r over trials per interval, and its p against other pairings of the same trials.

    Both inputs are intervals × trials × samples, standardised. What the event evokes in every trial alike
    is in the null too, so only coupling from trial to trial is significant.
    """
    trials = np.arange(first.shape[1])
    observed, chance = np.empty((2, len(first)))
    maxima = np.zeros(len(pairings))
    entries = pairings + trials * len(trials)
    for interval, (x, y) in enumerate(zip(first, second, strict=True)):
        z = fisher_z(x @ y.T)
        observed[interval], chance[interval] = z.diagonal().mean(), z.mean()
        np.maximum(maxima, np.abs(z.ravel()[entries].mean(axis=1) - chance[interval]), out=maxima)
    if not len(pairings) or np.isnan(observed).any():
        return np.tanh(observed), np.full(len(first), np.nan)
    return np.tanh(observed), _p_of_maximum(np.abs(observed - chance), maxima, 1 / SCALE)
