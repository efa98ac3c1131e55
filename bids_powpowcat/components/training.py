"""The copy of the data that ICA is fitted on and ICLabel reads: 1–100 Hz, without gaps or gross artefacts."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from ..arrays import Array
from ..errors import InputError
from ..signals.filtering import filtered
from ..signals.model import Signals

BAND = (1.0, 100.0)
_LEAST_RATE = 250.0  # faster recordings are decimated, but not below this
_PIECE_SECONDS = 20
_GROSS = 8.0  # a second with this many times the median amplitude; blinks stay below it


@dataclass(frozen=True)
class Training:
    samples: Array  # channels × time
    sfreq: float
    gross_seconds: float

    @property
    def seconds(self) -> float:
        return float(self.samples.shape[1] / self.sfreq)


def _decimation(sfreq: float) -> int:
    """ICLabel counts frequency bins in whole hertz, so a whole rate is preferred."""
    steps = range(max(int(sfreq // _LEAST_RATE), 1), 0, -1)
    return next((step for step in steps if abs(sfreq / step - round(sfreq / step)) < 0.002 * sfreq / step), 1)


def spread_pieces(signals: Signals, most_seconds: float, step: int = 1) -> Array:
    """Unbroken spans of up to a multiple of ``step`` samples, evenly spread, and ``most_seconds`` in all."""
    length = step * round(_PIECE_SECONDS * signals.sfreq / step)
    pieces = np.array(
        [(at, min(at + length, stop)) for start, stop in signals.stretches() for at in range(start, stop, length)]
    )
    if not len(pieces):
        raise InputError("all of it is marked bad, flat or missing; check the marks in the file and in events.tsv")
    share = most_seconds * signals.sfreq / np.diff(pieces).sum()
    if share >= 1:
        return pieces
    return pieces[np.unique(np.linspace(0, len(pieces) - 1, int(np.ceil(share * len(pieces)))).round().astype(int))]


def training_copy(signals: Signals, most_seconds: float) -> Training:
    """Of ``most_seconds`` at most. A drop in rate follows the low-pass."""
    step = _decimation(signals.sfreq)
    band = filtered(signals, BAND[0], BAND[1] if signals.sfreq >= _LEAST_RATE else None)
    pieces = spread_pieces(signals, most_seconds, step)
    samples = np.concatenate([band.read(start, stop)[:, ::step] for start, stop in pieces], axis=1)
    sfreq = signals.sfreq / step
    gross = _gross(samples, signals.kinds, max(round(sfreq), 1))
    return Training(samples.compress(~gross, axis=1), sfreq, float(gross.sum() / sfreq))


def _gross(samples: Array, kinds: tuple[str, ...], second: int) -> Array:
    edges = np.arange(0, samples.shape[1], second)
    lengths = np.diff(edges, append=samples.shape[1])
    energy = np.stack([np.add.reduceat(np.square(row), edges) for row in samples])
    gross = np.zeros(len(edges), bool)
    for kind in set(kinds):
        power = energy[np.array(kinds) == kind].sum(axis=0) / lengths
        gross |= power > _GROSS**2 * np.median(power)
    return np.repeat(binary_dilation(gross), lengths)  # the filter smears an artefact into its neighbours
