"""An EDF or BDF file's channels, each at its own rate, with its annotations and the pauses in its recording."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..errors import InputError
from ..signals.adapters import from_reader
from ..signals.marks import BIOSEMI_RESUMED, BOUNDARY
from ..signals.model import CHUNK_VALUES, Event, Signals
from .channels import Channel, volts
from .edf_records import EdfRecords, EdfSignal, read_records
from .signal_file import SignalFile, unique_names, within

_STAMP = re.compile(rb"([+-]\d+\.?\d*)(?:\x15([+-]?\d*\.?\d*))?\x14([^\0]*)")
_LEAST_UNDECLARED_PAUSE = 0.1  # seconds; less may be the rounding of a time stamp


def open_edf(path: Path) -> SignalFile:
    records = read_records(path)
    rows = [row for row, signal in enumerate(records.signals) if not signal.is_annotations]
    stored = [records.signals[row] for row in rows]
    names = unique_names([signal.label for signal in stored], path)
    channels = [_channel(name, signal, records) for name, signal in zip(names, stored, strict=True)]
    stamps, marks = _timeline(records, set(names))
    onsets = _true_onsets(records, stamps)

    def signals(picks: list[int]) -> Signals:
        picked, sizes = [rows[index] for index in picks], np.array([[channels[index].applied_volts] for index in picks])

        def read(start: int, stop: int) -> Array:
            samples = records.physical(picked, start, stop)
            samples *= sizes
            return samples

        length = stored[picks[0]].per_record
        joined = from_reader([names[index] for index in picks], channels[picks[0]].rate, records.count * length, read)
        return joined if onsets is None else _on_true_time(joined, length, onsets, path)

    times = np.arange(records.count) * records.record_seconds if onsets is None else onsets
    marks = within(marks, times[-1] + records.record_seconds, path) + _status_breaks(records, times)
    ends = times[:-1] + records.record_seconds
    lengths = times[1:] - ends
    is_pause = lengths * max(channel.rate for channel in channels) > 1.5
    pauses = [
        Event(BOUNDARY, float(end), float(length))
        for end, length in zip(ends[is_pause], lengths[is_pause], strict=True)
    ]
    return SignalFile(channels, signals, marks, pauses=pauses)


def _channel(name: str, signal: EdfSignal, records: EdfRecords) -> Channel:
    is_readable = signal.per_record and math.isfinite(signal.gain)
    channel = Channel(
        name,
        "stim" if signal.label.casefold() in ("status", "trigger") else "eeg",
        signal.per_record / records.record_seconds,
        applied_volts=volts(signal.unit) or 1.0,
        header_volts=volts(signal.unit),
        fault=None if is_readable else f"{records.path.name} gives it no samples, or a range that isn't a number",
    )
    if signal.physical[0] != signal.physical[1] and signal.digital[0] != signal.digital[1]:
        return channel
    finding = f"{records.path.name}: the range is not defined, and so neither is the scale"
    return channel.with_doubt("undefined-range", finding, "Their spectra are in no real unit; export the file again.")


def _timeline(records: EdfRecords, names: set[str]) -> tuple[Array, list[Event]]:
    """Each record's time stamp, NaN if it has none, and the annotations."""
    stamps: list[float] = []
    marks = []
    origin = 0.0
    for text in records.annotations():
        entries = _STAMP.findall(text)
        # Only an entry that begins with no text keeps time, unless the file is bound to have one.
        keeps_time = bool(entries) and (records.discontinuous or not entries[0][2].partition(b"\x14")[0])
        if keeps_time and not stamps:
            origin = float(entries[0][0])
        stamps.append(float(entries[0][0]) - origin if keeps_time else math.nan)
        for onset, duration, texts in entries:
            seconds = max(float(duration), 0.0) if duration.strip(b"+-.") else 0.0
            marks += [
                Event(_name(item, names), float(onset) - origin, seconds) for item in texts.split(b"\x14") if item
            ]
    return np.array(stamps), marks


def _name(text: bytes, channel_names: set[str]) -> str:
    try:
        name = text.decode()
    except UnicodeDecodeError:
        name = text.decode("latin-1")
    event, _, channel = name.partition("@@")  # how MNE ties an annotation to a channel
    return event if channel in channel_names else name


def _true_onsets(records: EdfRecords, stamps: Array) -> Array | None:
    """When each record begins, unless they simply follow each other."""
    if records.discontinuous:
        if not stamps.size or np.isnan(stamps).any():
            number = np.isnan(stamps).argmax() + 1 if stamps.size else 1
            raise InputError(f"{records.path.name} is discontinuous, but record {number} has no time; export it again")
        return stamps
    pauses = np.diff(stamps) - records.record_seconds
    is_pause = pauses > _LEAST_UNDECLARED_PAUSE
    # Some programs write stamps that mean nothing, and then few of them fit.
    if not is_pause.any() or is_pause.mean() > 0.25 or not (pauses > -_LEAST_UNDECLARED_PAUSE).all():
        return None
    warn(
        "undeclared-pauses",
        f"{records.path.name} is declared continuous, but its time stamps show pauses, which were trusted. "
        "Times after a pause count it in; check that events.tsv does too.",
    )
    return np.r_[0, np.cumsum(records.record_seconds + pauses * is_pause)]


def _status_breaks(records: EdfRecords, onsets: Array) -> list[Event]:
    """BioSemi raises a bit of its Status channel where a paused recording resumes."""
    breaks = []
    for row, signal in enumerate(records.signals):
        # Another program may have rescaled the trigger codes, whose bits then mean nothing.
        has_bits = signal.gain == 1 or signal.unit.casefold() == "boolean" or "status" in signal.transducer.casefold()
        if records.width != 3 or signal.label.casefold() != "status" or not has_bits:
            continue
        total = records.count * signal.per_record
        for start in range(0, total - 1, CHUNK_VALUES):
            raised = records.digital([row], start, min(start + CHUNK_VALUES + 1, total))[0] & BIOSEMI_RESUMED
            record, sample = np.divmod(start + 1 + np.flatnonzero(np.diff(raised) > 0), signal.per_record)
            breaks += (onsets[record] + sample / signal.per_record * records.record_seconds).tolist()
    return [Event(BOUNDARY, onset) for onset in breaks]


def _on_true_time(signals: Signals, length: int, onsets: Array, path: Path) -> Signals:
    """Records of ``length`` samples, put back at their times with NaN between."""
    pauses = np.round(np.diff(onsets) * signals.sfreq).astype(np.int64) - length
    if (pauses < -1).any():
        raise InputError(f"{path.name} has records that overlap in time; export it again")
    resumes = np.flatnonzero(pauses > 1) + 1
    stored = np.r_[0, resumes, len(onsets)] * length
    true = np.round(onsets[np.r_[0, resumes]] * signals.sfreq).astype(np.int64)

    def read(start: int, stop: int) -> Array:
        samples = np.full((len(signals.names), stop - start), np.nan)
        for at, source, end in zip(true, stored[:-1], stored[1:], strict=True):
            first, last = max(start, at), min(stop, at + end - source)
            if first < last:
                samples[:, first - start : last - start] = signals.read(first - at + source, last - at + source)
        return samples

    return replace(signals, read=read, n_samples=int(true[-1] + stored[-1] - stored[-2]))
