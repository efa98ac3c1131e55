"""Which lines are a machine's, which are in doubt, and what the user may say of them."""

import numpy as np
import pytest

from bids_powpowcat import comodulogram
from bids_powpowcat.cleaning.line_noise import LineNoise, find_line_noise
from bids_powpowcat.errors import UsageError
from bids_powpowcat.options.cleaning import CleaningOptions
from simulation import artefacts, machines, rhythms

from ..helpers import pixel
from .scenes import as_signals, scalp

QUICK = {"n_freqs": 50, "n_surrogates": 0}


def humming(sfreq, *families, height=200):
    rng, samples = np.random.default_rng(2), scalp(0, 4, 60 * sfreq)
    return samples + sum(machines.line(rng, samples, sfreq, *family, height) for family in families)


def flickering(sfreq, frequency, *families):
    return humming(sfreq, *families) + machines.flicker(np.random.default_rng(3), humming(sfreq), sfreq, frequency, 200)


def found_in(samples, sfreq, declared=None, **options):
    return find_line_noise(as_signals(samples, sfreq), declared, CleaningOptions(clean="auto", **options))


def kinds(result):
    return set(result.metadata["WarningKinds"]) & {"machine-lines", "narrow-lines", "lines-left-in"}


@pytest.mark.parametrize(
    ("sfreq", "other", "lines"),
    [
        (250, (16.7, (1, 2)), [16.7, 33.4]),  # a railway
        (250, (60, (1, 2, 3)), [60, 70, 120]),  # a screen, whose third harmonic aliases
        (250, (75, (1,)), [75]),
        (256, (130, (1, 2, 3, 4)), [4, 8, 122, 126]),  # a deep brain stimulator, all aliases
    ],
)
def test_another_machine_is_found_beside_the_mains(sfreq, other, lines):
    found = found_in(humming(sfreq, (50, (1,)), other, height=5000), sfreq, 50)
    assert found.mains == 50 and not found.doubtful
    assert found.unasked == pytest.approx(lines, abs=0.15) and found.lines == pytest.approx(
        sorted([50, *lines]), abs=0.15
    )


def test_pulses_that_come_and_go_are_known_by_their_high_harmonics():
    samples = scalp(0, 4, 80 * 300)
    found = found_in(samples + machines.pulses(np.random.default_rng(0), samples, 300, 11.3, 50), 300)
    assert found.lines == pytest.approx(11.3 * np.arange(1, 12), abs=0.1) and found.mains is None


def test_a_line_far_too_tall_and_even_for_a_brain_is_a_machine():
    samples = scalp(0, 4) + 200 * np.sin(2 * np.pi * 11 * np.arange(12000) / 200)
    assert found_in(samples, 200).lines == pytest.approx([11], abs=0.05)


@pytest.mark.parametrize("frequency", [7.5, 15, 17, 21])
def test_a_steady_flicker_is_kept_and_named_even_beside_its_screen(frequency):
    found = found_in(flickering(500, frequency, (75, (1, 2, 3))), 500)
    assert min(found.lines) > 70 and found.mains is None
    assert found.doubtful[:2] == pytest.approx([frequency, 2 * frequency], abs=0.1)


def test_rhythms_and_artefacts_are_no_lines():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        samples = scalp(seed, 6) + 40 * rhythms.band_noise(rng, 9.6, 10.4, 12000, 200)
        artefacts.add_pops(rng, samples, 200, 5, 50)
        assert found_in(samples, 200) == LineNoise()


def test_what_a_notch_leaves_of_the_mains_is_the_mains():
    samples = humming(250)
    freqs = np.fft.rfftfreq(samples.shape[1], 1 / 250)
    notched = np.fft.irfft(np.fft.rfft(samples) * np.clip(((freqs - 50) / 4) ** 4, 1e-2, 1))
    found = found_in(notched + 0.1 * np.sin(2 * np.pi * 50 * np.arange(notched.shape[1]) / 250), 250)
    assert found.mains == 50 and not found.doubtful


def test_stated_and_kept_frequencies_have_the_last_word():
    samples = humming(250, (50, (1,)), (16.7, (1, 2)), (23.3, (1, 2)))
    assert found_in(samples, 250).doubtful == pytest.approx([23.3, 46.6], abs=0.1)
    found = found_in(samples, 250, line_freqs=(23.3, 41), keep_freqs=(16.7,))
    assert found.lines == pytest.approx([23.3, 41, 46.6, 50], abs=0.1) and not found.doubtful
    assert found_in(samples, 250, keep_freqs=(10,)).mains == 50  # a multiple, but the mains
    assert found_in(samples, 250, keep_freqs=(50,)).mains is None
    with pytest.raises(UsageError, match="in both"):
        CleaningOptions(line_freqs=(17,), keep_freqs=(17,))


@pytest.mark.parametrize(
    ("options", "is_tested", "is_removed", "warned"),
    [
        ({"clean": "auto"}, False, True, {"machine-lines"}),
        ({"clean": "auto", "keep_freqs": 16.7}, True, False, set()),
        ({}, True, False, {"narrow-lines"}),
        ({"line_freqs": [16.7]}, False, False, set()),
    ],
)
def test_what_becomes_of_a_railway(options, is_tested, is_removed, warned):
    result = comodulogram(humming(250, (16.7, (1, 2))), sfreq=250, **QUICK, **options)
    pair = pixel(result, 16.7, 33.4)
    assert result.family[pair] == is_tested and kinds(result) == warned
    assert (np.median(result.r[:, *pair]) < 0.3) == is_removed
    assert result.metadata["Applied"]["removed_lines"] == pytest.approx([] if is_tested else [16.7, 33.4], abs=0.1)


def test_without_cleaning_only_mains_lines_that_can_couple_are_untested():
    alone = comodulogram(humming(250, (50, (1, 2))), sfreq=250, **QUICK)
    assert alone.family[-1].any() and not kinds(alone)
    aliased = comodulogram(humming(160, (60, (1, 2, 3)), height=5000), sfreq=160, **QUICK)
    pair = pixel(aliased, 20, 40)
    assert aliased.r[:, *pair].min() > 0.3 and not aliased.family[pair] and kinds(aliased) == {"lines-left-in"}


def test_real_flicker_responses_survive(shared):
    import mne

    for path in (shared / "data/ssvep").glob("sub-*/eeg/*.vhdr"):
        found = found_in(mne.io.read_raw(path, verbose="error").get_data(), 256)
        assert found.mains == 50 and min(found.lines) > 49
