import re

import numpy as np
import pytest
from scipy import signal

from bids_powpowcat import comodulogram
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
