"""Test each term on each measure."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ..arrays import Array
from ..cautions import collecting, repeat, texts, warn
from ..errors import InputError, UsageError
from ..stats.permutation import Tested
from ..wording import counted
from .balance import imbalance
from .cautions import warn_of_gaps, warn_of_limits
from .channels import average_channels
from .checks import nuisances, run_checks
from .cohort import Cohort
from .comparability import UNLIKE
from .currency import basis_of
from .design import Plan
from .effect_sizes import contrast_sizes
from .files.summary import analysis_id, is_saved
from .files.tests import write_test
from .findings import LEVEL, Check, GroupTest, Question
from .saving import Folder, StudyClusters
from .summaries import other_key
from .trials import Found, Trial, listed_regions
from .units import Units, single_units
from .values import Block, Collection

_ALIKE_LENGTHS, _ALIKE_VARIANCES = np.log([1.1, 1.25])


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
        if not is_saved(folder, clusters._cohort if clusters else cohort, analysis, self._plan.options):
            replace(clusters or average_channels(cohort), _focus=self._plan.options).save(folder, overwrite=overwrite)
        return write_test(folder, cohort.desc, self, basis_of(cohort, self._plan))


def run_test(cohort: Cohort, plan: Plan, clusters: StudyClusters | None, n_threads: int = 1) -> StudyTest:
    with collecting() as cautions, threadpool_limits(limits=1):
        repeat(plan.cautions)
        test = _test(cohort, plan, *_fairly_collected(cohort, plan, clusters, n_threads), n_threads)
    repeat(cautions)
    return replace(test, warnings=texts(cautions), _summary=clusters)


def _fairly_collected(
    cohort: Cohort, plan: Plan, clusters: StudyClusters | None, n_threads: int
) -> tuple[StudyClusters | None, Units, dict[str, Block]]:
    """Clusters of comodulograms favour neither of two paired levels only if those are equally long and noisy."""
    question, collection = plan.question, Collection(cohort, plan.features, plan.sources, plan.level_of, plan.pattern)

    def collected(chosen: StudyClusters | None) -> tuple[StudyClusters | None, Units, dict[str, Block]]:
        singles = single_units(cohort, chosen)
        usual = plan.rois or singles
        return (
            chosen,
            singles,
            collection.blocks(singles, usual, question.participants, n_threads, is_paired=question.paired),
        )

    is_paired_alike = (
        question.paired and not plan.pattern and imbalance(question, np.log(plan.lengths)) <= _ALIKE_LENGTHS
    )
    if clusters and clusters.by == "comodulogram" and is_paired_alike:
        with collecting() as cautions:
            own = collected(clusters)
        if _vary_alike(question, next(iter(own[2].values())).values):
            repeat(cautions)
            return own
    return collected(clusters and _independent(clusters))


def _independent(clusters: StudyClusters) -> StudyClusters:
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


def _vary_alike(question: Question, values: Array) -> bool:
    known = np.ma.masked_invalid(values)
    variances = np.square(known - known.mean(axis=2, keepdims=True)).mean(axis=(0, 3)).filled(0).T
    by_chance = 8 / np.sqrt(max(known[:, 0].count(), 1))  # two standard errors of that gap, over so many values
    return bool(imbalance(question, np.log(np.where(variances > 0, variances, np.nan))) <= _ALIKE_VARIANCES + by_chance)


def _test(
    cohort: Cohort, plan: Plan, clusters: StudyClusters | None, singles: Units, blocks: dict[str, Block], n_threads: int
) -> StudyTest:
    question = plan.question
    warn_of_gaps(plan, blocks)
    results: dict[tuple[str, str], tuple[Trial, Tested]] = {}  # by measure and term
    found: list[Found] = []
    checks: dict[int, list[Check]] = {}
    extents: dict[str, dict[str, str]] = defaultdict(dict)
    others = nuisances(cohort, plan)
    for probe in plan.probes:
        for measure, block in blocks.items():
            term, features = probe.term, block.features
            trial = Trial(measure, block, probe, plan.adjacent if block.units is singles else None, n_threads)
            if measure not in plan.measures:
                results[measure, term.name] = trial, trial.untested()
                continue
            # A pair of levels counts only once the test of all levels has found something.
            overall = results[measure, term.among][1].p if term.among else np.zeros(0)
            tested = trial.run(probe.design, trial.response, float(min(overall[~np.isnan(overall)], default=0)))
            results[measure, term.name] = trial, (tested := trial.beyond_allowance(tested))
            found += (new := list(trial.found(tested)))
            if findings := [item for item in new if item.effect.p <= LEVEL]:
                checks |= zip(map(id, findings), run_checks(trial, findings, plan, others), strict=True)
            n_features, n_units = (int((~np.isnan(tested.p)).any(axis=axis).sum()) for axis in (0, 1))
            if n_units:
                extent = f"{counted(n_features, features.noun)} in {counted(n_units, block.units.noun)}"
                extents[measure][term.name] = extent + f" and {probe.n_compared} pairs of levels" * bool(term.among)
            if measure == next(name for name in blocks if name in plan.measures):
                warn_of_limits(tested, trial, question)
    found.sort(key=lambda item: (item.effect.p, -abs(item.effect.statistic or 0)))
    (first, leading), scope = next(iter(blocks.items())), plan.scope
    maps = {measure: _map(question, measure, block, results, found) for measure, block in blocks.items()}
    tested_first = [results[first, term.name] for term in question.terms]
    regions, cohen_d, counts = (
        contrast_sizes(tested_first[0][0], listed_regions(tested_first[0][1]))
        if question.is_plain
        else ([], None, None)
    )
    recordings = _recordings(cohort, plan)
    return StudyTest(
        question=question,
        unit=leading.units.noun,
        clustered_by=clusters.by if clusters else None,
        names=np.array(leading.units.names),
        positions=leading.units.positions,
        freqs=scope.freqs,
        family=scope.family,
        estimate=scope.matrices(np.array([tested.estimate for _, tested in tested_first])),
        statistic=scope.matrices(np.array([trial.statistic(tested.score) for trial, tested in tested_first])),
        p=scope.matrices(np.array([tested.p for _, tested in tested_first])),
        effect_index=scope.matrices(maps[first]["effect_index"], -1),
        effects=[item.effect for item in found],
        checks=[check for item in found for check in checks.get(id(item), ())],
        extents=dict(extents),
        values=np.array([item.values.T for item in found]).reshape(len(found), *leading.values.shape[2:0:-1]),
        cells=np.array(list(_cells(question)), str).reshape(-1, 3),
        cell_r=scope.matrices(np.tanh(maps[first]["means"])).astype(np.float32),
        cell_spectra=maps[first]["spectra"],
        recordings=np.array([(name, level) for name, level, _ in recordings], str),
        recording_windows=np.array([windows for *_, windows in recordings]),
        others={
            other_key(measure, part): array
            if part in ("names", "positions", "spectra")
            else block.features.on_grid(array, -1 if part == "effect_index" else np.nan)
            for measure, block in blocks.items()
            for part, array in maps[measure].items()
            if measure != first and (block.units is not leading.units or part not in ("names", "positions", "spectra"))
        },
        warnings=[],
        differences=[caution.text for caution in plan.cautions if caution.kind == UNLIKE],
        regions=regions,
        cohen_d=None if cohen_d is None else scope.matrices(cohen_d),
        n_subjects=counts,
        clusters=clusters,
        _cohort=cohort,
        _plan=plan,
        _summary=None,
    )


def _recordings(cohort: Cohort, plan: Plan) -> list[tuple[str, str, int]]:
    """Each with its paired level and its windows there. A pool's runs share the pool's windows evenly."""
    levels = plan.question.levels if plan.question.paired else [""]
    known, found = {source.recording for source in cohort.recordings}, []
    for source in plan.sources:
        names = [source.recording] if source.recording in known else list(source.runs)
        found += [
            (name, levels[plan.level_of[source.name]], source.sidecar.windows.kept // len(names)) for name in names
        ]
    return found


def _map(
    question: Question,
    measure: str,
    block: Block,
    results: dict[tuple[str, str], tuple[Trial, Tested]],
    found: list[Found],
) -> dict[str, Array]:
    """The parts of a Map, with the features not yet on their grid."""
    spectra = _cell_means(question, block.spectra)
    parts = {"names": np.array(block.units.names), "positions": block.units.positions}
    parts["spectra"] = spectra.reshape(*spectra.shape[:2], -1, len(block.features.scope.freqs)).astype(np.float32)
    if block.features.grid is None:
        return parts
    terms = [term.name for term in question.terms]
    outcomes = (results[measure, name] for name in terms)
    estimate = np.array(
        [tested.estimate if trial.probe.term.test == "t" else tested.score**2 for trial, tested in outcomes]
    )
    effect_index = np.full(estimate.shape, -1)
    for index, item in enumerate(found):
        if item.effect.measure == measure:
            effect_index[terms.index(item.effect.term), item.place.units, item.place.pairs] = index
    return parts | {"estimate": estimate, "effect_index": effect_index, "means": _cell_means(question, block.values)}


def _cells(question: Question) -> dict[tuple[str, str, str], tuple[int, Array]]:
    """Each paired level, for all subjects and for each group of each term: its position, and who is in it."""
    groups = {("", ""): np.ones(len(question.participants), bool)} | {
        (term.name, group): np.array(term.groups) == group
        for term in question.terms
        for group in dict.fromkeys(() if term.among else term.groups)
    }
    levels = list(enumerate(question.levels if question.paired else [""]))
    return {(term, level, group): (at, chosen) for (term, group), chosen in groups.items() for at, level in levels}


def _cell_means(question: Question, values: Array) -> Array:
    """Cells × units × features, over the subjects that have enough levels to be compared."""
    cells = _cells(question)
    means = np.full((len(cells), len(values), values.shape[3]), np.nan)
    for unit, levels in enumerate(values):
        present = ~np.isnan(levels[..., 0])
        present &= present.sum(axis=0) >= min(len(levels), 2)
        for index, (level, chosen) in enumerate(cells.values()):
            if (counted_in := chosen & present[level]).any():
                means[index, unit] = levels[level, counted_in].mean(axis=0, dtype=float)
    return means
