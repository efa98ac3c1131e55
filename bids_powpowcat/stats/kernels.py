"""The compiled loops of the block null."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from ..arrays import Array
from ..compilation import compiled

SCALE = 2.0**30  # correlations as integers: a sum is then the same in any order
LANES = 32
_CACHE_LINE = 64


@compiled
def decode_arrangements(codes: Array, n_blocks: int) -> Array:
    """Each code below B!·2^B names one order and set of reversals. Returns the B table entries to add."""
    entries = np.empty((len(codes), n_blocks), np.uint16)
    pool = np.empty(n_blocks, np.uint16)
    for row in range(len(codes)):
        flips, order = codes[row], np.uint32(codes[row] >> n_blocks)
        for block in range(n_blocks):
            pool[block] = block
        for block in range(n_blocks):
            left = np.uint32(n_blocks - block)
            choice = order % left
            order = np.uint32(order // left)
            entries[row, block] = (((flips >> block) & 1) * n_blocks + block) * n_blocks + pool[choice]
            pool[choice] = pool[left - 1]
    return entries


@compiled
def fill_tables(even: Array, odd: Array, rows: Array, columns: Array, n_blocks: int, start: int, tables: Array) -> None:
    """Block a of the first series times block b of the second, by (reversed, a, b), in the columns from ``start``."""
    count = np.uint64(n_blocks)  # unsigned indices need no check for counting from the end
    for pair in range(len(rows)):
        left = np.uint64(columns[pair]) * count
        for a in range(count):
            row, forward = np.uint64(rows[pair]) * count + a, np.uint64(start) + a * count
            for b in range(count):
                kept, negated = even[row, left + b], odd[row, left + b]
                tables[pair, forward + b] = np.int32((kept + negated) * SCALE)
                tables[pair, forward + count * count + b] = np.int32((kept - negated) * SCALE)


@compiled
def mean_tables(tables: Array, groups: Array, n_groups: int) -> Array:
    """The mean table of each group of pairs. A pair of group -1 is in none."""
    sums = np.zeros((n_groups, tables.shape[1]), np.int64)
    sizes = np.zeros(n_groups, np.int64)
    for pair, group in enumerate(groups):
        if group >= 0:
            sizes[group] += 1
            for entry in range(tables.shape[1]):
                sums[group, entry] += tables[pair, entry]
    means = np.empty(sums.shape, np.int32)
    for group in range(n_groups):
        for entry in range(tables.shape[1]):
            means[group, entry] = sums[group, entry] // max(sizes[group], 1)
    return means


@intrinsic
def _vector_tally(context: Any, tile: Any, entries: Any, state: Any) -> Any:
    """For each row of ``entries``, add up those rows of ``tile`` and count the sums in each tail.

    ``state`` holds the two thresholds, then receives the two counts. The loop is spelled in vectors of
    LANES pairs, because the compiler can't prove that the arrays don't overlap and stays scalar, ten times slower.
    """
    vector = ir.VectorType(ir.IntType(32), LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        tile, entries, state = (context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(3))
        index = cgutils.intp_t

        def row(array: Any, number: Any) -> Any:
            return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [number])

        thresholds = [builder.load(row(state, index(tail)), align=4) for tail in range(2)]
        counts = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(2)]
        running = cgutils.alloca_once(builder, vector)
        n_draws, n_blocks = cgutils.unpack_tuple(builder, entries.shape)
        with cgutils.for_range(builder, n_draws) as draw:
            picks = builder.gep(entries.data, [builder.mul(draw.index, n_blocks)])
            builder.store(vector(None), running)
            with cgutils.for_range(builder, n_blocks) as block:
                pick = builder.zext(builder.load(builder.gep(picks, [block.index])), index)
                builder.store(builder.add(builder.load(running), builder.load(row(tile, pick), align=4)), running)
            total = builder.load(running)
            for count, relation, threshold in zip(counts, "><", thresholds, strict=True):
                in_tail = builder.zext(builder.icmp_signed(relation, total, threshold), vector)
                builder.store(builder.add(builder.load(count), in_tail), count)
        for tail, count in enumerate(counts):
            builder.store(builder.load(count), row(state, index(2 + tail)), align=4)

    return numba.void(tile, entries, state), generate


def _plain_tally(tile: Array, entries: Array, state: Array) -> None:
    sums = sum(tile[block] for block in entries.T)
    state[2:] = np.sum(sums > state[0], axis=0), np.sum(sums < state[1], axis=0)


# Debuggers and coverage tools set NUMBA_DISABLE_JIT, and an intrinsic exists only in compiled code.
_tally = _plain_tally if numba.config.DISABLE_JIT else _vector_tally


@compiled
def count_tails(tables: Array, active: Array, entries: Array, identity: Array) -> Array:
    """How many surrogates are at least, and at most, the observed sum, for each active pair.

    ``identity`` holds the observed arrangement's entries.
    """
    slack = 2 * len(identity) + 1  # each term of two equal sums may be truncated differently
    counts = np.empty((2, len(active)), np.int64)
    room = np.zeros((tables.shape[1] + 1) * LANES, np.int32)
    offset = np.int64(_CACHE_LINE - np.int64(room.ctypes.data) % _CACHE_LINE) // room.itemsize
    tile = room[offset : offset + tables.shape[1] * LANES].reshape(-1, LANES)  # no load then spans two lines
    state = np.zeros((4, LANES), np.int32)
    for first in range(0, len(active), LANES):
        filled = min(LANES, len(active) - first)
        for lane in range(filled):
            table = tables[active[first + lane]]
            for entry in range(len(table)):
                tile[entry, lane] = table[entry]
            observed = 0
            for entry in identity:
                observed += table[entry]
            state[0, lane], state[1, lane] = observed - slack, observed + slack
        _tally(tile, entries, state)
        for lane in range(filled):
            counts[0, first + lane], counts[1, first + lane] = state[2, lane], state[3, lane]
    return counts
