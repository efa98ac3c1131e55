"""How well the robust estimator replicates, and how often it and the harmonics' tests are wrong.

``python -m benchmarks.replication [reliability] [commands] [denoising] [nulls] [kinds] [cost]`` runs just those.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from itertools import combinations, permutations
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

from bids_powpowcat import Comodulogram, comodulogram, read_comodulogram
from bids_powpowcat.arrays import Array
from bids_powpowcat.measures.harmonics.rhythms import TESTS
from bids_powpowcat.spectral.correlation import fisher_z
from bids_powpowcat.stats import classification
from bids_powpowcat.stats.clustering import Clustering
from simulation import rhythms

from . import raw64
from .calibration import nearest
from .harness import app, publish, state
from .real_components import SELECTIONS, Subject, as_runs, subjects

SFREQ = 128
METHODS = ("pearson", "spearman", "robust")
NOISE_RECORDINGS = 200
KIND_BATCHES, KIND_SIGNALS = 10, 200


def _brain_z(people: list[Subject], parts: Callable[[Subject], list[Any]], method: str) -> tuple[Array, Array]:
    """Parts × brain components × frequencies × frequencies, and the tested pairs. All components score the windows."""
    z = []
    for person in people:
        results = [comodulogram(part, sfreq=person.sfreq, method=method, n_surrogates=0) for part in parts(person)]
        z.append(np.arctanh([result.r[person.is_brain].clip(-0.999, 0.999) for result in results]))
    return np.concatenate(z, axis=1), np.triu(results[0].family)


def _agreement(first: Array, second: Array, pairs: Iterable[tuple[int, int]]) -> tuple[float, float]:
    """The correlation between parts over all components together, and its median over single components."""
    together, single = [], []
    for i, j in pairs:
        a, b = (z - z.mean(axis=0) for z in (first[i], second[j]))
        together.append(np.corrcoef(a.ravel(), b.ravel())[0, 1])
        single.append(np.diagonal(np.corrcoef(a, b), len(a)))
    return float(np.mean(together)), float(np.median(np.mean(single, axis=0)))


def reliability() -> None:
    cases: list[tuple[str, str, Callable[[Subject], list[Any]]]] = [
        ("arithmetic", "half against half", lambda person: np.array_split(person.runs[0], 2, axis=1)),
        ("raw64", "run against run", lambda person: person.runs),
        (
            "raw64",
            "three pooled runs against three",
            lambda person: [as_runs(runs, person.sfreq) for runs in (person.runs[:3], person.runs[3:])],
        ),
    ]
    rows = []
    for dataset, name, parts in cases:
        found = {method: _brain_z(subjects(dataset), parts, method) for method in METHODS}
        z = {method: own[..., found["robust"][1]] for method, (own, _) in found.items()}
        count, n_components, _ = z["robust"].shape
        agreement = np.array([_agreement(own, own, combinations(range(count), 2)) for own in z.values()])
        predicted = np.array([_agreement(own, z["spearman"], permutations(range(count), 2)) for own in z.values()])
        cells = (", ".join(f"{value:.2f}" for value in values) for values in (*agreement.T, predicted[:, 0]))
        rows.append((f"`{dataset}`, {name} ({n_components})", *cells))
    header = ("recordings (brain components)", "reliability", "median component", "predicts Spearman")
    publish("replication", header, rows)


def _stored_z(output: Path) -> tuple[Array, Array]:
    """Runs × brain components × frequencies × frequencies, and the pairs that every result tested."""
    z, tested = [], []
    for folder in sorted(output.glob("sub-*/eeg")):
        results = [read_comodulogram(path) for path in sorted(folder.glob("*_run-*_comodulogram.npz"))]
        is_brain = [row["label"] == "brain" for row in results[0].metadata["Components"]]
        z.append(np.arctanh([result.r[is_brain].clip(-0.999, 0.999) for result in results]))
        tested += [result.family for result in results]
    return np.concatenate(z, axis=1), np.triu(np.all(tested, axis=0))


def commands() -> None:
    found = {}
    for options in ("--method pearson", "--method pearson --clean auto", "--method robust", "--preset robust"):
        with tempfile.TemporaryDirectory() as output:
            little = ("--n-surrogates", 0, "--no-dipoles", "--no-reports", *options.split())
            app(raw64.dataset(), output, "participant", *SELECTIONS["raw64"], *little)
            found[options] = _stored_z(Path(output))
    tested, rows = np.all([own for _, own in found.values()], axis=0), []
    for options, (z, _) in found.items():
        agreement = _agreement(z[..., tested], z[..., tested], combinations(range(len(z)), 2))
        rows.append((f"`{options}`", z.shape[1], *(f"{value:.2f}" for value in agreement)))
    publish("replication-commands", ("options", "brain components", "reliability", "median component"), rows)


def denoising() -> None:
    resting = [folder.name[4:] for folder in sorted(raw64.dataset().glob("sub-*"))]
    selections = {
        "`raw64`, motor runs": ("raw64", *SELECTIONS["raw64"]),
        "`raw64`, the others at rest": ("raw64", "--participant-label", *sorted(set(resting) - set(raw64.SUBJECTS))),
        "`arithmetic`": ("arithmetic",),
    }
    rows, features = [], []
    for name, (dataset, *chosen) in selections.items():
        is_motor = "--task" in chosen
        with tempfile.TemporaryDirectory() as output:
            command = (raw64.dataset().with_name(dataset), output, "participant", *chosen, "--preset", "robust")
            for method in METHODS[::-1] if is_motor else ("robust",):
                app(*command, "--method", method, "--n-surrogates", 0, "--no-dipoles", "--no-reports")
                ending = f"_desc-ica{method.capitalize()}_comodulogram.npz"
                runs, pools = (_results(Path(output), ending, is_run) for is_run in (True, False))
                if is_motor:
                    rows += [(f"{method}, one run", *_gains(runs)), (f"{method}, three pooled", *_gains(pools))]
                if method == "robust":
                    features.append((name, *_as_features(pools)))
    header = ("data", "plain", "both denoised", "one denoised", "stated, observed", "their correlation")
    publish("denoising", header, rows)
    publish("denoised-features", ("r → denoised", "classes", "prediction", "clusters"), features)


def _results(output: Path, ending: str, is_run: bool) -> list[list[Comodulogram]]:
    """By subject: those of numbered runs, or the rest."""
    return [
        [read_comodulogram(path) for path in sorted(folder.glob(f"*{ending}")) if ("_run-" in path.name) is is_run]
        for folder in sorted(output.glob("sub-*/eeg"))
    ]


def _labels(result: Comodulogram) -> Array:
    return np.array([row["label"] for row in result.summary()])


def _both_z(people: list[list[Comodulogram]]) -> tuple[Array, Array]:
    """Plain and denoised, each results × components × the pairs that all tested."""
    tested = np.triu(np.all([result.family for results in people for result in results], axis=0))
    plain, denoised = (
        fisher_z(
            np.concatenate([[getattr(result, key)[:, tested] for result in results] for results in people], axis=1)
        )
        for key in ("r", "denoised")
    )
    return plain, denoised


def _gains(people: list[list[Comodulogram]]) -> list[str]:
    people = [[result[np.flatnonzero(_labels(result) == "brain").tolist()] for result in results] for results in people]
    plain, denoised = _both_z(people)
    agreements = (
        _agreement(first, second, permutations(range(len(plain)), 2))[0]
        for first, second in ((plain, plain), (denoised, denoised), (denoised, plain))
    )
    observed = np.array([np.corrcoef(z)[np.triu_indices(len(z), 1)].mean() for z in plain.swapaxes(0, 1)])
    stated = np.concatenate([np.array([result.reliability for result in results]).mean(axis=0) for results in people])
    means, foretold = f"{stated.mean():.2f}, {observed.mean():.2f}", np.corrcoef(stated, observed)[0, 1]
    return [*(f"{value:.2f}" for value in agreements), means, f"{foretold:.2f}"]


def _as_features(people: list[list[Comodulogram]]) -> list[str]:
    """As the group level takes them: each component's mean over its results, in 4, 6 and 8 clusters."""
    labels = np.concatenate([_labels(results[0]) for results in people])
    owners = np.repeat(np.arange(len(people)), [len(results[0].names) for results in people])
    spectra = np.log(np.concatenate([results[0].psd_mean for results in people]))
    classes = classification.predictable_classes(labels, owners)
    used, means = np.isin(labels, classes), [z.mean(axis=0).astype(np.float32) for z in _both_z(people)]
    predictions = [
        classification.prediction_scores(z[used], spectra[used], labels[used], owners[used], 0) for z in means
    ]
    clusterings = [Clustering(np.tanh(z), 0) for z in means]
    shared = (np.mean([adjusted_mutual_info_score(labels, found.solve(k)) for k in (4, 6, 8)]) for found in clusterings)
    return [
        str(len(classes)),
        " → ".join(f"{rows[0]['balanced_accuracy']:.0%}" for rows in predictions),
        " → ".join(f"{value:.2f}" for value in shared),
    ]


