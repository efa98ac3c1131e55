"""A fitted ICA on disk. Its name is a digest of what it was fitted from, so one that exists is current."""

import json
from pathlib import Path
from typing import Any

import mne

from ..cautions import warn
from ..errors import InputError
from ..storage.atomic import json_writer, write_together
from ..storage.sidecar import IcaRecord
from .catalog import saved_beside
from .decisions import components_path, edits_in


def write_ica(path: Path, ica: Any, description: dict[str, Any]) -> None:
    write_together(
        {
            path: lambda partial: ica.save(partial, verbose="error"),
            path.with_suffix(".json"): json_writer(description),
        }
    )


def read_ica(path: Path) -> tuple[Any, dict[str, Any]] | None:
    """``None`` if it is absent or damaged, and must be fitted."""
    try:
        description = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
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
