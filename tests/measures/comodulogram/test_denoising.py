from dataclasses import replace

import numpy as np
import pytest

from benchmarks.real_components import as_runs
from bids_powpowcat import comodulogram, condition_comodulograms, read_comodulogram
from simulation import rhythms
from tests.helpers import REPOSITORY, noise, pixel

SFREQ = 128
QUIET = {"n_surrogates": 0, "verbose": "error", "n_jobs": 1}


def spread_left(result):
    return result.denoised[:, result.family].std() / result.r[:, result.family].std()


def two_rhythms(coupling, count=4, seconds=300, gain=1.0):
    rng = np.random.default_rng(1)
    planted = [rhythms.two_peaks(rng, seconds * SFREQ, SFREQ, coupling) for _ in range(count)]
    return gain * np.array(planted) + rng.standard_normal((count, seconds * SFREQ))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "robust"},
        {"method": "robust", "detrend": 10},
        {"method": "robust", "n_freqs": 20, "overlap": 0.9},
        {"method": "pearson"},
        {"method": "spearman", "window": 2},
        {"method": "spearman", "window": 0.5, "fmin": 6, "fmax": 30},
    ],
    ids=str,
)
def test_noise_goes_and_a_spot_stays(options):
    assert spread_left(comodulogram(noise(6, 120), sfreq=SFREQ, **options, **QUIET)) < 1 / 3
    result = comodulogram(two_rhythms(1, gain=0.55), sfreq=SFREQ, **options, **QUIET)
    spot = (slice(None), *pixel(result, 10, 20))
    assert result.r[spot].mean() > 0.2
    assert 0.7 < result.denoised[spot].mean() / result.r[spot].mean() < 1.1


def test_noise_goes_in_conditions_epochs_and_a_pool_that_lacks_a_signal_in_one_run():
    options = {"method": "robust"} | QUIET
    trials = [(onset, 4, "A") for onset in range(0, 190, 10)]
    runs = as_runs([noise(12, 40, seed=1), noise(12, 200)], SFREQ)
    runs[1].info["bads"] = runs[1].ch_names[:-1]
    for result in (
        condition_comodulograms(noise(6, 200), ["A"], events=trials, sfreq=SFREQ, **options)["A"],
        comodulogram(noise(6, 100).reshape(6, 100, SFREQ).swapaxes(0, 1), sfreq=SFREQ, **options),
        comodulogram(runs, **options),
    ):
        assert spread_left(result) < 1 / 3


@pytest.mark.parametrize("seconds", [200, 1200])  # the longer one's course is stored in bins
def test_chance_correlations_of_slow_rhythms_shrink_too(seconds):
    samples = rhythms.independent_rhythms(np.random.default_rng(0), 4, seconds)
    result = comodulogram(samples, sfreq=SFREQ, method="robust", **QUIET)
    at = np.ix_(*[pixel(result, *rhythms.RHYTHM_FREQUENCIES)] * 2)
    plain, denoised = (values[:, *at][:, result.family[at]] for values in (result.r, result.denoised))
    assert denoised.std() < 0.55 * plain.std()


def test_it_is_r_outside_the_tested_pairs_which_add_nothing():
    samples = two_rhythms(1, 2, 60)
    samples[1] = 0
    result = comodulogram(samples, sfreq=SFREQ, **QUIET)
    family = result.family.copy()
    family[70:74] = family[:, 70:74] = False
    family[np.arange(100), np.arange(100)[::-1]] = False
    holed = replace(result, family=family)
    assert np.array_equal(holed.denoised[:, ~family], result.r[:, ~family], equal_nan=True)
    assert np.array_equal(holed.denoised, holed.denoised.swapaxes(1, 2), equal_nan=True)
    assert np.isfinite(holed.denoised[0]).all()
    assert np.isnan(holed.denoised[1]).all()
    spoilt = replace(holed, r=np.where(family, result.r, 0.99))
    assert np.array_equal(spoilt.denoised[0, family], holed.denoised[0, family])
    assert np.array_equal(result[0].denoised[0], result.denoised[0])


@pytest.mark.parametrize("options", [{"n_freqs": 2}, {"min_separation": 100}, {"window": 4}], ids=str)
def test_the_smallest_results_have_it(options):
    result = comodulogram(noise(1, 30), sfreq=SFREQ, **options, **QUIET)
    assert np.all(np.abs(result.denoised) <= np.abs(result.r).max())


def test_it_is_not_stored_and_every_release_has_it(tmp_path):
    result = comodulogram(noise(1, 60), sfreq=SFREQ, method="robust", **QUIET)
    denoised = result.denoised
    path = result.save(tmp_path / "saved")
    assert "denoised" not in np.load(path)
    assert np.array_equal(read_comodulogram(path).denoised, denoised)
    path.with_suffix(".json").unlink()
    assert np.array_equal(read_comodulogram(path).denoised, denoised)
    for folder in sorted(REPOSITORY.glob("tests/derivatives/format*/sub-01")):
        old = read_comodulogram(min(folder.rglob("*_comodulogram.npz")))
        assert np.abs(old.denoised[:, old.family]).mean() < np.abs(old.r[:, old.family]).mean()
