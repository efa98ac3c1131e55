import numpy as np
import pytest

from benchmarks.real_components import as_runs
from bids_powpowcat import comodulogram, read_comodulogram
from bids_powpowcat.group.quality import minutes_needed
from simulation import rhythms
from tests.helpers import REPOSITORY, noise, only, quick, record, result_in, table

SFREQ = 128
QUIET = {"n_surrogates": 0, "verbose": "error", "n_jobs": 1, "n_freqs": 50}


def graded(seed, seconds=120):
    """Signals with no coupling, and then ever more of it."""
    rng, count = np.random.default_rng(seed), seconds * SFREQ
    return np.array(
        [
            rng.standard_normal(count) + gain * rhythms.harmonic_rhythm(rng, count, SFREQ, 10, 1)
            for gain in np.linspace(0, 2, 12)
        ]
    )


def agreement(first, second):
    z = (np.arctanh(result.r[:, np.triu(result.family)]) for result in (first, second))
    return np.array([np.corrcoef(a, b)[0, 1] for a, b in zip(*z, strict=True)])


@pytest.mark.parametrize("method", ["pearson", "spearman", "robust"])
def test_it_foretells_the_agreement_with_another_recording(method):
    first, second = (comodulogram(graded(seed), sfreq=SFREQ, method=method, **QUIET) for seed in (0, 1))
    observed, foretold = agreement(first, second), (first.reliability + second.reliability) / 2
    assert abs(np.mean(foretold - observed)) < 0.06
    assert np.corrcoef(foretold, observed)[0, 1] > 0.85


def test_it_is_about_zero_for_noise_and_for_one_artefact():
    samples = noise(24, 60)
    samples[12:, 1000:1064] *= 50
    result = comodulogram(samples, sfreq=SFREQ, reject="none", **QUIET)
    assert np.abs(result.reliability.reshape(2, 12).mean(axis=1)).max() < 0.1


def test_a_pooled_signal_is_judged_by_the_runs_that_have_it():
    runs = as_runs([graded(0, 60), graded(1, 90)], SFREQ)
    runs[1].info["bads"] = ["11"]
    pooled, alone = (comodulogram(given, method="spearman", **QUIET)["11"] for given in (runs, runs[0]))
    assert pooled.reliability == pytest.approx(alone.reliability, abs=1e-5)
    assert alone.reliability > 0.2


def test_it_is_unknown_with_too_little_to_compare():
    assert np.isnan(comodulogram(noise(1, 7), sfreq=SFREQ, **QUIET).reliability).all()
    assert np.isnan(comodulogram(noise(1), sfreq=SFREQ, **QUIET | {"n_freqs": 3}).reliability).all()


def test_the_summary_has_it(tmp_path):
    record(tmp_path / "bids")
    assert quick(tmp_path / "bids", tmp_path / "out") == 0
    cells = [row["reliability"] for row in table(only(tmp_path / "out", "*_summary.tsv"))]
    assert [float(cell) for cell in cells] == pytest.approx(result_in(tmp_path / "out").reliability, abs=1e-4)
    first_release = read_comodulogram(min(REPOSITORY.glob("tests/derivatives/format1/sub-*/eeg/*_comodulogram.npz")))
    assert first_release.reliability is None
    assert first_release.to_data_frame()["reliability"].isna().all()


def test_the_minutes_follow_spearman_and_brown():
    assert minutes_needed(0.8, 120) == pytest.approx(2)
    assert minutes_needed(0.2, 120) == pytest.approx(32)
    assert minutes_needed(0.01, 120) is minutes_needed(None, 120) is None
