"""events.tsv, and how its marks join the file's own."""

from collections.abc import Sequence
from pathlib import Path

from ..cautions import warn
from ..errors import InputError
from ..signals.marks import NUMERIC_BOUNDARY, is_bad, is_cut, is_mark
from ..signals.model import Event
from ..wording import counted, listing
from .text import read_table

# Where EEGLAB's and FieldTrip's exports may put a boundary. These never name an event.
_OTHER_TYPE_COLUMNS = ("type", "event_type")


def read_events(path: Path | None) -> list[Event]:
    """An event is named by trial_type, or else by value. Either can make it a boundary or a bad span."""
    if path is None:
        return []
    table = read_table(path, "onset")
    events: list[Event] = []
    untimed: list[str] = []
    onset_faults: dict[int, str] = {}
    duration_faults: dict[int, str] = {}
    unclear: dict[str, str] = {}
    times = table.numbers("onset", onset_faults), table.numbers("duration", duration_faults)
    columns = [table.text(name) for name in ("trial_type", "value", *_OTHER_TYPE_COLUMNS)]
    for line, onset, duration, *cells in zip(table.lines, *times, *columns, strict=True):
        for name in _names(cells, path):
            if fault := onset_faults.get(line) or (not is_cut(name) and duration_faults.get(line)):
                if is_mark(name):
                    raise InputError(fault)
                unclear.setdefault(name, fault)
            elif onset is None:
                untimed.append(name)
            else:
                if is_bad(name) and (duration or 0) < 0:
                    raise InputError(f"{path.name}, line {line}: {name!r} has a negative duration; correct it")
                if is_bad(name) and duration is None:
                    warn(
                        "mark-without-duration",
                        f"{path.name} has {name!r} with no duration, so only its onset counts as bad. "
                        "The rest of it may look like coupling; give its duration.",
                    )
                events.append(Event(name, onset, duration or 0.0))
    warn_of_untimed(untimed, path)
    if unclear:  # all of that name go, since a condition with some of its trials would pass for the whole
        warn("unclear-events", f"The events called {listing(unclear)} were ignored. {next(iter(unclear.values()))}.")
    return [event for event in events if event.name not in unclear]


def _names(cells: Sequence[str | None], path: Path) -> list[str]:
    """What a row stands for: one event or mark, and perhaps a boundary as well."""
    naming = [cell for cell in cells[:2] if cell]
    names = ([name for name in naming if is_mark(name) and not NUMERIC_BOUNDARY.fullmatch(name)] or naming)[:1]
    cuts = [cell for cell in cells if cell and is_cut(cell)]
    if not cuts or (names and is_cut(names[0])):
        return names
    if names and NUMERIC_BOUNDARY.fullmatch(cuts[0]):
        warn(
            "numeric-boundary",
            f"{path.name} has -99 beside an event's name. That is EEGLAB's code for a boundary, and was taken as one. "
            "Windows across it were dropped; if it means something else, write n/a.",
        )
    return [*names, cuts[0]]


def warn_of_untimed(names: Sequence[str], path: Path) -> None:
    """About the events of these names, which have no onset."""
    if names:
        warn(
            "untimed-events",
            f"{path.name} has {counted(len(names), 'event')} with no onset, which were ignored. "
            "Conditions lack those trials; give their onsets.",
        )
    for name in filter(is_mark, names):
        warn(
            "untimed-mark",
            f"{path.name}: {name!r} has no onset, so no window was dropped for it. "
            "What it marks may look like coupling; give its onset.",
        )


def merged_marks(in_file: Sequence[Event], in_table: Sequence[Event]) -> list[Event]:
    """Boundaries and bad spans of both. Other events come from the table if it has any, so none counts twice."""
    table_has_events = any(not is_mark(event.name) for event in in_table)
    return [*in_table, *(event for event in in_file if is_mark(event.name) or not table_has_events)]
