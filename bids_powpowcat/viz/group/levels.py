"""The colour of each level, and the key that names them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from matplotlib.colors import hsv_to_rgb, to_hex

from ...group.findings import Question
from ..style import PALETTE
from .lettering import label, width_of
from .sheets import Place

Colours = Mapping[str, str]  # by level
NEUTRAL = "#3c4654"  # for what is at no level
_LEVELS = (*PALETTE[:3], "#332288", "#882255", *PALETTE[4:], PALETTE[3], "#999933", "#8c613c")
_WITHIN_SUBJECT = ("task", "session", "ses", "condition")
_SAMPLE, _GAP, _LINE = 0.21, 0.08, 0.115
_MOST_LINES = 5


def level_colours(questions: Iterable[Question]) -> Colours:
    """By a level's alphabetical place among all of its factor's, so that the order of asking doesn't matter.

    Groups start further on in the palette, so that they don't look like the tasks.
    """
    factors: list[set[str]] = []
    within: set[str] = set()
    for question in questions:
        contrasted = {*question.levels, *question.other_levels}
        within |= contrasted if (question.factor or "").casefold() in _WITHIN_SUBJECT else set()
        for levels in (contrasted, *(set(term.groups) for term in question.terms)):
            joined = levels.union(*(factor for factor in factors if factor & levels))
            factors = [*(factor for factor in factors if not factor & levels), joined]
    return {
        level: _colour(index)
        for factor in factors
        for level, index in zip(sorted(factor), count(0 if factor & within else 4))
    }


def _colour(index: int) -> str:
    return _LEVELS[index] if index < len(_LEVELS) else to_hex(tuple(hsv_to_rgb((index * 0.618 % 1, 0.7, 0.7))))


@dataclass(frozen=True)
class Key:
    """It lies above a panel's axes, where it can cover no data."""

    entries: Sequence[tuple[str, str, str]]  # a name, a colour and a style of line
    width: float

    def _places(self) -> list[tuple[float, int, str]]:
        places: list[tuple[float, int, str]] = []
        left, line = 0.0, 0
        for name, _, _ in self.entries:
            text = label(name, self.width / (1 if len(self.entries) <= _MOST_LINES else 2) - _SAMPLE - _GAP)
            if left and left + _SAMPLE + width_of(text) > self.width:
                left, line = 0.0, line + 1
            places.append((left, line, text))
            left += _SAMPLE + width_of(text) + _GAP
        return places

    @property
    def height(self) -> float:
        return _LINE * (self._places()[-1][1] + 1) if self.entries else 0

    def draw(self, place: Place, left: float, top: float) -> None:
        for (x, line, text), (_, colour, style) in zip(self._places(), self.entries, strict=True):
            (start, y), end = place.at(left + x, top + _LINE * (line + 0.4)), _SAMPLE - 0.04
            place.paper.plot([start, start + end], [y, y], color=colour, linestyle=style, linewidth=1.2, label=text)
            place.text(left + x + _SAMPLE, top + _LINE * (line + 0.4), text, ha="left")
