"""``make calibration``: how often each test is wrong, and how often it finds what is there.

``python -m benchmarks.calibration [shrinking] [detrending]`` runs just those parts.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from itertools import product
from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from bids_powpowcat import comodulogram, condition_comodulograms, cross_comodulogram, envelope_correlation
from bids_powpowcat.arrays import Array
from bids_powpowcat.components.decomposition import from_mne_ica
from bids_powpowcat.components.fitting import fit_ica
from simulation import rhythms

from .harness import DOCS, SHARED, publish, state, updating_docs

SFREQ = 128
LEVELS = (0.05, 0.01, 0.001)
METHODS, NULLS = ("pearson", "spearman"), ("block", "shuffle")
SIGNALS_PER_ROW = 512
NOISE_RECORDINGS, POWER_RECORDINGS = 200, 12


def rates(p: Any, levels: tuple[float, ...] = LEVELS) -> str:
    return ", ".join(f"{np.mean(np.asarray(p) <= level):.2%}" for level in levels)


def nearest(freqs: Array, wanted: Any) -> Array:
    return np.abs(freqs[:, None] - np.asarray(wanted)).argmin(axis=0)


def slow_rhythms() -> dict[str, Array]:
    """p of the 15 pairs of rhythms in each signal."""
    first, second = np.triu_indices(len(rhythms.RHYTHM_FREQUENCIES), 1)
    rows = []
    five_minutes: dict[str, Array] = {}
    for minutes, count, null in [*product((1, 5, 30), (1, 32), ["block"]), (5, 32, "shuffle")]:
        p = defaultdict(list)
        for seed in range(SIGNALS_PER_ROW // count):
            samples = rhythms.independent_rhythms(np.random.default_rng([minutes, count, seed]), count, 60 * minutes)
            for method in METHODS:
                result = comodulogram(
                    samples, sfreq=SFREQ, method=method, null=null, random_seed=seed, max_surrogates=0
                )
                at = nearest(result.freqs, rhythms.RHYTHM_FREQUENCIES)
                p[method].append(result.p[:, at[first], at[second]])
        rows.append((null, minutes, count, rates(p["pearson"]), rates(p["spearman"])))
        if (minutes, count) == (5, 32):
            five_minutes |= {f"{null}, {method.capitalize()}": np.ravel(p[method]) for method in METHODS}
    header = ("null", "minutes", "signals", "Pearson", "Spearman")
    publish("rhythms", header, rows, f"Each cell has {SIGNALS_PER_ROW * len(first):,} pairs.")
    return five_minutes


def real_components() -> None:
    paths = sorted(SHARED.glob("data/arithmetic/sub-*/eeg/*task-rest_eeg.edf"))
    if not paths:
        print("\nreal components: skipped, since the recordings are absent (see docs/architecture.md)")
        return
    subjects = []
    for path in paths:
        raw = mne.io.read_raw(path, exclude=["EEG A2-A1", "ECG ECG"], preload=True, verbose="error").crop(0, 165)
        volts = raw.filter(1, None, verbose="error").get_data()
        fit = fit_ica(volts[:, ::2], raw.ch_names, ["eeg"] * len(volts), 250, 16, 0)
        subjects.append(from_mne_ica(fit.ica, origin="fitted").unmixing @ volts)
    cells = defaultdict(list)
    for null, method in product(NULLS, METHODS):
        p = []
        for seed, (own, other) in enumerate(zip(subjects, np.roll(subjects, 1, axis=0), strict=True)):
            pairs = [(index, len(own) + index) for index in range(len(own))]
            options: dict[str, Any] = {"null": null, "method": method, "random_seed": seed, "max_surrogates": 0}
            p.append(cross_comodulogram(np.r_[own, other], pairs, sfreq=500, **options).p)
        cells[null].append(rates(p))
    publish("real", ("null", "Pearson", "Spearman"), [(null, *cells[null]) for null in NULLS])


def pure_noise() -> None:
    shares = []
    for method in METHODS:
        results = (
            comodulogram(
                np.random.default_rng(seed).standard_normal((8, 300 * SFREQ)),
                sfreq=SFREQ,
                method=method,
                random_seed=seed,
            )
            for seed in range(NOISE_RECORDINGS)
        )
        shares.append(f"{np.mean([(result.q <= 0.05).any() for result in results]):.1%} with {method.capitalize()}")
    recordings = f"{NOISE_RECORDINGS} recordings of white noise (8 signals, 5 min)"
    state("noise", f"Of {recordings}, any q ≤ 0.05 is found in {' and '.join(shares)}.")


def power() -> dict[str, list[tuple[float, float]]]:
    series, curves = defaultdict(list), defaultdict(list)
    for time_constant, coupling in product((1.0, 5.0), (0.3, 0.45, 0.6, 0.75, 0.9)):
        r, found = [], defaultdict(list)
        for seed, null in product(range(POWER_RECORDINGS), NULLS):
            rng = np.random.default_rng(seed)
            samples = rng.standard_normal((32, 300 * SFREQ))
            samples[0] += 2 * rhythms.two_peaks(rng, samples.shape[1], SFREQ, coupling, time_constant=time_constant)
            result = comodulogram(samples, sfreq=SFREQ, null=null, random_seed=seed)
            at = (0, *nearest(result.freqs, (10, 20)))
            r.append(result.r[at])
            found[null].append(result.q[at] <= 0.05)
        series[time_constant].append((f"{np.mean(r):.2f}", *(str(sum(found[null])) for null in NULLS)))
        for null in NULLS:
            curves[f"{null}, {time_constant:g} s envelope"].append((float(np.mean(r)), float(np.mean(found[null]))))
    rows = [(f"{seconds:g} s", *map(", ".join, zip(*steps, strict=True))) for seconds, steps in series.items()]
    publish("power", ("time constant", "mean r", *(f"found by {null}" for null in NULLS)), rows)
    return curves


def other_tests() -> None:
    p = defaultdict(list)
    trials = [(onset, 10, "AB"[onset // 10 % 2]) for onset in range(0, 300, 10)]
    cues = [(onset, 0, "cue") for onset in range(4, 296, 4)]
    first, second = np.triu_indices(len(rhythms.RHYTHM_FREQUENCIES), 1)
    for seed in range(40):
        samples = rhythms.independent_rhythms(np.random.default_rng(seed), 16, 300)
        options: dict[str, Any] = {"sfreq": SFREQ, "random_seed": seed, "n_surrogates": 1000}
        within = condition_comodulograms(samples, ["A"], events=trials, max_surrogates=0, **options)["A"]
        between = cross_comodulogram(samples, [(index, index + 8) for index in range(8)], max_surrogates=0, **options)
        at = nearest(within.freqs, rhythms.RHYTHM_FREQUENCIES)
        envelopes = envelope_correlation(
            samples, ["8-12:30-36"], max_lag=1, conditions=["cue"], event_window=(-1, 2), events=cues, **options
        )
        p["by condition (half of the time)"].append(within.p[:, at[first], at[second]])
        p["between signals"].append(between.p[:, at[:, None], at])
        p["envelopes, lag 0"].append(envelopes.p)
        p["envelopes, peak over lags"].append(envelopes.peak_p)
        p["envelopes, around events"].append(envelopes.event_p.min(axis=-1))
    rows = [(name, f"{np.size(values):,}", rates(values, (0.05,))) for name, values in p.items()]
    publish("others", ("test", "cases", "p ≤ 0.05"), rows)


def shrinking() -> None:
    """The first 2 min of each signal, since a spot loses most where there is little data."""
    rng, count, n_samples = np.random.default_rng(7), 24, 300 * SFREQ

    def spots(gain: float, coupling: float) -> Array:
        planted = np.array([rhythms.two_peaks(rng, n_samples, SFREQ, coupling) for _ in range(count)])
        return gain * planted + rng.standard_normal(planted.shape)

    cases = {
        "white noise: SD": (rng.standard_normal((count, n_samples)), ()),
        "independent slow rhythms: SD": (rhythms.independent_rhythms(rng, count, 300), rhythms.RHYTHM_FREQUENCIES),
        "a strong spot: mean": (spots(1, 0.8), (10, 20)),
        "a faint spot: mean": (spots(0.38, 1), (10, 20)),
    }
    rows = []
    for name, (samples, frequencies) in cases.items():
        cells = []
        for method in (*METHODS, "robust"):
            result = comodulogram(samples[:, : 120 * SFREQ], sfreq=SFREQ, method=method, n_surrogates=0)
            at = np.isin(np.arange(len(result.freqs)), nearest(result.freqs, frequencies)) | (not frequencies)
            pairs, summary = result.family & np.outer(at, at), np.std if name.endswith("SD") else np.mean
            cells.append(" → ".join(f"{summary(r[:, pairs]):.3f}" for r in (result.r, result.denoised)))
        rows.append((name, *cells))
    publish("shrinking", ("r → denoised", "Pearson", "Spearman", "robust"), rows)


def detrending() -> None:
    rng, n_recordings, n_signals, n_samples = np.random.default_rng(8), 24, 8, 300 * SFREQ

    def drift() -> Array:
        return rhythms.envelope(rng, n_samples, SFREQ, 60, 0.7)

    def rhythm(frequency: float) -> Array:
        return rhythms.envelope(rng, n_samples, SFREQ, 2, 0.4) * rhythms.carrier(rng, frequency, n_samples, SFREQ)

    cases: dict[str, Callable[[], Array]] = {
        "no drift, no coupling": lambda: rhythm(10) + rhythm(20),
        "independent drifts": lambda: drift() * rhythm(10) + drift() * rhythm(20),
        "a shared drift": lambda: drift() * (rhythm(10) + rhythm(20)),
        "a shared steady rise": lambda: np.geomspace(0.4, 2.5, n_samples) * (rhythm(10) + rhythm(20)),
        "coupling within seconds": lambda: rhythms.two_peaks(rng, n_samples, SFREQ, 0.8),
    }
    rows = []
    options: dict[str, Any] = {"sfreq": SFREQ, "fmin": 8, "fmax": 24, "n_freqs": 16, "n_surrogates": 400}
    for name, make in cases.items():
        recordings = [[make() + rng.standard_normal(n_samples) for _ in range(n_signals)] for _ in range(n_recordings)]
        shares, warnings = [], []
        for method in ("pearson", "robust"):
            r, found, warned = [], [], []
            for seconds in (None, 10):
                results = [
                    comodulogram(
                        np.array(given), method=method, detrend=seconds, random_seed=seed, max_surrogates=0, **options
                    )
                    for seed, given in enumerate(recordings)
                ]
                at = (slice(None), *nearest(results[0].freqs, (10, 20)))
                r.append(f"{np.mean([result.r[at] for result in results]):.2f}")
                found.append(f"{np.mean([result.p[at] <= 0.05 for result in results]):.0%}")
                warned.append(np.mean([any("--detrend" in text for text in result.warnings) for result in results]))
            shares.append(" → ".join(found))
            warnings.append(f"{warned[0]:.0%}")
        rows.append((name, " → ".join(r), *shares, ", ".join(warnings)))
    header = ("planted", "robust r", "Pearson p ≤ 0.05", "robust p ≤ 0.05", "warned: Pearson, robust")
    publish("detrending", header, rows, f"Each row has {n_recordings} recordings of {n_signals} signals.")


def draw(p: dict[str, Array], curves: dict[str, list[tuple[float, float]]]) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    wrong, found = figure.subplots(1, 2)
    levels = np.geomspace(0.002, 0.5, 30)
    for series, ax in (
        ({name: [(a, np.mean(own <= a)) for a in levels] for name, own in p.items()}, wrong),
        (curves, found),
    ):
        for name, points in series.items():
            style = "-" if "Pearson" in name or "1 s" in name else "--"
            ax.plot(*np.transpose(points), style, color="#0072b2" if "block" in name else "#d55e00", label=name)
        ax.legend(frameon=False, fontsize="small")
    wrong.plot(levels, levels, color="0.6", linewidth=0.8, zorder=0)
    wrong.set(
        xscale="log",
        yscale="log",
        xlabel="Level",
        ylabel="Uncoupled pairs with p at or below it",
        title="Slow rhythms, 5 min",
    )
    found.set(xlabel="r of a harmonic in 1 of 32 signals", ylabel="Share found at q ≤ 0.05", title="Power")
    return figure


def main() -> None:
    for part in (shrinking, detrending):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
    if sys.argv[1:]:
        return
    p = slow_rhythms()
    real_components()
    pure_noise()
    other_tests()
    figure = draw(p, power())
    if updating_docs():
        figure.savefig(DOCS / "calibration.png", dpi=110)


if __name__ == "__main__":
    main()
