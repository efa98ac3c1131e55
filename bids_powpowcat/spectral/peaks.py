"""The peaks of a spectrum."""

import numpy as np

from ..arrays import Array
from .courses import decibels

_PROMINENCE_DB = 1.0  # less is the noise of a mean spectrum


def spectral_maxima(psd: Array, prominence_db: float = _PROMINENCE_DB) -> Array:
    """The most prominent first."""
    from scipy.signal import find_peaks

    maxima, found = find_peaks(decibels(psd), prominence=prominence_db)
    return np.asarray(maxima[np.argsort(-found["prominences"], kind="stable")])


def spectral_peak(psd: Array, freqs: Array) -> float | None:
    maxima = spectral_maxima(psd)
    return float(freqs[maxima[0]]) if len(maxima) else None
