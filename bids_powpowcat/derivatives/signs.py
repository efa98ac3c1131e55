"""What a stored comodulogram shows of faults that its sidecar can't tell. The recording is not read."""

import numpy as np

from ..arrays import Array
from ..signals.model import MAINS
from ..spectral.courses import decibels
from ..spectral.peaks import all_maxima, spectral_maxima
from ..spectral.untested import LEAKAGE_WIDTH, near_removed
from .catalog import SavedResult

_LINE_DB, _TALL_LINE_DB = 3.0, 23.0  # above the spectrum just beyond the taper's main lobe, on both sides
_RAILWAY_HZ = 16.7
_FASTEST_RHYTHM_HZ = 45.0
_LEAST_RIDGE = 0.1  # in r, above the pairs on either side
_LEAST_RIDGE_HZ = 5.0


def shows_lines(saved: SavedResult) -> bool:
    """Lines that were left in, and are today removed or untested: one if it was cleaned, else two."""
    arrays, applied = saved.arrays("freqs", "psd_mean"), saved.sidecar.applied
    freqs, width = arrays["freqs"], 2 / applied.window
    heights = np.full(len(freqs), -np.inf)
    for levels in decibels(arrays["psd_mean"]):
        sides = np.interp(freqs - width, freqs, levels), np.interp(freqs + width, freqs, levels, right=-np.inf)
        heights = np.fmax(heights, levels - np.maximum(*sides))
    is_cleaned = saved.sidecar.parameters.get("clean") == "auto"
    # Cleaning has always removed the aliases of the mains.
    rate, multiples = saved.sidecar.sampling_frequency or np.inf, np.outer(MAINS, range(1, 2 if is_cleaned else 4))
    known = np.r_[_RAILWAY_HZ, 2 * _RAILWAY_HZ, np.minimum(multiples % rate, rate - multiples % rate).ravel()]
    distances = np.abs(np.subtract.outer(freqs, known[known >= _RAILWAY_HZ])).min(axis=1)
    lines = freqs[heights > np.where((distances < width / 4) | (freqs > _FASTEST_RHYTHM_HZ), _LINE_DB, _TALL_LINE_DB)]
    if is_cleaned:
        return not near_removed(lines, applied.window / 2, applied.removed_lines).all()
    return len(lines) > 1 and lines[-1] - lines[0] > 2 * width


def shows_shoulder(saved: SavedResult) -> bool:
    """A signal's peak frequency, or one of its rhythms, that is no peak today."""
    arrays = saved.arrays("freqs", "psd_mean", "rhythm_freq", "rhythm_is_peak")
    for signal, psd in enumerate(arrays["psd_mean"]):
        freqs, maxima = arrays["freqs"], all_maxima(psd)
        shoulders = list(set(maxima) - set(spectral_maxima(psd, freqs)))
        rhythms = arrays["rhythm_freq"][signal, arrays["rhythm_is_peak"][signal]] if "rhythm_freq" in arrays else ()
        if len(shoulders) and (
            maxima[0] in shoulders or np.any(np.abs(np.subtract.outer(freqs[shoulders], rhythms)) < 1)
        ):
            return True
    return False


def shows_ridge(saved: SavedResult) -> bool:
    """In the mean over signals, along pairs with one sum."""
    from scipy.interpolate import RegularGridInterpolator

    arrays, applied = saved.arrays("freqs", "r"), saved.sidecar.applied
    freqs = arrays["freqs"]
    least = LEAKAGE_WIDTH / applied.window + applied.relative_separation * (freqs[:, None] + freqs)
    mean = arrays["r"].sum(axis=0, where=~np.isnan(arrays["r"])) / len(arrays["r"])
    r = np.where(np.abs(freqs[:, None] - freqs) >= least, mean, np.nan)
    r_at = RegularGridInterpolator((freqs, freqs), r, bounds_error=False)
    step = max(0.5, freqs[-1] / 200)
    totals, lower = np.meshgrid(np.arange(24, 2 * freqs[-1], step), np.arange(freqs[0], freqs[-1], step), indexing="ij")
    offset = LEAKAGE_WIDTH / applied.window + applied.relative_separation * totals / 2
    on, before, after = (r_at((lower + shift / 2, totals - lower + shift / 2)) for shift in (0, -offset, offset))
    excess: Array = np.where(2 * lower < totals, on - np.maximum(before, after), np.nan)
    ridges = [row[~np.isnan(row)] for row in excess]
    return any(len(ridge) * step >= _LEAST_RIDGE_HZ and np.median(ridge) > _LEAST_RIDGE for ridge in ridges)
