"""Scalp maps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from ..arrays import Array
from ..components.maps import EXTENT, flattened, map_images
from ..measures.comodulogram.result import Comodulogram
from .style import DIVERGING, SECOND, axes_or_new


def draw_head(ax: Axes, image: Array | None) -> None:
    outline = Circle((0, 0), EXTENT, fill=False, linewidth=0.8)
    ax.add_patch(outline)
    ax.plot(
        EXTENT * np.array([-0.14, 0, 0.14]),
        EXTENT * np.array([0.99, 1.13, 0.99]),
        color="black",
        linewidth=0.8,
    )
    if image is not None:
        extent = (-EXTENT, EXTENT, -EXTENT, EXTENT)
        ax.imshow(
            image, DIVERGING, vmin=-1, vmax=1, origin="lower", extent=extent, interpolation="bilinear"
        ).set_clip_path(outline)
    ax.set(xlim=(-1.15 * EXTENT, 1.15 * EXTENT), ylim=(-1.1 * EXTENT, 1.2 * EXTENT), aspect=1)
    ax.set_axis_off()


def plot_map(result: Comodulogram, name: str | int = 0, *, ax: Axes | None = None) -> Axes:
    """Draw a component's map, or a channel's place, seen from above with the nose up."""
    index, ax, positions = result._index(name), axes_or_new(ax, 2.4, 2.4), result.channel_positions
    if positions is None or np.isnan(positions).all():
        ax.text(
            0.5,
            0.5,
            "no positions",
            ha="center",
            va="center",
            color="0.4",
            fontsize="small",
            transform=ax.transAxes,
        )
        ax.set_axis_off()
        return ax
    images = None if result.maps is None else map_images(result.maps[[index]], positions)
    draw_head(ax, None if images is None else images[0])
    points = flattened(positions)
    ax.plot(*points.T, ".", color="0.3", markersize=1.5)
    if result.maps is None:
        ax.plot(*points[index], "o", color=SECOND)
    return ax