def _robust(data: Any, seed: int, sfreq: float = SFREQ, **options: Any) -> Comodulogram:
    return comodulogram(data, sfreq=sfreq, method="robust", random_seed=seed, **options)


def _null_row(name: str, results: Iterable[Comodulogram], *, between_rhythms: bool = False) -> tuple[object, ...]:
    p, bands, discoveries = [], [], []
    for result in results:
        tested = np.triu(result.family)
        if between_rhythms:  # a rhythm's own two flanks are truly coupled
            at = np.isin(np.arange(len(tested)), nearest(result.freqs, rhythms.RHYTHM_FREQUENCIES))
            tested &= np.outer(at, at)
        p.append(result.p[:, tested].ravel())
        bands += [row["p"] for row in result.bands() if row["n_pairs"]]
        discoveries.append(np.any(result.q <= 0.05))
    pairs = np.concatenate(p)
    rest = [f"{np.mean(np.array(bands) <= 0.05):.1%}", f"{sum(discoveries)} of {len(discoveries)}"]
    shares = ", ".join(f"{np.mean(pairs <= level):.1%}" for level in (0.05, 0.01))
    return (name, f"{len(pairs):,}", shares, *(["", ""] if between_rhythms else rest))


def nulls() -> None:
    """Pooled runs differ in gain, by factors of 1, 10 and 0.2."""
    rng = np.random.default_rng(0)
    quick = {"n_surrogates": 1000, "max_surrogates": 0}

    def unequal(make: Callable[[int], Array], lengths: tuple[int, ...]) -> list[Any]:
        return as_runs([gain * make(seconds) for gain, seconds in zip((1, 10, 0.2), lengths, strict=True)], SFREQ)

    def white(seconds: int) -> Array:
        return rng.standard_normal((4, seconds * SFREQ))

    def slow(seconds: int) -> Array:
        return rhythms.independent_rhythms(rng, 32, seconds)

    def like_real(seed: int) -> Comodulogram:
        people = subjects(("raw64", "arithmetic")[seed % 2])
        person = people[seed // 2 % len(people)]
        return _robust(rhythms.noise_like(rng, rng.permutation(person.runs[0])[:4]), seed, person.sfreq)

    rows = [
        _null_row(name, (_robust(make(), seed, **quick) for seed in range(12)), between_rhythms=True)
        for name, make in (
            ("slow rhythms, 5 min", lambda: slow(300)),
            ("slow rhythms, pooled: 90, 120 and 150 s", lambda: unequal(slow, (90, 120, 150))),
            ("slow rhythms, pooled: 45, 60 and 75 s", lambda: unequal(slow, (45, 60, 75))),
        )
    ]
    seeds = range(NOISE_RECORDINGS)
    rows += [
        _null_row("white noise, 5 min", (_robust(white(300), seed) for seed in seeds)),
        _null_row("white noise, 2 h", (_robust(white(7200)[:2], seed) for seed in seeds[:100])),
        _null_row(
            "white noise, pooled: 60, 120, 180 s", (_robust(unequal(white, (60, 120, 180)), seed) for seed in seeds)
        ),
        _null_row("noise with real components' spectra, 2–3 min", map(like_real, seeds)),
    ]
    header = ("uncoupled signals", "pairs", "p ≤ 0.05, 0.01", "bands", "recordings with any q ≤ 0.05")
    publish("robust-nulls", header, rows)


def kinds() -> None:
    rng, length = np.random.default_rng(0), 300 * SFREQ
    rows = []
    for kind in ("waveform", "envelope", "broadband", "none"):
        found, alone = [], []
        for seed in range(KIND_BATCHES):
            samples = np.array([rhythms.planted_kind(rng, kind, length, SFREQ) for _ in range(KIND_SIGNALS)])
            options = {"n_freqs": 20, "n_surrogates": 1000, "max_surrogates": 0}
            found += _second_harmonics(_robust(samples, seed, **options))
            alone += [row for own in samples[:20] for row in _second_harmonics(_robust(own, seed, **options))]
        truth = np.mean([row["r"] for row in found])
        shares = [
            *([row[f"{test}_p"] <= 0.05 for row in found] for test in TESTS),
            *([row["kind"] == kind for row in own] for own in (found, alone)),
            [row["r_ci_low"] < truth < row["r_ci_high"] for row in found],
        ]
        *tests, right, right_alone, covered = (f"{np.mean(outcomes):.1%}" for outcomes in shares)
        rows.append((kind, f"{truth:.2f}", ", ".join(tests), f"{right} ({right_alone})", covered))
    header = ("planted", "mean r", f"p ≤ 0.05: {', '.join(TESTS)}", "right kind (alone)", "interval holds r")
    publish("kinds", header, rows, _real_harmonics())


def _second_harmonics(result: Comodulogram) -> list[dict[str, Any]]:
    return [row for row in result.harmonics() if (row["rhythm"], row["multiple"]) == ("alpha", 2)]


def _real_harmonics() -> str:
    verdicts = []
    for person in subjects("arithmetic"):
        rows = _second_harmonics(_robust(person.runs[0], 0, person.sfreq, max_surrogates=80_000))
        verdicts += [row["kind"] for row, brain in zip(rows, person.is_brain, strict=True) if brain and row["is_peak"]]
    counts = ", ".join(f"{verdicts.count(kind)} {kind}" for kind in ("waveform", "envelope", "broadband", "none"))
    components = f"the {len(verdicts)} brain components of `arithmetic` with an alpha peak"
    return f"At twice alpha's frequency, {components} are: {counts}."


def cost() -> None:
    rng, person = np.random.default_rng(0), subjects("raw64")[0]
    ratios = []
    for name, runs, sfreq in (
        ("six runs of `raw64`", person.runs, person.sfreq),
        ("10 min of 32 signals", [rng.standard_normal((32, 600 * 256))], 256),
        ("2 h of 8 signals", [rng.standard_normal((8, 7200 * 256))], 256),
    ):
        times = np.zeros((3, 2))
        for repeat, method in np.ndindex(times.shape):
            started = time.process_time()
            for run in runs:
                comodulogram(run, sfreq=sfreq, method=METHODS[1 + method], n_jobs=1)
            times[repeat, method] = time.process_time() - started
        spearman, robust = times.min(axis=0)
        ratios.append(f"{robust / spearman:.2f} on {name}")
    state("robust-cost", f"With its test, the robust method multiplies Spearman's CPU time by {', '.join(ratios)}.")


if __name__ == "__main__":
    for part in (reliability, commands, denoising, nulls, kinds, cost):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
