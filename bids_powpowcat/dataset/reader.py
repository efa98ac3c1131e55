"""One recording with its sidecars, as signals in SI units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..cautions import collecting, warn
from ..errors import InputError, UsageError
from ..signals.marks import is_time_zero, with_marks
from ..signals.model import Event, Signals
from ..signals.names import Cap, plain_name
from ..wording import listing
from .channels import DATA_KINDS, Channel, describe_channels
from .electrodes import read_electrodes
from .epochs import epoch_events, with_declared_epochs
from .events import merged_marks, read_events
from .formats import open_file, reading
from .metadata import Metadata, read_metadata
from .pipeline_marks import pipeline_marks
from .positions import Located, locate
from .recording import Recording
from .signal_file import SignalFile
from .template import standard_positions
from .text import read_table


@dataclass(frozen=True)
class OpenRecording:
    recording: Recording
    file: SignalFile
    channels: list[Channel]
    marks: list[Event]
    metadata: Metadata

    @property
    def sfreq(self) -> float:
        """Of the good brain signals. In an EDF, others may have rates of their own."""
        brain = set(self.data_names())
        good = [channel for channel in self.channels if channel.name in brain and not channel.bad]
        return max(channel.rate for channel in good or self.channels)

    @property
    def line_frequency(self) -> float | None:
        """The sidecar's PowerLineFrequency, else the file's own."""
        in_file = None if self.file.instance is None else self.file.instance.info["line_freq"]
        return self.metadata.line_frequency or (float(in_file) if in_file and 0 < in_file < np.inf else None)

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    @cached_property
    def cap(self) -> Cap:
        """Where the file and channels.tsv name the channels differently, the side with more standard names counts."""
        is_scalp = self.recording.datatype == "eeg"
        aliases = [channel.names[-1] for channel in self.channels]
        if not is_scalp or aliases == self.names or len(set(aliases)) < len(aliases):
            return Cap.of(self.names, is_scalp=is_scalp)
        telling = max(self.names, aliases, key=lambda names: sum(plain_name(n) in standard_positions() for n in names))
        return Cap(dict(zip(self.names, Cap.of(telling).keys.values(), strict=True)), is_scalp)

    def data_names(self) -> list[str]:
        """The brain signals, good or bad."""
        return [channel.name for channel in self.channels if channel.kind in DATA_KINDS[self.recording.datatype]]

    def good_names(self, wanted: Sequence[str] = ()) -> list[str]:
        """The good brain signals in file order, or those among ``wanted``."""
        names = self._wanted(wanted) if wanted else self.data_names()
        good = [channel.name for channel in self.channels if channel.name in names and not channel.bad]
        if not good:
            raise InputError(
                f"none of its channels is a good {self.recording.datatype} channel; "
                "check type and status in channels.tsv, and --datatype"
            )
        if wanted and len(good) < len(names):
            warn(
                "picked-bad-channels",
                f"Left out of --channels, because they are marked bad: {listing(sorted(set(names) - set(good)))}. "
                "To analyse them, mark them good in the recording's _channels.tsv in the output folder.",
            )
        return good

    def _wanted(self, wanted: Sequence[str]) -> list[str]:
        aliases = [channel.names[-1] for channel in self.channels]
        by_alias = Cap.of(aliases, is_scalp=self.cap.is_scalp)
        positions = {name: self.cap.find(name, self.names) for name in wanted}
        positions |= {name: by_alias.find(name, aliases) for name, position in positions.items() if position is None}
        if unknown := [name for name, position in positions.items() if position is None]:
            raise UsageError(f"--channels names {listing(unknown)}, but the recording has {listing(self.names, 12)}")
        chosen = [self.channels[position] for position in set(positions.values()) if position is not None]
        if other := [
            channel.name for channel in chosen if channel.name not in self.data_names() and not channel.doubted
        ]:
            raise UsageError(f"--channels names {listing(other)}, which channels.tsv doesn't type as brain signals")
        return [channel.name for channel in chosen]

    def signals(self, names: Sequence[str]) -> Signals:
        picks = [self.names.index(name) for name in names]
        chosen = [self.channels[index] for index in picks]
        _check_readable(chosen)
        stored = self.file.signals(picks)
        scales = np.array([channel.scale for channel in chosen])[:, None]

        def read(start: int, stop: int) -> Array:
            with collecting(), reading(self.recording.path):  # opening it has said the same
                return stored.read(start, stop) * scales

        default_kind = DATA_KINDS[self.recording.datatype][0]
        kinds = tuple(default_kind if channel.doubted else channel.kind for channel in chosen)
        signals = with_marks(replace(stored, names=tuple(names), read=read, kinds=kinds, cap=self.cap), self.marks)
        zeros = [mark.onset for mark in (*self.file.marks, *self.marks) if is_time_zero(mark.name)]
        signals = with_declared_epochs(signals, self.metadata, zeros)
        if signals.epoching:
            signals = replace(signals, events=epoch_events(signals.events, signals.epoching, signals.sfreq))
        return signals

    @cached_property
    def located(self) -> Located:
        if self.recording.datatype != "eeg":
            return Located({}, "")
        sources = read_electrodes(self.recording)
        if in_file := self.file.positions:
            renamed = {before.name: now.name for before, now in zip(self.file.channels, self.channels, strict=True)}
            sources.append(replace(in_file, points={renamed[name]: point for name, point in in_file.points.items()}))
        names = self.data_names()
        listed = {channel.name: channel.alias for channel in self.channels if channel.alias}
        return locate(names, sources, [listed.get(name, name) for name in names] if listed else ())


def _check_readable(chosen: Sequence[Channel]) -> None:
    for channel in chosen:
        if channel.fault:
            raise InputError(f"{channel.name} can't be used: {channel.fault}; correct that, or mark it bad")
    ((usual, _),) = Counter(channel.rate for channel in chosen).most_common(1)
    if odd := [channel for channel in chosen if channel.rate != usual]:
        slower = {channel.rate < usual for channel in odd}
        pace = "at other rates" if len(slower) > 1 else "more slowly" if True in slower else "faster"
        raise InputError(
            f"{listing(channel.name for channel in odd)} are sampled {pace} than the other channels, so their spectra "
            "can't share one range; mark them bad in channels.tsv, or name the others with --channels"
        )


def open_recording(recording: Recording) -> OpenRecording:
    if recording.problem:
        raise InputError(recording.problem)
    metadata = read_metadata(recording.sidecars.get(f"{recording.datatype}.json", ()))
    table_path = recording.nearest("channels.tsv")
    table = read_table(table_path, "name") if table_path else None
    file = open_file(recording.path, recording.companions)
    is_pipelines = bool(recording.preprocessed) and file.eeglab is None
    if table and is_pipelines:  # it drops and adds channels, so order says nothing
        table = table.where("name", file.instance.ch_names)
    channels = describe_channels(file.channels, table, recording.datatype)
    in_table = read_events(recording.nearest("events.tsv"))
    if is_pipelines:
        marks = pipeline_marks(recording, file, in_table, metadata)
        # The pipeline may have resampled and cropped it.
        metadata = replace(metadata, sfreq=None)
        if metadata.recording_type == "epoched":
            metadata = replace(metadata, recording_type=None)
    else:
        marks = merged_marks(file.marks, in_table)
    opened = OpenRecording(recording, file, channels, marks, metadata)
    _warn_of_contradictions(opened, [] if is_pipelines else in_table)
    return opened


def _warn_of_contradictions(opened: OpenRecording, in_table: Sequence[Event]) -> None:
    """Where the sidecars say what the file doesn't bear out."""
    rates, declared = [channel.rate for channel in opened.channels], opened.metadata.sfreq
    if declared and all(abs(declared - rate) > 1e-3 * rate for rate in rates):
        warn(
            "sampling-rate",
            f"The sidecar gives {declared:g} Hz, but the file gives {opened.sfreq:g} Hz, which was used. "
            "If the file is wrong, so is every frequency; correct one of them.",
        )
    is_discontinuous = opened.metadata.recording_type == "discontinuous"
    if not (in_table or is_discontinuous):
        return
    signals = opened.file.signals([rates.index(opened.sfreq)])
    if late := sum(event.onset > signals.duration + 1 for event in in_table):
        warn(
            "late-events",
            f"{late} of {len(in_table)} events in events.tsv begin after the recording's end, "
            f"at {signals.duration:.0f} s. Check that its onsets are in seconds.",
        )
    has_pauses = opened.file.pauses or any(mark.name == "BAD_ACQ_SKIP" for mark in opened.marks)
    if is_discontinuous and not (has_pauses or len(with_marks(signals, opened.marks).cuts)):
        warn(
            "unmarked-breaks",
            "The sidecar says that the recording is discontinuous, but nothing marks its breaks, and a break "
            "looks like coupling between all frequencies. Add a boundary event at each to events.tsv.",
        )
