"""What the columns of the results' tables mean. It stands once, at the top of the folder, and tables inherit it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..measures.base import Table
from ..measures.registry import measure_of, stored_in
from ..storage.atomic import write_json
from ..storage.tables import column_descriptions
from .catalog import SavedResult
from .layout import locked

if TYPE_CHECKING:
    from ..measures.result import StoredResult

_FIRST_FORMAT = 3  # in which tables inherit


def tables_of_result(result: StoredResult, sidecar: Path) -> dict[str, Table]:
    """By suffix, each with its columns."""
    return {
        suffix: replace(table, columns=table.columns or list(table.rows[0]))
        for measure in stored_in(sidecar.stem.rpartition("_")[2])
        for suffix, table in measure.tables(result).items()
    }


def describe_columns(output_dir: Path, tables: Mapping[str, Table]) -> None:
    """Tables of one suffix may differ in their columns, so those of the others stay."""
    with locked(output_dir):
        for suffix, table in tables.items():
            path, known = output_dir / f"{suffix}.json", {}
            with suppress(FileNotFoundError, ValueError, TypeError):
                known = dict(json.loads(path.read_text(encoding="utf-8-sig")))
            if (described := known | column_descriptions(table.meanings, table.columns)) != known:
                write_json(path, dict(sorted(described.items())))


def restore_columns(output_dir: Path, results: Iterable[SavedResult]) -> None:
    """For subjects' folders that were brought here alone, or a description that was deleted."""
    examples = {
        (Path(name).stem.rpartition("_")[2], saved.desc): saved
        for saved in results
        for name in saved.sidecar.outputs
        if name.endswith(".tsv") and saved.sidecar.format_version >= _FIRST_FORMAT
    }
    lacking = {
        saved.path: saved for (suffix, _), saved in examples.items() if not (output_dir / f"{suffix}.json").exists()
    }
    for saved in (saved for saved in lacking.values() if saved.is_whole()):
        with suppress(InputError):  # a damaged result is named elsewhere
            result = measure_of(saved.kind).result_type()._read(saved.npz)
            describe_columns(output_dir, tables_of_result(result, saved.path))
