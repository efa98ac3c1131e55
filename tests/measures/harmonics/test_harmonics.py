from collections import Counter
from dataclasses import replace

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_powpowcat import comodulogram
from bids_powpowcat.errors import InputError
from bids_powpowcat.measures.comodulogram.computation import within_signals
from bids_powpowcat.measures.comodulogram.pieces import in_pieces
from bids_powpowcat.measures.runs import gather_runs
from bids_powpowcat.measures.spectrogram import Spectrogram
from bids_powpowcat.options.method import MethodOptions, StatisticsOptions
from bids_powpowcat.signals.adapters import from_array
from bids_powpowcat.spectral.pieces import Pattern
from simulation import rhythms
from tests import oracle
from tests.helpers import noise, only, quick, record, sidecar, table

FEW = {"sfreq": 128, "method": "spearman", "n_freqs": 20, "n_surrogates": 1000, "max_surrogates": 0}
TESTS = ("r", "excess", "locking")


def planted(kind, count, seconds=180, seed=0):
    rng = np.random.default_rng(seed)
    return np.array([rhythms.planted_kind(rng, kind, seconds * 128, 128) for _ in range(count)])


def second_harmonics(result):
    return [row for row in result.harmonics() if (row["rhythm"], row["multiple"]) == ("alpha", 2)]


@pytest.mark.parametrize("method", ["pearson", "robust"])
def test_the_three_measures_are_their_definitions(method):
    samples = planted("waveform", 1, 61)
    result = comodulogram(samples, sfreq=128, method=method, fmax=60, n_surrogates=0)
    windows = oracle.windows_of(samples, 128, 64 if method == "pearson" else 32)[0, result.window_kept]
    rows = [row for row in result.harmonics() if row["rhythm"] == "alpha"]
    assert [row["multiple"] for row in rows] == [2, 3, 4] and rows[0]["kind"] is None
    for row in rows:
        expected = oracle.harmonic(windows, 128, row["freq"], row["multiple"])
        assert_allclose([row[test] for test in TESTS], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("kind", "absent"), [("waveform", ()), ("envelope", TESTS[2:]), ("broadband", TESTS[1:]), ("none", TESTS)]
)
def test_planted_kinds_are_told_apart_and_the_tests_are_calibrated(kind, absent):
    seeds, count = (range(3), 300) if absent else ([0], 20)  # with fewer, chance alone often takes 5% past 7%
    results = (comodulogram(planted(kind, count, seed=seed), random_seed=seed, **FEW) for seed in seeds)
    rows = [row for result in results for row in second_harmonics(result)]
    assert Counter(row["kind"] for row in rows)[kind] >= 0.9 * len(rows)
    for test in absent:
        assert np.mean([row[f"{test}_p"] <= 0.05 for row in rows]) <= 0.07
    truth = np.mean([row["r"] for row in rows])
    assert np.mean([row["r_ci_low"] < truth < row["r_ci_high"] for row in rows]) >= 0.9
    assert np.mean([row["r_ci_high"] - row["r_ci_low"] for row in rows]) < 0.5


def test_extra_surrogates_reveal_one_locked_harmonic_among_many_signals():
    samples = np.r_[planted("waveform", 1, 120), planted("none", 40, 120)]
    assert second_harmonics(comodulogram(samples, **FEW))[0]["kind"] == "none"
    assert second_harmonics(comodulogram(samples, **FEW | {"max_surrogates": 64_000}))[0]["kind"] == "waveform"


