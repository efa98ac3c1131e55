"""Find a dataset's recordings with pybids, and select among them."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

from ..cautions import warn
from ..errors import EmptySelectionError, InputError, MissingInputError, NotBidsError, UsageError
from ..options.selection import Selection
from ..wording import listing
from .recording import Recording, entities_of, inherited_sidecars, join_entities, same_label, stray_words
from .text import read_json

# pybids is slow to import, and workers load this module without ever discovering anything.
if TYPE_CHECKING:
    from bids import BIDSLayout

_DATA_EXTENSIONS = (".edf", ".bdf", ".vhdr", ".set", ".mefd", ".nwb", ".fif", ".ds", ".con", ".sqd", ".pdf")
_OTHER_EXTENSIONS = (".json", ".tsv")
_LABEL_OPTIONS = {
    "sub": "participant_label",
    "ses": "session_label",
    "task": "task_label",
    "run": "run_label",
}


@dataclass(frozen=True)
class Discovery:
    selected: list[Recording]
    of_subjects: list[Recording]  # every recording of the selected subjects


def check_dataset(root: Path) -> None:
    if not root.is_dir():
        raise MissingInputError(f"{root} is not a folder that exists; give the BIDS dataset's top folder")
    if not (root / "dataset_description.json").is_file():
        raise NotBidsError(f"{root} is not a BIDS dataset: it has no dataset_description.json; give the top folder")


def is_selected(entities: dict[str, str], selection: Selection) -> bool:
    return all(
        not (wanted := getattr(selection, name)) or any(same_label(key, w, entities.get(key, "")) for w in wanted)
        for key, name in _LABEL_OPTIONS.items()
    )


def discover(root: Path, selection: Selection) -> Discovery:
    check_dataset(root)
    subjects = sorted(path.name[4:] for path in root.glob("sub-*") if path.is_dir())
    wanted = [label.removeprefix("sub-") for label in selection.participant_label]
    if unknown := [label for label in wanted if label not in subjects]:
        raise EmptySelectionError(f"{root} has no subject {listing(unknown)}; it has {listing(subjects)}")
    query = read_filters(selection)
    layout = _layout(root, wanted, _entities_below(root, is_filtered=bool(query)))
    datatype = selection.datatype
    paths = [path for path in _paths(layout, suffix=datatype) if path.parent.name == datatype]
    recordings = _recordings(root, paths, datatype)
    recordings = [item for item in recordings if item.entities["sub"] != "emptyroom" or wanted]
    if not recordings:
        present = sorted(set(layout.get_datatypes()) & {"eeg", "ieeg", "meg"} - {datatype})
        advice = f"try --datatype {present[0]}" if present else f"they belong in sub-*/[ses-*/]{datatype}/"
        raise EmptySelectionError(f"{root} has no {datatype} recordings for these subjects; {advice}")
    try:
        matching = set(_paths(layout, **query)) if query else None
    except (ValueError, TypeError) as error:
        raise UsageError(f"{selection.bids_filter_file} is not a pybids query: {error}") from error
    selected = [
        item
        for item in recordings
        if is_selected(item.entities, selection) and (matching is None or item.path in matching)
    ]
    if not selected:
        raise EmptySelectionError(
            f"the selection matches no recording; {root} has {listing((r.name for r in recordings), 4)}"
        )
    for key, name in _LABEL_OPTIONS.items():
        for label in getattr(selection, name):
            if not any(same_label(key, label, item.entities.get(key, "")) for item in selected):
                warn(
                    "unmatched-label",
                    f"No selected recording has {key}-{label.removeprefix(f'{key}-')}. "
                    "Nothing was computed for it; check its spelling.",
                )
    return Discovery(_without_collisions(selected), recordings)


def unindexed(subjects: list[str]) -> list[re.Pattern[str]]:
    """For paths from the dataset's top, which pybids writes with the system's separator."""
    # Other subjects are never indexed, so a job in an array starts at once however large the dataset.
    kept = "|".join(map(re.escape, subjects)) or r"[^/\\]+"
    return [re.compile(rf"^[/\\](?!sub-({kept})([/\\]|$))."), re.compile(r"[/\\]\.")]


def _layout(root: Path, subjects: list[str], entities: dict[str, Any]) -> "BIDSLayout":
    from bids import BIDSLayout, BIDSLayoutIndexer

    with catch_warnings(action="ignore"):
        indexer = BIDSLayoutIndexer(False, unindexed(subjects), index_metadata=False)
        return BIDSLayout(root, validate=False, config=[entities], indexer=indexer)


def _entities_below(root: Path, *, is_filtered: bool) -> dict[str, Any]:
    """pybids' entities, which it would otherwise also find in the names of the folders above the dataset."""
    from bids.config import get_option

    paths = [Path(get_option("config_paths")[name]) for name in ("bids", "derivatives")]
    entities = {item["name"]: item for path in paths for item in read_json(path)["entities"]}
    above = f"^.{{{len(str(root.absolute()))},}}?"
    # Each entity slows the index, and only a filter file asks for more than these.
    needed = entities if is_filtered else ("suffix", "datatype")
    return {
        "name": "bids",
        "entities": [entities[name] | {"pattern": above + entities[name]["pattern"]} for name in needed],
    }


