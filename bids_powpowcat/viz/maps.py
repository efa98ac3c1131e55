"""Scalp maps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon
from scipy import ndimage
from scipy.spatial import ConvexHull

from ..arrays import Array
from ..components.maps import EXTENT, flattened, map_images
from ..measures.comodulogram.result import Comodulogram
from .style import DIVERGING, SECOND, axes_or_new


def covered(ax: Axes, points: Array, reach: float) -> Polygon:
    """The part of the head between these points or within ``reach`` of that: one piece, with a smooth edge."""
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    rays = np.c_[np.cos(angles), np.sin(angles)]
    centre = points.mean(axis=0)
    corners = points[np.unique((points @ rays.T).argmax(axis=0))] - centre
    sides = ConvexHull((corners[:, None] + reach * rays[::2]).reshape(-1, 2)).equations
    to_hull = 1 / (rays @ sides[:, :2].T / -sides[:, 2]).max(axis=1)
    along = rays @ centre
    to_outline = np.sqrt(np.maximum(along**2 + EXTENT**2 - centre @ centre, 0)) - along
    return Polygon(centre + rays * np.minimum(to_hull, to_outline)[:, None], transform=ax.transData)


def _filled(image: Array) -> Array:
    """Its gaps take the values around them."""
    gaps = np.isnan(image)
    filled = image[*ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)].astype(float)
    for _ in range(20):
        filled[gaps] = ndimage.uniform_filter(filled, 3, mode="nearest")[gaps]
    return np.asarray(filled)


def draw_head(ax: Axes, image: Array | None) -> None:
    ax.add_patch(Circle((0, 0), EXTENT, fill=False, linewidth=0.8))
    ax.plot(
        EXTENT * np.array([-0.14, 0, 0.14]),
        EXTENT * np.array([0.99, 1.13, 0.99]),
        color="black",
        linewidth=0.8,
    )
    if image is not None and np.isfinite(image).any():
        known = ((np.argwhere(np.isfinite(image))[:, ::-1] + 0.5) / len(image) * 2 - 1) * EXTENT
        extent = (-EXTENT, EXTENT, -EXTENT, EXTENT)
        ax.imshow(
            _filled(image), DIVERGING, vmin=-1, vmax=1, origin="lower", extent=extent, interpolation="bilinear"
        ).set_clip_path(covered(ax, known, 0.1))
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
