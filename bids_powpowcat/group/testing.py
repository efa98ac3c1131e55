"""Test each term on the comodulogram, the bands and the harmonics."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..measures.bands.means import band_pair_indices
from ..measures.harmonics.rhythms import TESTS
from ..stats.permutation import Design, Outcome, Region, max_test, region_test
from ..wording import counted
from .cautions import cautions, limits
from .cohort import Cohort, Grid
from .design import Plan
from .effect_sizes import contrast_sizes, region_edges, region_label
from .findings import BAND_NAMES, Effect, GroupTest, Term
from .members import HARMONIC_FEATURES, HARMONIC_SHARES
from .summaries import Clusters
from .values import Responses, Values, collect_values, response

_LISTED_P = 0.2  # regions past this are listed only as their unit's best


@dataclass(frozen=True)
class _Found:
    effect: Effect
    values: Array  # levels × subjects
    place: tuple[int, int, Array] | None = None  # of a region: its term, its unit and its pairs


def run_test(cohort: Cohort, plan: Plan, clusters: Clusters | None, n_threads: int = 1) -> GroupTest:
    grid, question, unit = cohort.grid, plan.question, "cluster" if clusters else "channel"
    values = collect_values(cohort, plan, clusters, n_threads)
    warnings = cautions(plan, clusters, values)
    bands = _bands(values.z, grid)
    found: list[_Found] = []
    outcomes: list[Outcome] = []
    extents: dict[str, dict[str, str]] = defaultdict(dict)  # by measure and term
    for index, (term, design) in enumerate(zip(question.terms, plan.designs, strict=True)):
        outcome = region_test(Responses(values.z), np.triu(grid.family), design, n_threads)
        outcomes.append(outcome)
        found += _regions(outcome, values, index, term, design, grid)
        warnings += limits(outcome, values.names, term.name if len(question.terms) > 1 else None)
        extents["comodulogram"] |= _extent("comodulogram", outcome, unit, term)
        measures = {"bands": bands, "harmonics": _harmonics(values.harmonics, plan.tests_locking[index])}
        for measure, (features, own, weights) in measures.items():
            if features:
                outcome = max_test(Responses(own), design, weights)
                found += _features(outcome, measure, features, own, values.names, term)
                extents[measure] |= _extent(measure, outcome, unit, term)
    found.sort(key=lambda own: (own.effect.p, -abs(own.effect.statistic or 0)))
    effect_index = np.full((len(outcomes), *outcomes[0].p.shape), -1)
    for index, item in enumerate(found):
        if item.place:
            effect_index[item.place] = index
    cells, cell_z = _cell_means(plan, values.z)
    scores = [_statistic(outcome.score, term) for outcome, term in zip(outcomes, question.terms, strict=True)]
    regions, cohen_d, counts = (
        ([], None, None) if question.model else contrast_sizes(question, values, _listed(outcomes[0]), grid)
    )
    return GroupTest(
        question=question,
        unit=unit,
        names=np.array(values.names),
        positions=values.positions,
        freqs=grid.freqs,
        family=grid.family,
        estimate=grid.tested_matrices(np.array([outcome.estimate for outcome in outcomes])),
        statistic=grid.tested_matrices(np.array(scores)),
        p=grid.tested_matrices(np.array([outcome.p for outcome in outcomes])),
        effect_index=grid.tested_matrices(effect_index, -1),
        effects=[item.effect for item in found],
        corrected_over={measure: _by_term(own) for measure, own in extents.items() if own},
        values=np.array([item.values.T for item in found]).reshape(len(found), *values.z.shape[2:0:-1]),
        cells=np.array(cells, str).reshape(-1, 3),
        cell_r=grid.tested_matrices(np.tanh(cell_z)).astype(np.float32),
        warnings=list(dict.fromkeys(warnings)),
        regions=regions,
        cohen_d=cohen_d,
        n_subjects=counts,
    )


def _bands(z: Array, grid: Grid) -> tuple[list[str], Array, None]:
    band_of = band_pair_indices(grid.freqs, grid.family)[np.triu(grid.family)]
    present = np.unique(band_of[band_of >= 0])
    weights = band_of[:, None] == present
    names = [BAND_NAMES[index] for index in present]
    return names, np.array([own.astype(float) @ (weights / weights.sum(axis=0)) for own in z]), None


def _harmonics(values: Array, with_locking: bool) -> tuple[list[str], Array, Array]:
    is_tested = [with_locking or "locking" not in name for name in HARMONIC_FEATURES]
    return HARMONIC_FEATURES, np.where(is_tested, values, np.nan), np.repeat(HARMONIC_SHARES, len(TESTS))


def _statistic(score: Array, term: Term) -> Array:
    return score if term.test == "t" else score**2


def _effect(measure: str, name: str, feature: str, term: Term, numbers: Sequence[float], levels: Array) -> Effect:
    estimate, score, p = numbers
    return Effect(
        measure=measure,
        name=name,
        feature=feature,
        term=term.name,
        estimate=float(estimate) if term.test == "t" else None,
        statistic=float(_statistic(np.array(score), term)),
        p=float(p),
        n=int(np.sum(~np.isnan(response(levels)))),
        test=term.test,
        estimate_of=term.meaning,
    )


def _whole(levels: Array) -> Array:
    """Without the subjects that have only one of two levels, since the test didn't count them."""
    return np.where(np.isnan(levels).any(axis=0), np.nan, levels)


