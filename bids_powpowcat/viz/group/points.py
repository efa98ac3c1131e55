"""The subjects' values behind an effect."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...arrays import Array
from ...group.findings import Effect, GroupTest
from ..style import PALETTE, axes_or_new
from .sheets import GREY, NORMAL, SMALL, Panel, Place, label
from .wording import compared_levels, located, p_value

_MANY = 150  # subjects, beyond which their marks are rasterised


def points_panel(test: GroupTest, effect: Effect, height: float) -> Panel | None:
    term = test.term(effect)
    values = test.values[test._positions[effect]][:, test.question.levels_of(term)]
    levels = compared_levels(test, term) or test.question.levels
    feature, present = test._feature(effect), np.isfinite(values).all(axis=1)
    if not present.any():
        return None
    owners = np.array(term.groups or [""] * len(values))
    names = [name for name in dict.fromkeys([*levels, *sorted(owners.tolist())]) if name in owners[present]]
    groups = {name: present & (owners == name) for name in names}
    width = 2.75 if term.x else float(np.clip(0.8 + 0.72 * len(groups) * values.shape[1], 2.75, 4.6))

    def draw(place: Place) -> None:
        ax = axes_or_new(place.axes(0.68, 0.42, width - 0.8, height - 0.95))
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.yaxis.set_label_coords(-0.48 / (width - 0.8), 0.5)
        ax.set_ylabel(feature.quantity)
        title = f"Harmonic ×{feature.line[2]}" if feature.is_locking and feature.line else "Each subject"
        title += f" of {feature.ranges[0][0]:g} Hz" if feature.is_locking and feature.is_at_one_frequency else ""
        place.text(0.28 + width / 2, 0.15, title, NORMAL)
        place.text(0.28 + width / 2, 0.32, f"{label(located(test, effect), 20)}, p = {p_value(effect.p)}", color=GREY)
        if term.x:
            _draw_scatter(ax, np.array(term.x), values, groups)
            ax.set_xlabel(label(term.covariate))
            if test.question.paired:
                ax.set_ylabel(label(f"{feature.quantity}, {levels[0]} − {levels[-1]}", 30))
        else:
            _draw_strips(ax, values, groups, levels if test.question.paired else [], width - 0.8)
        if not (term.x or term.groups or test.question.paired):
            ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)

    return Panel("Each subject's value", width, height, draw)


def _dots(ax: Axes, x: Array, y: Array, colour: str, n_subjects: int) -> None:
    is_many = n_subjects > _MANY
    size, alpha = float(np.clip(28 / np.sqrt(n_subjects), 2, 4.5)), 0.5 if is_many else 0.8
    ax.plot(x, y, "o", color=colour, markersize=size, markeredgewidth=0, alpha=alpha, rasterized=is_many)


def _draw_scatter(ax: Axes, x: Array, values: Array, groups: dict[str, Array]) -> None:
    y = values[:, 0] - values[:, -1] if values.shape[1] > 1 else values[:, 0]
    for index, ((name, members), colour) in enumerate(zip(groups.items(), cycle(PALETTE))):
        _dots(ax, x[members], y[members], colour, len(values))
        if np.ptp(x[members]):
            line = np.polynomial.Polynomial.fit(x[members], y[members], 1)
            ax.plot(*line.linspace(2), color=colour if name else "black", linewidth=1.3)
        style: dict[str, Any] = {"color": colour, "fontsize": SMALL, "ha": "center", "transform": ax.transAxes}
        ax.text((index + 0.5) / len(groups), 0.94, label(name, max(28 // len(groups), 3)), **style)
    ax.margins(y=0.14 if len(groups) > 1 else 0.05)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _draw_strips(ax: Axes, values: Array, groups: dict[str, Array], levels: list[str], width: float) -> None:
    """A strip for each group and level, with a bar at its mean. Lines join a subject's levels."""
    count = values.shape[1]
    most = max(int(15 * width / (count * len(groups))), 3)
    for index, (name, members) in enumerate(groups.items()):
        chosen, places = values[members], index * count + np.arange(count)
        # Multiples of the golden ratio spread evenly, however many there are.
        x = places + (0.14 if levels else 0.4) * ((np.arange(len(chosen))[:, None] * 0.618 + 0.5) % 1 - 0.5)
        if levels:
            lines = [np.c_[part, np.full(len(part), np.nan)].ravel() for part in (x, chosen)]
            is_many = len(chosen) > _MANY
            ax.plot(*lines, color="0.72", linewidth=0.15 if is_many else 0.7, rasterized=is_many)
        for level, middle in enumerate(places):
            _dots(ax, x[:, level], chosen[:, level], PALETTE[(level if levels else index) % len(PALETTE)], len(values))
            ax.plot(middle + np.array([-0.26, 0.26]), [chosen[:, level].mean()] * 2, color="black", linewidth=1.8)
        if levels:
            style: dict[str, Any] = {
                "fontsize": SMALL,
                "ha": "center",
                "va": "top",
                "transform": ax.get_xaxis_transform(),
            }
            ax.text(places.mean(), -0.13, label(name, 2 * most), weight="bold", **style)
    ticks = levels * len(groups) or [name or "all" for name in groups]
    ax.set_xticks(range(len(ticks)), [label(tick, most) for tick in ticks])
    ax.set_xlim(-0.5, len(ticks) - 0.5)
