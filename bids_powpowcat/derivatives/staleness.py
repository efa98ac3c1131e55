"""Which saved results no longer stand for their inputs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import msgspec

from ..cautions import warn
from ..dataset.recording import entities_of, inherited_sidecars, join_entities, stray_words, without_desc, without_run
from ..storage.atomic import write_json
from ..wording import listing
from .catalog import SavedResult, pools_its_runs
from .decisions import pending_edits
from .provenance import is_as_recorded

LOST, CHANGED, EDITED = "lost-recording", "changed-inputs", "pending-edits"
POOL, ADDITION = "outdated-pool", "outdated-result"
_WAY_OUT = {
    LOST: "Restore the recordings, or delete their results.",
    CHANGED: "Run the participant level on them again.",
    EDITED: "Run the participant level on them again.",
    POOL: "Run the participant level with --pool-runs, or delete the pooled results.",
    ADDITION: "Run the participant level with their options again, or delete them.",
}
_NOTES = "logs/stale"
_SIDECAR_EXTENSIONS = (".json", ".tsv")


@dataclass(frozen=True)
class Stale:
    kind: str
    reason: str

    @property
    def text(self) -> str:
        return f"Out of date: {self.reason}. {_WAY_OUT[self.kind]}"


def stale_results(results: Sequence[SavedResult], datasets: Mapping[str, Path]) -> dict[Path, Stale]:
    """By the sidecar's path. ``datasets`` are the folders that BIDS URIs name; one that isn't there changes nothing."""
    inputs = _Inputs(datasets)
    mains = {(saved.desc, saved.recording): saved for saved in results if saved.is_main}
    found = {main.path: inputs.judge(main) or _edited(main) for main in mains.values() if not main.sidecar.runs}
    present = [main for main in mains.values() if not ((stale := found.get(main.path)) and stale.kind == LOST)]
    by_subject: dict[str, list[SavedResult]] = {}
    for main in present:
        by_subject.setdefault(main.subject, []).append(main)
    for pool in (main for main in present if main.sidecar.runs):
        # An outdated result of a run that it left out doesn't show that the run could be pooled now.
        beside = [main for main in by_subject[pool.subject] if main.recording in pool.runs or not found.get(main.path)]
        if not pools_its_runs(pool, beside):
            found[pool.path] = Stale(POOL, "its runs have changed, gone or been added to since they were pooled")
        elif added := inputs.added_runs(pool):
            found[pool.path] = Stale(POOL, f"{listing(added)} was added to the dataset after the runs were pooled")
        else:
            found[pool.path] = next(filter(None, (found[mains[pool.desc, run].path] for run in pool.runs)), None)
    for saved in (saved for saved in results if not saved.is_main):
        whole = mains.get((saved.desc, saved.recording))
        found[saved.path] = (
            found[whole.path]
            if whole and saved.extends(whole)
            else Stale(ADDITION, "it was made from earlier inputs or options than its recording's own comodulograms")
        )
    return {path: stale for path, stale in found.items() if stale}


def _edited(main: SavedResult) -> Stale | None:
    tables = pending_edits(main)
    return Stale(EDITED, f"{listing(tables, 3)} has changed since these results were made") if tables else None


class _Inputs:
    def __init__(self, datasets: Mapping[str, Path]) -> None:
        self._datasets = datasets
        self._list: Callable[[Path], list[Path]] = cache(lambda place: list(place.iterdir()) if place.is_dir() else [])
        self._has_recordings: Callable[[Path, str], bool] = cache(_has_recordings)

    def _located(self, uri: str, saved: SavedResult) -> tuple[Path, Path] | None:
        """Its dataset's folder and its path, if that dataset can be reached."""
        dataset, _, name = uri.removeprefix("bids:").partition(":")
        root, made = self._datasets.get(dataset), saved.sidecar.parameters
        if not root or (dataset != "raw" and root.name != made["derivatives"]):
            return None
        return (root, root / name) if self._has_recordings(root, made["datatype"]) else None

    def judge(self, main: SavedResult) -> Stale | None:
        if main.sidecar.sources and (first := self._located(main.sidecar.sources[0], main)):
            signal_file = first[1]
            if not any(
                path.stem == signal_file.stem and _holds_signals(path) for path in self._list(signal_file.parent)
            ):
                return Stale(LOST, f"{signal_file.name} is no longer in the dataset")
        changed = list(dict.fromkeys(path.name for path in self._changed(main)))
        return (
            Stale(CHANGED, f"{listing(changed, 3)} has changed, come or gone since these results were made")
            if changed
            else None
        )

    def _changed(self, main: SavedResult) -> Iterator[Path]:
        datatype = main.sidecar.parameters["datatype"]
        known = {
            place: recorded for uri, recorded in main.sidecar.inputs.items() if (place := self._located(uri, main))
        }
        yield from (path for (_, path), recorded in known.items() if not is_as_recorded(path, recorded))
        recordings = {(root, path.with_suffix("")): path for root, path in known if _is_recording(path, datatype)}
        for (root, _), path in recordings.items():
            for sidecars in inherited_sidecars(root, path, datatype, self._list).values():
                yield from (sidecar for sidecar in sidecars if (root, sidecar) not in known)

    def added_runs(self, pool: SavedResult) -> list[str]:
        """Those that the dataset didn't have at the time. Earlier releases didn't note which it had."""
        sidecar = pool.sidecar
        if sidecar.unselected_runs is None or not (first := self._located(sidecar.sources[0], pool)):
            return []
        runs = set()
        for path in self._list(first[1].parent):
            entities = entities_of(path.name)
            name = join_entities({key: label for key, label in entities.items() if key not in ("split", "desc")})
            is_run = "run" in entities and without_run(name) == pool.recording and not stray_words(path.name)
            if is_run and _is_recording(path, sidecar.parameters["datatype"]):
                runs.add(name)
        known = [*sidecar.runs, *sidecar.left_out_runs, *sidecar.unselected_runs]
        return sorted(runs - set(map(without_desc, known)))


