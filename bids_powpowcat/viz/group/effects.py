"""What a contrast or a model found: one effect, or a term at every cluster or channel."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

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
from ...wording import listing
from ..maps import draw_head
from .matrices import LEAST_PLACED, Tiles, draw_matrix, outline
from .points import points_panel
from .sheets import GREY, NORMAL, Box, Panel, Place, Scale, Sheet, label, signal_name
from .wording import alike, is_mapped, located, p_value, place_of, statement

_HEIGHT = 2.65
_SIDE, _GAP = 1.7, 0.18
_MOST_MEANS = 6


def _estimates(test: GroupTest, index: int) -> Array:
    """Units × F × F. A term with several coefficients has no one estimate, so its F stands in."""
    return np.asarray((test.estimate if test.question.terms[index].test == "t" else test.statistic)[index])


def _scale(term: Term, values: Array, unit: str = "Fisher z", percentile: float = 99.5) -> Scale:
    unit += " per unit" * bool(term.covariate)
    return Scale.of(values, unit if term.test == "t" else "F", is_signed=term.test == "t", percentile=percentile)


def _estimate_name(term: Term) -> str:
    if term.test != "t":
        return f"F of {term.name}"
    return "Mean" if term.meaning == "the mean" else term.meaning.replace("slope per unit of", "slope with")


def _explained(test: GroupTest) -> list[str]:
    """With a paired contrast, a model's estimates are about each subject's difference."""
    question = test.question
    return [f"of {' − '.join(question.levels)}"] if question.paired and question.model not in (None, "1") else []


def _outline(mask: Array, ax: Axes) -> None:
    ax.plot(*outline(mask), color="black", linewidth=0.8, transform=ax.transAxes)


def _mark(test: GroupTest, effect: Effect, ax: Axes) -> None:
    """Outline its frequency pairs. Each subject has its own alpha, so a harmonic lies somewhere on a line."""
    feature = test._feature(effect)
    if feature.line:
        rhythm = np.r_[np.linspace(*feature.line[:2], 8), np.nan]
        harmonic = rhythm * feature.line[2]
        ax.plot(np.r_[rhythm, harmonic], np.r_[harmonic, rhythm], color="black", linewidth=0.9)
    else:
        _outline(test.region(effect), ax)


def _matrices_panel(
    freqs: Array, matrices: list[tuple[str, Array]], subtitle: str, scale: Scale, mark: Callable[[Axes], object]
) -> Panel:
    width = 1.02 + len(matrices) * (_SIDE + _GAP)

    def draw(place: Place) -> None:
        for index, (title, values) in enumerate(matrices):
            box = Box(0.52 + index * (_SIDE + _GAP), 0.42, _SIDE, _SIDE)
            mark(draw_matrix(place, box, freqs, values, scale, has_y=not index))
            place.text(box.left + _SIDE / 2, 0.15, label(title, 26 if len(matrices) > 1 else 36), NORMAL)
            place.text(box.left + _SIDE / 2, 0.32, label(subtitle, 30 if len(matrices) > 1 else 40), color=GREY)
        place.colour_bar(width - 0.61, 0.42, _SIDE, scale)

    return Panel(f"Comodulograms: {listing(title for title, _ in matrices)}", width, _HEIGHT, draw)


def _mean_panels(test: GroupTest, effect: Effect) -> list[Panel]:
    term, levels = test.term(effect), test.question.levels
    rows = [index for index, cell in enumerate(test.cells.tolist()) if cell[0] == (term.name if term.groups else "")]
    # In the order of the points.
    rows.sort(key=lambda row: (levels.index(group) if (group := test.cells[row, 2]) in levels else 2, group))
    means = test.cell_r[rows[:_MOST_MEANS], place_of(test, effect)[1]]
    titles = [", ".join(filter(None, test.cells[row, :0:-1].tolist())) or "All subjects" for row in rows]
    matrices, scale = list(zip(titles, means, strict=False)), Scale.of(means, "Mean r")
    pairs, mark = (matrices[first : first + 2] for first in range(0, len(matrices), 2)), partial(_mark, test, effect)
    return [_matrices_panel(test.freqs, pair, located(test, effect), scale, mark) for pair in pairs]


def scalp_values(test: GroupTest, effect: Effect) -> Array:
    """At each channel, the same feature's estimate, or the mean estimate over this very region."""
    if is_mapped(test, effect):
        return np.asarray(_estimates(test, place_of(test, effect)[0])[:, test.region(effect)].mean(axis=1))
    same = {
        other.name: other.estimate if other.test == "t" else other.statistic
        for other in test.effects
        if (other.measure, other.term, other.feature) == (effect.measure, effect.term, effect.feature)
    }
    return np.array([same.get(name) for name in test.names.tolist()], float)


