"""What a contrast or a model found: one effect, or a term at every cluster or channel."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from ...arrays import Array
from ...components.maps import EXTENT, flattened
from ...errors import UsageError
from ...group.findings import LEVEL, Effect, GroupTest, Term
from ...group.summaries import Summary, other_key
from ...measures.registry import MEASURES
from ...wording import listing
from ..maps import draw_head
from .matrices import LEAST_PLACED, Tiles, draw_matrix, outline
from .points import points_panel
from .sheets import GREY, NORMAL, Box, Panel, Place, Scale, Sheet, label, signal_name
from .spectra import spectra_panel
from .wording import alike, compared_levels, is_region, located, p_value, place_of, statement

_HEIGHT = 2.65
_SIDE, _GAP = 1.7, 0.18
_MOST_MEANS, _MOST_ADDED = 6, 24


def _scale(term: Term, values: Array, unit: str = "Fisher z", percentile: float = 99.5) -> Scale:
    unit += " per unit" * bool(term.covariate)
    return Scale.of(values, unit if term.test == "t" else "F", is_signed=term.test == "t", percentile=percentile)


def _estimate_name(term: Term) -> str:
    if term.test != "t":
        return f"F of {term.name}"
    return "Mean" if term.meaning == "the mean" else term.meaning.replace("slope per unit of", "slope with")


def _explained(test: GroupTest, term: Term) -> list[str]:
    """With a paired contrast, a model's estimates are about each subject's difference."""
    levels = compared_levels(test, term)
    return [f"of {' − '.join(levels)}"] if len(levels) == 2 and test.question.model not in (None, "1") else []


def _outline(mask: Array, ax: Axes) -> None:
    ax.plot(*outline(mask), color="black", linewidth=0.8, transform=ax.transAxes)


def _mark(test: GroupTest, effect: Effect, ax: Axes) -> None:
    """Outline its frequency pairs. Each subject has its own alpha, so a harmonic lies somewhere on a line."""
    feature = test._feature(effect)
    if feature.line:
        rhythm = np.r_[np.linspace(*feature.line[:2], 8), np.nan]
        harmonic = rhythm * feature.line[2]
        ring: dict[str, Any] = {"marker": "o", "fillstyle": "none"} if feature.is_at_one_frequency else {}
        ax.plot(np.r_[rhythm, harmonic], np.r_[harmonic, rhythm], color="black", linewidth=0.9, **ring)
    else:
        _outline(test.region(effect), ax)


def _matrices_panel(
    freqs: Array,
    matrices: list[tuple[str, Array]],
    subtitle: str,
    scale: Scale,
    mark: Callable[[Axes], object],
    *,
    is_between: bool = False,
) -> Panel:
    width = 1.02 + len(matrices) * (_SIDE + _GAP)

    def draw(place: Place) -> None:
        for index, (title, values) in enumerate(matrices):
            box = Box(0.52 + index * (_SIDE + _GAP), 0.42, _SIDE, _SIDE)
            mark(ax := draw_matrix(place, box, freqs, values, scale, has_y=not index))
            if is_between:
                ax.set(xlabel="Second signal (Hz)", ylabel="First signal (Hz)")
            place.text(box.left + _SIDE / 2, 0.15, label(title, 26 if len(matrices) > 1 else 36), NORMAL)
            place.text(box.left + _SIDE / 2, 0.32, label(subtitle, 30 if len(matrices) > 1 else 40), color=GREY)
        place.colour_bar(width - 0.61, 0.42, _SIDE, scale)

    return Panel(f"Comodulograms: {listing(title for title, _ in matrices)}", width, _HEIGHT, draw)


def cells_of_term(test: GroupTest, term: Term) -> dict[str, int]:
    """The rows of ``test.cells`` that show it, by title, in the order of the points."""
    levels, paired, name = (
        test.question.levels,
        compared_levels(test, term) or [""],
        (term.among or term.name) * bool(term.groups),
    )
    groups = term.compared if term.among and not term.levels else None
    rows = [
        row
        for row, (owner, level, group) in enumerate(test.cells.tolist())
        if owner == name and level in paired and group in (groups or [group])
    ]
    rows.sort(key=lambda row: (levels.index(group) if (group := test.cells[row, 2]) in levels else len(levels), group))
    return {
        ", ".join(filter(None, test.cells[row, :0:-1].tolist())) or "All subjects": row for row in rows[:_MOST_MEANS]
    }


def _mean_panels(test: GroupTest, effect: Effect) -> list[Panel]:
    titles, drawn = cells_of_term(test, test.term(effect)), test._map(effect.measure)
    means = drawn.means[list(titles.values()), place_of(test, effect)[1]]
    means = means if drawn.means is test.cell_r else np.tanh(means)
    matrices, scale = list(zip(titles, means, strict=False)), Scale.of(means, "Mean r")
    pairs, mark = (matrices[first : first + 2] for first in range(0, len(matrices), 2)), partial(_mark, test, effect)
    return [
        _matrices_panel(test.freqs, pair, located(test, effect), scale, mark, is_between=drawn.means is not test.cell_r)
        for pair in pairs
    ]


def scalp_values(test: GroupTest, effect: Effect) -> Array:
    """At each channel, the same feature's estimate, or the mean estimate over this very region."""
    if is_region(test, effect):
        return np.asarray(
            test._map(effect.measure).estimate[place_of(test, effect)[0]][:, test.region(effect)].mean(axis=1)
        )
    same = {
        other.name: other.estimate if other.test == "t" else other.statistic
        for other in test.effects
        if (other.measure, other.term, other.feature) == (effect.measure, effect.term, effect.feature)
    }
    return np.array([same.get(name) for name in test.names.tolist()], float)


