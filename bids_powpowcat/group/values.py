"""One value per subject, level and cluster or channel: what a test is made on."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..derivatives.catalog import SavedResult
from ..measures.registry import kind_holding, measure_of
from ..spectral.pieces import Pattern
from .cohort import Cohort
from .design import Plan
from .members import Estimates, Mean, Member, members_by_subject, varying
from .summaries import Clusters


@dataclass(frozen=True)
class Values:
    names: list[str]  # of the units: the clusters or channels
    positions: Array
    by_measure: dict[str, Array]  # units × levels × subjects × features, with NaN where a subject has no value

    @property
    def z(self) -> Array:
        """The first measure's, which every result has: the tested pairs."""
        return next(iter(self.by_measure.values()))


class Responses(Sequence[Array]):
    """For each unit the subjects' values, or their paired differences, made only when asked for to spare memory."""

    def __init__(self, values: Array) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, unit: Any) -> Any:
        return response(self.values[unit])


def response(levels: Array) -> Array:
    return np.subtract(*levels, dtype=float) if len(levels) == 2 else levels[0].astype(float)


def _estimates(cohort: Cohort, pattern: Pattern | None, source: SavedResult) -> Estimates:
    found: dict[str, dict[str, list[Array]]] = {}
    flat = None
    for kind in dict.fromkeys(map(kind_holding, cohort.features)):
        stored = {name: features for name, features in cohort.features.items() if kind_holding(name) == kind}
        for saved in cohort.holding(kind, source):
            arrays = saved.arrays("names", *(key for features in stored.values() for key in features.keys))
            if pattern:
                arrays |= measure_of(kind).in_pieces(measure_of(kind).result_type()._read(saved.npz), pattern)
            names = arrays["names"].tolist()
            signals = cohort.signals(source, names)
            for name, features in stored.items():
                if (values := features.values(arrays, saved.sidecar)) is None:
                    continue
                if flat is None:
                    signals, flat = varying(cohort, source, names, values)
                    found = {key: defaultdict(list) for key in signals.values()}
                for index, key in signals.items():
                    if key in found:
                        found[key][name].append(values[index])
    means = {key: {name: Mean(runs).value for name, runs in values.items()} for key, values in found.items()}
    return Estimates(means, flat or [])


def collect_values(cohort: Cohort, plan: Plan, clusters: Clusters | None, n_threads: int) -> Values:
    question = plan.question
    if clusters:
        names, positions = clusters.names.tolist(), np.full((len(clusters.names), 3), np.nan)
    else:
        names = [channel.name for channel in cohort.channels.values()]
        positions = np.array([channel.position for channel in cohort.channels.values()])
    unit_of: dict[Hashable, int] = (
        {key: number - 1 for key, number in clusters.cluster_of.items()}
        if clusters
        else {key: index for index, key in enumerate(cohort.channels)}
    )
    shape = (len(names), 1 + question.paired, len(question.participants))
    by_measure = {
        name: np.full((*shape, len(features.listed)), np.nan)
        if features.grid is None
        else np.full((*shape, features.grid.sum()), np.nan, np.float32)
        for name, features in cohort.features.items()
    }
    estimate = partial(_estimates, cohort, plan.pattern)
    for subject, everyone in members_by_subject(cohort, plan.level_of, estimate, n_threads):
        row = question.participants.index(subject)
        by_unit: dict[int, list[Member]] = defaultdict(list)
        for member in everyone:
            if (unit := unit_of.get(member.key if clusters else member.key[2])) is not None:
                by_unit[unit].append(member)
        for unit, members in by_unit.items():
            # Where some are at both levels, a difference is between the same components.
            members = [member for member in members if len(member.means) == shape[1]] or members
            for level in range(shape[1]):
                for name, values in by_measure.items():
                    if means := [
                        item.means[level][name].value for item in members if name in item.means.get(level, ())
                    ]:
                        values[unit, level, row] = Mean(means).value
    return Values(names, positions, by_measure)
