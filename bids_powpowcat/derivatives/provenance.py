"""What a result was made from, and whether that still holds."""

import hashlib
import json
import platform
from collections.abc import Iterable
from dataclasses import asdict
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import __version__
from ..measures.registry import all_option_groups, measure_of
from ..options.declaration import ORIGINAL
from ..options.settings import Settings
from ..storage.sidecar import Fingerprint, Parameters
from ..systems import is_windows
from .layout import PlannedResult

_LIBRARIES = ("mne", "mne-icalabel", "numba", "numpy", "pybids", "scikit-learn", "scipy")
Fingerprints = dict[str, Fingerprint]


@cache
def software_versions() -> dict[str, str]:
    return {"bids-powpowcat": __version__, "python": platform.python_version()} | {
        name: version(name) for name in _LIBRARIES
    }


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def dataset_links(settings: Settings) -> dict[str, Path]:
    """The names that BIDS URIs use. The derivative comes first, since it may lie inside the raw dataset."""
    other = settings.selection.derivatives
    return ({"preprocessed": other.resolve()} if other else {}) | {"raw": settings.bids_dir}


def uri(path: Path, settings: Settings) -> str:
    name, root = next(link for link in dataset_links(settings).items() if path.is_relative_to(link[1]))
    return f"bids:{name}:{path.relative_to(root).as_posix()}"


def _stamp(path: Path) -> list[int] | None:
    if not path.is_file():
        return None
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


@lru_cache(maxsize=4096)
def _checksum(path: Path, *stamp: int) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # reading the recording will say why
        return None


def fingerprints(paths: Iterable[Path], settings: Settings) -> Fingerprints:
    stamps = {path: _stamp(path) for path in paths}
    return {
        uri(path, settings): Fingerprint(sha256=_checksum(path, *stamp) if stamp else None, stamp=stamp)
        for path, stamp in stamps.items()
    }


def checksums(inputs: Fingerprints) -> dict[str, str | None]:
    return {name: entry.sha256 for name, entry in inputs.items()}


def unchanged(recorded: Fingerprints, paths: Iterable[Path], settings: Settings) -> bool:
    """Files are read only if their size or times differ, as after a copy.

    On Windows they always are: its ctime tells when a file was created, so an edit that restores mtime leaves no trace.
    """
    present = {uri(path, settings): path for path in paths}
    if present.keys() != recorded.keys():
        return False
    for name, path in present.items():
        stamp = _stamp(path)
        may_differ = is_windows() or stamp != recorded[name].stamp
        if may_differ and (stamp and _checksum(path, *stamp)) != recorded[name].sha256:
            return False
    return True


def is_as_recorded(path: Path, recorded: Fingerprint) -> bool:
    """For a quick look at a whole study. It trusts a file's size and time, and a link whose content was dropped."""
    stamp = _stamp(path)
    if stamp is None or recorded.stamp is None:
        return stamp is None and (path.is_symlink() or recorded.stamp is None)
    same_size, same_time = (stamp[index] == recorded.stamp[index] for index in (0, 1))
    return same_size and (same_time or _checksum(path, *stamp) in (recorded.sha256, None))


def parameters(settings: Settings, planned: PlannedResult) -> Parameters:
    """Every option that changes this result's numbers, as JSON gives them back."""
    other = settings.selection.derivatives
    values = {"datatype": settings.selection.datatype, "derivatives": other and other.resolve().name}
    for group in (settings.signals, settings.cleaning, settings.method, settings.statistics):
        values |= asdict(group)
    return dict(json.loads(json.dumps(values | measure_of(planned.kind).parameters(settings, planned.condition))))


def _legacy_values() -> Parameters:
    declared = (item for group in all_option_groups() for item in group.declared())
    return {name: declaration.legacy for name, _, declaration in declared if declaration.legacy is not ORIGINAL}


def with_legacy_values(recorded: Parameters) -> Parameters:
    """An option that an earlier release lacked counts as set to what that release did."""
    return recorded | {name: value for name, value in _legacy_values().items() if name not in recorded}


def without_legacy_values(values: Parameters) -> Parameters:
    """What enters a digest, which is then the same before and after an option is added."""
    legacy = _legacy_values()
    return {name: value for name, value in values.items() if name not in legacy or legacy[name] != value}
