"""Each level's mean spectrum where an effect lies."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...group.findings import Effect, GroupTest
from ..style import axes_or_new, frequency_axis
from .levels import NEUTRAL, Colours, Key
from .sheets import THIRD, Panel, Place
from .wording import is_region, located

_STYLES = ("-", "--", ":", "-.")
_LEAST_AXES = 0.9  # inches of height


def _ranges(test: GroupTest, effect: Effect) -> Sequence[Sequence[float]]:
    if not is_region(test, effect):
        return test._feature(effect).ranges
    region = test.region(effect)
    is_first = test._map(effect.measure).effect_index is test.effect_index
    axes = np.nonzero(np.triu(region) if is_first else region)[-min(len(region), 2) :]
    return [test.freqs[[axis.min(), axis.max()]].tolist() for axis in axes]


def spectra_panels(test: GroupTest, effect: Effect, rows: list[int], colours: Colours, height: float) -> list[Panel]:
    """One for each signal that the effect is made of, with a line for these ``rows`` of the test's cells."""
    if (spectra := test._map(effect.measure).spectra) is None:  # an earlier release saved none
        return []
    means = np.ma.masked_invalid(spectra[rows][:, test._units(effect)]).mean(axis=1).filled(np.nan)
    cells, ranges = test.cells[rows, 1:].tolist(), _ranges(test, effect)
    # Where groups have paired levels, the colour is the level's, as for the points, and the dashes are the group's.
    styles = dict(zip(dict.fromkeys(group for level, group in cells if level and group), cycle(_STYLES)))
    lines = [(level or group, styles.get(group, "-")) for level, group in cells]
    entries = [(name, colours.get(name, NEUTRAL), "-") for name in dict(lines) if name]
    key = Key(entries + [(group, "black", style) for group, style in styles.items()], THIRD - 0.3)
    height = max(height, 0.72 + key.height + _LEAST_AXES)
    is_pair = means.shape[1] > 1 and not np.array_equal(means[:, 0], means[:, 1], equal_nan=True)

    def draw(side: int, title: str, place: Place) -> None:
        place.heading(title, located(test, effect))
        key.draw(place, 0.24, 0.35)
        ax = axes_or_new(place.axes(0.45, 0.38 + key.height, THIRD - 0.57, height - 0.76 - key.height))
        widths = np.linspace(0.8, 1.6, len(lines))[::-1]  # so that equal spectra don't hide each other
        for (name, style), levels, width in zip(lines, means[:, side], widths, strict=True):
            ax.plot(test.freqs, levels, style, color=colours.get(name, NEUTRAL), linewidth=width, label=name)
        for low, high in [ranges[side]] if is_pair else ranges:
            # The edge keeps a single frequency in sight.
            ax.axvspan(
                max(low, test.freqs[0]), min(high, test.freqs[-1]), color="0.91", linewidth=3 * (low == high), zorder=0
            )
        # A filter's edge would flatten the rest, so it is cut off unless the effect lies there.
        inside = np.any([(test.freqs >= low) & (test.freqs <= high) for low, high in ranges or [(0, np.inf)]], axis=0)
        lowest = np.nanmin(means[:, side], axis=0)
        floor = min(np.nanpercentile(lowest, 8), np.nanmin(lowest[inside], initial=np.inf)) - 3
        ax.set_ylim(bottom=max(ax.get_ylim()[0], floor))
        frequency_axis(ax, "x", test.freqs, most=5)
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.set_ylabel("Power (dB)")

    whose = " of each level" if len(rows) > 1 else ""
    return [
        Panel(
            f"The {name}mean spectrum{whose} {located(test, effect)}, with the effect's frequencies shaded.",
            THIRD,
            height,
            partial(draw, side, f"{name}mean spectrum".capitalize()),
        )
        for side, name in enumerate(["first signal's ", "second signal's "] if is_pair else [""])
    ]