def test_locking_follows_pybispectras_bicoherence(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(numba.config, "DISABLE_JIT", True)  # compiling the library takes far longer than this sum
        from pybispectra import WaveShape, compute_fft

    rng, length = np.random.default_rng(0), 400 * 128
    signals = []
    for jitter in np.linspace(0, 2.5, 10):
        cycle = rhythms.phase(rng, 10, length, 128)
        slip = jitter * rhythms.slow_noise(rng, length, 128, 2.0)
        signals.append(np.cos(cycle) + 0.6 * np.cos(2 * cycle + 1 + slip) + 0.5 * rng.standard_normal(length))
    epochs = np.reshape(signals, (10, 400, 128)).swapaxes(0, 1)
    shape = WaveShape(*compute_fft(epochs, 128, window="hamming", verbose=False), 128, verbose=False)
    shape.compute(f1s=(10, 10), f2s=(10, 10))
    bicoherence = np.abs(shape.results.get_results()).ravel()
    rows = second_harmonics(comodulogram(epochs, **FEW | {"n_surrogates": 0}))
    assert bicoherence[0] > 0.95 and bicoherence[-1] < 0.2
    assert_allclose([row["locking"] for row in rows], bicoherence, atol=0.06)


def test_the_mean_waveform_is_the_planted_cycle():
    def wave(cycle):
        return 20 * np.cos(cycle) + 8 * np.sin(2 * cycle) - 3 * np.cos(3 * cycle + 1)

    samples = wave(rhythms.phase(np.random.default_rng(0), 9.3, 120 * 125, 125)) + noise(1, 120, 125) / 3
    samples[0, 5000] += 20_000
    result = comodulogram(samples, sfreq=125, method="robust", n_surrogates=0)
    assert_allclose(result.rhythm_waveform[0, 2], wave(np.linspace(-np.pi, np.pi, 64, endpoint=False)), atol=1.5)


def test_rhythms_are_clear_peaks_and_alpha_is_always_there():
    rng, length = np.random.default_rng(0), 120 * 128
    samples = rhythms.pink_noise(rng, 30, length)
    samples[0] += sum(rhythms.carrier(rng, frequency, length, 128) for frequency in (5.5, 11.3, 17, 35))
    samples[1] = 0
    rows = comodulogram(samples, sfreq=128, n_surrogates=0).harmonics()
    first = [(row["rhythm"], row["multiple"], row["is_peak"]) for row in rows if row["name"] == "0"]
    assert first == [
        (name, m, True) for name, most in (("theta", 4), ("alpha", 4), ("beta", 2)) for m in range(2, most + 1)
    ]
    assert_allclose(sorted({row["freq"] for row in rows if row["name"] == "0"}), [5.5, 11.3, 17], atol=0.1)
    rest = [row for row in rows if row["name"] != "0"]
    assert {(row["rhythm"], row["is_peak"]) for row in rest} == {("alpha", False)}
    assert len({row["name"] for row in rest}) == 29 and np.isnan(rest[0]["r"])


def test_a_harmonic_within_the_leakage_band_gets_no_verdict():
    rows = comodulogram(noise(1, 60), **FEW | {"window": 0.2}).harmonics()
    assert rows[0]["kind"] is None and np.isnan(rows[0]["r_p"]) and rows[-1]["kind"] == "none"


def test_frequencies_that_went_with_the_line_noise_are_not_tested():
    signals = replace(from_array(planted("waveform", 1, 60), 128), removed_lines=(20.0,))
    result = within_signals(gather_runs([Spectrogram(signals, MethodOptions())]), StatisticsOptions(max_surrogates=0))
    gone = np.abs(result.freqs - 20) < 2
    assert (
        np.isnan(result.p[0, gone]).all() and not result.family[gone].any() and result.family[~gone].any(axis=1).all()
    )
    assert [row["kind"] for row in result.harmonics()][:2] == [None, "none"]


@pytest.mark.parametrize("options", ["", "--fmax 12"])
def test_the_table_is_always_written(bids, out, options):
    record(bids, samples=10 * planted("waveform", 4, 60))
    assert quick(bids, out, options) == 0
    path = only(out, "*_harmonics.tsv")
    header = path.read_text().splitlines()[0].split("\t")
    assert header[:5] == ["name", "rhythm", "freq", "is_peak", "multiple"] and set(
        sidecar(out / "harmonics.json")
    ) == set(header)
    kinds = [row["kind"] for row in table(path) if (row["rhythm"], row["multiple"]) == ("alpha", "2")]
    assert kinds == ([] if options else ["waveform"] * 4)


@pytest.mark.parametrize(("method", "save_power"), [("robust", False), ("spearman", True)])
def test_pieces_are_estimated_as_recordings_of_their_own(method, save_power):
    samples = planted("envelope", 2, 100)
    options = FEW | {"method": method, "overlap": 0, "n_surrogates": 0, "n_freqs": 40}
    whole = comodulogram(samples, save_power=save_power, **options)
    pieces = in_pieces(whole, Pattern(50))
    alpha = pieces["harmonic_value"][1, 2, 0]
    halves = np.split(samples, 2, axis=1)
    expected = np.mean([np.arctanh(comodulogram(half, **options).r[:, whole.family]) for half in halves], axis=0)
    assert_allclose(np.arctanh(pieces["r"][:, whole.family]), expected, atol=1e-5 if save_power else 0.01)
    values = np.array([oracle.harmonic(half[1].reshape(50, 128), 128, whole.rhythm_freq[1, 2], 2) for half in halves])
    assert_allclose(
        [np.arctanh(alpha[0]), *alpha[1:]], [np.arctanh(values[:, 0]).mean(), *values[:, 1:].mean(axis=0)], atol=0.01
    )
    assert np.isnan(in_pieces(replace(whole, alpha_windows=None), Pattern(50))["harmonic_value"]).all()
    with pytest.raises(InputError, match="--save-power"):
        in_pieces(replace(whole, power=None, course_bin=2), Pattern(50))
