"""What ``--clean auto`` finds, and whether it changes coupling, through the command line and Python.

Name tables to run just those: ``python -m benchmarks.cleaning planted arithmetic motor coupling``.
"""

import json
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bids_powpowcat import Comodulogram, comodulogram, read_comodulogram
from bids_powpowcat.arrays import Array
from simulation import artefacts, rhythms

from . import raw64
from .harness import REPOSITORY, app, publish, state

MODES = ("none", "auto")
UNTESTED = ("--n-surrogates", 0, "--no-reports", "--no-dipoles")
_RESTING = {"raw64": "*eyesclosed*.edf", "arithmetic": "*task-rest*.edf", "devices": "*.set"}
POPS = 8  # in each recording, at each size


def _analysed(root: Path, output: Path, mode: str, *options: object) -> dict[str, Comodulogram]:
    app(root, output, "participant", "--clean", mode, *options)
    return read_results(output)


def read_results(output: Path) -> dict[str, Comodulogram]:
    return {path.name: read_comodulogram(path) for path in sorted(output.glob("sub-*/eeg/*_comodulogram.npz"))}


def as_raw(samples: Array, sfreq: float) -> Any:
    """Channels without names have no positions, so no ICA is fitted."""
    return mne.io.RawArray(samples, mne.create_info(len(samples), sfreq, "eeg"), verbose="error")


def _decisions(samples: Array, sfreq: float) -> tuple[set[int], list[dict[str, Any]]]:
    """The bad channels, and the spans."""
    found = comodulogram(as_raw(samples, sfreq), clean="auto", n_freqs=2, n_surrogates=0).metadata["Cleaning"]
    return {int(channel["Name"]) for channel in found["BadChannels"]}, found["Spans"]


