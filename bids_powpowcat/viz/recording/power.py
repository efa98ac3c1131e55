"""A signal's spectrum, and its power at two frequencies."""

import numpy as np
from matplotlib.axes import Axes

from ...measures.comodulogram.display import (
    bin_edges,
    bin_middles,
    correlated,
    correlated_course,
    correlated_series,
    dropped_shares,
    unbinned,
)
from ...measures.comodulogram.result import Comodulogram
from ...spectral.courses import decibels
from ..style import FIRST, SECOND, axes_or_new, frequency_axis, nearest

Pair = tuple[float, float]


def plot_spectrum(
    result: Comodulogram,
    name: str | int = 0,
    *,
    pair: Pair | None = None,
    sd: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean spectrum in dB. ``pair`` marks two frequencies; ``sd`` adds ±1 SD of linear power."""
    index, ax = result._index(name), axes_or_new(ax)
    mean, spread = result.psd_mean[index], result.psd_sd[index]
    ax.plot(result.freqs, decibels(mean), color="black")
    if sd:
        floor = np.nanmin(mean) / 10  # the mean less one SD is often negative
        ax.fill_between(
            result.freqs,
            decibels(np.maximum(mean - spread, floor)),
            decibels(mean + spread),
            color="0.85",
            linewidth=0,
        )
    for frequency, colour in zip(pair or (), (FIRST, SECOND), strict=False):
        ax.axvline(result.freqs[nearest(result.freqs, frequency)], color=colour, linewidth=1)
    frequency_axis(ax, "x", result.freqs, most=6)
    ax.set_ylabel(f"Power (dB re 1 {result.units[index]})")
    return ax


def plot_time_courses(result: Comodulogram, name: str | int, pair: Pair, *, ax: Axes | None = None) -> Axes:
    """Draw power at two frequencies on the recording's own time. Grey marks dropped windows."""
    index, ax, edges = result._index(name), axes_or_new(ax, 7.0, 2.6), bin_edges(result)
    ax.pcolormesh(
        edges,
        [0, 1],
        dropped_shares(result)[None],
        cmap="Greys",
        vmin=0,
        vmax=4,
        transform=ax.get_xaxis_transform(),
        rasterized=True,
    )
    courses = result.course_db[index, [nearest(result.freqs, frequency) for frequency in pair]].astype(float)
    for frequency, course, colour in zip(pair, courses, (FIRST, SECOND), strict=True):
        label = f"{result.freqs[nearest(result.freqs, frequency)]:.1f} Hz"
        ax.plot(bin_middles(result), course, ".-", markersize=1, color=colour, linewidth=0.7, label=label)
    if np.isfinite(courses).any():
        ax.set_ylim(np.nanmin(courses) - 1, np.nanmax(courses) + 1)
    ax.legend(ncols=2, frameon=False, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    binned = f"; means of up to {result.course_bin} windows" if result.course_bin > 1 else ""
    ax.set(xlabel=f"Time (s){binned}", ylabel="Power (dB)", xlim=edges[[0, -1]])
    return ax


def plot_scatter(
    result: Comodulogram, name: str | int, pair: Pair, *, db: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw the two series that r was computed from, against each other; or with ``db``, their power in dB.

    A large result holds only means of several windows, unless it has ``save_power``. Those are named, and get no r.
    """
    result = result.pick(name) if db else unbinned(result.pick(name))
    ax, rows = axes_or_new(ax, 3.6, 3.6), [nearest(result.freqs, frequency) for frequency in pair]
    series, unit = (correlated_course(result, 0)[rows], "dB") if db else correlated_series(result, 0, rows)
    ax.plot(*series, ".", color="0.2", markersize=3, alpha=0.5, markeredgewidth=0)
    title = f"Means of up to {result.course_bin} windows"
    if result.course_bin == 1:
        runs = "" if result.window_run is None else ", correlated within each run"
        title = f"{result.window_kept.sum()} windows{runs}\nr = {result.r[0, *rows]:.2f} on {correlated(result)}"
    ax.set(xlabel=f"{result.freqs[rows[0]]:.1f} Hz ({unit})", ylabel=f"{result.freqs[rows[1]]:.1f} Hz ({unit})")
    ax.set_title(title, fontsize="small")
    return ax
