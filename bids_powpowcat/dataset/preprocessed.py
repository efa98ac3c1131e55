"""Another pipeline's version of each recording: mne-bids-pipeline's FIF files, or an EEGLAB derivative."""

from dataclasses import replace
from pathlib import Path

from ..errors import EmptySelectionError, MissingInputError
from ..options.signals import SignalOptions
from ..wording import listing
from .recording import Recording, entities_of, inherited_sidecars, same_label, stray_words

_ADDED_ENTITIES = ("proc", "desc", "split")


def with_preprocessed(recordings: list[Recording], root: Path, options: SignalOptions) -> list[Recording]:
    if not root.is_dir():
        raise MissingInputError(f"--derivatives {root} is not a folder that exists")
    found = [_preprocessed(recording, root.resolve(), options) for recording in recordings]
    if not any(recording.preprocessed for recording in found):
        raise EmptySelectionError(
            f"--derivatives {root} has nothing for these subjects; give the folder that holds the sub-* folders "
            "of mne-bids-pipeline's output or of an EEGLAB derivative"
        )
    # The pipeline joins a task's runs into one file of epochs, which is analysed once.
    return list({recording.name: recording for recording in found}.values())


def _matching(files: list[Path], entities: dict[str, str], ending: str, proc: str | None, *, exact: bool) -> list[Path]:
    """Files of this recording, or with ``exact`` off, also those that it shares with others."""

    def fits(path: Path) -> bool:
        in_name = entities_of(path.name)
        keys = (in_name.keys() | entities.keys() if exact else in_name.keys()) - set(_ADDED_ENTITIES)
        return (proc is None or in_name.get("proc") == proc) and all(
            same_label(key, in_name.get(key, ""), entities.get(key, "")) for key in keys
        )

    return [path for path in files if path.name.endswith(ending) and fits(path)]


def _preprocessed(recording: Recording, root: Path, options: SignalOptions) -> Recording:
    folder, entities = root / recording.folder, recording.entities
    words = set(stray_words(recording.path.name))
    files = [path for path in sorted(folder.glob("*")) if words.issuperset(stray_words(path.name))]
    sets = _matching(files, entities, f"_{recording.datatype}.set", None, exact=True)
    if len(sets) > 1:
        return replace(
            recording,
            problem=f"{folder} has several versions of it ({listing(p.name for p in sets)}); keep one there",
        )
    if sets:
        # Its channels and times may no longer be the raw file's, so only its own sidecars apply.
        sidecars = inherited_sidecars(root, sets[0], recording.datatype, lambda place: list(place.iterdir()))
        companions = tuple(path for path in files if path == sets[0].with_suffix(".fdt"))
        return replace(
            recording,
            path=sets[0],
            sidecars=sidecars,
            companions=companions,
            preprocessed={"data": sets[0]},
            problem=None,
        )

    roles = {}
    if options.signals == "ica" and options.ica != "fit":
        for role, ending in (("ica", "_ica.fif"), ("components", "_components.tsv")):
            if shared := _matching(files, entities, ending, "ica", exact=False):
                roles[role] = min(shared, key=lambda path: len(path.name))
    # Its own ICA needs the data that still hold every component; channels take the cleanest there is.
    # SSP cleaning is kept for a new ICA too, since no component stands for it.
    stages = [("regress", "raw"), ("filt", "raw")]
    if options.signals == "channels":
        stages = [("clean", "raw"), ("clean", "epo"), *stages]
    elif "ica" not in roles and _matching(files, entities, "_proj.fif", None, exact=False):
        stages = [("clean", "raw"), *stages]
    for proc, suffix in stages:
        if parts := _matching(files, entities, f"_{suffix}.fif", proc, exact=suffix == "raw"):
            roles["data"] = parts[0]
            if suffix == "epo":
                entities = {
                    key: label for key, label in entities_of(parts[0].name).items() if key not in _ADDED_ENTITIES
                }
                return replace(
                    recording,
                    path=parts[0],
                    entities=entities,
                    sidecars={},
                    companions=tuple(parts[1:]),
                    preprocessed=roles,
                )
            roles |= {"raw": recording.path} if recording.path.exists() else {}
            return replace(recording, path=parts[0], companions=tuple(parts[1:]), preprocessed=roles)
    return replace(
        recording,
        problem=f"{folder} has no preprocessed version of it; run the pipeline on it, or leave it out of the selection",
    )
