"""An effect's spread over the scalp."""

import numpy as np
from scipy.interpolate import RBFInterpolator

from ...arrays import Array
from ...components.maps import EXTENT, flattened
from ...group.findings import LEVEL, Effect, GroupTest
from ...wording import counted, listing
from ..maps import covered, draw_head
from .lettering import signal_name
from .matrices import LEAST_PLACED, estimate_scale
from .sheets import THIRD, Panel, Place
from .wording import alike, estimate_name, is_region, place_of

_REACH = 0.45  # beyond the outermost electrodes, where the vertex is 1 from the equator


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


def scalp_panel(test: GroupTest, effect: Effect, height: float) -> Panel | None:
    if test._map(effect.measure).names is not test.names:
        return None
    placed = np.isfinite(test.positions).all(axis=1)
    values, names = scalp_values(test, effect)[placed], test.names[placed]
    if (known := np.isfinite(values)).sum() < LEAST_PLACED:
        return None
    points = flattened(test.positions[placed])
    points *= min(0.94 * EXTENT / np.hypot(*points.T).max(), 1)  # those on the cheeks and neck stay in the outline
    found = test.names[sorted({unit for other in alike(test, effect) for unit in test._units(other)})].tolist()
    marked, units, term = np.isin(names, found), test._units(effect), test.term(effect)
    ringed = test.names[units[0]] if len(units) == 1 else ""

    def draw(place: Place) -> None:
        ax, scale = place.axes(0.1, 0.3, 1.7, 1.7), estimate_scale(term, values, test._feature(effect).quantity, 100)
        image = _interpolated(points[known], values[known])
        shown = ax.imshow(image, origin="lower", extent=(-EXTENT, EXTENT) * 2, interpolation="bilinear", **scale.style)
        shown.set_clip_path(covered(ax, points[known], _REACH))
        draw_head(ax, None)
        size = min(32 / len(names) ** 0.5, 5)
        ax.plot(*points[known & ~marked].T, ".", color="0.2", markersize=2.5, markeredgewidth=0)
        ax.plot(*points[~known].T, "x", color="0.2", markersize=3, markeredgewidth=0.6, label="untested")
        ax.plot(*points[marked].T, "o", color="white", mec="black", markersize=size, mew=0.5, label="significant")
        ax.plot(*points[names == ringed].T, "o", mfc="none", mec="black", markersize=size + 4, mew=0.9)
        white = "white: in the region" if len(units) > 1 else f"white: p ≤ {LEVEL}"
        key = white if found else "significant nowhere"
        place.heading(estimate_name(term), key + f"; ring: {signal_name(ringed)}" * bool(ringed))
        place.colour_bar(1.83, 0.5, 1.35, scale)

    text = f"The {'estimate' if term.test == 't' else 'F'} over the scalp, seen from above with the nose up."
    if found:
        which = "that the region spans" if len(units) > 1 else "where the effect is significant"
        text += f" White marks {counted(len(found), 'channel')} {which}: {listing(map(signal_name, found), 64)}."
    if ringed in names:
        text += f" The ring marks {signal_name(ringed)}, which the other panels show."
    if not known.all():
        text += f" Crosses mark channels without a value ({listing(map(signal_name, names[~known]))})."
    return Panel(text, THIRD, height, draw)


def _interpolated(points: Array, values: Array) -> Array:
    axis = ((np.arange(64) + 0.5) / 32 - 1) * EXTENT
    pixels = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    return np.asarray(RBFInterpolator(points, values, kernel="linear", smoothing=1e-6)(pixels).reshape(len(axis), -1))
