"""Each level's mean spectrum where an effect lies."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...group.findings import Effect, GroupTest
from ..style import PALETTE, axes_or_new, frequency_axis
from .sheets import GREY, NORMAL, SMALL, Panel, Place, label
from .wording import is_region, located

_WIDTH = 2.75


def _ranges(test: GroupTest, effect: Effect) -> Sequence[Sequence[float]]:
    if not is_region(test, effect):
        return test._feature(effect).ranges
    region = test.region(effect)
    is_first = test._map(effect.measure).effect_index is test.effect_index
    axes = np.nonzero(np.triu(region) if is_first else region)[-min(len(region), 2) :]
    return [test.freqs[[axis.min(), axis.max()]].tolist() for axis in axes]


def spectra_panel(test: GroupTest, effect: Effect, cells: Mapping[str, int], height: float) -> Panel | None:
    """``None`` for a test of a release that saved no spectra."""
    if (spectra := test._map(effect.measure).spectra) is None:
        return None
    means = spectra[list(cells.values())][:, test._units(effect)].mean(axis=1)

    def draw(place: Place) -> None:
        ax = axes_or_new(place.axes(0.6, 0.42, _WIDTH - 0.72, height - 0.95))
        for index, (title, sides, colour) in enumerate(zip(cells, means, cycle(PALETTE))):
            for levels, style in zip(sides, ("-", "--"), strict=False):
                ax.plot(test.freqs, levels, style, color=colour, linewidth=1.1)
            ax.text(
                0.99,
                0.97 - 0.085 * index,
                label(title, 18),
                color=colour,
                fontsize=SMALL,
                ha="right",
                va="top",
                transform=ax.transAxes,
            )
        for low, high in _ranges(test, effect):
            ax.axvspan(low, min(high, test.freqs[-1]), color="0.5", alpha=0.15, linewidth=4 * (low == high), zorder=0)
        frequency_axis(ax, "x", test.freqs, most=5)
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.set_ylabel("Power (dB)")
        place.text(0.25 + _WIDTH / 2, 0.15, "Mean spectrum" + ", the second dashed" * (means.shape[1] > 1), NORMAL)
        place.text(0.25 + _WIDTH / 2, 0.32, label(located(test, effect), 36), color=GREY)

    return Panel("Each level's mean spectrum, with the effect's frequencies shaded", _WIDTH, height, draw)
