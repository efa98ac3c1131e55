"""Which saved results the options ask for, and whether the other options agree with how those were made."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from ..cautions import collecting
from ..dataset.discovery import is_selected, read_filters
from ..derivatives.catalog import SavedResult, find_saved
from ..errors import EmptySelectionError, MissingInputError, UsageError
from ..options.declaration import flag
from ..options.events import EventOptions
from ..options.selection import Selection
from ..options.signals import SignalOptions
from ..storage.sidecar import Parameters
from ..wording import listing

# At the group level these choose among the results or their signals, or are its own.
_NOT_COMPARED = ("signals", "method", "ic_classes", "ic_threshold", "channels", "random_seed")


def all_results(output_dir: Path) -> list[SavedResult]:
    if not output_dir.is_dir():
        raise MissingInputError(f"{output_dir} does not exist; run the participant level first")
    if not (results := find_saved(output_dir)):
        raise EmptySelectionError(f"{output_dir} holds no results; run the participant level first")
    return results


def selected(
    results: Sequence[SavedResult], selection: Selection, desc: str | None, **parameters: str | None
) -> list[SavedResult]:
    """``parameters`` are options that a result must have been made with, unless they are ``None``."""
    with collecting():
        query = read_filters(selection) if selection.bids_filter_file else {}
    labelled = [
        saved
        for saved in results
        if is_selected(saved.entities, selection) and desc in (None, saved.desc) and _matches(saved, query)
    ]
    wanted = {name: value for name, value in parameters.items() if value is not None}
    chosen = [saved for saved in labelled if wanted.items() <= saved.sidecar.parameters.items()]
    if labelled and desc and not chosen:
        made = labelled[0].sidecar.parameters
        name = next(name for name in wanted if wanted[name] != made[name])
        raise UsageError(
            f"{flag(name)} {wanted[name]} contradicts desc-{desc}, made with {made[name]}; drop one of them"
        )
    if not chosen:
        descs, subjects = (listing(sorted({saved.entities[key] for saved in results})) for key in ("desc", "sub"))
        raise EmptySelectionError(
            f"the selection matches no result; there are the descs {descs} for the subjects {subjects}"
        )
    labels = {label.removeprefix("sub-") for label in selection.participant_label}
    if absent := sorted(labels - {saved.subject for saved in chosen}):
        raise EmptySelectionError(
            f"there are no results for sub-{listing(absent)}; run the participant level on them first"
        )
    return chosen


def _matches(saved: SavedResult, query: dict[str, Any]) -> bool:
    """Whether pybids would find the result's recording by this query."""
    if not query:
        return True
    from bids.layout import Query, parse_file_entities

    datatype, first = saved.sidecar.parameters["datatype"], next(iter(saved.sidecar.sources), "")
    entities = parse_file_entities(f"/sub-{saved.subject}/{datatype}/{saved.recording}_{datatype}{Path(first).suffix}")

    def agrees(found: Any, wanted: Any) -> bool:
        if isinstance(wanted, list):
            return any(agrees(found, one) for one in wanted)
        if found is None or isinstance(wanted, Query):
            return bool(wanted == (Query.NONE if found is None else Query.ANY))
        if isinstance(found, int):
            return str(wanted).isdecimal() and int(wanted) == found
        return str(found).lstrip(".") == str(wanted).lstrip(".")

    return all(agrees(entities.get(key), wanted) for key, wanted in query.items())


def check_signals(results: Sequence[SavedResult], wanted: SignalOptions) -> None:
    """The classes and channels asked for must be among those that the participant level kept."""
    mains = [saved for saved in results if saved.is_main]
    for saved in mains:
        made = saved.sidecar.parameters
        if wanted.ic_classes and made["ic_classes"]:
            if not set(wanted.ic_classes) <= set(made["ic_classes"]):
                raise _contradiction("ic_classes", wanted.ic_classes, saved)
            if 0 < wanted.ic_threshold < made["ic_threshold"]:
                raise _contradiction("ic_threshold", wanted.ic_threshold, saved)
        if wanted.ic_classes and not any(row["label"] for row in saved.sidecar.components):
            raise UsageError(
                f"--ic-classes needs labelled components, and {saved.npz.name} has none; leave the option out, or "
                "that recording"
            )
        fitted_on = (made["channels"], saved.sidecar.channels.used)
        if (
            wanted.channels
            and made["signals"] == "ica"
            and not any(_are_these(wanted.channels, used, saved) for used in fitted_on)
        ):
            raise UsageError(
                f"--channels can't change the channels that the ICA of {saved.npz.name} was fitted on; add --signals "
                "channels to select among results of channels, or run the participant level with another --desc"
            )
    known = {name: None for saved in mains for name in (*saved.sidecar.channels.used, *saved.sidecar.channels.bad)}
    if unknown := [
        name for name in wanted.channels if not any(saved.cap.spelling(name) in saved.cap.keys for saved in mains)
    ]:
        raise UsageError(f"--channels has {listing(unknown)}, which no result has; they have {listing(known)}")


