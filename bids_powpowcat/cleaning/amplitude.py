"""A recording's amplitude: whether its unit can be believed, and how to do without believing it."""

from dataclasses import replace

import numpy as np
from scipy.fft import rfft

from ..cautions import warn
from ..signals.model import Signals
from .frames import frame_length, frame_starts, power_of, read_frames, usable_by_kind
from .neighbours import INTRACRANIAL

_BAND = (1.0, 45.0)
_FRAMES = 30
# In µV: the usual amplitude, and the limits. Those of scalp EEG catch most recordings at ten times their size.
_AMPLITUDES = {"eeg": (10.0, 2.0, 70.0), **dict.fromkeys(INTRACRANIAL, (100.0, 2.0, 1000.0))}


def _typical_microvolts(signals: Signals) -> float | None:
    """The SD at 1–45 Hz of the median channel in its median second, which no artefact or bad channel changes."""
    length = frame_length(signals, 1.0)
    starts, freqs = frame_starts(signals, length, length, _FRAMES), np.fft.rfftfreq(length, 1 / signals.sfreq)
    band = (freqs >= _BAND[0] - 0.05) & (freqs <= _BAND[1])
    if not len(starts) or band.sum() < 2:
        return None
    taper, ramp = np.hanning(length + 2)[1:-1], np.linspace(-1, 1, length)
    powers = []
    for frames in read_frames(signals, starts, length):
        trends = frames.mean(axis=2, keepdims=True) + (frames @ ramp / (ramp @ ramp))[:, :, None] * ramp
        powers.append(power_of(rfft((frames - trends) * taper)[:, :, band]).sum(axis=2))
    return 1e6 * float(np.sqrt(2 * np.median(np.median(np.hstack(powers), axis=1)) / (length * taper @ taper)))


def in_usual_size(channels: Signals, *, exactly: bool) -> Signals:
    """For ICLabel, which reads absolute amplitudes, and for an ICA of recordings whose units may differ.

    Scalp EEG is scaled to the usual amplitude, or else by the power of 1,000 that brings it closest: 1, if its unit
    is right.
    """
    if (eeg := usable_by_kind(channels).get("eeg")) is None:
        return channels
    referenced = eeg.project(np.eye(len(eeg.names)) - 1 / len(eeg.names), eeg.names, eeg.units[0])
    if not (amplitude := _typical_microvolts(referenced)):
        return channels
    factor = _AMPLITUDES["eeg"][0] / amplitude
    factor = factor if exactly else 1000.0 ** round(np.log10(factor) / 3)
    return replace(channels, read=lambda start, stop: factor * channels.read(start, stop))


def warn_of_amplitude(channels: Signals) -> None:
    """``channels`` are in volts."""
    for kind, alike in usable_by_kind(channels).items():
        if kind not in _AMPLITUDES or not (amplitude := _typical_microvolts(alike)):
            continue
        usual, least, most = _AMPLITUDES[kind]
        if not least < amplitude < most:
            warn(
                "implausible-amplitude",
                f"The amplitude is about {float(f'{amplitude:.2g}'):g} µV, which is implausible: {usual:g} is usual. "
                "If the file's unit is wrong, spectra are off by that factor, and without --clean auto ICLabel's "
                "labels may be too. Check the unit in the file and in channels.tsv.",
            )