def _paths(layout: "BIDSLayout", **query: Any) -> list[Path]:
    paths = [Path(name) for name in layout.get(return_type="filename", **query)]
    return sorted({path.parent if path.parent.suffix in (".ds", ".mefd") else path for path in paths})


def read_filters(selection: Selection) -> dict[str, Any]:
    from bids.layout import Query

    path = selection.bids_filter_file
    if path is None:
        return {}
    if not path.is_file():
        raise MissingInputError(f"--bids-filter-file {path} does not exist")
    try:
        content = read_json(path)
    except InputError as error:
        raise UsageError(str(error)) from error
    if any(isinstance(value, dict) for value in content.values()):
        if not isinstance(content.get(selection.datatype), dict):
            raise UsageError(f"{path} has filters for {listing(content)}, but none for {selection.datatype}")
        content = content[selection.datatype]

    def term(value: Any) -> Any:
        if isinstance(value, list):
            return [term(item) for item in value]
        return Query.NONE if value is None else Query.ANY if value == "*" else value

    return {key: term(value) for key, value in content.items()}


def _recordings(root: Path, paths: list[Path], datatype: str) -> list[Recording]:
    list_folder: Callable[[Path], list[Path]] = cache(lambda folder: list(folder.iterdir()))
    by_name = defaultdict(list)
    for path in paths:
        entities = {key: label for key, label in entities_of(path.name).items() if key != "split"}
        is_calibration = datatype == "meg" and entities.get("acq") in ("calibration", "crosstalk")
        if "sub" in entities and path.suffix.lower() not in _OTHER_EXTENSIONS and not is_calibration:
            by_name[join_entities(entities)].append(path)
    recordings = []
    for name, files in sorted(by_name.items()):
        recording = Recording(files[0], datatype, entities_of(name + "_"))
        files = _without_strays(files, root / recording.folder)
        main = [path for path in files if path.suffix.lower() in _DATA_EXTENSIONS]
        path = (main or files)[0]
        inside = [item for item in sorted(path.rglob("*.*")) if item.name[0] != "."] if path.is_dir() else []
        recordings.append(
            replace(
                recording,
                path=path,
                sidecars=inherited_sidecars(root, path, datatype, list_folder),
                companions=(*(item for item in files if item != path), *inside),
                problem=_problem(path, main),
            )
        )
    return recordings


def _without_strays(files: list[Path], folder: Path) -> list[Path]:
    """A copy with another name or place is passed over where the recording itself is there."""
    proper = [path for path in files if path.parent == folder and not stray_words(path.name)]
    copies = [path for path in files if path not in proper and path.suffix.lower() in _DATA_EXTENSIONS]
    if not copies or not any(path.suffix.lower() in _DATA_EXTENSIONS for path in proper):
        return files
    warn(
        "stray-copies",
        f"Passed over as copies, since BIDS doesn't name or place a file so: {listing(copies, 3)}. "
        "They have no results; rename any that is a recording.",
    )
    return proper


def _problem(path: Path, main: list[Path]) -> str | None:
    """``main`` are the files that each look like the recording, or like a part of it."""
    if not main:
        return f"{path.name} has no header file in a known format; add it, or convert to EDF or BrainVision"
    names = listing(item.name for item in main)
    parts = [entities_of(item.name).get("split") for item in main]
    if len({(item.parent, item.suffix) for item in main}) > 1 or (len(main) > 1 and None in parts):
        return f"{names} are the same recording twice, as far as their entities tell; remove or rename all but one"
    if len(main) > 1 and path.suffix.lower() != ".fif":
        return f"{names} are split parts, which only FIF files can join; name each as a run, or join them into one file"
    if (first := parts[0] or "").isdecimal() and int(first) > 1:
        return f"{path.name} is a later part of a split recording; restore the first"
    return None


def _without_collisions(recordings: list[Recording]) -> list[Recording]:
    """A result takes its desc from --desc, so inputs that differ only in theirs would overwrite each other."""
    by_result = defaultdict(list)
    for item in recordings:
        by_result[join_entities({key: label for key, label in item.entities.items() if key != "desc"})].append(item)
    problems = {
        item.name: f"{listing(other.path.name for other in alike)} differ only in desc, so their results would share "
        'one name; select one with a --bids-filter-file such as {"desc": "clean"}, and give each its own --desc'
        for alike in by_result.values()
        if len(alike) > 1
        for item in alike
    }
    return [replace(item, problem=problems.get(item.name, item.problem)) for item in recordings]
