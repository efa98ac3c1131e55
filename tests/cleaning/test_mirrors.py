import numpy as np
import pytest
from scipy import signal

from bids_powpowcat import comodulogram, cross_comodulogram
from bids_powpowcat.cleaning.mirrors import find_mirrors
from simulation import artefacts, machines, rhythms

from ..helpers import warned
from .scenes import as_signals, scalp


def totals(samples, sfreq):
    return [mirror.total for mirror in find_mirrors(as_signals(samples, sfreq), 50) if mirror.total < 100]


def resampled(seconds=60):
    return machines.badly_resampled(scalp(0, 3, seconds * 128), 128, 64)


@pytest.mark.parametrize(("sfreq", "rate", "how"), [(128, 64, "linear"), (256, 64, "previous"), (400, 80, "linear")])
def test_the_earlier_rate_is_found(sfreq, rate, how):
    assert totals(machines.badly_resampled(scalp(0, 2, 40 * sfreq), sfreq, rate, how), sfreq) == [rate]


def test_a_faint_mirror_one_in_epochs_and_one_in_a_single_channel_are_found():
    samples = scalp(0, 12, 60 * 128)
    assert totals(machines.mirrored(samples, 128, 64, 0.1), 128) == [64]
    assert totals(resampled().reshape(3, 60, 128).swapaxes(0, 1)[::-1], 128) == [64]
    samples[5] = resampled()[0]
    assert find_mirrors(as_signals(samples, 128), 50) == ((64, ("5",)),)


@pytest.mark.parametrize("seed", range(3))
def test_sound_data_have_none(seed):
    rng, samples = np.random.default_rng(seed), scalp(seed, 4, 60 * 128)
    popping, n_samples = samples.copy(), samples.shape[1]
    artefacts.add_pops(rng, popping, 128, 8, 40)
    for sound in (
        popping,
        samples * rhythms.envelope(rng, n_samples, 128, 0.3, 1.0),  # all frequencies truly coupled
        samples + machines.line(rng, samples, 128, 50, (1, 2, 3), 1e5) + machines.flicker(rng, samples, 128, 15, 1e3),
        signal.resample(samples[:, ::2], n_samples, axis=1),
        signal.sosfiltfilt(signal.butter(8, 30, fs=128, output="sos"), samples),
    ):
        assert not totals(sound, 128)


@pytest.mark.parametrize("method", ["pearson", "robust"])
def test_the_ridge_keeps_its_r_and_nothing_of_it_is_tested(method):
    result = comodulogram(resampled(130), sfreq=128, method=method, n_freqs=50, n_surrogates=500, max_surrogates=0)
    ridge = (np.abs(result.freqs[:, None] + result.freqs - 64) < 0.4) & ~np.eye(50, dtype=bool)
    assert np.median(result.r[:, ridge]) > 0.5 and not result.family[ridge].any() and np.isnan(result.p[:, ridge]).all()
    assert result.r.mean(axis=0)[result.family].max() < 0.2 and result.family.mean() > 0.4
    assert warned(result, "mirror") and result.metadata["Applied"]["mirrors"] == [64]


def test_pairs_of_signals_and_harmonics_on_the_ridge_are_not_tested():
    samples = scalp(0, 2, 60 * 128) + 30 * rhythms.carrier(np.random.default_rng(0), 12.8, 60 * 128, 128)
    samples = machines.mirrored(samples, 128, 64, 0.5)  # 12.8 + 4 × 12.8 = 64
    between = cross_comodulogram(samples, pairs=["0:1"], sfreq=128, n_freqs=40, n_surrogates=0)
    assert not between.family[np.abs(between.freqs[:, None] + between.freqs - 64) < 2].any() and warned(
        between, "mirror"
    )
    rows = comodulogram(samples, sfreq=128, fmax=60, n_surrogates=200, max_surrogates=0).harmonics()
    assert {(row["multiple"], row["kind"] is None) for row in rows if row["rhythm"] == "alpha"} == {
        (2, False),
        (3, False),
        (4, True),
    }


def test_a_mirror_beyond_the_analysed_pairs_is_no_matter():
    result = comodulogram(resampled(), sfreq=128, fmax=25, n_freqs=20, n_surrogates=0)
    assert not warned(result, "mirror") and not result.metadata["Applied"]["mirrors"]
