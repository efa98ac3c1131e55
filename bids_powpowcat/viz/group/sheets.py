"""Figures for a journal, made of lettered panels of fixed sizes.

Nothing has to be measured before it is drawn, which is several times faster than a layout engine, and a page can
cut a figure into its panels and arrange them for a narrow window.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array
from ...errors import UsageError
from ..style import DIVERGING, new_figure
from .lettering import NORMAL, SMALL, label, signed, wrapped

COLUMN, PAGE_WIDTH, PAGE_HEIGHT = (mm / 25.4 for mm in (85, 180, 230))
THIRD = PAGE_WIDTH / 3
GREY = "#555f6d"
_TITLE_LINE = 0.15
_ROUNDING = 1e-6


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
        ax.tick_params(labelsize=SMALL, length=2, width=0.6, pad=1.5)
        ax.spines[:].set_linewidth(0.6)
        # Left to Matplotlib, these places take longer to find than the rest takes to draw.
        ax.set_title("", y=1, pad=4)
        ax.xaxis.set_label_coords(0.5, -0.17 / height)
        ax.yaxis.set_label_coords(-(left - 0.15) / width, 0.5)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(SMALL)
            axis.get_offset_text().set_fontsize(SMALL)
        return ax

    def text(self, x: float, y: float, text: str, size: float = SMALL, **style: Any) -> None:
        style = {"ha": "center", "va": "center"} | style
        self.paper.text(*self.at(x, y), text, fontsize=size, **style)

    def heading(self, title: str, subtitle: str = "") -> None:
        """Beside the panel's letter. It takes 0.33 inches of height."""
        room = self.box.width - 0.27
        size = NORMAL if label(title, room, NORMAL) == label(title, math.inf) else SMALL
        self.text(0.24, 0.14, label(title, room, size), size, ha="left", va="baseline")
        if subtitle:
            self.text(0.24, 0.27, label(subtitle, room), ha="left", va="baseline", color=GREY)

    def image(self, values: Array, box: Box, **style: Any) -> Any:
        (left, top), (right, bottom) = self.at(box.left, box.top), self.at(box.left + box.width, box.top + box.height)
        style = {"interpolation": "none", "origin": "upper"} | style
        return self.paper.imshow(values, extent=(left, right, bottom, top), aspect="auto", **style)

    def colour_bar(self, left: float, top: float, height: float, scale: Scale) -> None:
        """It takes 0.45 inches of width."""
        ends = scale.limit, scale.style["vmin"]
        self.image(np.linspace(*ends, 128)[:, None], Box(left, top, 0.06, height), **scale.style)
        for value, y in zip(np.linspace(*ends, 3), np.linspace(top + 0.04, top + height - 0.04, 3), strict=True):
            if value in (*ends, 0):
                text = signed(value)
                self.text(left + 0.08, y, text if len(text) < 7 else signed(value, ".2g").replace("0.", "."), ha="left")
        self.text(left + 0.24, top + height / 2, label(scale.name, height - 0.22), rotation=90)


@dataclass(frozen=True)
class Panel:
    description: str  # its part of the caption
    width: float
    height: float
    draw: Callable[[Place], object]
    starts_row: bool = False


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("a") + index % 26)


@dataclass(frozen=True)
class Sheet:
    """Panels in rows, a column or a page wide."""

    title: str
    panels: Sequence[Panel]
    lead: str = ""  # opens the caption, in place of the title
    note: str = ""  # and this closes it

    @property
    def caption(self) -> str:
        parts = [self.lead or f"{self.title}."]
        for description, alike in groupby(enumerate(self.panels), lambda item: item[1].description):
            first, *others = (letter(index) for index, _ in alike)
            letters = f"{first}–{others[-1]}" if others else first
            parts.append(f"({letters}) {description}" if len(self.panels) > 1 else description)
        return " ".join(filter(None, [*parts, self.note]))

    @property
    def _width(self) -> float:
        return COLUMN if sum(panel.width for panel in self.panels) <= COLUMN + _ROUNDING else PAGE_WIDTH

    @cached_property
    def _title_lines(self) -> list[str]:
        return wrapped(self.title, self._width - 0.1, NORMAL, 3)

    @cached_property
    def boxes(self) -> list[Box]:
        boxes: list[Box] = []
        left, top = 0.0, _TITLE_LINE * len(self._title_lines) + 0.08 * bool(self.title)
        for panel in self.panels:
            if boxes and (panel.starts_row or left + panel.width > self._width + _ROUNDING):
                left, top = 0.0, max(box.top + box.height for box in boxes)
            boxes.append(Box(left, top, panel.width, panel.height))
            left += panel.width
        margin = (self._width - max(box.left + box.width for box in boxes)) / 2
        return [replace(box, left=box.left + margin) for box in boxes]

    @property
    def size(self) -> tuple[float, float]:
        return self._width, max(box.top + box.height for box in self.boxes)

    @property
    def fits(self) -> bool:
        return self.size[1] <= PAGE_HEIGHT

    def pages(self) -> list["Sheet"]:
        """Itself, or as many as its panels need."""
        count = max(sum(box.top + box.height <= PAGE_HEIGHT for box in self.boxes), 1)
        rest = replace(self, panels=self.panels[count:]).pages() if self.panels[count:] else []
        return [replace(self, panels=self.panels[:count]), *rest]

    def draw(self, figure: Figure | None = None) -> Figure:
        width, height = self.size
        if figure is None:
            figure = new_figure(width, height)
        figure.set_layout_engine(None)
        figure.set_size_inches(width, height)
        paper = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0), autoscale_on=False)
        paper.set(gid="sheet", label=self.caption)
        paper.set_title("", y=1)
        paper.set_axis_off()
        for index, line in enumerate(self._title_lines, 1):
            paper.text(0.04, _TITLE_LINE * index, line, fontsize=NORMAL)
        for index, (panel, box) in enumerate(zip(self.panels, self.boxes, strict=True)):
            if len(self.panels) > 1:
                paper.text(box.left + 0.04, box.top + 0.14, letter(index), fontsize=9, weight="bold")
            panel.draw(Place(paper, box))
        return figure


def caption(figure: Figure) -> str:
    """The caption of a group figure, written from its data, with a sentence for each lettered panel.

    Parameters
    ----------
    figure
        As ``plot_effect``, ``plot_term``, ``plot_clusters``, ``plot_cluster_criteria`` or ``plot_channel_means``
        returned it.

    Examples
    --------
    >>> print(caption(read_study("my_output").test(model="age").plot()))
    """
    for ax in figure.axes:
        if ax.get_gid() == "sheet":
            return str(ax.get_label())
    raise UsageError("this figure has no caption; only those of clusters, channel means and tests have one")
