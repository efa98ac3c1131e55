"""The results that an output folder holds."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec

from ..cautions import Caution, warn
from ..dataset.recording import entities_of, join_entities, without_desc, without_run
from ..measures.registry import MEASURES
from ..signals.names import Cap
from ..storage.format import check_format
from ..storage.sidecar import OF_COMMAND_LINE, Sidecar
from ..systems import when_released
from ..wording import listing
from .layout import WITHIN, output_dir_of
from .provenance import with_legacy_values


@dataclass(frozen=True)
class SavedResult:
    """A result on disk, known by its sidecar. That is written last, so a result without one doesn't exist."""

    path: Path
    sidecar: Sidecar
    at_hand: Mapping[str, Any] = field(default_factory=dict, compare=False)  # arrays that need not be read again

    @property
    def npz(self) -> Path:
        return self.path.with_suffix(".npz")

    @property
    def name(self) -> str:
        return f"{self.path.stem}.npz"

    def arrays(self, *keys: str) -> dict[str, Any]:
        """Those of them that the NPZ has."""
        from ..storage.npz import read_npz  # planning loads no numerical library

        lacking = [key for key in keys if key not in self.at_hand]
        found = {**self.at_hand, **(read_npz(self.npz, lacking) if lacking else {})}
        return {key: array for key, array in found.items() if key in keys}

    @property
    def kind(self) -> str:
        return self.path.stem.rpartition("_")[2]

    @property
    def entities(self) -> dict[str, str]:
        return entities_of(self.path.name)

    @property
    def subject(self) -> str:
        return self.entities["sub"]

    @property
    def desc(self) -> str:
        return self.entities["desc"]

    @property
    def recording(self) -> str:
        return join_entities({key: label for key, label in self.entities.items() if key not in ("condition", "desc")})

    @property
    def runs(self) -> dict[str, str]:
        """Of a pooled result: each run's AnalysisID, by the ``recording`` of that run's result."""
        return {without_desc(name): analysis for name, analysis in self.sidecar.runs.items()}

    @cached_property
    def cap(self) -> Cap:
        return cap_in(self.sidecar)

    @property
    def output_dir(self) -> Path:
        return output_dir_of(self.path)

    @property
    def is_main(self) -> bool:
        """Whether this is the whole recording's comodulogram, to which all other results are added."""
        return self.kind == WITHIN and "condition" not in self.entities

    @property
    def is_record(self) -> bool:
        """Whether it has only its sidecar, as a run has after --pooled-only."""
        return self.sidecar.pooled_only

    def is_whole(self) -> bool:
        sizes = self.sidecar.outputs.items()
        return all(
            (path := self.path.with_name(name)).is_file() and path.stat().st_size == size for name, size in sizes
        )

    def extends(self, main: "SavedResult") -> bool:
        """Whether this is a condition or another measure of the very signals in ``main``."""
        same_signals = self.sidecar.analysis_id == main.sidecar.analysis_id
        return same_signals and (self.recording, self.desc) == (main.recording, main.desc) and not self.is_main

    def cautions_beyond(self, main: "SavedResult") -> list[Caution]:
        return [caution for caution in self.sidecar.cautions if caution.text not in main.sidecar.warnings]


def cap_in(sidecar: Sidecar) -> Cap:
    channels = sidecar.channels
    apparent = Cap.of([*channels.used, *channels.bad], is_scalp=sidecar.parameters["datatype"] == "eeg")
    return Cap({**apparent.keys, **channels.electrodes}, apparent.is_scalp)


def read_saved(path: Path) -> SavedResult | None:
    """``None`` if the file is absent, damaged or not a sidecar of the command line's."""
    try:
        content = json.loads(when_released(lambda: path.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError):
        return None
    if not isinstance(content, dict) or "FormatVersion" not in content:
        return None
    check_format(content["FormatVersion"], path)
    if not content.keys() >= {*OF_COMMAND_LINE, "Parameters", "Applied", "Outputs"}:
        return None
    try:
        sidecar = msgspec.convert(content, Sidecar)
    except msgspec.ValidationError:
        return None
    return SavedResult(path, msgspec.structs.replace(sidecar, parameters=with_legacy_values(sidecar.parameters)))


def _read_all(paths: Iterable[Path]) -> list[SavedResult]:
    kinds = {measure.kind for measure in MEASURES}
    ours = (path for path in paths if path.stem.rpartition("_")[2] in kinds)
    in_order = sorted(ours, key=lambda path: path.parts)  # Windows would sort paths without regard to case
    return [saved for path in in_order if (saved := read_saved(path))]


def find_saved(output_dir: Path, subject: str = "*") -> list[SavedResult]:
    return _read_all(output_dir.glob(f"sub-{subject}/**/sub-*_desc-*.json"))


def saved_beside(path: Path) -> list[SavedResult]:
    return _read_all(path.parent.glob("sub-*_desc-*.json"))


def pools_its_runs(pool: SavedResult, mains: Iterable[SavedResult]) -> bool:
    """Whether it was made from its runs as these results have them, and from every one of them that it could take."""

    def components(saved: SavedResult) -> str | None:
        return saved.sidecar.ica.identity if saved.sidecar.ica else None

    runs = {
        main.recording: main
        for main in mains
        if main.desc == pool.desc and without_run(main.recording) == pool.recording != main.recording
    }
    left_out = set(map(without_desc, pool.sidecar.left_out_runs))
    settled = {*pool.runs, *map(without_desc, pool.sidecar.unselected_runs or ())}
    return pool.runs.items() <= {(name, run.sidecar.analysis_id) for name, run in runs.items()} and all(
        name in settled or (name in left_out and components(run) != components(pool)) for name, run in runs.items()
    )


def in_place_of_runs(results: Sequence[SavedResult]) -> list[SavedResult]:
    """Each pooled result instead of its runs' results; or the runs', if the pooled one is not of these very runs."""
    mains = defaultdict(list)
    for saved in (saved for saved in results if saved.is_main):
        mains[saved.subject].append(saved)
    replaced: set[tuple[str, str]] = set()
    records = {(saved.desc, saved.recording) for saved in results if saved.is_record}
    for pooled in (saved for saved in results if saved.is_main and saved.sidecar.runs):
        if pools_its_runs(pooled, mains[pooled.subject]):
            replaced |= {(pooled.desc, name) for name in pooled.runs}
        else:
            replaced.add((pooled.desc, pooled.recording))
            has_records = any((pooled.desc, name) in records for name in pooled.runs)
            then, flag = (
                ("it is left out", "--pooled-only") if has_records else ("its runs count singly", "--pool-runs")
            )
            warn(
                "outdated-pool",
                f"{pooled.recording} was pooled over runs that have since changed, failed, gone or been added to, so "
                f"{then}. Run the participant level with {flag} to renew it.",
            )
    if unpooled := sorted(name for _, name in records - replaced):
        warn(
            "unpooled-records",
            f"Left out, because --pooled-only gave them no result and no current pool holds them: "
            f"{listing(unpooled, 3)}. Run the participant level again.",
        )
    return [saved for saved in results if (saved.desc, saved.recording) not in replaced and not saved.is_record]


def group_by_desc(results: Iterable[SavedResult]) -> dict[str, list[SavedResult]]:
    """In order of first appearance."""
    groups: dict[str, list[SavedResult]] = {}
    for saved in results:
        groups.setdefault(saved.desc, []).append(saved)
    return groups
