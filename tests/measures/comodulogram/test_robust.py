import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from bids_powpowcat import PowPowCatError, comodulogram, condition_comodulograms, cross_comodulogram
from bids_powpowcat.spectral import power
from simulation import rhythms
from tests import oracle
from tests.helpers import noise, pixel, quick, record, result_in

ROBUST = {"sfreq": 128, "method": "robust", "n_surrogates": 0}


def expected(windows, freqs, smoothing=0.05):
    return np.array([oracle.robust(own, freqs, smoothing) for own in oracle.power(windows, 128, freqs)])


@pytest.mark.parametrize("smoothing", [None, 0.1])
def test_r_is_the_plain_recipe(smoothing):
    samples = noise(2, 200)
    result = comodulogram(samples, fmax=45, smoothing=smoothing, **ROBUST)
    windows = oracle.windows_of(samples, 128, 32)
    assert_allclose(result.r, expected(windows, result.freqs, smoothing or 0.05), atol=1e-3)
    assert result.window_kept.all() and result.metadata["Parameters"]["overlap"] == 0.75
    assert_allclose(result.covariance[0], np.cov(oracle.power(windows[0], 128, result.freqs).T, bias=True), atol=1e-9)


def test_conditions_epochs_and_pairs_take_the_same_recipe():
    samples, options = noise(2, 200), ROBUST | {"fmax": 45, "n_freqs": 50}
    first = condition_comodulograms(samples, ["a"], events=[(0, 150, "a")], **options)["a"]
    assert_allclose(first.r, expected(oracle.windows_of(samples[:, : 150 * 128], 128, 32), first.freqs), atol=2e-3)
    epochs = samples.reshape(2, 200, 128)
    assert_allclose(comodulogram(epochs.swapaxes(0, 1), **options).r, expected(epochs, first.freqs), atol=0.01)
    twins = np.array([samples[0], -3 * samples[0]])
    between, within = cross_comodulogram(twins, [(0, 1)], **options), comodulogram(twins, **options)
    assert_allclose(between.r[0], within.r[0], atol=1e-4)
    assert_array_equal(between.family, within.family)


def test_without_smoothing_it_is_spearman():
    options = {"sfreq": 128, "n_freqs": 20, "overlap": 0.5}
    ours, theirs = (
        comodulogram(noise(), method="robust", smoothing=0, **options),
        comodulogram(noise(), method="spearman", **options),
    )
    assert_allclose(ours.r, theirs.r, atol=1e-12)
    assert_array_equal(ours.q, theirs.q)


@pytest.mark.parametrize(("smoothing", "window"), [(0.05, 1), (0.1, 2)])
def test_long_noise_has_no_bias_at_the_edge_of_the_leakage_band(smoothing, window):
    result = comodulogram(noise(8, 1500), n_freqs=50, smoothing=smoothing, window=window, **ROBUST)
    rows = np.flatnonzero(np.triu(result.family).any(axis=1))
    edge = np.triu(result.family)[rows].argmax(axis=1)
    assert abs(result.r[:, rows, edge].mean()) < 0.005
    assert result.r[:, rows, np.searchsorted(result.freqs, result.freqs[rows] + 3 / window)].max() > 0.3
    assert result.family[pixel(result, 12, 24)]


def test_line_noise_stays_at_its_frequency():
    """Its strength follows the alpha rhythm's, as when both change with posture."""
    rng, length = np.random.default_rng(0), 400 * 200
    gain = rhythms.envelope(rng, length, 200, 1.0)
    line = 0.25 * np.cos(2 * np.pi * 50 * np.arange(length) / 200)
    samples = rng.standard_normal((4, length)) + gain * (rhythms.carrier(rng, 10, length, 200) + line)
    result = comodulogram(samples, **ROBUST | {"sfreq": 200, "fmax": 60})
    with_alpha = result.r[:, pixel(result, 10)[0]].mean(axis=0)
    distance = np.abs(result.freqs - 50)
    assert with_alpha[distance.argmin()] > 0.4
    assert np.abs(with_alpha[(distance > 2) & (distance < 10)]).max() < 0.06


def test_what_leaks_beyond_a_filters_edge_stays_there():
    rng, length = np.random.default_rng(0), 400 * 128
    alpha = 3 * rhythms.envelope(rng, length, 128, 1.0, 0.8) * rhythms.carrier(rng, 10, length, 128)
    samples = signal.fftconvolve(rng.standard_normal((4, length)) + alpha, signal.firwin(513, 32, fs=128)[None], "same")
    result = comodulogram(samples, **ROBUST)
    with_alpha = result.r[:, pixel(result, 10)[0]].mean(axis=0)
    assert with_alpha[result.freqs > 35].min() > 0.4
    assert with_alpha[(result.freqs > 26) & (result.freqs < 32)].max() < 0.08


def test_packed_power_gives_the_same_result(monkeypatch):
    samples = np.r_[1e-13 * noise(2, 100), np.zeros((1, 12800))]
    options = ROBUST | {"n_freqs": 30, "save_power": True, "reject": "sd", "reject_fraction": 0.0}
    exact = comodulogram(samples, **options)
    monkeypatch.setattr(power, "SINGLE_PRECISION_BYTES", 0)
    packed = comodulogram(samples, **options)
    assert_allclose(packed.power, exact.power, rtol=0.002)
    assert_allclose(packed.r, exact.r, atol=0.002)
    assert not np.array_equal(packed.power[0], exact.power[0]) and np.isnan(packed.r[2]).all()


def test_the_command_line_names_it_and_says_what_it_did(bids, out):
    record(bids)
    assert quick(bids, out, "--method robust --smoothing 0.08") == 0
    assert result_in(out, "*desc-channelsRobust").metadata["Applied"]["relative_separation"] == pytest.approx(0.2)
    text = (out / "logs" / "CITATION.md").read_text(encoding="utf-8")
    assert all(words in text for words in ("8% of the frequency", "overlapped by 75%", "3 Hz plus 20% of their sum"))


def test_smoothing_belongs_to_robust():
    with pytest.raises(PowPowCatError, match="needs --method robust"):
        comodulogram(noise(), sfreq=128, smoothing=0.05)
