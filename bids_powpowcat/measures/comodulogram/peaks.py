"""A comodulogram's significant peaks. Pages don't need them, so what is slow to import waits until it is used."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...spectral.peaks import spectral_maxima

_HIGHEST_HARMONIC = 6
_LINE_HALF_WIDTH = 1.5  # in 1 / window length
# The taper flattens a peak's top, and an error in the lower frequency grows with the multiple.
_RELATIVE_TOLERANCE, _MOST_TOLERANCE = 0.075, 0.25


def harmonic(low: float, high: float) -> int | None:
    multiple = round(high / low)
    is_near = abs(high / low - multiple) <= min(_RELATIVE_TOLERANCE * multiple, _MOST_TOLERANCE)
    return multiple if is_near and 2 <= multiple <= _HIGHEST_HARMONIC else None


def local_maxima(r: Array, wanted: Array) -> list[tuple[int, int]]:
    """The positive local maxima among the wanted pairs, strongest first.

    All neighbours count, so that the slope down from the diagonal makes no peak.
    """
    from scipy.ndimage import maximum_filter

    height = np.nan_to_num(r, nan=-1.0)
    rows, columns = np.nonzero((height == maximum_filter(height, size=3)) & (height > 0) & wanted)
    return sorted(zip(rows.tolist(), columns.tolist(), strict=True), key=lambda pair: -height[pair])


def near_a_rhythm(psd: Array, freqs: Array, window_length: float) -> Array:
    """The frequencies that can be a fundamental. A rhythm's two flanks correlate too, and may lie at 2:1."""
    maxima = spectral_maxima(psd, freqs)
    close = np.abs(freqs[:, None] - freqs[maxima]) <= np.maximum(_LINE_HALF_WIDTH / window_length, 0.1 * freqs[maxima])
    return (close | (np.abs(np.arange(len(freqs))[:, None] - maxima) <= 1)).any(axis=1)


def significant_peaks(r: Array, q: Array, freqs: Array, rhythmic: Array, fdr: float) -> list[dict[str, Any]]:
    """Strongest first. A region is a patch of touching pairs that are significant and positive."""
    from scipy.ndimage import label

    from ...stats.prominence import prominences

    significant = np.triu(q <= fdr) & (r > 0)
    maxima = local_maxima(r, significant)
    if not maxima:
        return []
    patches, _ = label(significant, np.ones((3, 3)))
    sizes, prominence = np.bincount(patches.ravel()), prominences(r)
    regions: dict[int, int] = {}
    peaks = []
    for row, column in maxima:
        patch = patches[row, column]
        is_top = patch not in regions
        peaks.append(
            {
                "freq_low": float(freqs[row]),
                "freq_high": float(freqs[column]),
                "r": float(r[row, column]),
                "q": float(q[row, column]),
                "harmonic": harmonic(freqs[row], freqs[column]) if rhythmic[row] else None,
                "region": regions.setdefault(patch, len(regions) + 1),
                "region_pairs": int(sizes[patch]),
                "prominence": float(prominence[row, column]),
                "is_top": is_top,
            }
        )
    return peaks


def significant_share(q: Array, fdr: float) -> Array:
    """Per signal, the share of tested pairs with q ≤ fdr."""
    tested = np.sum(~np.isnan(q), axis=(1, 2))
    return np.sum(q <= fdr, axis=(1, 2)) / np.where(tested, tested, np.nan)
