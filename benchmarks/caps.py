"""What ``--clean auto`` does to the channels: with other references, small caps, other equipment and another seed.

Name tables to run just those: ``python -m benchmarks.caps references blinks devices seeds``.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import mne
import numpy as np

from bids_powpowcat import Comodulogram, comodulogram
from bids_powpowcat.arrays import Array
from bids_powpowcat.cleaning.channels import find_bad_channels
from bids_powpowcat.cleaning.line_noise import find_line_noise
from bids_powpowcat.signals.adapters import from_mne
from simulation import artefacts, rhythms

from . import raw64
from .cleaning import UNTESTED, as_raw, read_results, resting_recordings
from .harness import app, publish, state

SEEDS = (41, 42)  # neither was used while the method was chosen
SMALL_CAPS = {
    "8 channels": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "14 channels": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
}
BLINK_VOLTS = 200e-6


def _bad(samples: Array, sfreq: float, left_out: int | None = None) -> set[str]:
    signals = from_mne(as_raw(samples, sfreq), [index for index in range(len(samples)) if index != left_out])
    return set(find_bad_channels(signals, find_line_noise(signals)).bad)


def references(_: Path) -> None:
    """Only a dead channel is judged as stored. One channel of each recording gets noise of 12 times the usual size."""
    rng = np.random.default_rng(2)
    counts = Counter[str]()
    for _dataset, raw in resting_recordings():
        samples, sfreq = raw.get_data(), raw.info["sfreq"]
        samples = samples[np.mean(np.diff(samples) == 0, axis=1) < 0.9]  # flat ones go before they are judged
        single = len(samples) // 2
        stored, noisy, victim = _bad(samples, sfreq), samples.copy(), int(rng.integers(len(samples)))
        noisy[victim] += 12 * np.median(samples.std(axis=1)) * rhythms.pink_noise(rng, 1, samples.shape[1])[0]
        with_noise = _bad(noisy - noisy.mean(axis=0), sfreq)
        counts.update(
            channels=len(samples),
            bad=len(stored),
            average=len(stored ^ _bad(samples - samples.mean(axis=0), sfreq)),
            single=len(stored ^ _bad(samples - samples[single], sfreq, single)),
            planted=1,
            found=int(str(victim) in with_noise),
            lost=len(with_noise - stored - {str(victim)}),
        )
    text = (
        "Of these recordings' {channels:,} channels, {bad} are bad as stored. In the average reference {average} are "
        "judged otherwise, and against one channel {single}. In the average reference, {found} of {planted} very "
        "noisy channels are found, and {lost} good ones go with them."
    )
    state("cleaning-references", text.format_map(counts))


def _slow_coupling(result: Comodulogram) -> float:
    """Of the first channel, between 1–3 Hz and 6–8 Hz."""
    return float(result.r[0][np.ix_(result.freqs < 3, (result.freqs > 6) & (result.freqs < 8))].mean())


def blinks(_: Path) -> None:
    rng, rows = np.random.default_rng(3), []
    for cap, names in SMALL_CAPS.items():
        found = []
        for dataset, whole in resting_recordings():
            if dataset != "raw64":
                continue
            spelt = {name.strip(".").casefold(): name for name in whole.ch_names}
            plain = whole.pick([spelt[name.casefold()] for name in names.split()])
            course = BLINK_VOLTS * rhythms.blinks(rng, plain.n_times, plain.info["sfreq"])
            planted = np.outer(artefacts.blink_map(raw64.positions(plain)), course)
            blinking = mne.io.RawArray(plain.get_data() + planted, plain.info, verbose="error")
            results = [
                comodulogram(raw, clean=clean, method="robust", highpass=0.5, n_freqs=30, n_surrogates=0)
                for raw, clean in ((plain, "none"), (blinking, "none"), (blinking, "auto"))
            ]
            is_told = any("still in" in warning for warning in results[2].warnings)
            has_removed = bool(results[2].metadata["Cleaning"]["RemovedComponents"])
            found.append([*map(_slow_coupling, results), has_removed, is_told])
        means, counts = np.mean(found, axis=0)[:3], np.sum(found, axis=0)[3:]
        course_of_r = ", ".join(f"{value:.2f}" for value in means)
        rows.append((cap, course_of_r, *(f"{count:.0f} of {len(found)}" for count in counts)))
    header = ("cap", "r without, with, cleaned", "removed", "warned of")
    publish("cleaning-blinks", header, rows)


def _in_channel_mode(dataset: str, output: Path, *options: object) -> dict[str, Comodulogram]:
    root = raw64.dataset().with_name(dataset)
    app(root, output, "participant", "--signals", "channels", "--method", "robust", *UNTESTED, *options)
    return read_results(output)


def devices(scratch: Path) -> None:
    before, after = (_in_channel_mode("devices", scratch / mode, "--clean", mode) for mode in ("none", "auto"))
    rows = []
    for name, result in after.items():
        rows.append(
            (
                "`{}`, {}".format(*(part.partition("-")[2] for part in name.split("_")[:2])),
                len(result.metadata["Cleaning"]["BadChannels"]),
                f"{1 - result.window_kept.mean():.0%}",
                " → ".join(f"{np.nanmean(version.r[:, version.family]):.2f}" for version in (before[name], result)),
            )
        )
    header = ("recording", "bad channels", "windows gone", "mean r")
    publish("cleaning-devices", header, rows)


def seeds(scratch: Path) -> None:
    chosen = ("--clean", "auto", "--task", "eyesopen", "eyesclosed", "--random-seed")
    first, second = (_in_channel_mode("raw64", scratch / f"seed {seed}", *chosen, seed) for seed in SEEDS)
    rows = []
    for task in ("eyesclosed", "eyesopen"):
        pairs = [(result, second[name]) for name, result in first.items() if task in name]
        agreement = [np.corrcoef([result.r[:, pair[0].family].ravel() for result in pair])[0, 1] for pair in pairs]
        rows.append((f"`{task}`", len(pairs), f"{np.median(agreement):.3f}", f"{min(agreement):.2f}"))
    counts = [result.metadata["CleaningICA"]["AveragedICAs"] for result in (*first.values(), *second.values())]
    note = f"A subject took {np.mean(counts):.1f} ICAs on average, and {min(counts)} to {max(counts)}."
    publish("cleaning-seeds", ("task", "subjects", "median subject", "worst"), rows, note)


def main() -> None:
    tables = {table.__name__: table for table in (references, blinks, devices, seeds)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or tables:
            tables[name](Path(scratch))


if __name__ == "__main__":
    main()
