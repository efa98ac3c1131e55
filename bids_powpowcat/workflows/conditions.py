"""What --conditions means in a dataset, and whether the dataset has those events."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..cautions import collecting
from ..dataset.recording import Recording
from ..derivatives.catalog import SavedResult
from ..errors import EmptySelectionError, PowPowCatError, UsageError
from ..options.events import is_among
from ..options.settings import Settings
from ..wording import listing


def with_event_names(settings: Settings, selected: Sequence[Recording]) -> Settings:
    """An event may have = or + in its name. The tables of all subjects count, so that each job reads it alike."""
    if not settings.events.may_define:
        return settings
    from ..dataset.events import read_events
    from ..dataset.reader import open_recording

    names: set[str] = set()
    tables = {item.nearest("events.tsv") for item in selected} | set(settings.bids_dir.glob("sub-*/**/*_events.tsv"))
    with collecting():  # what is wrong with a file is said when it is that recording's turn
        for path in tables:
            with suppress(PowPowCatError, OSError):
                names |= {event.name for event in read_events(path)}
        for recording in () if _accounts_for_all(settings, names) else selected:
            with suppress(PowPowCatError, OSError):
                opened = open_recording(recording)
                names |= {event.name for event in opened.signals(opened.data_names()[:1]).events}
    settings = replace(settings, event_names=frozenset(names))
    _refuse_absent(_unknown_types(settings, names), names, "recording")
    return settings


def _unknown_types(settings: Settings, names: Collection[str]) -> list[str]:
    merged = (types for name, types in settings.events.defined(names).items() if types != (name,))
    return [kind for types in merged for kind in types if not is_among(kind, names)]


def _accounts_for_all(settings: Settings, names: Collection[str]) -> bool:
    try:
        return not _unknown_types(settings, names)
    except UsageError:
        return False


def check_conditions(settings: Settings, mains: Iterable[SavedResult]) -> None:
    """A task may lack a condition, but one that no recording has is a mistake."""
    present = {name for main in mains for name in main.sidecar.event_types}
    absent = (types for types in settings.conditions.values() if not any(is_among(kind, present) for kind in types))
    _refuse_absent([kind for types in absent for kind in types], present, "selected recording")


def _refuse_absent(absent: Sequence[str], present: Collection[str], where: str) -> None:
    if absent:
        raise EmptySelectionError(
            f"no {where} has events called {listing(absent)}; they have {listing(sorted(present), 12)}"
        )
