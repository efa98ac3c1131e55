"""Reject the windows whose spectra lie furthest from the median."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..medians import medians_along
from ..resources import map_threads
from .correlation import varies
from .power import in_windows, unpacked


def _score(power: Array, divisor: str) -> Array:
    """One signal's share of each window's score."""
    power = power.astype(float, copy=False)
    median = medians_along(power)
    deviations = power - median[:, None]
    count = power.shape[1]
    spread = (np.einsum("fw,fw->f", deviations, deviations) - deviations.sum(axis=1) ** 2 / count) / (count - 1)
    usable = varies(np.sqrt(spread.clip(0)), median)
    weights = np.zeros(len(power))
    weights[usable] = 1 / (spread[usable] if divisor == "variance" else np.sqrt(spread[usable]))
    return weights @ np.abs(deviations, out=deviations)


def outlying_windows(
    power: Array, columns: Array, kinds: Sequence[str], divisor: str, fraction: float, n_threads: int = 1
) -> Array:
    """Among ``columns``. Each sensor type is scored alone and can reject a window. NaN signals don't count."""
    usable = np.flatnonzero(~np.isnan(unpacked(power[:, 0, 0])))
    scores = np.array(map_threads(lambda index: _score(in_windows(power[index], columns), divisor), usable, n_threads))
    usable_kinds = np.array(kinds)[usable]
    outlying = np.zeros(len(columns), bool)
    for kind in np.unique(usable_kinds):
        score = scores[usable_kinds == kind].sum(axis=0)
        outlying |= score > np.percentile(score, 100 * (1 - fraction), method="hazen")
    return outlying
