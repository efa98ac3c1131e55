"""A formula and the subjects' covariates, made into a design matrix and the terms that can be tested."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..stats.linear_models import LEAST_FREEDOM, added_basis
from ..stats.permutation import LEAST_SUBJECTS
from ..wording import counted, listing
from .covariates import Covariates
from .findings import Term
from .formula import Formula, ModelTerm

_MOST_INFLATION = 10  # of a term's variance by the others, beyond which it is hard to tell from them
_MOST_CODES = 4


@dataclass(frozen=True)
class Model:
    subjects: list[str]
    matrix: Array
    terms: list[tuple[Term, Array]]  # each with its columns


@dataclass(frozen=True)
class Groups:
    """The factor of a contrast between subjects, which is coded so that its estimate is A minus B."""

    column: str
    levels: Sequence[str]
    level_of: Mapping[str, str]


def define_model(
    formula: Formula,
    covariates: Covariates,
    sources: Mapping[str, Sequence[SavedResult]],
    groups: Groups | None,
) -> Model:
    """``sources`` are each subject's results in the test."""
    from pandas import Categorical

    values: dict[str, Mapping[str, Any]] = {}
    for name in formula.names:
        is_contrast = groups and name == groups.column
        values[name] = groups.level_of if groups and is_contrast else _column(name, formula, covariates, sources)
        if missing := [f"sub-{subject}" for subject in sources if subject not in values[name]]:
            if len(missing) == len(sources):
                raise InputError(f"the column {name!r} has no value for any of these subjects; fill it in, or drop it")
            warn("subjects-left-out", f"Left out of the model, because their {name} is missing: {listing(missing)}.")
    subjects = [subject for subject in sources if all(subject in column for column in values.values())]
    data: dict[str, Any] = {name: [column[subject] for subject in subjects] for name, column in values.items()}
    _require_subjects(subjects, len(data) + 1, formula)
    for name, cells in data.items():
        if len(set(cells)) == 1:
            raise InputError(f"the model's {name} is {cells[0]} for all {counted(len(cells), 'subject')}; drop it")
        if isinstance(cells[0], str):
            data[name] = Categorical(cells, groups.levels[::-1] if groups and name == groups.column else None)
    matrix, terms = formula.matrix(data)
    _require_subjects(subjects, matrix.shape[1], formula)
    _check_collinearity(matrix, terms)
    described = [(_describe(term, terms, data), term.columns) for term in terms if term.is_asked]
    if parts := [term.name for term in terms if not term.is_asked]:
        warn(
            "parts-added",
            f"An interaction is tested beside its parts, so the model was also adjusted for {listing(parts)}.",
        )
    _warn_of_extrapolation(terms, data)
    return Model(subjects, matrix, _testable(described))


def _require_subjects(subjects: Sequence[str], n_columns: int, formula: Formula) -> None:
    if len(subjects) < n_columns + LEAST_FREEDOM:
        raise InputError(
            f"too few subjects for a model of {listing(formula.names)}: its {n_columns} coefficients need "
            f"{n_columns + LEAST_FREEDOM}, and there are {len(subjects)} with all values; drop terms or add subjects"
        )


def _column(
    name: str, formula: Formula, covariates: Covariates, sources: Mapping[str, Sequence[SavedResult]]
) -> Mapping[str, Any]:
    """Each subject's number or category. A number that differs between its sessions is averaged, as the data are."""
    cells = {
        subject: [covariates.cell(name, source.entities) for source in found] for subject, found in sources.items()
    }
    known = {subject: [cell for cell in found if cell] for subject, found in cells.items() if all(found)}
    column = covariates.by_name[name]
    numbers, as_quantity = column.numbers, column.is_quantity and name not in formula.categories
    column.check(as_quantity=as_quantity)
    if as_quantity:
        textual = {subject: cell for subject, found in known.items() for cell in found if cell not in numbers}
        if textual:
            raise InputError(
                f"the column {name!r} holds numbers, but {listing(f'sub-{s} has {c!r}' for s, c in textual.items())}; "
                f"write n/a or a number with a decimal point and no other separator, or C({name}) for categories"
            )
        means = {subject: float(np.mean([numbers[cell] for cell in found])) for subject, found in known.items()}
        codes = set(means.values())
        if 2 < len(codes) <= _MOST_CODES and not column.meaning.units and all(code.is_integer() for code in codes):
            warn(
                "codes-as-quantity",
                f"The model takes {name} as a quantity. If its numbers stand for groups, write C({name}).",
            )
        return means
    levels = {subject: set(map(column.shown, found)) for subject, found in known.items()}
    if changing := [f"sub-{subject}" for subject, found in levels.items() if len(found) > 1]:
        raise InputError(
            f"{name} differs between the sessions of {listing(changing)}, and a model takes one value per subject; "
            f"choose a session with --session-label, or compare its levels with --contrast {name} A B"
        )
    return {subject: found.pop() for subject, found in levels.items()}


