"""Warnings, gathered so that a page says each thing once."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...cautions import Caution


@dataclass(frozen=True)
class Gathered:
    variants: dict[str, list[str]]  # each wording of one kind, and the results that it is about

    @property
    def text(self) -> str:
        return next(iter(self.variants))

    @property
    def places(self) -> list[str]:
        return list(dict.fromkeys(place for places in self.variants.values() for place in places))


def gathered(cautions: Iterable[tuple[Caution, str]]) -> list[Gathered]:
    """From pairs of a caution and the result that it is about."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for (kind, text), place in dict.fromkeys(cautions):
        kinds.setdefault(kind, {}).setdefault(text, []).append(place)
    return [Gathered(variants) for variants in kinds.values()]
