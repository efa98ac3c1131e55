"""How well a comodulogram would agree with one from as much data again."""

import numpy as np

from ...arrays import Array
from ...compilation import compiled
from ...spectral.correlation import fisher_z, standardised

# Consecutive, since interleaved parts would share any drift and so agree better than two recordings do.
_N_PARTS = 4
_FEWEST_WINDOWS, _FEWEST_PAIRS = 4, 10  # in a part; that are tested
_LEAST_VARIANCE = 1e-5  # of a part's sum of squares; below it, what is left is rounding


def correlation_and_reliability(series: Array, pairs: Array) -> tuple[Array, float]:
    """Of standardised series. ``pairs`` are flat positions in r. The parts' products add up to r, so they cost nothing.

    The parts' comodulograms are correlated over the pairs, and the mean is stepped up to the whole length.
    """
    parts = np.array_split(series, _N_PARTS, axis=1)
    products = np.empty((_N_PARTS, len(series), len(series)), series.dtype)
    for part, product in zip(parts, products, strict=True):
        np.matmul(part, part.T, out=product)
    r = products.sum(axis=0).clip(-1, 1)
    np.fill_diagonal(r, np.where(np.isnan(series[:, 0]), np.nan, 1.0))
    if parts[-1].shape[1] < _FEWEST_WINDOWS:
        return r, np.nan
    agreement = _agreement(fisher_z(_part_r(products, series, pairs)))
    return r, _stepped(agreement, _N_PARTS)


@compiled
def _part_r(products: Array, series: Array, pairs: Array) -> Array:
    """Parts × the pairs that vary in them all."""
    count = len(series)
    sums, scales = np.empty((2, _N_PARTS, count))
    for row in range(count):
        for at, part in enumerate(np.array_split(series[row], _N_PARTS)):
            sums[at, row] = part.sum() / len(part) ** 0.5
            squares = products[at, row, row] - sums[at, row] ** 2
            scales[at, row] = squares**-0.5 if squares > _LEAST_VARIANCE * products[at, row, row] else np.nan
    varies, r, found = ~np.isnan(scales.sum(axis=0)), np.empty((_N_PARTS, len(pairs)), np.float32), 0
    for pair in pairs:
        low, high = divmod(pair, count)
        for at in range(_N_PARTS):
            r[at, found] = (
                (products[at, low, high] - sums[at, low] * sums[at, high]) * scales[at, low] * scales[at, high]
            )
        found += varies[low] & varies[high]
    return r[:, :found]


def _agreement(z: Array) -> float:
    """The mean correlation of two parts."""
    if z.shape[1] < _FEWEST_PAIRS:
        return np.nan
    total = standardised(z.astype(float)).sum(axis=0)
    return float(total @ total - _N_PARTS) / (_N_PARTS * (_N_PARTS - 1))


def _stepped(reliability: float, times: float) -> float:
    """With ``times`` as much data, by Spearman and Brown's formula. It is mirrored below 0, so noise averages 0."""
    return times * reliability / (1 + (times - 1) * abs(reliability))
