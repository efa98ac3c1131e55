import inspect

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bids_powpowcat
from bids_powpowcat import PowPowCatError, PowPowCatWarning, comodulogram, read_comodulogram
from tests import oracle
from tests.helpers import NAMES, noise, warned

FEW = {"n_freqs": 15, "n_surrogates": 0}


def make_raw(samples=None, kinds="eeg", first_samp=0):
    samples = noise() if samples is None else samples
    info = mne.create_info(list(NAMES), 128, kinds)
    return mne.io.RawArray(samples * 1e-6, info, first_samp, verbose="error")


@pytest.mark.parametrize("method", ["pearson", "spearman"])
@pytest.mark.parametrize("sfreq", [128, 125])
def test_continuous_data_match_the_plain_method(method, sfreq):
    samples = noise(3, 40, sfreq) + 50
    result = comodulogram(samples, sfreq=sfreq, method=method, n_surrogates=0, save_power=True)
    powers = oracle.power(oracle.windows_of(samples, sfreq, sfreq - sfreq // 2), sfreq, oracle.frequencies())
    assert_allclose(result.power, powers.swapaxes(1, 2), rtol=1e-6)
    keep = oracle.kept(powers) if method == "pearson" else np.ones(powers.shape[1], bool)
    assert_array_equal(result.window_kept, keep)
    assert_allclose(result.r, oracle.correlations(powers[:, keep], method), atol=1e-10)
    assert_allclose(result.psd_mean, powers[:, keep].mean(axis=1))
    assert_allclose(result.psd_sd, powers[:, keep].std(axis=1, ddof=1))
    assert_allclose(result.covariance[1], np.cov(powers[1, keep].T, bias=True), rtol=1e-6, atol=1e-9)
    assert np.isnan(result.p).all() and np.isnan(result.q).all()


def test_every_method_option_counts():
    samples = noise(2, 60)
    options = {
        "fmin": 2,
        "fmax": 30,
        "n_freqs": 12,
        "window": 2,
        "overlap": 0.75,
        "reject": "sd",
        "reject_fraction": 0.1,
    }
    result = comodulogram(samples, sfreq=128, n_surrogates=0, **options)
    powers = oracle.power(oracle.windows_of(samples, 256, 64), 128, oracle.frequencies(2, 30, 12))
    assert_allclose(result.r, oracle.correlations(powers[:, oracle.kept(powers, "sd", 0.1)], "pearson"), atol=1e-10)
    assert_array_equal(result.family, np.abs(result.freqs[:, None] - result.freqs) >= 1.5)


def test_each_epoch_is_a_window():
    epochs = noise(4, 60).reshape(4, 30, 256).swapaxes(0, 1)
    powers = oracle.power(epochs.swapaxes(0, 1), 128, oracle.frequencies(count=15))
    with pytest.warns(PowPowCatWarning, match="less sensitive"):
        from_array = comodulogram(epochs, sfreq=128, **FEW)
    from_mne = comodulogram(mne.EpochsArray(epochs * 1e-6, make_raw().info, verbose="error"), **FEW)
    for result in (from_array, from_mne):
        assert_allclose(result.r, oracle.correlations(powers[:, oracle.kept(powers)], "pearson"), atol=1e-10)
    assert_allclose(from_mne.psd_mean, from_array.psd_mean)


def test_annotations_and_bad_channels_are_honoured_and_nothing_changes():
    raw = make_raw(kinds=["eeg", "eeg", "eeg", "eog"], first_samp=640)
    raw.info["bads"] = ["Cz"]
    raw.set_annotations(mne.Annotations([5.25, 10, 20], [8, 1, 0], ["boundary", "BAD_move", "EDGE boundary"]))
    before = raw.get_data()
    result = comodulogram(raw, reject="none", **FEW)
    assert result.names.tolist() == ["Fz", "O1"]
    assert result.window_onsets[~result.window_kept].tolist() == [4.5, 5, 9.5, 10, 10.5, 19.5]
    assert result.metadata["Windows"]["Dropped"] == {"boundary": 3, "bad_span": 3}
    assert_array_equal(raw.get_data(), before)


def test_annotations_within_epochs_are_honoured():
    raw = make_raw(noise(seconds=60), first_samp=640)
    raw.set_annotations(mne.Annotations([4.5, 11], [6, 2], ["boundary", "BAD_move"]))
    epochs = mne.make_fixed_length_epochs(raw, 2, reject_by_annotation=False, verbose="error")
    assert np.flatnonzero(~comodulogram(epochs, reject="none", **FEW).window_kept).tolist() == [2, 5, 6]


def test_components_are_mnes_sources():
    raw = make_raw(np.random.default_rng(0).laplace(size=(4, 4000)) + 3)
    raw.set_eeg_reference(projection=True, verbose="error").apply_proj(verbose="error")
    ica = mne.preprocessing.ICA(3, method="picard", rng=0).fit(raw, verbose="error")
    result = comodulogram(raw, ica=ica, **FEW)
    expected = comodulogram(ica.get_sources(raw).get_data(), sfreq=128, **FEW)
    assert result.names.tolist() == ["IC001", "IC002", "IC003"]
    assert_allclose(result.r, expected.r, atol=1e-8)
    assert_allclose(result.psd_mean, expected.psd_mean, rtol=1e-8)


def test_sensor_types_never_share_a_rejection_score():
    samples = noise(4, 60)
    result = comodulogram(make_raw(samples, ["mag", "mag", "grad", "grad"]), **FEW)
    powers = oracle.power(oracle.windows_of(samples, 128, 64), 128, result.freqs)
    assert_array_equal(result.window_kept, oracle.kept(powers[:2]) & oracle.kept(powers[2:]))
    assert result.units.tolist() == ["fT²/Hz"] * 2 + ["(fT/cm)²/Hz"] * 2


@pytest.mark.parametrize("fill", [0.0, 7.5, np.nan])
def test_a_dead_signal_poisons_no_other(fill):
    samples = noise()
    result = comodulogram(np.r_[samples, np.full((1, samples.shape[1]), fill)], sfreq=128, n_freqs=15)
    clean = comodulogram(samples, sfreq=128, n_freqs=15)
    assert_array_equal(result.q[:4], clean.q)
    assert np.isnan(result.r[4]).all() and warned(result, "4 is flat or missing")


def test_a_result_comes_back_whole(tmp_path):
    result = comodulogram(make_raw(), n_freqs=15, method="spearman")
    path = result.save(tmp_path / "mine")
    again = read_comodulogram(path)
    with np.load(path) as stored:
        for key in stored.files:
            assert_array_equal(getattr(again, key), getattr(result, key))
    assert again.metadata == result.metadata
    path.write_bytes(path.read_bytes()[:999])
    with pytest.raises(PowPowCatError, match="damaged"):
        read_comodulogram(path)


def test_a_later_format_is_refused(tmp_path):
    np.savez(tmp_path / "later.npz", format_version=99)
    with pytest.raises(PowPowCatError, match="upgrade"):
        read_comodulogram(tmp_path / "later.npz")


def test_only_a_default_fmax_is_lowered():
    result = comodulogram(noise(1, 30, 90), sfreq=90, **FEW)
    assert result.freqs[-1] == 45 and warned(result, "Nyquist")
    with pytest.raises(PowPowCatError, match="Nyquist"):
        comodulogram(noise(1, 30, 90), sfreq=90, fmax=50)


def test_offsets_and_single_artefacts_are_warned_of():
    assert warned(comodulogram(noise() + 5000, sfreq=128, **FEW), "leakage")
    samples = noise(seconds=60)
    samples[2, 1984] = 3000
    assert warned(comodulogram(samples, sfreq=128, reject="none", **FEW), "variance of 2 ")
    assert not comodulogram(noise(seconds=130), sfreq=128, n_freqs=15).warnings


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (noise(), {}, "sfreq"),
        (noise() * 1j, {"sfreq": 128}, "real numbers"),
        (noise(seconds=3), {"sfreq": 128}, "too few windows"),
        (noise() * 0, {"sfreq": 128}, "flat"),
        (noise(), {"sfreq": 128, "method": "kendall"}, "pearson, spearman"),
        (noise(), {"sfreq": 128, "n_freqs": 10**6}, "limit"),
        (noise(), {"sfreq": 128, "n_surrogates": 10**9}, "limit"),
        (noise(500, 11), {"sfreq": 128, "n_freqs": 500}, "limit"),
        (noise(), {"sfreq": 128, "window": float("nan")}, "finite"),
    ],
)
def test_bad_input_is_named(data, options, words):
    with pytest.raises(PowPowCatError, match=words):
        comodulogram(data, **options)


def test_the_public_names_exist_and_show_their_options():
    assert all(getattr(bids_powpowcat, name).__doc__ for name in bids_powpowcat.__all__)
    assert inspect.signature(comodulogram).parameters["n_surrogates"].default == 5000
    with pytest.raises(TypeError, match="n_surogates"):
        comodulogram(noise(), sfreq=128, n_surogates=1)
