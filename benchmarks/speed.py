"""``make speed``: 64 signals of 10 min at 250 Hz, beside the alternatives, then 5,000 components."""

import tempfile
from functools import partial
from itertools import product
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

from .harness import app, machine, publish, python_process, seconds, state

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
    """Each time follows a first call, which compiles the kernels: a few seconds, once per installation."""
    rng = np.random.default_rng(1)
    coupled = noise * np.array([rhythms.envelope(rng, SAMPLES, SFREQ, 1.0) for _ in noise])
    rows = []
    for null in ("block", "shuffle"):
        times = []
        for method, data in product(("pearson", "spearman"), (noise, coupled)):
            compute = partial(comodulogram, data, sfreq=SFREQ, null=null, method=method)
            n_windows = int(compute().window_kept.sum())
            times.append((seconds(compute, 3 if null == "block" else 1), port_seconds(n_windows)))
        ours, port = np.transpose(times)
        ratios = port / ours
        rows.append((null, f"{ours.min():.2f}–{ours.max():.2f}", f"{ratios.min():.0f}–{ratios.max():.0f}×"))
    program = (
        "import numpy, bids_powpowcat as b; "
        f"data = numpy.random.default_rng(0).standard_normal(({SIGNALS}, {SAMPLES})); "
        f"[b.comodulogram(data, sfreq={SFREQ}, method=method) for method in ('pearson', 'spearman')]"
    )
    note = f"The whole process takes {python_process('-c', program)[1]:.2f} GB. {machine()}."
    publish("significance", ("null", "seconds", "speed over the port"), rows, note)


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
    state(
        "pybispectra",
        f"PyBispectra takes {theirs / ours:.0f}× as long (scaled from {part} signals), but it correlates every sample "
        "of a wavelet transform, where we correlate windows.",
    )


def dipoles() -> None:
    rng = np.random.default_rng(2)
    places = head.brain_places(rng, SIGNALS)
    maps = head.dipole_maps(CAP, places, rng.standard_normal(places.shape))
    errors = np.linalg.norm(fit_dipoles(maps, locate(CAP, []).of(CAP))[:, :3] - places, axis=1)
    median, most = np.percentile(errors, (50, 90))
    state("dipoles", f"The median error is {median:.1f} mm, and 90% are within {most:.1f} mm.")


def clustering(folder: Path) -> None:
    """The second run has another --n-clusters and no report. Plain k-means restarts 20 times on the full matrices."""
    write_subjects(folder, 100, 10, n_freqs=100)
    wall, memory = app(folder.parent / "absent", folder, "group")
    again, _ = app(folder.parent / "absent", folder, "group", "--n-clusters", "8", "--no-reports")
    content = read_group_sidecar(folder / "group" / "desc-icaPearson_comodulogram.json") or {}
    ours = {row["k"]: row["within_cluster_sum"] for row in content["Tables"]["criteria"]}
    matrices = np.concatenate([read_comodulogram(entry.npz).r.astype(np.float32) for entry in find_saved(folder)])
    matrices[:, range(100), range(100)] = 1
    ratios, times = [], []
    for k in (5, 10, 15):
        model = KMeans(k, n_init=20, random_state=0)
        times.append(seconds(partial(model.fit, matrices.reshape(len(matrices), -1))))
        ratios.append(ours[k] / model.inertia_)
    state(
        "clustering",
        f"The group command clusters 5,000 components for k = 5…15 in {wall:.0f} s and {memory:.2f} GB, or "
        f"{again:.0f} s when run again. Plain k-means takes {min(times):.0f}–{max(times):.0f} s for one k, and our "
        f"sum of squares is at most {max(ratios):.4f} times its own.",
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
