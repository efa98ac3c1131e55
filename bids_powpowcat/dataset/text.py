"""The one place where sidecars are decoded, however an editor or a spreadsheet saved them."""

import codecs
import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import limits
from ..cautions import warn
from ..errors import InputError
from ..systems import length_advice
from ..wording import listing

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_MISSING_TEXT = ("", "n/a", "#n/a")
MISSING_NUMBER = ("na", "nan", "null", "none", "-")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I)
# With separators of thousands, by the decimal mark that they imply. Spaces and apostrophes imply none.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([\s'’]\d{3})+([.,]\d*)?")
_TIMES = ("onset", "duration")
_MATLAB_INFINITY = re.compile(r'(?<!\\)("\s*:\s*-?)Inf\b')
_ESCAPED_AS_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_HEADER_WITHIN_LINES = 10


def require_present(path: Path) -> None:
    if path.is_symlink() and not path.exists():
        raise InputError(f"{path.name} is a link to content that isn't here; run `datalad get {path}`")
    if not path.exists():
        raise InputError(f"{path.name} is missing; {length_advice(path) or f'restore it to {path.parent}'}")


def read_text(path: Path) -> str:
    require_present(path)
    if (size := path.stat().st_size) > limits.MAX_SIDECAR_BYTES:
        raise InputError(
            f"{path.name} has {size / 2**20:,.0f} MB, and the limit for a sidecar is "
            f"{limits.MAX_SIDECAR_BYTES // 2**20} MB; check that it is the right file"
        )
    content = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 4:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path.name} is not valid {encoding} text; save it again as UTF-8") from error
        # Only the bytes that fail, since a UTF-8 file may have been edited in a code page.
        text = content.decode(errors="surrogateescape").translate(_ESCAPED_AS_WINDOWS)
        warn(
            "encoding",
            f"{path.name} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.",
        )
    text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\0]", "", text)).rstrip("\x1a")
    if not text.strip():
        warn(
            "empty-file",
            f"{path.name} is empty, so whatever it should say is missing from the analysis. Restore it, or delete it.",
        )
    return text


def read_json(path: Path) -> dict[str, Any]:
    text = _MATLAB_INFINITY.sub(r"\1Infinity", read_text(path))
    try:
        content = json.loads(text, strict=False) if text.strip() else {}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON ({error}); mend it there") from error
    if not isinstance(content, dict):
        raise InputError(f"{path.name} must hold one JSON object, in braces")
    return content


def finite_number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) and not isinstance(value, bool) else None


def read_numbers(cells: Collection[str], may_group_thousands: bool = True) -> dict[str, float]:
    """Those of a column's cells that are clearly numbers. Alone, 1,125 is not: the others must show what it means."""
    written = {cell: cell.replace("\u2212", "-") for cell in cells}
    if may_group_thousands:
        written |= {cell: re.sub(r"[\s'’]", "", text) for cell, text in written.items() if _SPACED.fullmatch(text)}
    texts = [text for text in written.values() if re.fullmatch(r"[+-]?[\d.,]+(e[+-]?\d+)?", text, re.I)]

    def is_grouped(text: str, decimal: str) -> bool:
        return may_group_thousands and bool(_GROUPED[decimal].fullmatch(text))

    def shows_grouping(text: str, decimal: str) -> bool:
        return is_grouped(text, decimal) and len(re.findall("[.,]", text)) > 1

    grouping = [decimal for decimal in ".," if any(shows_grouping(text, decimal) for text in texts)]
    if len(grouping) == 1:
        decimal = grouping[0]
    else:
        has_commas = any("," in text and not is_grouped(text, ".") for text in texts)
        decimal = "," if has_commas and not any("." in text for text in texts) else "."
    other, numbers = ".,".replace(decimal, ""), {}
    for cell, text in written.items():
        plain = text.replace(other, "") if grouping == [decimal] and is_grouped(text, decimal) else text
        if other not in plain and _NUMBER.fullmatch(plain := plain.replace(",", ".")):
            numbers[cell] = float(plain)
    return {cell: number for cell, number in numbers.items() if math.isfinite(number)}


