"""Reasons to read a test with care."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..cautions import warn
from ..errors import InputError
from ..stats.permutation import LEAST_SUBJECTS, Tested
from ..wording import listing
from .design import Plan
from .findings import LEVEL, Question
from .trials import Trial
from .values import Block


def _subjects(question: Question, which: ArrayLike) -> str:
    return listing((f"sub-{question.participants[index]}" for index in np.flatnonzero(which)), 4)


def warn_of_gaps(plan: Plan, blocks: Mapping[str, Block]) -> None:
    """Of subjects that have the first measure, but not another."""
    if next(iter(plan.features)) not in blocks:
        raise InputError("no signal of the selected results has power that varies; select others")
    present = ~np.isnan(next(iter(blocks.values())).values[..., 0]).all(axis=0)
    for name in plan.measures:
        is_there = np.zeros_like(present)
        for unit in blocks[name].values if name in blocks and blocks[name].features.listed else ():
            is_there |= ~np.isnan(unit).all(axis=2)
        if name in blocks and not blocks[name].features.listed:
            is_there |= ~np.isnan(blocks[name].values[..., 0]).all(axis=0)
        if (lacking := (present & ~is_there).any(axis=0)).any():
            why = plan.features[name].lacking
            warn("measure-lacking", f"The tests of {name} leave out {_subjects(plan.question, lacking)}: {why}")
    if not blocks.keys() & set(plan.measures):
        raise InputError(
            f"the results have no values of {listing(plan.measures)}: {plan.features[plan.measures[0]].lacking[:-1]}"
        )


def warn_of_limits(tested: Tested, trial: Trial, question: Question) -> None:
    which = f" for {trial.probe.term.name}" if len(question.terms) > 1 else ""
    if len(untested := np.flatnonzero(np.isnan(tested.p).all(axis=1))):
        absent = (np.isnan(trial.block.values[unit, list(trial.probe.levels), :, 0]).any(axis=0) for unit in untested)
        names = (trial.block.units.names[unit] for unit in untested)
        places = (f"{name} (lacking in {_subjects(question, row)})" for name, row in zip(names, absent, strict=True))
        why = f"for too few subjects ({LEAST_SUBJECTS} are needed at a level)"
        warn("units-untested", f"Not tested{which}, {why}: {listing(places)}.")
    if tested.least_p > LEVEL and len(untested) < len(tested.p):
        least = f"the least possible p{which} is {tested.least_p:.2g}"
        warn("too-few-subjects", f"With so few subjects {least}: nothing can be significant.")
