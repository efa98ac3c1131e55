"""A coarse spectrogram, read in batches, and each signal's usual range in it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..resources import once_property
from ..signals.model import Signals
from .frames import fourier_basis, fourier_sums, frame_length, frame_starts, power_of, ratio, read_frames
from .marks import BadSpan
from .neighbours import INTRACRANIAL, LEAST_CHANNELS, Neighbours

_FRAME_SECONDS = 1.0
Band = tuple[float, float]
SLOW: Band = (1.0, 5.0)
# Each is much wider than a rhythm.
BROAD: tuple[Band, ...] = ((5.0, 20.0), (12.0, 32.0), (26.0, 48.0))
_LEAST_FRAME_SECONDS = 0.4
_LEAST_FRAMES = 40
_LEAST_RATE = 40.0
_SAMPLE_FRAMES = 400
_USUAL_QUANTILE = 0.9  # so that whatever a signal often does is ordinary for it
_NEIGHBOUR_BAND = (1.0, 25.0)
_RHYTHM_PEAK = 15.0
_ECHO_CORRELATION = 0.75
_ECHO_FACTOR = 1.5


def usual_range(power: Array) -> Array:
    """Its upper end, over the frames along the second axis."""
    return np.sort(power, axis=1)[:, [int(_USUAL_QUANTILE * power.shape[1])]]


def middle(values: Array) -> Array:
    """The lower median over frequencies, which a rhythm and its harmonics leave alone."""
    return np.sort(values)[..., (values.shape[-1] - 1) // 2]


@dataclass(frozen=True)
class CoarseSpectrogram:
    signals: Signals

    @once_property
    def length(self) -> int:
        return frame_length(self.signals, _FRAME_SECONDS)

    @once_property
    def starts(self) -> Array:
        return frame_starts(self.signals, self.length, self.length // 4)

    @once_property
    def freqs(self) -> Array:
        spacing, highest = self.signals.sfreq / self.length, min(BROAD[-1][1], 0.45 * self.signals.sfreq)
        return spacing * np.r_[1:7, 7 : highest / spacing : 1.5]

    @property
    def obstacle(self) -> str | None:
        if self.signals.sfreq < _LEAST_RATE:
            return f"a sampling rate of {_LEAST_RATE:g} Hz is needed"
        if self.length < _LEAST_FRAME_SECONDS * self.signals.sfreq or len(self.starts) < _LEAST_FRAMES:
            return "there is too little unbroken data"
        return None

    def batches(self, starts: Array) -> Iterator[Array]:
        """Fourier sums: signals × frames × frequencies."""
        basis = fourier_basis(self.freqs, self.length, self.signals.sfreq)
        return (fourier_sums(frames, basis) for frames in read_frames(self.signals, starts, self.length))

    @once_property
    def sample(self) -> Array:
        """The sums of frames spread over the recording."""
        starts = frame_starts(self.signals, self.length, self.length // 2, _SAMPLE_FRAMES)
        return np.concatenate(list(self.batches(starts)), axis=1)

    @once_property
    def usual(self) -> Array:
        return usual_range(power_of(self.sample))

    def bins(self, band: Band) -> slice:
        return slice(*np.searchsorted(self.freqs, (band[0] - 0.05, band[1] + 0.05)))

    def heights(self, sums: Array, bands: tuple[Band, ...], level: Array | None = None) -> Array:
        """Signals × frames: how many times ``level``, or its usual range, the power is throughout one of the bands."""
        level = self.usual if level is None else level
        heights = np.zeros(sums.shape[:2], np.float32)
        for band in bands:
            bins = self.bins(band)
            if bins.stop - bins.start < 2 or self.freqs[-1] < np.mean(band):
                continue
            power = power_of(sums[:, :, bins])
            relative = ratio(power, level[:, :, bins])
            height = middle(relative)
            if band != SLOW:
                # A strong burst of a rhythm has skirts that fill a band, but its peak towers over them.
                raised = height > 1
                peak = np.max(power[raised] * (relative[raised] > 1), axis=1)
                height[raised] *= peak < _RHYTHM_PEAK * middle(power[raised])
            heights = np.maximum(heights, height)
        return heights

    @once_property
    def has_neighbours(self) -> bool:
        kinds = set(self.signals.kinds)
        return len(self.signals.names) >= LEAST_CHANNELS and kinds.isdisjoint(INTRACRANIAL)

    @once_property
    def neighbours(self) -> Neighbours:
        if not self.has_neighbours:
            return Neighbours.none(len(self.signals.names))
        return Neighbours.of(self.sample[:, :, self.bins(_NEIGHBOUR_BAND)])

    @once_property
    def _usual_slow(self) -> Array:
        return usual_range(power_of(self.sample[:, :, self.bins(SLOW)]).sum(axis=2))

    def shared_waves(self, sums: Array) -> Array:
        """Channels × frames: a large slow wave that a neighbour holds too, as with a blink or in sleep."""
        slow = np.ascontiguousarray(sums[:, :, self.bins(SLOW)]).view(np.float32)
        power = np.einsum("cft,cft->cf", slow, slow)
        unit, is_large = ratio(slow, np.sqrt(power)[:, :, None]), power > _ECHO_FACTOR * self._usual_slow
        echoed = np.zeros(power.shape, bool)
        for near in self.neighbours.nearest.T:
            echoed |= is_large[near] & (np.einsum("cft,cft->cf", unit, unit[near]) > _ECHO_CORRELATION)
        return is_large & echoed

    def mark(self, frame: int, reason: str, rows: Array) -> BadSpan:
        """The taper hides a frame's ends, so its middle is marked."""
        start, end = int(self.starts[frame]), 3 * self.length // 8
        names = tuple(self.signals.names[row] for row in rows)
        return BadSpan(start + end, start + self.length - end, reason, names)
