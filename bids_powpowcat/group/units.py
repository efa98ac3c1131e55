"""What a test has values of: clusters, channels or regions of the scalp, and pairs of signals."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, complete_rows
from ..cautions import warn
from ..components.maps import flattened
from ..derivatives.catalog import SavedResult
from ..errors import UsageError
from ..stats.regions import adjacent_points
from ..wording import listing
from .cohort import Cohort
from .members import MemberKey, member_key
from .summaries import Clusters

BETWEEN = "\n"  # joins the keys of a pair's signals


@dataclass(frozen=True)
class Units:
    noun: str
    names: list[str]
    positions: Array
    of: Callable[[MemberKey], Sequence[int]]  # the units that a subject's signal belongs to
    sizes: Sequence[int] = ()  # of regions of the scalp, in channels


def single_units(cohort: Cohort, clusters: Clusters | None) -> Units:
    if clusters:
        numbers, nowhere = clusters.cluster_of, np.full((len(clusters.names), 3), np.nan)
        return Units(
            "cluster", clusters.names.tolist(), nowhere, lambda key: [numbers[key] - 1] if key in numbers else []
        )
    places, channels = {key: [index] for index, key in enumerate(cohort.channels)}, cohort.channels.values()
    positions = np.array([channel.position for channel in channels])
    return Units("channel", [channel.name for channel in channels], positions, lambda key: places.get(key[2], []))


def scalp_regions(cohort: Cohort, rois: Mapping[str, Sequence[str]]) -> Units:
    if cohort.has_components:
        raise UsageError("--rois needs results of channels, and these are of components; add --signals channels")
    names, keys = [channel.name for channel in cohort.channels.values()], list(cohort.channels)
    found = {name: cohort.channel_named(name) for channels in rois.values() for name in channels}
    if unknown := [name for name, key in found.items() if key not in keys]:
        raise UsageError(f"--rois has {listing(unknown)}, which no result has; they have {listing(names, 140)}")
    members = [{found[name] for name in channels} for channels in rois.values()]
    places = {key: [index for index, inside in enumerate(members) if key in inside] for key in keys}
    nowhere = np.full((len(members), 3), np.nan)
    return Units("region", list(rois), nowhere, lambda key: places.get(key[2], []), list(map(len, members)))


def neighbouring_channels(cohort: Cohort) -> Array:
    """As seen from above, as in MNE's ``find_ch_adjacency``."""
    if cohort.has_components:
        raise UsageError(
            "--join-channels needs results of channels, and these are of components; add --signals channels"
        )
    channels = single_units(cohort, None)
    placed = complete_rows(channels.positions)
    unplaced = listing(name for name, is_placed in zip(channels.names, placed, strict=True) if not is_placed)
    if placed.sum() < 2:
        raise UsageError(
            f"--join-channels needs the positions of two channels or more, and those of {unplaced} are unknown; add "
            "electrodes.tsv to the dataset or give the channels standard names, and run the participant level again"
        )
    if not placed.all():
        warn(
            "unplaced-channels",
            f"Without positions, {unplaced} can't be joined with other channels; each stands alone.",
        )
    return adjacent_points(flattened(channels.positions))


def signals_behind(name: str, signals: Sequence[str]) -> list[int]:
    """The position of the signal with this name, or those of the two that it joins with a colon."""
    readings = [[name], *([name[:at], name[at + 1 :]] for at, letter in enumerate(name) if letter == ":")]
    return next(([signals.index(part) for part in parts] for parts in readings if set(parts) <= set(signals)), [])


def units_of_kind(cohort: Cohort, kind: str, sources: Sequence[SavedResult], singles: Units, usual: Units) -> Units:
    """For results of another kind, which are of single signals, as ``usual``, or of pairs of ``singles``."""

    def pair_name(key: MemberKey) -> str | None:
        sides = [singles.of((*key[:2], signal)) for signal in key[2].split(BETWEEN)]
        return ":".join(singles.names[side[0]] for side in sides) if len(sides) == 2 and all(sides) else None

    pairs: dict[str | None, None] = {}
    for source in sources:
        signals = source.arrays("names")["names"].tolist()
        keys = cohort.signals(source, signals)
        for name in (
            name for saved in cohort.holding(kind, source) for name in saved.arrays("names")["names"].tolist()
        ):
            behind = [keys.get(index, "") for index in signals_behind(name, signals)]
            pairs |= {pair_name(member_key(source, BETWEEN.join(behind))): None} if len(behind) == 2 else {}
    if not (names := [name for name in pairs if name]):
        return usual
    nowhere = np.full((len(names), 3), np.nan)
    return Units(
        "pair", names, nowhere, lambda key: [names.index(name)] if (name := pair_name(key) or "") in names else []
    )
