"""One value per subject, level and cluster or channel: what a test is made on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..measures.features import Features
from ..measures.registry import measure_named, measure_of
from ..spectral.aperiodic import fit_background
from ..spectral.pieces import Pattern
from ..wording import listing
from .cohort import Cohort
from .members import Estimates, Mean, Member, members_by_subject, varying
from .units import BETWEEN, Units, signals_behind, units_of_kind

_VALUES, _POWER, _SPECTRA = "values", "power", "spectra"


@dataclass(frozen=True)
class Block:
    """One measure's. The arrays are units × levels × subjects × values, with NaN where a subject has none."""

    features: Features
    units: Units
    values: Array
    power: Array | None  # above the background, as its features ask
    spectra: Array  # in dB, of each of the one or two signals that a unit is made of, end to end


@dataclass(frozen=True)
class Collection:
    """``features`` begins with the measure that every result has."""

    cohort: Cohort
    features: Mapping[str, Features]
    sources: Sequence[SavedResult]
    level_of: Mapping[str, int]  # by the result's name
    pattern: Pattern | None = None

    @cached_property
    def _by_kind(self) -> dict[str, dict[str, Features]]:
        found: dict[str, dict[str, Features]] = defaultdict(dict)
        for name, features in self.features.items():
            found[measure_named(name).kind][name] = features
        return found

    def _estimates(self, source: SavedResult) -> Estimates:
        first = next(iter(self.features))
        main = self._arrays(source, "psd_mean")
        names, applied = main["names"].tolist(), source.sidecar.applied
        leading = self.features[first].values(main, source.sidecar)
        assert leading is not None
        signals, flat = varying(self.cohort, source, names, leading)
        fit = fit_background(main["psd_mean"], self.cohort.scope.freqs, applied.window, applied.removed_lines)
        found: dict[str, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
        for kind, stored in self._by_kind.items():
            for saved in self.cohort.holding(kind, source):
                arrays = main if saved is source else self._arrays(saved)
                behind = (
                    [[at] for at in range(len(names))]
                    if saved is source
                    else [signals_behind(name, names) for name in arrays["names"].tolist()]
                )
                rows = {
                    row: BETWEEN.join(signals[at] for at in sides)
                    for row, sides in enumerate(behind)
                    if sides and set(sides) <= signals.keys()
                }
                sides = np.array([sides or [0] * max(map(len, behind)) for sides in behind], int)
                estimated: dict[str, Array | None] = {f"{kind} {_SPECTRA}": fit.power_db[sides].reshape(len(sides), -1)}
                for name, features in stored.items() if rows else ():
                    if (values := leading if name == first else features.values(arrays, saved.sidecar)) is not None:
                        if features.tabulates_values and not self.pattern:
                            features.known[saved.name] = values  # so that the table need not read the arrays again
                        estimated |= {
                            f"{name} {_VALUES}": values,
                            f"{name} {_POWER}": features.power(arrays, fit.above_db[sides]),
                        }
                for quantity, array in estimated.items():
                    for row, key in rows.items() if array is not None else ():
                        found[key][quantity].append(np.asarray(array)[row])
        return Estimates(
            {key: {name: Mean.of(runs) for name, runs in values.items()} for key, values in found.items()}, flat
        )

    def _arrays(self, saved: SavedResult, *more: str) -> dict[str, Array]:
        keys = (key for features in self._by_kind[saved.kind].values() for key in features.keys)
        if not self.pattern:
            return saved.arrays("names", *keys, *more)
        result = measure_of(saved.kind).result_type()._read(saved.npz)
        return saved.arrays("names", *keys, *more) | measure_of(saved.kind).in_pieces(result, self.pattern)

    def blocks(
        self, singles: Units, usual: Units, subjects: Sequence[str], n_threads: int, *, is_paired: bool
    ) -> dict[str, Block]:
        """For the measures that have any values. ``usual`` are the units of a single signal's measures."""
        first, *others = self._by_kind
        units = {first: usual} | {
            kind: units_of_kind(self.cohort, kind, self.sources, singles, usual) for kind in others
        }
        owners = {f"{name} {part}": measure_named(name).kind for name in self.features for part in (_VALUES, _POWER)}
        owners |= {f"{kind} {_SPECTRA}": kind for kind in units}
        shape, row_of = (
            (max(self.level_of.values()) + 1, len(subjects)),
            {name: row for row, name in enumerate(subjects)},
        )
        arrays: dict[str, Array] = {}
        lacking = defaultdict(list)
        for subject, members in members_by_subject(self.sources, self.level_of, self._estimates, n_threads):
            for kind, of_kind in units.items():
                quantities = [quantity for quantity in owners if owners[quantity] == kind]
                by_unit = _by_unit(members, of_kind, quantities[-1], is_paired=is_paired)
                for unit in (
                    unit for unit, size in enumerate(of_kind.sizes) if kind == first and len(by_unit[unit]) < size
                ):
                    lacking[of_kind.names[unit]].append(f"sub-{subject}")
                for unit, level, quantity in product(by_unit, range(shape[0]), quantities):
                    if means := [
                        item.means[level][quantity].value
                        for item in by_unit[unit]
                        if quantity in item.means.get(level, ())
                    ]:
                        if quantity not in arrays:
                            kept = means[0].dtype if quantity.endswith(_VALUES) else np.float32
                            arrays[quantity] = np.full((len(of_kind.names), *shape, len(means[0])), np.nan, kept)
                        arrays[quantity][unit, level, row_of[subject]] = Mean.of(means)
        for name, few in lacking.items():
            warn(
                "region-incomplete",
                f"Some channels of {name} are lacking in {listing(few, 12)}; those that are there stand for it.",
            )
        return {
            name: Block(
                features,
                units[kind],
                arrays[f"{name} {_VALUES}"],
                arrays.get(f"{name} {_POWER}"),
                arrays[f"{kind} {_SPECTRA}"],
            )
            for name, features in self.features.items()
            if f"{name} {_VALUES}" in arrays and (kind := measure_named(name).kind)
        }


def _by_unit(members: Sequence[Member], units: Units, quantity: str, *, is_paired: bool) -> dict[int, list[Member]]:
    """Those that have the quantity. Where some are at more levels, a difference is between the same signals."""
    found: dict[int, list[Member]] = defaultdict(list)
    for member in members:
        for unit in units.of(member.key) if any(quantity in means for means in member.means.values()) else ():
            found[unit].append(member)
    for unit, inside in found.items() if is_paired else ():
        most = max(len(member.means) for member in inside)
        found[unit] = [member for member in inside if len(member.means) == most]
    return found
