"""A fitted ICA on disk. Its name is a digest of what it was fitted from, so one that exists is current."""

from pathlib import Path
from typing import Any

import mne
import msgspec
from msgspec.structs import asdict

from ..cautions import warn
from ..errors import InputError
from ..preparation.removal import Removal
from ..storage.atomic import json_writer, write_together
from ..storage.sidecar import FitRecord, IcaRecord, Parameters, Record
from .catalog import saved_beside
from .decisions import components_path, edits_in


class IcaSource(Record, frozen=True, kw_only=True):
    """What an ICA is fitted from."""

    checksums: dict[str, str | None]
    channels: list[str]
    parameters: Parameters


class IcaDescription(IcaSource, frozen=True, kw_only=True):
    format_version: int = 1
    corrections: list[str] = msgspec.field(default_factory=list)
    sources: list[str]
    identity: str
    details: FitRecord
    probabilities: list[list[float]] | None
    removal: Removal | None = None
    software_versions: dict[str, str]
    warnings: list[str]
    warning_kinds: list[str] = msgspec.field(default_factory=list)

    def is_from(self, source: IcaSource) -> bool:
        return asdict(source).items() <= asdict(self).items()


def write_ica(path: Path, ica: Any, description: IcaDescription) -> None:
    write_together(
        {
            path: lambda partial: ica.save(partial, verbose="error"),
            path.with_suffix(".json"): json_writer(msgspec.to_builtins(description)),
        }
    )


def read_ica(path: Path) -> tuple[Any, IcaDescription] | None:
    """``None`` if it is absent or damaged, and must be fitted."""
    try:
        description = msgspec.json.decode(path.with_suffix(".json").read_bytes(), type=IcaDescription)
        return mne.preprocessing.read_ica(path, verbose="error"), description
    except Exception:  # MNE raises many kinds for a cut file
        return None


def retire_ica(beside: Path, ica: IcaRecord) -> None:
    """Delete an ICA's files once no result uses it. If its table was edited they stay, and a warning says so."""
    table = components_path(beside, ica)
    in_use = (components_path(beside, other) for saved in saved_beside(beside) if (other := saved.sidecar.any_ica))
    if table in in_use:
        return
    try:
        is_edited = bool(edits_in([table]))
    except InputError:
        is_edited = True
    if is_edited:
        warn(
            "outdated-edits",
            f"The ICA has changed, so the edits in {table.name} no longer apply. Mark the new components in their "
            "own table.",
        )
        return
    for path in (table, *([beside.with_name(ica.file)] if ica.file else [])):
        path.with_suffix(".json").unlink(missing_ok=True)
        path.unlink(missing_ok=True)