def _scalp_panel(test: GroupTest, effect: Effect) -> Panel | None:
    if test._map(effect.measure).names is not test.names:
        return None
    values = scalp_values(test, effect)
    shown = np.isfinite(test.positions).all(axis=1) & np.isfinite(values)
    if shown.sum() < LEAST_PLACED:
        return None
    points, values, names = flattened(test.positions[shown]), values[shown], test.names[shown]
    points *= min(0.97 * EXTENT / np.hypot(*points.T).max(), 1)  # those on the cheeks and neck stay in the outline

    def draw(place: Place) -> None:
        ax, scale = (
            place.axes(0.05, 0.27, 2.1, 2.1),
            _scale(test.term(effect), values, test._feature(effect).quantity, 100),
        )
        image = ax.imshow(_interpolated(points, values), origin="lower", extent=(-EXTENT, EXTENT) * 2, **scale.style)
        image.set(interpolation="bilinear", clip_path=Circle((0, 0), EXTENT, transform=ax.transData))
        draw_head(ax, None)
        found = [test.names[unit] for other in alike(test, effect) for unit in test._units(other)]
        marked, size, leading = (
            np.isin(names, found),
            min(42 / len(names) ** 0.5, 6.5),
            test.names[test._units(effect)[0]],
        )
        ax.plot(*points[~marked].T, ".", color="0.25", markersize=2, markeredgewidth=0)
        ax.plot(*points[marked].T, "o", color="white", mec="black", markersize=size, mew=0.7, label="significant")
        ax.plot(*points[names == leading].T, "o", mfc="none", mec="black", markersize=size + 5, mew=1)
        place.text(1.3, 0.15, label(_estimate_name(test.term(effect)), 36), NORMAL)
        key = f"White dots: p ≤ {LEVEL}" if marked.any() else "Significant nowhere"
        place.text(1.3, 2.42, f"{key}. Ring: {label(signal_name(leading), 8)}", color=GREY)
        place.colour_bar(2.17, 0.42, _SIDE, scale)

    return Panel("The effect over the scalp, with the significant channels marked", 2.8, _HEIGHT, draw)


def _interpolated(points: Array, values: Array) -> Array:
    """In the values' own unit, and blank far from every electrode."""
    axis = np.linspace(-EXTENT, EXTENT, 64)
    pixels = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    image = RBFInterpolator(points, values, kernel="linear", smoothing=1e-6)(pixels)
    return np.where(cdist(pixels, points).min(axis=1) < 0.55, image, np.nan).reshape(len(axis), -1)


def effect_sheet(test: GroupTest, effect: Effect) -> Sheet:
    panels = [_scalp_panel(test, effect), points_panel(test, effect, _HEIGHT)]
    if (feature := test._feature(effect)).is_locking:
        beside = {
            other.feature: other
            for other in test.effects
            if (other.measure, other.name, other.term) == (effect.measure, effect.name, effect.term) and other != effect
        }
        listed = test._features[effect.measure].listed
        panels += [
            points_panel(test, beside[item.label], _HEIGHT)
            for item in listed
            if item.is_locking and item.label in beside and item.ranges[0] == feature.ranges[0]
        ]
    elif feature.line or feature.pairs is not None or (is_region(test, effect) and len(test.region(effect)) > 1):
        term, (index, unit) = test.term(effect), place_of(test, effect)
        values = test._map(effect.measure).estimate[index, unit]
        panels += _mean_panels(test, effect)
        where, mark = " ".join([*_explained(test, term), located(test, effect)]), partial(_mark, test, effect)
        estimate = _matrices_panel(
            test.freqs,
            [(_estimate_name(term), values)],
            where,
            _scale(term, values),
            mark,
            is_between=test._map(effect.measure).means is not test.cell_r,
        )
        # Against zero, the estimate is that mean again.
        panels.append(estimate if test.question.paired or term.groups or term.covariate else None)
    panels.append(spectra_panel(test, effect, cells_of_term(test, test.term(effect)), _HEIGHT))
    claim = statement(test, effect) if effect.p <= LEVEL else f"Not significant: {feature.phrase}"
    return Sheet(f"{claim} ({located(test, effect)}, corrected p = {p_value(effect.p)})", list(filter(None, panels)))


