"""Effects in plain words, and which of them say the same thing."""

from itertools import permutations

import numpy as np

from ...arrays import Array
from ...group.findings import Effect, GroupTest, Term
from .sheets import signal_name

_LEAST_OVERLAP = 0.25
_HARMONIC_MEASURES = {
    "r": "Coupling of alpha with its harmonic {}",
    "excess": "Excess coupling of alpha with its harmonic {}",
    "locking": "Phase locking of alpha's harmonic {}",
}


def harmonic_of(effect: Effect) -> tuple[int, str]:
    """The multiple, and r, excess or locking."""
    _, multiple, measure = effect.feature.split()
    return int(multiple[1:]), measure


def is_locking(effect: Effect) -> bool:
    """It is a matter of phase, which no comodulogram shows."""
    return effect.measure == "harmonics" and harmonic_of(effect)[1] == "locking"


def located(test: GroupTest, effect: Effect) -> str:
    return f"{'in' if test.unit == 'cluster' else 'at'} {signal_name(effect.name)}"


def quantity(effect: Effect) -> str:
    """What the subjects' values are."""
    measure = harmonic_of(effect)[1] if effect.measure == "harmonics" else "r"
    return {"r": "Fisher z", "excess": "Excess r", "locking": "Phase locking"}[measure]


def subject(effect: Effect) -> str:
    if effect.measure == "harmonics":
        multiple, measure = harmonic_of(effect)
        return _HARMONIC_MEASURES[measure].format(f"×{multiple}")
    if effect.measure == "comodulogram":
        return f"Coupling at {effect.feature}"
    low, high = effect.feature.split(" × ")
    return f"Coupling within {low}" if low == high else f"Coupling of {low} with {high}"


def statement(test: GroupTest, effect: Effect) -> str:
    """What the effect says, if it is real."""
    question, term, what = test.question, test.term(effect), subject(effect)
    is_up = (effect.estimate or 0) > 0
    if question.model in (None, "1") and question.factor:
        return f"{what} is {'higher' if is_up else 'lower'} in {question.levels[0]} than in {question.levels[1]}"
    if question.paired:
        what = f"The difference {' − '.join(question.levels)} in {what[0].lower()}{what[1:]}"
    # Beside an interaction, a term holds only at the other factors' baseline.
    baseline = term.meaning.partition(", where ")[2]
    return f"{what} {_direction(term, is_up)}" + (f", provided that {baseline}" if baseline else "")


def _direction(term: Term, is_up: bool) -> str:
    if not term.groups and not term.covariate:
        return f"is {'above' if is_up else 'below'} zero"
    if term.name == term.covariate:
        return f"{'rises' if is_up else 'falls'} with {term.name}"
    for first, second in permutations(set(term.groups), 2) if term.test == "t" and not term.covariate else ():
        if f"{first} − {second}" == term.meaning.partition(", where ")[0]:
            return f"is {'higher' if is_up else 'lower'} where {term.name} is {first} than where it is {second}"
    factors = term.name.split(":")
    return f"depends on {'the interaction of ' * (len(factors) > 1)}{' and '.join(factors)}"


def p_value(p: float) -> str:
    """With the digits that it takes to tell it from 0.05."""
    return format(p, ".4g" if 0.05 < p < 0.0505 else ".2g") if p >= 1e-4 else format(p, ".6f").rstrip("0")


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
    if effect.measure != "comodulogram":
        return [other for other in found if other.feature == effect.feature]
    region, index_of = test.region(effect), {id(own): index for index, own in enumerate(test.effects)}

    def overlaps(other: Effect) -> bool:
        own: Array = test.effect_index[place_of(test, other)] == index_of[id(other)]
        return bool(np.sum(own & region) >= _LEAST_OVERLAP * max(own.sum(), region.sum()))

    return list(filter(overlaps, found))
