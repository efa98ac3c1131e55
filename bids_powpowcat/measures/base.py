"""What a measure provides.

``--help`` and planning import every measure, so a measure's module loads numerical code only inside its methods.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from ..errors import UsageError

if TYPE_CHECKING:
    from ..arrays import Array
    from ..options.declaration import OptionGroup
    from ..options.settings import AnalysisOptions
    from ..spectral.pieces import Pattern
    from ..storage.sidecar import Parameters, Sidecar
    from ..storage.tables import Meanings, Row
    from .features import Features, Scope
    from .result import StoredResult
    from .spectrogram import Spectrogram

Result = TypeVar("Result", bound="StoredResult")
MOST_FIGURES, MOST_ROWS = 6, 40  # in a section of a report


@dataclass(frozen=True)
class Table:
    rows: Sequence[Row]
    meanings: Meanings
    columns: Sequence[str] = ()  # needed where there may be no rows


@dataclass(frozen=True)
class Section:
    """A part of a recording's page."""

    anchor: str
    title: str
    plots: Sequence[Callable[..., Any]]  # each draws on the keyword ``ax``
    plot_inches: tuple[float, float]
    note: str
    rows: Sequence[Row]


class Measure(ABC, Generic[Result]):
    name: ClassVar[str]  # in the group level's tests
    kind: ClassVar[str]  # the suffix of the NPZ and sidecar that hold it, which may be another measure's
    table_suffixes: ClassVar[tuple[str, ...]]
    options: ClassVar[type[OptionGroup] | None] = None  # those that only it takes
    is_tested_by_default: ClassVar[bool] = True
    feature_options: ClassVar[tuple[str, ...]] = ()  # lists whose values its features are made of

    @abstractmethod
    def tables(self, result: Result) -> dict[str, Table]:
        """By suffix."""

    def methods(self, sidecars: Sequence[Sidecar]) -> list[str]:
        """Sentences that say how these results, which have the same parameters, were made."""
        return []

    def features(self, scope: Scope) -> Features | None:
        """What the group level tests of it."""
        return None


class ComputedMeasure(Measure[Result]):
    """One that has a result of its own."""

    pools: ClassVar[bool] = False  # whether it has a result over several runs
    has_pieces: ClassVar[bool] = False  # whether it can be estimated again for --match-length

    @abstractmethod
    def result_type(self) -> type[Result]: ...

    @abstractmethod
    def wanted(self, options: AnalysisOptions) -> list[str | None]:
        """The results that the options ask for: ``None`` for the whole recording's, or a condition's name."""

    @abstractmethod
    def parameters(self, options: AnalysisOptions, condition: str | None) -> Parameters:
        """The options that change this result's numbers, beyond those that every result records."""

    def compute(self, spectrogram: Spectrogram, options: AnalysisOptions, condition: str | None) -> Result:
        return self.pool([spectrogram], options, condition)

    def pool(self, spectrograms: Sequence[Spectrogram], options: AnalysisOptions, condition: str | None) -> Result:
        """One result over the runs. A run that lacks the condition, or enough windows, is left out with a warning."""
        raise UsageError(f"the {self.kind} can't be pooled over runs; give one recording")

    def in_pieces(self, result: Result, pattern: Pattern) -> dict[str, Array]:
        """For --match-length: some of the NPZ's arrays again, as means over such pieces."""
        return {}

    def whole_and_in_pieces(self, result: Result, pattern: Pattern, signals: Sequence[int]) -> list[dict[str, Array]]:
        """To see what length does: some signals' main arrays from whole runs, and from pieces of the same power."""
        return []

    def section(self, result: Result) -> Section | None:
        return None
