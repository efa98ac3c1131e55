"""From a contrast, a model or both to what is tested: which results, which subjects, and each term's statistic."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import msgspec
import numpy as np

from ..arrays import Array
from ..cautions import Caution, collecting, repeat, warn
from ..dataset.text import column_key
from ..derivatives.catalog import SavedResult
from ..errors import InputError, UsageError
from ..measures.features import Features, Scope
from ..measures.registry import MEASURES, measure_named, measure_of
from ..options.group import QuestionOptions
from ..spectral.pieces import Pattern
from ..spectral.windows import REJECTED
from ..stats.linear_models import LinearDesign, mean_design, term_design
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import listing
from .balance import ENTITIES, unlike_sources
from .cohort import Cohort
from .comparability import compare
from .contrast import Contrast, define_contrast, entity_of
from .findings import Question, Term
from .formula import Formula
from .lengths import favours_locking, subject_lengths, warn_of_lengths
from .matching import Matching
from .model import Groups, define_model
from .probes import Probe, group_probes, paired_probes
from .units import Units, neighbouring_channels, scalp_regions


@dataclass(frozen=True)
class Plan:
    options: QuestionOptions
    question: Question
    sources: Sequence[SavedResult]
    level_of: dict[str, int]  # by the result's name: 0, or its level of a paired contrast
    probes: Sequence[Probe]  # a term each
    features: Mapping[str, Features] = field(default_factory=dict)  # of the first measure, and of those tested
    measures: Sequence[str] = ()  # that are tested
    rois: Units | None = None
    adjacent: Array | None = None  # channels × channels, with --join-channels
    pattern: Pattern | None = None  # of the pieces, with --match-length
    cautions: Sequence[Caution] = ()

    @property
    def scope(self) -> Scope:
        return next(iter(self.features.values())).scope

    @cached_property
    def lengths(self) -> Array:
        return subject_lengths(self.question, self.sources, self.level_of)

    @property
    def factors(self) -> dict[str, dict[str, str]]:
        """For each that is tested and has categories, every result's level."""
        question, row = self.question, {subject: row for row, subject in enumerate(self.question.participants)}
        found = {
            term.name: {source.name: term.groups[row[source.subject]] for source in self.sources}
            for term in question.terms
            if term.groups and not (question.paired or term.among)
        }
        paired = {name: question.levels[level] for name, level in self.level_of.items()} if question.paired else {}
        return found | ({str(question.factor): paired} if paired else {})


def plan_test(cohort: Cohort, options: QuestionOptions, seed: int, n_threads: int) -> Plan:
    """Everything that can be refused is refused here, before the long work."""
    if not options.contrast and not options.model:
        raise UsageError("a test needs a contrast, a model or both")
    plan = choose_sources(cohort, options, seed)
    with collecting() as cautions:
        repeat(plan.cautions)
        matching = Matching(plan.question, plan.sources, plan.level_of)
        first = next(iter(cohort.focused(options).values()))
        compare(cohort.treatments(plan.sources), plan.factors)
        is_forced = not options.match_length and matching.is_needed(cohort, first, plan.probes, n_threads)
        plan = _with_measures(cohort, replace(plan, options=replace(options, match_length=True)) if is_forced else plan)
        _warn_of_averaging(plan)
        plan = _with_allowance(_with_lengths(plan, matching))
    return replace(plan, cautions=cautions)


def choose_sources(cohort: Cohort, options: QuestionOptions, seed: int) -> Plan:
    """From the sidecars alone."""
    with collecting() as cautions:
        plan = _plan(cohort, options, seed, ())
    left_out, reasons = unlike_sources(
        plan.question, plan.sources, plan.level_of, entity_of(cohort, plan.question.factor)
    )
    if left_out:
        with collecting() as cautions:
            plan = _plan(cohort, options, seed, left_out)
    return replace(plan, cautions=[*reasons, *cautions])


