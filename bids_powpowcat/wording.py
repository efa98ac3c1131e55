"""Phrases shared by messages and methods texts."""

from collections.abc import Iterable
from typing import Any


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, separated by commas."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest if names else "none"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(text: object) -> str:
    return " ".join(str(text).split())


def either(values: Iterable[Any]) -> str:
    return " or ".join(f"{value:.4g}" if isinstance(value, float) else str(value) for value in sorted(set(values)))


def where_true(sentence: str, count: int, total: int) -> list[str]:
    """The sentence if it holds for any recording, saying for how many unless that is all."""
    return [] if not count else [sentence if count == total else f"{sentence[:-1]} ({count} of {total} recordings)."]


def hertz(freqs: Iterable[float], most: int = 12) -> str:
    """To a tenth, and each once, though recordings differ a little in it."""
    values = [f"{value:g}" for value in sorted({round(value, 1) for value in freqs})]
    if len(values) > most:
        return f"{', '.join(values[:most])} Hz and {len(values) - most} more"
    return " and ".join(filter(None, (", ".join(values[:-1]), *values[-1:]))) + " Hz"
