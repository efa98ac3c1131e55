"""The columns of participants.tsv and sessions.tsv, for the subjects of a study."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from msgspec import to_builtins
from msgspec.structs import replace as replaced

from ..cautions import warn
from ..dataset.participants import Cells, StudyTables, SubjectTables
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..storage.sidecar import ColumnMeaning
from ..wording import listing
from .columns import Column


@dataclass(frozen=True)
class Covariates:
    subjects: Mapping[str, SubjectTables]
    by_name: Mapping[str, Column]
    fault: str | None = None  # why participants.tsv can't be read

    @property
    def columns(self) -> list[str]:
        return list(self.by_name)

    def require_tables(self) -> None:
        """Before a test that names a column."""
        if self.fault:
            raise InputError(self.fault)

    def written(self, column: str, entities: Mapping[str, str]) -> str | None:
        """For one recording: its session's cell, or else its subject's."""
        tables, is_missing = self.subjects[entities["sub"]], self.by_name[column].is_missing
        cells = [
            cell for row in (tables.sessions.get(entities.get("ses", ""), {}), tables.row) if (cell := row.get(column))
        ]
        return min(cells, key=is_missing, default=None)

    def cell(self, column: str, entities: Mapping[str, str]) -> str | None:
        """The same, but ``None`` if it stands for a missing value."""
        cell = self.written(column, entities)
        return None if cell is None or self.by_name[column].is_missing(cell) else cell

    def essence(self, recordings: Iterable[Mapping[str, str]]) -> object:
        """All that a table or a test of these recordings can depend on, for a digest."""
        cells = [[self.written(name, entities) for name in self.by_name] for entities in recordings]
        return [to_builtins({name: column.meaning for name, column in self.by_name.items()}), self.columns, cells]

    def row(self, entities: Mapping[str, str]) -> dict[str, str | float | None]:
        """For a table. A column of numeric codes is followed by one of their names."""
        row: dict[str, str | float | None] = {}
        for name, column in self.by_name.items():
            cell = self.cell(name, entities)
            row[name] = None if cell is None else column.typed(cell)
            if column.has_named_codes and f"{name}_name" not in self.by_name:
                row[f"{name}_name"] = cell and (column.name_of(column.level(cell)) or cell)
        return row


def read_covariates(bids_dir: Path | None, results: Sequence[SavedResult]) -> Covariates:
    """From the dataset's tables where they are still there, else as copied into the sidecars."""
    subjects, tables = _copies(results), StudyTables(bids_dir) if bids_dir else None
    if tables and bids_dir:
        if (
            not tables.has_participants
            and (bids_dir / "dataset_description.json").exists()
            and any(copy.row for copy in subjects.values())
        ):
            warn(
                "participants-table",
                "participants.tsv is no longer in the dataset, so the copy in the results was used, which may be out "
                "of date. Restore the file.",
            )
        for label, copy in subjects.items():
            now = tables.of(label)
            subjects[label] = (
                now
                if tables.has_participants
                else replace(
                    now, row=copy.row, sessions=now.sessions or copy.sessions, meanings=copy.meanings | now.meanings
                )
            )
    names = dict.fromkeys(name for found in subjects.values() for row in _rows(found) for name in row)
    for name in filter(lambda name: _has_swapped_codes(name, subjects), names):
        subjects = {label: _decoded(found, name) for label, found in subjects.items()}
    return Covariates(subjects, {name: _column(name, subjects) for name in names}, tables.fault if tables else None)


def _copies(results: Sequence[SavedResult]) -> dict[str, SubjectTables]:
    copies: dict[str, SubjectTables] = defaultdict(SubjectTables)
    for saved in results:
        copy = copies[saved.subject]
        copy.row.update(saved.sidecar.participant)
        copy.meanings.update(saved.sidecar.study_columns)
        if saved.sidecar.session:
            copy.sessions[saved.entities.get("ses", "")] = saved.sidecar.session
    return dict(copies)


def _rows(tables: SubjectTables) -> list[Cells]:
    return [tables.row, *tables.sessions.values()]


def _meanings(name: str, subjects: Mapping[str, SubjectTables]) -> list[ColumnMeaning]:
    return [tables.meanings[name] for tables in subjects.values() if name in tables.meanings]


def _has_swapped_codes(name: str, subjects: Mapping[str, SubjectTables]) -> bool:
    """As in a crossover, where each subject's own sessions.json says which drug is 1."""
    codes_of: dict[str, set[frozenset[str]]] = defaultdict(set)
    for meaning in _meanings(name, subjects):
        for level in filter(None, map(str.casefold, meaning.levels.values())):
            codes_of[level].add(frozenset(code for code, text in meaning.levels.items() if text.casefold() == level))
    return any(len(codes) > 1 for codes in codes_of.values())


def _decoded(tables: SubjectTables, name: str) -> SubjectTables:
    """With that column's names in place of its codes."""
    if not (meaning := tables.meanings.get(name)):
        return tables
    column = Column(name, (), meaning)

    def decoded(row: Cells) -> Cells:
        return row | {name: column.name_of(cell) or cell} if (cell := row.get(name)) else row

    levels = {(text or code).casefold(): "" for code, text in meaning.levels.items()}
    sessions = {label: decoded(row) for label, row in tables.sessions.items()}
    meanings = tables.meanings | {name: replaced(meaning, levels=levels)}
    return replace(tables, row=decoded(tables.row), sessions=sessions, meanings=meanings)


def _column(name: str, subjects: Mapping[str, SubjectTables]) -> Column:
    meanings = _meanings(name, subjects)
    units = {meaning.units.casefold(): meaning.units for meaning in meanings if meaning.units}
    faults = [tables.faults[name] for tables in subjects.values() if name in tables.faults]
    if len(units) > 1:
        faults.append(f"the subjects' JSON files give {name} in {listing(units.values())}; convert it to one unit")
    meaning = ColumnMeaning(
        levels={code: text for meaning in reversed(meanings) for code, text in meaning.levels.items()},
        units=next(iter(units.values()), None),
        format=next((meaning.format for meaning in meanings if meaning.format), None),
    )
    cells = [cell for tables in subjects.values() for row in _rows(tables) if (cell := row.get(name))]
    return Column(name, cells, meaning, next(iter(faults), None))
