"""Tables as TSV with a JSON of their columns, and as a spreadsheet. Text never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from .atomic import Writer, json_writer, text_writer

Row = Mapping[str, Any]
Meanings = Mapping[str, tuple[str, str | None]]  # each column's description and unit


def plain(value: Any) -> bool | int | float | str | None:
    """A cell as JSON can hold it. Control characters become spaces."""
    if value is None or type(value) in (bool, int) or (type(value) is str and value.isprintable()):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return "".join(letter if letter >= " " else " " for letter in str(value))


def _cell(value: Any) -> str:
    if isinstance(value, float):  # most cells, and the general way is ten times slower
        return f"{value:.7g}" if math.isfinite(value) else "n/a"
    return _repeated_cell(value) if value is None or isinstance(value, str | int) else _any_cell(value)


def _any_cell(value: Any) -> str:
    value = plain(value)
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value or "n/a"
    return "n/a" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value).lower()


_repeated_cell = lru_cache(4096, typed=True)(_any_cell)  # names and labels fill whole columns


def _text(lines: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(lines)
    return text.getvalue()


def rows_text(rows: Sequence[Row], columns: Sequence[str]) -> str:
    """Without the header."""
    return _text([_cell(row.get(column)) for column in columns] for row in rows)


def cells_text(values: Sequence[Any]) -> str:
    return _text([map(_cell, values)])[:-1] if values else ""


@lru_cache(4096, typed=True)
def _quoted_cell(value: Any) -> str:
    return _cell(value) if isinstance(value, float) else cells_text([value])


def column_text(values: Any) -> list[str]:
    """Each cell as a table holds it, and fast: a study's tables have millions. An array holds floats."""
    if isinstance(values, list):
        return list(map(_quoted_cell, values))
    numbers = values.tolist()
    text = "%.7g\n" * len(numbers) % tuple(numbers)
    return (re.sub("-?inf|nan", "n/a", text) if "n" in text else text).split()


def table_text(rows: Sequence[Row], columns: Sequence[str]) -> str:
    return _text([columns]) + rows_text(rows, columns)


def column_descriptions(meanings: Meanings, columns: Sequence[str]) -> dict[str, dict[str, str]]:
    return {
        column: {key: text for key, text in zip(("Description", "Units"), meanings[column], strict=True) if text}
        for column in columns
    }


def table_writers(
    path: Path, rows: Sequence[Row], meanings: Meanings, columns: Sequence[str] = ()
) -> dict[Path, Writer]:
    """``columns`` is needed where there may be no rows."""
    columns = columns or list(rows[0])
    described = json_writer(column_descriptions(meanings, columns))
    return {path.with_suffix(".json"): described, path: text_writer(table_text(rows, columns))}


def spreadsheet_writer(rows: Sequence[Row], title: str) -> Writer:
    from openpyxl import Workbook

    def write(path: Path) -> None:
        book = Workbook()
        sheet = book.worksheets[0]
        sheet.title, sheet.freeze_panes = title, "A2"
        for number, line in enumerate([list(rows[0]), *(row.values() for row in rows)], 1):
            for column, value in enumerate(map(plain, line), 1):
                cell = sheet.cell(number, column, "n/a" if value is None else value)
                if isinstance(value, str):
                    cell.data_type = "s"
        book.save(path)

    return write
