"""Pops and steps: a channel's level changes at once, and its neighbours' doesn't."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..signals.model import Signals
from .frames import frame_length, frame_starts, ratio, read_frames
from .marks import POP, STEP, BadSpan, margin_samples
from .neighbours import Neighbours

_RATE = 160.0  # faster recordings are averaged down to about this
_EDGE_SECONDS = 0.025  # a jump is the mean over this long after a moment, less that before it
# Over edges half as wide or three times as wide, a jump measures the same. A blink's slope measures in proportion.
_WIDE = 3
_LEAST_ABRUPTNESS = 0.7
_LEAST_UNSHARED = 0.5
_LEAST_RECORDED = 0.4  # of the threshold, in the channel as recorded
_ECHO_SHARE, _ECHO_SIZE = 0.15, 3.5  # a near neighbour with such a part of the jump, in its own SD: an eye movement
_QUARTILE_TO_SD = 1 / 1.1503  # the upper quartile of a normal variable's size
_SETTLING_SECONDS = 1.0
_SETTLED = 0.3  # of the jump


class _Largest(NamedTuple):
    """Each frame's largest unshared jump. Rows are the channels and then their mean, where the reference shows."""

    place: Array
    jump: Array
    narrow: Array  # over narrower edges
    wide: Array
    level: Array  # the standard deviation of the frame's jumps
    as_recorded: Array  # the jump in the channel as recorded
    recorded_level: Array
    echo: Array  # the part of it that a near neighbour has too


def find_jumps(signals: Signals, neighbours: Neighbours, threshold: float) -> list[BadSpan]:
    box = max(round(signals.sfreq / _RATE), 1)
    width = 2 * max(round(_EDGE_SECONDS * signals.sfreq / box / 2), 1)
    length = frame_length(signals, 1.0) // box * box
    searched = length - 2 * _WIDE * width * box
    if searched < 2 * width * box:
        return []
    starts = frame_starts(signals, length, searched - width * box)
    batches = [_largest(frames, neighbours, box, width) for frames in read_frames(signals, starts, length)]
    found = _Largest(*np.concatenate(batches, axis=2))
    sign, size, as_recorded = np.sign(found.jump), np.abs(found.jump), np.abs(found.as_recorded)
    is_jump = (
        # Against the frame's own activity too, so that bursts of muscle or of a rhythm are no jumps.
        (ratio(size, np.maximum(found.level, np.median(found.level, axis=1, keepdims=True))) > threshold)
        & (
            sign * found.as_recorded
            > _LEAST_RECORDED * threshold * np.median(found.recorded_level, axis=1, keepdims=True)
        )
        & (sign * found.narrow > _LEAST_ABRUPTNESS * size)
        & (size > _LEAST_ABRUPTNESS * np.abs(found.wide))
        & (size > _LEAST_UNSHARED * as_recorded)
        & (found.echo < _ECHO_SHARE)
    )
    marks: list[BadSpan] = []
    for frame in np.flatnonzero(is_jump.any(axis=0)):
        rows = np.flatnonzero(is_jump[:, frame])
        for row in rows[np.argsort(-as_recorded[rows, frame])]:
            at = int(starts[frame]) + box * int(found.place[row, frame])
            if not any(mark.start < at < mark.stop - margin_samples(signals) / 2 for mark in marks[-len(is_jump) :]):
                marks.append(_mark(signals, int(row), at, float(found.as_recorded[row, frame])))
    return marks


def _largest(frames: Array, neighbours: Neighbours, box: int, width: int) -> Array:
    if box > 1:
        frames = np.mean([frames[:, :, offset::box] for offset in range(box)], axis=0)
    recorded = np.cumsum(np.concatenate([frames, frames.mean(axis=0, keepdims=True)]), axis=2)
    apart = np.concatenate([np.tensordot(neighbours.unshared, recorded[:-1], 1), recorded[-1:]])
    reach = _WIDE * width
    count = recorded.shape[2] - 2 * reach

    def sizes(sums: Array, stride: int) -> Array:
        before, now, after = (
            sums[:, :, reach + shift : reach + shift + count : stride] for shift in (-width, 0, width)
        )
        return np.abs(after - 2 * now + before)

    def level(values: Array) -> Array:
        return _QUARTILE_TO_SD * np.sort(values, axis=2)[:, :, 3 * values.shape[2] // 4] / width

    unshared = sizes(apart, 1)
    place = unshared.argmax(axis=2) + reach
    rows, columns = np.indices(place.shape)

    def jump(sums: Array, edge: int, of: Array = rows) -> Array:
        before, now, after = (sums[of, columns, place + shift] for shift in (-edge, 0, edge))
        return (after - 2 * now + before) / edge

    as_recorded, recorded_level = jump(recorded, width), level(sizes(recorded, 2))
    echo = np.zeros(as_recorded.shape)
    for near in neighbours.nearest.T[:2]:
        theirs = jump(recorded, width, np.append(near, 0)[:, None])[:-1] * np.sign(as_recorded[:-1])
        echo[:-1] = np.maximum(
            echo[:-1], ratio(theirs, np.abs(as_recorded[:-1])) * (theirs > _ECHO_SIZE * recorded_level[near])
        )
    edges = (jump(apart, edge) for edge in (width, width // 2, reach))
    return np.array([place + 1, *edges, level(unshared[:, :, ::2]), as_recorded, recorded_level, echo], np.float32)


def _mark(signals: Signals, row: int, at: int, jump: float) -> BadSpan:
    """A pop lasts until the level is back. After a step it stays, and only the step itself is bad."""
    margin = margin_samples(signals)
    first, last = max(at - margin, 0), min(at + round(_SETTLING_SECONDS * signals.sfreq), signals.n_samples)
    samples = signals.read(first, last)
    course = samples[row] if row < len(samples) else samples.mean(axis=0)
    before, after = course[: at - first], course[at - first :]
    levels = np.array([part.mean() for part in np.array_split(after, max(len(after) // margin, 1))])
    back = np.flatnonzero((levels - np.median(before)) * np.sign(jump) < _SETTLED * abs(jump))
    reason, stop = (POP, at + (int(back[0]) + 1) * margin) if len(back) else (STEP, at + margin)
    return BadSpan(at - margin, stop, reason, signals.names[row : row + 1])
