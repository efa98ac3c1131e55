"""Find the lines of the mains and of other machines in the spectrum, and subtract them."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..options.cleaning import CleaningOptions
from ..signals.model import Signals
from .frames import covering, frame_length, ratio
from .line_families import LineFamilies
from .line_spectrum import LineSpectrum

_SEARCH_SECONDS = 4.0
_LEAST_SEARCH_SECONDS = 0.25  # shorter frames can't tell 50 Hz from 60
_FIT_SECONDS = 2.0


@dataclass(frozen=True)
class LineNoise:
    mains: float | None = None  # None if the spectrum shows no line of the mains
    declared: float | None = None
    lines: tuple[float, ...] = ()  # Hz: of every machine, the harmonics that show, aliases included
    unasked: tuple[float, ...] = ()  # those of them that are neither the mains' nor stated
    doubtful: tuple[float, ...] = ()  # other lines, which may as well be the brain's response to a flicker


def find_line_noise(signals: Signals, declared: object = None, options: CleaningOptions | None = None) -> LineNoise:
    """``declared`` is the sidecar's value, whatever it holds. Without cleaning, no line is judged by its looks."""
    given, options = _frequency(declared), options or CleaningOptions(clean="auto")
    length = frame_length(signals, _SEARCH_SECONDS)
    if length < max(_LEAST_SEARCH_SECONDS * signals.sfreq, 16) or not signals.usable.any():
        return LineNoise(declared=given, lines=tuple(line for line in options.line_freqs if line < signals.sfreq / 2))
    families = LineFamilies(LineSpectrum(signals.pick(np.flatnonzero(signals.usable)), length), options.keep_freqs)
    mains = families.add_mains(given)
    for fundamental in options.line_freqs:
        families.add_stated(fundamental)
    if options.is_on:
        families.add_railway()
        families.add_unlike_a_brain()
    expected = (mains, *options.line_freqs)
    unasked = sorted(line for source, lines in families.found.items() if source not in expected for line in lines)
    return LineNoise(mains, given, tuple(families.lines), tuple(unasked), tuple(families.doubtful()))


def _frequency(declared: object) -> float | None:
    try:
        value = float(str(declared).casefold().removesuffix("hz"))
    except ValueError:
        return None
    return value if 15 <= value <= 1000 else None  # railways run at 16.7 Hz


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
