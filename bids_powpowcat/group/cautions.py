"""Reasons to read a test with care."""

import numpy as np

from ..cautions import warn
from ..measures.features import Features
from ..stats.permutation import LEAST_SUBJECTS, Tested
from ..wording import listing
from .design import Plan
from .findings import LEVEL, Question
from .values import Values


def warn_of_test(plan: Plan, values: Values, features: dict[str, Features]) -> None:
    present = ~np.isnan(values.z[..., 0]).all(axis=0)
    for name, array in list(values.by_measure.items())[1:]:
        lacking = np.flatnonzero((present & np.isnan(array).all(axis=(0, 3))).any(axis=0))
        if len(lacking) and array.size:
            subjects = listing((f"sub-{plan.question.participants[index]}" for index in lacking), 4)
            warn("measure-lacking", f"The tests of {name} leave out {subjects}: {features[name].lacking}")


def warn_of_limits(tested: Tested, values: Values, question: Question, term: str) -> None:
    names = values.names
    which = f" for {term}" if len(question.terms) > 1 else ""
    if untested := [name for name, p in zip(names, tested.p, strict=True) if np.isnan(p).all()]:
        why = f"for too few subjects ({LEAST_SUBJECTS} are needed at a level)"
        absent = [np.isnan(values.z[names.index(name), ..., 0]).any(axis=0) for name in untested]
        lacking = (listing((f"sub-{question.participants[at]}" for at in np.flatnonzero(row)), 4) for row in absent)
        places = (f"{name} (lacking in {subjects})" for name, subjects in zip(untested, lacking, strict=True))
        warn("units-untested", f"Not tested{which}, {why}: {listing(places)}.")
    if tested.least_p > LEVEL and len(untested) < len(names):
        least = f"the least possible p{which} is {tested.least_p:.2g}"
        warn("too-few-subjects", f"With so few subjects {least}: nothing can be significant.")
