"""The tables in which users can overrule what was left out: channels, spans of time and components.

The JSON beside a table holds a digest of the decisions as they were written. A table that no longer has that digest
has been edited: it is then the authority, and is never written again.
"""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..cautions import collecting
from ..dataset.recording import without_desc
from ..dataset.text import Table, read_table
from ..errors import InputError
from ..storage.atomic import json_writer, text_writer, write_together
from ..storage.sidecar import IcaRecord, Span
from ..storage.tables import Meanings, Row, column_descriptions, table_text
from ..wording import listing
from .catalog import SavedResult
from .layout import sibling
from .provenance import digest

Decided = TypeVar("Decided")
_WAY_BACK = "or delete the file to return to the automatic decisions"


def _is_bad(table: Table) -> list[bool]:
    if "status" not in table.header and table.rows:
        raise InputError(f"{table.path.name} has no 'status' column; restore it, {_WAY_BACK}")
    statuses = [(cell or "good").casefold() for cell in table.text("status")]
    for line, status in zip(table.lines, statuses, strict=True):
        if status not in ("good", "bad"):
            raise InputError(f"{table.path.name}, line {line}: the status is {status!r}; write good or bad")
    return [status == "bad" for status in statuses]


def _by_key(table: Table, keys: Sequence[Any]) -> dict[Any, bool]:
    decided: dict[Any, bool] = {}
    for line, key, is_bad in zip(table.lines, keys, _is_bad(table), strict=True):
        if key is None:
            raise InputError(f"{table.path.name}, line {line}: the row doesn't say what it is about; remove or mend it")
        if decided.setdefault(key, is_bad) != is_bad:
            raise InputError(f"{table.path.name}, line {line}: an earlier row has the other status; keep one of them")
    return decided


def _channels(table: Table) -> dict[str, bool]:
    # A name that looks like a formula was written with an apostrophe, which a spreadsheet may keep or drop.
    return _by_key(table, [name and name.removeprefix("'") for name in table.text("name")])


def component_numbers(table: Table) -> list[int | None]:
    """Each row's component, counted from 0."""
    numbers: list[int | None] = []
    for line, number, name in zip(table.lines, table.numbers("component"), table.text("name"), strict=True):
        digits = (name or "").casefold().removeprefix("ic")
        named = int(digits) - 1 if digits.isdecimal() else None
        if number is not None and (number < 0 or number != int(number) or named not in (None, number)):
            raise InputError(
                f"{table.path.name}, line {line}: component {number:g} is not {name or 'a component'}; "
                "components count from 0, and their names from IC001"
            )
        numbers.append(named if number is None else int(number))
    return numbers


def _components(table: Table) -> dict[int, bool]:
    return _by_key(table, component_numbers(table))


def _spans(table: Table) -> list[Span]:
    # We wrote no separators of thousands, and a spreadsheet saves with semicolons where its decimals have commas.
    onsets, durations = (
        table.numbers(key, may_group_thousands=table.delimiter != ";") for key in ("onset", "duration")
    )
    spans = []
    columns = onsets, durations, table.text("trial_type"), table.text("signals")
    for line, onset, duration, name, signals in zip(table.lines, *columns, strict=True):
        if onset is None or duration is None or duration < 0:
            raise InputError(f"{table.path.name}, line {line}: a span needs an onset and a duration, in seconds")
        reason = (name or "marked").removeprefix("BAD_")
        spans.append(
            Span(onset=onset, duration=duration, reason=reason, signals=signals.split(", ") if signals else [])
        )
    return sorted(spans, key=lambda span: (span.onset, span.duration))


@dataclass(frozen=True)
class DecisionTable(Generic[Decided]):
    meanings: Meanings
    deciding_column: str
    key_column: str
    parse: Callable[[Table], Decided]
    essence: Callable[[Decided], Any]  # what of it changes results

    def read(self, path: Path) -> Decided:
        return self.parse(read_table(path, self.key_column))

    def edited(self, path: Path) -> Decided | None:
        """The user's decisions, or ``None`` if the table is absent or still decides what it did when written."""
        if not path.exists() or self._as_written(path).get("WrittenSHA256") == sha256(path.read_bytes()).hexdigest():
            return None
        decided = self.read(path)
        return None if self.digest(decided) == self._as_written(path).get("WrittenDecisions") else decided

    def digest(self, decided: Decided) -> str:
        return digest(self.essence(decided))

    def propose(self, path: Path, rows: Sequence[Row], decided: Decided, output_dir: Path) -> None:
        """Write the automatic decisions, unless the user has edited the table."""
        if edits_in([path]):
            return
        text, before = table_text(rows, list(self.meanings)), self._as_written(path)
        if path.exists() and before.get("WrittenSHA256") != sha256(path.read_bytes()).hexdigest():
            # Saved by the user with the same decisions, perhaps with notes.
            if before.get("WrittenDecisions") == self.digest(decided):
                return
            shelf = output_dir / "logs" / "replaced"
            shelf.mkdir(parents=True, exist_ok=True)
            path.replace(shelf / f"{time.strftime('%Y%m%dT%H%M%S')}_{path.name}")
        elif path.exists() and path.read_bytes() == text.encode():
            return
        described: dict[str, dict[str, Any]] = column_descriptions(self.meanings, list(self.meanings))
        described[self.deciding_column] |= {
            "WrittenDecisions": self.digest(decided),
            "WrittenSHA256": sha256(text.encode()).hexdigest(),
            "WrittenBad": [row["name"] for row in rows if row.get("status") == "bad"],
        }
        write_together({path.with_suffix(".json"): json_writer(described), path: text_writer(text)})

    def written_bad(self, path: Path) -> list[str]:
        return list(self._as_written(path).get("WrittenBad", ()))

    def _as_written(self, path: Path) -> dict[str, Any]:
        try:
            return dict(json.loads(path.with_suffix(".json").read_text(encoding="utf-8-sig"))[self.deciding_column])
        except (OSError, ValueError, LookupError, TypeError):
            return {}


