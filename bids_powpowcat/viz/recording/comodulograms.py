"""A comodulogram, and one of its rows."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ...arrays import Array
from ...errors import UsageError
from ...measures.comodulogram.result import Comodulogram, FrequencyPairs
from ...measures.pairs.result import CrossComodulogram
from ..style import DIVERGING, FIRST, LIMIT, UNTESTED, axes_or_new, frequency_axis, literal, nearest, pixel_edges


def draw_matrix(
    ax: Axes, freqs: Array, values: Array, family: Array, limit: float, label: str | None, *, ticks: int = 9
) -> Any:
    """Rows go up, columns go right. ``label`` names the colour bar; without it there is none."""
    edges = pixel_edges(freqs)
    mesh = ax.pcolormesh(
        edges,
        edges,
        np.where(family, values, np.nan),
        cmap=DIVERGING,
        vmin=-limit,
        vmax=limit,
        rasterized=True,
    )
    ax.pcolormesh(edges, edges, np.where(family, np.nan, 1.0), cmap=ListedColormap([UNTESTED]), rasterized=True)
    for which in "xy":
        frequency_axis(ax, which, freqs, most=ticks)
    ax.set_box_aspect(1)
    ax.spines[["top", "right"]].set_visible(True)
    if label:
        ax.figure.colorbar(mesh, cax=ax.inset_axes((1.04, 0, 0.045, 1)), label=label)
    return mesh


def r_label(result: FrequencyPairs, denoised: bool) -> str:
    return f"{result.method.capitalize()} r{', denoised' if denoised else ''}"


def _values(result: FrequencyPairs, denoised: bool) -> Array:
    if not denoised:
        return result.r
    if not isinstance(result, Comodulogram):
        raise UsageError("a comodulogram between two signals has no denoised form; draw it without denoised=True")
    return result.denoised


def plot_comodulogram(
    result: FrequencyPairs,
    name: str | int = 0,
    *,
    fdr: float | None = None,
    denoised: bool = False,
    limit: float = LIMIT,
    guides: bool = False,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw r for one signal or pair, with the untested leakage band in grey.

    ``fdr`` blanks the pairs with a larger q, ``denoised`` draws ``result.denoised`` in place of r, ``limit`` is the r
    at the ends of the colour scale, and ``guides`` adds the lines of 2:1, 3:1 and 4:1. Between two signals, the first
    is on the vertical axis.
    """
    index, freqs = result._index(name), result.freqs
    if fdr is not None and not result.n_surrogates.any():
        raise UsageError("this result was not tested, so fdr can't mask it; compute it with n_surrogates above 0")
    r, ax = _values(result, denoised)[index], axes_or_new(ax, 4.8, 4.0)
    shown = r if fdr is None else np.where(result.q[index] <= fdr, r, np.nan)
    draw_matrix(ax, freqs, shown, result.family, limit, r_label(result, denoised) if colorbar else None)
    for ratio in (2, 3, 4) if guides else ():
        low = freqs[freqs * ratio <= freqs[-1]]
        for x, y in ((low, low * ratio), (low * ratio, low)):
            ax.plot(x, y, color="0.25", linewidth=0.6, linestyle="--")
    if isinstance(result, CrossComodulogram):
        ax.set(ylabel="First signal's frequency (Hz)", xlabel="Second signal's frequency (Hz)")
    unlabelled = ", denoised" if denoised and not colorbar else ""
    ax.set_title(literal(result.names[index]) + unlabelled + ("" if fdr is None else f" (q ≤ {fdr:g})"))
    return ax


def plot_profile(
    result: FrequencyPairs,
    name: str | int,
    frequency: float,
    *,
    fdr: float = 0.05,
    denoised: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the correlation of one frequency with all others. Dots mark q ≤ fdr, which is that of the plain r."""
    index, row, ax = result._index(name), nearest(result.freqs, frequency), axes_or_new(ax)
    r, significant = _values(result, denoised)[index, row], result.q[index, row] <= fdr
    if len(band := np.flatnonzero(~result.family[row])):
        ax.axvspan(*pixel_edges(result.freqs)[[band[0], band[-1] + 1]], color=UNTESTED, linewidth=0)
    ax.axhline(0, color="0.6", linewidth=0.6)
    ax.plot(result.freqs, r, color=FIRST)
    ax.plot(result.freqs[significant], r[significant], ".", color="black", markersize=3)
    frequency_axis(ax, "x", result.freqs, most=6)
    ax.set_ylabel(f"{'Denoised r' if denoised else 'r'} with {result.freqs[row]:.1f} Hz")
    return ax
