"""Comodulograms on a sheet: one with its axes, or many small ones laid out as the electrodes are."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from ...arrays import Array
from ...components.maps import flattened
from ...group.findings import Term
from ..style import UNTESTED, frequency_axis
from .lettering import SMALL, label, signal_name
from .sheets import GREY, PAGE_HEIGHT, PAGE_WIDTH, Box, Panel, Place, Scale

LEAST_PLACED = 4
GREY_PAIRS = "Grey pairs of frequencies are not tested."
_SCALP_WIDTH = PAGE_WIDTH - 0.2
_MOST_PITCH = 1.2  # the distance between tiles
_NAME = 0.125  # of that, the height of a tile's name
_LEAST_NAMED = 0.24  # and the least that leaves room for one
_KEY = 0.95
_DPI = 200


def estimate_scale(term: Term, values: Array, unit: str = "Fisher z", percentile: float = 99.5) -> Scale:
    unit += " per unit" * bool(term.covariate)
    return Scale.of(values, unit if term.test == "t" else "F", is_signed=term.test == "t", percentile=percentile)


@dataclass(frozen=True)
class Matrix:
    title: str
    subtitle: str
    freqs: Array
    values: Array
    scale: Scale
    mark: Callable[[Axes], object] | None = None
    is_between: bool = False  # two signals

    def panel(self, description: str, width: float) -> Panel:
        side = width - 0.92

        def draw(place: Place) -> None:
            place.heading(self.title, self.subtitle)
            ax = draw_matrix(
                place, Box(0.39, 0.36, side, side), self.freqs, self.values, self.scale, is_between=self.is_between
            )
            if self.mark:
                self.mark(ax)
            place.colour_bar(0.43 + side, 0.36, side, self.scale)

        return Panel(description, width, side + 0.71, draw)


def draw_matrix(place: Place, box: Box, freqs: Array, values: Array, scale: Scale, *, is_between: bool = False) -> Axes:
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
    names = ("Second signal (Hz)", "First signal (Hz)") if is_between else ("Frequency (Hz)",) * 2
    for which, name in zip("xy", names, strict=True):
        frequency_axis(ax, which, freqs, name, most=5)
        getattr(ax, f"{which}axis").set_visible(False)
    _draw_ticks(place, box, ax)
    return ax


def _draw_ticks(place: Place, box: Box, ax: Axes) -> None:
    """On the paper: Matplotlib's own take a fifth of the time of all the group's figures."""
    ticks, bottom, lines = ax.xaxis.get_majorticklocs(), box.top + box.height, []
    shares = (ax.transScale + ax.transLimits).transform(np.c_[ticks, ticks])[:, 0]
    for tick, x, y in zip(ticks, box.left + shares * box.width, bottom - shares * box.height, strict=True):
        lines += [(x, bottom), (x, bottom + 0.028), (np.nan,) * 2, (box.left, y), (box.left - 0.028, y), (np.nan,) * 2]
        place.text(x, bottom + 0.125, f"{tick:g}", va="baseline")
        place.text(box.left - 0.05, y + 0.035, f"{tick:g}", ha="right", va="baseline")
    place.paper.plot(*place.at(*np.transpose(lines)), color="black", linewidth=0.6)
    place.text(box.left + box.width / 2, bottom + 0.22, ax.get_xlabel())
    place.text(box.left - 0.3, bottom - box.height / 2, ax.get_ylabel(), rotation=90)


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


def draw_outline(mask: Array, ax: Axes) -> None:
    ax.plot(*outline(mask), color="black", linewidth=0.7, transform=ax.transAxes)


def scalp_layout(positions: Array) -> tuple[Array, float]:
    """Electrodes seen from above, pushed apart until squares about them don't overlap; and those squares' side."""
    points = flattened(positions)
    points += 1e-6 * np.random.default_rng(0).standard_normal(points.shape)  # parts electrodes at one place
    others = ~np.eye(len(points), dtype=bool)
    side = max(float(np.ptp(points, axis=0).max()), 0.1) / (1.2 * math.sqrt(len(points)))
    for _ in range(400):
        apart = np.array([axis[:, None] - axis for axis in points.T])
        distance = np.where(others, np.maximum(*np.abs(apart)), np.inf)
        if distance.min() > 0.99 * side:
            break
        points += 0.3 * np.sum(apart * np.maximum(side / distance - 1, 0), axis=2).T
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
        placed = np.isfinite(self.positions).all(axis=1)
        placed &= placed.sum() >= LEAST_PLACED
        layout = scalp_layout(self.positions[placed]) if placed.any() else None
        for zoom in 0.95 ** np.arange(60):
            boxes, head, pitch = _arrangement(placed, layout, zoom)
            # The key lies in the corner that the head leaves free.
            corner = [box.top + box.height for box in boxes if box.left < _KEY + 0.9]
            key_top = max([head.top + head.height - 0.62, *corner]) + 0.22
            height = max(key_top + _KEY + 0.35, *(box.top + box.height + 0.05 for box in boxes))
            if height <= PAGE_HEIGHT - 0.55:
                break
        where = "at its place on the scalp, seen from above with the nose up" if placed.any() else "under its name"
        where += "; those without a position are below" * bool(placed.any() and not placed.all())
        text = (
            f"{description} Each channel lies {where}. All have the axes and colours of their mean, at the lower left."
        )
        return Panel(f"{text} {GREY_PAIRS}", PAGE_WIDTH, height, partial(self._draw, boxes, head, pitch, key_top))

    def _draw(self, boxes: list[Box], head: Box, pitch: float, key_top: float, place: Place) -> None:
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
        for index, (name, box) in enumerate(zip(self.names, boxes, strict=True)):
            is_marked = self.outlined is not None and self.outlined[index].any()
            if self.outlined is not None and is_marked:
                x, y = outline(self.outlined[index])
                lines.append(place.at(box.left + size * x, box.top + size * (1 - y)))
            style = {"weight": "bold"} if is_marked else {"color": GREY}
            if pitch >= _LEAST_NAMED:
                text = label(signal_name(name), pitch / (1.12 if is_marked else 1))
                place.text(box.left + size / 2, box.top - 0.025, text, SMALL, va="baseline", **style)
        if lines:
            place.paper.plot(*np.concatenate(lines, axis=1), color="black", linewidth=min(0.65 * size, 0.6))
        known = np.isfinite(self.values).sum(axis=0)
        mean = np.nansum(self.values, axis=0) / np.where(known, known, np.nan)
        key = draw_matrix(place, Box(0.4, key_top, _KEY, _KEY), self.freqs, mean, self.scale)
        key.set_title("Mean of all", fontsize=SMALL, y=1, pad=3)
        place.colour_bar(0.44 + _KEY, key_top, _KEY, self.scale)

    def _draw_images(self, place: Place, boxes: list[Box]) -> None:
        """As one picture, which is much faster than one each."""
        colours = colormaps[self.scale.style["cmap"]].resampled(63).with_extremes(bad=to_rgba(UNTESTED))
        corners = np.round(np.array([(box.top, box.left) for box in boxes]) * _DPI).astype(int)
        count, least = round(boxes[0].width * _DPI), self.scale.style["vmin"]
        origin = corners.min(axis=0)
        corners -= origin
        picture = np.zeros((*(corners.max(axis=0) + count), 4), np.uint8)
        pixels = ((np.arange(count) + 0.5) * len(self.freqs) / count).astype(int)
        for (row, column), values in zip(corners, self.values, strict=True):
            levels = (values[np.ix_(pixels[::-1], pixels)] - least) / (self.scale.limit - least)
            picture[row : row + count, column : column + count] = colours(levels, bytes=True)
        place.image(picture, Box(*origin[::-1] / _DPI, *np.divide(picture.shape[1::-1], _DPI)))


def _arrangement(placed: Array, layout: tuple[Array, float] | None, zoom: float) -> tuple[list[Box], Box, float]:
    """The tiles, the head, and the distance between tiles. At a ``zoom`` of 1 the head fills the page's width."""
    centres, head = np.empty((len(placed), 2)), Box(0.1, 0, _SCALP_WIDTH, 0)
    pitch = zoom * _SCALP_WIDTH / np.clip(math.ceil(math.sqrt(len(placed))), 5, 12)
    if layout:
        (points, side), radius = layout, zoom * _SCALP_WIDTH / 2
        inches = radius / max(np.hypot(*points.T).max() + 0.5 * side, 1)
        head = Box(PAGE_WIDTH / 2 - radius, 0.27, 2 * radius, 2 * radius)
        centres[placed] = points * (inches, -inches) + (PAGE_WIDTH / 2, head.top + radius)
        pitch = min(side * inches, _MOST_PITCH)
    rows, columns = np.divmod(np.arange(np.sum(~placed)), int(_SCALP_WIDTH / pitch + 1e-6))
    centres[~placed] = (np.c_[columns, rows] + 0.5) * pitch + (0.1, head.top + head.height + 0.05)
    size = 0.95 * pitch - _NAME * (pitch >= _LEAST_NAMED)
    return [Box(x - size / 2, y + 0.48 * pitch - size, size, size) for x, y in centres.tolist()], head, pitch
