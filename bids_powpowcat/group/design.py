"""From a contrast, a model or both to what is tested: which results, which subjects, and each term's statistic."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product

import msgspec
import numpy as np

from ..cautions import Caution, collecting, repeat, warn
from ..dataset.text import column_key
from ..derivatives.catalog import SavedResult
from ..errors import InputError, UsageError
from ..options.group import QuestionOptions
from ..spectral.pieces import Pattern
from ..stats.linear_models import LinearDesign, mean_design, term_design
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import listing
from .balance import ENTITIES, unlike_sources
from .cohort import Cohort
from .comparability import compare
from .contrast import Contrast, define_contrast, entity_of
from .findings import Question, Term
from .formula import Formula
from .lengths import favours_locking, matched_pattern, subject_lengths, warn_of_lengths
from .model import Groups, define_model


@dataclass(frozen=True)
class Plan:
    options: QuestionOptions
    question: Question
    sources: Sequence[SavedResult]
    level_of: dict[str, int]  # by the result's name: 0, or 1 for B of a paired contrast
    designs: list[LinearDesign]  # a term each
    tests_locking: Sequence[bool] = ()  # likewise
    pattern: Pattern | None = None  # of the pieces, with --match-length
    cautions: Sequence[Caution] = ()

    @property
    def factors(self) -> dict[str, dict[str, str]]:
        """For each that is tested and has categories, every result's level."""
        question, row = self.question, {subject: row for row, subject in enumerate(self.question.participants)}
        found = {
            term.name: {source.name: term.groups[row[source.subject]] for source in self.sources}
            for term in question.terms
            if term.groups and not question.paired
        }
        paired = {name: question.levels[level] for name, level in self.level_of.items()} if question.paired else {}
        return found | ({str(question.factor): paired} if paired else {})


def plan_test(cohort: Cohort, options: QuestionOptions, seed: int) -> Plan:
    """Everything that can be refused is refused here, before any comodulogram is read."""
    if not options.contrast and not options.model:
        raise UsageError("a test needs a contrast, a model or both")
    plan = choose_sources(cohort, options, seed)
    with collecting() as cautions:
        repeat(plan.cautions)
        _ = cohort.scope  # mixed grids and methods are refused first
        compare(cohort.treatments(plan.sources), plan.factors)
        _warn_of_averaging(plan)
        plan = _with_lengths(plan)
    return replace(plan, cautions=cautions)


def choose_sources(cohort: Cohort, options: QuestionOptions, seed: int) -> Plan:
    """From the sidecars alone."""
    with collecting() as cautions:
        plan = _plan(cohort, options, seed, ())
    left_out, reasons = unlike_sources(plan.question, plan.sources, plan.level_of, entity_of(plan.question.factor))
    if left_out:
        with collecting() as cautions:
            plan = _plan(cohort, options, seed, left_out)
    return replace(plan, cautions=[*reasons, *cautions])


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


def _with_lengths(plan: Plan) -> Plan:
    question, pattern = plan.question, None
    if plan.options.match_length:
        pattern, lengths = matched_pattern(question, plan.sources, plan.level_of)
        seconds = (
            pattern.span
            and (pattern.span - 1) * plan.sources[0].sidecar.applied.step + plan.sources[0].sidecar.applied.window
        )
        question = msgspec.structs.replace(question, matched_windows=pattern.n_windows, matched_seconds=seconds)
    else:
        lengths = subject_lengths(question, plan.sources, plan.level_of)
        warn_of_lengths(question, lengths)
    # Locking is above zero even by chance, so it is never tested against that.
    is_against_zero = question.model == "1" and not question.factor
    tests_locking = [not is_against_zero and not favours_locking(design, lengths) for design in plan.designs]
    unfair = [term.name for term, is_fair in zip(question.terms, tests_locking, strict=True) if not is_fair]
    if unfair and not is_against_zero:
        warn(
            "locking-untested",
            f"Locking was not tested for {listing(unfair)}: it is larger by chance in shorter recordings, and here "
            "length alone would make an effect." + " --match-length tests it fairly." * (pattern is None),
        )
    return replace(plan, question=question, tests_locking=tests_locking, pattern=pattern)


def _plan(cohort: Cohort, options: QuestionOptions, seed: int, left_out: Collection[str]) -> Plan:
    if options.model and options.model.strip() != "1":
        cohort.covariates.require_tables()
    formula = Formula.parse(options.model, cohort.covariates.columns) if options.model else None
    contrast = define_contrast(cohort, options.contrast, left_out) if options.contrast else None
    paired = bool(contrast and contrast.paired)
    by_subject = _sources(cohort, contrast, left_out)
    groups = None
    if contrast and not paired:
        level_of = {
            subject: level for level, at in zip(contrast.levels, contrast.subjects, strict=True) for subject in at
        }
        groups = Groups(column_key(contrast.factor), contrast.levels, level_of)
        formula = formula and formula.with_category(groups.column)
    subjects, draws = list(by_subject), (options.n_permutations, seed)
    if formula and formula.names:
        model = define_model(formula, cohort.covariates, by_subject, groups)
        subjects, terms = model.subjects, [term for term, _ in model.terms]
        designs = [term_design(model.matrix, columns, *draws, term.groups) for term, columns in model.terms]
    else:
        terms, designs = _plain_test(contrast, groups, subjects, *draws)
    sources = [source for subject in subjects for source in by_subject[subject]]
    level = {source.name: contrast.level_of[source.name] if contrast and paired else 0 for source in sources}
    question = Question(
        factor=contrast.factor if contrast else None,
        levels=list(contrast.levels) if contrast else [],
        paired=paired,
        model=options.model and (" ".join(options.model.split()) if formula and formula.names else "1"),
        terms=terms,
        participants=subjects,
        n_permutations=options.n_permutations,
        seed=seed,
    )
    return Plan(options, question, sources, level, designs)


def _sources(cohort: Cohort, contrast: Contrast | None, left_out: Collection[str]) -> dict[str, list[SavedResult]]:
    """By subject, with those at A before those at B."""
    by_subject = defaultdict(list)
    for source in cohort.results:
        if source.name in contrast.level_of if contrast else source.is_main and source.name not in left_out:
            by_subject[source.subject].append(source)
    order = contrast.subjects[0] + contrast.subjects[1] if contrast else sorted(by_subject)
    return {subject: by_subject[subject] for subject in order}


def _plain_test(
    contrast: Contrast | None, groups: Groups | None, subjects: list[str], n_permutations: int, seed: int
) -> tuple[list[Term], list[LinearDesign]]:
    """Without covariates: two groups, the paired differences, or the mean itself."""
    if len(subjects) < LEAST_SUBJECTS:
        raise InputError(f"too few subjects: a test needs {LEAST_SUBJECTS}, and has {len(subjects)}; add subjects")
    levels = [groups.level_of[subject] for subject in subjects] if groups else []
    name, meaning = (contrast.factor, " − ".join(contrast.levels)) if contrast else ("1", "the mean")
    if groups:
        matrix = np.c_[np.ones(len(levels)), np.array(levels) == groups.levels[0]]
        design = term_design(matrix, np.array([False, True]), n_permutations, seed, levels)
    else:
        design = mean_design(len(subjects), n_permutations, seed)
    return [
        Term(name=name, test="t", meaning=meaning, groups=levels, compared=list(groups.levels) if groups else [])
    ], [design]
