"""A recording that has been opened and scanned, whether from a file or from Python."""

from dataclasses import dataclass, field

from ..components.decomposition import Decomposition
from ..dataset.positions import Located
from ..signals.model import Signals
from ..signals.names import Cap
from ..signals.screening import Dropouts


@dataclass(frozen=True, kw_only=True)
class Source:
    name: str
    datatype: str
    channels: Signals  # in SI units: those of its own ICA if that is used, else the good ones
    dropouts: Dropouts
    located: Located
    brain_channels: tuple[str, ...] = ()  # good or bad
    cap_size: int = 0  # how many of them have positions, with any few that were deleted as bad
    kinds: dict[str, str] = field(default_factory=dict)  # of those that the options ask for, good or bad
    wanted: tuple[str, ...] = ()  # the channels to analyse, where more were opened in order to clean them
    line_frequency: float | None = None  # as declared
    marked_bad: tuple[str, ...] = ()
    existing_ica: Decomposition | None = None  # with none, components come from a fitted ICA
    is_raw: bool = False  # so that --highpass auto filters it
    is_in_memory: bool = False  # then a flat signal keeps its place, and a given ICA gets no labels

    @property
    def cap(self) -> Cap:
        return self.channels.cap