def _check_collinearity(matrix: Array, terms: Sequence[ModelTerm]) -> None:
    dependent, inflated = [], []
    for term in terms:
        columns, others = matrix[:, term.columns], matrix[:, ~term.columns]
        added = added_basis(others, columns)[1]
        if added.shape[1] < columns.shape[1]:
            dependent.append(term.name)
            continue
        left = np.linalg.svd(added.T @ added_basis(np.ones((len(columns), 1)), columns)[1], compute_uv=False).min() ** 2
        # An interaction always resembles its parts.
        if left * _MOST_INFLATION < 1 and all(len(other.factors) == 1 for other in terms):
            inflated.append(term.name)
    if dependent:
        raise InputError(
            f"the model's {listing(dependent)} {'are' if len(dependent) > 1 else 'is'} collinear: the rest of the "
            "model determines each, or a combination of levels has no subject; drop one of them"
        )
    if inflated:
        warn(
            "collinear",
            f"Nearly collinear: the other terms explain over 90% of {listing(inflated)}, so an effect may be missed.",
        )


def _describe(term: ModelTerm, terms: Sequence[ModelTerm], data: Mapping[str, Any]) -> Term:
    levels = {name: list(cells.categories) for name, cells in data.items() if not isinstance(cells, list)}
    categories = [name for name in term.factors if name in levels]
    numeric = [name for name in term.factors if name not in levels]
    meaning = "any difference"
    if term.columns.sum() == 1:
        parts = [f"{levels[name][-1]} − {levels[name][0]}" for name in categories]
        meaning = ", of ".join(parts + [f"slope per unit of {name}" for name in numeric])
    # Beside an interaction, a term is tested where the interaction's other factors are at their baseline.
    within = {name: None for other in terms if set(term.factors) < set(other.factors) for name in other.factors}
    baseline = " and ".join(f"{name} is {levels.get(name, [0])[0]}" for name in within if name not in term.factors)
    is_difference = term.columns.sum() == len(term.factors) == len(categories) == 1
    return Term(
        name=term.name,
        test="t" if term.columns.sum() == 1 else "F",
        meaning=meaning + f", where {baseline}" * bool(baseline),
        baseline=baseline,
        compared=levels[categories[0]][::-1] if is_difference else [],
        groups=[", ".join(cells) for cells in zip(*(data[name] for name in categories), strict=True)],
        covariate=numeric[0] if numeric else None,
        x=data[numeric[0]] if numeric else [],
    )


def _warn_of_extrapolation(terms: Sequence[ModelTerm], data: Mapping[str, Any]) -> None:
    beyond = [name for name, cells in data.items() if isinstance(cells, list) and not min(cells) <= 0 <= max(cells)]
    for (term, other), name in product(permutations(terms, 2), beyond):
        if term.is_asked and name not in term.factors and set(other.factors) == {*term.factors, name}:
            warn(
                "extrapolation",
                f"Because of {other.name}, {term.name} is tested where {name} is 0, beyond the subjects' range. Read "
                f"only the interaction, or drop it, or subtract the mean from {name} in the table.",
            )


def _testable(terms: list[tuple[Term, Array]]) -> list[tuple[Term, Array]]:
    sparse = {
        term.name: f"{term.name} has {listing(few)}"
        for term, _ in terms
        if (few := [f"{n} at {level}" for level, n in Counter(term.groups).items() if n < LEAST_SUBJECTS])
    }
    why = f"a test needs {LEAST_SUBJECTS} subjects at each level, and {'; '.join(sparse.values())}"
    if len(sparse) == len(terms):
        raise InputError(f"too few subjects: {why}; add subjects, merge levels or leave them out")
    if sparse:
        warn("term-untested", f"Adjusted for, but not tested: {why}.")
    return [(term, columns) for term, columns in terms if term.name not in sparse]
