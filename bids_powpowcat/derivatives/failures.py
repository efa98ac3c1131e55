"""What could not be computed. Each recording has its own note, so that separate processes never collide."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ..storage.atomic import remove, write_json, write_together
from ..storage.tables import table_writers

TABLE = "failures.tsv"
_NOTES = "logs/failures"
_COLUMNS = {
    "recording": ("The recording's BIDS entities", None),
    "desc": ("The analysis", None),
    "product": ("What could not be computed", None),
    "cause": ("Why, and the way out", None),
}


@dataclass(frozen=True)
class Failure:
    recording: str
    desc: str
    product: str
    cause: str


def note_failures(output_dir: Path, recording: str, desc: str, failures: list[Failure]) -> bool:
    """Replace the recording's note. Returns whether there was or is one."""
    path = output_dir / _NOTES / f"{recording}_desc-{desc}.json"
    existed = path.exists()
    if failures:
        write_json(path, [asdict(failure) for failure in failures])
    else:
        remove(path)
    return existed or bool(failures)


def read_failures(output_dir: Path, subject: str = "*") -> list[Failure]:
    failures = []
    for path in sorted((output_dir / _NOTES).glob(f"sub-{subject}_*.json")):
        with suppress(FileNotFoundError):  # another process has just mended it
            failures += [Failure(**item) for item in json.loads(path.read_text(encoding="utf-8"))]
    return failures


def write_failure_table(output_dir: Path) -> None:
    rows = [asdict(failure) for failure in read_failures(output_dir)]
    files = table_writers(output_dir / TABLE, rows, _COLUMNS, list(_COLUMNS))
    if rows:
        write_together(files)
    else:
        for path in files:
            remove(path)