def _listed(outcome: Outcome) -> list[Region]:
    best = {region.unit: region for region in reversed(outcome.regions)}
    return [region for region in outcome.regions if region.p <= _LISTED_P or region is best[region.unit]]


def _regions(outcome: Outcome, values: Values, index: int, term: Term, design: Design, grid: Grid) -> Iterator[_Found]:
    for region in _listed(outcome):
        levels = _whole(values.z[region.unit][..., region.pairs].mean(axis=2, dtype=float))
        present = ~np.isnan(levels[0])
        statistic = design(present)
        assert statistic
        estimate, score = (own.item() for own in statistic.observe(response(levels)[present, None]))
        feature = region_label(region_edges(region, grid))
        effect = _effect("comodulogram", values.names[region.unit], feature, term, (estimate, score, region.p), levels)
        yield _Found(effect, levels, (index, region.unit, region.pairs))


def _features(
    outcome: Outcome, measure: str, features: list[str], values: Array, names: list[str], term: Term
) -> Iterator[_Found]:
    for unit, feature in np.argwhere(~np.isnan(outcome.p)):
        numbers = [own[unit, feature] for own in (outcome.estimate, outcome.score, outcome.p)]
        levels = _whole(values[unit, ..., feature])
        yield _Found(_effect(measure, names[unit], features[feature], term, numbers, levels), levels)


def _cell_means(plan: Plan, z: Array) -> tuple[list[tuple[str, str, str]], Array]:
    """The mean over subjects at each paired level, and in each group of each term."""
    question = plan.question
    groups = {("", ""): np.ones(z.shape[2], bool)} | {
        (term.name, group): np.array(term.groups) == group for term in question.terms for group in term.groups
    }
    levels = question.levels if question.paired else [""]
    means = np.full((len(groups), len(levels), len(z), z.shape[3]), np.nan)
    for unit, own in enumerate(z):
        present = ~np.isnan(own[..., 0]).any(axis=0)
        for index, chosen in enumerate(groups.values()):
            if (chosen & present).any():
                means[index, :, unit] = own[:, chosen & present].mean(axis=1, dtype=float)
    return [(term, level, group) for term, group in groups for level in levels], means.reshape(-1, *means.shape[2:])


def _extent(measure: str, outcome: Outcome, unit: str, term: Term) -> dict[str, str]:
    """What the term's p is corrected over, if it was tested at all."""
    noun = {"comodulogram": "frequency pair", "bands": "band pair", "harmonics": "harmonic measure"}[measure]
    n_features, n_units = (int((~np.isnan(outcome.p)).any(axis=axis).sum()) for axis in (0, 1))
    return {term.name: f"{counted(n_features, noun)} in {counted(n_units, unit)}"} if n_units else {}


def _by_term(extents: dict[str, str]) -> str:
    if len(set(extents.values())) == 1:
        return next(iter(extents.values()))
    return ", and ".join(f"{extent} for {term}" for term, extent in extents.items())
