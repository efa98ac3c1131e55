"""Permutation tests over many features of many units (clusters or channels), corrected over all of them.

A unit is subjects × features, with NaN where a subject lacks a value; a statistic may take axes between those.
Units are taken one at a time.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, fdtri

from ..arrays import Array, complete_rows
from ..resources import map_threads
from .regions import earlier_neighbours, joined_neighbours, label_regions

FORMING_P = 0.05  # two-sided; pairs below it join into regions
LEAST_SUBJECTS = 3
_SMALL_SHARE, _SCALE_QUANTILE = 0.75, 0.975
_CACHED_SCORES = 2**16
_TIE = 1e-9  # a rearrangement that only reorders a sum is as extreme as the data
MANY_SUBJECTS = 100  # with more, ties are too rare to matter, and the products are worth single precision


class Statistic(ABC):
    """A statistic for the subjects that have a unit.

    Its effects have a first axis for the term's coefficients, along which their length is t, or the root of F.
    """

    freedom: tuple[int, int]  # of F, or of t squared
    least_p: float  # that these subjects allow
    n_schemes = 1  # ways of rearranging, each of which must find the data extreme
    is_scaled = False  # whether the regions of units with few subjects are scaled down

    @abstractmethod
    def observe(self, values: Array) -> tuple[Array, Array]:
        """Each feature's estimate, and the effects: coefficients × features."""

    @abstractmethod
    def margins(self, values: Array) -> Array:
        """Half the width of each estimate's 95% interval."""

    @abstractmethod
    def rearranged(self, values: Array) -> Iterator[Array]:
        """Coefficients × rearrangements × features, a batch at a time, and one scheme after the other."""


Design = Callable[[Array], Statistic | None]  # from which subjects are present; None if they are too few


def score_of(effects: Array) -> Array:
    return np.asarray(effects[0] if len(effects) == 1 else np.linalg.norm(effects, axis=0))


