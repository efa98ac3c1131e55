"""Benjamini–Hochberg adjustment."""

import numpy as np

from ..arrays import Array

LEVELS = (0.05, 0.01)


def adjusted(p: Array, family: Array | bool = True) -> Array:
    """q over the p-values in the family, all together; NaN outside it.

    Surrogates give few distinct p-values, so adjusting each once is many times faster than SciPy's way.
    """
    members = family & ~np.isnan(p)
    q = np.full(p.shape, np.nan)
    q[members] = adjusted_among(p[members], np.empty(0), np.empty(0, int))
    return q


def adjusted_among(p: Array, others: Array, other_counts: Array) -> Array:
    """q of these p-values, in a family that also holds each of the ``others`` so many times."""
    given, given_counts = np.unique(p, return_counts=True)
    distinct, places = np.unique(np.r_[given, others], return_inverse=True)
    counts = np.bincount(places, np.r_[given_counts, other_counts])
    levels = np.minimum.accumulate((distinct * (counts.sum() / np.cumsum(counts)))[::-1])[::-1]
    return levels[np.searchsorted(distinct, p)]


def thresholds(p: Array, q: Array) -> dict[str, float | None]:
    """At each level, the largest p that is a discovery."""
    return {f"{level:g}": float(p[q <= level].max()) if (q <= level).any() else None for level in LEVELS}
