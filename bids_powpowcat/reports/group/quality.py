"""The distribution of each indicator of quality over the recordings, as strips of points."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...arrays import Array
from ...group.findings import GroupTest
from ...group.summaries import Rows
from ...storage.tables import Row
from ...viz.group.lettering import signed
from ...viz.group.levels import NEUTRAL, Colours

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
    colour: str
    median: str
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
class Split:
    """The recordings of a test, by the levels of one of its factors."""

    factor: str
    distributions: list[Distribution]
    is_within_recordings: bool = False  # so that only the windows can differ


@dataclass(frozen=True)
class Outlook:
    """The medians of a task's recordings."""

    task: str
    count: int
    reliability: float
    minutes: float | None  # None if most are too unreliable to say


def outlooks(rows: Rows) -> list[Outlook]:
    tasks = defaultdict(list)
    for row in rows:
        if row.get("reliability") is not None:
            tasks[row["task"] or ""].append((row["reliability"], row["minutes_needed"] or np.inf))
    medians = {task: np.median(values, axis=0).tolist() for task, values in sorted(tasks.items())}
    return [
        Outlook(task, len(tasks[task]), reliability, float(f"{minutes:.2g}") if np.isfinite(minutes) else None)
        for task, (reliability, minutes) in medians.items()
    ]


def by_task(rows: Rows) -> dict[str, Rows]:
    tasks = defaultdict(list)
    for row in rows:
        tasks[row.get("task") or ""].append(row)
    return dict(sorted(tasks.items())) if 1 < len(tasks) <= _MOST_STRIPS else {"": rows}


def splits(test: GroupTest, rows: Rows, colours: Colours) -> list[Split]:
    question, found = test.question, []
    tested = _tested(test, rows)
    if question.paired:
        levels = {level: [row for row, at, _ in tested if at == level] for level in question.levels}
        if is_within := len({row["recording"] for row, _, _ in tested}) < len(tested):
            levels = {
                level: [
                    {key: row.get(key) for key in ("recording", "page", "outlier")} | {"windows_kept": windows}
                    for row, at, windows in tested
                    if at == level
                ]
                for level in question.levels
            }
        found.append(Split(str(question.factor), distributions(levels, colours), is_within))
    recordings = {row["recording"]: row for row, _, _ in tested}
    # An interaction with a number has the groups of one of its parts.
    for groups, term in {tuple(term.groups): term for term in reversed(question.terms) if term.groups}.items():
        group_of = dict(zip(question.participants, groups, strict=True))
        members: dict[str, list[Row]] = {name: [] for name in [*question.levels, *sorted(groups)] if name in groups}
        for row in recordings.values():
            members[group_of[_subject(row)]].append(row)
        found.insert(int(question.paired), Split(term.name, distributions(members, colours)))
    return [split for split in found if split.distributions]


def _subject(row: Row) -> str:
    return str(row["recording"]).split("_")[0].removeprefix("sub-")


def _tested(test: GroupTest, rows: Rows) -> list[tuple[Row, str, int | None]]:
    """The recordings that it took, each with its paired level and its windows there."""
    question = test.question
    if test.recordings is not None and test.recording_windows is not None:
        named = {row["recording"]: row for row in rows}
        taken = zip(test.recordings.tolist(), test.recording_windows.tolist(), strict=True)
        return [(named[name], level, windows) for (name, level), windows in taken if name in named]
    # Earlier releases didn't list them, but a task or a session is in a recording's name.
    key, subjects = (question.factor or "").casefold().replace("session", "ses"), set(question.participants)
    return [
        (row, dict(part.partition("-")[::2] for part in row["recording"].split("_")).get(key, ""), None)
        for row in rows
        if _subject(row) in subjects
    ]


def distributions(levels: Mapping[str, Sequence[Row]], colours: Colours) -> list[Distribution]:
    found = []
    for key in _INDICATORS:
        known = {name: [row for row in rows if row.get(key) is not None] for name, rows in levels.items()}
        if any(known.values()):
            found.append(_distribution({name: rows for name, rows in known.items() if rows}, key, colours))
    return found


def _distribution(levels: Mapping[str, Sequence[Row]], key: str, colours: Colours) -> Distribution:
    heading, factor, form = _INDICATORS[key]

    def median(values: Array) -> str:
        return signed(np.median(values), form.replace(".0f", ".1f")).removesuffix(".0")

    every = factor * np.array([row[key] for rows in levels.values() for row in rows], float)
    least, extent = every.min(), np.ptp(every)
    if not extent:
        return Distribution(heading, median(every), [], [], False)
    strips = []
    for name, unsorted in levels.items():
        rows = sorted(unsorted, key=lambda row: row[key])
        values = factor * np.array([row[key] for row in rows], float)
        places = 5 + 90 * (values - least) / extent
        shown = _thinned(list(range(len(rows))), max(_MOST_POINTS // len(levels), 20))
        heights = _heights(places[shown].tolist())
        dots = [Dot(rows[i], places[i], y, signed(values[i], form)) for i, y in zip(shown, heights, strict=True)]
        quartiles = np.percentile(places, [25, 50, 75]).tolist()
        strips.append(Strip(name, colours.get(name, NEUTRAL), median(values), dots, quartiles))
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10], integer=key.startswith("n_")).tick_values(least, every.max())
    marks = [
        (x, signed(round(tick, 9) + 0, ",g")) for tick in ticks if 3 <= (x := 5 + 90 * (tick - least) / extent) <= 97
    ]
    return Distribution(heading, median(every), marks, strips, sum(len(strip.dots) for strip in strips) < len(every))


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
