"""What the cells of one column of a study's tables mean: numbers, levels, or missing values."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..cautions import warn
from ..dataset.text import MISSING_NUMBER, read_numbers
from ..errors import InputError, UsageError
from ..storage.sidecar import ColumnMeaning
from ..wording import listing

# BIDS allows each as the word or its initial, in any case.
_SEXES, _HANDS = ("male", "female", "other"), ("left", "right", "ambidextrous")
_WORDS = {"sex": _SEXES, "gender": _SEXES, "handedness": _HANDS, "hand": _HANDS}
_LIKE_A_NUMBER = re.compile(r"[+\u2212-]?\d[\d.,\s'’]*")
_CAPPED_AGE = re.compile(r"(\d+) ?\+")
_MEANS_MISSING = re.compile(
    r"n/a|unknown|missing( data| value)?|not (available|applicable|known|recorded|measured|reported)", re.I
)
_LONGEST_NAME = 30  # of a level, beyond which it is a description


@dataclass(frozen=True)
class Column:
    name: str
    cells: Sequence[str]  # of every subject and session that has one
    meaning: ColumnMeaning
    fault: str | None = None

    @cached_property
    def _distinct(self) -> list[str]:
        return list(dict.fromkeys(self.cells))

    @cached_property
    def numbers(self) -> dict[str, float]:
        """Of the cells that are one, with or without the declared unit."""
        bare = {cell: cell.removesuffix(self.meaning.units or "").strip() for cell in self._distinct}
        bare |= {cell: cell.rstrip(" +") for cell in self._capped_ages}
        read = read_numbers(bare.values())
        return {cell: read[text] for cell, text in bare.items() if text in read}

    @cached_property
    def _capped_ages(self) -> list[str]:
        return [cell for cell in self._distinct if self.name == "age" and _CAPPED_AGE.fullmatch(cell)]

    @cached_property
    def _stated(self) -> list[str]:
        """The cells that are values whatever the column's kind."""
        return [cell for cell in self.cells if not self._may_be_missing(cell) and not self._is_declared_missing(cell)]

    @cached_property
    def _holds_numbers(self) -> bool:
        count = sum(cell in self.numbers or bool(_LIKE_A_NUMBER.fullmatch(cell)) for cell in self._stated)
        return count > 0 if self._is_declared_quantity else 2 * count > len(self._stated)

    @property
    def _is_declared_quantity(self) -> bool:
        return bool(self.meaning.units) or (self.meaning.format in ("number", "integer") and not self.meaning.levels)

    @cached_property
    def is_quantity(self) -> bool:
        """Levels that name only a few of its numbers, such as the ends of a scale, leave it one."""
        if not self._holds_numbers or self._is_declared_quantity:
            return self._holds_numbers
        values = set(self._stated)
        is_coded = 2 * sum(self._code(cell) is not None for cell in values) > len(values)
        return not (is_coded or self.meaning.format in ("string", "label"))

    def _code(self, cell: str) -> str | None:
        """The declared level that it is, by code or else by name."""
        levels = self.meaning.levels
        if cell in levels:
            return cell
        alike = [code for code in levels if _loosely(code) == _loosely(cell)]
        alike = alike or [code for code, name in levels.items() if name.casefold() == cell.casefold()]
        return alike[0] if len(alike) == 1 else None

    def name_of(self, cell: str) -> str | None:
        """What the JSON calls it."""
        return self.meaning.levels.get(self._code(cell) or "") or None

    def _may_be_missing(self, cell: str) -> bool:
        return cell.casefold() in MISSING_NUMBER and self._code(cell) is None

    def _is_declared_missing(self, cell: str) -> bool:
        return bool(_MEANS_MISSING.fullmatch(self.name_of(cell) or ""))

    def is_missing(self, cell: str) -> bool:
        """Among words, None and NA are words too, unless the column's levels are known."""
        if not self._may_be_missing(cell):
            return self._is_declared_missing(cell)
        if self._holds_numbers or self.meaning.levels or self.name in _WORDS or not self._stated:
            return True
        return cell.casefold() == "nan" or (cell == "-" and "+" not in self._distinct)

    def _word(self, cell: str) -> str | None:
        spellings = [text.casefold() for text in (self.name_of(cell), cell) if text]
        return next((word for text in spellings for word in _WORDS.get(self.name, ()) if text in (word, word[0])), None)

    def _key(self, cell: str) -> tuple[bool, str]:
        """The same for all spellings of a level."""
        known = self._word(cell) or self._code(cell)
        return bool(known), known or _loosely(cell)

    @cached_property
    def _spellings(self) -> dict[tuple[bool, str], list[str]]:
        found = defaultdict(list)
        for cell in (cell for cell in self._distinct if not self.is_missing(cell)):
            found[self._key(cell)].append(cell)
        return found

    def level(self, cell: str) -> str:
        """In one spelling throughout: the table's own if it has only one."""
        spellings = self._spellings[self._key(cell)]
        if all(len(found) == 1 for found in self._spellings.values()):
            return cell
        codes = [code for code in map(self._code, spellings) if code]
        return codes[0] if codes else word[0].upper() if (word := self._word(cell)) else spellings[0]

    def shown(self, cell: str) -> str:
        """Its level, with the name of a numeric code."""
        level = self.level(cell)
        name = self.name_of(level)
        return f"{level} ({name})" if name and len(name) <= _LONGEST_NAME and level in self.numbers else level

    def which(self, cell: str, levels: Sequence[str]) -> int | None:
        """The position of its level among two that a user has named, by any spelling, code or name."""
        if cell in levels or levels[0].casefold() == levels[1].casefold():
            found = [at for at, level in enumerate(levels) if cell == level]
        else:
            name = (self.name_of(cell) or "").casefold()
            found = [at for at, level in enumerate(levels) if self._key(level) == self._key(cell)]
            found = found or [
                at for at, level in enumerate(levels) if name == level.casefold() and not self._code(level)
            ]
        if self._key(levels[0]) == self._key(levels[1]) and levels[0].casefold() != levels[1].casefold():
            raise UsageError(f"{levels[0]} and {levels[1]} are the same level of {self.name}; contrast two that differ")
        return found[0] if found else None

    @cached_property
    def _is_all_numbers(self) -> bool:
        """Without codes such as 007, whose zeros a number would lose."""
        return all(cell in self.numbers and not re.match(r"0\d", cell) for cell in self._stated)

    def typed(self, cell: str) -> str | float:
        """For a table. Letter case is kept unless the levels are known, since it may matter in free text."""
        if self._is_all_numbers:
            return int(number) if (number := self.numbers[cell]).is_integer() else number
        return self.level(cell) if self._key(cell)[0] else cell

    @property
    def has_named_codes(self) -> bool:
        return not self.is_quantity and any(cell in self.numbers and self.name_of(cell) for cell in self._stated)

    def check(self, *, as_quantity: bool, named: Sequence[str] = ()) -> None:
        """Before a test uses it: refuse it, or say what was assumed. ``named`` are a contrast's levels."""
        if self.fault:
            raise InputError(self.fault)
        if as_quantity:
            if self._capped_ages:
                self._warn(f"{listing(self._capped_ages)} is taken as that very age, which may be too low", "")
            if self.meaning.levels and not self._is_declared_quantity:
                self._warn("its numbers are a quantity, since Levels names few of them", f" Else write C({self.name}).")
            return
        values = [cell for found in self._spellings.values() for cell in found]
        if not named and (words := [cell for cell in values if self._may_be_missing(cell) and cell != "-"]):
            self._warn(
                f"{listing(words)} is a level like any other", " If it means that the value is missing, write n/a."
            )
        if self.meaning.levels and (undeclared := [cell for cell in values if not self._key(cell)[0]]):
            self._warn(f"{listing(undeclared)} is not among the declared Levels", " Check the spelling.")
        if len({level.casefold() for level in named}) != 1:
            for (is_known, _), found in self._spellings.items():
                if len(found) > 1 and not is_known:
                    self._warn(f"{' and '.join(found)} are one level", " If they differ, declare each under Levels.")

    def _warn(self, assumed: str, advice: str) -> None:
        warn("column-reading", f"In the column {self.name}, {assumed}.{advice}")


def _loosely(cell: str) -> str:
    """Spreadsheets mix f and F, and pandas writes 1 as 1.0."""
    return re.sub(r"^([+-]?\d+)\.0+$", r"\1", cell.casefold())