def term_sheet(test: GroupTest, index: int, limit: float | None = None) -> Sheet | None:
    """``None`` if the term could be tested nowhere."""
    term, tested = test.question.terms[index], np.isfinite(test.statistic[index]).any(axis=(1, 2))
    if not tested.any():
        return None
    names, values, found = (
        test.names[tested].tolist(),
        test._first_map.estimate[index, tested],
        test.p[index, tested] <= LEVEL,
    )
    title = f"{' '.join([_estimate_name(term), *_explained(test, term)])}, for every {test.unit}"

    def scale(matrix: Array) -> Scale:
        return replace(_scale(term, matrix), limit=limit) if limit else _scale(term, matrix)

    if test.unit == "channel":
        return Sheet(
            title, [Tiles(names, test.positions[tested], test.freqs, values, scale(values), found).panel(title)]
        )
    # Small clusters are noisy, and on one scale would leave the large ones blank.
    panels = [
        _matrices_panel(
            test.freqs,
            [(name.capitalize() if test.unit == "cluster" else name, matrix)],
            _estimate_name(term),
            scale(matrix),
            partial(_outline, mask),
        )
        for name, matrix, mask in zip(names, values, found, strict=True)
    ]
    return Sheet(title, panels)


def added_sheets(summary: Summary) -> dict[str, Sheet]:
    """The mean matrices of each measure that has a grid and results of its own."""
    sheets = {}
    for name in (measure.name for measure in MEASURES):
        if other_key(name, "means") in summary.others:
            names, tasks, z, counts = (
                summary.others[other_key(name, part)] for part in ("names", "tasks", "means", "counts")
            )
            scale, cells = Scale.of(np.tanh(z), "Mean r"), np.argwhere(counts.T > 0)[:_MOST_ADDED]
            panels = [
                _matrices_panel(
                    summary.freqs,
                    [(names[unit], np.tanh(z[task, unit]))],
                    f"{tasks[task]}, n = {counts[task, unit]}",
                    scale,
                    lambda ax: None,
                    is_between=True,
                )
                for unit, task in cells
            ]
            sheets[name] = Sheet(f"The mean comodulograms of {name}", panels)
    return sheets


def plot_effect(test: GroupTest, effect: Effect | int = 0, *, figure: Figure | None = None) -> Figure:
    """Draw one effect: its spread over the scalp, each subject's value, the levels' means, and their spectra.

    On the scalp, white dots mark the channels where the same effect is significant: the same bands or harmonic, or
    a region that overlaps this one. Clusters have no scalp map. The subjects are drawn as paired lines, as groups or
    against the covariate, and their values are not adjusted for a model's other terms. No comodulogram shows phase
    locking, so for that the subjects' values at the other harmonics are drawn instead.

    Parameters
    ----------
    test
        A contrast or a model.
    effect
        One of ``test.effects``, or its position there. By default that with the least p.
    figure
        An empty figure to draw on. It is resized.

    Examples
    --------
    >>> test = read_study("my_output").test(contrast=("task", "eyesclosed", "eyesopen"))
    >>> harmonics = [effect for effect in test.effects if effect.measure == "harmonics"]
    >>> plot_effect(test, harmonics[0]).savefig("harmonic.svg")
    """
    if isinstance(effect, int | np.integer) and -len(test.effects) <= effect < len(test.effects):
        effect = test.effects[effect]
    if not isinstance(effect, Effect) or effect not in test.effects:
        raise UsageError(f"this test has {len(test.effects)} effects, and {effect!r} is none of them; see test.effects")
    return effect_sheet(test, effect).draw(figure)


def plot_term(
    test: GroupTest, term: str | None = None, *, limit: float | None = None, figure: Figure | None = None
) -> Figure:
    """Draw a contrast's difference or a term's estimate at every cluster or channel, and outline significant regions.

    Parameters
    ----------
    test
        A contrast or a model.
    term
        The name of one of a model's terms. By default the first. One with three levels or more is drawn as its F.
    limit
        The value at the ends of the colour scale. By default it suits all channels, or each cluster.
    figure
        An empty figure to draw on. It is resized.

    Examples
    --------
    >>> plot_term(read_study("my_output").test(model="age + sex"), "age").savefig("age.svg")
    """
    names = [item.name for item in test.question.terms]
    if term is not None and term not in names:
        raise UsageError(f"this test has no term {term!r}; choose from {listing(names)}")
    if not (sheet := term_sheet(test, names.index(term) if term else 0, limit)):
        raise UsageError(f"{term or names[0]} could be tested in no {test.unit}; test.warnings says why")
    return sheet.draw(figure)
