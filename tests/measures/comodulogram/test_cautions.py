import re

import numpy as np
import pytest
from scipy import signal

from bids_powpowcat import comodulogram, cross_comodulogram, envelope_correlation
from simulation import rhythms
from tests.helpers import noise, warned

UNTESTED = {"sfreq": 128, "n_surrogates": 0}


def filtered(cutoff, keep_low, frequency=10):
    rng = np.random.default_rng(0)
    samples = noise(3, 100) / 10 + 5 * rhythms.carrier(rng, frequency, 12800, 128)
    return signal.fftconvolve(samples, signal.firwin(257, cutoff, pass_zero=keep_low, fs=128)[None], "valid")


@pytest.mark.parametrize(("name", "samples"), [("fmax", filtered(30, True)), ("fmin", filtered(12, False, 45))])
def test_the_leakage_warning_names_the_limit_that_ends_it(name, samples):
    (warning,) = comodulogram(samples, **UNTESTED).warnings
    limit = float(re.search(rf"--{name} ([\d.]*\d)", warning)[1])
    assert 28 <= limit <= 33 if name == "fmax" else 9 <= limit <= 14
    assert not comodulogram(samples, **UNTESTED | {name: limit}).warnings


@pytest.mark.parametrize("cutoff", [48, (48, 52)], ids=["low-pass at the top", "mains notch"])
def test_a_weak_last_frequency_is_no_cause_for_a_warning(cutoff):
    result = comodulogram(filtered(cutoff, True), **UNTESTED)
    assert result.psd_mean[0].max() > 1e5 * result.psd_mean[0, -1] and not result.warnings


def test_an_offset_calls_for_a_high_pass():
    assert warned(comodulogram(noise() + 5000, **UNTESTED), "--highpass")


def test_each_artefact_is_given_with_its_time():
    samples = noise(4, 60)
    samples[[0, 1, 3], [1984, 1984, 6400]] = 3000
    (warning,) = comodulogram(samples, reject="none", **UNTESTED).warnings
    assert "0, 1 at 15.0–16.0 s; 3 at 49.5–50.5 s" in warning and "--clean auto" in warning
    assert warned(comodulogram(samples.reshape(4, 60, 128).swapaxes(0, 1), reject="none", **UNTESTED), "(epoch 16)")
    assert not comodulogram(samples, method="robust", **UNTESTED).warnings


def kinds(result):
    return result.metadata["WarningKinds"]


@pytest.fixture(scope="module")
def coupled():
    """All frequencies of the first signal rise and fall together, and none of the others'."""
    samples = noise(8, 130)
    samples[0] *= np.repeat(np.exp(np.random.default_rng(1).standard_normal(130)), 128)
    return samples


@pytest.mark.parametrize(("count", "is_limited"), [(20, True), (100, True), (5000, False)])
def test_too_few_surrogates_are_told_just_where_they_hide_coupling(coupled, count, is_limited):
    result = comodulogram(coupled, sfreq=128, method="spearman", n_freqs=8, n_surrogates=count, max_surrogates=0)
    assert ("few-surrogates" in kinds(result)) == is_limited == (not np.any(result.q[0] <= 0.05))
    envelopes = envelope_correlation(coupled, ["8-12:30-45"], sfreq=128, n_surrogates=count)
    assert ("few-surrogates" in kinds(envelopes)) == is_limited == (envelopes.q[0, 0] > 0.05)


def test_too_few_surrogates_are_told_of_every_test(coupled):
    few = {"sfreq": 128, "n_freqs": 8, "n_surrogates": 10, "max_surrogates": 0}
    assert warned(comodulogram(coupled, **few), "pairs of frequencies, bands, harmonics")
    assert "few-surrogates" in kinds(cross_comodulogram(coupled, [(1, 2)], **few))
    assert not kinds(comodulogram(coupled, method="spearman", **few | {"max_surrogates": 10**6}))


@pytest.mark.parametrize("method", ["pearson", "spearman", "robust"])
def test_bursts_that_were_left_in_concern_only_pearsons_r(method):
    samples = noise(20, 60)  # a burst each: a channel with many would count as wild
    for burst in range(20):
        samples[burst, 350 * (burst + 1) :][:80] *= 15
    result = comodulogram(samples, clean="auto", method=method, n_freqs=5, **UNTESTED)
    assert ("bursts-left-in" in kinds(result)) == (method == "pearson")


@pytest.mark.parametrize("picks", [["0", "1"], ["0", "3"]])
def test_only_a_picked_channel_is_warned_of(picks):
    samples = noise(4, 30)
    samples[3] = 0
    assert ("dropouts" in kinds(comodulogram(samples, clean="auto", picks=picks, **UNTESTED))) == ("3" in picks)
