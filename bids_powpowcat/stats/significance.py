"""p and q for many tests, spending surrogates where they matter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from threading import Lock
from typing import Any, Protocol

import numpy as np

from ..arrays import Array
from ..options.method import StatisticsOptions
from ..resources import map_threads
from . import fdr
from .block_null import BlockNull, TableCounter

_EARLY_LOOKS = (200, 1000)
_RESOLVED_COUNT = 10  # with fewer surrogates in its tail, a p says more about the floor than about the data
_GROWTH = 4
_HELD_BYTES = 2**27  # of tables that wait for extra surrogates; the others are made again


class Counter(Protocol):
    def __call__(self, active: Array, draws: Any) -> Array:
        """How many of the surrogates are at least, and at most, the observed value of each active test."""

    def means(self, groups: Array, n_groups: int) -> "Counter":
        """A counter for the mean of each group of these tests. A test of group -1 is in none."""


class Null(Protocol):
    @property
    def batch(self) -> int:
        """Surrogates come in multiples of this at no extra cost."""

    def draw(self, rng: np.random.Generator, count: int) -> Any: ...

    def counter(self, x: Array, y: Array, rows: Array, columns: Array) -> Counter: ...


@dataclass(frozen=True)
class Significance:
    """Each is items × tests."""

    p: Array
    q: Array
    n_surrogates: Array


class Surrogates:
    """Drawn in stages and in one order, so that all tests share them and p doesn't depend on the threads."""

    def __init__(self, null: Null, options: StatisticsOptions) -> None:
        self._null, self.options = null, options
        self._rng, self._lock = np.random.default_rng(options.random_seed), Lock()
        looks = [-(-look // null.batch) * null.batch for look in _EARLY_LOOKS]
        totals = sorted({0, *(min(look, options.n_surrogates) for look in (*looks, options.n_surrogates))})
        self.first = [(total, null.draw(self._rng, total - before)) for before, total in pairwise(totals)]
        self._extra: dict[int, Any] = {}

    def extra(self) -> Iterator[tuple[int, Any]]:
        """The further stages: each one's total, and its draws."""
        total = self.options.n_surrogates
        while 0 < total < self.options.max_surrogates:
            before, total = total, min(total * _GROWTH, self.options.max_surrogates)
            with self._lock:
                if total not in self._extra:
                    self._extra[total] = self._null.draw(self._rng, total - before)
            yield total, self._extra[total]


def surrogates_for(null: Null, options: StatisticsOptions) -> Surrogates:
    """Single recordings with as many blocks have the same surrogates, which are kept for the next."""
    is_small = max(options.n_surrogates, options.max_surrogates) <= StatisticsOptions.max_surrogates
    if is_small and isinstance(null, BlockNull) and len(null.blocks) == 1:
        return _block_surrogates(null.blocks, options)
    return Surrogates(null, options)


@lru_cache(maxsize=1)
def _block_surrogates(blocks: tuple[int, ...], options: StatisticsOptions) -> Surrogates:
    return Surrogates(BlockNull(blocks, blocks), options)  # the draws don't depend on the length


class SequentialTests:
    """Tests that stop early where they are plainly null, and go on where the floor of p could hide a discovery.

    Each item is started alone, from any thread, and its series are then no longer needed. ``rebuild(item, tests)``
    gives a counter for some of its tests again, should they need extra surrogates.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        surrogates: Surrogates,
        rebuild: Callable[[int, Array], Counter],
        *,
        sides: int = 2,
    ) -> None:
        self._surrogates, self._rebuild, self._sides = surrogates, rebuild, sides
        self._tails = np.zeros((2, *shape), np.int32)  # with one side, only the upper counts
        self._drawn = np.zeros(shape, np.int32)
        self._held: dict[int, tuple[Array, TableCounter]] = {}

    def start(self, item: int, tests: Array, counter: Counter) -> None:
        """The counter's tests are this item's ``tests``."""
        tails, drawn = np.zeros((2, len(tests)), np.int32), np.zeros(len(tests), np.int32)
        active = np.arange(len(tests))
        for total, draws in self._surrogates.first:
            if len(active):
                counts = tails.take(active, axis=1) + counter(active, draws)
                tails[0, active], tails[1, active], drawn[active] = *counts, total
                expected = 0.1 / self._sides * total  # in the tail, at p = 0.1
                active = active[self._rarer(counts) < expected + 4 * np.sqrt(expected)]
        self._tails[0, item, tests], self._tails[1, item, tests], self._drawn[item, tests] = *tails, drawn
        waiting = np.flatnonzero(self._rarer(tails) < _RESOLVED_COUNT)
        if isinstance(counter, TableCounter):
            tables = counter.tables[waiting]
            if tables.nbytes * len(self._drawn) <= _HELD_BYTES:
                self._held[item] = tests[waiting], replace(counter, tables=tables)

    def finish(self, family: Array | bool = True, n_threads: int = 1) -> Significance:
        total, stages = self._surrogates.options.n_surrogates, self._surrogates.extra()
        if not total:
            return Significance(np.full(self._drawn.shape, np.nan), np.full(self._drawn.shape, np.nan), self._drawn)
        p = self._p(self._tails, self._drawn)
        members = family & (self._drawn > 0)
        # Only the p of these can still change, so the others are sorted once.
        is_open = members & (self._drawn == total) & (self._rarer(self._tails) < _RESOLVED_COUNT)
        tests, settled = np.nonzero(is_open), np.unique(p[members & ~is_open], return_counts=True)
        while True:
            tails, drawn = self._tails[:, tests[0], tests[1]], self._drawn[tests]
            p[tests] = self._p(tails, drawn)
            goes_on = (drawn == total) & (self._rarer(tails) < _RESOLVED_COUNT)
            goes_on &= fdr.adjusted_among(p[tests], *settled) > min(fdr.LEVELS)
            if not goes_on.any() or not (stage := next(stages, None)):
                return Significance(p, fdr.adjusted(p, family), self._drawn)
            total, draws = stage
            chosen = np.zeros(p.shape, bool)
            chosen[tests] = goes_on
            self._advance(chosen, draws, n_threads)
            self._drawn[chosen] = total

    def _p(self, tails: Array, drawn: Array) -> Array:
        return np.where(drawn > 0, np.minimum(self._sides * (self._rarer(tails) + 1) / (drawn + 1), 1), np.nan)

    def _rarer(self, tails: Array) -> Array:
        return np.minimum(tails[0], tails[1]) if self._sides == 2 else tails[0]

    def _advance(self, chosen: Array, draws: Any, n_threads: int) -> None:
        def rebuilt(item: int) -> None:
            tests = np.flatnonzero(chosen[item])
            self._tails[:, item, tests] += self._rebuild(item, tests)(np.arange(len(tests)), draws)

        items = np.flatnonzero(chosen.any(axis=1)).tolist()
        map_threads(rebuilt, [item for item in items if item not in self._held], n_threads)
        if held := {item: self._held[item] for item in items if item in self._held}:
            # The kernel counts many tests at the price of one, so the few of each item are counted together.
            tables = np.concatenate([kept.tables[chosen[item, tests]] for item, (tests, kept) in held.items()])
            counter = replace(held[min(held)][1], tables=tables)
            parts = np.array_split(np.arange(len(tables)), min(n_threads, len(tables)))
            counts = np.concatenate(map_threads(lambda part: counter(part, draws), parts, n_threads), axis=1)
            rows, tests = np.nonzero(chosen[list(held)])
            self._tails[:, np.array(list(held))[rows], tests] += counts
