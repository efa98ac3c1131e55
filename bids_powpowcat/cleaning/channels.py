"""Bad channels: by the PREP pipeline's deviation, low correlation and high-frequency noise, and by wild stretches."""

from dataclasses import dataclass, field

import numpy as np
from scipy.fft import rfft

from ..arrays import Array
from ..options.cleaning import CHANNEL_THRESHOLD
from ..resources import once_property
from ..signals.model import Signals
from .frames import MAD_TO_SD, frame_length, frame_starts, power_of, ratio, read_frames, usable_by_kind
from .line_noise import LineNoise, remove_line_noise
from .neighbours import INTRACRANIAL, LEAST_CHANNELS, Neighbours, best_correlations
from .reference import has_reference, robustly_referenced
from .spectrogram import CoarseSpectrogram
from .wild import LASTING, Wildness

DEVIATION, CORRELATION, NOISE, WILD = "deviation", "low correlation", "high-frequency noise", "wild for a while"
_FRAME_SECONDS = 2.0
_MOST_FRAMES = 300
_LEAST_FRAMES = 5
_BAND = (1.0, 50.0)
_LEAST_RATE = 110.0  # for a band above 50 Hz
_LEAST_CORRELATION = 0.4
_MOST_UNCORRELATED = 0.25  # of the frames. PREP allows 1%, but here a short fault costs only its span
_SHARED_CORRELATION = 0.8
_SHARED_FACTOR = 2.5
# Channels may be so alike that a strong rhythm under one of them is many standard deviations.
_LEAST_FACTOR, _LEAST_DEVIATION = 3.0, 4.0
_MUSCLE_HZ, _LEAST_SLOW = 20.0, 1.75
_LEAST_NOISINESS = 0.25
_WHITENING_FLOOR = 0.01  # of the mean power, so that what lies beyond a filter's edge doesn't count
_FAINT = 0.1
_CHANCE_CORRELATION = 0.12
_USUAL_CORRELATION = 0.55  # where the median channel has less, a sound one may resemble no other either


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
        sensors = remove_line_noise(sensors, line).in_memory_if_small()
        spectra = _spectra(sensors, starts, length)
        found = [_faint(spectra, threshold, kind) | _deviating(spectra, threshold)]
        if kind in INTRACRANIAL:
            skipped[f"bad channels by {CORRELATION} ({kind})"] = "these sensors need not resemble each other"
        else:
            found.append(_disconnected(spectra, threshold) | _uncorrelated(spectra, threshold))
        if sensors.sfreq < _LEAST_RATE:
            skipped[f"bad channels by {NOISE} ({kind})"] = f"it needs a sampling rate of {_LEAST_RATE:g} Hz"
        else:
            found.append(_noisy(spectra, threshold))
        if (spectrogram := CoarseSpectrogram(sensors)).obstacle:
            skipped[f"channels that are {WILD} ({kind})"] = spectrogram.obstacle
        else:
            found.append(_wild(spectrogram, threshold))
        for criterion in found:
            for index, reason in criterion.items():
                reasons.setdefault(sensors.names[index], []).append(reason)
    return ChannelFindings({name: "; ".join(reasons[name]) for name in signals.names if name in reasons}, skipped)


@dataclass(frozen=True)
class _Spectra:
    sums: Array  # channels × frames × the band's frequencies, in a reference of our own
    above: Array  # channels × frames: the amplitude above the band, likewise
    recorded: Array  # the sums in the stored reference, which alone shows that a channel is dead
    below_muscle: int  # how many of the band's frequencies

    @once_property
    def white(self) -> Array:
        return _whitened(self.sums)

    @once_property
    def neighbours(self) -> Neighbours:
        return Neighbours.of(self.white)

    @once_property
    def unshared(self) -> Array:
        """The whitened sums of what a channel's neighbours don't predict."""
        return np.tensordot(self.neighbours.unshared, self.white.view(np.float32), 1).view(np.complex64)

    @once_property
    def best_as_recorded(self) -> Array:
        return np.maximum(best_correlations(self.recorded), best_correlations(_whitened(self.recorded)))


def _spectra(signals: Signals, starts: Array, length: int) -> _Spectra:
    freqs = np.fft.rfftfreq(length, 1 / signals.sfreq)
    low, high = np.searchsorted(freqs, _BAND)
    ramp = np.linspace(-1, 1, length, dtype=np.float32)
    taper = np.sin(np.pi * np.minimum(1 - np.abs(ramp), 0.5)) ** 2  # flat in its middle half
    batches = []
    for frames in read_frames(signals, starts, length):
        frames -= frames.mean(axis=2, keepdims=True) + (frames @ ramp / (ramp @ ramp))[:, :, None] * ramp
        recorded = rfft(frames * taper)
        sums = robustly_referenced(recorded, slice(low, high)) if has_reference(signals) else recorded
        batches.append((sums[:, :, low:high].copy(), _sizes(sums[:, :, high:]), recorded[:, :, low:high].copy()))
    sums, above, recorded = (np.concatenate(parts, axis=1) for parts in zip(*batches, strict=True))
    return _Spectra(sums, above, recorded, int(np.sum(freqs[low:high] < _MUSCLE_HZ)))


