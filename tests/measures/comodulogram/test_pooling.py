import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import PowPowCatError, comodulogram, condition_comodulograms, cross_comodulogram
from simulation import rhythms
from tests.helpers import NAMES, noise, pixel, warned

FEW = {"n_freqs": 15, "n_surrogates": 0}


def raw(samples, sfreq=128, names=None, trials=()):
    names = names or [f"E{index}" for index in range(len(samples))]
    made = mne.io.RawArray(1e-6 * samples, mne.create_info(list(names), sfreq, "eeg"), verbose="error")
    return made.set_annotations(mne.Annotations(*zip(*trials, strict=True)) if trials else None)


def weighted(results, attribute="r"):
    weights = [result.window_kept.sum() for result in results]
    return np.average([getattr(result, attribute) for result in results], axis=0, weights=weights)


@pytest.mark.parametrize("method", ["pearson", "spearman", "robust"])
def test_r_is_the_mean_of_the_runs_whatever_their_gain_length_and_rate(method):
    runs = [raw(noise(3, 40)), raw(100 * noise(3, 75, 200, seed=1), 200), raw(noise(3, 30, seed=2) / 7)]
    pooled = comodulogram(runs, method=method, save_power=True, **FEW)
    alone = [comodulogram(run, method=method, save_power=True, **FEW) for run in runs]
    assert_allclose(pooled.r, weighted(alone), atol=1e-4 if method == "robust" else 1e-12)
    for attribute in ("psd_mean", "covariance"):
        assert_allclose(getattr(pooled, attribute), weighted(alone, attribute), rtol=1e-6)
    assert_array_equal(pooled.power, np.concatenate([result.power for result in alone], axis=2))
    assert pooled.window_onsets[np.searchsorted(pooled.window_run, [1, 2])].tolist() == [40, 115]
    levels = [np.nanmean(pooled.course_db[..., pooled.window_run == run].astype(float)) for run in range(3)]
    assert np.ptp(levels) < 0.5
    between = [cross_comodulogram(data, ["E0:E2"], method=method, **FEW) for data in (runs, *runs)]
    assert_allclose(between[0].r, weighted(between[1:]), atol=1e-4)


@pytest.mark.parametrize("null", ["block", "shuffle"])
def test_unequal_gains_make_no_coupling(null):
    runs = [raw(gain * noise(12, seconds, seed=seconds)) for gain, seconds in ((1, 70), (30, 100), (0.1, 61))]
    result = comodulogram(runs, method="robust", null=null, overlap=0, n_freqs=30, n_surrogates=600, max_surrogates=0)
    assert 0.03 <= np.mean(result.p[:, result.family] <= 0.05) <= 0.07
    assert {row["kind"] for row in result.harmonics()} == {"none"}


def test_pooling_finds_what_no_run_shows():
    rng = np.random.default_rng(0)
    samples = [noise(6, 60, seed=seed) / 10 for seed in range(8)]
    for own in samples:
        own[0] += 2 * rhythms.two_peaks(rng, own.shape[1], 128, 0.35, time_constant=1.0)
    options = {"method": "robust", "n_freqs": 30, "max_surrogates": 80_000}
    pooled = comodulogram([raw(own) for own in samples], **options)
    at = (0, *pixel(pooled, 10, 20))
    assert pooled.q[at] <= 0.05 and pooled.harmonics()[0]["kind"] == "envelope"
    assert all(comodulogram(raw(own), **options).q[at] > 0.05 for own in samples[:3])


def test_a_signal_is_pooled_over_the_runs_that_have_it():
    runs = [raw(noise(3, 40), names=NAMES[:3]), raw(noise(3, 60, seed=1), names=NAMES[:0:-1])]
    options = {"method": "spearman", "n_freqs": 15, "n_surrogates": 200}
    pooled, first, second = (comodulogram(data, **options) for data in (runs, *runs))
    assert pooled.names.tolist() == list(NAMES) and warned(pooled, "usable data of Fz, O2")
    assert_allclose(pooled["Fz"].r, first["Fz"].r, atol=1e-12)
    assert_allclose(pooled["O2"].harmonic_value, second["O2"].harmonic_value, atol=1e-9)
    assert_allclose(pooled["Cz"].r, weighted([first["Cz"], second["Cz"]]), atol=1e-12)
    assert not np.isnan(pooled.q[:, pooled.family]).any()
    between = cross_comodulogram(runs, ["Fz:Cz"], **options)
    assert_allclose(between.r[0], cross_comodulogram(runs[0], ["Fz:Cz"], **options).r[0], atol=1e-12)


def test_the_slowest_run_sets_the_highest_frequency():
    runs = [raw(noise(1, 30)), raw(noise(1, 30, 80), 80)]
    pooled = comodulogram(runs, **FEW)
    assert pooled.freqs[-1] == 40 and warned(pooled, "Nyquist")
    assert_allclose(pooled.r, weighted([comodulogram(run, fmax=40, **FEW) for run in runs]), atol=1e-12)


def test_a_run_without_enough_of_the_condition_is_left_out():
    trials = ([(0, 20, "a")], [(0, 9, "b")], [(3, 2, "a")], [(5, 25, "a")])
    runs = [raw(noise(2, seed=seed), trials=own) for seed, own in enumerate(trials)]
    pooled = condition_comodulograms(runs, ["a"], **FEW)["a"]
    alone = [condition_comodulograms(run, ["a"], **FEW)["a"] for run in runs[::3]]
    assert_allclose(pooled.r, weighted(alone), atol=1e-12)
    assert warned(pooled, "no event is called 'a'") and warned(pooled, "too few windows")
    with pytest.raises(PowPowCatError, match="no event is called 'c'"):
        condition_comodulograms(runs, ["c"], **FEW)
