"""The measures. The first is computed for every recording, and the others are added to it."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..options.declaration import OptionGroup
from ..options.settings import OPTION_GROUPS
from ..wording import listing
from .bands import BandMeasure
from .base import ComputedMeasure, Measure
from .comodulogram import ComodulogramMeasure
from .envelopes import EnvelopeMeasure
from .harmonics import HarmonicMeasure
from .pairs import PairMeasure
from .spectrum import SpectrumMeasure

if TYPE_CHECKING:
    from .features import Features, Scope

MEASURES: list[Measure[Any]] = [
    ComodulogramMeasure(),
    BandMeasure(),
    HarmonicMeasure(),
    SpectrumMeasure(),
    PairMeasure(),
    EnvelopeMeasure(),
]


def computed_measures() -> list[ComputedMeasure[Any]]:
    return [measure for measure in MEASURES if isinstance(measure, ComputedMeasure)]


def measure_of(kind: str) -> ComputedMeasure[Any]:
    for measure in computed_measures():
        if measure.kind == kind:
            return measure
    raise InputError(f"there is no measure {kind!r}; this release has {listing(item.name for item in MEASURES)}")


def stored_in(kind: str) -> list[Measure[Any]]:
    return [measure for measure in MEASURES if measure.kind == kind]


def measure_option_groups() -> list[type[OptionGroup]]:
    return [measure.options for measure in MEASURES if measure.options]


def all_option_groups() -> list[type[OptionGroup]]:
    """In the order of ``--help``."""
    *analysis, group, running = OPTION_GROUPS.values()
    return [*analysis, *measure_option_groups(), group, running]


def features_of(scope: "Scope", kinds: Collection[str] | None = None) -> dict[str, "Features"]:
    """By the measure's name, for those that are stored in these kinds of result."""
    declared = {item.name: item.features(scope) for item in MEASURES if kinds is None or item.kind in kinds}
    return {name: features for name, features in declared.items() if features}


def measure_named(name: str) -> Measure[Any]:
    return next(measure for measure in MEASURES if measure.name == name)
