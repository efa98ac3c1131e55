"""Test each term on each measure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ..arrays import Array
from ..cautions import collecting, repeat, texts, warn
from ..errors import InputError, UsageError
from ..measures.features import Features
from ..stats.permutation import Design, Region, Tested, max_test, region_test, score_of
from ..wording import counted
from .cautions import warn_of_limits, warn_of_test
from .channels import average_channels
from .cohort import Cohort
from .comparability import UNLIKE
from .currency import basis_of
from .design import Plan
from .effect_sizes import contrast_sizes
from .files.summary import analysis_id, is_saved
from .files.tests import write_test
from .findings import Effect, GroupTest, Term
from .saving import Folder, StudyClusters
from .values import Responses, collect_values, response

_LISTED_P = 0.2  # regions past this are listed only as their unit's best


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyTest(GroupTest):
    __doc__ = GroupTest.__doc__
    clusters: StudyClusters | None
    _cohort: Cohort
    _plan: Plan
    _summary: StudyClusters | None  # the clusters that were given

    def save(self, output_dir: Folder = None, *, overwrite: bool = False) -> Path:
        """Write the test's files, and return the path of its table of tests.

        A test belongs with its clusters or channel means, so those are saved too if they aren't there yet.
        ``output_dir`` and ``overwrite`` are as in their ``save``.
        """
        cohort, clusters = self._cohort, self._summary
        folder, parameters = Path(output_dir or cohort.output_dir), clusters._parameters if clusters else {}
        analysis = analysis_id(clusters._cohort if clusters else cohort, parameters)
        if analysis_id(cohort, parameters) != analysis and not output_dir:
            raise UsageError(
                "this test is of another selection than its clusters, so it would pass for a test of their whole "
                "study; save it in a folder of its own"
            )
        if not is_saved(folder, clusters._cohort if clusters else cohort, analysis):
            (clusters or average_channels(cohort)).save(folder, overwrite=overwrite)
        return write_test(folder, cohort.desc, self, basis_of(cohort, self._plan))


@dataclass(frozen=True)
class _Found:
    effect: Effect
    values: Array  # levels × subjects
    region: Region | None = None


@dataclass(frozen=True)
class _Trial:
    """One term, on one measure."""

    measure: str
    features: Features
    term: Term
    design: Design
    names: list[str]
    values: Array

    def run(self, n_threads: int) -> Tested:
        if (grid := self.features.grid) is not None:
            return region_test(Responses(self.values), grid, self.design, n_threads)
        return max_test(Responses(self.values), self.design, np.array([item.weight for item in self.features.listed]))

    def found(self, tested: Tested) -> Iterator[_Found]:
        for region in _listed(tested):
            levels = _whole(self.values[region.unit][..., region.pairs].mean(axis=2, dtype=float))
            present = ~np.isnan(levels[0])
            statistic = self.design(present)
            assert statistic
            estimate, effects = statistic.observe(response(levels)[present, None])
            numbers = [estimate.item(), score_of(effects).item()]
            label = self.features.region_label(region.pairs)
            yield _Found(self._effect(region.unit, label, (*numbers, region.p), levels), levels, region)
        for unit, index in np.argwhere(~np.isnan(tested.p)) if self.features.listed else ():
            numbers = [array[unit, index] for array in (tested.estimate, tested.score, tested.p)]
            levels = _whole(self.values[unit, ..., index])
            yield _Found(self._effect(unit, self.features.listed[index].label, numbers, levels), levels)

    def _effect(self, unit: int, feature: str, numbers: Sequence[float], levels: Array) -> Effect:
        (estimate, score, p), term = numbers, self.term
        return Effect(
            measure=self.measure,
            name=self.names[unit],
            feature=feature,
            term=term.name,
            estimate=float(estimate) if term.test == "t" else None,
            statistic=float(_statistic(np.array(score), term)),
            p=float(p),
            n=int(np.sum(~np.isnan(response(levels)))),
            test=term.test,
            estimate_of=term.meaning,
        )


def run_test(cohort: Cohort, plan: Plan, clusters: StudyClusters | None, n_threads: int = 1) -> StudyTest:
    with collecting() as cautions, threadpool_limits(limits=1):
        repeat(plan.cautions)
        test = _test(cohort, plan, clusters and _fair(clusters), n_threads)
    repeat(cautions)
    return replace(test, warnings=texts(cautions), _summary=clusters)


def _fair(clusters: StudyClusters) -> StudyClusters:
    if (tested := clusters._tested) is None:
        raise InputError(
            "clusters of comodulograms can't test those comodulograms, and these components have too few maps or "
            "dipoles to be clustered by; add electrodes.tsv to the dataset, or test results of --signals channels"
        )
    if tested is not clusters:
        warn(
            "clusters-for-tests",
            f"This test is on clusters of the components' {tested.by}s, since clusters of their comodulograms would "
            f"make it circular. With --cluster-by {tested.by}, the analysis has these clusters alone.",
        )
    return tested


def _test(cohort: Cohort, plan: Plan, clusters: StudyClusters | None, n_threads: int) -> StudyTest:
    scope, question, unit = cohort.scope, plan.question, "cluster" if clusters else "channel"
    values = collect_values(cohort, plan, clusters, n_threads)
    warn_of_test(plan, values, cohort.features)
    found: list[_Found] = []
    mapped: list[Tested] = []  # each term on the first measure, which is kept for every pair of frequencies
    extents: dict[str, dict[str, str]] = defaultdict(dict)
    for term, design, tests_locking in zip(question.terms, plan.designs, plan.tests_locking, strict=True):
        for measure, array in values.by_measure.items():
            features = cohort.features[measure]
            if not tests_locking and features.listed:
                array = np.where([item.is_locking for item in features.listed], np.nan, array)
            if not array.size:
                continue
            trial = _Trial(measure, features, term, design, values.names, array)
            found += trial.found(tested := trial.run(n_threads))
            n_features, n_units = (int((~np.isnan(tested.p)).any(axis=axis).sum()) for axis in (0, 1))
            if n_units:
                extents[measure][term.name] = f"{counted(n_features, features.noun)} in {counted(n_units, unit)}"
            if array is values.z:
                mapped.append(tested)
                warn_of_limits(tested, values, question, term.name)
    found.sort(key=lambda item: (item.effect.p, -abs(item.effect.statistic or 0)))
    effect_index, terms = np.full((len(mapped), *mapped[0].p.shape), -1), [term.name for term in question.terms]
    for index, item in enumerate(found):
        if item.region and values.by_measure[item.effect.measure] is values.z:
            effect_index[terms.index(item.effect.term), item.region.unit, item.region.pairs] = index
    cells, cell_z = _cell_means(plan, values.z)
    scores = [_statistic(tested.score, term) for tested, term in zip(mapped, question.terms, strict=True)]
    regions, cohen_d, counts = (
        ([], None, None) if question.model else contrast_sizes(question, values, _listed(mapped[0]), scope)
    )
    return StudyTest(
        question=question,
        unit=unit,
        names=np.array(values.names),
        positions=values.positions,
        freqs=scope.freqs,
        family=scope.family,
        estimate=scope.matrices(np.array([tested.estimate for tested in mapped])),
        statistic=scope.matrices(np.array(scores)),
        p=scope.matrices(np.array([tested.p for tested in mapped])),
        effect_index=scope.matrices(effect_index, -1),
        effects=[item.effect for item in found],
        extents=dict(extents),
        values=np.array([item.values.T for item in found]).reshape(len(found), *values.z.shape[2:0:-1]),
        cells=np.array(cells, str).reshape(-1, 3),
        cell_r=scope.matrices(np.tanh(cell_z)).astype(np.float32),
        warnings=[],
        regions=regions,
        cohen_d=cohen_d,
        n_subjects=counts,
        clusters=clusters,
        clustered_by=clusters.by if clusters else None,
        differences=[caution.text for caution in plan.cautions if caution.kind == UNLIKE],
        _cohort=cohort,
        _plan=plan,
        _summary=None,
    )


def _statistic(score: Array, term: Term) -> Array:
    return score if term.test == "t" else score**2


def _whole(levels: Array) -> Array:
    """Without the subjects that have only one of two levels, since the test didn't count them."""
    return np.where(np.isnan(levels).any(axis=0), np.nan, levels)


def _listed(tested: Tested) -> list[Region]:
    best = {region.unit: region for region in reversed(tested.regions)}
    return [region for region in tested.regions if region.p <= _LISTED_P or region is best[region.unit]]


def _cell_means(plan: Plan, z: Array) -> tuple[list[tuple[str, str, str]], Array]:
    """The mean over subjects at each paired level, and in each group of each term."""
    question = plan.question
    groups = {("", ""): np.ones(z.shape[2], bool)} | {
        (term.name, group): np.array(term.groups) == group for term in question.terms for group in term.groups
    }
    levels = question.levels if question.paired else [""]
    means = np.full((len(groups), len(levels), len(z), z.shape[3]), np.nan)
    for unit, values in enumerate(z):
        present = ~np.isnan(values[..., 0]).any(axis=0)
        for index, chosen in enumerate(groups.values()):
            if (chosen & present).any():
                means[index, :, unit] = values[:, chosen & present].mean(axis=1, dtype=float)
    return [(term, level, group) for term, group in groups for level in levels], means.reshape(-1, *means.shape[2:])
