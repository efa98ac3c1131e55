"""Warnings, gathered so that a page says each thing once."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...derivatives.catalog import SavedResult
from ...derivatives.decisions import pending_edits
from ...wording import are_alike

_NUMBER = re.compile(r"((?<![\w.-])\d+(?:\.\d+)?(?![\w-]))")


@dataclass(frozen=True)
class Caution:
    text: str
    variants: dict[str, list[str]]  # each wording, and the results that it is about

    @property
    def places(self) -> list[str]:
        return list(dict.fromkeys(place for places in self.variants.values() for place in places))

    @property
    def is_example(self) -> bool:
        """Whether the text is just the first of several wordings."""
        return len(self.variants) > 1 and self.text in self.variants


def gathered(warnings: Iterable[tuple[str, str]]) -> list[Caution]:
    """From pairs of a warning and the result that it is about."""
    kinds: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for warning, place in warnings:
        words = tuple(_NUMBER.sub("", warning).split())
        alike = (kind for kind in kinds if are_alike(kind, words))
        places = kinds.setdefault(next(alike, words), {}).setdefault(warning, [])
        if place not in places:
            places.append(place)
    return [Caution(_merged(list(variants)), variants) for variants in kinds.values()]


def _merged(wordings: list[str]) -> str:
    """With a range where just one number differs; otherwise the first, as an example."""
    pieces = [_NUMBER.split(wording) for wording in wordings]
    if len({len(own) for own in pieces}) == 1:
        columns = list(zip(*pieces, strict=True))
        differing = [at for at, column in enumerate(columns) if len(set(column)) > 1]
        if len(differing) == 1 and differing[0] % 2:
            numbers = sorted(columns[differing[0]], key=float)
            pieces[0][differing[0]] = f"{numbers[0]}–{numbers[-1]}"
    return "".join(pieces[0])


def edit_warnings(entry: SavedResult) -> list[str]:
    return [
        f"{name} has changed since these results were made. Run the participant level again to apply it."
        for name in pending_edits(entry)
    ]
