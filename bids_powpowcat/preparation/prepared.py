"""The signals that are analysed, with the record of how they came to be."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np

from ..arrays import Array
from ..cautions import Caution
from ..measures.comodulogram.result import Comodulogram
from ..measures.result import StoredResult
from ..signals.model import Signals
from ..storage.sidecar import ChannelRecord, Cleaning, IcaRecord
from .session import SessionIca

Result = TypeVar("Result", bound=StoredResult)


@dataclass(frozen=True, kw_only=True)
class PreparedRecording:
    name: str
    signals: Signals
    channels: ChannelRecord
    channel_positions: Array
    cleaning: Cleaning | None  # none for pooled runs, which each have their own
    channel_kinds: dict[str, str]  # of all channels that were considered, good or bad
    session_ica: SessionIca | None = None
    components: list[dict[str, Any]] = field(default_factory=list)  # a row for each, if the signals are components
    highpass: float | None = None
    cautions: Sequence[Caution] = ()

    @property
    def ica(self) -> IcaRecord | None:
        return self.session_ica.record() if self.session_ica and self.components else None

    @property
    def cleaning_ica(self) -> IcaRecord | None:
        return self.session_ica.record() if self.session_ica and not self.components else None

    def place(self, result: Result) -> Result:
        """The result, with where its signals lie on the head."""
        if not isinstance(result, Comodulogram) or "array" in self.signals.kinds:
            return result
        if self.session_ica and self.components:
            maps = self.session_ica.decomposition.maps[[row["index"] for row in self.components]]
            return replace(
                result, channel_names=np.array(self.channels.used), channel_positions=self.channel_positions, maps=maps
            )
        order = [self.channels.used.index(name) for name in result.names]
        return replace(result, channel_names=result.names, channel_positions=self.channel_positions[order])

    def with_components(self, positions: Sequence[int]) -> Self:
        return replace(self, signals=self.signals.pick(positions), components=[self.components[at] for at in positions])


def poolable(runs: Sequence[PreparedRecording]) -> list[PreparedRecording]:
    """Components are the same only within one ICA, so of several, that with the most runs."""
    identities = [run.ica and run.ica.identity for run in runs]
    ((commonest, _),) = Counter(identities).most_common(1)
    return [run for run, identity in zip(runs, identities, strict=True) if identity == commonest]


def pooled(name: str, runs: Sequence[PreparedRecording]) -> PreparedRecording:
    """What describes the runs together. Its ``signals`` stand for them only in kind: each run is read by itself."""
    positions = {
        channel: at for run in runs for channel, at in zip(run.channels.used, run.channel_positions, strict=True)
    }
    bad = [channel for channel in runs[0].channels.bad if channel not in positions]
    return replace(
        runs[0],
        name=name,
        channels=ChannelRecord(used=list(positions), bad=bad, positions=runs[0].channels.positions),
        channel_positions=np.array(list(positions.values())),
        cleaning=None,
        cautions=list(dict.fromkeys(caution for run in runs for caution in run.cautions)),
    )
