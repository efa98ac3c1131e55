"""Clusters of components, and the criteria for their number."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...errors import UsageError
from ...group.summaries import Clusters, Rows
from ...wording import counted
from ..maps import draw_head
from ..style import FIRST, SECOND, axes_or_new, frequency_axis, nearest
from .matrices import draw_matrix
from .sheets import GREY, NORMAL, SMALL, Box, Panel, Place, Scale, Sheet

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
    "silhouette": "Silhouette (high is good)",
    "calinski_harabasz": "Calinski–Harabasz (high is good)",
    "davies_bouldin": "Davies–Bouldin (low is good)",
    "within_cluster_sum": "Sum of squares within clusters",
}
# The axis looked along, the slice (mm) that shows the brain's outline, and the ends of the horizontal axis.
_VIEWS = ((0, -6, "PA"), (1, -18, "LR"), (2, 8, "LR"))
_BRAIN_MM = ((-86, 86), (-116, 84), (-72, 92))
_INCHES_PER_MM = 0.0053
_WIDTH = 3.1
_ANATOMY_TOP = 2.78


def cluster_panel(clusters: Clusters, index: int, limit: float | None = None) -> Panel:
    name = str(clusters.names[index]).capitalize()
    has_dipoles = any(row["n_dipoles"] for row in clusters.tables["summary"])
    has_labels = any(row["n_components"] for row in clusters.tables["labels"])

    def draw(place: Place) -> None:
        row = clusters.tables["summary"][index]
        place.text(_WIDTH / 2, 0.16, name, 10.5, weight="bold")
        size = f"{counted(row['n_components'], 'component')} of {counted(row['n_subjects'], 'subject')}"
        place.text(_WIDTH / 2, 0.35, size, color=GREY)
        r = np.where(clusters.family, clusters.r[index], np.nan)
        scale = Scale(limit, "Mean r") if limit else Scale.of(r, "Mean r")
        draw_matrix(place, Box(0.52, 0.5, 1.9, 1.9), clusters.freqs, r, scale)
        place.colour_bar(2.49, 0.5, 1.9, scale)
        _draw_spectrum_and_map(place, clusters, index)
        if has_dipoles:
            _draw_dipoles(place, clusters, index, 4.3)
        if has_labels:
            _draw_classes(place, clusters.tables["labels"][index], 4.3 + 1.35 * has_dipoles)

    description = f"{name}: its comodulogram, spectrum, scalp map, dipoles and ICLabel classes"
    return Panel(description, _WIDTH, 4.25 + 1.35 * has_dipoles + 0.8 * has_labels, draw)


def anatomy_box(panel: Box) -> Box:
    """The part of a cluster's panel below its comodulogram."""
    return Box(panel.left, panel.top + _ANATOMY_TOP, panel.width, min(panel.height - _ANATOMY_TOP, 2.8))


def _draw_spectrum_and_map(place: Place, clusters: Clusters, index: int) -> None:
    freqs, mean, spread = clusters.freqs, clusters.spectrum[index], clusters.spectrum_sd[index]
    ax = axes_or_new(place.axes(0.52, 2.92, 1.3, 0.88))
    ax.fill_between(freqs, mean - spread, mean + spread, color="0.87", linewidth=0)
    ax.plot(freqs, mean, color="black", linewidth=1.2)
    frequency_axis(ax, "x", freqs, most=5)
    ax.set_ylim(bottom=np.percentile(mean - spread, 4) - 1)  # a notch filter would flatten the rest
    ax.yaxis.set_major_locator(MaxNLocator(3))
    ax.yaxis.set_label_coords(-0.26, 0.5)
    ax.set_ylabel("Power (dB)")
    if np.isfinite(clusters.map[index]).any():
        draw_head(place.axes(1.87, 2.8, 1.15, 1.15), clusters.map[index])
    else:
        place.text(2.45, 3.35, "no scalp map", color=GREY)


