"""What the group page says of a contrast or a model."""

from collections import Counter
from dataclasses import dataclass

from ...group.findings import LEVEL, Check, Effect, GroupTest
from ...group.summaries import Clusters, Rows
from ...viz.group.effects import effect_sheet, term_sheet
from ...viz.group.levels import Colours
from ...viz.group.wording import alike, is_region, names_of, statement, survival
from .figures import FigureFiles, Picture
from .quality import Split, splits

_MOST_DRAWN = 6


@dataclass(frozen=True)
class Finding:
    """An effect with those like it at other channels; or, with no ``names``, the nearest that a term came to one."""

    effect: Effect
    heading: str
    names: list[str]
    is_region: bool
    corrected_over: str
    picture: Picture | None
    survival: str  # a sentence on its checks
    checks: list[Check]
    n_holding: int | None  # of its merged effects, those that hold against power


@dataclass(frozen=True)
class Verdict:
    """On one term in one measure."""

    term: str
    measure: str
    n_significant: int  # clusters or channels
    least_p: float | None
    corrected_over: str
    unit: str


@dataclass(frozen=True)
class ShownTest:
    stem: str
    test: GroupTest
    caveats: list[str]
    verdicts: list[Verdict]
    findings: list[Finding]
    nearest: list[Finding]
    overviews: list[Picture]
    quality: list[Split]


def merged_findings(test: GroupTest) -> list[list[Effect]]:
    """By rising p, each led by its strongest effect."""
    merged: list[list[Effect]] = []
    seen: set[int] = set()
    for effect in test.findings:
        if id(effect) not in seen:
            merged.append([effect, *(other for other in alike(test, effect) if other is not effect)])
            seen.update(map(id, merged[-1]))
    return merged


def _chosen(test: GroupTest, effects: list[Effect]) -> list[Effect]:
    """The best of each term and measure, then the second best of each, and so on."""
    # One figure shows the locking of all harmonics of a rhythm.
    locking = {
        (effect.name, effect.term, *feature.ranges[0]): effect
        for effect in reversed(effects)
        if (feature := test._feature(effect)).is_locking
    }
    effects = [effect for effect in effects if not test._feature(effect).is_locking or effect in locking.values()]
    counts: Counter[tuple[str, str]] = Counter()
    ranks = []
    for effect in effects:
        ranks.append(counts[effect.term, effect.measure])
        counts[effect.term, effect.measure] += 1
    return [effects[index] for index in sorted(sorted(range(len(ranks)), key=ranks.__getitem__)[:_MOST_DRAWN])]


def _verdicts(test: GroupTest) -> list[Verdict]:
    verdicts = []
    for term in test.question.terms:
        for measure in test.corrected_over:
            effects = [effect for effect in test.effects if (effect.term, effect.measure) == (term.name, measure)]
            count = len({name for effect in effects if effect.p <= LEVEL for name in names_of(test, effect)})
            extent = test.extents[measure][term.name] if effects else "not tested"
            verdicts.append(
                Verdict(
                    term.name,
                    test._features[measure].title,
                    count,
                    effects[0].p if effects else None,
                    extent,
                    test.unit if test._map(measure).names is test.names else "pair",
                )
            )
    return verdicts


def shown_test(
    stem: str,
    test: GroupTest,
    caveats: list[str],
    files: FigureFiles,
    colours: Colours,
    clusters: Clusters | None,
    quality: Rows,
) -> ShownTest:
    merged = merged_findings(test)
    best = {effect.term: effect for effect in reversed(test.effects)}
    # An effect that every permutation beats is no near miss, however tidy its points look.
    nearest = sorted((effect for effect in best.values() if LEVEL < effect.p < 1), key=lambda effect: effect.p)
    drawn = _chosen(test, [group[0] for group in merged])
    drawn += nearest[: max(_MOST_DRAWN - len(drawn), 1)]

    def finding(effect: Effect, group: list[Effect]) -> Finding:
        picture = None
        if effect in drawn:
            sheet = effect_sheet(test, effect, colours, clusters)
            picture = files.picture(sheet, f"{stem}_figure-{drawn.index(effect) + 1:02d}_effect")
        names = list(dict.fromkeys(name for other in group for name in names_of(test, other)))
        heading = statement(test, effect) if group else test._feature(effect).phrase
        power = [row.holds for other in group for row in test._checks[other] if row.check == "power"]
        n_holding = sum(map(bool, power)) if len(group) > 1 and power and None not in power else None
        described = is_region(test, effect), test.extents[effect.measure][effect.term], picture
        return Finding(
            effect, heading, names, *described, survival(test, effect), test._checks.get(effect, []), n_holding
        )

    png = f"{stem}_contrast" if test.question.is_plain else None
    overviews = [
        picture
        for index in range(len(test.question.terms))
        if (sheet := term_sheet(test, index))
        for picture in files.pictures(sheet, f"{stem}_term-{index + 1:02d}{{}}_estimates", png)
    ]
    shown = ShownTest(
        stem=stem,
        test=test,
        caveats=caveats,
        verdicts=_verdicts(test),
        findings=[finding(group[0], group) for group in merged],
        nearest=[finding(effect, []) for effect in nearest if effect in drawn],
        overviews=overviews,
        quality=splits(test, quality, colours),
    )
    files.write_captions(f"{stem}_captions")
    return shown
