"""The three things that ICLabel's network sees of a component: its map, its spectrum and its autocorrelation.

The definitions are those it was trained on (Pion-Tonachini et al., 2019), oddities included.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.signal import resample_poly
from scipy.special import xlogy

from ..arrays import Array
from ..medians import medians_along

_PIXELS = 32
_POINTS = 100  # of the spectrum, at whole hertz, and of the autocorrelation, over one second
_MAINS = (50, 60)
_NOTCH_DEPTH = 5.0


def map_features(maps: Array, points: Array) -> Array:
    """Components × back to front × left to right, within ±1. ``points`` are seen from the head's centre."""
    right, front, up = points.T
    angle = np.arctan2(np.hypot(right, front), up) / np.pi
    # The outermost electrode, or else the equator, comes to lie at the rim.
    electrodes = angle / np.clip(1.02 * angle.max(), 0.5, 1) * np.exp(1j * np.arctan2(front, right))
    axis = np.linspace(-1, 1, _PIXELS)
    pixels = axis + 1j * axis[:, None]
    # Least squares, so that two electrodes at one place count as their mean.
    weights = np.linalg.lstsq(_biharmonic(electrodes, electrodes), maps.T)[0]
    images = np.moveaxis(_biharmonic(pixels, electrodes) @ weights, -1, 0) * (np.abs(pixels) <= 1)
    return _within_one(images)


def _biharmonic(places: Array, electrodes: Array) -> Array:
    """The spline's Green function. It depends on the unit, in which the head is 1 wide."""
    distance = np.abs(places[..., None] - electrodes) / 2
    return xlogy(distance**2, distance / np.e)


def spectrum_features(microvolts: Array, rate: int) -> Array:
    """Components × 1 to 100 Hz, within ±1. The scaling is of decibels, so the activation's size matters."""
    taper = np.hamming(rate).astype(microvolts.dtype)
    last = min(_POINTS, rate // 2)
    power = np.abs(fft.rfft(_half_overlapping(microvolts, rate) * taper)[..., 1 : last + 1]) ** 2
    density = medians_along(power, 1) * 2 / (rate * taper @ taper)
    if last == rate // 2:
        density[:, -1] /= 2
    level = 20 * np.log10(np.maximum(density, np.finfo(density.dtype).tiny))
    level = np.pad(level, [(0, 0), (0, _POINTS - last)], "edge")
    for hertz in _MAINS:
        beside = level[:, [hertz - 2, hertz]]
        notched = beside.min(axis=1) - level[:, hertz - 1] > _NOTCH_DEPTH
        level[notched, hertz - 1] = beside[notched].mean(axis=1)
    return _within_one(level)


def autocorrelation_features(microvolts: Array, rate: int) -> Array:
    """Components × lags from 10 ms to 1 s."""
    length = 3 * rate
    padded = fft.next_fast_len(length + rate, real=True)  # the lags that we keep don't wrap around
    power = np.mean(np.abs(fft.rfft(_half_overlapping(microvolts, length), padded)) ** 2, axis=1)
    covariance = fft.irfft(power, padded)[:, : rate + 1] / (length - np.arange(rate + 1))
    return resample_poly(_divided(covariance, covariance[:, :1]), _POINTS, rate, axis=1)[:, 1:]


def _half_overlapping(rows: Array, length: int) -> Array:
    halves = np.arange(2 * (rows.shape[1] // length) - 1)
    return sliding_window_view(rows, length, axis=1)[:, (halves * length + 1) // 2]


def _within_one(features: Array) -> Array:
    return _divided(features, np.abs(features).max(axis=tuple(range(1, features.ndim)), keepdims=True))


def _divided(values: Array, sizes: Array) -> Array:
    return values / np.where(sizes > 0, sizes, 1)
