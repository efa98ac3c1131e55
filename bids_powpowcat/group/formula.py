"""A model's formula. It only names columns: formulaic, which could run code, never sees the user's text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import combinations
from typing import Any

import numpy as np

from ..arrays import Array
from ..dataset.text import column_key
from ..errors import UsageError
from ..wording import listing

_NAME = r"`[^`]+`|[^\W\d][\w.]*(?:-[^\W\d][\w.]*)*"
_TOKEN = re.compile(rf"\s*(?:C\(\s*(?P<category>{_NAME})\s*\)|(?P<name>{_NAME})|(?P<sign>[+*:()]|1\b))")
_SYNTAX = "join columns with +, : or *, as in 'age + sex * group'; C(column) takes numbers as categories"


@dataclass(frozen=True)
class ModelTerm:
    factors: tuple[str, ...]  # columns of the tables
    columns: Array  # which of the matrix's are its own
    is_asked: bool  # or else it is only part of an interaction

    @property
    def name(self) -> str:
        return ":".join(self.factors)


@dataclass(frozen=True)
class Formula:
    names: tuple[str, ...]
    categories: frozenset[str]  # those written in C()
    coded: str  # with v0, v1… for the names

    @classmethod
    def parse(cls, text: str, known: Sequence[str]) -> "Formula":
        names: list[str] = []
        categories, coded, position, text = set(), [], 0, text.strip()
        while position < len(text):
            token = _TOKEN.match(text, position)
            if not token or (not token["sign"] and text[token.end() :].lstrip().startswith("(")):
                raise UsageError(
                    f"--model can't take {text[position:].strip()!r}: a formula only names columns; {_SYNTAX}"
                )
            position = token.end()
            if token["sign"]:
                coded.append(token["sign"])
                continue
            name = _known_column((token["category"] or token["name"]).strip("`"), known)
            names += [name] * (name not in names)
            categories |= {name} if token["category"] else set()
            coded.append(f"v{names.index(name)}")
        formula = cls(tuple(names), frozenset(categories), " ".join(coded))
        formula._parsed(text)
        return formula

    def with_category(self, name: str) -> "Formula":
        """With this column as categories, and as a term if it is none yet."""
        if name in self.names:
            return Formula(self.names, self.categories | {name}, self.coded)
        return Formula((*self.names, name), self.categories | {name}, f"{self.coded} + v{len(self.names)}")

    def _parsed(self, text: str = "") -> Any:
        import formulaic

        try:
            return formulaic.Formula(self.coded)
        except formulaic.errors.FormulaicError as error:
            raise UsageError(f"--model {text!r} is not a formula; {_SYNTAX}") from error

    def matrix(self, data: Mapping[str, Any]) -> tuple[Array, list[ModelTerm]]:
        """Subjects × columns, with a constant. Categories are coded against their first level.

        An interaction without its parts would take up their effects, so they are added.
        """
        from pandas import DataFrame

        frame = DataFrame({f"v{index}": data[name] for index, name in enumerate(self.names)})
        asked = [sorted(factor.expr for factor in term.factors) for term in self._parsed()]
        parts = [list(part) for term in asked for size in range(1, len(term)) for part in combinations(term, size)]
        coded = " + ".join([self.coded, *(":".join(part) for part in parts if part not in asked)])
        matrix = replace(self, coded=coded)._parsed().get_model_matrix(frame, context={})
        terms = [
            ModelTerm(
                tuple(self.names[int(factor.expr[1:])] for factor in term.factors if factor.expr != "1"),
                np.isin(np.arange(matrix.shape[1]), indices),
                sorted(factor.expr for factor in term.factors) in asked,
            )
            for term, indices in matrix.model_spec.term_indices.items()
        ]
        return matrix.to_numpy(float), [term for term in terms if term.factors]


def _known_column(written: str, known: Sequence[str]) -> str:
    if (name := column_key(written)) in known:
        return name
    if name in ("task", "session", "ses", "condition"):
        raise UsageError(
            f"--model has {written!r}, which varies within subjects; give --contrast {name} A B, and the model "
            "explains each subject's difference"
        )
    guess = "".join(f" (did you mean {close!r}?)" for close in get_close_matches(name, known, 1))
    raise UsageError(
        f"--model has {written!r}{guess}, which is no column of participants.tsv or sessions.tsv; "
        f"their columns are: {listing(known, 20)}"
    )