def batches(draws: Array, n_features: int) -> Iterator[Array]:
    """Small ones stay in the cache; with many subjects, large ones make faster products."""
    size = 256 if draws.shape[1] > MANY_SUBJECTS else max(_CACHED_SCORES // max(n_features, 64), 16)
    return (draws[first : first + size] for first in range(0, len(draws), size))


def for_products(values: Array) -> Array:
    return values.astype(np.float32 if len(values) > MANY_SUBJECTS else float, copy=False)


@dataclass(frozen=True)
class Region:
    units: Array  # of each of its members
    pairs: Array  # and each one's position among the tested pairs
    p: float

    @property
    def leading_units(self) -> list[int]:
        """Those with the most members first."""
        units, counts = np.unique(self.units, return_counts=True)
        return list(map(int, units[np.argsort(-counts, kind="stable")]))


@dataclass(frozen=True)
class Tested:
    """The arrays are units × features, and NaN where too few subjects have a value."""

    estimate: Array
    score: Array
    p: Array  # in a test of regions, that of the pair's region, or 1
    least_p: float
    regions: list[Region]  # by rising p
    margin: Array | None = None  # of the estimates, where no region chose them


def _varying(values: Array) -> Array:
    """A feature that all subjects share exactly would have a statistic made of rounding. It gets 0, in place."""
    values[:, (values == values[0]).all(axis=0)] = 0
    return values.astype(float, copy=False)


def _p(observed: Array, null: Array, least: float) -> Array:
    """``null`` is schemes × rearrangements. The data count as one more, and no luck in the draws beats ``least``."""
    reached = observed - _TIE * np.abs(observed)
    counts = np.max([len(scheme) - np.searchsorted(np.sort(scheme), reached) for scheme in null], axis=0)
    return np.maximum((1 + counts) / (1 + null.shape[1]), least)


def _largest(nulls: Sequence[Array]) -> Array:
    """Over units. One whose statistic needs only the last scheme lends that to the others."""
    return np.asarray(np.max(np.broadcast_arrays(*nulls), axis=0))


def _least_p(statistics: Sequence[Statistic], null: Array) -> float:
    return max(min(statistic.least_p for statistic in statistics), 1 / (1 + null.shape[1]))


class _Examined(NamedTuple):
    first: int  # the unit that its pairs begin with
    statistic: Statistic
    null: Array  # schemes × rearrangements: the largest mass
    labels: Array  # each pair's region
    masses: Array  # by region


def _scaled(examined: list[_Examined]) -> list[_Examined]:
    """With the masses of units that have few subjects scaled down, until chance makes theirs as large as the others'.

    Where a few subjects make most of a fit, chance regions are so large that they would set the threshold for all.
    """
    if not examined or not examined[0].statistic.is_scaled:
        return examined
    freedom = np.array([item.statistic.freedom[1] for item in examined])
    is_small = freedom < _SMALL_SHARE * freedom.max()
    large = np.array([max(np.quantile(item.null, _SCALE_QUANTILE), 1) for item in examined])
    scales = np.where(is_small, np.maximum(large / np.median(large[~is_small]), 1), 1)
    return [
        item._replace(null=item.null / scale, masses=item.masses / scale)
        for item, scale in zip(examined, scales, strict=True)
    ]


def _present(values: Array) -> Array:
    """Subjects × features."""
    return np.asarray(~np.isnan(values).reshape(len(values), -1, values.shape[-1]).any(axis=1))


class _Passing(NamedTuple):
    """The few effects of a unit's rearrangements that pass the threshold, which is all that joining units needs."""

    bounds: Array  # where each rearrangement's begin
    pairs: Array
    effects: Array  # coefficients × those, relative to the threshold

    @classmethod
    def of(cls, batches: Iterator[Array], critical: float) -> "_Passing":
        counts, pairs, effects = [], [], []
        for batch in batches:
            passes = abs(score_of(batch)) > critical
            counts.append(passes.sum(axis=1))
            pairs.append(np.nonzero(passes)[1].astype(np.int32))
            effects.append(batch[:, passes] / batch.dtype.type(critical))
        return cls(np.cumsum(np.concatenate([[0], *counts])), np.concatenate(pairs), np.concatenate(effects, axis=1))


def _joined(passing: dict[int, tuple[Statistic, _Passing]], neighbours: Array, adjacent: Array) -> _Examined:
    """Each unit's first row is the data's own."""
    statistic = min((item for item, _ in passing.values()), key=lambda item: item.least_p)
    rank, joined = max(len(item.effects) for _, item in passing.values()), joined_neighbours(neighbours, adjacent)

    def label(row: int) -> tuple[Array, Array, Array]:
        effects = np.zeros((rank, len(adjacent), len(neighbours)))
        for unit, (_, item) in passing.items():
            at = row and (row - 1) % (len(item.bounds) - 2) + 1  # as in _largest
            chosen = slice(*item.bounds[at : at + 2])
            effects[: len(item.effects), unit, item.pairs[chosen]] = item.effects[:, chosen]
        largest, labels, masses = label_regions(effects.reshape(rank, 1, -1), 1.0, joined)
        return largest, labels, masses

    rows = [len(item.bounds) - 2 for _, item in passing.values()]
    null = np.concatenate([label(row)[0] for row in range(1, max(rows) + 1)])
    return _Examined(0, statistic, null.reshape(max(item.n_schemes for item, _ in passing.values()), -1), *label(0)[1:])


def region_test(
    units: Sequence[Array], tested: Array, design: Design, n_threads: int = 1, adjacent: Array | None = None
) -> Tested:
    """Compare each region's mass with the largest over all units. ``tested`` is the F × F mask of the features.

    A score counts relative to its critical value, so that one threshold serves units with different numbers of
    subjects. A subject that lacks any pair of a unit lacks the unit. Regions grow across ``adjacent`` units too.
    """
    neighbours = earlier_neighbours(tested)
    estimate, score, p = np.full((3, len(units), len(neighbours)), np.nan)
    passing = {}

    def examine(unit: int) -> _Examined | None:
        values = units[unit]
        present = complete_rows(values)
        if (statistic := design(present)) is None:
            return None
        values, critical = _varying(values[present]), float(np.sqrt(fdtri(*statistic.freedom, 1 - FORMING_P)))
        estimate[unit], observed = statistic.observe(values)
        score[unit], rearranged = score_of(observed), statistic.rearranged(values)
        if adjacent is not None:
            passing[unit] = statistic, _Passing.of(chain([observed[:, None]], rearranged), critical)
            return None
        null = np.concatenate([label_regions(batch, critical, neighbours)[0] for batch in rearranged])
        _, labels, masses = label_regions(observed[:, None], critical, neighbours)
        return _Examined(unit, statistic, null.reshape(statistic.n_schemes, -1), labels, masses)

    examined = _scaled([item for item in map_threads(examine, range(len(units)), n_threads) if item])
    if passing and adjacent is not None:
        examined = [_joined(dict(sorted(passing.items())), neighbours, adjacent)]
    if not examined:
        return Tested(estimate, score, p, 1.0, [])
    null, regions = _largest([item.null for item in examined]), []
    p[~np.isnan(score)] = 1
    for first, statistic, _, labels, masses in examined:
        members = np.flatnonzero(labels >= 0)
        members = members[np.argsort(labels[members], kind="stable")]
        heads, starts = np.unique(labels[members], return_index=True)
        for region_p, inside in zip(
            _p(masses[heads], null, statistic.least_p), np.split(members, starts[1:]), strict=False
        ):
            regions.append(Region(first + inside // len(neighbours), inside % len(neighbours), float(region_p)))
            p[regions[-1].units, regions[-1].pairs] = region_p
    regions.sort(key=lambda region: (region.p, -len(region.pairs), region.units[0], region.pairs[0]))
    return Tested(estimate, score, p, _least_p([item.statistic for item in examined], null), regions)


def max_test(units: Sequence[Array], design: Design, weights: Array | None = None) -> Tested:
    """Compare each score with the largest over all features and units (max-t).

    Scores are compared by their parametric p. That changes nothing where all have the same subjects, and elsewhere
    keeps the wild scores of a unit with few subjects from drowning the rest. That p is divided by the feature's weight,
    which gives some features a larger share of the same overall error rate.
    """
    estimate, score, p, margin = np.full((4, len(units), units[0].shape[-1]), np.nan)
    weights = np.ones(p.shape[1]) if weights is None else weights
    examined, nulls = [], []
    for unit, values in enumerate(units):
        patterns, pattern_of = np.unique(np.vstack([_present(values), weights]), axis=1, return_inverse=True)
        for pattern, (present, weight) in enumerate(zip(patterns[:-1].T > 0, patterns[-1], strict=True)):
            if (statistic := design(present)) is None:
                continue
            features = np.flatnonzero(pattern_of == pattern)
            chosen = _varying(values[present][..., features])
            estimate[unit, features], observed = statistic.observe(chosen)
            score[unit, features], margin[unit, features] = score_of(observed), statistic.margins(chosen)
            largest = np.concatenate([abs(score_of(batch)).max(axis=1) for batch in statistic.rearranged(chosen)])
            nulls.append(_extremity(largest, statistic, weight).reshape(statistic.n_schemes, -1))
            examined.append((unit, features, statistic))
    if not examined:
        return Tested(estimate, score, p, 1.0, [])
    null = _largest(nulls)
    for unit, features, statistic in examined:
        p[unit, features] = _p(_extremity(score[unit, features], statistic, weights[features]), null, statistic.least_p)
    return Tested(estimate, score, p, _least_p([item[2] for item in examined], null), [], margin)


def _extremity(scores: Array, statistic: Statistic, weight: Array) -> Array:
    return np.log(weight) - np.log(
        np.maximum(fdtrc(*statistic.freedom, np.square(scores, dtype=float)), np.finfo(float).tiny)
    )
