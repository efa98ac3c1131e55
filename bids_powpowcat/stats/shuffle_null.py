"""The published null: windows in random order.

Both series are shuffled, and every circular shift between them is then a uniformly random pairing of
windows. One FFT gives all the shifts, and so as many surrogates as there are windows.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from ..arrays import Array
from ..compilation import compiled
from ..spectral.correlation import split_runs

_TIE = 1e-11
_CACHED_VALUES = 2**16


@dataclass(frozen=True)
class Shuffles:
    orders: list[Array]  # per run, 2 × shuffles × windows
    count: int  # the surrogates wanted; the last shuffle may have shifts to spare


@dataclass(frozen=True)
class ShuffleNull:
    """Windows move within their run."""

    lengths: tuple[int, ...]  # of the runs, which lie end to end

    @property
    def batch(self) -> int:
        return min(self.lengths)

    def draw(self, rng: np.random.Generator, count: int) -> Shuffles:
        shape = (2, -(-count // self.batch), 1)
        return Shuffles(
            [rng.permuted(np.tile(np.arange(n, dtype=np.int32), shape), axis=2) for n in self.lengths], count
        )

    def counter(self, x: Array, y: Array, rows: Array, columns: Array) -> "ShuffleCounter":
        x, y = x.astype(float, copy=False), y.astype(float, copy=False)
        return ShuffleCounter(self, x, y, rows, columns, (x @ y.T)[rows, columns])


@dataclass(frozen=True)
class ShuffleCounter:
    null: ShuffleNull
    x: Array
    y: Array
    rows: Array
    columns: Array
    observed: Array
    groups: Array | None = None  # if the tests are of sums over groups of pairs

    def means(self, groups: Array, n_groups: int) -> Self:
        sums = np.bincount(groups + 1, self.observed, n_groups + 1)[1:]  # a sum has its mean's p
        return replace(self, observed=sums, groups=groups)

    def __call__(self, active: Array, draws: Shuffles) -> Array:
        pairs = active if self.groups is None else np.flatnonzero(np.isin(self.groups, active))
        used_rows, rows = np.unique(self.rows[pairs], return_inverse=True)
        used_columns, columns = np.unique(self.columns[pairs], return_inverse=True)
        lengths, batch = self.null.lengths, self.null.batch
        runs = list(zip(split_runs(self.x[used_rows], lengths), split_runs(self.y[used_columns], lengths), strict=True))
        padded = [n if fft.next_fast_len(n, real=True) == n else fft.next_fast_len(2 * n, real=True) for n in lengths]
        n_shuffles = draws.orders[0].shape[1]
        together = max(_CACHED_VALUES // (sum(padded) * min(len(rows), 16)), 1)
        at_once = max(_CACHED_VALUES // (sum(padded) * min(together, n_shuffles)), 1)
        members = None if self.groups is None else [self.groups[pairs] == group for group in active]
        counts = np.zeros((2, len(active)), np.int64)
        for first in range(0, n_shuffles, together):
            products = []
            for (x, y), orders, size in zip(runs, draws.orders, padded, strict=True):
                x_order, y_order = orders[:, first : first + together]
                spectra = fft.rfft(x.take(x_order, axis=1), size).conj(), fft.rfft(y.take(y_order, axis=1), size)
                products.append(
                    _pair_products(*spectra, rows, columns, at_once)
                    if members is None
                    else _group_products(*spectra, rows, columns, members)
                )
            start = 0
            for of_runs in zip(*products, strict=True):
                sums, *others = (_shifts(*run)[..., :batch] for run in zip(of_runs, padded, lengths, strict=True))
                sums = sum(others, sums).reshape(len(sums), -1)[:, : draws.count - first * batch]
                part = slice(start, start := start + len(sums))
                _count_tails(sums, self.observed[active[part]], counts[0, part], counts[1, part])
        return counts


def _pair_products(x: Array, y: Array, rows: Array, columns: Array, at_once: int) -> Iterator[Array]:
    for start in range(0, len(rows), at_once):
        yield _products(x, y, rows[start : start + at_once], columns[start : start + at_once])


@compiled
def _products(x: Array, y: Array, rows: Array, columns: Array) -> Array:
    """``x[rows] * y[columns]``, without the two copies."""
    products = np.empty((len(rows), x.shape[1], x.shape[2]), x.dtype)
    for pair in range(len(rows)):
        first, second, out = x[rows[pair]].ravel(), y[columns[pair]].ravel(), products[pair].ravel()
        for at in range(len(out)):
            out[at] = first[at] * second[at]
    return products


@compiled
def _count_tails(sums: Array, observed: Array, above: Array, below: Array) -> None:
    for test in range(len(sums)):
        drawn, least, most = sums[test], observed[test] - _TIE, observed[test] + _TIE
        n_above = n_below = 0
        for at in range(len(drawn)):
            n_above += drawn[at] >= least
            n_below += drawn[at] <= most
        above[test] += n_above
        below[test] += n_below


def _group_products(x: Array, y: Array, rows: Array, columns: Array, members: list[Array]) -> Iterator[Array]:
    for group in members:
        some_rows, some_columns = rows[group], columns[group]
        top, left = some_rows.min(), some_columns.min()
        paired = np.zeros((some_rows.max() + 1 - top, some_columns.max() + 1 - left))
        paired[some_rows - top, some_columns - left] = 1
        partners = np.tensordot(paired, np.ascontiguousarray(y[left : left + paired.shape[1]]).view(float), 1)
        yield np.sum(x[top : top + len(paired)] * partners.view(complex), axis=0, keepdims=True)


def _shifts(product: Array, padded: int, n_windows: int) -> Array:
    sums = fft.irfft(product, padded)
    return sums if padded == n_windows else sums[..., :n_windows] + sums[..., -n_windows:]  # wrap the negative lags
