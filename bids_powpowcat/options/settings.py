"""The options of one analysis, and of one invocation."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from .cleaning import CleaningOptions
from .declaration import OptionGroup, require
from .events import EventOptions
from .group import GroupOptions
from .method import MethodOptions, StatisticsOptions
from .running import RunOptions
from .selection import Selection
from .signals import SignalOptions

Group = TypeVar("Group", bound=OptionGroup)

# By their attribute of Settings. Those that only one measure takes are declared with that measure.
OPTION_GROUPS: dict[str, type[OptionGroup]] = {
    "selection": Selection,
    "signals": SignalOptions,
    "cleaning": CleaningOptions,
    "method": MethodOptions,
    "statistics": StatisticsOptions,
    "events": EventOptions,
    "group": GroupOptions,
    "run": RunOptions,
}


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    """What is done with a recording, whether it came from the command line or from Python."""

    signals: SignalOptions = field(default_factory=SignalOptions)
    cleaning: CleaningOptions = field(default_factory=CleaningOptions)
    method: MethodOptions = field(default_factory=MethodOptions)
    statistics: StatisticsOptions = field(default_factory=StatisticsOptions)
    events: EventOptions = field(default_factory=EventOptions)
    measures: tuple[OptionGroup, ...] = ()
    run: RunOptions = field(default_factory=RunOptions)
    event_names: frozenset[str] = frozenset()  # those in the data, which decide how --conditions is read

    def __post_init__(self) -> None:
        for line in self.cleaning.line_freqs:
            is_stated = any(abs(line - rhythm) < 0.5 for rhythm in self.method.rhythms)
            require(not is_stated, f"{line:g} Hz is in both --line-freqs and --rhythms; take it out of one")

    @property
    def conditions(self) -> dict[str, tuple[str, ...]]:
        """The event types of each, by its name."""
        return self.events.defined(self.event_names)

    @property
    def cleaning_around_rhythms(self) -> CleaningOptions:
        """No machine is looked for below 1 Hz, and every frequency is near a multiple of a rhythm so slow."""
        stated = (rhythm for rhythm in self.method.rhythms if rhythm >= 1)
        return replace(self.cleaning, keep_freqs=(*self.cleaning.keep_freqs, *stated))

    @property
    def needs_ica(self) -> bool:
        """To analyse its components, or to remove some of them from the channels."""
        return self.signals.signals == "ica" or self.cleaning.is_on

    def of(self, group: type[Group]) -> Group:
        """A measure's own options."""
        return next((own for own in self.measures if isinstance(own, group)), None) or group()


@dataclass(frozen=True, kw_only=True)
class Settings(AnalysisOptions):
    """One invocation of the program."""

    bids_dir: Path
    output_dir: Path
    level: str = "participant"
    selection: Selection = field(default_factory=Selection)
    group: GroupOptions = field(default_factory=GroupOptions)
    command: tuple[str, ...] = ()
    given: frozenset[str] = frozenset()  # the names of the options that the user set

    @property
    def desc(self) -> str:
        return self.run.desc or self.signals.signals + self.method.method.capitalize()
