"""Text that fits its room, at sizes that can be printed."""

from functools import cache

from matplotlib.font_manager import findfont, get_font
from matplotlib.ft2font import FT2Font

from ..style import literal

SMALL, NORMAL = 7.0, 8.0  # points


@cache
def _font() -> FT2Font:
    """Matplotlib's own, which is wider than those that journals ask for."""
    return get_font(findfont("DejaVu Sans"))


@cache
def _ems(character: str) -> float:
    font = _font()
    if not font.get_char_index(ord(character)):
        return 1.1
    font.set_size(100, 72)
    return float(font.load_char(ord(character)).linearHoriAdvance) / 65536 / 100


def width_of(text: str, size: float = SMALL) -> float:
    """In inches."""
    return sum(map(_ems, text)) * size / 72


def label(text: object, inches: float, size: float = SMALL) -> str:
    """Text from a dataset, without the control characters that SVG forbids.

    What is too long loses its middle, since names often differ only at their ends.
    """
    plain = shown = "".join(character if character.isprintable() else " " for character in str(text))
    kept = min(len(plain), 200)
    while kept > 2 and width_of(shown, size) > inches:
        kept -= 1
        shown = f"{plain[: kept - kept // 2]}…{plain[-(kept // 2) :]}"
    return literal(shown)


def wrapped(text: str, inches: float, size: float, most_lines: int) -> list[str]:
    lines: list[str] = []
    for word in filter(None, text.split(" ")):
        if lines and (len(lines) == most_lines or width_of(f"{lines[-1]} {word}", size) <= inches):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [label(line, inches, size) for line in lines]


def signal_name(name: str) -> str:
    """Without the dots that some EDF files pad their channels' names with."""
    return name.rstrip(".") or name


def signed(value: float, form: str = "g") -> str:
    return format(value, form).replace("-", "−")
