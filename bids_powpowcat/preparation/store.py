"""What a session takes from outside: the user's edits, and ICAs fitted before."""

from collections.abc import Callable, Collection, Mapping

from ..storage.sidecar import Cleaning, IcaRecord, Span
from .member import Member
from .shared_ica import FittedIca


class Store:
    """This one has no edits and keeps nothing, as in Python. The command line's reads and writes the output folder."""

    def channel_edits(self, recording: str) -> Mapping[str, bool]:
        """Whether each channel is bad, if the user has edited the recording's table."""
        return {}

    def restored_channels(self) -> Collection[str]:
        """Those that the user has changed from bad to good, in any recording that may share an ICA."""
        return ()

    def earlier_cleaning(self, recording: str) -> Cleaning | None:
        """Its decisions by an earlier release's rules, where that release's result or ICA is kept."""
        return None

    def span_edits(self, recording: str) -> list[Span] | None:
        return None

    def component_edits(self, ica: IcaRecord) -> Mapping[int, bool]:
        return {}

    def fitted(self, group: list[Member], fit: Callable[[], FittedIca]) -> FittedIca:
        return fit()
