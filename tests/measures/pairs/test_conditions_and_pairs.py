import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import PowPowCatError, comodulogram, condition_comodulograms, cross_comodulogram
from simulation import rhythms
from tests.helpers import noise, pixel, warned

TRIALS = [(onset, 10, "AB"[onset // 10 % 2]) for onset in range(0, 400, 10)]


def test_coupling_is_found_in_its_own_condition_only():
    rng, count = np.random.default_rng(0), 400 * 128
    coupled, uncoupled = (rhythms.two_peaks(rng, count, 128, coupling, time_constant=0.5) for coupling in (0.9, 0))
    samples = 3 * np.where(np.arange(count) // 1280 % 2, uncoupled, coupled) + rng.standard_normal(count)
    results = condition_comodulograms(samples, ["A", "B"], events=TRIALS, sfreq=128, n_freqs=40)
    at = (0, *pixel(results["A"], 10, 20))
    assert results["A"].r[at] > 0.6 and results["A"].q[at] <= 0.01
    assert abs(results["B"].r[at]) < 0.2 and results["B"].q[at] > 0.05


@pytest.mark.parametrize(("window", "offsets"), [(None, np.arange(0, 9.5, 0.5)), ((0.25, 2.5), [0.5, 1, 1.5])])
def test_windows_lie_wholly_inside_the_events(window, offsets):
    options = {"events": TRIALS, "event_window": window, "sfreq": 128, "n_freqs": 5, "reject": "none"}
    result = condition_comodulograms(noise(1, 400), "B", **options)["B"]
    assert_array_equal(result.window_onsets[result.window_kept], (np.arange(10, 400, 20)[:, None] + offsets).ravel())


def test_a_condition_of_epochs_is_those_epochs():
    events = np.c_[np.arange(40) * 300, np.zeros(40, int), 1 + np.arange(40) % 2]
    epochs = mne.EpochsArray(
        noise(40, 2)[:, None], mne.create_info(1, 128, "eeg"), events, -0.5, {"a": 1, "b": 2}, verbose="error"
    )
    assert_allclose(condition_comodulograms(epochs, ["b"], n_freqs=9)["b"].r, comodulogram(epochs["b"], n_freqs=9).r)


@pytest.mark.parametrize(
    ("events", "words"),
    [([(1, 2, "A")], "'A': too few windows"), ([(1, 0, "A")], "--event-window"), ([(1, 20, "B")], "has B")],
)
def test_a_condition_that_cannot_be_computed_says_why(events, words):
    with pytest.raises(PowPowCatError, match=words):
        condition_comodulograms(noise(), ["A"], events=events, sfreq=128)


@pytest.mark.parametrize("null", ["block", "shuffle"])
def test_coupling_between_signals_is_not_mirrored(null):
    rng, count = np.random.default_rng(0), 200 * 128
    shared, *own = (rhythms.envelope(rng, count, 128, 0.5) for _ in range(3))
    samples = 0.3 * rng.standard_normal((2, count))
    samples[0] += shared * rhythms.carrier(rng, 8, count, 128) + own[0] * rhythms.carrier(rng, 33, count, 128)
    samples[1] += own[1] * rhythms.carrier(rng, 8, count, 128) + shared * rhythms.carrier(rng, 33, count, 128)
    result = cross_comodulogram(samples, ["0:1", (1, 0)], sfreq=128, n_freqs=40, null=null)
    low, high = pixel(result, 8, 33)
    assert result.names.tolist() == ["0:1", "1:0"] and warned(result, "volume conduction")
    assert result.r[0, low, high] > 0.6 and result.q[0, low, high] <= 0.01
    assert abs(result.r[0, high, low]) < 0.2 and result.q[0, high, low] > 0.05
    own_power = comodulogram(samples, sfreq=128, n_freqs=40, n_surrogates=0, save_power=True).power[
        ..., result.window_kept
    ]
    assert_allclose(result.r[0], np.corrcoef(*own_power)[:40, 40:], atol=1e-6)
    assert_allclose(result.r[1], result.r[0].T)


def test_uncoupled_pairs_and_conditions_rarely_have_a_discovery():
    found = []
    for seed in range(100):
        samples = rhythms.independent_rhythms(np.random.default_rng(seed), 2, 300)
        options = {
            "sfreq": 128,
            "n_freqs": 16,
            "n_surrogates": 1000,
            "max_surrogates": 16_000,
            "random_seed": seed,
            "n_jobs": 1,
        }
        results = (
            cross_comodulogram(samples, "0:1", **options),
            condition_comodulograms(samples, "A", events=TRIALS, **options)["A"],
        )
        found.append([[(result.q <= 0.05).any(), np.mean(result.p[:, result.family] <= 0.05)] for result in results])
    assert (np.mean(found, axis=0) <= 0.08).all()


@pytest.mark.parametrize("pair", ["0:9", "1:1"])
def test_a_wrong_pair_is_named(pair):
    with pytest.raises(PowPowCatError, match=pair):
        cross_comodulogram(noise(), [pair], sfreq=128)
