"""A fine spectrum of every channel, and the narrow lines in it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.signal import find_peaks
from scipy.special import gammainccinv

from ..arrays import Array
from ..medians import medians_along
from ..signals.model import REMOVED_HZ, Signals
from .frames import fourier_basis, fourier_sums, frame_starts, power_of, ratio, read_frames

_FRAMES = 60
_DRIFT = 0.004  # how far, as a share, the mains and the amplifier's clock may be off
_FALSE_ALARM = 1e-7  # per channel and frequency
_LEAST_HEIGHT = 2.0  # times the power on either side
_HIGHEST_ALIAS = 7
_MOST_HARMONICS = 20
_HIGHEST_HZ = 1260.0
# For lines at frequencies that nothing predicts:
_SEARCHED_HZ = (3.0, 500.0)
_LEAST_UNEXPECTED_HEIGHT = 4.0  # such a line doubles the power in a window of 1 s
_MOST_PEAKS = 80
_LEAST_COUNT = 8  # of frames; with fewer, the background is too uncertain
_SIDE = (3, 9)  # bins from a peak, beyond the taper's main lobe
_LEAST_STEADINESS = 0.5
_CHANCE_STEADINESS = 7.0  # over the number of frames; noise reaches that squared steadiness once in a thousand
_LEAST_FRAME_PAIRS = 12
_LASTING_SHARE = 0.3  # of the upper quartile of its amplitude, which the lower quartile reaches
_CONSTANT_SHARE = 0.9  # the same, while it is on


class Peak(NamedTuple):
    frequency: float
    height: float  # times the power beside it, in the channel where that is most
    is_steady: bool | None = None  # its phase runs on evenly for seconds, as no rhythm's does; None if none can tell
    is_lasting: bool = False  # it is never off for long
    is_constant: bool = False  # while it is on, its amplitude stays the same


class LineSpectrum:
    def __init__(self, signals: Signals, length: int) -> None:
        self.signals, self.sfreq, self.length = signals, signals.sfreq, length
        starts = frame_starts(signals, length, length // 2, _FRAMES)
        self.spacing = signals.sfreq / length
        taper = np.hanning(length + 2)[1:-1].astype(np.float32)
        bins = int(_HIGHEST_HZ / self.spacing)
        self.sums = np.concatenate(
            [
                rfft((frames - frames.mean(axis=2, keepdims=True)) * taper)[:, :, :bins].copy()
                for frames in read_frames(signals, starts, length)
            ],
            axis=1,
        )
        # Overlapping frames count for less.
        self.count = float(1 + np.minimum(1.5 * np.diff(starts) / length, 1).sum())
        self.least_height = max(1.3 * gammainccinv(self.count, _FALSE_ALARM) / self.count, _LEAST_HEIGHT)

    def lines_of(self, fundamental: float) -> dict[float, float]:
        """The height of each harmonic that shows, by its frequency in these samples."""
        lines: dict[float, float] = {}
        exact, phases = fundamental, None
        for multiple in range(1, _MOST_HARMONICS + 1):
            is_alias = multiple > 1 and multiple * fundamental > self.sfreq / 2
            if (is_alias and (phases is None or multiple > _HIGHEST_ALIAS)) or (multiple > 3 and not lines):
                break  # 300 Hz alone could come from either mains
            signed = (multiple * exact + self.sfreq / 2) % self.sfreq - self.sfreq / 2
            if abs(signed) < 2 + 6 * self.spacing or any(abs(abs(signed) - line) < REMOVED_HZ for line in lines):
                continue
            slack = _DRIFT * fundamental * (multiple if phases is None else 0.5)
            frequency, heights, sums = self._peak(abs(signed), slack)
            if is_alias and phases is not None:
                # An alias may fall on a brain rhythm, but only an alias keeps step with its fundamental.
                turned = ratio(sums if signed > 0 else sums.conj(), np.abs(sums)) * phases.conj() ** multiple
                heights = heights * (np.abs(turned.mean(axis=1)) ** 2 > min(12 / self.count, 0.9))
            if heights.max() < self.least_height:
                continue
            if multiple == 1:
                phases = np.exp(1j * np.sign(signed) * np.angle(sums[heights.argmax()]))
                exact += np.sign(signed) * frequency - signed
            lines[round(frequency, 2)] = float(heights.max())
        return lines

    def _folded(self, bins: Array) -> Array:
        """Beyond the Nyquist frequency, the spectrum is mirrored."""
        return np.minimum(np.abs(bins), self.length - bins).clip(0, self.sums.shape[2] - 1)

    def _at(self, bins: Array) -> Array:
        return self.sums[:, :, self._folded(bins)]

    def _peak(self, expected: float, slack: float) -> tuple[float, Array, Array]:
        """The peak's frequency, its height in each channel, and its sums in each frame."""
        centre, reach = round(expected / self.spacing), round(slack / self.spacing)
        side = reach + 3 + np.arange(max(round(2 / self.spacing), 3))
        sides = [power_of(self._at(centre + sign * side)).mean(axis=2, keepdims=True) for sign in (-1, 1)]
        # Each frame against its own level, so that no artefact decides, and against the higher side, as at a slope.
        level = (sides[0] + sides[1]) / 2
        higher = np.maximum(*(ratio(flank, level).mean(axis=1) for flank in sides))
        sums = self._at(centre + np.arange(-reach - 1, reach + 2))
        heights = ratio(ratio(power_of(sums), level).mean(axis=1), higher)
        top = 1 + int(heights[:, 1:-1].max(axis=0).argmax())
        shift = _shift(*np.sqrt(heights[heights[:, top].argmax(), top - 1 : top + 2].astype(float)))
        frequency = np.clip((centre - reach - 1 + top + shift) * self.spacing, expected - slack, expected + slack)
        return min(float(frequency), self.sfreq / 2), heights[:, top], sums[:, :, top]

    def peaks(self) -> list[Peak]:
        """Every narrow peak, the lowest first."""
        near, far = _SIDE
        lowest, highest = (round(hertz / self.spacing) for hertz in _SEARCHED_HZ)
        bins = np.arange(max(lowest, far) - far, min(highest + 1, self.sums.shape[2]) + far)
        if len(bins) < 2 * far + 3 or self.count < _LEAST_COUNT:
            return []
        levels = _typical(power_of(self.sums).take(self._folded(bins), axis=2))
        sides = medians_along(sliding_window_view(levels, far - near, axis=1))
        heights = ratio(levels[:, far:-far], np.maximum(sides[:, 1 : -far - near], sides[:, far + near : -1]))
        tallest = heights.max(axis=0)
        tops = find_peaks(tallest, height=max(self.least_height, _LEAST_UNEXPECTED_HEIGHT), distance=near + 1)[0]
        tops = np.sort(tops[np.argsort(-tallest[tops])[:_MOST_PEAKS]])
        channels = heights[:, tops].argmax(axis=0)
        shifts = _shift(*np.sqrt([levels[channels, tops + far + step] for step in (-1, 0, 1)]))
        freqs = (bins[tops + far] + shifts) * self.spacing
        return [
            Peak(round(frequency, 2), height, *_behaviour(sums))
            for frequency, height, sums in zip(
                freqs.tolist(), tallest[tops].tolist(), self._in_successive_frames(freqs, channels), strict=True
            )
        ]

    def _in_successive_frames(self, freqs: Array, channels: Array) -> Array:
        """Each frequency's sums in its channel: peaks × pairs of frames × the frame, and that which follows it."""
        starts = frame_starts(self.signals, 2 * self.length, self.length // 2, _FRAMES)
        if not len(freqs) or not len(starts):
            return np.zeros((len(freqs), 0, 2), complex)
        chosen, rows = np.unique(channels, return_inverse=True)
        basis = fourier_basis(freqs, self.length, self.sfreq)
        batches = [
            fourier_sums(frames.reshape(len(chosen), -1, self.length), basis)[rows, :, np.arange(len(freqs))]
            for frames in read_frames(self.signals.pick(chosen), starts, 2 * self.length)
        ]
        return np.concatenate(batches, axis=1).reshape(len(freqs), -1, 2).astype(complex)


def _shift(left: Array, middle: Array, right: Array) -> Array:
    """From three amplitudes, how many bins the peak lies above the middle one. Exact for a sine under a Hann taper."""
    return ratio(2 * (right - left), left + 2 * middle + right)


def _typical(power: Array) -> Array:
    """Of channels × frames × frequencies, the mean over frames, the loud ones turned down so that none decides."""
    sample = power[:, :, :: max(power.shape[2] // 64, 1)]
    gains = medians_along(ratio(sample, medians_along(sample, 1)[:, None]))
    return (1 / np.maximum(gains, 1)[:, None] @ power)[:, 0].astype(float) / power.shape[1]


def _behaviour(sums: Array) -> tuple[bool | None, bool, bool]:
    """Whether a line is steady, lasting and constant, from its sums in pairs of frames."""
    if len(sums) < _LEAST_FRAME_PAIRS:
        return None, False, False
    amplitudes = np.abs(sums).min(axis=1)
    low, high, highest = np.quantile(amplitudes, (0.25, 0.75, 0.9))
    if not high:
        return False, False, False
    weights = np.minimum(amplitudes / high, 1) ** 2  # so that the time in which it is off doesn't count
    steadiness = np.abs(weights @ np.exp(1j * np.angle(sums[:, 1] * sums[:, 0].conj()))) / weights.sum()
    by_chance = np.sqrt(_CHANCE_STEADINESS * (weights @ weights)) / weights.sum()
    least, most = np.quantile(amplitudes[amplitudes > highest / 2], (0.25, 0.75))
    is_steady = steadiness > np.clip(by_chance, _LEAST_STEADINESS, 0.95)
    return bool(is_steady), bool(low > _LASTING_SHARE * high), bool(least > _CONSTANT_SHARE * most)
