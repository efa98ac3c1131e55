"""Artefacts, and the physiology that resembles them, to add to real or simulated samples."""

import numpy as np

from bids_powpowcat.arrays import Array

from . import rhythms


def amplitude(samples: Array, sfreq: float) -> Array:
    """Each signal's standard deviation within a typical second, which drift and blinks hardly change."""
    second = round(sfreq)
    whole = samples[..., : samples.shape[-1] // second * second]
    return np.median(whole.reshape(*samples.shape[:-1], -1, second).std(axis=-1), axis=-1)


def onsets(rng: np.random.Generator, count: int, n_samples: int, sfreq: float) -> Array:
    """Random samples, one in each equal part of the recording, and at least 3 s from each other."""
    edges = np.linspace(0, n_samples - 2 * sfreq, count + 1)
    return rng.uniform(edges[:-1] + 1.5 * sfreq, edges[1:] - 1.5 * sfreq).astype(int)


def pop(n_samples: int, sfreq: float, onset: int, decay: float = 0.2) -> Array:
    """A jump of 1 that dies away in ``decay`` seconds; a step if that is infinite."""
    since = (np.arange(n_samples) - onset) / sfreq
    return np.exp(-since.clip(0) / decay) * (since >= 0)


def add_pops(rng: np.random.Generator, samples: Array, sfreq: float, count: int, size: float) -> Array:
    """Each in a random channel, ``size`` times its amplitude. Changes ``samples``, and returns the onsets."""
    sizes, planted = size * amplitude(samples, sfreq), onsets(rng, count, samples.shape[1], sfreq)
    for onset, channel in zip(planted, rng.integers(len(samples), size=count), strict=True):
        shape = pop(samples.shape[1], sfreq, onset, rng.uniform(0.05, 0.5))
        samples[channel] += rng.choice([-1, 1]) * sizes[channel] * shape
    return planted


def movement(rng: np.random.Generator, n_signals: int, n_samples: int, sfreq: float, onset: int) -> Array:
    """A second and a half in which every channel swings in its own way, with a standard deviation of up to 1."""
    length = round(1.5 * sfreq)
    swings = np.zeros((n_signals, n_samples))
    swings[:, onset : onset + length] = rhythms.pink_noise(rng, n_signals, length) * np.hanning(length) ** 0.5
    return swings


def mains(
    rng: np.random.Generator, n_samples: int, sfreq: float, frequency: float, multiples: tuple[int, ...] = (1, 2, 3)
) -> Array:
    """Hum whose size and frequency wander, its harmonics with it. Those above the Nyquist frequency alias."""
    cycle = 2 * np.pi * np.cumsum(frequency + 0.02 * rhythms.slow_noise(rng, n_samples, sfreq, 20.0)) / sfreq
    waves = [np.cos(multiple * cycle + rng.uniform(0, 2 * np.pi)) / multiple for multiple in multiples]
    return rhythms.envelope(rng, n_samples, sfreq, 10.0, 0.4) * np.sum(waves, axis=0)


def noisy(rng: np.random.Generator, channel: Array, size: float) -> Array:
    """A poor contact: the signal under white noise of this standard deviation."""
    return channel + size * rng.standard_normal(len(channel))


def disconnected(rng: np.random.Generator, n_samples: int, size: float) -> Array:
    """A loose electrode: noise with a spectrum much like the EEG's, and nothing of the brain."""
    return size * rhythms.pink_noise(rng, 1, n_samples)[0]


def slow_wave(n_samples: int, sfreq: float, onset: int) -> Array:
    """A K-complex: a sharp trough of −1, then a broader crest."""
    since = (np.arange(n_samples) - onset) / sfreq
    return 0.6 * np.exp(-(((since - 0.7) / 0.22) ** 2)) - np.exp(-(((since - 0.3) / 0.1) ** 2))


def rhythm_burst(n_samples: int, sfreq: float, onset: int, frequency: float) -> Array:
    """About a second of alpha or of a spindle, with the harmonic of an arched wave."""
    since = (np.arange(n_samples) - onset) / sfreq
    cycle = 2 * np.pi * frequency * since
    return np.exp(-(((since - 0.7) / 0.35) ** 2)) * (np.cos(cycle) + 0.25 * np.cos(2 * cycle))


def spread(n_channels: int, centre: float, width: float) -> Array:
    """A source's weight at channels that lie in a row from 0 to 1."""
    return np.exp(-(((np.linspace(0, 1, n_channels) - centre) / width) ** 2))


def background(rng: np.random.Generator, n_channels: int, n_samples: int) -> Array:
    """Ongoing activity of about 10 µV in such a row, where neighbours are alike, as on the scalp."""
    maps = np.array([spread(n_channels, centre, 0.3) for centre in np.linspace(-0.2, 1.2, 12)]).T
    return 6 * maps @ rhythms.pink_noise(rng, 12, n_samples) + 2 * rhythms.pink_noise(rng, n_channels, n_samples)


def wild(rng: np.random.Generator, n_samples: int, onset: int, share: float) -> Array:
    """An electrode that is loose for this share of the recording, with a standard deviation of 1 meanwhile."""
    course, length = np.zeros(n_samples), int(share * n_samples)
    course[onset : onset + length] = rhythms.pink_noise(rng, 1, length)[0]
    return course


def fading(positions: Array, place: Array | tuple[float, float, float], reach: float) -> Array:
    """A source's weight at electrodes, from 1 at the nearest. All is in mm on the template head."""
    weights = 1 / (1 + (np.linalg.norm(positions - place, axis=1) / reach) ** 3)
    return weights / weights.max()


def blink_map(positions: Array) -> Array:
    return fading(positions, (0, 85, -30), 50)
