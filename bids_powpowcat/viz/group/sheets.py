"""Figures made of panels of fixed sizes.

Nothing has to be measured before it is drawn, which is several times faster than a layout engine, and a page can
cut a figure into its panels and arrange them for a narrow window.
"""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array
from ..style import DIVERGING, literal, new_figure

SMALL, NORMAL = 8.0, 9.0  # points
GREY = "#555f6d"
_MOST_WIDTH = 16.2
_TITLE_LINE = 0.2


def label(text: object, most: int = 28) -> str:
    """Text from a dataset, cut to fit, and without the control characters that SVG forbids."""
    plain = "".join(character if character.isprintable() else " " for character in str(text))
    return literal(plain if len(plain) <= most else f"{plain[: most - 1]}…")


def signal_name(name: str) -> str:
    """Without the dots that some EDF files pad their channels' names with."""
    return name.rstrip(".") or name


def signed(value: float, form: str = "g") -> str:
    return format(value, form).replace("-", "−")


@dataclass(frozen=True)
class Scale:
    """Colours from minus ``limit`` to ``limit``, or from 0 for what can't be negative."""

    limit: float
    name: str
    is_signed: bool = True

    @classmethod
    def of(cls, values: Array, name: str, *, is_signed: bool = True, percentile: float = 99.5) -> "Scale":
        """With a round limit that few of the values pass."""
        sizes = np.abs(values[np.isfinite(values)])
        size = float(np.percentile(sizes, percentile) or sizes.max() or 1) if sizes.size else 1.0
        power = 10.0 ** math.floor(math.log10(size))
        step = next(step for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10) if step * power * 1.000001 >= size)
        return cls(float(f"{step * power:.3g}"), name, is_signed)

    @property
    def style(self) -> dict[str, Any]:
        cmap, least = (DIVERGING, -self.limit) if self.is_signed else ("Reds", 0)
        return {"cmap": cmap, "vmin": least, "vmax": self.limit}


@dataclass(frozen=True)
class Box:
    """In inches, from the top left."""

    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True)
class Place:
    """Where a panel draws. Lengths are inches from its own top left."""

    paper: Axes  # covers the whole figure
    box: Box

    def at(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self.box.left + x, self.box.top + y

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        corners = self.paper.transLimits.transform([self.at(left, top + height), self.at(left + width, top)])
        ax = self.paper.figure.add_axes((*corners[0], *(corners[1] - corners[0])))
        ax.tick_params(labelsize=SMALL, length=2.5, width=0.6, pad=2)
        ax.spines[:].set_linewidth(0.6)
        # Left to Matplotlib, these places take longer to find than the rest takes to draw.
        ax.set_title("", y=1, pad=4)
        ax.xaxis.set_label_coords(0.5, -0.22 / height)
        ax.yaxis.set_label_coords(-0.4 / width, 0.5)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(SMALL)
        return ax

    def text(self, x: float, y: float, text: str, size: float = SMALL, **style: Any) -> None:
        style = {"ha": "center", "va": "center"} | style
        self.paper.text(*self.at(x, y), text, fontsize=size, **style)

    def image(self, values: Array, box: Box, **style: Any) -> Any:
        (left, top), (right, bottom) = self.at(box.left, box.top), self.at(box.left + box.width, box.top + box.height)
        style = {"interpolation": "none", "origin": "upper"} | style
        return self.paper.imshow(values, extent=(left, right, bottom, top), aspect="auto", **style)

    def colour_bar(self, left: float, top: float, height: float, scale: Scale) -> None:
        """It takes 0.65 inches of width."""
        ends = scale.limit, scale.style["vmin"]
        self.image(np.linspace(*ends, 128)[:, None], Box(left, top, 0.09, height), **scale.style)
        for value, y in zip(np.linspace(*ends, 3), np.linspace(top + 0.04, top + height - 0.04, 3), strict=True):
            if value in (*ends, 0):
                self.text(left + 0.12, y, signed(value), ha="left")
        self.text(left + 0.36, top + height / 2, label(scale.name, int(17 * (height - 0.3))), rotation=90)


@dataclass(frozen=True)
class Panel:
    description: str  # for those who can't see it
    width: float
    height: float
    draw: Callable[[Place], object]


@dataclass(frozen=True)
class Sheet:
    """Panels in rows, under a title."""

    title: str
    panels: Sequence[Panel]

    @property
    def _title_lines(self) -> list[str]:
        least_width = min(sum(panel.width for panel in self.panels), 12)
        return textwrap.wrap(self.title, int(10.5 * least_width), max_lines=4, placeholder="…")

    @property
    def boxes(self) -> list[Box]:
        boxes: list[Box] = []
        left, top = 0.0, _TITLE_LINE * (len(self._title_lines) + bool(self.title))
        for panel in self.panels:
            if boxes and left + panel.width > _MOST_WIDTH:
                left, top = 0.0, max(box.top + box.height for box in boxes)
            boxes.append(Box(left, top, panel.width, panel.height))
            left += panel.width
        return boxes

    @property
    def size(self) -> tuple[float, float]:
        return max(box.left + box.width for box in self.boxes), max(box.top + box.height for box in self.boxes)

    def draw(self, figure: Figure | None = None) -> Figure:
        width, height = self.size
        if figure is None:
            figure = new_figure(width, height)
        figure.set_layout_engine(None)
        figure.set_size_inches(width, height)
        paper = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0), autoscale_on=False)
        paper.set_title("", y=1)
        paper.set_axis_off()
        for index, line in enumerate(self._title_lines):
            paper.text(0.15, 0.28 + _TITLE_LINE * index, label(line, len(line)), fontsize=10.5, weight="bold")
        for panel, box in zip(self.panels, self.boxes, strict=True):
            panel.draw(Place(paper, box))
        return figure