def _scalp_panel(test: GroupTest, effect: Effect) -> Panel | None:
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
        marked, size = np.isin(names, [other.name for other in alike(test, effect)]), min(42 / len(names) ** 0.5, 6.5)
        ax.plot(*points[~marked].T, ".", color="0.25", markersize=2, markeredgewidth=0)
        ax.plot(*points[marked].T, "o", color="white", mec="black", markersize=size, mew=0.7, label="significant")
        ax.plot(*points[names == effect.name].T, "o", mfc="none", mec="black", markersize=size + 5, mew=1)
        place.text(1.3, 0.15, label(_estimate_name(test.term(effect)), 36), NORMAL)
        key = f"White dots: p ≤ {LEVEL}" if marked.any() else "Significant nowhere"
        place.text(1.3, 2.42, f"{key}. Ring: {label(signal_name(effect.name), 8)}", color=GREY)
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
            if item.is_locking and item.label in beside
        ]
    elif feature.line or feature.pairs is not None or is_mapped(test, effect):
        term, (index, unit) = test.term(effect), place_of(test, effect)
        values = _estimates(test, index)[unit]
        panels += _mean_panels(test, effect)
        where, mark = " ".join([*_explained(test), located(test, effect)]), partial(_mark, test, effect)
        estimate = _matrices_panel(test.freqs, [(_estimate_name(term), values)], where, _scale(term, values), mark)
        # Against zero, the estimate is that mean again.
        panels.append(estimate if test.question.paired or term.groups or term.covariate else None)
    claim = statement(test, effect) if effect.p <= LEVEL else f"Not significant: {feature.phrase}"
    return Sheet(f"{claim} ({located(test, effect)}, corrected p = {p_value(effect.p)})", list(filter(None, panels)))


def term_sheet(test: GroupTest, index: int, limit: float | None = None) -> Sheet | None:
    """``None`` if the term could be tested nowhere."""
    term, tested = test.question.terms[index], np.isfinite(test.p[index]).any(axis=(1, 2))
    if not tested.any():
        return None
    names, values, found = test.names[tested].tolist(), _estimates(test, index)[tested], test.p[index, tested] <= LEVEL
    title = f"{' '.join([_estimate_name(term), *_explained(test)])}, for every {test.unit}"

    def scale(matrix: Array) -> Scale:
        return replace(_scale(term, matrix), limit=limit) if limit else _scale(term, matrix)

    if test.unit == "channel":
        return Sheet(
            title, [Tiles(names, test.positions[tested], test.freqs, values, scale(values), found).panel(title)]
        )
    # Small clusters are noisy, and on one scale would leave the large ones blank.
    panels = [
        _matrices_panel(
            test.freqs, [(name.capitalize(), matrix)], _estimate_name(term), scale(matrix), partial(_outline, mask)
        )
        for name, matrix, mask in zip(names, values, found, strict=True)
    ]
    return Sheet(title, panels)


def plot_effect(test: GroupTest, effect: Effect | int = 0, *, figure: Figure | None = None) -> Figure:
    """Draw one effect: its spread over the scalp, each subject's value, the levels' means and their difference.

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
