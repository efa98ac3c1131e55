"""The subjects' values behind an effect."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...arrays import Array
from ...group.findings import Effect, GroupTest
from ..style import axes_or_new
from .lettering import SMALL, label, signed, width_of
from .levels import NEUTRAL, Colours, Key
from .sheets import PAGE_WIDTH, THIRD, Panel, Place
from .wording import compared_levels, is_region, located, p_value

_MANY = 150  # subjects, beyond which their marks are rasterised
_LEFT, _RIGHT = 0.56, 0.1


def points_panel(test: GroupTest, effect: Effect, colours: Colours, height: float) -> Panel | None:
    term = test.term(effect)
    values = test.values[test._positions[effect]][:, test.question.levels_of(term)]
    levels, feature, present = compared_levels(test, term), test._feature(effect), np.isfinite(values).all(axis=1)
    if not present.any():
        return None
    owners = np.array(term.groups or [""] * len(values))
    order = dict.fromkeys([*test.question.levels, *sorted(owners.tolist())])
    groups = {name: present & (owners == name) for name in order if name in owners[present]}
    needed = len(groups) * values.shape[1] * (min(max(map(width_of, levels or groups)), 0.9) + 0.04) + _LEFT + _RIGHT
    width = THIRD if term.x else min(THIRD * np.ceil(needed / THIRD), PAGE_WIDTH)
    key = Key([(name, colours[name], "-") for name in groups if name and term.x], width - 0.3)
    below = 0.42 if levels and term.groups else 0.38
    height = max(height, 1.3 + key.height + below)

    def draw(place: Place) -> None:
        title = f"Harmonic ×{feature.line[2]}" if feature.is_locking and feature.line else "Each subject"
        title += f" of {feature.ranges[0][0]:g} Hz" if feature.is_locking and feature.is_at_one_frequency else ""
        place.heading(title, f"{located(test, effect)}, p = {p_value(effect.p)}")
        key.draw(place, 0.24, 0.35)
        room = width - _LEFT - _RIGHT, height - 0.38 - key.height - below
        ax = axes_or_new(place.axes(_LEFT, 0.38 + key.height, *room))
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        is_difference = bool(term.x and levels)
        ax.set_ylabel(label(feature.quantity + ", difference" * is_difference, room[1] + 0.3))
        if term.x:
            _draw_scatter(ax, np.array(term.x), values, groups, colours)
            ax.set_xlabel(label(term.covariate, room[0]))
        else:
            _draw_strips(ax, values, groups, levels, colours, room)
        if not (term.x or term.groups or levels):
            ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)

    return Panel(_description(test, effect, groups), width, height, draw)


def _description(test: GroupTest, effect: Effect, groups: dict[str, Array]) -> str:
    term, feature = test.term(effect), test._feature(effect)
    levels = compared_levels(test, term)
    what = f"difference {levels[0]} − {levels[-1]}" if term.x and levels else "value"
    what += f" of {feature.label}" * feature.is_locking
    is_mean = is_region(test, effect) or feature.pairs is not None
    text = f"Each subject's {what} {located(test, effect)}" + ", averaged over the effect's frequencies" * is_mean
    if term.x:
        sizes = "; ".join(f"{name} n = {members.sum()}".strip() for name, members in groups.items())
        return (
            f"{text}, against {term.covariate}, with a least-squares line{' per group' * bool(term.groups)} ({sizes})."
        )
    values, means = test.values[test._positions[effect]][:, test.question.levels_of(term)], []
    for name, members in groups.items():
        for level, column in zip(levels or [""], values[members].T, strict=True):
            spread = f" ± {column.std(ddof=1):.3f}" if len(column) > 1 else ""
            size = f", n = {len(column)}" * bool(name)
            means.append(
                f"{' '.join(filter(None, (name, level)))} {signed(column.mean(), '.3f')}{spread}{size}".strip()
            )
    joined = "Lines join a subject's values, and bars" if levels else "Bars"
    return f"{text}. {joined} are means ({feature.quantity}, mean ± SD: {'; '.join(means)})."


def _dots(ax: Axes, x: Array, y: Array, level: str, colours: Colours, n_subjects: int) -> None:
    is_many = n_subjects > _MANY
    size, alpha = float(np.clip(22 / np.sqrt(n_subjects), 1.6, 3.8)), 0.5 if is_many else 0.85
    colour = colours.get(level, NEUTRAL)
    ax.plot(x, y, "o", color=colour, markersize=size, markeredgewidth=0, alpha=alpha, rasterized=is_many, label=level)


def _draw_scatter(ax: Axes, x: Array, values: Array, groups: dict[str, Array], colours: Colours) -> None:
    y = values[:, 0] - values[:, -1] if values.shape[1] > 1 else values[:, 0]
    for name, members in groups.items():
        _dots(ax, x[members], y[members], name, colours, len(values))
        if np.ptp(x[members]):
            line = np.polynomial.Polynomial.fit(x[members], y[members], 1)
            ax.plot(*line.linspace(2), color=colours.get(name, "black"), linewidth=1.1, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _draw_strips(
    ax: Axes, values: Array, groups: dict[str, Array], levels: list[str], colours: Colours, room: tuple[float, float]
) -> None:
    """A strip for each group and level, with a bar at its mean. Lines join a subject's levels."""
    count = values.shape[1]
    pitch = room[0] / (count * len(groups))
    for index, (name, members) in enumerate(groups.items()):
        chosen, places = values[members], index * count + np.arange(count)
        # Multiples of the golden ratio spread evenly, however many there are.
        x = places + (0.14 if levels else 0.4) * ((np.arange(len(chosen))[:, None] * 0.618 + 0.5) % 1 - 0.5)
        if levels:
            lines = [np.c_[part, np.full(len(part), np.nan)].ravel() for part in (x, chosen)]
            is_many = len(chosen) > _MANY
            ax.plot(*lines, color="0.72", linewidth=0.15 if is_many else 0.5, rasterized=is_many)
        for column, (middle, level) in enumerate(zip(places, levels or [name], strict=True)):
            _dots(ax, x[:, column], chosen[:, column], level, colours, len(values))
            ax.plot(middle + np.array([-0.26, 0.26]), [chosen[:, column].mean()] * 2, color="black", linewidth=1.4)
        if levels and name:
            text, where = label(name, 0.85 * count * pitch), ax.get_xaxis_transform()
            ax.text(places.mean(), -0.27 / room[1], text, fontsize=SMALL, ha="center", weight="bold", transform=where)
    ticks = levels * len(groups) or [name or "all" for name in groups]
    ax.set_xticks(range(len(ticks)), [label(tick, pitch - 0.03) for tick in ticks])
    ax.set_xlim(-0.5, len(ticks) - 0.5)
