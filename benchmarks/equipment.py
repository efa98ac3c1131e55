"""Machine lines, flicker, mirrors, filters' shoulders and wrong units, planted in simulated and in real recordings.

Name tables to run just those: ``python -m benchmarks.equipment planted unplanted units``.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import mne
import numpy as np
from scipy import signal

from bids_powpowcat import comodulogram
from bids_powpowcat.arrays import Array
from bids_powpowcat.cautions import collecting
from bids_powpowcat.cleaning.amplitude import warn_of_amplitude
from bids_powpowcat.cleaning.line_noise import find_line_noise
from bids_powpowcat.cleaning.mirrors import find_mirrors
from bids_powpowcat.signals.adapters import from_array
from bids_powpowcat.spectral.peaks import all_maxima, spectral_maxima
from bids_powpowcat.spectral.power import window_power
from bids_powpowcat.spectral.windows import frequency_grid
from simulation import artefacts, machines, rhythms

from . import raw64
from .harness import publish, state

DATASETS = ("raw64", "arithmetic", "devices", "ssvep")
SECONDS, CHANNELS = 58, 8  # of each recording that something is planted in
Recording = tuple[Array, float]  # volts, and the sampling rate


def _simulated() -> Iterator[Recording]:
    for seed in range(40):
        rng, sfreq = np.random.default_rng(100 + seed), (128, 160, 250, 500)[seed % 4]
        alpha = rhythms.carrier(rng, rng.uniform(8.5, 12), SECONDS * sfreq, sfreq)
        alpha *= 10 * rhythms.envelope(rng, SECONDS * sfreq, sfreq)
        samples = artefacts.background(rng, CHANNELS, len(alpha)) + artefacts.spread(CHANNELS, 1, 0.4)[:, None] * alpha
        yield 1e-6 * (samples + machines.line(rng, samples, sfreq, 50, (1,), 100)), sfreq


def _raws(dataset: str, pattern: str = "*") -> Iterator[mne.io.BaseRaw]:
    for path in sorted(raw64.dataset().with_name(dataset).glob(f"sub-*/eeg/{pattern}")):
        if path.suffix in (".edf", ".set", ".vhdr"):
            raw = mne.io.read_raw(path, verbose="error")
            raw.drop_channels([name for name in raw.ch_names if "ECG" in name or "A2-A1" in name])
            yield raw.crop(tmax=raw.duration - 2)  # some files end in zeros


def _real(datasets: Iterable[str] = DATASETS) -> Iterator[Recording]:
    return ((raw.get_data(), raw.info["sfreq"]) for dataset in datasets for raw in _raws(dataset))


def _has(lines: Iterable[float], *wanted: float) -> bool:
    return all(any(abs(line - frequency) < 0.5 for line in lines) for frequency in wanted)


def _lines(rng: np.random.Generator, samples: Array, sfreq: float) -> Iterator[tuple[str, bool]]:
    """Each stands 50 times above the background. The pulses are a stimulator's, and the flicker is steady."""

    def with_line(frequency: float, multiples: tuple[int, ...]) -> Array:
        return machines.line(rng, samples, sfreq, frequency, multiples, 50)

    second_mains = 110 - (find_line_noise(from_array(samples, sfreq)).mains or 50)
    found = find_line_noise(from_array(samples + with_line(16.7, (1, 2)) + with_line(second_mains, (1,)), sfreq))
    yield "a railway and both mains removed", _has(found.lines, 16.7, 33.4, second_mains)
    if sfreq > 150:
        found = find_line_noise(from_array(samples + with_line(72, (1,)), sfreq))
        yield "a screen's 72 Hz removed", _has(found.lines, 72)
    found = find_line_noise(from_array(samples + machines.pulses(rng, samples, sfreq, 7.3, 50), sfreq))
    if sfreq >= 250:
        yield "pulses removed at rates from 250 Hz", _has(found.lines, 29.2, 36.5, 43.8)
    else:
        yield "pulses named at lower rates", _has(found.lines + found.doubtful, 29.2, 36.5, 43.8)
    frequency = rng.choice([6, 7.5, 8.57, 12, 13, 15, 17, 21, 40])
    found = find_line_noise(from_array(samples + machines.flicker(rng, samples, sfreq, frequency, 50), sfreq))
    yield "a flicker kept", not any(_has(found.lines, multiple * frequency) for multiple in (1, 2))
    yield "a flicker named", _has(found.doubtful, frequency)


def _mirrors(samples: Array, sfreq: float) -> Iterator[tuple[str, bool]]:
    planted = {"a mirror from linear interpolation": machines.badly_resampled(samples, sfreq, 64)}
    planted |= {f"a mirror of r {r:g}": machines.mirrored(samples, sfreq, 64, r) for r in (0.1, 0.03)}
    for name, changed in planted.items():
        yield f"{name} found", _has([mirror.total for mirror in find_mirrors(from_array(changed, sfreq), 50)], 64)


