"""Which results are at which level of a contrast."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..cautions import warn
from ..dataset.recording import same_label
from ..dataset.text import column_key
from ..derivatives.catalog import SavedResult
from ..errors import EmptySelectionError, InputError, UsageError
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import listing
from .cohort import Cohort
from .selection import refuse_records

_WITHIN_SUBJECT = {"task": "task", "session": "ses", "ses": "ses", "condition": "condition"}
# These may differ between subjects too, and a column of participants.tsv may have the same name.
_OTHER_ENTITIES = {
    "acquisition": "acq",
    "acq": "acq",
    "run": "run",
    "processing": "proc",
    "proc": "proc",
    "recording": "recording",
}


@dataclass(frozen=True)
class Contrast:
    factor: str
    levels: list[str]
    paired: bool
    level_of: dict[str, int]  # counted from 0, by the result's name
    sources: dict[str, list[SavedResult]]  # by subject; if they are groups, the first level's subjects first
    other_levels: list[str]


def entity_of(cohort: Cohort, factor: str | None) -> str | None:
    name = (factor or "").casefold()
    is_column = column_key(name) in cohort.covariates.columns
    return _WITHIN_SUBJECT.get(name) or (None if is_column else _OTHER_ENTITIES.get(name))


def define_contrast(cohort: Cohort, contrast: Sequence[str], left_out: Collection[str]) -> Contrast:
    factor, *given = contrast
    entity = entity_of(cohort, factor)
    if entity and entity != "condition":
        given = [level.removeprefix(f"{entity}-") for level in given]
    results = cohort.recordings if entity == "run" else cohort.results
    candidates = [
        source for source in results if source.is_main != (entity == "condition") and source.name not in left_out
    ]
    found = {source.name: value for source in candidates if (value := _level(cohort, source, factor)) is not None}
    if entity:
        level_of = {
            name: at
            for name, value in found.items()
            for at, level in enumerate(given)
            if value == level or (entity == "run" and same_label(entity, level, value))
        }
    else:
        column = cohort.covariates.by_name[column_key(factor)]
        column.check(as_quantity=False, named=given)
        level_of = {name: level for name, cell in found.items() if (level := column.which(cell, given)) is not None}
    refuse_records((source for source in candidates if source.name in level_of), "--contrast run")
    if absent := [wanted for level, wanted in enumerate(given) if level not in level_of.values()]:
        advice = {
            "condition": "; run the participant level with --conditions",
            "run": "; each run needs a result of its own",
        }.get(entity or "", "")
        raise EmptySelectionError(
            f"no result has {factor} {listing(absent)}; they have {listing(sorted(set(found.values())))}{advice}"
        )
    sources: dict[str, list[SavedResult]] = defaultdict(list)
    for source in (source for source in candidates if source.name in level_of):
        sources[source.subject].append(source)
    has = {subject: {level_of[source.name] for source in found} for subject, found in sorted(sources.items())}
    # A column of sessions.tsv, such as the medication, can change within subjects.
    paired = factor.casefold() in _WITHIN_SUBJECT or any(len(levels) > 1 for levels in has.values())
    subjects = (
        [subject for subject in has if len(has[subject]) > 1]
        if paired
        else sorted(has, key=lambda subject: min(has[subject]))
    )
    if others := sorted({source.subject for source in cohort.results} - set(subjects)):
        many = len(given) > 2
        why = (
            ("have under two of its levels" if many else "lack one of its levels")
            if paired
            else f"are at {'no' if many else 'neither'} level"
        )
        warn(
            "subjects-left-out",
            f"Left out of the {factor} contrast, because they {why}: {listing(f'sub-{s}' for s in others)}.",
        )
    whole = [subject for subject in subjects if len(has[subject]) == len(given)]
    least = len(whole) if paired else min(sum(at in has[subject] for subject in subjects) for at in range(len(given)))
    if least < LEAST_SUBJECTS:
        raise InputError(
            f"the {factor} contrast needs {LEAST_SUBJECTS} subjects at each level, and has {least}"
            f"{' with every level' * paired}; add subjects{', or compare fewer levels' * (len(given) > 2)}"
        )
    for at, label in enumerate(given) if paired else ():
        if lacking := [f"sub-{subject}" for subject in subjects if at not in has[subject]]:
            rest = "They are left out of the test of all levels, and count for the pairs that they have."
            warn("level-lacking", f"There is no {factor} {label} for {listing(lacking, 12)}. {rest}")
    unused = {
        found[source.name] if entity else cohort.covariates.cell(column_key(factor), source.entities)
        for source in candidates
        if source.name in found and source.name not in level_of
    }
    taken = {subject: sources[subject] for subject in subjects}
    return Contrast(factor, given, paired, level_of, taken, sorted(filter(None, unused)))


def _level(cohort: Cohort, source: SavedResult, factor: str) -> str | None:
    if entity := entity_of(cohort, factor):
        return source.sidecar.condition if entity == "condition" else source.entities.get(entity)
    cohort.covariates.require_tables()
    if column_key(factor) not in cohort.covariates.columns:
        raise UsageError(
            f"--contrast has the factor {factor!r}; choose task, session, condition, acquisition, run or a "
            "column of "
            f"participants.tsv or sessions.tsv ({listing(sorted(cohort.covariates.columns))})"
        )
    return cohort.covariates.written(column_key(factor), source.entities)
