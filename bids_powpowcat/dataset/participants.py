"""participants.tsv."""

from pathlib import Path

from ..cautions import warn
from ..errors import InputError
from .text import read_table


def read_participants(root: Path) -> dict[str, dict[str, str | None]]:
    """Each subject's row, by label without ``sub-``. A column that contradicts its own copy is left out."""
    path = root / "participants.tsv"
    if not (path.exists() or path.is_symlink()):
        return {}
    table = read_table(path, "participant_id")
    columns = {}
    for name in dict.fromkeys(table.header):
        try:
            columns[name] = table.text(name)
        except InputError as error:
            if name == "participant_id":
                raise
            warn("participants-table", f"{error}. The group level can't use what is lost here; correct the table.")
    rows: dict[str, dict[str, str | None]] = {}
    for index, identifier in enumerate(columns.pop("participant_id")):
        if identifier:
            label = identifier[4:] if identifier.casefold().startswith("sub-") else identifier
            row = {name: cells[index] for name, cells in columns.items() if name}
            if rows.setdefault(label, row) != row:
                raise InputError(f"{path.name} has two different rows for {identifier}; keep one")
    if table.rows and not rows:
        warn(
            "participants-table",
            f"{path.name} has no participant_id in any row, so none was used. "
            "The group level can't use what is lost here; correct the table.",
        )
    return rows
