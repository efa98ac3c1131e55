"""How well a comodulogram would agree with one from as much data again."""

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_z

# Consecutive, since interleaved parts would share any drift and so agree better than two recordings do.
_N_PARTS = 4
_FEWEST_WINDOWS, _FEWEST_PAIRS = 4, 10  # in a part; that are tested
_LEAST_VARIANCE = 1e-5  # of a part's sum of squares; below it, what is left is rounding


def correlation_and_reliability(series: Array, pairs: Array) -> tuple[Array, float]:
    """Of standardised series. ``pairs`` are flat positions in r. The parts' products add up to r, so they cost nothing.

    The parts' comodulograms are correlated over the pairs, and the mean is stepped up to the whole length.
    """
    parts = np.array_split(series, _N_PARTS, axis=1)
    products = [part @ part.T for part in parts]
    r = np.sum(products, axis=0).clip(-1, 1)
    np.fill_diagonal(r, np.where(np.isnan(series[:, 0]), np.nan, 1.0))
    if parts[-1].shape[1] < _FEWEST_WINDOWS:
        return r, np.nan
    z = np.array([_part_z(product, part, pairs) for product, part in zip(products, parts, strict=True)])
    z = z.compress(~np.isnan(z).any(axis=0), axis=1)
    if z.shape[1] < _FEWEST_PAIRS or not np.ptp(z, axis=1).all():
        return r, np.nan
    return r, float(_stepped(np.corrcoef(z)[np.triu_indices(_N_PARTS, 1)].mean(), _N_PARTS))


def _part_z(products: Array, part: Array, pairs: Array) -> Array:
    sums = part.sum(axis=1) / part.shape[1] ** 0.5
    squares = np.diagonal(products) - sums**2
    scales = np.where(squares > _LEAST_VARIANCE * np.diagonal(products), squares, np.nan) ** -0.5
    return fisher_z(((products - np.outer(sums, sums)) * np.outer(scales, scales)).take(pairs).astype(np.float32))


def _stepped(reliability: float, times: float) -> float:
    """With ``times`` as much data, by Spearman and Brown's formula. It is mirrored below 0, so noise averages 0."""
    return times * reliability / (1 + (times - 1) * abs(reliability))
