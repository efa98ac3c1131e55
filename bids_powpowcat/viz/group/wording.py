"""Effects in plain words, and which of them say the same thing."""

import numpy as np

from ...group.findings import LEVEL, Effect, GroupTest, Term
from ...wording import counted
from .lettering import signal_name, signed

_LEAST_OVERLAP = 0.25


_EXPLANATIONS = {"power": "power", "length": "the amount of data", "cleaning": "what cleaning removed"}


def names_of(test: GroupTest, effect: Effect) -> list[str]:
    """More than one only where channels were joined."""
    return [signal_name(name) for name in test._map(effect.measure).names[test._units(effect)].tolist()]


def located(test: GroupTest, effect: Effect) -> str:
    first, *others = names_of(test, effect)
    return f"over {len(others) + 1} channels" if others else f"{'at' if test.unit == 'channel' else 'in'} {first}"


def survival(test: GroupTest, effect: Effect) -> str:
    """One sentence on a finding's checks, or none if it had none."""
    checks = {row.check: row.holds for row in test._checks.get(effect, ())}
    held, failed = (
        [words for check, words in _EXPLANATIONS.items() if checks.get(check) is verdict] for verdict in (True, False)
    )
    good = [f"holds after adjusting for {' and for '.join(held)}"] * bool(held) + ["rests on no single subject"] * bool(
        checks.get("subjects")
    )
    bad = [f"can't be told apart from a difference in {' or in '.join(failed)}"] * bool(failed)
    bad += ["may rest on one subject"] * (checks.get("subjects") is False)
    sentence = ", but ".join(" and ".join(part) for part in (good, bad) if part)
    return sentence and f"It {sentence}{', which does not show that it is an artefact' * bool(failed)}."


def compared_levels(test: GroupTest, term: Term) -> list[str]:
    """The paired levels that it takes."""
    return [test.question.levels[level] for level in test.question.levels_of(term)] if test.question.paired else []


def statement(test: GroupTest, effect: Effect) -> str:
    """What the effect says, if it is real."""
    question, term, what = test.question, test.term(effect), test._feature(effect).phrase
    is_up = (effect.estimate or 0) > 0
    levels = compared_levels(test, term) or term.compared or question.levels
    if question.model in (None, "1") and question.factor:
        if len(levels) > 2:
            return f"{what} differs between {', '.join(levels[:-1])} and {levels[-1]}"
        return f"{what} is {'higher' if is_up else 'lower'} in {levels[0]} than in {levels[1]}"
    if question.paired:
        between = " − ".join(levels) if len(levels) == 2 else f"between {', '.join(levels[:-1])} and {levels[-1]}"
        what = f"The difference {between} in {what[0].lower()}{what[1:]}"
    return f"{what} {_direction(term, is_up)}" + (f", provided that {term.baseline}" if term.baseline else "")


def _direction(term: Term, is_up: bool) -> str:
    if not term.groups and not term.covariate:
        return f"is {'above' if is_up else 'below'} zero"
    name = term.among or term.name
    if name == term.covariate and term.test == "t":
        return f"{'rises' if is_up else 'falls'} with {name}"
    if term.compared:
        first, second = term.compared
        return f"is {'higher' if is_up else 'lower'} where {name} is {first} than where it is {second}"
    factors = name.split(":")
    return f"depends on {'the interaction of ' * (len(factors) > 1)}{' and '.join(factors)}"


def estimate_name(term: Term) -> str:
    if term.test != "t":
        return f"F of {term.name}"
    return "Mean" if term.meaning == "the mean" else term.meaning.replace("slope per unit of", "slope with")


def explained(test: GroupTest, term: Term) -> list[str]:
    """With a paired contrast, a model's estimates are about each subject's difference."""
    levels = compared_levels(test, term)
    return [f"of {' − '.join(levels)}"] if len(levels) == 2 and test.question.model not in (None, "1") else []


def claim(test: GroupTest, effect: Effect) -> str:
    return statement(test, effect) if effect.p <= LEVEL else f"Not significant: {test._feature(effect).phrase}"


def result(test: GroupTest, effect: Effect) -> str:
    """The sentences that open its caption."""
    numbers = []
    if effect.estimate is not None:
        numbers.append(f"{effect.estimate_of}: {signed(effect.estimate, '+.3g')}")
    if effect.ci_low is not None and effect.ci_high is not None:
        numbers.append(f"95% interval {signed(effect.ci_low, '.3g')} to {signed(effect.ci_high, '.3g')}")
    if effect.statistic is not None:
        numbers.append(f"{effect.test} = {signed(effect.statistic, '.1f')}")
    numbers.append(counted(effect.n, "subject"))
    numbers.append(f"p = {p_value(effect.p)}, corrected over {test.extents[effect.measure][effect.term]}")
    where = located(test, effect)
    sentences = [f"{claim(test, effect)}, {where} ({'; '.join(numbers)}).", survival(test, effect)]
    if test.unit == "region" and effect.name in test.question.rois:
        sentences.append(f"The region {effect.name} is the mean of {', '.join(test.question.rois[effect.name])}.")
    if is_region(test, effect):
        sentences.append("The frequencies were chosen for their effect, so the estimate is too large.")
    return " ".join(filter(None, sentences))


def p_value(p: float) -> str:
    """With the digits that it takes to tell it from 0.05."""
    return format(p, ".4g" if 0.05 < p < 0.0505 else ".2g") if p >= 1e-4 else format(p, ".6f").rstrip("0")


def is_region(test: GroupTest, effect: Effect) -> bool:
    return not test._features[effect.measure].listed


def place_of(test: GroupTest, effect: Effect) -> tuple[int, int]:
    """Its term's and its unit's positions in the test's arrays."""
    return [term.name for term in test.question.terms].index(effect.term), test._units(effect)[0]


def alike(test: GroupTest, effect: Effect) -> list[Effect]:
    """The findings at any channel that share its term, its sign, and its feature or much of its region.

    Clusters, pairs and regions of the scalp are different things, and joined channels are one finding already.
    """
    is_joined = test.question.joins_channels and is_region(test, effect)
    is_merged = test.unit == "channel" and test._map(effect.measure).names is test.names and not is_joined
    found = [
        other
        for other in test.findings
        if (other.measure, other.term) == (effect.measure, effect.term)
        and ((other.estimate or 0) > 0) == ((effect.estimate or 0) > 0)
        and (is_merged or other == effect)
    ]
    if not is_region(test, effect):
        return [other for other in found if other.feature == effect.feature]
    region = test.region(effect)

    def overlaps(other: Effect) -> bool:
        pairs = test.region(other)
        return bool(np.sum(pairs & region) >= _LEAST_OVERLAP * max(pairs.sum(), region.sum()))

    return list(filter(overlaps, found))
