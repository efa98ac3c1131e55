import mne
import numpy as np
import pytest

from bids_powpowcat.cleaning.channels import find_bad_channels
from bids_powpowcat.cleaning.line_noise import LineNoise
from bids_powpowcat.cleaning.spans import find_channel_spans
from simulation import artefacts

from .scenes import SFREQ, N, as_signals, blinks, scalp


def with_wild(samples, channels, share, size=8):
    """From 20 s on."""
    rng, sizes = np.random.default_rng(3), artefacts.amplitude(samples, SFREQ)
    for channel in channels:
        samples[channel] += size * sizes[channel] * artefacts.wild(rng, N, 20 * SFREQ, share)
    return samples


def bad(samples, **options):
    return find_bad_channels(as_signals(samples), LineNoise(), **options).bad


def marked(samples):
    is_marked = np.zeros(N, bool)
    for span in find_channel_spans(as_signals(samples), LineNoise()).spans:
        is_marked[span.start : span.stop] = True
    return is_marked


@pytest.mark.parametrize("share", [0.03, 0.07, 0.1, 0.17, 0.25, 0.45])
@pytest.mark.parametrize("is_averaged", [False, True])
def test_whatever_its_share_either_the_wild_channel_goes_or_its_time(share, is_averaged):
    samples = with_wild(scalp(), [7], share)
    samples -= is_averaged * samples.mean(axis=0)
    found = bad(samples)
    if share >= 0.1:
        assert list(found) == ["7"] and "wild for a while" in found["7"]
    else:
        assert list(found) == ["7"] or (not found and marked(samples)[20 * SFREQ :][: int(share * N)].mean() > 0.7)


@pytest.mark.parametrize(("count", "wild"), [(4, [1]), (20, [7]), (20, range(20))])
def test_where_no_channel_is_left_out_the_wild_time_is(count, wild):
    """With too few channels to compare, with one that the user restored, and with all wild at once."""
    samples = with_wild(scalp(0, count), wild, 0.2)
    is_marked = marked(samples)
    assert is_marked[20 * SFREQ : 32 * SFREQ].mean() > 0.9 and is_marked.mean() < 0.25
    assert len(wild) == 1 or bad(samples) == {}


def test_blinks_slow_waves_and_a_rhythm_that_come_and_go_are_not_wild():
    samples, onsets = scalp(), range(SFREQ, N - 2 * SFREQ, 4 * SFREQ)
    samples[:3] += np.outer([400, 200, 100], blinks(onsets))
    for onset in onsets:
        samples += 150 * np.outer(artefacts.spread(20, 0.5, 0.15), artefacts.slow_wave(N, SFREQ, onset + SFREQ))
    samples[17, : N // 5] += 100 * np.sin(2 * np.pi * 10 * np.arange(N // 5) / SFREQ)
    assert bad(samples) == {} and marked(samples).mean() < 0.03


def test_a_higher_threshold_bears_a_wild_channel():
    assert bad(with_wild(scalp(), [7], 0.17), threshold=30) == {}


def test_the_electrode_that_its_experimenter_gave_up_is_found(shared):
    raw = mne.io.read_raw(next(shared.glob("data/devices/sub-cap16/eeg/*.set")), verbose="error")
    found = find_bad_channels(as_signals(np.delete(raw.get_data(), [2, 8], axis=0), 125), LineNoise()).bad
    assert "wild" in found["3"] and len(found) <= 2
