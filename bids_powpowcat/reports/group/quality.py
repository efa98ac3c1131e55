"""The distribution of each indicator of quality over the recordings, as strips of points."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...group.summaries import Rows
from ...storage.tables import Row
from ...viz.group.sheets import signed

_MOST_POINTS = 300  # of an indicator
_MOST_STRIPS = 6
# A heading, the factor that gives its unit, and a format.
_INDICATORS = {
    "mean_r": ("Mean r over the tested pairs", 1, ".3f"),
    "reliability": ("Reliability of the typical signal", 1, ".2f"),
    "kept_share": ("Windows kept (%)", 100, ".0f"),
    "windows_kept": ("Number of windows kept", 1, ",.0f"),
    "lost_share": ("Time lost to artefacts (%)", 100, ".1f"),
    "n_bad_channels": ("Bad channels", 1, ".0f"),
    "n_brain_components": ("Components that ICLabel calls brain", 1, ".0f"),
    "n_removed_components": ("Components removed as artefacts", 1, ".0f"),
    "n_bad_components": ("Components marked bad", 1, ".0f"),
    "ica_samples_per_weight": ("Samples per weight of the ICA", 1, ",.0f"),
    "n_warnings": ("Warnings", 1, ".0f"),
}


@dataclass(frozen=True)
class Dot:
    row: Row
    x: float  # in percent of the axis
    y: float  # from -1 to 1
    value: str


@dataclass(frozen=True)
class Strip:
    name: str
    dots: list[Dot]
    quartiles: list[float]  # in percent of the axis


@dataclass(frozen=True)
class Distribution:
    heading: str
    median: str
    ticks: list[tuple[float, str]]
    strips: list[Strip]  # none if every recording has the same value
    is_thinned: bool


@dataclass(frozen=True)
class Outlook:
    """The medians of a task's recordings."""

    task: str
    count: int
    reliability: float
    minutes: float | None  # None if most are too unreliable to say


def outlooks(rows: Rows) -> list[Outlook]:
    by_task = defaultdict(list)
    for row in rows:
        if row.get("reliability") is not None:
            by_task[row["task"] or ""].append((row["reliability"], row["minutes_needed"] or np.inf))
    medians = {task: np.median(values, axis=0).tolist() for task, values in sorted(by_task.items())}
    return [
        Outlook(task, len(by_task[task]), reliability, float(f"{minutes:.2g}") if np.isfinite(minutes) else None)
        for task, (reliability, minutes) in medians.items()
    ]


def distributions(rows: Rows) -> list[Distribution]:
    return [
        _distribution(known, key) for key in _INDICATORS if (known := [row for row in rows if row.get(key) is not None])
    ]


def _distribution(rows: Rows, key: str) -> Distribution:
    heading, factor, form = _INDICATORS[key]
    rows = sorted(rows, key=lambda row: row[key])
    values = factor * np.array([row[key] for row in rows], float)
    least, extent, median = values[0], np.ptp(values), signed(np.median(values), form.replace(".0f", ".1f"))
    if not extent:
        return Distribution(heading, median.removesuffix(".0"), [], [], False)
    places = 5 + 90 * (values - least) / extent
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10], integer=key.startswith("n_")).tick_values(least, values[-1])
    by_task = defaultdict(list)
    for index, row in enumerate(rows):
        by_task[row.get("task") or ""].append(index)
    members = dict(sorted(by_task.items())) if 1 < len(by_task) <= _MOST_STRIPS else {"": list(range(len(rows)))}
    strips = []
    for name, indices in members.items():
        shown = _thinned(indices, _MOST_POINTS // len(members))
        heights = _heights(places[shown].tolist())
        dots = [Dot(rows[i], places[i], y, signed(values[i], form)) for i, y in zip(shown, heights, strict=True)]
        strips.append(Strip(name, dots, np.percentile(places[indices], [25, 50, 75]).tolist()))
    marks = [
        (x, signed(round(tick, 9) + 0, ",g")) for tick in ticks if 3 <= (x := 5 + 90 * (tick - least) / extent) <= 97
    ]
    return Distribution(
        heading, median.removesuffix(".0"), marks, strips, sum(len(strip.dots) for strip in strips) < len(rows)
    )


def _thinned(ranked: list[int], most: int) -> list[int]:
    """The extremes, which are what one looks for, and evenly spaced ranks between them."""
    if len(ranked) <= most:
        return ranked
    ends = 5  # more would look like two more modes
    between = np.linspace(ends, len(ranked) - ends - 1, most - 2 * ends).astype(int)
    return [*ranked[:ends], *(ranked[index] for index in between), *ranked[-ends:]]


def _heights(places: list[float]) -> list[float]:
    """Points at about one place are spread across the strip, so that each can be clicked."""
    columns = defaultdict(list)
    for index, place in enumerate(places):
        columns[round(place / 2.5)].append(index)
    heights = {
        index: (rank - (len(indices) - 1) / 2) * min(0.4, 2 / len(indices))
        for indices in columns.values()
        for rank, index in enumerate(indices[::2] + indices[1::2][::-1])
    }
    return [heights[index] for index in range(len(places))]
