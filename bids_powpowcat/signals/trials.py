"""The samples that belong to a condition."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..errors import InputError
from ..options.events import is_among
from ..wording import listing
from . import spans
from .model import Event, Signals


class AbsentConditionError(InputError):
    pass


def condition_events(signals: Signals, event_types: Sequence[str]) -> list[Event]:
    events = [event for event in signals.events if any(is_among(kind, [event.name]) for kind in event_types)]
    if not events:
        present = listing(sorted({event.name for event in signals.events}), 12)
        wanted = " or ".join(map(repr, event_types))
        raise AbsentConditionError(f"no event is called {wanted}; the recording has {present}")
    return events


def warn_of_lacking_types(runs: Sequence[Signals], condition: str, event_types: Sequence[str]) -> None:
    names = {event.name for signals in runs for event in signals.events}
    if lacking := [kind for kind in event_types if not is_among(kind, names)]:
        warn(
            "partial-condition",
            f"There are no {listing(lacking)} events, so here the condition {condition} is only "
            f"{listing(kind for kind in event_types if kind not in lacking)}. If that matters, leave this recording "
            "out of comparisons.",
        )


def condition_spans(signals: Signals, event_types: Sequence[str], event_window: Sequence[float] | None) -> Array:
    events = condition_events(signals, event_types)
    if signals.epoching:
        first = np.round((np.array([e.onset for e in events]) + signals.epoching.tmin) * signals.sfreq)
        return spans.as_spans(np.c_[first, first + signals.epoching.length])
    for kind in event_types if not event_window else ():
        durations = [event.duration for event in events if is_among(kind, [event.name])]
        if durations and max(durations) <= 0:
            raise InputError(f"the {kind!r} events have no duration; give their span with --event-window TMIN TMAX")
    seconds = [[event.onset + edge for edge in event_window or (0, event.duration)] for event in events]
    return spans.as_spans([[math.floor(edge * signals.sfreq + 0.5) for edge in span] for span in seconds])
