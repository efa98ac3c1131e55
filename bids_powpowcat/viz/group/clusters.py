"""Clusters of components, and the criteria for their number."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...errors import UsageError
from ...group.summaries import Clusters
from ...wording import counted
from ..maps import draw_head
from ..style import axes_or_new, frequency_axis, nearest
from .lettering import signed
from .matrices import GREY_PAIRS, draw_matrix
from .sheets import COLUMN, GREY, PAGE_WIDTH, THIRD, Box, Panel, Place, Scale, Sheet

CLASS_COLOURS = {
    "brain": "#009e73",
    "muscle": "#d55e00",
    "eye": "#0072b2",
    "heart": "#cc79a7",
    "line_noise": "#e69f00",
    "channel_noise": "#56b4e9",
    "other": "#a6adb7",
}
_CRITERIA = {
    "silhouette": ("Silhouette", "high is good"),
    "calinski_harabasz": ("Calinski–Harabasz", "high is good"),
    "davies_bouldin": ("Davies–Bouldin", "low is good"),
    "within_cluster_sum": ("Sum of squares", "within clusters"),
}
# The axis looked along, the slice (mm) that shows the brain's outline, and the ends of the horizontal axis.
_VIEWS = ((0, -6, "PA"), (1, -18, "LR"), (2, 8, "LR"))
_BRAIN_MM = ((-86, 86), (-116, 84), (-72, 92))
_DENSITY = "the density of its dipoles, seen through the brain from the side, from behind and from above"
_VIEWS_MM = 544  # their widths together


def clusters_sheet(clusters: Clusters, indices: Iterable[int], limit: float | None = None) -> Sheet:
    summary, has_labels = clusters.tables["summary"], any(row["n_components"] for row in clusters.tables["labels"])
    has_dipoles = any(row["n_dipoles"] for row in summary)
    parts = ["the mean comodulogram" + ", on a colour scale of its own" * (not limit)]
    parts += ["the mean spectrum ± 1 SD, each member's relative to its own mean", "the mean scalp map"]
    parts += [_DENSITY] * has_dipoles + ["ICLabel's classes"] * has_labels
    subjects = len({row["participant_id"] for row in clusters.tables["clusters"]})
    return Sheet(
        "",
        [_cluster_panel(clusters, index, limit, has_dipoles=has_dipoles, has_labels=has_labels) for index in indices],
        f"The {counted(len(clusters.tables['clusters']), 'component')} of {counted(subjects, 'subject')} were grouped "
        f"by their {clusters.by}s into {clusters.choice}.",
        f"In reading order, a cluster has {'; '.join(parts[:-1])}; and {parts[-1]}. {GREY_PAIRS}",
    )


def _size(clusters: Clusters, index: int) -> str:
    row = clusters.tables["summary"][index]
    return f"{counted(row['n_components'], 'component')} of {counted(row['n_subjects'], 'subject')}"


def _cluster_panel(
    clusters: Clusters, index: int, limit: float | None, *, has_dipoles: bool, has_labels: bool
) -> Panel:
    name, row = str(clusters.names[index]).capitalize(), clusters.tables["summary"][index]

    def draw(place: Place) -> None:
        place.heading(f"{name}: {_size(clusters, index)}")
        r = np.where(clusters.family, clusters.r[index], np.nan)
        scale = Scale(limit, "Mean r") if limit else Scale.of(r, "Mean r")
        draw_matrix(place, Box(0.39, 0.23, 1.04, 1.04), clusters.freqs, r, scale)
        place.colour_bar(1.47, 0.23, 1.04, scale)
        _draw_spectrum(place, clusters, index, Box(2.3, 0.23, 0.94, 1.04))
        _draw_map(place, clusters, index, Box(0.03, 1.56, 0.66, 0.66))
        if has_dipoles:
            _draw_dipoles(place, clusters, index, Box(0.7, 1.6, 1.48, 0.58))
        if has_labels:
            _draw_classes(place, clusters.tables["labels"][index], Box(2.22 if has_dipoles else 0.9, 1.63, 1.05, 0.55))

    facts = [_size(clusters, index)]
    if row["stability"] is not None:
        facts.append(f"stability {row['stability']:.2f}")
    if row["n_dipoles"]:
        centroid = ", ".join(signed(round(row[f"centroid_{axis}"])) for axis in "xyz")
        facts.append(f"{counted(row['n_dipoles'], 'dipole')} about {centroid} mm (MNI)")
    return Panel(f"{name}: {'; '.join(facts)}.", COLUMN, 2.25, draw)


def anatomy_panel(clusters: Clusters, name: str, height: float) -> Panel | None:
    """Where a cluster lies, to go beside what was found in it."""
    if name not in clusters.names:
        return None
    index = clusters.names.tolist().index(name)
    count = clusters.tables["summary"][index]["n_dipoles"]

    def draw(place: Place) -> None:
        place.heading(name.capitalize(), _size(clusters, index))
        side = 0.95 if count else 1.6
        _draw_map(place, clusters, index, Box((THIRD - side) / 2, 0.32, side, side))
        if count:
            _draw_dipoles(place, clusters, index, Box(0.17, 1.27, 2, 0.76))

    text = f"The mean scalp map of {name} ({_size(clusters, index)})" + f", and {_DENSITY}" * bool(count)
    return Panel(f"{text}.", THIRD, height, draw)


def _draw_spectrum(place: Place, clusters: Clusters, index: int, box: Box) -> None:
    freqs, mean, spread = clusters.freqs, clusters.spectrum[index], clusters.spectrum_sd[index]
    ax = axes_or_new(place.axes(*astuple(box)))
    ax.fill_between(freqs, mean - spread, mean + spread, color="0.87", linewidth=0)
    ax.plot(freqs, mean, color="black", linewidth=1)
    frequency_axis(ax, "x", freqs, most=5)
    ax.set_ylim(bottom=np.percentile(mean - spread, 4) - 1)  # a notch filter would flatten the rest
    ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    ax.yaxis.set_label_coords(-0.27 / box.width, 0.5)
    ax.set_ylabel("Power (dB)")


def _draw_map(place: Place, clusters: Clusters, index: int, box: Box) -> None:
    if np.isfinite(clusters.map[index]).any():
        draw_head(place.axes(*astuple(box)), clusters.map[index])
    else:
        place.text(box.left + box.width / 2, box.top + box.height / 2, "no map", color=GREY)


def _draw_dipoles(place: Place, clusters: Clusters, index: int, room: Box) -> None:
    """The greatest density along each line of sight, over a slice through the middle of the template."""
    if (density := clusters.density(index)) is None:
        place.text(room.left + room.width / 2, room.top + room.height / 2, "no usable dipole", color=GREY)
        return
    t1, axes = clusters.template.t1, clusters.template.axes()
    inside = [(axis >= low) & (axis <= high) for axis, (low, high) in zip(axes, _BRAIN_MM, strict=True)]
    left, inches_per_mm = room.left, room.width / _VIEWS_MM
    for along, middle, ends in _VIEWS:
        shown = [axis for axis in range(3) if axis != along]
        crop = np.ix_(*(inside[axis] for axis in shown))
        anatomy = t1.take(nearest(axes[along], middle), along)[crop].T / t1.max()
        level = density.max(axis=along)[crop].T / density.max()
        width, height = (np.ptp(_BRAIN_MM[axis]) * inches_per_mm for axis in shown)
        box, style = (
            Box(left, room.top + (room.height - height) / 2, width, height),
            {"origin": "lower", "interpolation": "bilinear"},
        )
        place.image(anatomy, box, cmap="gray", vmin=-0.7, vmax=1.05, alpha=np.clip(5 * anatomy, 0, 1), **style)
        place.image(level, box, cmap="YlOrRd", vmin=0, vmax=1, alpha=np.clip(4 * (level - 0.08), 0, 0.9), **style)
        for x, letter in zip((left + 0.06, left + width - 0.06), ends, strict=True):
            place.text(x, room.top + room.height - 0.03, letter, color=GREY)
        left += width


def _draw_classes(place: Place, row: dict[str, float], box: Box) -> None:
    shares = sorted(((row[name], name) for name in CLASS_COLOURS if row[name]), reverse=True)
    if not shares:
        place.text(box.left, box.top + box.height / 2, "no ICLabel classes", ha="left", color=GREY)
    left = box.left
    for rank, (share, name) in enumerate(shares):
        width = share / 100 * box.width
        x, y = place.at(left + width * np.array([0, 1, 1, 0]), box.top + np.array([0, 0, 0.08, 0.08]))
        place.paper.fill(x, y, facecolor=CLASS_COLOURS[name], edgecolor="white", linewidth=0.5)
        left += width
        if rank < 4:
            y = box.top + 0.16 + 0.115 * rank
            place.paper.plot(*place.at(box.left + 0.03, y), "s", color=CLASS_COLOURS[name], markersize=3.5)
            percent = f"{share:.0f}%" if share >= 1 else "<1%"
            place.text(box.left + 0.09, y, f"{name.replace('_', ' ')} {percent}", ha="left")


def criteria_sheet(clusters: Clusters) -> Sheet:
    rows = clusters.tables["criteria"]
    chosen = next(row["k"] for row in rows if row["chosen"])

    def draw(key: str, place: Place) -> None:
        place.heading(*_CRITERIA[key])
        ax = axes_or_new(place.axes(0.45, 0.45, PAGE_WIDTH / 4 - 0.55, 0.95))
        ax.plot(
            [row["k"] for row in rows], np.array([row[key] for row in rows], float), ".-", color="black", lw=1, ms=4
        )
        ax.axvline(chosen, color="0.6", linewidth=1, zorder=0)
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        ax.yaxis.set_major_locator(MaxNLocator(3))
        ax.ticklabel_format(axis="y", scilimits=(-3, 4))
        ax.set_xlabel("Number of clusters")

    panels = [
        Panel(f"{name} ({good}).", PAGE_WIDTH / 4, 1.75, partial(draw, key)) for key, (name, good) in _CRITERIA.items()
    ]
    lead = f"Criteria for the number of clusters, of {len(clusters.tables['clusters']):,} components' {clusters.by}s."
    return Sheet("", panels, lead, f"The grey line marks the number used, {chosen}.")


def plot_clusters(
    clusters: Clusters,
    numbers: Sequence[int] | None = None,
    *,
    limit: float | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw clusters side by side: comodulogram, spectrum (± 1 SD), scalp map, dipole density and ICLabel's classes.

    Parameters
    ----------
    clusters
        The clusters of a study's components.
    numbers
        The clusters to draw, counted from 1. By default all. One fills a journal's column, and eight its page.
    limit
        The r at the ends of every colour scale. By default each cluster gets a scale that suits it.
    figure
        An empty figure to draw on. It is resized.

    Examples
    --------
    >>> clusters = read_study("my_output").cluster(n_clusters=6)
    >>> plot_clusters(clusters, [1, 2, 5], limit=0.4).savefig("clusters.svg")
    """
    known = range(1, len(clusters.names) + 1)
    numbers = list(known if numbers is None else numbers)
    if not numbers or any(number not in known for number in numbers):
        raise UsageError(f"numbers is {numbers}; choose clusters from 1 to {known[-1]}")
    return clusters_sheet(clusters, [number - 1 for number in numbers], limit).draw(figure)


def plot_cluster_criteria(clusters: Clusters, *, figure: Figure | None = None) -> Figure:
    """Draw four criteria against the number of clusters, with a line at the number that was chosen.

    ``figure`` is an empty figure to draw on. It is resized.

    Examples
    --------
    >>> plot_cluster_criteria(read_study("my_output").cluster()).savefig("criteria.svg")
    """
    return criteria_sheet(clusters).draw(figure)
