"""Short frames of a recording and their Fourier sums, on which every step decides."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..signals.adapters import SENSOR_UNITS
from ..signals.model import Signals

MAD_TO_SD = 1.4826


def frame_length(signals: Signals, seconds: float) -> int:
    """In samples. It is shortened where most of the data lie in shorter stretches, as epochs do."""
    lengths = np.sort(np.diff(signals.stretches())[:, 0])
    usual = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)] if len(lengths) else 1
    return max(min(round(seconds * signals.sfreq), int(usual)), 1)


def frame_starts(signals: Signals, length: int, step: int, most: int | None = None) -> Array:
    """Frames that cover every stretch that can hold one, or ``most`` of them, evenly spread."""
    each = [covering(start, stop, length, step) for start, stop in signals.stretches() if stop - start >= length]
    starts = np.concatenate([np.zeros(0, np.int64), *each])
    if most is None or len(starts) <= most:
        return starts
    return starts[np.linspace(0, len(starts) - 1, most).round().astype(int)]


def covering(start: int, stop: int, length: int, step: int) -> Array:
    """The starts of frames at most ``step`` apart, the last of which ends at ``stop``."""
    count = 1 + -(-(stop - start - length) // max(step, 1))
    return np.linspace(start, stop - length, count).round().astype(np.int64)


def read_frames(signals: Signals, starts: Array, length: int) -> Iterator[Array]:
    """Batches of signals × frames × samples, each frame less its first sample, in single precision."""
    most = max(signals.chunk_length // (4 * length), 1)
    for near in np.split(starts, np.flatnonzero(np.diff(starts) > 2 * length) + 1):
        for first in range(0, len(near), most):
            batch = near[first : first + most]
            samples = signals.read(int(batch[0]), int(batch[-1]) + length)
            # An amplifier's offset goes before the precision does.
            single = np.subtract(samples, samples[:, :1], out=np.empty(samples.shape, np.float32), casting="same_kind")
            frames = np.empty((len(single), len(batch), length), np.float32)
            for index, at in enumerate(batch - batch[0]):
                np.subtract(single[:, at : at + length], single[:, at, None], out=frames[:, index])
            yield frames


def fourier_basis(freqs: Array, length: int, sfreq: float) -> Array:
    """Samples × (a cosine and a sine per frequency), Hann-tapered, and blind to offsets and steady drift."""
    taper = np.hanning(length + 2)[1:-1, None]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(length), freqs) / sfreq).view(float) * taper
    trend = np.vander(np.linspace(-1, 1, length), 2)
    waves -= taper * trend @ np.linalg.lstsq(trend.T @ (taper * trend), trend.T @ waves)[0]
    return (waves / taper.sum()).astype(np.float32)


def fourier_sums(frames: Array, basis: Array) -> Array:
    """Signals × frames × frequencies, complex."""
    return (frames.reshape(-1, len(basis)) @ basis).view(np.complex64).reshape(*frames.shape[:2], -1)


def power_of(sums: Array) -> Array:
    return np.square(sums.real) + np.square(sums.imag)


def ratio(above: Array, below: Array) -> Array:
    """Zero where ``below`` is, as for a signal that is flat in a frame."""
    return above / np.where(below > 0, below, np.inf)


def usable_by_kind(signals: Signals) -> dict[str, Signals]:
    """The brain's sensors only: a stored ICA may also hold an EOG or ECG, whose jumps are no faults."""
    kinds = np.where(signals.usable, signals.kinds, "")
    judged = [kind for kind in dict.fromkeys(kinds.tolist()) if kind in (*SENSOR_UNITS, "array")]
    return {kind: signals.pick(np.flatnonzero(kinds == kind)) for kind in judged}
