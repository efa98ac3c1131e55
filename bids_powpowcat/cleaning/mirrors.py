"""Find the mirror image of the spectrum that poor resampling leaves.

In such data the wave at f comes again at S - f, where S is the earlier sampling rate. So within a frame, the phases of
two frequencies that add up to S have the same sum, whichever the two are. Coupling of power does nothing of the kind,
and a brief artefact does it for every S alike.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import convolve1d, maximum_filter1d, median_filter
from scipy.signal import find_peaks

from ..arrays import Array
from ..compilation import compiled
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
    each = np.array(map_threads(lambda spectrum: _agreement(spectrum, firsts, width, spacing), spectra, n_threads))
    scores = map_threads(lambda found: _scores(found, 1, width, len(starts), _LEAST_R_ALONE), each, n_threads)
    alone = np.array(scores) / _LEAST_SCORE_ALONE
    together = _scores(each.sum(axis=0), len(each), width, len(starts), _LEAST_R) / _LEAST_SCORE
    mirrors: list[Mirror] = []
    for top in find_peaks(np.maximum(together, alone.max(axis=0)), height=1, distance=_SIDE_OFFSET)[0].tolist():
        names = tuple(signals.names[index] for index in np.flatnonzero(alone[:, top] >= 1))
        for total in (top * spacing, signals.sfreq - top * spacing):  # in samples, the two are one thing
            if all(abs(total - mirror.total) > 2 * spacing for mirror in mirrors):
                mirrors.append(Mirror(round(total, 1), names))
    return tuple(mirrors)


def _agreement(spectrum: Array, firsts: Array, width: int, spacing: float) -> Array:
    """Of one signal's frames × bins, two arrays of bands × sums.

    They take the pairs of a bin in the band and a higher one that have this sum: the first is the squared total of the
    products of their phases, and the second their number.
    """
    amplitudes = np.abs(spectrum)
    level = np.sort(amplitudes, axis=0)[[(len(amplitudes) - 1) // 2, len(amplitudes) // 2]].mean(axis=0)
    # A line that waxes and wanes has side bands that mirror each other too, so peaks are left out.
    background = median_filter(level, 2 * round(_BACKGROUND_HZ / spacing) + 1, mode="nearest")
    used = ~maximum_filter1d(level > np.sqrt(_PEAK_FACTOR) * background, 2 * round(_PEAK_HZ / spacing) + 1)
    scales = ratio(used.astype(np.float32), amplitudes)
    return _band_totals(spectrum.real * scales, spectrum.imag * scales, used, firsts, width)


@compiled
def _band_totals(real: Array, imaginary: Array, used: Array, firsts: Array, width: int) -> Array:
    """A convolution for each band and frame. A band is so narrow that the plain sums beat an FFT."""
    n_frames, n_bins = real.shape
    found = np.zeros((2, len(firsts), 2 * n_bins))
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
    """Per sum, in standard deviations: how far it stands above the sums beside it, apart from its best band."""
    agreement, pairs = found
    level, pairs_per_signal = ratio(agreement, pairs), pairs / n_signals
    sides = ratio(*convolve1d(found, np.ones(_SIDE_BINS)))
    beside = np.maximum(np.roll(sides, _SIDE_OFFSET, axis=1), np.roll(sides, -_SIDE_OFFSET, axis=1))
    counted = (pairs_per_signal >= width / 2) & (beside > 0)
    if not counted.any():
        return np.zeros(level.shape[1])
    excess = ratio(level, beside)[counted] - 1
    centre = np.median(excess)
    z = np.zeros(level.shape)
    z[counted] = (excess - centre) / max(
        MAD_TO_SD * np.median(np.abs(excess - centre)), 1 / np.sqrt(n_frames * n_signals)
    )
    r = _PHASES_TO_R * ratio(level - beside, pairs_per_signal) * counted
    best_first = np.sort(np.where(counted, z, -np.inf), axis=0)[::-1][1:]
    # A faint mirror shows in all bands together, and one near the earlier Nyquist frequency in just a few.
    score = np.max(np.cumsum(best_first, axis=0) / np.sqrt(np.arange(1, len(z)))[:, None], axis=0)
    return np.where(np.sort(r, axis=0)[-2] >= least_r, score.clip(0), 0)
