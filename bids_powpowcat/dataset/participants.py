"""The tables of a study: participants.tsv, sessions.tsv, and what their JSON files declare."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..cautions import warn
from ..errors import InputError
from ..storage.sidecar import ColumnMeaning
from .text import column_key, read_json, read_table

Cells = dict[str, str | None]
_LOST = "The group level can't use what is lost here; correct the file."
_SESSION_KEYS = ("session_id", "session", "ses")


@dataclass(frozen=True)
class SubjectTables:
    """What the tables say of one subject, as written."""

    row: Cells = field(default_factory=dict)
    sessions: dict[str, Cells] = field(default_factory=dict)  # by label
    meanings: dict[str, ColumnMeaning] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)  # why a column can't be used


class StudyTables:
    """A file that can't be read is a warning, since most analyses use few columns or none."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._folders = {path.name[4:] for path in root.glob("sub-*")}
        self.has_participants = _exists(root / "participants.tsv")
        self.fault: str | None = None  # why participants.tsv can't be read
        self._rows = _by_label(self._read(root / "participants.tsv", "participant_id"), "participant_id", self._folders)
        self._session_rows = _by_label(
            self._read(root / "sessions.tsv", "participant_id"), "participant_id", self._folders
        )
        self._declared = [_declarations(root / name) for name in ("participants.json", "sessions.json")]
        # Some datasets repeat each subject, once per session. A column is then the sessions' if it varies for anyone.
        self._columns = list(next((rows[0] for rows in self._rows.values()), {}))
        self._session_key = next((key for key in _SESSION_KEYS if key in self._columns), None)
        varying = {key for rows in self._rows.values() for key in self._columns if len(_values(rows, key)) > 1}
        self._by_session = varying if self._session_key in varying else set()

    def of(self, subject: str) -> SubjectTables:
        folder, listed = self._root / f"sub-{subject}", self._rows.get(subject, [])
        labels = {path.name[4:] for path in folder.glob("ses-*")}
        found = SubjectTables()
        constant = [key for key in self._columns if key not in self._by_session]
        found.row.update(_merged(listed, constant, f"participants.tsv has different rows for sub-{subject}", found))
        name = f"sub-{subject}_sessions.tsv"
        for file, key, rows in (
            ("participants.tsv", self._session_key, [_only(row, self._by_session) for row in listed]),
            ("sessions.tsv", "session_id", self._session_rows.get(subject, [])),
            (name, "session_id", self._read(folder / name, "session_id")),
        ):
            for label, alike in _by_label(rows, key or "", labels).items():
                columns = [column for column in alike[0] if column != "participant_id"]
                cells = _merged(alike, columns, f"{file} has different rows for sub-{subject}, ses-{label}", found)
                before = found.sessions.get(label, {})
                found.sessions[label] = before | {key: cell or before.get(key) for key, cell in cells.items()}
        declared: dict[str, dict[str, Any]] = {}
        for file_content in (*self._declared, _declarations(folder / name.replace(".tsv", ".json"))):
            declared |= file_content
        present = {key for cells in (found.row, *found.sessions.values()) for key in cells}
        meanings = {key: _meaning(content) for key, content in declared.items() if key in present}
        found.meanings.update({key: meaning for key, meaning in meanings.items() if meaning != ColumnMeaning()})
        return found

    def _read(self, path: Path, key: str) -> list[Cells]:
        """A column that contradicts its own copy is left out."""
        if not _exists(path):
            return []
        try:
            table = read_table(path, key)
            columns = {key: table.text(key)}
        except InputError as error:
            self.fault = str(error) if path.name == "participants.tsv" else self.fault
            warn("participants-table", f"{error}. {_LOST}")
            return []
        for name in filter(None, dict.fromkeys(table.header)):
            with _warning_instead():
                columns[name] = table.text(name)
        if table.rows and not any(columns[key]):
            warn("participants-table", f"{path.name} has no {key} in any row, so none was used. {_LOST}")
        return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _exists(path: Path) -> bool:
    return path.exists() or path.is_symlink()


@contextmanager
def _warning_instead() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        warn("participants-table", f"{error}. {_LOST}")


def _only(row: Cells, columns: Collection[str]) -> Cells:
    return {key: cell for key, cell in row.items() if key in columns}


def _by_label(rows: Sequence[Cells], key: str, folders: Collection[str]) -> dict[str, list[Cells]]:
    """Without that column. A spreadsheet makes 1 of 01, so a label that no folder has goes to the only one like it."""

    def loosely(label: str) -> str:
        return label.casefold().lstrip("0")

    alike = defaultdict(list)
    for label in folders:
        alike[loosely(label)].append(label)
    prefix = "sub-" if key == "participant_id" else "ses-"
    labelled = [
        (cell[4:] if cell.casefold().startswith(prefix) else cell, row) for row in rows if (cell := row.get(key))
    ]
    written, found = {label for label, _ in labelled}, defaultdict(list)
    for label, row in labelled:
        like = alike.get(loosely(label), [])
        meant = like[0] if len(like) == 1 and like[0] not in written else label
        found[meant].append({column: cell for column, cell in row.items() if column != key})
    return dict(found)


def _values(rows: Sequence[Cells], column: str) -> list[str]:
    return list(dict.fromkeys(cell for row in rows if (cell := row[column])))


def _merged(rows: Sequence[Cells], columns: Sequence[str], if_unlike: str, tables: SubjectTables) -> Cells:
    """One row of these. A column in which they disagree is empty, and is noted in ``tables``."""
    values = {column: _values(rows, column) for column in columns if rows}
    for column in (column for column, found in values.items() if len(found) > 1):
        tables.faults[column] = f"{if_unlike}, with {column} {' and '.join(values[column])}; keep one"
        warn("participants-table", f"{tables.faults[column]}. The group level can't use that column until then.")
    return {column: found[0] if len(found) == 1 else None for column, found in values.items()}


def _declarations(path: Path) -> dict[str, dict[str, Any]]:
    if _exists(path):
        with _warning_instead():
            return {column_key(key): _lowered(item) for key, item in read_json(path).items() if isinstance(item, dict)}
    return {}


def _lowered(content: Mapping[str, Any]) -> dict[str, Any]:
    return {key.strip().casefold(): value for key, value in content.items()}


def _text(value: Any) -> str | None:
    """MATLAB and R write one value as a list, and a level may be an object with a description."""
    if isinstance(value, list) and len(value) == 1:
        return _text(value[0])
    if isinstance(value, dict):
        return _text(_lowered(value).get("description"))
    return (value.strip() or None) if isinstance(value, str) else None


def _meaning(content: Mapping[str, Any]) -> ColumnMeaning:
    levels, units, form = content.get("levels"), _text(content.get("units")), _text(content.get("format"))
    if isinstance(levels, list):
        levels = dict.fromkeys(map(str, levels))
    named = levels.items() if isinstance(levels, dict) else ()
    return ColumnMeaning(
        levels={code.strip(): _text(name) or "" for code, name in named},
        units=None if (units or "").casefold() in ("n/a", "na", "none") else units,
        format=form and form.casefold(),
    )
