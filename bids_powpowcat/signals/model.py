"""The one form in which every measure takes its data."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..arrays import Array
from . import spans
from .names import Cap, common_names

CHUNK_VALUES = 2**21
IN_MEMORY_VALUES = 2**25
MAINS = (50.0, 60.0)
REMOVED_HZ = 1.0  # on either side of a line, its removal takes the signal too


@dataclass(frozen=True)
class Event:
    name: str
    onset: float  # seconds from the first sample
    duration: float = 0.0


@dataclass(frozen=True)
class Epoching:
    """Epochs lie end to end, with a cut between them and an event at each one's time zero."""

    length: int
    tmin: float


@dataclass(frozen=True, kw_only=True)
class Signals:
    names: tuple[str, ...]
    kinds: tuple[str, ...]  # sensor types, which are never pooled
    units: tuple[str, ...]
    sfreq: float
    n_samples: int
    read: Callable[[int, int], Array]  # signals × samples, float64; callers must not write to it
    cuts: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    gaps: Mapping[str, Array] = field(default_factory=dict)  # unusable spans, by reason
    events: tuple[Event, ...] = ()
    epoching: Epoching | None = None
    unusable: Mapping[str, str] = field(default_factory=dict)  # signals, with the reason
    removed_lines: tuple[float, ...] = ()  # Hz: machines' lines, taken out or not, near which nothing is tested
    cap: Cap = field(default_factory=Cap)  # all channels of the recording that they are from

    @property
    def duration(self) -> float:
        return self.n_samples / self.sfreq

    @property
    def chunk_length(self) -> int:
        return max(CHUNK_VALUES // len(self.names), 1024)

    @property
    def usable(self) -> Array:
        return np.array([name not in self.unusable for name in self.names])

    def chunks(self) -> Iterator[tuple[int, int]]:
        for start in range(0, self.n_samples, self.chunk_length):
            yield start, min(start + self.chunk_length, self.n_samples)

    def stretches(self) -> Array:
        """The spans that hold neither a cut nor a gap."""
        good = spans.complement(spans.union(*self.gaps.values()), self.n_samples)
        inner = self.cuts[spans.inside(self.cuts - 1, 2, good)]
        return np.c_[np.sort(np.r_[good[:, 0], inner]), np.sort(np.r_[good[:, 1], inner])]

    def pick(self, indices: Sequence[int] | Array) -> Self:
        chosen = [int(index) for index in indices]
        if chosen == list(range(len(self.names))):
            return self
        names = tuple(self.names[index] for index in chosen)
        return replace(
            self,
            names=names,
            kinds=tuple(self.kinds[index] for index in chosen),
            units=tuple(self.units[index] for index in chosen),
            read=lambda start, stop: self.read(start, stop)[chosen],
            unusable={name: why for name, why in self.unusable.items() if name in names},
        )

    def pick_names(self, names: Sequence[str]) -> Self:
        return self.pick([self.names.index(name) for name in names])

    def project(self, weights: Array, names: Sequence[str], unit: str, offset: Array | float = 0.0) -> Self:
        """Components: ``weights @ samples - offset``."""
        shift = np.reshape(offset, (-1, 1))
        return replace(
            self,
            names=tuple(names),
            kinds=("ica",) * len(names),
            units=(unit,) * len(names),
            read=lambda start, stop: weights @ self.read(start, stop) - shift,
            unusable={},
        )

    def in_memory_if_small(self, most_values: int = IN_MEMORY_VALUES) -> Self:
        """The same signals, read once and kept in memory if they are small."""
        if len(self.names) * self.n_samples > most_values:
            return self
        samples = np.empty((len(self.names), self.n_samples))
        for start, stop in self.chunks():
            samples[:, start:stop] = self.read(start, stop)
        return replace(self, read=lambda start, stop: samples[:, start:stop])


def common_cap(runs: Sequence[Signals]) -> Cap:
    """Of pooled runs, with their signals under the names that the pool gives them."""
    named = common_names((run.cap, run.names) for run in runs)
    return Cap({**runs[0].cap.keys, **{name: key for key, name in named.items()}}, runs[0].cap.is_scalp)
