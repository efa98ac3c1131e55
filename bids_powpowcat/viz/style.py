"""What the figures share: colours and the frequency axis."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, StrMethodFormatter

from ..arrays import Array
from ..measures.comodulogram.display import FIRST as FIRST
from ..measures.comodulogram.display import LIMIT as LIMIT
from ..measures.comodulogram.display import PALETTE as PALETTE
from ..measures.comodulogram.display import SECOND as SECOND
from ..measures.comodulogram.display import UNTESTED as UNTESTED
from ..measures.comodulogram.display import frequency_ticks
from ..spectral.windows import from_axis, to_axis

DIVERGING = "RdBu_r"


def new_figure(width: float, height: float) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None, width: float = 4.5, height: float = 3.0) -> Axes:
    ax = new_figure(width, height).add_subplot() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: object) -> str:
    """Text from a dataset, which Matplotlib must not read as mathematics."""
    return str(text).replace("$", r"\$")


def pixel_edges(freqs: Array) -> Array:
    positions = to_axis(freqs)
    half = (positions[1] - positions[0]) / 2
    return from_axis(np.r_[positions - half, positions[-1] + half])


def frequency_axis(ax: Axes, which: str, freqs: Array, label: str = "Frequency (Hz)", most: int = 9) -> None:
    """The method's scale, in hertz: users draw on the axes with plain frequencies."""
    ticks, edges = frequency_ticks(freqs, most), pixel_edges(freqs)
    scale: Any = getattr(ax, f"set_{which}scale")
    scale("function", functions=(lambda values: to_axis(np.maximum(values, -4.0)), from_axis))
    # Unlike set_ticks, this leaves the ticks to be made once, when they are drawn.
    axis = getattr(ax, f"{which}axis")
    axis.set(major_locator=FixedLocator(ticks), major_formatter=StrMethodFormatter("{x:g}"))
    ax.set(**{f"{which}lim": (edges[0], edges[-1]), f"{which}label": label})


def nearest(freqs: Array, frequency: float) -> int:
    return int(np.abs(freqs - frequency).argmin())
