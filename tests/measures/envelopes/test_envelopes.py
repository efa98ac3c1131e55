import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from bids_powpowcat import PowPowCatError, envelope_correlation, read_envelope_correlation
from simulation.rhythms import lagged_envelopes
from tests.helpers import noise, warned

BANDS = ["8-12:30-45"]
EVENTS = [(onset, 0, "cue") for onset in range(4, 196, 4)]
AROUND = {"conditions": ["cue"], "event_window": (-1, 2), "events": EVENTS}


def simulated(seed=0, lag=0.0, coupled=True):
    return lagged_envelopes(np.random.default_rng(seed), 200 * 200, 200, lag, coupled)


@pytest.mark.parametrize("lag", [0.2, -0.2])
def test_a_positive_lag_means_that_the_second_follows(lag):
    for data, pairs in ((simulated(lag=lag), ["0:1"]), (simulated(lag=lag).sum(axis=0), [])):
        result = envelope_correlation(data, BANDS, pairs=pairs, max_lag=1, sfreq=200)
        assert abs(result.peak_lag.item() - lag) <= 0.02 and result.peak_p.item() < 0.001


def test_r_is_near_that_of_scipys_hilbert_envelopes(tmp_path):
    samples = simulated().sum(axis=0)
    filters = (signal.butter(4, band, "bandpass", fs=200, output="sos") for band in ((8, 12), (30, 45)))
    expected = np.corrcoef([np.abs(signal.hilbert(signal.sosfiltfilt(sections, samples))) for sections in filters])
    result = envelope_correlation(samples, [((8, 12), (30, 45))], sfreq=200)
    assert result.r.item() == pytest.approx(expected[0, 1], abs=0.02)
    assert_array_equal(read_envelope_correlation(result.save(tmp_path / "saved")).p, result.p)


def test_coupling_that_starts_after_an_event_is_found_then():
    phase = np.arange(200 * 200) / 200 % 4
    result = envelope_correlation(
        simulated(coupled=(phase >= 0.5) & (phase < 2.5)), BANDS, pairs=["0:1"], sfreq=200, **AROUND
    )
    r, p = result.event_r.ravel(), result.event_p.ravel()
    assert result.n_trials.tolist() == [48]
    assert (p[result.times < 0.2] > 0.05).all() and (p[result.times > 0.75] <= 0.05).all()
    assert abs(result.times[np.argmax(r > r[result.times > 1].mean() / 2)] - 0.5) <= 0.15


def test_without_coupling_each_test_rarely_rejects():
    p = []
    for seed in range(25):
        samples = np.array([simulated(100 * seed + index, coupled=False).sum(axis=0) for index in range(12)])
        result = envelope_correlation(
            samples, BANDS, max_lag=0.3, sfreq=200, n_surrogates=200, random_seed=seed, **AROUND
        )
        p.append([result.p.ravel(), result.peak_p.ravel(), result.event_p.min(axis=-1).ravel()])
    rates = np.mean(np.array(p) <= 0.05, axis=(0, 2))
    assert (rates <= 0.08).all() and (rates >= 0.01).all()


def test_filters_never_cross_a_boundary():
    samples, cuts = noise(1, 100, 200), [(onset, 0, "boundary") for onset in range(10, 100, 10)]
    jumps = np.repeat(1e5 * np.random.default_rng(1).standard_normal(10), 2000)
    plain, stepped = (
        envelope_correlation(data, BANDS, max_lag=0.5, events=cuts, sfreq=200) for data in (samples, samples + jumps)
    )
    assert_allclose(stepped.lag_r, plain.lag_r, atol=1e-4)
    unmarked = envelope_correlation(samples + jumps, BANDS, max_lag=0.5, sfreq=200)
    assert unmarked.p.item() < 0.001 and stepped.p.item() > 0.05


def test_doubtful_requests_are_named():
    assert warned(envelope_correlation(noise(), ["8-12:12-20"], sfreq=128), "overlap")
    assert warned(envelope_correlation(noise(seconds=16), BANDS, sfreq=128, **AROUND), "trials")
    with pytest.raises(PowPowCatError, match="Nyquist"):
        envelope_correlation(noise(), ["8-12:60-90"], sfreq=128)
    with pytest.raises(PowPowCatError, match="--max-lag"):
        envelope_correlation(noise(), BANDS, max_lag=20, sfreq=128)