def _planted_in(rng: np.random.Generator, samples: Array, sfreq: float) -> dict[str, list[bool]]:
    samples = np.delete(samples, list(_decisions(samples, sfreq)[0]), axis=0)
    sizes, found = artefacts.amplitude(samples, sfreq), {}
    faults: dict[str, Callable[[Array, float], Array]] = {
        "disconnected channel": lambda own, size: artefacts.disconnected(rng, len(own), size),
        "noisy channel, 3×": lambda own, size: artefacts.noisy(rng, own, 3 * size),
        "noisy channel, 2×": lambda own, size: artefacts.noisy(rng, own, 2 * size),
    }
    for name, fault in faults.items():
        changed, chosen = samples.copy(), rng.choice(len(samples), max(len(samples) // 12, 2), replace=False)
        changed[chosen] = [fault(samples[index], sizes[index]) for index in chosen]
        bad = _decisions(changed, sfreq)[0]
        found[name] = [index in bad for index in chosen]
    for size in (10, 6, 4):
        changed = samples.copy()
        times = (artefacts.add_pops(rng, changed, sfreq, POPS, size) + 0.5) / sfreq
        spans = _decisions(changed, sfreq)[1]
        found[f"pop, {size}×"] = [any(0 <= at - span["Onset"] <= span["Duration"] for span in spans) for at in times]
    return found


def _wild_in(rng: np.random.Generator, samples: Array, sfreq: float) -> dict[str, list[bool]]:
    """Whether the channel goes, or else nine tenths of its wild time."""
    samples = np.delete(samples, list(_decisions(samples, sfreq)[0]), axis=0)
    found, n_samples = {}, samples.shape[1]
    for share in (0.12, 0.2):
        changed, chosen = samples.copy(), int(rng.integers(len(samples)))
        course = artefacts.wild(rng, n_samples, int(rng.integers(0.7 * n_samples)), share)
        changed[chosen] += 6 * artefacts.amplitude(samples[chosen], sfreq) * course
        bad, spans = _decisions(changed, sfreq)
        times = np.flatnonzero(course) / sfreq
        marked = sum(np.sum((times >= span["Onset"]) & (times < span["Onset"] + span["Duration"])) for span in spans)
        found[f"wild channel, 6×, {share:.0%} of the time"] = [chosen in bad or marked > 0.9 * len(times)]
    return found


def resting_recordings() -> Iterator[tuple[str, Any]]:
    """Each with its dataset's name."""
    for dataset, pattern in _RESTING.items():
        for path in sorted(raw64.dataset().with_name(dataset).glob(f"sub-*/eeg/{pattern}")):
            options = {"exclude": "EEG A2-A1|ECG"} if path.suffix == ".edf" else {}
            raw = mne.io.read_raw(path, preload=True, verbose="error", **options)
            yield dataset, raw.crop(tmax=raw.duration - 2, include_tmax=False)  # some files end in zeros


def planted(_: Path) -> None:
    rng, wild_rng = np.random.default_rng(1), np.random.default_rng(2)
    found: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for dataset, raw in resting_recordings():
        samples, sfreq = raw.get_data(), raw.info["sfreq"]
        for fault, hits in (_planted_in(rng, samples, sfreq) | _wild_in(wild_rng, samples, sfreq)).items():
            found[fault][dataset] += hits
    rows, always = [], []
    for fault, by_dataset in found.items():
        if all(map(all, by_dataset.values())):
            always.append(f"{fault} ({sum(map(len, by_dataset.values()))})")
        else:
            rows.append((fault, *(f"{np.mean(hits):.0%} of {len(hits)}" for hits in by_dataset.values())))
    note = f"These were found in all their cases: {'; '.join(always)}."
    publish("cleaning-planted", ("found", *(f"`{name}`" for name in _RESTING)), rows, note)


def _is_swayed(power: Array) -> bool:
    """Whether the three most outlying windows move over 5% of the pairs by more than 0.2."""
    standard = (power - power.mean(axis=1, keepdims=True)) / power.std(axis=1, keepdims=True)
    without = np.delete(power, np.argsort(np.sum(standard**2, axis=0))[-3:], axis=1)
    moved = np.abs(np.corrcoef(power) - np.corrcoef(without))[np.triu_indices(len(power), 1)]
    return bool(np.mean(moved > 0.2) > 0.05)


def arithmetic(scratch: Path) -> None:
    rows = []
    for mode in MODES:
        root = raw64.dataset().with_name("arithmetic")
        results = _analysed(root, scratch / f"arithmetic {mode}", mode, "--save-power", *UNTESTED)
        at_rest = [result for name, result in results.items() if "task-rest" in name]
        swayed = [
            _is_swayed(power[:, result.window_kept].astype(float))
            for result in at_rest
            for power, row in zip(np.asarray(result.power), result.metadata["Components"], strict=True)
            if row["label"] == "brain"
        ]
        records = [result.metadata["Cleaning"] for result in results.values()]
        shares = [record["LostShare"] for record in records]
        bad = sum(len(record["BadChannels"]) for record in records)
        used = sum(len(result.metadata["Channels"]["Used"]) for result in results.values())
        time = np.average(shares, weights=[record["Seconds"] for record in records])
        rows.append(
            (
                mode,
                f"{bad / (bad + used):.1%}",
                f"{time:.1%} ({max(shares):.0%})",
                f"{np.mean([result.window_kept.sum() for result in at_rest]):.0f}",
                f"{sum(swayed)} of {len(swayed)} ({np.mean(swayed):.1%})",
            )
        )
    header = ("`--clean`", "channels gone", "time gone (most)", "windows kept at rest", "brain components swayed")
    publish("cleaning-arithmetic", header, rows)


def motor(scratch: Path) -> None:
    options = ("--task", *raw64.TASKS, "--participant-label", *raw64.SUBJECTS, "--method", "robust", *UNTESTED)
    results = _analysed(raw64.dataset(), scratch / "motor", "auto", *options)
    lost = {name: np.mean(result.window_dropped == "artefact") for name, result in results.items()}
    shares = [np.mean([lost[name] for name in lost if f"sub-{subject}" in name]) for subject in raw64.SUBJECTS]
    spread = f"{np.mean(shares):.0%} of the windows, and {min(shares):.0%} to {max(shares):.0%} by subject"
    state("cleaning-motor", f"From `raw64`'s motor runs it takes {spread}.")


def _planted_r(name: str, result: Comodulogram) -> list[float]:
    """Of the alpha source with its two harmonics, and of the uncoupled source's two peaks."""
    subject = name.split("_")[0]
    truth = json.loads((REPOSITORY / "example_dataset/sourcedata/truth.json").read_text())[subject]
    one, two, three = (np.abs(result.freqs - multiple * truth["alpha_hz"]).argmin() for multiple in (1, 2, 3))
    alpha, uncoupled = (
        np.abs(np.corrcoef(truth["maps"][source], np.asarray(result.maps))[0, 1:]).argmax()
        for source in ("alpha", "uncoupled")
    )
    return [result.r[alpha, one, two], result.r[alpha, one, three], result.r[uncoupled, one, two]]


def _rejected_shares(seed: int) -> list[float]:
    """Without artefacts, with them, and with them after cleaning."""
    rng, sfreq, count = np.random.default_rng(seed), 128.0, 16
    clean = rhythms.independent_rhythms(rng, count, 300, sfreq)
    n_samples = clean.shape[1]
    dirty = clean + rng.uniform(0, 10, (count, 1)) * artefacts.mains(rng, n_samples, sfreq, 50, (1,))
    for size in (15, 60):
        artefacts.add_pops(rng, dirty, sfreq, 10, size)
    for onset in artefacts.onsets(rng, 4, n_samples, sfreq):
        dirty += 40 * artefacts.movement(rng, count, n_samples, sfreq, onset)
    results = [
        comodulogram(as_raw(samples, sfreq), clean=mode, reject="none", n_freqs=40, n_surrogates=500, max_surrogates=0)
        for samples, mode in ((clean, "none"), (dirty, "none"), (dirty, "auto"))
    ]
    freqs = results[0].freqs
    nearest = [np.abs(freqs - frequency).argmin() for frequency in rhythms.RHYTHM_FREQUENCIES]
    first, second = np.take(nearest, np.triu_indices(len(nearest), 1))
    return [float(np.mean(result.p[:, first, second] <= 0.05)) for result in results]


def coupling(scratch: Path) -> None:
    runs = [_analysed(REPOSITORY / "example_dataset", scratch / mode, mode, *UNTESTED) for mode in MODES]
    before, after = (np.array([_planted_r(*item) for item in results.items()]) for results in runs)
    means = ", ".join(f"{change:+.3f}" for change in (after - before).mean(axis=0))
    plain, dirty, cleaned = np.mean([_rejected_shares(seed) for seed in range(10)], axis=0)
    state(
        "cleaning-coupling",
        f"Cleaning changes the example's three planted correlations by {means} on average, and by at most "
        f"{np.abs(after - before).max():.3f}. Uncoupled slow rhythms give p ≤ 0.05 in {plain:.1%} of the pairs, in "
        f"{dirty:.1%} with added hum, pops and movements, and in {cleaned:.1%} once those are cleaned.",
    )


def main() -> None:
    tables = {table.__name__: table for table in (planted, arithmetic, motor, coupling)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or tables:
            tables[name](Path(scratch))


if __name__ == "__main__":
    main()
