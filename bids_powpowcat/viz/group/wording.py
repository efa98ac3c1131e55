"""Effects in plain words, and which of them say the same thing."""

import numpy as np

from ...arrays import Array
from ...group.findings import Effect, GroupTest, Term
from .sheets import signal_name

_LEAST_OVERLAP = 0.25


def located(test: GroupTest, effect: Effect) -> str:
    return f"{'in' if test.unit == 'cluster' else 'at'} {signal_name(effect.name)}"


def statement(test: GroupTest, effect: Effect) -> str:
    """What the effect says, if it is real."""
    question, term, what = test.question, test.term(effect), test._feature(effect).phrase
    is_up = (effect.estimate or 0) > 0
    if question.model in (None, "1") and question.factor:
        return f"{what} is {'higher' if is_up else 'lower'} in {question.levels[0]} than in {question.levels[1]}"
    if question.paired:
        what = f"The difference {' − '.join(question.levels)} in {what[0].lower()}{what[1:]}"
    return f"{what} {_direction(term, is_up)}" + (f", provided that {term.baseline}" if term.baseline else "")


def _direction(term: Term, is_up: bool) -> str:
    if not term.groups and not term.covariate:
        return f"is {'above' if is_up else 'below'} zero"
    if term.name == term.covariate:
        return f"{'rises' if is_up else 'falls'} with {term.name}"
    if term.compared:
        first, second = term.compared
        return f"is {'higher' if is_up else 'lower'} where {term.name} is {first} than where it is {second}"
    factors = term.name.split(":")
    return f"depends on {'the interaction of ' * (len(factors) > 1)}{' and '.join(factors)}"


def p_value(p: float) -> str:
    """With the digits that it takes to tell it from 0.05."""
    return format(p, ".4g" if 0.05 < p < 0.0505 else ".2g") if p >= 1e-4 else format(p, ".6f").rstrip("0")


def is_mapped(test: GroupTest, effect: Effect) -> bool:
    """Whether it is a region of the pairs of frequencies that the test's arrays hold."""
    return effect.measure == next(iter(test._features))


def place_of(test: GroupTest, effect: Effect) -> tuple[int, int]:
    """Its term's and its unit's positions in the test's arrays."""
    return [term.name for term in test.question.terms].index(effect.term), test.names.tolist().index(effect.name)


def alike(test: GroupTest, effect: Effect) -> list[Effect]:
    """The findings at any channel that share its term, its sign, and its feature or much of its region.

    Clusters are different sources, so theirs are never merged.
    """
    found = [
        other
        for other in test.findings
        if (other.measure, other.term) == (effect.measure, effect.term)
        and ((other.estimate or 0) > 0) == ((effect.estimate or 0) > 0)
        and (test.unit == "channel" or other == effect)
    ]
    if not is_mapped(test, effect):
        return [other for other in found if other.feature == effect.feature]
    region, index_of = test.region(effect), {id(item): index for index, item in enumerate(test.effects)}

    def overlaps(other: Effect) -> bool:
        pairs: Array = test.effect_index[place_of(test, other)] == index_of[id(other)]
        return bool(np.sum(pairs & region) >= _LEAST_OVERLAP * max(pairs.sum(), region.sum()))

    return list(filter(overlaps, found))
