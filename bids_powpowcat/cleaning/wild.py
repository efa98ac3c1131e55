"""Artefacts that last so long that they become part of a channel's usual range. Its median still shows them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..medians import medians_along
from ..resources import once_property
from .frames import power_of, ratio
from .marks import MOVEMENT, WILD, BadSpan
from .neighbours import Neighbours
from .reference import has_reference, robustly_referenced
from .spectrogram import BROAD, SLOW, Band, CoarseSpectrogram

LASTING = 0.08  # of the time; a little under what the usual range can ignore
_OFTEN = LASTING / 2
# How many times the median power, at the default thresholds. Blinks and slow waves need the wider berth.
_BROAD_LIMIT, _SLOW_LIMIT = 4.0**2, 5.0**2
_ECHO_CORRELATION, _ECHO_SIZE = 0.75, 0.2
_CROWD = 0.5  # of the channels


@dataclass(frozen=True)
class Wildness:
    channels: CoarseSpectrogram
    scale: float  # of the limits

    def shares(self) -> Array:
        """Of the time, in which each channel is wild while most others are not."""
        wild = self._wild(self._sample)
        return (wild & (wild.mean(axis=0) < _CROWD)).mean(axis=1)

    def marks(self) -> list[BadSpan]:
        """Where channels that are often wild are so, and where most channels surge. Rare faults have other rules."""
        channels = self.channels
        # A muscle is the ICA's to remove, unless it would have cost the channel.
        is_often = (self._wild(self._sample, BROAD[:1]).mean(axis=1, keepdims=True) > _OFTEN) | (
            self._wild(self._sample).mean(axis=1, keepdims=True) > LASTING
        )
        if not is_often.any() and self._surging(channels.sample).mean() <= _OFTEN:
            return []
        found = [
            (self._wild(self._referenced(sums)) & is_often, self._surging(sums))
            for sums in channels.batches(channels.starts)
        ]
        wild, surging = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
        return [
            channels.mark(frame, MOVEMENT if surging[frame] else WILD, np.flatnonzero(wild[:, frame]))
            for frame in np.flatnonzero(surging | wild.any(axis=0)).tolist()
        ]

    def _referenced(self, sums: Array) -> Array:
        channels = self.channels
        return robustly_referenced(sums) if channels.has_neighbours and has_reference(channels.signals) else sums

    @once_property
    def _sample(self) -> Array:
        return self._referenced(self.channels.sample)

    def _calm_level(self, power: Array) -> Array:
        """Each channel's median, or the median channel's if that is more."""
        medians = medians_along(power, 1)[:, None]
        return np.maximum(medians, np.median(medians, axis=0)) if self.channels.has_neighbours else medians

    @once_property
    def _calm(self) -> Array:
        return self._calm_level(power_of(self._sample))

    @once_property
    def _calm_slow(self) -> Array:
        return self._calm_level(power_of(self._sample[:, :, self.channels.bins(SLOW)]).sum(axis=2))

    @once_property
    def _calm_as_recorded(self) -> Array:
        return medians_along(power_of(self.channels.sample), 1)[:, None]

    @once_property
    def _nearest(self) -> Array:
        return Neighbours.of(self._sample).nearest

    def _wild(self, sums: Array, broad: tuple[Band, ...] = BROAD) -> Array:
        """Channels × frames: far above the median in a band, with a wave that no neighbour holds."""
        if not self.channels.has_neighbours:  # nothing tells a blink or a slow wave from a slow artefact
            return self.channels.heights(sums, BROAD[1:], self._calm) > _BROAD_LIMIT * self.scale
        slow = self.channels.bins(SLOW)
        is_high = {SLOW: power_of(sums[:, :, slow]).sum(axis=2) > _SLOW_LIMIT * self.scale * self._calm_slow} | {
            band: self.channels.heights(sums, (band,), self._calm) > _BROAD_LIMIT * self.scale for band in broad
        }
        wild = np.zeros(sums.shape[:2], bool)
        for band, high in is_high.items():
            frames = high.any(axis=0)
            wild[:, frames] |= high[:, frames] & ~self._is_echoed(sums[:, frames], band)
        return wild

    def _is_echoed(self, sums: Array, band: Band) -> Array:
        waves = np.ascontiguousarray(sums[:, :, self.channels.bins(band)]).view(np.float32)
        size, near = np.linalg.norm(waves, axis=2), self._nearest.T
        unit = ratio(waves, size[:, :, None])
        likeness = np.abs([np.einsum("cft,cft->cf", unit, unit[others]) for others in near])
        return ((likeness > _ECHO_CORRELATION) & (size[near] > _ECHO_SIZE * size)).any(axis=0)

    def _surging(self, sums: Array) -> Array:
        heights = self.channels.heights(sums, BROAD[1:], self._calm_as_recorded)
        return np.median(heights, axis=0) > _BROAD_LIMIT * self.scale
