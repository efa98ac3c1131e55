"""A term as it is put to the data: which values it takes of a subject, and its statistic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from msgspec.structs import replace as changed
from scipy.linalg import helmert

from ..arrays import Array
from ..stats.linear_models import LinearDesign
from .findings import Term


@dataclass(frozen=True)
class Probe:
    term: Term
    design: LinearDesign
    levels: tuple[int, ...] = (0,)  # the paired ones that it compares
    left_out: Array | None = None  # subjects, who are in neither of the two groups that it compares
    n_compared: int = 1  # the pairs of levels that its p is corrected for
    tests_locking: bool = True
    allowance: float = 0.0  # how far below zero the method itself may put a mean

    def taken(self, values: Array) -> Array:
        """Levels × subjects × …, with NaN for whatever it doesn't count."""
        counted = np.full(values.shape, np.nan)
        counted[list(self.levels)] = np.where(
            np.isnan(values[list(self.levels)]).any(axis=0), np.nan, values[list(self.levels)]
        )
        if self.left_out is not None:
            counted[:, self.left_out] = np.nan
        return counted

    def response(self, values: Array) -> Array:
        """From levels × subjects × features: each subject's values, differences, or contrasts × features."""
        if len(self.levels) > 2:
            return np.asarray(np.einsum("cl,lsf->scf", helmert(len(self.levels)), values[list(self.levels)]))
        first, *second = (values[level] for level in self.levels)
        response = np.subtract(first, *second, dtype=float) if second else first.astype(float)
        if self.left_out is not None:
            response[self.left_out] = np.nan
        return response


@dataclass(frozen=True)
class ByUnit(Sequence[Array]):
    """Each unit's array, made only when it is asked for, to spare memory."""

    size: int
    make: Callable[[int], Array]

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, unit: Any) -> Any:
        return self.make(unit)


def paired_probes(term: Term, design: LinearDesign, levels: Sequence[str], *, is_modelled: bool) -> list[Probe]:
    """With three levels or more, one for all of them and one for each pair."""
    if len(levels) == 2:
        return [Probe(term, design, (0, 1))]
    overall = changed(term, test="F", meaning="any difference", compared=[])
    probes = [Probe(overall, replace(design, n_responses=len(levels) - 1), tuple(range(len(levels))))]
    pairs = list(combinations(range(len(levels)), 2))
    for pair in pairs:
        difference = " − ".join(levels[level] for level in pair)
        meaning = term.meaning if is_modelled else difference
        single = changed(term, name=f"{term.name}: {difference}", meaning=meaning, among=term.name, levels=list(pair))
        probes.append(Probe(single, design, pair, n_compared=len(pairs)))
    return probes


def group_probes(term: Term, design: LinearDesign, levels: Sequence[str]) -> list[Probe]:
    """For all groups, and if there are three or more for each pair, on just the subjects of those two."""
    probes, groups, pairs = [Probe(term, design)], np.array(term.groups), list(combinations(levels, 2))
    for pair in pairs if len(levels) > 2 else ():
        difference, is_first = " − ".join(pair), groups == pair[0]
        meaning = difference + f", where {term.baseline}" * bool(term.baseline)
        single = changed(
            term, name=f"{term.name}: {difference}", test="t", meaning=meaning, among=term.name, compared=list(pair)
        )
        matrix = np.c_[is_first, design.matrix[:, ~design.columns]]
        narrowed = replace(design, matrix=matrix, columns=np.arange(matrix.shape[1]) == 0, levels=is_first.astype(int))
        probes.append(Probe(single, narrowed, left_out=~np.isin(groups, pair), n_compared=len(pairs)))
    return probes
