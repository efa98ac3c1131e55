"""One term, tested on one measure."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, complete_rows
from ..cautions import warn
from ..measures.features import region_label
from ..stats.permutation import Design, Region, Tested, max_test, region_test, score_of
from .findings import LEVEL, Effect
from .probes import ByUnit, Probe
from .values import Block

_LISTED_P = 0.2  # regions past this are listed only as their unit's best


@dataclass(frozen=True)
class Found:
    effect: Effect
    values: Array  # levels × subjects
    place: Region  # a listed feature is a region of one


@dataclass(frozen=True, eq=False)
class Trial:
    measure: str
    block: Block
    probe: Probe
    adjacent: Array | None  # which of its units touch, if regions join them
    n_threads: int

    def response(self, unit: int) -> Array:
        response = self.probe.response(self.block.values[unit])
        if not self.probe.tests_locking:
            response[..., [at for at, feature in enumerate(self.block.features.listed) if feature.is_locking]] = np.nan
        return response

    def run(self, design: Design, response: Callable[[int], Array], least_p: float = 0.0) -> Tested:
        """Corrected for any other pairs of levels, and no smaller than ``least_p``."""
        features, units = self.block.features, ByUnit(len(self.block.values), response)
        if features.grid is None:
            tested = max_test(units, design, np.array([feature.weight for feature in features.listed]))
        else:
            tested = region_test(units, features.grid, design, self.n_threads, self.adjacent)
        if (count := self.probe.n_compared) == 1:
            return tested
        regions = [replace(region, p=min(max(count * region.p, least_p), 1.0)) for region in tested.regions]
        return replace(
            tested, p=np.clip(count * tested.p, least_p, 1), least_p=min(count * tested.least_p, 1), regions=regions
        )

    def beyond_allowance(self, tested: Tested) -> Tested:
        """A negative mean must also be significantly below what the method makes by itself."""
        if not self.probe.allowance:
            return tested
        raised = self.run(self.probe.design, lambda unit: self.response(unit) + self.probe.allowance)
        least = np.where(raised.estimate < 0, raised.p, 1)
        p, regions = np.where(tested.estimate < 0, np.maximum(tested.p, least), tested.p), []
        for region in tested.regions:
            p[region.units, region.pairs] = lowest = float(p[region.units, region.pairs].min())
            regions.append(replace(region, p=lowest))
        if ((tested.p <= LEVEL) & (p > LEVEL)).any():
            warn(
                "rejection-lowers-r",
                f"Some negative r were significant, but not significantly below −{self.probe.allowance:.2g}, which "
                "rejecting windows can make by itself. They don't count; results of --reject none would settle it.",
            )
        return replace(tested, p=p, regions=sorted(regions, key=lambda region: region.p))

    def untested(self) -> Tested:
        """The estimates alone, for the figures."""
        estimate, score, p = np.full((3, len(self.block.values), self.block.values.shape[-1]), np.nan)
        for unit in range(len(p)):
            response = self.response(unit)
            present = complete_rows(response)
            if statistic := self.probe.design(present):
                estimate[unit], effects = statistic.observe(response[present])
                score[unit] = score_of(effects)
        return Tested(estimate, score, p, 0.0, [])

    def statistic(self, score: Array) -> Array:
        return score if self.probe.term.test == "t" else score**2

    def found(self, tested: Tested) -> Iterator[Found]:
        features, names = self.block.features, self.block.units.names
        for region in listed_regions(tested):
            levels = self.region_values(region)
            response = self.probe.response(levels[..., None])
            present = ~np.isnan(levels[self.probe.levels[0]])
            statistic = self.probe.design(present)
            assert statistic
            estimate, effects = statistic.observe(response[present])
            name, label = (
                ", ".join(names[unit] for unit in region.leading_units),
                region_label(features.edges(region.pairs)),
            )
            yield Found(
                self._effect(name, label, (estimate.item(), score_of(effects).item(), region.p, np.nan), levels),
                levels,
                region,
            )
        for unit in range(len(names)) if tested.margin is not None else ():
            levels = self.probe.taken(self.block.values[unit])
            for at in np.flatnonzero(~np.isnan(tested.p[unit])).tolist():
                numbers = [
                    np.asarray(array)[unit, at] for array in (tested.estimate, tested.score, tested.p, tested.margin)
                ]
                effect = self._effect(names[unit], features.listed[at].label, numbers, levels[..., at])
                yield Found(effect, levels[..., at], Region(np.array([unit]), np.array([at]), effect.p))

    def region_values(self, region: Region) -> Array:
        """Levels × subjects. Of joined channels, a subject's mean is over those that it has."""
        sums, counts = 0.0, 0.0
        for unit in region.leading_units:
            pairs = region.pairs[region.units == unit]
            total = self.probe.taken(self.block.values[unit][..., pairs].sum(axis=2, dtype=float))
            sums, counts = sums + np.nan_to_num(total), counts + len(pairs) * ~np.isnan(total)
        return np.asarray(sums / np.where(counts, counts, np.nan))

    def _effect(self, name: str, feature: str, numbers: Sequence[float], levels: Array) -> Effect:
        (estimate, score, p, margin), term = map(float, numbers), self.probe.term
        has_interval = term.test == "t" and np.isfinite(margin)
        return Effect(
            measure=self.measure,
            name=name,
            feature=feature,
            term=term.name,
            estimate=estimate if term.test == "t" else None,
            statistic=float(self.statistic(np.array(score))),
            p=p,
            n=int(np.sum(~np.isnan(levels[self.probe.levels[0]]))),
            test=term.test,
            estimate_of=term.meaning,
            ci_low=estimate - margin if has_interval else None,
            ci_high=estimate + margin if has_interval else None,
        )


def listed_regions(tested: Tested) -> list[Region]:
    best = {int(region.units[0]): region for region in reversed(tested.regions)}
    return [region for region in tested.regions if region.p <= _LISTED_P or region is best[region.units[0]]]
