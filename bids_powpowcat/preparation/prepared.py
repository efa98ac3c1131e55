"""The signals that are analysed, with the record of how they came to be."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..arrays import Array
from ..cautions import Caution
from ..signals.model import Signals
from ..signals.names import Cap, common_names
from ..storage.sidecar import ChannelRecord, Cleaning, ComponentRow, IcaRecord
from .session import SessionIca


@dataclass(frozen=True, kw_only=True)
class PreparedRecording:
    name: str
    signals: Signals
    channels: ChannelRecord
    channel_positions: Array
    cleaning: Cleaning | None  # none for pooled runs, which each have their own
    channel_kinds: dict[str, str]  # of all channels that were considered, good or bad
    session_ica: SessionIca | None = None
    components: list[ComponentRow] = field(default_factory=list)  # a row for each, if the signals are components
    highpass: float | None = None
    cautions: Sequence[Caution] = ()

    @property
    def ica(self) -> IcaRecord | None:
        return self.session_ica.record() if self.session_ica and self.components else None

    @property
    def cleaning_ica(self) -> IcaRecord | None:
        return self.session_ica.record() if self.session_ica and not self.components else None

    def with_components(self, positions: Sequence[int]) -> Self:
        return replace(self, signals=self.signals.pick(positions), components=[self.components[at] for at in positions])


def channel_record(cap: Cap, used: list[str], bad: list[str], positions: str | None) -> ChannelRecord:
    apparent = Cap.of([*used, *bad], is_scalp=cap.is_scalp)
    electrodes = {name: cap.keys[name] for name in used if name in cap.keys and cap.keys[name] != apparent.key(name)}
    return ChannelRecord(used=used, bad=bad, positions=positions, electrodes=electrodes)


def poolable(runs: Sequence[PreparedRecording]) -> list[PreparedRecording]:
    """Components are the same only within one ICA, so of several, that with the most runs."""
    identities = [run.ica and run.ica.identity for run in runs]
    ((commonest, _),) = Counter(identities).most_common(1)
    return [run for run, identity in zip(runs, identities, strict=True) if identity == commonest]


def pooled(name: str, runs: Sequence[PreparedRecording]) -> PreparedRecording:
    """What describes the runs together. Its ``signals`` stand for them only in kind: each run is read by itself."""
    names = common_names((run.signals.cap, run.channels.used) for run in runs)
    positions = {
        names[run.signals.cap.key(channel)]: at
        for run in runs
        for channel, at in zip(run.channels.used, run.channel_positions, strict=True)
    }
    first = runs[0].signals.cap
    bad = [channel for channel in runs[0].channels.bad if first.key(channel) not in names]
    cap = Cap({name: key for key, name in names.items()}, first.is_scalp)
    return replace(
        runs[0],
        name=name,
        channels=channel_record(cap, list(positions), bad, runs[0].channels.positions),
        channel_positions=np.array(list(positions.values())),
        cleaning=None,
        cautions=list(dict.fromkeys(caution for run in runs for caution in run.cautions)),
    )
