"""Epochs that lie end to end in a file, and the events that name them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..signals.marks import is_time_zero
from ..signals.model import Epoching, Event, Signals
from .metadata import Metadata


def with_declared_epochs(signals: Signals, metadata: Metadata, zeros: Sequence[float]) -> Signals:
    """Of EDF and BrainVision files, only the sidecar says that they are epoched. ``zeros`` are in seconds."""
    if signals.epoching or metadata.recording_type != "epoched":
        return signals
    declared = round(min((metadata.epoch_seconds or 0) * signals.sfreq, signals.n_samples + 1))
    lengths = set(np.diff(np.r_[0, signals.cuts, signals.n_samples]).tolist())
    length = lengths.pop() if len(signals.cuts) and len(lengths) == 1 else declared
    if length == signals.n_samples or (length > signals.n_samples and metadata.epoch_seconds == np.inf):
        # One epoch is a continuous recording.
        return signals
    if not 0 < length < signals.n_samples or signals.n_samples % length:
        raise InputError(
            "its sidecar says that it is epoched, but neither EpochLength nor its boundaries divide it into "
            "equal epochs; correct EpochLength or RecordingType"
        )
    offsets = sorted(round(zero * signals.sfreq) % length for zero in zeros) or [0]
    return replace(
        signals,
        cuts=np.union1d(signals.cuts, np.arange(length, signals.n_samples, length)),
        epoching=Epoching(length, -offsets[len(offsets) // 2] / signals.sfreq),
        events=tuple(event for event in signals.events if not is_time_zero(event.name)),
    )


def epoch_events(events: Sequence[Event], epoching: Epoching, sfreq: float) -> tuple[Event, ...]:
    """An epoch belongs to the events nearest its time zero; its other events don't name it."""
    zero = -epoching.tmin * sfreq
    by_epoch: dict[int, list[tuple[float, str]]] = {}
    for event in events:
        epoch, sample = divmod(event.onset * sfreq + 0.5, epoching.length)
        by_epoch.setdefault(int(epoch), []).append((abs(sample - 0.5 - zero), event.name))
    return tuple(
        Event(name, (epoch * epoching.length + zero) / sfreq)
        for epoch, candidates in sorted(by_epoch.items())
        for name in sorted({name for distance, name in candidates if distance < min(candidates)[0] + 1})
    )
