"""What the reader of each format hands on."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..cautions import warn
from ..signals.adapters import from_mne, raw_marks
from ..signals.model import Event, Signals
from ..wording import counted, listing
from .channels import Channel
from .eeglab_set import EeglabSet
from .positions import PositionSource, positions_in_info


@dataclass(frozen=True)
class SignalFile:
    channels: list[Channel]
    signals: Callable[[list[int]], Signals]  # of channels that share a rate, and without the marks
    marks: list[Event] = field(default_factory=list)
    positions: PositionSource | None = None
    instance: Any = None  # MNE's Raw or Epochs, where MNE reads the samples
    eeglab: EeglabSet | None = None
    pauses: list[Event] = field(default_factory=list)  # in an EDF's time stamps; its signals are NaN there


def from_instance(instance: Any) -> SignalFile:
    info = instance.info
    return SignalFile(
        [
            Channel(name, kind, float(info["sfreq"]), name in info["bads"])
            for name, kind in zip(info.ch_names, instance.get_channel_types(), strict=True)
        ],
        lambda picks: from_mne(instance, picks, annotations=False),
        raw_marks(instance) if hasattr(instance, "first_time") else [],
        positions_in_info(info),
        instance,
    )


def unique_names(labels: Sequence[str], path: Path) -> list[str]:
    """Empty and repeated labels are numbered as MNE numbers them, so that tables written with it still match."""
    names = [label or f"EEG {index:03d}" for index, label in enumerate(labels)]
    repeated = [name for name, count in Counter(names).items() if count > 1]
    for name in repeated:
        for number, index in enumerate([index for index, other in enumerate(names) if other == name]):
            numbered = f"{name}-{number}"
            while numbered in names:
                numbered += "a"
            names[index] = numbered
    if repeated:
        warn(
            "repeated-names",
            f"{path.name}: channel names that are not unique were numbered: {listing(repeated)}. "
            "They have no positions under those names; rename them in channels.tsv.",
        )
    return names


def within(marks: Iterable[Event], seconds: float, path: Path) -> list[Event]:
    """The marks cut down to a recording of this length."""
    kept, outside = [], 0
    for mark in marks:
        end = mark.onset + mark.duration
        if mark.onset > seconds or end < 0:
            outside += 1
        elif mark.onset < 0 or end > seconds:
            kept.append(replace(mark, onset=max(mark.onset, 0), duration=min(end, seconds) - max(mark.onset, 0)))
        else:
            kept.append(mark)
    if outside:
        warn(
            "outside-marks",
            f"{path.name} has {counted(outside, 'mark')} outside the recording, which were ignored. "
            "If it was cut short, the result lacks its end; check its length.",
        )
    return kept
