"""What equipment and earlier processing leave in a recording, and the brain's responses that resemble it."""

import numpy as np
from scipy import signal

from bids_powpowcat.arrays import Array

from . import artefacts, rhythms


def density(samples: Array, sfreq: float, frequency: float) -> float:
    """The median channel's background within 2 Hz of a frequency, or of its alias."""
    freqs, power = signal.welch(samples, sfreq, nperseg=round(sfreq), average="median")
    folded = abs((frequency + sfreq / 2) % sfreq - sfreq / 2)
    return float(np.median(power[:, np.abs(freqs - folded) <= 2]))


def _amplitude(samples: Array, sfreq: float, frequency: float, height: float) -> float:
    """Of a sine that stands so many times above the background, in a spectrum of frames of 4 s."""
    return float(np.sqrt(0.75 * height * density(samples, sfreq, frequency)))


def line(
    rng: np.random.Generator, samples: Array, sfreq: float, frequency: float, multiples: tuple[int, ...], height: float
) -> Array:
    """A machine's hum in every channel, to add to these samples. Its size wanders, and its harmonics alias."""
    hum = artefacts.mains(rng, samples.shape[1], sfreq, frequency, multiples)
    return _amplitude(samples, sfreq, frequency, height) * rng.uniform(0.3, 1, (len(samples), 1)) * hum


def pulses(rng: np.random.Generator, samples: Array, sfreq: float, rate: float, height: float) -> Array:
    """A stimulator, on and off for 20 s in turn: every multiple of its rate, up to the amplifier's filter."""
    time = np.arange(samples.shape[1]) / sfreq + rng.uniform(0, 40)
    train = np.sum([np.cos(2 * np.pi * line * time) for line in np.arange(rate, 0.45 * sfreq, rate)], axis=0)
    return _amplitude(samples, sfreq, 30, height) * rng.uniform(0.3, 1, (len(samples), 1)) * train * (time % 40 < 20)


def flicker(rng: np.random.Generator, samples: Array, sfreq: float, frequency: float, height: float) -> Array:
    """The brain's response to a flicker that never stops, with two harmonics, strongest in the last channels."""
    n_samples = samples.shape[1]
    cycle = 2 * np.pi * frequency * np.arange(n_samples) / sfreq + 0.2 * rhythms.slow_noise(rng, n_samples, sfreq, 1.0)
    multiples = [multiple for multiple in (1, 2, 3) if multiple * frequency < sfreq / 2]
    wave = np.sum([np.cos(multiple * cycle + rng.uniform(0, 7)) / multiple**1.5 for multiple in multiples], axis=0)
    wave *= _amplitude(samples, sfreq, frequency, height) * rhythms.envelope(rng, n_samples, sfreq, 5.0, 0.3)
    return artefacts.spread(len(samples), 1, 0.3)[:, None] * wave


def badly_resampled(samples: Array, sfreq: float, rate: int, how: str = "linear") -> Array:
    """Properly brought down to ``rate``, and back by "linear" interpolation or by holding the "previous" sample."""
    coarse = signal.resample(samples, round(samples.shape[1] * rate / sfreq), axis=1)
    places = np.arange(samples.shape[1]) * rate / sfreq
    if how == "previous":
        return np.asarray(coarse[:, places.astype(int).clip(0, coarse.shape[1] - 1)])
    return np.array([np.interp(places, np.arange(len(row)), row) for row in coarse])


def mirrored(samples: Array, sfreq: float, total: float, r: float) -> Array:
    """With a faint image of each frequency f at ``total`` - f, so that their power correlates at about ``r``."""
    return samples * (1 + np.sqrt(r) * np.cos(2 * np.pi * total * np.arange(samples.shape[1]) / sfreq))