def _are_these(first: Sequence[str], second: Sequence[str], saved: SavedResult) -> bool:
    return set(map(saved.cap.spelling, first)) == set(map(saved.cap.spelling, second))


def check_options(results: Sequence[SavedResult], given: Parameters) -> None:
    """An option of the participant level changes nothing here, so one that is given must be true of the results."""
    for name, value in ((name, value) for name, value in given.items() if name not in _NOT_COMPARED):
        made_with = [saved for saved in results if name in saved.sidecar.parameters]
        if name == "conditions":
            _check_conditions(results, value)
        elif not made_with:
            raise UsageError(
                f"no result was made with {flag(name)}; leave it out, or run the participant level with it"
            )
        elif other := next((saved for saved in made_with if value not in _meanings(name, saved)), None):
            raise _contradiction(name, value, other)


def _check_conditions(results: Sequence[SavedResult], given: Sequence[str]) -> None:
    """A name alone stands for whatever it was defined as."""
    made = {saved.sidecar.condition for saved in results if saved.sidecar.condition}
    names = made | {name for saved in results for name in saved.sidecar.event_types}
    defined = EventOptions(conditions=tuple(given)).defined(names)
    if absent := sorted(defined.keys() - made):
        raise UsageError(f"no result has the condition {listing(absent)}; run the participant level with it")
    for saved in results:
        name, types = saved.sidecar.condition, saved.sidecar.condition_events
        if name in defined and name not in given and list(defined[name]) != types:
            raise UsageError(
                f"--conditions {name}={'+'.join(defined[name])} contradicts {saved.npz.name}, made of "
                f"{'+'.join(types)}; leave the option out, or run the participant level with it and --overwrite"
            )


def _meanings(name: str, saved: SavedResult) -> Collection[Any]:
    """The value that the option had, and what a default or ``auto`` came to."""
    sidecar, made = saved.sidecar, saved.sidecar.parameters[name]
    applied, ica = sidecar.applied, sidecar.ica
    came_to = {
        "fmax": applied.fmax,
        "min_separation": applied.min_separation,
        "highpass": f"{applied.highpass:g}" if applied.highpass else "none",
        "ica": ica and ("fit" if ica.origin == "fitted" else "stored"),
        "n_components": ica and ica.component_count,
    }
    return [made, came_to.get(name, made)]


def _contradiction(name: str, value: Any, saved: SavedResult) -> UsageError:
    def shown(given: Any) -> str:
        if isinstance(given, list | tuple):
            return " ".join(map(shown, given)) or "its default"
        return "its default" if given is None else f"{given:g}" if isinstance(given, float) else str(given)

    return UsageError(
        f"{flag(name)} {shown(value)} contradicts {saved.npz.name}, made with {shown(saved.sidecar.parameters[name])}; "
        "leave the option out, choose other results with --desc, or run the participant level with it"
    )


def refuse_records(results: Iterable[SavedResult], wanted: str) -> None:
    """``wanted`` names what needs a result of each run."""
    if names := [saved.recording for saved in results if saved.is_record]:
        raise EmptySelectionError(
            f"{wanted} needs each run's result, and --pooled-only wrote none for {listing(names, 3)}; "
            "run the participant level again without --pooled-only, which adds them"
        )


def check_pools_stay(before: Sequence[SavedResult], chosen: Sequence[SavedResult], wanted: str) -> None:
    """A selection must not part a run from the pool that alone holds its data."""
    had, has = ({(pool.desc, name) for pool in results for name in pool.runs} for results in (before, chosen))
    parted = had - has
    refuse_records((saved for saved in chosen if (saved.desc, saved.recording) in parted), wanted)


def check_pooled(results: Sequence[SavedResult]) -> None:
    mains = [saved for saved in results if saved.is_main]
    for desc in {saved.desc for saved in mains} - {saved.desc for saved in mains if saved.sidecar.runs}:
        sets = Counter(
            tuple(item for item in saved.entities.items() if item[0] != "run") for saved in mains if saved.desc == desc
        )
        if max(sets.values()) > 1:
            raise UsageError(
                f"--pool-runs contradicts desc-{desc}, whose runs were not pooled; run the participant level with it, "
                "or give --no-pool-runs"
            )
