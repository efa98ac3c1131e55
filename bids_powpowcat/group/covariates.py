"""The columns of participants.tsv and sessions.tsv."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..cautions import warn
from ..dataset.participants import read_participants
from ..dataset.text import Table, read_table
from ..derivatives.catalog import SavedResult
from ..errors import InputError

Cells = Mapping[str, str | None]


@dataclass(frozen=True)
class Covariates:
    participants: Mapping[str, Cells]  # by subject
    sessions: Mapping[tuple[str, str], Cells]  # by subject and session
    # By column, each cell that reads as a number, or as a missing one. The others are text.
    numbers: Mapping[str, Mapping[str, float | None]]

    @property
    def columns(self) -> list[str]:
        return list(self.numbers)

    def cell(self, column: str, entities: Mapping[str, str]) -> str | None:
        """For one recording: its session's value, or else its subject's."""
        session = self.sessions.get((entities["sub"], entities.get("ses", "")), {})
        cell = session.get(column) or self.participants.get(entities["sub"], {}).get(column)
        return None if cell is None or self.numbers[column].get(cell, 0) is None else cell

    @cached_property
    def _numeric(self) -> set[str]:
        """Without text, and without codes such as 007, whose zeros a number would lose."""
        textual = {
            column
            for row in (*self.participants.values(), *self.sessions.values())
            for column, cell in row.items()
            if cell and (cell not in self.numbers[column] or (cell[0] == "0" and cell[1:2].isdecimal()))
        }
        return set(self.numbers) - textual

    def typed(self, column: str, entities: Mapping[str, str]) -> str | float | None:
        cell = self.cell(column, entities)
        if cell is None or column not in self._numeric:
            return cell
        number = self.numbers[column][cell]
        return int(number) if number is not None and number.is_integer() else number


def read_covariates(bids_dir: Path | None, results: Sequence[SavedResult]) -> Covariates:
    """From participants.tsv where it can still be read, else as copied into the sidecars."""
    participants: dict[str, Cells] = {saved.subject: saved.sidecar.participant for saved in results}
    sessions: dict[tuple[str, str], Cells] = {}
    if bids_dir:
        listed = read_participants(bids_dir)
        participants = {subject: listed.get(subject, row) for subject, row in participants.items()}
        for subject in participants:
            sessions |= {(subject, label): row for label, row in _sessions(bids_dir, subject).items()}
    cells: dict[str, dict[str, None]] = defaultdict(dict)
    for row in (*participants.values(), *sessions.values()):
        for column, cell in row.items():
            cells[column] |= {cell: None} if cell else {}
    return Covariates(participants, sessions, {column: _numbers(list(seen)) for column, seen in cells.items()})


def _sessions(bids_dir: Path, subject: str) -> Mapping[str, Cells]:
    path = bids_dir / f"sub-{subject}" / f"sub-{subject}_sessions.tsv"
    if not path.exists():
        return {}
    try:
        table = read_table(path, "session_id")
        columns = {name: table.text(name) for name in table.header if name not in ("", "session_id", "participant_id")}
        labels = table.text("session_id")
    except InputError as error:  # most analyses never ask for it
        warn("sessions-table", f"{path.name} was not used: {error}.")
        return {}
    rows: dict[str, Cells] = {}
    for index, label in enumerate(labels):
        row = {name: cells[index] for name, cells in columns.items()}
        if label and rows.setdefault(label.removeprefix("ses-"), row) != row:
            warn("sessions-table", f"{path.name} was not used: it has two different rows for {label}; keep one.")
            return {}
    return rows


def _numbers(cells: list[str]) -> dict[str, float | None]:
    """Read as any sidecar's numbers are, decimal commas included."""
    faults: dict[int, str] = {}
    numbers = Table(Path(), ["cell"], [[cell] for cell in cells], list(range(len(cells)))).numbers("cell", faults)
    return {cell: number for line, (cell, number) in enumerate(zip(cells, numbers, strict=True)) if line not in faults}