def _holds_signals(path: Path) -> bool:
    return path.suffix.lower() not in _SIDECAR_EXTENSIONS


def _is_recording(path: Path, datatype: str) -> bool:
    return path.parent.name == datatype and path.stem.endswith(f"_{datatype}") and _holds_signals(path)


def _has_recordings(root: Path, datatype: str) -> bool:
    """A folder that has only the tables of a dataset is not that dataset with every recording deleted."""
    return any(_holds_signals(path) for below in ("", "ses-*/") for path in root.glob(f"sub-*/{below}{datatype}/sub-*"))


def warn_of_stale(stale: Mapping[Path, Stale], consequence: str = "") -> None:
    """A warning per kind. ``consequence`` says what becomes of the results."""
    for kind, way_out in _WAY_OUT.items():
        if names := [path.stem.removesuffix("_comodulogram") for path in stale if stale[path].kind == kind]:
            reason = next(item.reason for item in stale.values() if item.kind == kind)
            warn(
                kind,
                f"Out of date{consequence}: {listing(names, 3)} "
                f"({'the first because' if len(names) > 1 else 'because'} {reason}). {way_out}",
            )


# Pages are made from the output folder alone, so what the last command found is noted there, by result and AnalysisID.


def _note_key(saved: SavedResult) -> str:
    return f"{saved.path.stem} {saved.sidecar.analysis_id}"


def _note_path(saved: SavedResult) -> Path:
    return saved.output_dir / _NOTES / f"sub-{saved.subject}.json"


def note_stale(of_subject: Sequence[SavedResult], stale: Mapping[Path, Stale]) -> None:
    notes = {_note_key(saved): stale[saved.path] for saved in of_subject if saved.path in stale}
    if notes:
        write_json(_note_path(of_subject[0]), msgspec.to_builtins(notes))
    else:
        _note_path(of_subject[0]).unlink(missing_ok=True)


def noted_stale(of_subject: Sequence[SavedResult]) -> dict[Path, Stale]:
    notes: dict[str, Stale] = {}
    with suppress(IndexError, FileNotFoundError, msgspec.DecodeError):
        notes = msgspec.json.decode(_note_path(of_subject[0]).read_bytes(), type=dict[str, Stale])
    return {saved.path: stale for saved in of_subject if (stale := notes.get(_note_key(saved)))}
