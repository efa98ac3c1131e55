"""``make speed``: 64 signals of 10 min at 250 Hz, beside the alternatives, then 5,000 components."""

import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np
from sklearn.cluster import KMeans

from bids_powpowcat import comodulogram, read_comodulogram
from bids_powpowcat.arrays import Array
from bids_powpowcat.components.dipoles import fit_dipoles
from bids_powpowcat.dataset.positions import locate
from bids_powpowcat.derivatives.catalog import find_saved
from bids_powpowcat.group.files.summary import read_group_sidecar
from bids_powpowcat.resources import usable_cores
from simulation import head, rhythms
from simulation.results import write_subjects

from .harness import app, machine, publish, python_process, seconds

SIGNALS, SFREQ, SAMPLES, SURROGATES = 64, 250, 150_000, 5000
PORT_SURROGATES = 500
CAP = tuple(mne.channels.make_standard_montage("biosemi64").ch_names)


def port_seconds(n_windows: int) -> float:
    """A plain port's surrogate loop alone, timed on a part and scaled. Its power and ranks come free."""
    rng = np.random.default_rng(0)
    power = rng.exponential(size=(100, n_windows))
    observed, beyond = np.corrcoef(power), np.zeros((100, 100))

    def part() -> None:
        for _ in range(PORT_SURROGATES):
            beyond[np.corrcoef(rng.permuted(power, axis=1)) >= observed] += 1

    return seconds(part, 5) * SURROGATES / PORT_SURROGATES * SIGNALS


def significance(noise: Array) -> None:
    rng = np.random.default_rng(1)
    coupled = noise * np.array([rhythms.envelope(rng, SAMPLES, SFREQ, 1.0) for _ in noise])
    rows = []
    for null, method, (name, data) in (
        (null, method, case)
        for null in ("block", "shuffle")
        for method in ("pearson", "spearman")
        for case in (("noise", noise), ("coupled", coupled))
    ):
        compute = partial(comodulogram, data, sfreq=SFREQ, null=null, method=method)
        result = compute()
        ours, port = seconds(compute, 3 if null == "block" else 1), port_seconds(int(result.window_kept.sum()))
        found = np.mean(result.q[:, result.family] <= 0.05)
        rows.append(
            (null, method, f"{name} ({found:.0%} significant)", f"{ours:.2f}", f"{port:.0f}", f"{port / ours:.0f}×")
        )
    program = (
        "import numpy, bids_powpowcat as b; "
        f"data = numpy.random.default_rng(0).standard_normal(({SIGNALS}, {SAMPLES})); "
        f"[b.comodulogram(data, sfreq={SFREQ}, method=method) for method in ('pearson', 'spearman')]"
    )
    note = f"Peak memory of the whole process, data included: {python_process('-c', program)[1]:.2f} GB. {machine()}."
    publish("significance", ("null", "method", "data", "`comodulogram()`, s", "NumPy port, s", "ratio"), rows, note)


def beside_pybispectra(noise: Array) -> None:
    from pybispectra import AAC, compute_tfr

    freqs = comodulogram(noise[:1], sfreq=SFREQ, n_surrogates=0).freqs

    def aac(data: Array) -> None:
        power, _ = compute_tfr(data[None], SFREQ, freqs, n_cycles=freqs, n_jobs=usable_cores(), verbose=False)
        own = tuple(range(len(data)))
        # AAC insists on even spacing, but uses the frequencies only to name the rows.
        AAC(power, np.arange(1.0, len(freqs) + 1), SFREQ, verbose=False).compute(
            indices=(own, own), n_jobs=usable_cores()
        )

    aac(noise[:2, :5000])  # compiles
    part = 4
    theirs = seconds(lambda: aac(noise[:part])) * SIGNALS / part
    ours = seconds(lambda: comodulogram(noise, sfreq=SFREQ, n_surrogates=0), 3)
    rows = [
        ("bids-powpowcat", f"{ours:.2f}", "1×"),
        (f"PyBispectra, {part} signals scaled to {SIGNALS}", f"{theirs:.0f}", f"{theirs / ours:.0f}×"),
    ]
    publish("pybispectra", ("r alone", "s", "ratio"), rows)


def dipoles() -> None:
    rng = np.random.default_rng(2)
    places = head.brain_places(rng, SIGNALS)
    maps = head.dipole_maps(CAP, places, rng.standard_normal(places.shape))
    errors = np.linalg.norm(fit_dipoles(maps, locate(CAP, []).of(CAP))[:, :3] - places, axis=1)
    publish(
        "dipoles", ("median error, mm", "90th percentile"), [[f"{mm:.1f}" for mm in np.percentile(errors, (50, 90))]]
    )


def clustering(folder: Path) -> None:
    write_subjects(folder, 100, 10, n_freqs=100)
    wall, memory = app(folder.parent / "absent", folder, "group")
    again, _ = app(folder.parent / "absent", folder, "group", "--n-clusters", "8", "--no-reports")
    content = read_group_sidecar(folder / "group" / "desc-icaPearson_comodulogram.json") or {}
    ours = {row["k"]: row["within_cluster_sum"] for row in content["Tables"]["criteria"]}
    matrices = np.concatenate([read_comodulogram(entry.npz).r.astype(np.float32) for entry in find_saved(folder)])
    matrices[:, range(100), range(100)] = 1
    rows = []
    for k in (5, 10, 15):
        model = KMeans(k, n_init=20, random_state=0)
        plain = seconds(partial(model.fit, matrices.reshape(len(matrices), -1)))
        rows.append((k, f"{ours[k] / model.inertia_:.4f}", f"{plain:.0f}"))
    note = (
        f"The whole group command, for k = 5…15 and with its report: {wall:.0f} s and {memory:.2f} GB. "
        f"Again with another `--n-clusters` and no report: {again:.0f} s."
    )
    publish(
        "clustering", ("k", "our sum of squares over plain k-means'", "plain k-means for this k alone, s"), rows, note
    )


def main() -> None:
    noise = np.random.default_rng(0).standard_normal((SIGNALS, SAMPLES))
    significance(noise)
    beside_pybispectra(noise)
    dipoles()
    with tempfile.TemporaryDirectory() as scratch:
        clustering(Path(scratch) / "group")


if __name__ == "__main__":
    main()
