"""Bad channels, by the criteria of the PREP pipeline: deviation, low correlation and high-frequency noise."""

from dataclasses import dataclass, field

import numpy as np
from scipy.fft import rfft

from ..arrays import Array
from ..options.cleaning import CHANNEL_THRESHOLD
from ..signals.model import Signals
from .frames import MAD_TO_SD, frame_length, frame_starts, power_of, ratio, read_frames, usable_by_kind
from .line_noise import LineNoise, remove_line_noise
from .neighbours import INTRACRANIAL, LEAST_CHANNELS, Neighbours

DEVIATION, CORRELATION, NOISE = "deviation", "low correlation", "high-frequency noise"
_FRAME_SECONDS = 2.0
_MOST_FRAMES = 300
_LEAST_FRAMES = 5
_BAND = (1.0, 50.0)
_LEAST_RATE = 110.0  # for a band above 50 Hz
_LEAST_CORRELATION = 0.4
_MOST_UNCORRELATED = 0.25  # of the frames. PREP allows 1%, but here a short fault costs only its span
_USUAL_CORRELATION = 0.7  # where the median channel has less, the sensors are too far apart to check each other
_SHARED_CORRELATION = 0.8
_SHARED_FACTOR = 2.5
# Channels may be so alike that a strong rhythm under one of them is many standard deviations.
_LEAST_FACTOR = 3.0
_LEAST_NOISINESS = 0.25
_FAINT = 0.1


@dataclass(frozen=True)
class ChannelFindings:
    bad: dict[str, str] = field(default_factory=dict)  # with the reason
    skipped: dict[str, str] = field(default_factory=dict)  # the checks that didn't run, and why


def find_bad_channels(signals: Signals, line: LineNoise, threshold: float = CHANNEL_THRESHOLD) -> ChannelFindings:
    """Each sensor type is judged alone, on unfiltered data. Signals that are already unusable are not listed."""
    reasons: dict[str, list[str]] = {}
    skipped = {}
    for kind, sensors in usable_by_kind(signals).items():
        length = frame_length(sensors, _FRAME_SECONDS)
        starts = frame_starts(sensors, length, length, _MOST_FRAMES)
        if len(sensors.names) < LEAST_CHANNELS:
            skipped[f"bad channels ({kind})"] = (
                f"{LEAST_CHANNELS} channels are needed, and there are {len(sensors.names)}"
            )
            continue
        if len(starts) < _LEAST_FRAMES or length < 0.2 * sensors.sfreq:
            skipped[f"bad channels ({kind})"] = "there is too little unbroken data"
            continue
        traits = _traits(remove_line_noise(sensors, line), starts, length)
        found = [_deviating(traits, threshold)]
        if kind in INTRACRANIAL or np.median(traits.correlation) < _USUAL_CORRELATION:
            skipped[f"bad channels by {CORRELATION} ({kind})"] = "these sensors need not resemble each other"
        else:
            found.append(_uncorrelated(traits, threshold))
        if sensors.sfreq < _LEAST_RATE:
            skipped[f"bad channels by {NOISE} ({kind})"] = f"it needs a sampling rate of {_LEAST_RATE:g} Hz"
        else:
            found.append(_noisy(traits, threshold))
        for criterion in found:
            for index, reason in criterion.items():
                reasons.setdefault(sensors.names[index], []).append(reason)
    return ChannelFindings({name: "; ".join(reasons[name]) for name in signals.names if name in reasons}, skipped)


@dataclass(frozen=True)
class _Traits:
    amplitude: Array  # per channel, in the band: the median over frames
    noisiness: Array  # the amplitude above the band, over that
    correlation: Array  # channels × frames, with the likest neighbour
    is_shared: Array  # whether another channel has much the same signal, at much the same size


def _traits(signals: Signals, starts: Array, length: int) -> _Traits:
    freqs = np.fft.rfftfreq(length, 1 / signals.sfreq)
    low, high = np.searchsorted(freqs, _BAND)
    ramp = np.linspace(-1, 1, length, dtype=np.float32)
    taper = np.sin(np.pi * np.minimum(1 - np.abs(ramp), 0.5)) ** 2  # flat in its middle half
    batches, above = [], []
    for frames in read_frames(signals, starts, length):
        frames -= frames.mean(axis=2, keepdims=True) + (frames @ ramp / (ramp @ ramp))[:, :, None] * ramp
        spectrum = rfft(frames * taper)
        batches.append(spectrum[:, :, low:high].copy())
        above.append(power_of(spectrum[:, :, high:]).sum(axis=2))
    sums = np.concatenate(batches, axis=1)
    size = np.sqrt(power_of(sums).sum(axis=2))
    amplitude = np.median(size, axis=1)
    near = Neighbours.of(sums).nearest
    unit = ratio(sums.view(np.float32), size[:, :, None])
    likeness = np.abs([np.einsum("cft,cft->cf", unit, unit[other]) for other in near.T])
    alike = (np.median(likeness, axis=2) > _SHARED_CORRELATION) & (amplitude[near.T] * _SHARED_FACTOR > amplitude)
    noise = np.sqrt(np.median(np.concatenate(above, axis=1), axis=1))
    return _Traits(amplitude, ratio(noise, amplitude), likeness.max(axis=0), alike.any(axis=0))


def _outlying(values: Array, threshold: float) -> Array:
    usual = np.median(values)
    spread = MAD_TO_SD * np.median(np.abs(values - usual))
    return values - usual > threshold * max(spread, usual * (_LEAST_FACTOR - 1) / CHANNEL_THRESHOLD)


def _deviating(traits: _Traits, threshold: float) -> dict[int, str]:
    factor = ratio(traits.amplitude, np.median(traits.amplitude))
    # Blinks make Fp1 large, but Fp2 with it.
    bad = (_outlying(factor, threshold) & ~traits.is_shared) | (factor < _FAINT * CHANNEL_THRESHOLD / threshold)
    return {int(i): f"{DEVIATION}: {factor[i]:.2g} times the median channel's amplitude" for i in np.flatnonzero(bad)}


def _uncorrelated(traits: _Traits, threshold: float) -> dict[int, str]:
    low = traits.correlation < _LEAST_CORRELATION
    # Where most channels fail together, the moment is at fault.
    share = (low & (low.mean(axis=0) < 0.5)).mean(axis=1)
    return {
        int(index): f"{CORRELATION}: under {_LEAST_CORRELATION:g} with its neighbours {share[index]:.0%} of the time"
        for index in np.flatnonzero(share > _MOST_UNCORRELATED * threshold / CHANNEL_THRESHOLD)
    }


def _noisy(traits: _Traits, threshold: float) -> dict[int, str]:
    factor = ratio(traits.noisiness, np.median(traits.noisiness))
    bad = _outlying(traits.noisiness, threshold) & (traits.noisiness > _LEAST_NOISINESS)
    return {int(i): f"{NOISE}: {factor[i]:.2g} times the median channel's" for i in np.flatnonzero(bad)}
