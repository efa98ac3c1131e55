"""What a measure gives the group level: values per result, their names, and their neighbourhood or weights."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..arrays import Array
from ..spectral.correlation import fisher_z
from ..storage.sidecar import Sidecar
from ..storage.tables import Meanings, Row

Arrays = Mapping[str, Any]  # of an NPZ, by key
Columns = Mapping[str, list[Any] | Array]  # of a table, by name
Bands = Mapping[str, Sequence[float]]  # their edges in Hz, by name


@dataclass(frozen=True)
class Scope:
    """What all results of a study have in common, and what of that the user asks for."""

    freqs: Array
    family: Array  # the pairs of frequencies that every result tests
    options: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # all values that results have of these
    bands: Bands | None = None  # in place of the classical ones
    limits: Sequence[float] = (0.0, np.inf)  # Hz

    def focused(self, bands: Bands | None, limits: Sequence[float] | None) -> Self:
        inside = replace(self, limits=limits or self.limits).holds(self.freqs)
        return replace(
            self, family=self.family & np.outer(inside, inside), bands=bands or None, limits=limits or self.limits
        )

    def holds(self, freqs: Array) -> Array:
        return (freqs >= self.limits[0] - 1e-9) & (freqs <= self.limits[1] + 1e-9)

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        """The lower and the higher frequency's position, of each pair in the family."""
        rows, columns = np.nonzero(np.triu(self.family))
        return rows, columns

    def tested_z(self, r: Array) -> Array:
        return fisher_z(r[:, *self.pairs]).astype(np.float32)

    def matrices(self, values: Array, elsewhere: float = np.nan, pairs: tuple[Array, ...] | None = None) -> Array:
        """Symmetric ones, from the values of the tested pairs, or of other ``pairs``."""
        full = np.full((*values.shape[:-1], *self.family.shape), elsewhere)
        rows, columns = pairs or self.pairs
        full[..., rows, columns] = full[..., columns, rows] = values
        return full


def as_columns(rows: Sequence[Row]) -> Columns:
    return {key: [row[key] for row in rows] for key in rows[0]} if rows else {}


def region_label(edges: Sequence[float]) -> str:
    spans = (dict.fromkeys(f"{edge:.3g}" for edge in edges[first : first + 2]) for first in range(0, len(edges), 2))
    return " × ".join("–".join(span) for span in spans) + " Hz"


@dataclass(frozen=True)
class Feature:
    """One of the values that a measure has per signal, or a region of them."""

    label: str  # in the table of tests
    phrase: str  # the subject of a sentence about it
    quantity: str = "Fisher z"
    weight: float = 1.0  # of its share in the measure's error rate
    pairs: Array | None = None  # F × F: those that it is the mean of
    line: tuple[float, float, int] | None = None  # or it lies between two frequencies, paired with their multiple
    ranges: Sequence[Sequence[float]] = ()  # the frequencies involved, in Hz, unless it is a region
    is_locking: bool = False  # of phases: above zero by chance, the more so the less data, and in no comodulogram

    @property
    def is_at_one_frequency(self) -> bool:
        """Whether its line is a point, the same for every subject."""
        return bool(self.line and self.line[0] == self.line[1])


@dataclass(frozen=True)
class Features(ABC):
    """Either ``listed``, and then tested by their maximum; or a ``grid``, whose neighbours join into regions."""

    scope: Scope
    known: dict[str, Array] = field(default_factory=dict, init=False, compare=False)  # values, by the result's name
    title: ClassVar[str]
    noun: ClassVar[str]  # for one of them
    keys: ClassVar[tuple[str, ...]]  # of the arrays that ``values`` needs
    lacking: ClassVar[str] = "their results lack it; run the participant level alike for all subjects."
    has_zero: ClassVar[bool] = True  # whether a value of zero means that there is nothing
    quantity: ClassVar[str] = "Fisher z"  # of a grid's values
    table_keys: ClassVar[tuple[str, ...]] = ()  # of the arrays that its tables need
    tabulates_values: ClassVar[bool] = False  # whether they need ``values`` too, under that key

    @abstractmethod
    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array | None:
        """Signals × features, with NaN where there is no value, and correlations in Fisher's z."""

    @property
    def listed(self) -> Sequence[Feature]:
        return ()

    @property
    def grid(self) -> Array | None:
        """A two-dimensional mask, whose marked places are the features, row by row."""
        return None

    @property
    def grid_freqs(self) -> tuple[Array, ...]:
        """For each of the grid's axes that is one of frequency, each feature's position on it."""
        return np.nonzero(self.grid) if self.grid is not None else ()

    def on_grid(self, values: Array, elsewhere: float = np.nan) -> Array:
        grid = np.asarray(self.grid)
        full = np.full((*values.shape[:-1], *grid.shape), elsewhere)
        full[..., grid] = values
        return full

    def edges(self, members: Array) -> list[float]:
        """Of a region of the grid, the least and the greatest frequency on each axis."""
        return [float(end(self.scope.freqs[axis[members]])) for axis in self.grid_freqs for end in (np.min, np.max)]

    def describe(self, label: str) -> Feature:
        region = Feature(label, f"Coupling at {label}", self.quantity)
        return next((item for item in self.listed if item.label == label), region)

    def power(self, arrays: Arrays, above: Array) -> Array | None:
        """Signals × values: the power above the background that could pass for a feature, or None if none could.

        ``above`` is signals × the one or two signals that each is made of × frequencies, in dB.
        """
        if not self.listed:
            return above.reshape(len(above), -1)
        if not all(feature.ranges for feature in self.listed):
            return None
        freqs = self.scope.freqs
        ends = [(side, band) for feature in self.listed for side, band in zip((0, -1), feature.ranges, strict=True)]
        nearest = (abs(freqs - np.mean(np.clip(band, 0, freqs[-1]))).argmin() for _, band in ends)
        masks = [
            (freqs >= low) & (freqs < high) | (np.arange(len(freqs)) == at)
            for (_, (low, high)), at in zip(ends, nearest, strict=True)
        ]
        return np.stack(
            [above[:, side, mask].mean(axis=1) for (side, _), mask in zip(ends, masks, strict=True)], axis=1
        )

    def power_places(self, count: int) -> Array:
        """2 × features: which of the ``count`` values of power are those at each feature's two frequencies."""
        if self.listed:
            return np.arange(count).reshape(-1, 2).T
        first, second = self.grid_freqs
        return np.array([first, second + count - len(self.scope.freqs)])

    @property
    def tables(self) -> Mapping[str, Meanings]:
        """Those that it has of the whole study, by suffix."""
        return {}

    def columns(self, table: str, arrays: Arrays, sidecar: Sidecar) -> Columns:
        """One result's part of a table of the study. The first column is the signal's ``name``."""
        return {}

    def check(self) -> None:
        """Refuse a scope that asks for what there can't be."""
        return

    def methods(self) -> list[str]:
        """What the methods text must add to how its p was corrected."""
        return []
