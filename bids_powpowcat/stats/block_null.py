"""Surrogates made by permuting long blocks and reversing each at random, which keeps slow changes in power.

A surrogate's correlation is a sum of products of blocks. Each pair of series has a table of all such products,
and a surrogate is the list of the entries to add.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import ceil, factorial
from typing import Self

import numpy as np

from ..arrays import Array
from ..spectral.correlation import split_runs
from . import kernels

_ROWS_PER_PRODUCT = 8
_POOLED_BLOCK_SECONDS = 15.0  # as in the shortest single recording whose test is calibrated
_POOLED_BLOCKS = (12, 36)  # over all runs: enough to resolve small p-values, and few enough to be quick
_LEAST_PER_RUN = 4
_SUMS_AT_ONCE = 2**16


def block_count(seconds: float) -> int:
    """More blocks resolve smaller p-values, but each must stay long beside the envelopes' memory."""
    return 8 if seconds < 270 else 10 if seconds < 450 else 12


def block_counts(seconds: Sequence[float]) -> tuple[int, ...]:
    """For runs of these lengths. Their arrangements multiply, so pooled runs can have fewer and longer blocks."""
    least, most = (max(ceil(total / len(seconds)), _LEAST_PER_RUN) for total in _POOLED_BLOCKS)
    return tuple(min(max(int(length / _POOLED_BLOCK_SECONDS), least), most, block_count(length)) for length in seconds)


@dataclass(frozen=True)
class TableCounter:
    """Counts the surrogates in each tail of sums of integer tables."""

    tables: Array
    identity: Array

    def __call__(self, active: Array, draws: Array) -> Array:
        return kernels.count_tails(self.tables, active, draws, self.identity)

    def means(self, groups: Array, n_groups: int) -> Self:
        return type(self)(kernels.mean_tables(self.tables, groups, n_groups), self.identity)


class MagnitudeCounter(TableCounter):
    """The same for the magnitude of sums of complex tables."""

    def __call__(self, active: Array, draws: Array) -> Array:
        products = self.tables[active].T.copy()
        observed = np.abs(products[self.identity].sum(axis=0))
        counts = np.zeros((2, len(active)), np.int64)
        for part in np.array_split(draws, max(len(draws) * len(active) // _SUMS_AT_ONCE, 1)):
            sums = products[part[:, 0]]
            for entries in part.T[1:]:
                sums += products[entries]
            differences = np.abs(sums) - observed
            counts += [(differences >= -1 / kernels.SCALE).sum(axis=0), (differences <= 1 / kernels.SCALE).sum(axis=0)]
        return counts


@dataclass(frozen=True)
class BlockNull:
    """Blocks move within their run. The few values past its last whole block stay, and add the same to every sum."""

    lengths: tuple[int, ...]  # of the runs, which lie end to end
    blocks: tuple[int, ...]

    batch = 1

    @cached_property
    def _starts(self) -> list[int]:
        """Of each run's part of a table, and of what would follow the last."""
        return list(accumulate((2 * count**2 for count in self.blocks), initial=0))

    @cached_property
    def identity(self) -> Array:
        """The entries of the observed arrangement."""
        runs = zip(self._starts, self.blocks, strict=False)
        return np.concatenate([start + np.arange(count) * (count + 1) for start, count in runs])

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        draws = np.empty((count, sum(self.blocks)), np.uint16)
        for of_run, start, n_blocks in zip(split_runs(draws, self.blocks), self._starts, self.blocks, strict=False):
            codes = rng.integers(factorial(n_blocks) << n_blocks, size=count)
            np.add(kernels.decode_arrangements(codes, n_blocks), start, out=of_run)
        return draws

    def counter(self, x: Array, y: Array, rows: Array, columns: Array) -> TableCounter:
        return TableCounter(self.tables(x, y, rows, columns), self.identity)

    def tables(self, x: Array, y: Array, rows: Array, columns: Array) -> Array:
        """The block products of each pair ``x[row], y[column]``, as integers. ``rows`` is sorted."""
        tables = np.empty((len(rows), self._starts[-1]), np.int32)
        edges = np.unique(np.searchsorted(rows, np.arange(0, len(x) + _ROWS_PER_PRODUCT, _ROWS_PER_PRODUCT)))
        runs = zip(split_runs(x, self.lengths), split_runs(y, self.lengths), self.blocks, self._starts, strict=False)
        for x_run, y_run, n_blocks, start in runs:
            x_even, x_odd = _fold(x_run, n_blocks)
            y_even, y_odd = (x_even, x_odd) if y is x else _fold(y_run, n_blocks)
            for first, last in pairwise(edges.tolist()):
                some_rows, some_columns = rows[first:last], columns[first:last]
                top, left = some_rows[0], some_columns.min()
                down = slice(top * n_blocks, (some_rows[-1] + 1) * n_blocks)
                across = slice(left * n_blocks, (some_columns.max() + 1) * n_blocks)
                even, odd = x_even[down] @ y_even[across].T, x_odd[down] @ y_odd[across].T
                kernels.fill_tables(
                    even, odd, some_rows - top, some_columns - left, n_blocks, start, tables[first:last]
                )
        return tables

    def paired_tables(self, x: Array, y: Array) -> Array:
        """The block products of each row of ``x`` with the same row of ``y``, real or complex.

        Reversing time negates a phase, so a reversed block is conjugated too. A magnitude depends on the values
        that stay in place, so each entry carries its share of them.
        """
        tables = []
        for x_run, y_run, count in zip(
            split_runs(x, self.lengths), split_runs(y, self.lengths), self.blocks, strict=True
        ):
            length = x_run.shape[1] // count
            x_blocks, y_blocks = (run[:, : count * length].reshape(-1, count, length) for run in (x_run, y_run))
            rest = np.sum(x_run[:, count * length :] * y_run[:, count * length :], axis=1, keepdims=True)
            for moved in (y_blocks, np.conj(y_blocks[..., ::-1])):
                tables.append((x_blocks @ moved.swapaxes(1, 2)).reshape(-1, count**2) + rest / count)
        return np.concatenate(tables, axis=1)

    def block_sums(self, series: Array) -> Array:
        """Rows × blocks. The values that stay in place count towards their run's last block."""
        runs = zip(accumulate(self.lengths, initial=0), self.lengths, self.blocks, strict=False)
        edges = [start + block * (length // count) for start, length, count in runs for block in range(count)]
        return np.add.reduceat(series, edges, axis=1)


def _fold(series: Array, n_blocks: int) -> tuple[Array, Array]:
    """Reversal keeps a block's even part and negates its odd part, so two half-size products give both."""
    length = series.shape[1] // n_blocks
    blocks = series[:, : length * n_blocks].reshape(len(series), n_blocks, length)
    half = (length + 1) // 2
    head, tail = blocks[..., :half], blocks[..., : -half - 1 : -1]
    even, odd = head + tail, head - tail
    even *= 0.5**0.5
    odd *= 0.5**0.5
    if length % 2:
        even[..., -1] = head[..., -1]
    return even.reshape(len(series) * n_blocks, half), odd.reshape(len(series) * n_blocks, half)
