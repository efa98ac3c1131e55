"""Find the mirror image of the spectrum that poor resampling leaves.

In such data the wave at f comes again at S - f, where S is the earlier sampling rate. So within a frame, the phases of
two frequencies that add up to S have the same sum, whichever the two are. Coupling of power does nothing of the kind,
and a brief artefact does it for every S alike.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from ..arrays import Array
from ..compilation import compiled
from ..medians import medians_along
from ..resources import map_threads
from ..signals.model import Signals
from .frames import MAD_TO_SD, frame_length, frame_starts, ratio, read_frames

_FRAME_SECONDS = 4.0
_LEAST_FRAME_SECONDS = 0.45
_FRAMES_IN_ALL = 1000  # over all signals
_LEAST_FRAMES, _MOST_FRAMES = 16, 120
_LEAST_HIGHEST_HZ = 50.0
_BAND_HZ, _LEAST_BAND_BINS, _MOST_BANDS = 4.0, 5, 12
_GAP_BINS = 3  # closer frequencies share their phase through the taper
_PEAK_FACTOR, _PEAK_HZ, _BACKGROUND_HZ = 4.0, 1.5, 4.0
_SIDE_BINS, _SIDE_OFFSET = 5, 5  # their number, and how far their middle is from a sum
_PHASES_TO_R = (4 / np.pi) ** 2  # from the squared agreement of phases to the correlation of power, if small
_LEAST_R, _LEAST_SCORE = 0.02, 7.0
_LEAST_R_ALONE, _LEAST_SCORE_ALONE = 0.1, 10.0  # for one signal among others, of which there are many to try


class Mirror(NamedTuple):
    total: float  # S, in Hz
    signals: tuple[str, ...]  # those in which it shows by itself


def find_mirrors(signals: Signals, highest: float, n_threads: int = 1) -> tuple[Mirror, ...]:
    """Those that could touch the frequencies up to ``highest``, in any signal or in all together."""
    length = frame_length(signals, _FRAME_SECONDS)
    if length < _LEAST_FRAME_SECONDS * signals.sfreq or not signals.usable.any():
        return ()
    signals = signals.pick(np.flatnonzero(signals.usable))
    most = int(np.clip(_FRAMES_IN_ALL // len(signals.names), _LEAST_FRAMES, _MOST_FRAMES))
    starts, spacing = frame_starts(signals, length, length // 2, most), signals.sfreq / length
    reach = round(max(highest, _LEAST_HIGHEST_HZ) / spacing)
    count = min(2 * reach, (length - 1) // 2)
    width = max(round(_BAND_HZ / spacing), _LEAST_BAND_BINS, min(reach, count) // _MOST_BANDS)
    firsts = np.arange(2, min(reach, count - 2 * width - _GAP_BINS), width)
    if len(starts) < _LEAST_FRAMES / 2 or len(firsts) < 2:
        return ()
    taper = np.hamming(length).astype(np.float32)  # the comodulogram's, so that leakage hides here what it hides there
    spectra = np.concatenate(
        [
            fft.rfft((frames - frames.mean(axis=2, keepdims=True)) * taper)[:, :, :count].copy()
            for frames in read_frames(signals, starts, length)
        ],
        axis=1,
    )
    each = _agreement(spectra, firsts, width, spacing, n_threads)
    alone = _scores(each, 1, width, len(starts), _LEAST_R_ALONE) / _LEAST_SCORE_ALONE
    (together,) = _scores(each.sum(axis=0)[None], len(each), width, len(starts), _LEAST_R) / _LEAST_SCORE
    mirrors: list[Mirror] = []
    for top in find_peaks(np.maximum(together, alone.max(axis=0)), height=1, distance=_SIDE_OFFSET)[0].tolist():
        names = tuple(signals.names[index] for index in np.flatnonzero(alone[:, top] >= 1))
        for total in (top * spacing, signals.sfreq - top * spacing):  # in samples, the two are one thing
            if all(abs(total - mirror.total) > 2 * spacing for mirror in mirrors):
                mirrors.append(Mirror(round(total, 1), names))
    return tuple(mirrors)


def _agreement(spectra: Array, firsts: Array, width: int, spacing: float, n_threads: int) -> Array:
    """Of each signal's frames × bins, two arrays of bands × sums.

    They take the pairs of a bin in the band and a higher one that have this sum: the first is the squared total of the
    products of their phases, and the second their number.
    """
    amplitudes = np.abs(spectra)
    level = medians_along(amplitudes, 1)
    # A line that waxes and wanes has side bands that mirror each other too, so peaks are left out.
    background = [median_filter(row, 2 * round(_BACKGROUND_HZ / spacing) + 1, mode="nearest") for row in level]
    used = ~maximum_filter1d(level / np.sqrt(_PEAK_FACTOR) > background, 2 * round(_PEAK_HZ / spacing) + 1)
    scales = ratio(used[:, None].astype(np.float32), amplitudes)
    phases = zip(spectra.real * scales, spectra.imag * scales, used, strict=True)
    return np.array(
        map_threads(lambda parts: _band_totals(parts[0], parts[1], parts[2], firsts, width), phases, n_threads)
    )


@compiled
def _band_totals(real: Array, imaginary: Array, used: Array, firsts: Array, width: int) -> Array:
    """A convolution for each band and frame. A band is so narrow that the plain sums beat an FFT."""
    n_frames, n_bins = real.shape
    found = np.zeros((2, len(firsts), 2 * n_bins), np.float32)
    total_real, total_imaginary = np.empty(n_bins, real.dtype), np.empty(n_bins, real.dtype)
    for band, first in enumerate(firsts):
        upper = first + width + _GAP_BINS
        agreement, pairs = found[0, band, first + upper :], found[1, band, first + upper :]
        for frame in range(n_frames):
            total_real[:], total_imaginary[:] = 0, 0
            high_real, high_imaginary = real[frame, upper:], imaginary[frame, upper:]
            for low in range(width):
                a, b = real[frame, first + low], imaginary[frame, first + low]
                into_real, into_imaginary = total_real[low:], total_imaginary[low:]
                for high in range(len(high_real)):
                    into_real[high] += a * high_real[high] - b * high_imaginary[high]
                    into_imaginary[high] += a * high_imaginary[high] + b * high_real[high]
            for place in range(len(high_real) + width - 1):
                agreement[place] += (total_real[place] ** 2 + total_imaginary[place] ** 2) / n_frames
        for low in range(width):
            if used[first + low]:
                into, is_used = pairs[low:], used[upper:]
                for high in range(len(is_used)):
                    into[high] += is_used[high]
    return found


def _scores(found: Array, n_signals: int, width: int, n_frames: int, least_r: float) -> Array:
    """Per row and sum, in standard deviations: how far it stands above the sums beside it, apart from its best band."""
    level, pairs_per_signal = ratio(found[:, 0], found[:, 1]), found[:, 1] / n_signals
    around = reduce(np.add, np.moveaxis(sliding_window_view(found, _SIDE_BINS, axis=-1), -1, 0))
    sides = ratio(around[:, 0], around[:, 1])
    sides = np.pad(sides, ((0, 0), (0, 0), (_SIDE_OFFSET + _SIDE_BINS // 2,) * 2))
    beside = np.maximum(sides[..., : -2 * _SIDE_OFFSET], sides[..., 2 * _SIDE_OFFSET :])
    counted = (pairs_per_signal >= width / 2) & (beside > 0)
    is_strong = np.sum(counted & (level - beside >= least_r / _PHASES_TO_R * pairs_per_signal), axis=1) >= 2
    scores = np.zeros(is_strong.shape)
    for row in np.flatnonzero(is_strong.any(axis=1)):
        excess, strong = ratio(level[row], beside[row]) - 1, is_strong[row]
        excess -= medians_along(excess[counted[row]])
        spread = max(MAD_TO_SD * float(medians_along(np.abs(excess[counted[row]]))), 1 / np.sqrt(n_frames * n_signals))
        best_first = np.sort(np.where(counted[row][:, strong], excess[:, strong] / spread, -np.inf), axis=0)[::-1][1:]
        # A faint mirror shows in all bands together, and one near the earlier Nyquist frequency in just a few.
        scores[row, strong] = np.max(np.cumsum(best_first, axis=0).T / np.sqrt(np.arange(1, len(excess))), axis=1)
    return scores.clip(0)
