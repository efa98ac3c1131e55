"""The marks and events of a continuous file from mne-bids-pipeline, joined with those of the raw dataset."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..cautions import warn
from ..signals.marks import BOUNDARY, is_mark
from ..signals.model import Event
from .events import merged_marks
from .formats import open_file
from .metadata import Metadata
from .recording import Recording
from .signal_file import SignalFile

_SAME_TIME = 0.002  # seconds; FIF keeps onsets in single precision


def pipeline_marks(
    recording: Recording, file: SignalFile, in_table: Sequence[Event], metadata: Metadata
) -> list[Event]:
    """mne-bids drops the raw file's own marks on the way into the pipeline. They move by whatever was cropped."""
    if not hasattr(file.instance, "first_time"):
        return []
    if "raw" not in recording.preprocessed:
        warn(
            "no-raw-file",
            "The raw file is absent, so only the boundaries and bad spans of the pipeline's file count. "
            "A break that only it marks would look like coupling; restore it.",
        )
        return file.marks
    original = open_file(recording.preprocessed["raw"])
    cropped = file.instance.first_time - getattr(original.instance, "first_time", 0.0)
    marks = [_closed_up(mark, original.pauses) for mark in (*merged_marks(original.marks, in_table), *original.pauses)]
    seconds = metadata.epoch_seconds or 0
    if metadata.recording_type == "epoched" and 1 / file.channels[0].rate < seconds < math.inf:
        marks += [Event(BOUNDARY, float(at)) for at in np.arange(0, cropped + file.instance.duration, seconds)]
    marks = [replace(mark, onset=mark.onset - cropped) for mark in marks]
    piped, raw = ([mark for mark in source if not is_mark(mark.name)] for source in (file.marks, marks))
    return [*(mark for mark in (*marks, *file.marks) if is_mark(mark.name)), *_as_renamed(piped, raw)]


def _closed_up(mark: Event, pauses: Sequence[Event]) -> Event:
    """MNE, and so the pipeline, joins the records of a discontinuous EDF end to end."""
    by_start, by_end = (
        sum(min(max(time - pause.onset, 0), pause.duration) for pause in pauses)
        for time in (mark.onset, mark.onset + mark.duration)
    )
    return replace(mark, onset=mark.onset - by_start, duration=mark.duration - (by_end - by_start))


def _as_renamed(piped: list[Event], raw: list[Event]) -> list[Event]:
    """If the pipeline renamed any event, its events count, with those of the raw dataset that never reached it."""
    raw = sorted(raw, key=lambda event: event.onset)
    onsets = [max(event.onset, 0) for event in raw]
    reached: set[str] = set()
    is_renamed = False
    for event in piped:
        first, last = bisect_left(onsets, event.onset - _SAME_TIME), bisect_right(onsets, event.onset + _SAME_TIME)
        names = {other.name for other in raw[first:last]}
        is_renamed |= event.name not in names
        reached |= {event.name} | (set() if event.name in names else names)
    return [*piped, *(event for event in raw if event.name not in reached)] if is_renamed else raw
