"""Comodulograms on a sheet: one with its axes, or many small ones laid out as the electrodes are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from ...arrays import Array
from ...components.maps import flattened
from ..style import UNTESTED, frequency_axis
from .sheets import GREY, NORMAL, SMALL, Box, Panel, Place, Scale, label, signal_name

LEAST_PLACED = 4
_SCALP_WIDTH = 6.4
_MOST_TILE = 0.95
_TILE_SHARE = 0.78  # of the distance between tiles; the rest is for their names
_KEY = 1.25
_DPI = 150


def draw_matrix(place: Place, box: Box, freqs: Array, values: Array, scale: Scale, *, has_y: bool = True) -> Axes:
    """NaN is grey. The axes are in hertz."""
    ax = place.axes(box.left, box.top, box.width, box.height)
    ax.set_facecolor(UNTESTED)
    # The frequencies are evenly spaced on these axes, so an image will do, and is faster and smaller than a mesh.
    ax.imshow(
        values,
        extent=(0, 1, 0, 1),
        transform=ax.transAxes,
        origin="lower",
        interpolation="none",
        aspect="auto",
        **scale.style,
    )
    for which in "xy":
        frequency_axis(ax, which, freqs, most=5)
    ax.yaxis.set_label_coords(-0.27 / box.width, 0.5)
    ax.yaxis.set_visible(has_y)
    return ax


def outline(mask: Array) -> Array:
    """The x and y, from 0 to 1, of one broken line along the edges of the marked pixels."""
    padded, pieces = np.pad(mask, 1), []
    for is_upright, pixels in enumerate((padded, padded.T)):
        steps = np.diff((pixels[1:] != pixels[:-1]).astype(np.int8), axis=1)
        (across, starts), (_, ends) = np.nonzero(steps > 0), np.nonzero(steps < 0)
        gaps = np.full(len(across), np.nan)
        line = np.array([np.c_[starts, ends, gaps].ravel(), np.c_[across, across, gaps].ravel()])
        pieces.append(line[::-1] if is_upright else line)
    return np.concatenate(pieces, axis=1) / len(mask)


def scalp_layout(positions: Array) -> tuple[Array, float]:
    """Electrodes seen from above, pushed apart until squares about them don't overlap; and those squares' side."""
    points = flattened(positions)
    points += 1e-6 * np.random.default_rng(0).standard_normal(points.shape)  # parts electrodes at one place
    others = ~np.eye(len(points), dtype=bool)
    side = max(float(np.ptp(points, axis=0).max()), 0.1) / (1.2 * math.sqrt(len(points)))
    for _ in range(400):
        apart = points[:, None] - points
        distance = np.where(others, np.abs(apart).max(axis=2), np.inf)
        if distance.min() > 0.99 * side:
            break
        points += 0.3 * np.sum(apart * np.maximum(side / distance - 1, 0)[..., None], axis=1)
    return points, float(distance.min())


@dataclass(frozen=True)
class Tiles:
    """A matrix for each of ``names``. Those with ``positions`` lie on the scalp, and the others in a grid."""

    names: Sequence[str]
    positions: Array
    freqs: Array
    values: Array
    scale: Scale
    outlined: Array | None = None

    def panel(self, description: str) -> Panel:
        boxes, head = self._arrangement()
        bottom = max(head.top + head.height - 0.65, *(box.top + box.height for box in boxes))
        return Panel(description, _SCALP_WIDTH + 0.3, bottom + _KEY + 0.8, lambda place: self._draw(place, boxes, head))

    def _arrangement(self) -> tuple[list[Box], Box]:
        placed = np.isfinite(self.positions).all(axis=1)
        placed &= placed.sum() >= LEAST_PLACED
        centres, head = np.empty((len(placed), 2)), Box(0.15, 0, _SCALP_WIDTH, 0)
        pitch = _SCALP_WIDTH / np.clip(math.ceil(math.sqrt(len(placed))), 4, 12)
        if placed.any():
            points, side = scalp_layout(self.positions[placed])
            inches = _SCALP_WIDTH / 2 / max(np.hypot(*points.T).max() + 0.35 * side, 1)
            centres[placed] = points * (inches, -inches) + (0.15 + _SCALP_WIDTH / 2, 0.3 + _SCALP_WIDTH / 2)
            pitch, head = min(side * inches, _MOST_TILE / _TILE_SHARE), Box(0.15, 0.3, _SCALP_WIDTH, _SCALP_WIDTH)
        rows, columns = np.divmod(np.arange(np.sum(~placed)), int(_SCALP_WIDTH / pitch + 1e-6))
        centres[~placed] = (np.c_[columns, rows] + 0.5) * pitch + (0.15, head.top + head.height + 0.05)
        size = _TILE_SHARE * pitch
        return [Box(x - size / 2, y + 0.48 * pitch - size, size, size) for x, y in centres.tolist()], head

    def _draw(self, place: Place, boxes: list[Box], head: Box) -> None:
        size, lines = boxes[0].width, []
        if head.height:
            angles = np.r_[np.linspace(0.06, 2 * np.pi - 0.06, 120), 0, 0.06]
            radii = head.width / 2 * np.r_[np.ones(120), 1.07, 1]
            x, y = (
                head.left + head.width / 2 + radii * np.sin(angles),
                head.top + head.height / 2 - radii * np.cos(angles),
            )
            place.paper.plot(*place.at(x, y), color="0.75", linewidth=1, zorder=-1)
        self._draw_images(place, boxes)
        points = min(NORMAL, 17 * size)
        for index, (name, box) in enumerate(zip(self.names, boxes, strict=True)):
            is_marked = self.outlined is not None and self.outlined[index].any()
            if self.outlined is not None and is_marked:
                x, y = outline(self.outlined[index])
                lines.append(place.at(box.left + size * x, box.top + size * (1 - y)))
            style = {"weight": "bold"} if is_marked else {"color": GREY}
            text = label(signal_name(name), max(int(150 * size / points), 5))
            place.text(box.left + size / 2, box.top - 0.02, text, points, va="baseline", **style)
        if lines:
            place.paper.plot(*np.concatenate(lines, axis=1), color="black", linewidth=min(0.25 + 0.35 * size, 0.7))
        top = place.box.height - _KEY - 0.45
        known = np.isfinite(self.values).sum(axis=0)
        mean = np.nansum(self.values, axis=0) / np.where(known, known, np.nan)
        key = draw_matrix(place, Box(0.55, top, _KEY, _KEY), self.freqs, mean, self.scale)
        key.set_title("Mean of all", fontsize=SMALL, y=1, pad=4)
        place.colour_bar(0.65 + _KEY, top, _KEY, self.scale)

    def _draw_images(self, place: Place, boxes: list[Box]) -> None:
        """As one picture, which is much faster than one each."""
        colours = colormaps[self.scale.style["cmap"]].resampled(63).with_extremes(bad=to_rgba(UNTESTED))
        corners = np.round(np.array([(box.top, box.left) for box in boxes]) * _DPI).astype(int)
        count, least = round(boxes[0].width * _DPI), self.scale.style["vmin"]
        picture = np.zeros((*(corners.max(axis=0) + count), 4), np.uint8)
        pixels = ((np.arange(count) + 0.5) * len(self.freqs) / count).astype(int)
        for (row, column), values in zip(corners, self.values, strict=True):
            levels = (values[np.ix_(pixels[::-1], pixels)] - least) / (self.scale.limit - least)
            picture[row : row + count, column : column + count] = colours(levels, bytes=True)
        place.image(picture, Box(0, 0, picture.shape[1] / _DPI, picture.shape[0] / _DPI))
