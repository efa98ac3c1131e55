"""What the group page says of a contrast or a model."""

from collections import Counter
from dataclasses import dataclass

from ...group.findings import LEVEL, Effect, GroupTest, LevelMean
from ...viz.group.effects import effect_sheet, term_sheet
from ...viz.group.sheets import signal_name
from ...viz.group.wording import alike, is_locking, quantity, statement, subject
from .figures import FigureFiles, Picture

_MOST_DRAWN = 6
_MEASURES = {
    "comodulogram": "Regions of the comodulogram",
    "bands": "Pairs of bands",
    "harmonics": "Harmonics of alpha",
}


@dataclass(frozen=True)
class Finding:
    """An effect with those like it at other channels; or, with no ``names``, the nearest that a term came to one."""

    effect: Effect
    heading: str
    names: list[str]
    quantity: str
    corrected_over: str
    means: list[LevelMean]
    picture: Picture | None


@dataclass(frozen=True)
class Verdict:
    """On one term in one measure."""

    term: str
    measure: str
    n_significant: int  # clusters or channels
    least_p: float | None
    corrected_over: str


@dataclass(frozen=True)
class Outcome:
    stem: str
    test: GroupTest
    caveats: list[str]
    verdicts: list[Verdict]
    findings: list[Finding]
    nearest: list[Finding]
    overviews: list[Picture]


def merged_findings(test: GroupTest) -> list[list[Effect]]:
    """By rising p, each led by its strongest effect."""
    merged: list[list[Effect]] = []
    seen: set[int] = set()
    for effect in test.findings:
        if id(effect) not in seen:
            merged.append([effect, *(other for other in alike(test, effect) if other is not effect)])
            seen.update(map(id, merged[-1]))
    return merged


def _chosen(effects: list[Effect]) -> list[Effect]:
    """The best of each term and measure, then the second best of each, and so on."""
    # One figure shows the locking of all harmonics.
    locking = {(effect.name, effect.term): effect for effect in reversed(effects) if is_locking(effect)}
    effects = [effect for effect in effects if not is_locking(effect) or effect in locking.values()]
    counts: Counter[tuple[str, str]] = Counter()
    ranks = []
    for effect in effects:
        ranks.append(counts[effect.term, effect.measure])
        counts[effect.term, effect.measure] += 1
    return [effects[index] for index in sorted(sorted(range(len(ranks)), key=ranks.__getitem__)[:_MOST_DRAWN])]


def _extent(test: GroupTest, term: str, measure: str) -> str:
    """What the term's p is corrected over. Where the terms differ in that, the test's phrase lists each one's."""
    phrase, ending = test.corrected_over[measure], f" for {term}"
    return next((part.removesuffix(ending) for part in phrase.split(", and ") if part.endswith(ending)), phrase)


def _verdicts(test: GroupTest) -> list[Verdict]:
    verdicts = []
    for term in test.question.terms:
        for measure in test.corrected_over:
            own = [effect for effect in test.effects if (effect.term, effect.measure) == (term.name, measure)]
            count = len({effect.name for effect in own if effect.p <= LEVEL})
            extent = _extent(test, term.name, measure) if own else "not tested"
            verdicts.append(Verdict(term.name, _MEASURES[measure], count, own[0].p if own else None, extent))
    return verdicts


def outcome_of(stem: str, test: GroupTest, caveats: list[str], files: FigureFiles) -> Outcome:
    merged = merged_findings(test)
    best = {effect.term: effect for effect in reversed(test.effects)}
    # An effect that every permutation beats is no near miss, however tidy its points look.
    nearest = sorted((effect for effect in best.values() if LEVEL < effect.p < 1), key=lambda effect: effect.p)
    drawn = _chosen([group[0] for group in merged])
    drawn += nearest[: max(_MOST_DRAWN - len(drawn), 1)]

    def finding(effect: Effect, group: list[Effect]) -> Finding:
        picture = None
        if effect in drawn:
            picture = files.picture(effect_sheet(test, effect), f"{stem}_figure-{drawn.index(effect) + 1:02d}_effect")
        names = list(dict.fromkeys(signal_name(other.name) for other in group))
        heading = statement(test, effect) if group else subject(effect)
        extent, means = _extent(test, effect.term, effect.measure), test.means(effect) if picture else []
        return Finding(effect, heading, names, quantity(effect), extent, means, picture)

    overviews = [
        files.picture(
            sheet, f"{stem}_term-{index + 1:02d}_estimates", None if test.question.model else f"{stem}_contrast"
        )
        for index in range(len(test.question.terms))
        if (sheet := term_sheet(test, index))
    ]
    return Outcome(
        stem=stem,
        test=test,
        caveats=caveats,
        verdicts=_verdicts(test),
        findings=[finding(group[0], group) for group in merged],
        nearest=[finding(effect, []) for effect in nearest if effect in drawn],
        overviews=overviews,
    )
