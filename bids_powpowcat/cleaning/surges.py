"""Moments at which power rises far above a signal's own usual range, over many frequencies at once."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .frames import power_of, ratio
from .marks import BURST, MOVEMENT, POP, BadSpan
from .spectrogram import BROAD, SLOW, CoarseSpectrogram, middle, usual_range

# How many times its usual range the power must be, at the default threshold.
_UNSHARED_SWING, _WHOLE_SWING, _MOVEMENT = 8.0, 2.0, 4.0
_BURST, _SLOW_BURST = 2.5, 3.0
_LEAST_PREDICTED = 0.5  # of a channel's slow power; with less, its neighbours can't vouch for a blink or a slow wave
_LEAST_UNSHARED = 0.5
_MOVING_SHARE = 0.15  # of the channels
_BELOW_ALPHA = (2.0, 10.0)


def find_sways(channels: CoarseSpectrogram, scale: float) -> list[BadSpan]:
    """Slow swings that a channel's neighbours don't share, and movement: many such, or a surge in most channels."""

    def slow_powers(sums: Array) -> tuple[Array, Array]:
        """The unshared power at each slow frequency, and its share of the channel's."""
        slow = np.ascontiguousarray(sums[:, :, channels.bins(SLOW)])
        apart = power_of(np.tensordot(channels.neighbours.unshared, slow.view(np.float32), 1).view(np.complex64))
        return apart, ratio(apart.sum(axis=2), power_of(slow).sum(axis=2))

    apart, share = slow_powers(channels.sample)
    usual_apart = usual_range(apart)
    is_checked = np.median(share, axis=1, keepdims=True) < 1 - _LEAST_PREDICTED
    swings, surges = [], []
    for sums in channels.batches(channels.starts):
        apart, share = slow_powers(sums)
        is_shared = channels.shared_waves(sums)
        swings.append(
            is_checked
            & (share > _LEAST_UNSHARED)
            & (middle(ratio(apart, usual_apart)) > _UNSHARED_SWING * scale)
            & (channels.heights(sums, (SLOW,)) > _WHOLE_SWING * scale)
            & ~is_shared
        )
        # A lone channel, or one in the brain, has nothing to tell a blink or a K-complex by but its higher frequencies.
        is_ordinary = is_shared | (not channels.has_neighbours)
        lower, upper = channels.heights(sums, BROAD[:1]), channels.heights(sums, BROAD[1:])
        surges.append(np.median(np.maximum(lower * ~is_ordinary, upper), axis=0) > _MOVEMENT * scale)
    swinging = np.concatenate(swings, axis=1)
    moving = np.concatenate(surges) | (swinging.sum(axis=0) >= max(_MOVING_SHARE * len(swinging), 3))
    return [
        channels.mark(frame, MOVEMENT if moving[frame] else POP, np.flatnonzero(swinging[:, frame]))
        for frame in np.flatnonzero(moving | swinging.any(axis=0)).tolist()
    ]


def find_bursts(signals: CoarseSpectrogram, witnesses: Sequence[CoarseSpectrogram], scale: float) -> list[BadSpan]:
    """Surges in any one signal, the strongest first.

    At lower frequencies, only the channels can tell an artefact from a blink or a slow wave. So a surge there counts
    only if there are ``witnesses``, and none of them shows a wave that neighbours share.
    """
    top, lower = [], []
    for sums in signals.batches(signals.starts):
        top.append(signals.heights(sums, BROAD[2:] if witnesses else BROAD[1:]) / _BURST)
        if witnesses:
            broad = signals.heights(sums, (_BELOW_ALPHA, *BROAD[:2])) / _BURST
            lower.append(np.maximum(broad, signals.heights(sums, (SLOW,)) / _SLOW_BURST))
    heights = np.concatenate(top, axis=1)
    if witnesses:
        below = np.concatenate(lower, axis=1)
        doubted = np.flatnonzero(below.max(axis=0) > scale)
        doubted = doubted[~_hold_shared_waves(witnesses, signals.starts[doubted])]
        heights[:, doubted] = np.maximum(heights[:, doubted], below[:, doubted])
    highest = heights.max(axis=0)
    return [
        signals.mark(frame, BURST, np.argsort(-heights[:, frame])[: np.sum(heights[:, frame] > scale)])
        for frame in np.argsort(-highest, kind="stable")[: np.sum(highest > scale)].tolist()
    ]


def _hold_shared_waves(witnesses: Sequence[CoarseSpectrogram], starts: Array) -> Array:
    held = np.zeros(len(starts), bool)
    for channels in witnesses if len(starts) else ():
        held |= np.concatenate([channels.shared_waves(sums).any(axis=0) for sums in channels.batches(starts)])
    return held