_STATUS = {
    "status": ("good or bad. Edit it and run again to overrule the decision", None),
    "status_description": ("Why it is bad", None),
}
CHANNELS = DecisionTable(
    {"name": ("The channel", None), "type": ("Its type", None), "units": ("Its unit in results", None), **_STATUS},
    "status",
    "name",
    _channels,
    lambda decided: sorted(decided.items()),
)
SPANS = DecisionTable(
    {
        "onset": ("The start of a span that is left out, from the first sample, with any epochs end to end", "s"),
        "duration": ("Its length. Add, change or delete rows and run again to overrule the decisions", "s"),
        "trial_type": ("Why it is left out", None),
        "signals": ("The channels or components in which it was found", None),
    },
    "onset",
    "onset",
    _spans,
    lambda spans: sorted((round(span.onset, 4), round(span.duration, 4)) for span in spans),
)
COMPONENTS = DecisionTable(
    {
        "component": ("The component's position counted from 0, as in MNE", None),
        "name": ("Its name in the results, counted from 1", None),
        "type": ("The kind of decomposition", None),
        "description": ("ICLabel's likeliest class: a model's output", None),
        "label_probability": ("ICLabel's probability of that class", None),
        **_STATUS,
    },
    "status",
    "status",
    _components,
    lambda decided: sorted(decided.items()),
)


def channels_path(main_sidecar: Path) -> Path:
    return sibling(main_sidecar, "channels.tsv")


def spans_path(main_sidecar: Path) -> Path:
    return sibling(main_sidecar, "events.tsv")


def components_path(sidecar: Path, ica: IcaRecord) -> Path:
    """Beside a fitted ICA's file. An ICA that came with the data is known by its identity."""
    if ica.file:
        return sibling(sidecar.with_name(ica.file), "components.tsv")
    session = "_".join(part for part in sidecar.name.split("_") if part.startswith(("sub-", "ses-")))
    return sidecar.with_name(f"{session}_desc-{ica.identity}_components.tsv")


def checked_components(path: Path, decided: dict[int, bool], count: int) -> dict[int, bool]:
    if unknown := sorted(index for index in decided if index not in range(count)):
        raise InputError(f"{path.name} lists the components {listing(unknown)}, but its ICA has 0 to {count - 1}")
    return decided


def bad_components(saved: SavedResult) -> set[str]:
    """The names of those that the table of this result's ICA marks bad now."""
    ica = saved.sidecar.ica
    if ica is None or not (path := components_path(saved.path, ica)).exists():
        return set()
    decided = checked_components(path, COMPONENTS.read(path), ica.component_count)
    return {row["name"] for row in saved.sidecar.components if decided.get(row["index"])}


_BY_SUFFIX: dict[str, DecisionTable[Any]] = {"channels": CHANNELS, "events": SPANS, "components": COMPONENTS}


def edits_in(paths: Sequence[Path]) -> dict[str, str]:
    """A digest of each of these tables that has been edited, by its file's name."""
    edits = {}
    for path in paths:
        table = _BY_SUFFIX[path.stem.rpartition("_")[2]]
        with collecting():  # doubts about a table are raised where it is applied
            decided = table.edited(path)
        if decided is not None:
            edits[path.name] = table.digest(decided)
    return edits


def pending_edits(saved: SavedResult) -> list[str]:
    """The tables whose decisions have changed since this result was made."""
    made_with, pending = saved.sidecar.edits, []
    for path in tables_of(saved):
        try:
            if edits_in([path]).get(path.name) != made_with.get(path.name):
                pending.append(path.name)
        except InputError:  # computing it again will say what is wrong
            pending.append(path.name)
    return pending


def tables_written_with(saved: SavedResult) -> list[Path]:
    """Those that were written with this result. Pooled results, and the first release's, have none."""
    if saved.sidecar.cleaning is None:
        return []
    ica = saved.sidecar.any_ica
    return [channels_path(saved.path), spans_path(saved.path), *([components_path(saved.path, ica)] if ica else [])]


def tables_of(saved: SavedResult) -> list[Path]:
    """Those that the result depends on, whether or not they exist."""
    ica = saved.sidecar.any_ica
    return decision_paths(saved.path, saved.desc, list(saved.sidecar.runs) or [saved.recording], ica)


def decision_paths(beside: Path, desc: str, recordings: Sequence[str], ica: IcaRecord | None) -> list[Path]:
    """A channel that is bad in one recording leaves the ICA of all that share it. A span concerns only its own."""

    def main(recording: str) -> Path:
        return beside.with_name(f"{without_desc(recording)}_desc-{desc}_comodulogram.json")

    sharing = dict.fromkeys([*recordings, *(ica.session if ica else ())])
    paths = [channels_path(main(name)) for name in sharing] + [spans_path(main(name)) for name in recordings]
    return paths + ([components_path(beside, ica)] if ica else [])