def _maxima(samples: Array, sfreq: float) -> Iterator[tuple[Array, Array]]:
    """Of each channel, in Hz: all maxima of 2 dB in the mean spectrum, and those that count as peaks."""
    freqs, length = frequency_grid(1, 50, 100), round(sfreq)
    samples = signal.sosfiltfilt(signal.butter(2, 0.5, "highpass", fs=sfreq, output="sos"), samples)
    starts = np.arange(0, samples.shape[1] - length, length // 2)
    for psd in window_power(from_array(samples, sfreq), starts, length, freqs).mean(axis=2):
        yield freqs[all_maxima(psd, 2)], freqs[spectral_maxima(psd, freqs, 2)]


def _shoulders(samples: Array, sfreq: float) -> Iterator[tuple[str, bool]]:
    for name, band, kind, (low, high) in (
        ("a notch", (33, 39), "bandstop", (29, 46)),
        ("a high-pass", 2, "highpass", (1, 4.5)),
    ):
        cut = signal.sosfiltfilt(signal.butter(4, band, kind, fs=sfreq, output="sos"), samples)
        for maxima, peaks in _maxima(cut, sfreq):
            if np.any((low < maxima) & (maxima < high)):
                yield f"{name}'s shoulder dropped, per channel", not np.any((low < peaks) & (peaks < high))


def _is_implausible(samples: Array, sfreq: float) -> bool:
    with collecting() as cautions:
        warn_of_amplitude(replace(from_array(samples, sfreq), kinds=("eeg",) * len(samples)))
    return bool(cautions)


def _planted_in(rng: np.random.Generator, samples: Array, sfreq: float) -> Iterator[tuple[str, bool]]:
    samples = samples[:: max(len(samples) // CHANNELS, 1), : round(SECONDS * sfreq)][:CHANNELS]
    samples = samples - samples.mean(axis=1, keepdims=True)
    yield from _lines(rng, samples, sfreq)
    yield from _mirrors(samples, sfreq)
    yield from _shoulders(samples, sfreq)
    if not _is_implausible(samples, sfreq):
        for factor in (10, 0.1, 1000):
            yield f"{factor:g}× the amplitude warned of", _is_implausible(factor * samples, sfreq)


def _share(outcomes: list[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)}"


def planted() -> None:
    rng, outcomes = np.random.default_rng(1), defaultdict[str, tuple[list[bool], list[bool]]](lambda: ([], []))
    for column, recordings in enumerate((_simulated(), _real())):
        for recording in recordings:
            for name, outcome in _planted_in(rng, *recording):
                outcomes[name][column].append(outcome)
    rows, always = [], []
    for name, columns in sorted(outcomes.items()):
        if all(map(all, columns)):
            always.append(f"{name} ({sum(map(len, columns))})")
        else:
            rows.append((name, *map(_share, columns)))
    note = f"These held in all their cases: {'; '.join(always)}."
    publish("equipment-planted", ("planted", "simulated", "real"), rows, note)


def _alarms(samples: Array, sfreq: float) -> tuple[list[bool], ...]:
    signals = from_array(samples, sfreq)
    found = find_line_noise(signals)
    return (
        [any(line <= 50 for line in found.unasked)],
        [any(line <= 50 for line in found.doubtful)],
        [bool(find_mirrors(signals, 50))],
        [top not in peaks for maxima, peaks in _maxima(samples[::4], sfreq) for top in maxima if 7 < top < 30],
        [_is_implausible(samples, sfreq)],
    )


def unplanted() -> None:
    columns = zip(*(_alarms(*recording) for recording in chain(_simulated(), _real())), strict=True)
    removed, named, mirrors, dropped, amplitudes = ([*chain.from_iterable(column)] for column in columns)
    state(
        "equipment-unplanted",
        f"With nothing planted in these {len(removed)} recordings, another machine's line under 50 Hz is removed in "
        f"{sum(removed)} and named in {sum(named)}, a mirror is found in {sum(mirrors)}, and the amplitude is doubted "
        f"in {sum(amplitudes)}. Of the spectral maxima at 7–30 Hz, {_share(dropped)} are dropped.",
    )


def units() -> None:
    changes: list[float] = []
    for dataset, pattern in (("raw64", "sub-010*eyesopen*"), ("devices", "*smarting*"), ("devices", "*eyesopen*")):
        raw = next(_raws(dataset, pattern)).load_data(verbose="error")
        true, *scaled = (
            comodulogram(
                raw.copy().apply_function(partial(np.multiply, factor), verbose="error"),
                clean="auto",
                method="robust",
                n_freqs=30,
                n_surrogates=0,
            )
            for factor in (1, 1e-6, 37, 1e6)
        )
        changes += [np.abs(result.r - true.r)[:, true.family].max() for result in scaled]
    state(
        "equipment-units",
        f"Scaling three real recordings by 10⁻⁶ to 10⁶ changes cleaned r by at most {max(changes):.0e}.",
    )


def main() -> None:
    tables = {table.__name__: table for table in (planted, unplanted, units)}
    for name in sys.argv[1:] or tables:
        tables[name]()


if __name__ == "__main__":
    main()
