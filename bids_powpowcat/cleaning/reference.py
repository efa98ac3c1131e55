"""References that don't depend on the one that the data were stored in."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..medians import medians_along
from ..signals.model import Signals
from .frames import frame_length, frame_starts, ratio, read_frames
from .neighbours import INTRACRANIAL, LEAST_CHANNELS

_ROUNDS = 6
_PROBED_FRAMES = 10
_MOST_COMMON = 0.01  # of a channel's amplitude: what rounding leaves of the mean


def has_reference(signals: Signals) -> bool:
    """Electrodes do, and MEG sensors don't."""
    return set(signals.kinds) <= {"eeg", *INTRACRANIAL}


def robustly_referenced(sums: Array, band: slice = slice(None)) -> Array:
    """Channels × frames × frequencies, less each frame's mean over channels.

    A channel weighs less the further it lies from that mean within ``band``, so a wild one doesn't spread to the rest.
    """
    # From the plain mean on, nothing is left of the stored reference.
    sums = sums - sums.mean(axis=0)
    judged, weights = (
        np.ascontiguousarray(sums[:, :, band]).view(sums.real.dtype),
        np.full(sums.shape[:2], 1 / len(sums), np.float32),
    )
    for _ in range(_ROUNDS):
        deviations = judged - np.einsum("cf,cft->ft", weights, judged)
        distance = np.einsum("cft,cft->cf", deviations, deviations)
        usual = medians_along(distance, 0)
        weights = np.where(distance > usual, ratio(usual, distance), 1)
        weights /= weights.sum(axis=0)
    sums -= np.einsum("cf,cft->ft", weights, sums)
    return sums


def average_referenced(channels: Signals) -> Signals:
    """The usable EEG channels, less their mean. Any others stay as they are."""
    is_eeg = ((np.array(channels.kinds) == "eeg") & channels.usable)[:, None]

    def read(start: int, stop: int) -> Array:
        samples = channels.read(start, stop)
        return samples - is_eeg * samples.mean(axis=0, where=is_eeg)

    return replace(channels, read=read) if is_eeg.any() else channels


def is_average_referenced(channels: Signals) -> bool:
    """Whether the usable channels add up to nothing, so that each holds a part of any bad one."""
    channels = channels.pick(np.flatnonzero(channels.usable))
    length = frame_length(channels, 1.0)
    starts = frame_starts(channels, length, length, _PROBED_FRAMES)
    if set(channels.kinds) != {"eeg"} or len(channels.names) < LEAST_CHANNELS or not len(starts):
        return False
    frames = np.concatenate(list(read_frames(channels, starts, length)), axis=1)
    return bool(frames.mean(axis=0).std() < _MOST_COMMON * np.median(frames.std(axis=(1, 2))))