def _sizes(sums: Array) -> Array:
    return np.sqrt(power_of(sums).sum(axis=2))


def _factors(sizes: Array) -> Array:
    """Each channel's median over frames, as a multiple of the median channel's."""
    medians = np.median(sizes, axis=1)
    return ratio(medians, np.median(medians))


def _correlations(sums: Array, nearest: Array) -> Array:
    """Neighbours × channels × frames."""
    unit = ratio(sums.view(np.float32), _sizes(sums)[:, :, None])
    return np.abs([np.einsum("cft,cft->cf", unit, unit[other]) for other in nearest.T])


def _limit(factors: Array, threshold: float, least: float = _LEAST_FACTOR) -> float:
    """Of multiples of the median channel's value."""
    spread = MAD_TO_SD * float(np.median(np.abs(factors - 1)))
    return 1 + threshold * max(spread, (least - 1) / CHANNEL_THRESHOLD)


def _amplitude_reasons(factors: Array, is_bad: Array) -> dict[int, str]:
    return {
        int(index): f"{DEVIATION}: {factors[index]:.2g} times the median channel's amplitude"
        for index in np.flatnonzero(is_bad)
    }


def _faint(spectra: _Spectra, threshold: float, kind: str) -> dict[int, str]:
    factors = _factors(_sizes(spectra.recorded))
    is_faint = factors < _FAINT * CHANNEL_THRESHOLD / threshold
    if kind == "eeg":  # so is a sound one beside the reference, but it is alive, and fits in with its neighbours
        is_faint &= (spectra.best_as_recorded < _CHANCE_CORRELATION) | (_factors(_sizes(spectra.unshared)) > 1)
    return _amplitude_reasons(factors, is_faint)


def _deviating(spectra: _Spectra, threshold: float) -> dict[int, str]:
    factors, nearest = _factors(_sizes(spectra.sums)), Neighbours.of(spectra.sums).nearest
    # Blinks make Fp1 large, but Fp2 with it.
    is_alike = np.median(_correlations(spectra.sums, nearest), axis=2) > _SHARED_CORRELATION
    is_shared = (is_alike & (factors[nearest.T] * _SHARED_FACTOR > factors)).any(axis=0)
    return _amplitude_reasons(factors, (factors > _limit(factors, threshold, _LEAST_DEVIATION)) & ~is_shared)


def _whitened(sums: Array) -> Array:
    """So that all frequencies count alike, and not just the strongest rhythm."""
    level = np.median(power_of(sums), axis=(0, 1))
    return ratio(sums, np.sqrt(level + _WHITENING_FLOOR * level.mean()))


def _disconnected(spectra: _Spectra, threshold: float) -> dict[int, str]:
    """Such a channel shares not even the reference with the others."""
    best = spectra.best_as_recorded
    is_alone = (best < _CHANCE_CORRELATION * CHANNEL_THRESHOLD / threshold) & (np.median(best) > _USUAL_CORRELATION)
    return {
        int(index): f"{CORRELATION}: at most {best[index]:.2f} with any other channel"
        for index in np.flatnonzero(is_alone)
    }


def _uncorrelated(spectra: _Spectra, threshold: float) -> dict[int, str]:
    """A channel near the mean of all correlates little too, but holds no more activity of its own than the others."""
    white, neighbours, unshared = spectra.white, spectra.neighbours, _sizes(spectra.unshared)
    is_large = unshared > _limit(_factors(unshared), threshold) * np.median(np.median(unshared, axis=1))
    # A muscle under one electrode is the ICA's to remove. A poor contact raises the low frequencies too.
    slow = _sizes(white[:, :, : spectra.below_muscle])
    is_large &= slow > _LEAST_SLOW * np.median(np.median(slow, axis=1))
    low = is_large & (_correlations(white, neighbours.nearest).max(axis=0) < _LEAST_CORRELATION)
    # Where most channels fail together, the moment is at fault.
    share = (low & (low.mean(axis=0) < 0.5)).mean(axis=1)
    return {
        int(index): f"{CORRELATION}: under {_LEAST_CORRELATION:g} with its neighbours {share[index]:.0%} of the time"
        for index in np.flatnonzero(share > _MOST_UNCORRELATED * threshold / CHANNEL_THRESHOLD)
    }


def _noisy(spectra: _Spectra, threshold: float) -> dict[int, str]:
    """A channel with little signal has a large share of noise, so the noise itself must be large too."""
    noisiness = ratio(np.median(spectra.above, axis=1), np.median(_sizes(spectra.sums), axis=1))
    factors, noise = ratio(noisiness, np.median(noisiness)), _factors(spectra.above)
    is_bad = (factors > _limit(factors, threshold)) & (noise > _limit(noise, threshold))
    return {
        int(index): f"{NOISE}: {factors[index]:.2g} times the median channel's"
        for index in np.flatnonzero(is_bad & (noisiness > _LEAST_NOISINESS))
    }


def _wild(channels: CoarseSpectrogram, threshold: float) -> dict[int, str]:
    shares = Wildness(channels, (threshold / CHANNEL_THRESHOLD) ** 2).shares()
    return {
        int(index): f"{WILD}: far above its own usual amplitude {shares[index]:.0%} of the time"
        for index in np.flatnonzero(shares > LASTING)
    }
