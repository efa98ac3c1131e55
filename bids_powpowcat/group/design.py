"""From a contrast, a model or both to what is tested: which results, which subjects, and each term's statistic."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..cautions import Caution, collecting, warn
from ..dataset.text import column_key
from ..derivatives.catalog import SavedResult
from ..errors import InputError, UsageError
from ..options.group import QuestionOptions
from ..stats.linear_models import LinearDesign, mean_design, term_design
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import listing
from .cohort import Cohort
from .contrast import Contrast, define_contrast
from .findings import Question, Term
from .formula import Formula
from .lengths import favours_locking, matched_windows, subject_lengths, warn_of_lengths
from .model import Groups, define_model


@dataclass(frozen=True)
class Plan:
    question: Question
    sources: Sequence[SavedResult]
    level_of: dict[str, int]  # by the result's name: 0, or 1 for B of a paired contrast
    designs: list[LinearDesign]  # a term each
    tests_locking: list[bool]  # likewise
    cautions: Sequence[Caution] = ()


def plan_test(cohort: Cohort, options: QuestionOptions, seed: int) -> Plan:
    """Everything that can be refused is refused here, before any comodulogram is read."""
    if not options.contrast and not options.model:
        raise UsageError("a test needs a contrast, a model or both")
    with collecting() as cautions:
        return replace(_plan(cohort, options, seed), cautions=cautions)


def _plan(cohort: Cohort, options: QuestionOptions, seed: int) -> Plan:
    formula = Formula.parse(options.model, cohort.covariates.columns) if options.model else None
    contrast = define_contrast(cohort, options.contrast) if options.contrast else None
    paired = bool(contrast and contrast.paired)
    by_subject = _sources(cohort, contrast)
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
        matched_windows=matched_windows(sources) if options.match_length else None,
        n_permutations=options.n_permutations,
        seed=seed,
    )
    tasks = sorted({source.entities.get("task", "n/a") for source in sources})
    if options.model and len(tasks) > 1 and column_key(question.factor or "") != "task":
        warn(
            "mixed-tasks",
            f"Each subject's value is its mean over the tasks {listing(tasks)}; --task-label chooses one.",
        )
    lengths = subject_lengths(question, sources, level)
    # Locking is above zero even by chance, so it is never tested against that.
    is_against_zero = question.model == "1" and not contrast
    tests_locking = [not is_against_zero and not favours_locking(design, lengths) for design in designs]
    warn_of_lengths(question, lengths)
    if not is_against_zero and (
        unfair := [term.name for term, fair in zip(terms, tests_locking, strict=True) if not fair]
    ):
        warn(
            "locking-untested",
            f"Locking was not tested for {listing(unfair)}: it is larger by chance in shorter recordings, and here "
            "length alone would make an effect. --match-length tests it fairly.",
        )
    return Plan(question, sources, level, designs, tests_locking)


def _sources(cohort: Cohort, contrast: Contrast | None) -> dict[str, list[SavedResult]]:
    """By subject, with those at A before those at B."""
    by_subject = defaultdict(list)
    for source in cohort.results:
        if source.name in contrast.level_of if contrast else source.is_main:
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
