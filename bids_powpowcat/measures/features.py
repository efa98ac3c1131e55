"""What a measure gives the group level: values per result, their names, and their neighbourhood or weights."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..spectral.correlation import fisher_z
from ..storage.sidecar import Sidecar
from ..storage.tables import Meanings, Row

Arrays = Mapping[str, Any]  # of an NPZ, by key


@dataclass(frozen=True)
class Scope:
    """What all results of a study have in common."""

    freqs: Array
    family: Array  # the pairs of frequencies that every result tests

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        """The lower and the higher frequency's position, of each pair in the family."""
        rows, columns = np.nonzero(np.triu(self.family))
        return rows, columns

    def edges(self, members: Array) -> list[float]:
        """Of some tested pairs, the least and the greatest lower frequency, and likewise the higher one."""
        return [float(extreme(self.freqs[axis[members]])) for axis in self.pairs for extreme in (np.min, np.max)]

    def tested_z(self, r: Array) -> Array:
        return fisher_z(r[:, *self.pairs]).astype(np.float32)

    def matrices(self, values: Array, elsewhere: float = np.nan, pairs: tuple[Array, ...] | None = None) -> Array:
        """Symmetric ones, from the values of the tested pairs, or of other ``pairs``."""
        full = np.full((*values.shape[:-1], *self.family.shape), elsewhere)
        rows, columns = pairs or self.pairs
        full[..., rows, columns] = full[..., columns, rows] = values
        return full


@dataclass(frozen=True)
class Feature:
    """One of the values that a measure has per signal, or a region of them."""

    label: str  # in the table of tests
    phrase: str  # the subject of a sentence about it
    quantity: str = "Fisher z"
    weight: float = 1.0  # of its share in the measure's error rate
    pairs: Array | None = None  # F × F: those that it is the mean of
    line: tuple[float, float, int] | None = None  # or it lies between two frequencies, paired with their multiple
    is_locking: bool = False  # of phases: above zero by chance, the more so the less data, and in no comodulogram


@dataclass(frozen=True)
class Features(ABC):
    """Either ``listed``, and then tested by their maximum; or a ``grid``, whose neighbours join into regions."""

    scope: Scope
    title: ClassVar[str]
    noun: ClassVar[str]  # for one of them
    keys: ClassVar[tuple[str, ...]]  # of the arrays that ``values`` needs
    lacking: ClassVar[str] = "their results lack it; run the participant level alike for all subjects."
    # If it has a table of the whole study: that table's suffix, the arrays that ``rows`` needs, and its columns.
    table: ClassVar[str | None] = None
    table_keys: ClassVar[tuple[str, ...]] = ()
    meanings: ClassVar[Meanings] = {}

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

    def region_label(self, members: Array) -> str:
        """Of a region of the grid, from its features' positions."""
        return ", ".join(map(str, members))

    def describe(self, label: str) -> Feature:
        return next((item for item in self.listed if item.label == label), Feature(label, f"{self.title} at {label}"))

    def rows(self, arrays: Arrays, sidecar: Sidecar) -> Sequence[Row]:
        """One result's part of the study's table. Each row has the signal's ``name``."""
        return []

    def methods(self) -> list[str]:
        """What the methods text must add to how its p was corrected."""
        return []
