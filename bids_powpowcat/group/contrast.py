"""Which results are at which level of a contrast."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..cautions import warn
from ..dataset.text import column_key
from ..derivatives.catalog import SavedResult
from ..errors import EmptySelectionError, InputError, UsageError
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import listing
from .cohort import Cohort

_WITHIN_SUBJECT = {"task": "task", "session": "ses", "ses": "ses", "condition": "condition"}


@dataclass(frozen=True)
class Contrast:
    factor: str
    levels: tuple[str, str]
    paired: bool
    level_of: dict[str, int]  # 0 for A and 1 for B, by the result's name
    subjects: tuple[list[str], list[str]]  # at A, and at B


def entity_of(factor: str | None) -> str | None:
    return _WITHIN_SUBJECT.get((factor or "").casefold())


def define_contrast(cohort: Cohort, contrast: Sequence[str], left_out: Collection[str]) -> Contrast:
    factor, *given = contrast
    entity = entity_of(factor)
    if entity and entity != "condition":
        given = [level.removeprefix(f"{entity}-") for level in given]
    candidates = [
        source for source in cohort.results if source.is_main != (entity == "condition") and source.name not in left_out
    ]
    found = {source.name: value for source in candidates if (value := _level(cohort, source, factor)) is not None}
    if entity:
        level_of = {name: given.index(value) for name, value in found.items() if value in given}
    else:
        column = cohort.covariates.by_name[column_key(factor)]
        column.check(as_quantity=False, named=given)
        level_of = {name: level for name, cell in found.items() if (level := column.which(cell, given)) is not None}
    if absent := [wanted for level, wanted in enumerate(given) if level not in level_of.values()]:
        advice = "; run the participant level with --conditions" if entity == "condition" else ""
        raise EmptySelectionError(
            f"no result has {factor} {listing(absent)}; they have {listing(sorted(set(found.values())))}{advice}"
        )
    at: dict[int | None, set[str]] = defaultdict(set)
    for source in candidates:
        at[level_of.get(source.name)].add(source.subject)
    # A column of sessions.tsv, such as the medication, can change within subjects.
    both = at[0] & at[1]
    paired = bool(entity or both)
    if others := sorted({source.subject for source in cohort.results} - (both if paired else at[0] | at[1])):
        why = "lack one of its levels" if paired else "are at neither level"
        warn(
            "subjects-left-out",
            f"Left out of the {factor} contrast, because they {why}: {listing(f'sub-{s}' for s in others)}.",
        )
    a, b = (sorted(both if paired else at[level]) for level in (0, 1))
    if (least := min(len(a), len(b))) < LEAST_SUBJECTS:
        raise InputError(
            f"the {factor} contrast needs {LEAST_SUBJECTS} subjects at each level, and has {least}"
            f"{' at both' * paired}; add subjects"
        )
    return Contrast(factor, (given[0], given[1]), paired, level_of, (a, b))


def _level(cohort: Cohort, source: SavedResult, factor: str) -> str | None:
    if entity := entity_of(factor):
        return source.sidecar.condition if entity == "condition" else source.entities.get(entity)
    cohort.covariates.require_tables()
    if column_key(factor) not in cohort.covariates.columns:
        raise UsageError(
            f"--contrast has the factor {factor!r}; choose task, session, condition or a column of "
            f"participants.tsv or sessions.tsv ({listing(sorted(cohort.covariates.columns))})"
        )
    return cohort.covariates.written(column_key(factor), source.entities)