def _draw_dipoles(place: Place, clusters: Clusters, index: int, top: float) -> None:
    """The greatest density along each line of sight, over a slice through the middle of the template."""
    if (density := clusters.density(index)) is None:
        place.text(_WIDTH / 2, top + 0.6, "no usable dipole", color=GREY)
        return
    place.text(
        _WIDTH / 2, top + 0.04, f"Density of {counted(clusters.tables['summary'][index]['n_dipoles'], 'dipole')}"
    )
    t1, axes = clusters.template.t1, clusters.template.axes()
    inside = [(axis >= low) & (axis <= high) for axis, (low, high) in zip(axes, _BRAIN_MM, strict=True)]
    left = 0.08
    for along, middle, ends in _VIEWS:
        shown = [axis for axis in range(3) if axis != along]
        crop = np.ix_(*(inside[axis] for axis in shown))
        anatomy = t1.take(nearest(axes[along], middle), along)[crop].T / t1.max()
        level = density.max(axis=along)[crop].T / density.max()
        width, height = (np.ptp(_BRAIN_MM[axis]) * _INCHES_PER_MM for axis in shown)
        box, style = Box(left, top + 0.68 - height / 2, width, height), {"origin": "lower", "interpolation": "bilinear"}
        place.image(anatomy, box, cmap="gray", vmin=-0.7, vmax=1.05, alpha=np.clip(5 * anatomy, 0, 1), **style)
        place.image(level, box, cmap="YlOrRd", vmin=0, vmax=1, alpha=np.clip(4 * (level - 0.08), 0, 0.9), **style)
        for x, letter in zip((left + 0.09, left + width - 0.09), ends, strict=True):
            place.text(x, top + 1.15, letter, 7, color=GREY)
        left += width + 0.03


def _draw_classes(place: Place, row: dict[str, float], top: float) -> None:
    shares = sorted(((row[name], name) for name in CLASS_COLOURS if row[name]), reverse=True)
    place.text(_WIDTH / 2, top + 0.06, "ICLabel's classes" if shares else "no ICLabel classes")
    left = 0.15
    for rank, (share, name) in enumerate(shares):
        width = share / 100 * (_WIDTH - 0.3)
        x, y = place.at(left + width * np.array([0, 1, 1, 0]), top + np.array([0.17, 0.17, 0.33, 0.33]))
        place.paper.fill(x, y, facecolor=CLASS_COLOURS[name], edgecolor="white", linewidth=0.5)
        left += width
        if rank < 4:
            x, y = 0.2 + 1.42 * (rank % 2), top + 0.47 + 0.17 * (rank // 2)
            place.paper.plot(*place.at(x, y), "s", color=CLASS_COLOURS[name], markersize=5)
            percent = f"{share:.0f}%" if share >= 1 else "<1%"
            place.text(x + 0.09, y, f"{name.replace('_', ' ')} {percent}", ha="left")


def criteria_sheet(clusters: Clusters) -> Sheet:
    def draw(rows: Rows, key: str, place: Place) -> None:
        ax = axes_or_new(place.axes(0.6, 0.3, 2.3, 1.25))
        ax.plot([row["k"] for row in rows], np.array([row[key] for row in rows], float), ".-", color=FIRST)
        ax.axvline(next(row["k"] for row in rows if row["chosen"]), color=SECOND, linewidth=1)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        ax.yaxis.set_major_locator(MaxNLocator(3))
        ax.yaxis.get_offset_text().set_fontsize(SMALL)
        ax.set_xlabel("Number of clusters")
        place.text(1.7, 0.13, _CRITERIA[key], NORMAL)

    rows = clusters.tables["criteria"]
    return Sheet("", [Panel(name, _WIDTH, 2.0, partial(draw, rows, key)) for key, name in _CRITERIA.items()])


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
        The clusters to draw, counted from 1. By default all.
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
    return Sheet("", [cluster_panel(clusters, number - 1, limit) for number in numbers]).draw(figure)


def plot_cluster_criteria(clusters: Clusters, *, figure: Figure | None = None) -> Figure:
    """Draw four criteria against the number of clusters, with a line at the number that was chosen.

    ``figure`` is an empty figure to draw on. It is resized.

    Examples
    --------
    >>> plot_cluster_criteria(read_study("my_output").cluster()).savefig("criteria.svg")
    """
    return criteria_sheet(clusters).draw(figure)
