"""Find the mains frequency and its harmonics in the spectrum, and subtract them."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.fft import rfft
from scipy.special import gammainccinv

from ..arrays import Array
from ..cautions import Caution
from ..signals.model import REMOVED_HZ, Signals
from .frames import covering, frame_length, frame_starts, power_of, ratio, read_frames

MAINS = (50.0, 60.0)
_SEARCH_SECONDS = 4.0
_SEARCH_FRAMES = 60
_LEAST_SEARCH_SECONDS = 0.25  # shorter frames can't tell 50 Hz from 60
_DRIFT = 0.004  # how far, as a share, the mains and the amplifier's clock may be off
_FALSE_ALARM = 1e-7  # per channel and frequency
_LEAST_HEIGHT = 2.0  # times the power on either side
_DECLARED_ADVANTAGE = 4.0
_HIGHEST_ALIAS = 7
_MOST_HARMONICS = 20
_FIT_SECONDS = 2.0


@dataclass(frozen=True)
class LineNoise:
    mains: float | None = None  # None if the spectrum shows no line
    declared: float | None = None
    lines: tuple[float, ...] = ()  # Hz: the harmonics that show, aliases included

    @property
    def cautions(self) -> list[Caution]:
        if None in (self.mains, self.declared) or self.mains == self.declared:
            return []
        text = (
            f"The sidecar gives a PowerLineFrequency of {self.declared:g} Hz, but the spectrum shows "
            f"{self.mains:g} Hz, which was used. Check the spectra on the subject's page, and correct the sidecar."
        )
        return [Caution("line-frequency", text)]


def find_line_noise(signals: Signals, declared: object = None) -> LineNoise:
    """``declared`` is the sidecar's value, whatever it holds."""
    given = _frequency(declared)
    length = frame_length(signals, _SEARCH_SECONDS)
    starts = frame_starts(signals, length, length // 2, _SEARCH_FRAMES)
    if length < max(_LEAST_SEARCH_SECONDS * signals.sfreq, 16) or not signals.usable.any():
        return LineNoise(declared=given)
    spectrum = _Spectrum(signals.pick(np.flatnonzero(signals.usable)), starts, length)
    best, found = 0.0, LineNoise(declared=given)
    for mains in dict.fromkeys([given or MAINS[0], *MAINS]):
        if mains != given and mains > signals.sfreq / 2:
            continue  # its alias could be any rhythm
        heights = spectrum.lines_of(mains)
        height = max(heights.values(), default=0.0) * (_DECLARED_ADVANTAGE if mains == given else 1)
        if height > best:
            best, found = height, LineNoise(mains, given, tuple(sorted(heights)))
    return found


def _frequency(declared: object) -> float | None:
    try:
        value = float(str(declared).casefold().removesuffix("hz"))
    except ValueError:
        return None
    return value if 15 <= value <= 1000 else None  # railways run at 16.7 Hz


class _Spectrum:
    def __init__(self, signals: Signals, starts: Array, length: int) -> None:
        self.sfreq, self.length = signals.sfreq, length
        self.spacing = signals.sfreq / length
        taper = np.hanning(length + 2)[1:-1].astype(np.float32)
        bins = int(1.05 * _MOST_HARMONICS * max(MAINS) / self.spacing)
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

    def lines_of(self, mains: float) -> dict[float, float]:
        """The height of each harmonic that shows, by its frequency in these samples."""
        lines: dict[float, float] = {}
        exact, phases = mains, None
        for multiple in range(1, _MOST_HARMONICS + 1):
            is_alias = multiple > 1 and multiple * mains > self.sfreq / 2
            if (is_alias and (phases is None or multiple > _HIGHEST_ALIAS)) or (multiple > 3 and not lines):
                break  # 300 Hz alone could come from either mains
            signed = (multiple * exact + self.sfreq / 2) % self.sfreq - self.sfreq / 2
            if abs(signed) < 2 + 6 * self.spacing or any(abs(abs(signed) - line) < REMOVED_HZ for line in lines):
                continue
            slack = _DRIFT * mains * (multiple if phases is None else 0.5)
            frequency, heights, sums = self._peak(abs(signed), slack)
            if is_alias and phases is not None:
                # An alias may fall on a brain rhythm, but only an alias keeps step with the mains.
                turned = ratio(sums if signed > 0 else sums.conj(), np.abs(sums)) * phases.conj() ** multiple
                heights = heights * (np.abs(turned.mean(axis=1)) ** 2 > min(12 / self.count, 0.9))
            if heights.max() < self.least_height:
                continue
            if multiple == 1:
                phases = np.exp(1j * np.sign(signed) * np.angle(sums[heights.argmax()]))
                exact += np.sign(signed) * frequency - signed
            lines[round(frequency, 2)] = float(heights.max())
        return lines

    def _at(self, bins: Array) -> Array:
        """Beyond the Nyquist frequency, the spectrum is mirrored."""
        return self.sums[:, :, np.minimum(np.abs(bins), self.length - bins).clip(0, self.sums.shape[2] - 1)]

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
        left, middle, right = np.sqrt(heights[heights[:, top].argmax(), top - 1 : top + 2].astype(float))
        shift = ratio(2 * (right - left), left + 2 * middle + right)  # exact for a sine under a Hann taper
        frequency = np.clip((centre - reach - 1 + top + shift) * self.spacing, expected - slack, expected + slack)
        return min(float(frequency), self.sfreq / 2), heights[:, top], sums[:, :, top]


def remove_line_noise(signals: Signals, line: LineNoise) -> Signals:
    """Subtract sines whose amplitude and phase are fitted afresh every second, within each unbroken stretch.

    The fit is linear and the same for every signal, so it commutes with unmixing, and it changes no gain away from
    the lines. Unlike a notch filter, it works up to a stretch's ends, and so in epochs.
    """
    if not line.lines:
        return signals
    stretches = signals.stretches()
    stretches = stretches[np.diff(stretches)[:, 0] >= _LEAST_SEARCH_SECONDS * signals.sfreq]
    longest = round(_FIT_SECONDS * signals.sfreq)

    def read(start: int, stop: int) -> Array:
        first, last = max(start - longest, 0), min(stop + longest, signals.n_samples)
        samples = signals.read(first, last)
        hum, weight = np.zeros(samples.shape), np.zeros(last - first)
        for begin, end in stretches[(stretches[:, 0] < stop) & (stretches[:, 1] > start)]:
            length = int(min(longest, end - begin))
            analysis, synthesis, fade = _sine_fit(line.lines, length, signals.sfreq)
            starts = covering(begin, end, length, length // 2)
            for at in starts[(starts < stop) & (starts + length > start)] - first:
                hum[:, at : at + length] += samples[:, at : at + length] @ analysis @ synthesis
                weight[at : at + length] += fade
        hum *= -ratio(np.ones(1), weight)
        hum += samples
        return hum[:, start - first : stop - first]

    return replace(signals, read=read)


@lru_cache(maxsize=8)
def _sine_fit(lines: tuple[float, ...], length: int, sfreq: float) -> tuple[Array, Array, Array]:
    """Samples to coefficients, coefficients to the faded lines, and the fade."""
    seconds = length / sfreq
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), 2)
    # A shorter frame gets a stiffer envelope, so that it takes no wider a band.
    envelopes = powers[:, : 1 + int(seconds >= 1) + int(seconds >= 1.75)]
    waves = np.exp(2j * np.pi * np.outer(np.arange(length), lines) / sfreq).view(float)
    sines = (waves[:, :, None] * envelopes[:, None]).reshape(length, -1)
    fade = np.hanning(length + 2)[1:-1]
    root = np.sqrt(fade)
    # Offsets and drift are fitted too, so that they don't leak into the sines, but are not subtracted.
    solution = np.linalg.pinv(np.c_[sines, powers] * root[:, None], rcond=1e-3) * root
    return np.ascontiguousarray(solution[: sines.shape[1]].T), sines.T * fade, fade
