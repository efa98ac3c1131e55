"""Pieces of a run's kept windows that are alike in number, and can be made alike in how they lie in time.

``steps`` are the kept windows' positions among all windows of their run.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from ..arrays import Array


@dataclass(frozen=True)
class Pattern:
    n_windows: int
    span: int | None = None  # in steps; without one, a piece is any consecutive kept windows
    bout: int = 1  # with a span, so many consecutive kept windows are taken at a time


def steps_by_run(kept: Array, runs: Array | None) -> list[Array]:
    return [np.flatnonzero(part) for part in np.split(kept, [] if runs is None else np.flatnonzero(np.diff(runs)) + 1)]


def _bout_starts(steps: Array) -> Array:
    return np.flatnonzero(np.diff(steps, prepend=steps[0] - 2) > 1)


def typical_bout(steps: Array) -> int:
    """The length of the unbroken stretch that the median window is in."""
    lengths = np.diff(_bout_starts(steps), append=len(steps))
    return int(np.quantile(np.repeat(lengths, lengths), 0.5, method="lower"))


def typical_count(steps: Array, span: int) -> int:
    """How many kept windows most stretches of this span hold."""
    starts = np.flatnonzero(steps + span <= steps[-1] + 1)
    starts = np.intersect1d(starts, _bout_starts(steps)) if len(starts) else np.zeros(1, int)
    return int(np.quantile(np.searchsorted(steps, steps[starts] + span) - starts, 0.25, method="lower"))


def lay_pieces(steps: Array, pattern: Pattern) -> list[Array]:
    """Each piece's positions among the kept windows. Together they use as many of those as they can."""
    size, count = pattern.n_windows, len(steps)
    if pattern.span is None:
        starts = np.linspace(0, count - size, -(-count // size) * (count >= size)).round().astype(int)
        return [start + np.arange(size) for start in starts]
    stops = np.searchsorted(steps, steps + pattern.span)
    candidates = np.flatnonzero((stops - np.arange(count) >= size) & (steps + 0.97 * pattern.span <= steps[-1] + 1))
    stretches: list[tuple[int, int]] = []
    for start in candidates.tolist():
        if (
            not stretches
            or start >= stretches[-1][1]
            or (start == candidates[-1] and stops[start] > stretches[-1][1] + size / 4)
        ):
            stretches.append((start, stops[start]))
    pieces, n_bouts, breaks = [], size // pattern.bout, np.append(_bout_starts(steps), count)
    for start, stop in stretches:
        # Each piece takes one bout from each of as many equal cells, and the pieces take turns within a cell.
        cell = (stop - start) / n_bouts
        n_pieces = -(-(stop - start) // size) + (stop - start >= 2 * size)  # one more fills what moved bouts leave
        for shift in np.linspace(0, cell - pattern.bout, n_pieces):
            firsts = np.floor(start + shift + cell * np.arange(n_bouts) + 1e-9).astype(int)
            firsts = _unbroken(firsts, pattern.bout, breaks, start, stop)
            pieces.append((firsts[:, None] + np.arange(pattern.bout)).ravel())
    return pieces


def _unbroken(firsts: Array, bout: int, breaks: Array, start: int, stop: int) -> Array:
    """A bout across a gap is worth more independent windows, so it moves to the nearer side if there is room."""
    following = breaks[np.searchsorted(breaks, firsts, "right")]
    sides = np.where(following - firsts <= bout / 2, following, following - bout)
    moved = np.where(following < firsts + bout, sides, firsts).clip(start, stop - bout)
    return moved if (np.diff(moved) >= bout).all() else firsts


def closeness(steps: Array, time_constants: Array) -> Array:
    """The mean correlation among these windows, of a process with each time constant (in steps).

    So much of such a process' variance is the piece's mean, and one minus it can show as coupling.
    """
    present = np.zeros(steps[-1] - steps[0] + 1)
    present[steps - steps[0]] = 1
    sums = [lfilter([1], [1, -decay], present) @ present for decay in np.exp(-1 / time_constants)]
    return np.asarray((2 * np.array(sums) - len(steps)) / len(steps) ** 2)