def _with_measures(cohort: Cohort, plan: Plan) -> Plan:
    options, question, features = plan.options, plan.question, cohort.focused(plan.options)
    if unknown := [name for name in options.measures if name not in features]:
        absent = listing(measure.name for measure in MEASURES if measure.name not in features)
        more = f", and the participant level can add {absent}" if len(features) < len(MEASURES) else ""
        raise UsageError(f"--measures has {listing(unknown)}; these results have {listing(features)}{more}")
    measures = []
    for name, item in features.items():
        measure = measure_named(name)
        if name not in options.measures if options.measures else not measure.is_tested_by_default:
            continue
        obstacles = {
            "it has no zero to be tested against": not item.has_zero and question.is_against_zero,
            "it isn't computed by condition": not any(cohort.holding(measure.kind, source) for source in plan.sources),
            "its lengths can't be matched": options.match_length and not measure_of(measure.kind).has_pieces,
            "none of its features lies within the tested frequencies": item.grid is None and not item.listed,
        }
        if not (why := next((text for text, applies in obstacles.items() if applies), None)):
            measures.append(name)
        elif options.measures:
            raise UsageError(f"--measures has {name}, but {why}; leave it out")
        else:
            warn("measure-untested", f"The measure {name} was not tested, since {why}.")
    first, scope = next(iter(features)), next(iter(features.values())).scope
    return replace(
        plan,
        question=msgspec.structs.replace(question, feature_options=dict(scope.options)),
        features={name: features[name] for name in (first, *measures)},
        measures=measures,
        rois=scalp_regions(cohort, question.rois) if question.rois else None,
        adjacent=neighbouring_channels(cohort) if options.join_channels else None,
    )


def _warn_of_averaging(plan: Plan) -> None:
    labels: dict[str, dict[tuple[str, int], set[str]]] = {key: defaultdict(set) for key in ENTITIES}
    for source, key in product(plan.sources, ENTITIES):
        labels[key][source.subject, plan.level_of[source.name]].add(source.entities.get(key, "n/a"))
    for key, found in labels.items():
        if mixed := sorted({label for labels in found.values() if len(labels) > 1 for label in labels}):
            way_out = f"--{ENTITIES[key]}-label" if key in ("task", "ses") else "--bids-filter-file"
            warn(
                "averaged",
                f"A subject's value is its mean over the {ENTITIES[key]}s {listing(mixed)}; {way_out} chooses one.",
            )


def _with_lengths(plan: Plan, matching: Matching) -> Plan:
    question, pattern = plan.question, None
    if plan.options.match_length:
        pattern, lengths = matching.pattern()
        seconds = (
            pattern.span
            and (pattern.span - 1) * plan.sources[0].sidecar.applied.step + plan.sources[0].sidecar.applied.window
        )
        question = msgspec.structs.replace(question, matched_windows=pattern.n_windows, matched_seconds=seconds)
    else:
        warn_of_lengths(question, lengths := plan.lengths)
    # Locking is above zero even by chance, so it is never tested against that.
    has_locking = any(feature.is_locking for name in plan.measures for feature in plan.features[name].listed)
    probes = [
        replace(
            probe, tests_locking=has_locking and not question.is_against_zero and not favours_locking(probe, lengths)
        )
        for probe in plan.probes
    ]
    unfair = [probe.term.name for probe in probes if has_locking and not probe.tests_locking]
    if unfair and not question.is_against_zero:
        warn(
            "locking-untested",
            f"Locking was not tested for {listing(unfair)}: it is larger by chance in shorter recordings, and here "
            "length alone would make an effect." + " --match-length tests it fairly." * (pattern is None),
        )
    return replace(plan, question=question, probes=probes, pattern=pattern)


def _with_allowance(plan: Plan) -> Plan:
    """Dropping the windows where a sum over frequencies is highest makes its parts correlate below zero.

    Each of n independent frequencies of a lone signal does so by under 1/n, and they lie two bins apart.
    """
    windows = [source.sidecar.applied.window for source in plan.sources if source.sidecar.windows.dropped.get(REJECTED)]
    if not (plan.question.is_against_zero and windows):
        return plan
    allowance = 2 / (min(windows) * float(np.ptp(plan.scope.freqs)))
    return replace(plan, probes=[replace(probe, allowance=allowance) for probe in plan.probes])


