from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import welch

from bids_powpowcat import comodulogram
from bids_powpowcat.cleaning.line_noise import LineNoise, find_line_noise, remove_line_noise
from bids_powpowcat.options.cleaning import CleaningOptions
from bids_powpowcat.options.settings import AnalysisOptions
from bids_powpowcat.preparation.lines import warn_of_lines
from bids_powpowcat.spectral.untested import near_removed
from simulation import artefacts, rhythms

from .scenes import SFREQ, N, as_signals, scalp, whole


def humming(sfreq, frequency, multiples=(1, 2, 3), seconds=60, channels=6):
    rng = np.random.default_rng(1)
    clean = scalp(0, channels, seconds * sfreq)
    hum = artefacts.mains(rng, seconds * sfreq, sfreq, frequency, multiples)
    return clean, clean + rng.uniform(10, 40, (channels, 1)) * hum


@pytest.mark.parametrize(
    ("sfreq", "mains", "declared", "lines"),
    [
        (500, 50, 50, [50, 100, 150]),
        (500, 60, "n/a", [60, 120, 180]),
        (500, 60, 50, [60, 120, 180]),
        (160, 60, None, [20, 40, 60]),
        (128, 50, "50 Hz", [22, 28, 50]),
        (90, 50, 50, [10, 30, 40]),
        (250, 16.7, 16.7, [16.7, 33.4, 50.1]),
    ],
)
def test_the_lines_and_their_aliases_are_found_and_go(cautions, sfreq, mains, declared, lines):
    clean, samples = humming(sfreq, mains)
    signals = as_signals(samples, sfreq)
    found = find_line_noise(signals, declared)
    assert found.mains == mains and found.lines == pytest.approx(lines, abs=0.15)
    warn_of_lines(found, AnalysisOptions(cleaning=CleaningOptions(clean="auto")))
    assert [caution.kind for caution in cautions] == ["line-frequency"] * (declared == 50 and mains == 60)
    freqs, before = welch(clean, sfreq, nperseg=2 * sfreq)
    after = welch(whole(remove_line_noise(signals, found)), sfreq, nperseg=2 * sfreq)[1]
    away = ~near_removed(freqs, 1.0, found.lines)
    assert (after / before).max() < 1.3
    np.testing.assert_allclose(after[:, away], before[:, away], rtol=0.1)


def test_clean_data_are_left_alone_whatever_the_sidecar_says():
    for seed, seconds in enumerate((2, 5, 20, 60)):
        signals = as_signals(scalp(seed, 30, seconds * SFREQ))
        found = find_line_noise(signals, 50)
        assert found == LineNoise(declared=50) and remove_line_noise(signals, found) is signals


def test_one_humming_channel_is_enough_and_a_channel_of_nan_is_no_obstacle():
    samples = scalp()
    samples[3] += 5 * np.sin(2 * np.pi * 60 * np.arange(N) / SFREQ)
    samples[7] = np.nan
    assert find_line_noise(as_signals(samples, unusable={"7": "missing"})).lines == pytest.approx([60], abs=0.02)


def test_alpha_is_not_taken_for_the_alias_that_would_fall_on_it():
    _, samples = humming(250, 60, (1,))  # 240 Hz would show at 10
    samples += 30 * rhythms.carrier(np.random.default_rng(9), 10, samples.shape[1], 250)
    assert find_line_noise(as_signals(samples, 250), 60).lines == pytest.approx([60], abs=0.1)


def test_hum_goes_up_to_the_ends_of_epochs_beside_large_offsets():
    clean, samples = humming(SFREQ, 50, (1,))
    rng = np.random.default_rng(9)
    order, offsets = rng.permutation(60), rng.normal(0, 1e4, (60, 6, 1))
    clean, samples = (as_signals(own.reshape(6, 60, SFREQ).swapaxes(0, 1)[order] + offsets) for own in (clean, samples))
    error = whole(remove_line_noise(samples, find_line_noise(samples))) - whole(clean)
    assert error.reshape(-1, SFREQ).std(axis=0).max() < 0.15 * (whole(samples) - whole(clean)).std()


def test_reading_in_pieces_changes_nothing_and_a_gap_does_not_spread():
    _, samples = humming(SFREQ, 50, (1,))
    samples[:, 3000:3100] = np.nan
    signals = as_signals(samples, cuts=np.array([5003, 5010]), gaps={"missing": np.array([[3000, 3100]])})
    removed = remove_line_noise(signals, find_line_noise(signals))
    edges = [0, 1, 777, 3050, 5005, 9000, N]
    pieces = np.hstack([removed.read(start, stop) for start, stop in pairwise(edges)])
    np.testing.assert_allclose(pieces, whole(removed), atol=1e-9)
    np.testing.assert_array_equal(np.isnan(pieces), np.isnan(samples))


def test_wandering_hum_shows_as_coupling_until_it_is_removed():
    clean, samples = humming(160, 60, seconds=300, channels=4)
    signals = as_signals(samples, 160)
    found = find_line_noise(signals)
    truth, before, after = (
        comodulogram(own, sfreq=160, fmax=70, n_freqs=60, n_surrogates=0, reject="none")
        for own in (clean, samples, whole(remove_line_noise(signals, found)))
    )
    apart = np.abs(np.subtract.outer(truth.freqs, truth.freqs)) >= 3
    away = ~near_removed(truth.freqs, 1.0, found.lines)
    assert before.r[:, apart].max() > 0.9 and after.r[:, apart].max() < 0.25
    assert np.abs(after.r - truth.r)[:, apart & away & away[:, None]].max() < 0.03
