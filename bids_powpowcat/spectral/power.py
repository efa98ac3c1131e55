"""Power, and the Fourier sums behind it, at exactly the requested frequencies."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..compilation import compiled
from ..resources import map_ahead, map_threads
from ..signals.model import Signals

DOUBLE_PRECISION_BYTES = 2**28  # larger power arrays are stored, not computed, in single precision
SINGLE_PRECISION_BYTES = 2**29  # larger ones are packed, if that is allowed
_DROPPED_BITS = 15


def _packed(power: Array) -> Array:
    """In 16 bits: single precision without its sign and its last digits, so within 0.2% and of the same range."""
    return ((power.astype(np.float32).view(np.uint32) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS).astype(np.uint16)


def unpacked(power: Array) -> Array:
    """A part of what ``window_power`` returns, as numbers."""
    if power.dtype != np.uint16:
        return power
    return np.left_shift(power, _DROPPED_BITS, dtype=np.uint32).view(np.float32)


def in_windows(power: Array, columns: Array) -> Array:
    """One signal's, as numbers. It may be a view."""
    return unpacked(power if len(columns) == power.shape[1] else power.take(columns, axis=1))


@compiled
def _folded(samples: Array, starts: Array, length: int) -> Array:
    """Each window's first half plus, and minus, its reversed second half."""
    half = (length + 1) // 2
    folded = np.empty((2, len(starts), half))
    for window, start in enumerate(starts):
        head, tail = samples[start : start + half], samples[start + length - half : start + length]
        even, odd = folded[0, window], folded[1, window]
        for at in range(half):
            mirrored = tail[np.uint64(half - 1 - at)]
            even[at], odd[at] = head[at] + mirrored, head[at] - mirrored
    return folded


@compiled
def _add_squares(sums: Array, power: Array, start: int) -> None:
    for row in range(len(power)):
        real, imaginary, out = sums[0, row], sums[1, row], power[row, start:]
        for window in range(len(real)):
            out[window] = real[window] ** 2 + imaginary[window] ** 2


def _folded_basis(freqs: Array, length: int, sfreq: float) -> Array:
    """With time counted from the window's centre, cosines are even and sines odd: half of each will do."""
    taper = np.hamming(length)
    half = (length + 1) // 2
    weights = taper[:half] * np.sqrt(2 / (sfreq * np.sum(taper**2)))
    if length % 2:
        weights[-1] /= 2  # folding adds the centre sample to itself
    phase = 2 * np.pi * np.outer(freqs, np.arange(half) - (length - 1) / 2) / sfreq
    return np.array([np.cos(phase), np.sin(phase)]) * weights


def _transform(
    signals: Signals,
    starts: Array,
    length: int,
    bases: dict[int, Array],
    store: Callable[[int, slice, Array], None],
    n_threads: int,
) -> None:
    """Hand ``store`` each signal's cosine and sine sums: 2 × frequencies × some windows at a time."""
    batch = max(2**16 // length, 8)  # stays in the cache

    def transform_chunk(first: int, last: int, samples: Array) -> None:
        offsets = starts[first:last] - starts[first]

        def transform_signal(index: int) -> None:
            row = np.ascontiguousarray(samples[index], float)
            for at in range(0, last - first, batch):
                folded = _folded(row, offsets[at : at + batch], length)
                store(index, slice(first + at, first + at + folded.shape[1]), bases[index] @ folded.swapaxes(1, 2))

        map_threads(transform_signal, bases, n_threads)

    def read(chunk: tuple[int, int]) -> Array:
        return signals.read(int(starts[chunk[0]]), int(starts[chunk[1] - 1]) + length)

    edges = [0]
    while edges[-1] < len(starts):
        edges.append(int(np.searchsorted(starts, starts[edges[-1]] + signals.chunk_length)))
    chunks = list(pairwise(edges))
    for chunk, samples in zip(chunks, map_ahead(read, chunks, min(n_threads - 1, 1)), strict=True):
        transform_chunk(*chunk, samples)


def window_power(
    signals: Signals, starts: Array, length: int, freqs: Array, n_threads: int = 1, *, may_pack: bool = False
) -> Array:
    """One-sided Hamming-tapered density, signals × frequencies × windows. Unusable signals are NaN."""
    shape = (len(signals.names), len(freqs), len(starts))
    is_packed = may_pack and 4 * np.prod(shape) > SINGLE_PRECISION_BYTES
    is_double = 8 * np.prod(shape) <= DOUBLE_PRECISION_BYTES
    power = np.empty(shape, np.uint16 if is_packed else np.float64 if is_double else np.float32)
    power[~signals.usable] = _packed(np.full(1, np.nan)) if is_packed else np.nan

    def store(index: int, columns: slice, sums: Array) -> None:
        if is_packed:
            power[index, :, columns] = _packed(np.square(sums, out=sums).sum(axis=0))
        else:
            _add_squares(sums, power[index], columns.start)

    bases = dict.fromkeys(np.flatnonzero(signals.usable).tolist(), _folded_basis(freqs, length, signals.sfreq))
    _transform(signals, starts, length, bases, store, n_threads)
    return power


def window_sums(
    signals: Signals, starts: Array, length: int, owners: Sequence[int], freqs: Array, n_threads: int = 1
) -> Array:
    """Signal ``owners[k]`` at the frequencies ``freqs[k]``, in each window. An owner of -1 gives NaN.

    A cosine's sum is its amplitude, with its phase at the window's centre.
    """
    sums = np.empty((*freqs.shape, len(starts)), np.complex64)
    rows = {owner: np.flatnonzero(np.equal(owners, owner)) for owner in set(owners)}
    sums[rows.pop(-1, [])] = np.nan
    taper = np.hamming(length)
    to_amplitude = np.sqrt(2 * signals.sfreq * np.sum(taper**2)) / taper.sum()

    parts = np.moveaxis(sums[..., None].view(np.float32), -1, 0)

    def store(index: int, columns: slice, found: Array) -> None:
        parts[:, rows[index], :, columns] = found.reshape(2, -1, freqs.shape[1], found.shape[2])

    scales = to_amplitude * np.array([1, -1])[:, None, None]
    bases = {
        owner: scales * _folded_basis(freqs[owned].ravel(), length, signals.sfreq) for owner, owned in rows.items()
    }
    if bases:
        _transform(signals, starts, length, bases, store, n_threads)
    return sums