def column_key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


@dataclass(frozen=True)
class Table:
    """Column names ignore letter case. A missing cell is ``None``."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    delimiter: str = "\t"

    def text(self, name: str) -> list[str | None]:
        copies = [
            [None if row[index].casefold() in _MISSING_TEXT else row[index] for row in self.rows]
            for index, key in enumerate(self.header)
            if key == column_key(name)
        ]
        merged = []
        for line, cells in zip(self.lines, zip(*copies, strict=True), strict=False):
            values = sorted({cell for cell in cells if cell is not None})
            if len(values) > 1:
                raise InputError(
                    f"{self.path.name} has the column {name!r} twice, and they disagree on line {line} "
                    f"({listing(values)}); remove one"
                )
            merged.append(values[0] if values else None)
        return merged or [None] * len(self.rows)

    def where(self, name: str, wanted: Collection[str]) -> "Table":
        kept = [index for index, cell in enumerate(self.text(name)) if cell in wanted]
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def numbers(
        self, name: str, faults: dict[int, str] | None = None, *, may_group_thousands: bool = True
    ) -> list[float | None]:
        """A cell that isn't clearly a number is refused, or if ``faults`` is given, noted there by its line."""
        cells = [None if not cell or cell.casefold() in MISSING_NUMBER else cell for cell in self.text(name)]
        readings = [[name], _TIMES] if name in _TIMES else [[name]]
        read: dict[str, float] = {}
        for names in reversed(readings):
            read |= read_numbers([cell for key in names for cell in self.text(key) if cell], may_group_thousands)
        numbers: list[float | None] = []
        for line, cell in zip(self.lines, cells, strict=True):
            number = read.get(cell or "")
            if cell and number is None:
                fault = (
                    f"{self.path.name}, line {line}: {name} is {cell!r}, which is not clearly a number; "
                    "write it with a decimal point and nothing else, or as n/a"
                )
                if faults is None:
                    raise InputError(fault)
                faults.setdefault(line, fault)
            numbers.append(number)
        return numbers


def read_table(path: Path, required: str) -> Table:
    """The header is the first line with the ``required`` column. An empty file is an empty table."""
    text = read_text(path)
    lines = re.split(r"\r\n|\r|\n", text)
    if not text.strip():
        return Table(path, [required], [], [])
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in "\t" if "\t" in line else ";,|":
            header = [column_key(cell) for cell in _cells(line, delimiter)]
            if required in header:
                return _table(path, header, lines[number + 1 :], number + 2, delimiter if len(header) > 1 else "\t")
    raise InputError(f"{path.name} has no {required!r} column; it needs a header line, with tabs between columns")


def _cells(line: str, delimiter: str) -> list[str]:
    # Line by line, so that a stray quote can't swallow the rows after it.
    if '"' in line:
        try:
            return next(
                csv.reader(io.StringIO(line.strip(" ")), delimiter=delimiter, strict=True, skipinitialspace=True)
            )
        except csv.Error:
            return [cell.strip().strip('"') for cell in line.split(delimiter)]
    return line.split(delimiter)


def _table(path: Path, header: list[str], lines: list[str], first_number: int, delimiter: str) -> Table:
    table = Table(path, header, [], [], delimiter)
    # A spreadsheet quotes a cell that has a line break. Such breaks don't end the row.
    parts = re.split(f'((?<![^{delimiter}\n])"(?:[^"{delimiter}]|"")*"(?![^{delimiter}\n]))', "\n".join(lines))
    joined = "".join(part.replace("\n", "\v") if index % 2 else part for index, part in enumerate(parts))
    number = first_number - 1
    for line in joined.split("\n"):
        number += 1 + line.count("\v")
        cells = [cell.replace("\v", " ").strip() for cell in _cells(line, delimiter)]
        if not any(cells) or [column_key(cell) for cell in cells] == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path.name}, line {number}: {len(cells)} cells under {len(header)} headings; remove the "
                "extra separator"
            )
        table.rows.append(cells + [""] * (len(header) - len(cells)))
        table.lines.append(number)
    return table