def _plan(cohort: Cohort, options: QuestionOptions, seed: int, left_out: Collection[str]) -> Plan:
    if options.model and options.model.strip() != "1":
        cohort.covariates.require_tables()
    formula = Formula.parse(options.model, cohort.covariates.columns) if options.model else None
    contrast = define_contrast(cohort, options.contrast, left_out) if options.contrast else None
    paired = bool(contrast and contrast.paired)
    by_subject = contrast.sources if contrast else _mains(cohort, left_out)
    groups = None
    if contrast and not paired:
        level_of = {subject: contrast.levels[contrast.level_of[found[0].name]] for subject, found in by_subject.items()}
        groups = Groups(column_key(contrast.factor), contrast.levels, level_of)
        formula = formula and formula.with_category(groups.column)
    subjects, draws = list(by_subject), (options.n_permutations, seed)
    if formula and formula.names:
        model = define_model(formula, cohort.covariates, by_subject, groups)
        subjects, terms = model.subjects, [term for term, _ in model.terms]
        designs = [term_design(model.matrix, columns, *draws, term.groups) for term, columns in model.terms]
    else:
        terms, designs = _plain_test(contrast, groups, subjects, *draws)
    probes = []
    for term, design in zip(terms, designs, strict=True):
        if contrast and paired:
            probes += paired_probes(term, design, contrast.levels, is_modelled=bool(formula and formula.names))
        else:
            probes += group_probes(
                term, design, groups.levels if groups and column_key(term.name) == groups.column else ()
            )
    sources = [source for subject in subjects for source in by_subject[subject]]
    level = {source.name: contrast.level_of[source.name] if contrast and paired else 0 for source in sources}
    question = Question(
        factor=contrast.factor if contrast else None,
        levels=list(contrast.levels) if contrast else [],
        other_levels=contrast.other_levels if contrast else [],
        paired=paired,
        model=options.model and (" ".join(options.model.split()) if formula and formula.names else "1"),
        terms=[probe.term for probe in probes],
        asked_to_match=options.match_length,
        measures=list(options.measures),
        bands=options.band_edges(),
        rois=options.roi_channels(),
        test_range=list(options.test_range or ()),
        joins_channels=options.join_channels,
        participants=subjects,
        n_permutations=options.n_permutations,
        seed=seed,
    )
    return Plan(options, question, sources, level, probes)


def _mains(cohort: Cohort, left_out: Collection[str]) -> dict[str, list[SavedResult]]:
    by_subject = defaultdict(list)
    for source in (source for source in cohort.mains if source.name not in left_out):
        by_subject[source.subject].append(source)
    return dict(sorted(by_subject.items()))


def _plain_test(
    contrast: Contrast | None, groups: Groups | None, subjects: list[str], n_permutations: int, seed: int
) -> tuple[list[Term], list[LinearDesign]]:
    """Without covariates: groups, the paired differences, or the mean itself."""
    if len(subjects) < LEAST_SUBJECTS:
        raise InputError(f"too few subjects: a test needs {LEAST_SUBJECTS}, and has {len(subjects)}; add subjects")
    name, meaning = (contrast.factor, " − ".join(contrast.levels)) if contrast else ("1", "the mean")
    if not groups:
        return [Term(name=name, test="t", meaning=meaning)], [mean_design(len(subjects), n_permutations, seed)]
    levels = [groups.level_of[subject] for subject in subjects]
    matrix = np.c_[np.ones(len(levels)), np.array(levels)[:, None] == groups.levels[:-1]]
    term = Term(name=name, test="t", meaning=meaning, groups=levels, compared=list(groups.levels))
    if len(groups.levels) > 2:
        term = Term(name=name, test="F", meaning="any difference", groups=levels)
    return [term], [term_design(matrix, np.arange(matrix.shape[1]) > 0, n_permutations, seed, levels)]
