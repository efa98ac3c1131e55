"""The report's overview and explorer, as whole figures."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from ...measures.comodulogram.result import Comodulogram
from ..maps import plot_map
from ..style import LIMIT, frequency_axis, literal, nearest, new_figure
from .comodulograms import plot_comodulogram, plot_profile, r_label
from .power import Pair, plot_scatter, plot_spectrum, plot_time_courses


def _title(result: Comodulogram, index: int) -> str:
    rows = result._sidecar.components
    label = rows[index]["label"] if rows else None
    ending = f": {label.replace('_', ' ')} {rows[index]['label_probability']:.0%}" if label else ""
    return literal(result.names[index]) + ending


def plot_overview(
    result: Comodulogram,
    names: Sequence[str | int] | None = None,
    *,
    fdr: float | None = None,
    denoised: bool = False,
    limit: float = LIMIT,
    columns: int = 4,
    figure: Figure | None = None,
) -> Figure:
    """Draw the map, label and comodulogram of each signal, or of those in ``names``."""
    indices = list(range(len(result.names))) if names is None else [result._index(name) for name in names]
    columns = min(columns, len(indices))
    rows = -(-len(indices) // columns)
    figure = figure or new_figure(3.0 * columns + 0.8, 2.2 * rows + 0.3)
    grid = figure.add_gridspec(rows, 2 * columns, width_ratios=[1, 2.4] * columns)
    for place, index in enumerate(indices):
        plot_map(result, index, ax=figure.add_subplot(grid[2 * place]))
        ax = plot_comodulogram(
            result,
            index,
            fdr=fdr,
            denoised=denoised,
            limit=limit,
            colorbar=False,
            ax=figure.add_subplot(grid[2 * place + 1]),
        )
        for which in "xy":
            frequency_axis(ax, which, result.freqs, "", most=4)
        ax.set_title(_title(result, index), fontsize="medium")
    masked = "" if fdr is None else f" (q ≤ {fdr:g})"
    figure.colorbar(
        ax.collections[0],
        ax=figure.axes,
        label=r_label(result, denoised) + masked,
        shrink=min(1.5 / rows, 0.8),
        pad=0.02,
    )
    figure.supxlabel("Frequency (Hz)", fontsize="medium")
    return figure


def plot_explorer(
    result: Comodulogram,
    name: str | int,
    pair: Pair,
    *,
    fdr: float | None = None,
    denoised: bool = False,
    figure: Figure | None = None,
) -> Figure:
    """Draw everything about one pair of frequencies in one signal."""
    figure = figure or new_figure(11.5, 6.8)
    axes = figure.subplot_mosaic("CCPM;CCSX;TTTT", width_ratios=[1, 1, 1.5, 1.1])
    ax = plot_comodulogram(result, name, fdr=fdr, denoised=denoised, guides=True, ax=axes["C"])
    ax.set_title(_title(result, result._index(name)) + ("" if fdr is None else f" (q ≤ {fdr:g})"))
    ax.plot(
        *(result.freqs[nearest(result.freqs, frequency)] for frequency in pair),
        "o",
        color="white",
        markeredgecolor="black",
        markersize=5,
    )
    plot_profile(result, name, pair[1], denoised=denoised, ax=axes["P"])
    plot_spectrum(result, name, pair=pair, ax=axes["S"])
    plot_map(result, name, ax=axes["M"])
    plot_scatter(result, name, pair, ax=axes["X"])
    plot_time_courses(result, name, pair, ax=axes["T"])
    return figure
