import mne
import numpy as np
import pytest

from bids_powpowcat import comodulogram
from bids_powpowcat.cleaning.line_noise import LineNoise, find_line_noise
from bids_powpowcat.cleaning.losses import warn_of_losses
from bids_powpowcat.cleaning.marks import BadSpan
from bids_powpowcat.cleaning.spans import find_channel_spans, find_signal_spans
from bids_powpowcat.signals import model
from bids_powpowcat.signals.spans import as_spans, touches
from simulation import artefacts, rhythms

from .scenes import SFREQ, N, as_signals, blinks, covering, scalp

PLANTED = {1000: ("pop", "4"), 3000: ("step", "11"), 5020: ("clipping", "7"), 7150: ("movement", None)}


def in_channels(signals, **options):
    return find_channel_spans(signals, find_line_noise(signals), **options).spans


def marked_share(spans, n_samples=N):
    return sum(span.stop - span.start for span in spans) / n_samples


def with_artefacts():
    rng = np.random.default_rng(9)
    samples = scalp()
    samples[4] += 80 * artefacts.pop(N, SFREQ, 1000)
    samples[11] -= 80 * artefacts.pop(N, SFREQ, 3000, np.inf)
    samples += 100 * artefacts.movement(rng, 20, N, SFREQ, 7000)
    samples += rng.uniform(0, 100, (20, 1)) * artefacts.mains(rng, N, SFREQ, 50, (1,))
    samples[7, 5000:5040] += 2000 * np.hanning(40)
    return samples.clip(max=1000)


@pytest.mark.parametrize("unit", [1e-6, 1e-14])
def test_each_artefact_is_marked_with_its_reason_and_channel(unit):
    spans = in_channels(as_signals(unit * (with_artefacts() + 1e4)))
    assert len(spans) == len(PLANTED) and marked_share(spans) < 0.07
    for sample, (reason, channel) in PLANTED.items():
        (span,) = covering(spans, sample)
        assert span.reason == reason and channel in (None, *span.signals[:1])


def test_the_size_of_the_chunks_does_not_matter(monkeypatch):
    signals = as_signals(with_artefacts())
    expected = in_channels(signals)
    monkeypatch.setattr(model, "CHUNK_VALUES", 20 * 1255)
    monkeypatch.setattr(model, "IN_MEMORY_VALUES", 0)
    assert in_channels(signals) == expected


def test_a_higher_threshold_keeps_all_but_clipping():
    assert [span.reason for span in in_channels(as_signals(with_artefacts()), threshold=200)] == ["clipping"]


@pytest.mark.parametrize(("kind", "channels", "sfreq"), [("eeg", 32, 128), ("eeg", 2, 500), ("seeg", 8, 1000)])
def test_pops_are_found_on_any_montage(kind, channels, sfreq):
    samples = scalp(0, channels, 90 * sfreq)
    planted = artefacts.add_pops(np.random.default_rng(9), samples, sfreq, 20, 12)
    spans = in_channels(as_signals(samples, sfreq, kind))
    assert sum(bool(covering(spans, onset)) for onset in planted) >= 19 and len(spans) <= 21


def test_a_saccade_in_an_eog_is_no_step():
    samples = scalp()
    samples[0] += 200 * artefacts.pop(N, SFREQ, 4000, np.inf)
    assert in_channels(as_signals(samples)) and not in_channels(as_signals(samples, kinds=("eog",) + ("eeg",) * 19))


def test_a_jump_of_the_reference_is_found():
    assert covering(in_channels(as_signals(scalp() + 100 * artefacts.pop(N, SFREQ, 4000))), 4000)


def test_coarse_quantisation_is_not_clipping():
    slow = np.round(20 * np.sin(2 * np.pi * np.arange(N) / SFREQ)[None] + 0.02 * scalp(0, 2))
    assert "clipping" not in [span.reason for span in in_channels(as_signals(slow))]


@pytest.mark.parametrize("channels", [2, 6, 20])
@pytest.mark.parametrize("event", ["blink", "slow wave", "alpha", "spindle"])
def test_rare_and_large_physiology_stays(event, channels):
    onsets = [2000, 6130, 10_270]
    course = {
        "blink": 300 * blinks(onsets),
        "slow wave": sum(150 * artefacts.slow_wave(N, SFREQ, onset) for onset in onsets),
        "alpha": sum(80 * artefacts.rhythm_burst(N, SFREQ, onset, 10) for onset in onsets),
        "spindle": sum(50 * artefacts.rhythm_burst(N, SFREQ, onset, 13.5) for onset in onsets),
    }[event]
    weights = artefacts.spread(channels, 0, 0.25 if event == "blink" else 0.6)
    signals = as_signals(scalp(0, channels) + np.outer(weights, course))
    component = as_signals(course[None] + scalp(1, 1), kind="ica")
    for spans in (
        in_channels(signals),
        find_signal_spans(signals).spans,
        find_signal_spans(component, channels=signals).spans,
    ):
        assert not touches(np.array(onsets), SFREQ, as_spans([(span.start, span.stop) for span in spans])).any()


def test_the_strongest_bursts_of_a_rhythm_with_harmonics_stay():
    rng = np.random.default_rng(9)
    sources = 7 * np.array([rhythms.harmonic_rhythm(rng, 3 * N, SFREQ, 10, 0.98) for _ in range(4)])
    sources += 2.5 * rhythms.pink_noise(rng, 4, 3 * N)
    channels = as_signals(scalp(0, 8, 3 * N))
    assert len(find_signal_spans(as_signals(sources, kind="ica"), channels=channels).spans) <= 1


def test_jumps_at_cuts_and_in_gaps_are_not_marked_and_marks_stay_in_their_epoch():
    samples = scalp()
    samples[3] += 500 * artefacts.pop(N, SFREQ, 2000, np.inf) + 500 * artefacts.pop(N, SFREQ, 6000, 0.05)
    samples[:, 6100:6150] = np.nan
    assert in_channels(as_signals(samples, cuts=np.array([2000]), gaps={"bad": np.array([[5990, 6200]])})) == ()
    epochs = scalp().reshape(20, -1, SFREQ).swapaxes(0, 1) + np.random.default_rng(9).normal(0, 300, (60, 20, 1))
    epochs[7, 2] += 200 * artefacts.pop(SFREQ, SFREQ, 170)
    (span,) = in_channels(as_signals(epochs))
    assert 7 * SFREQ <= span.start < span.stop <= 8 * SFREQ


def test_steps_that_cannot_run_are_named():
    assert "too little" in str(find_channel_spans(as_signals(scalp()[:, :600]), LineNoise()).skipped)
    assert "slow pops (ecog)" in str(find_channel_spans(as_signals(scalp(), kind="ecog"), LineNoise()).skipped)
    assert "sampling rate" in str(find_signal_spans(as_signals(scalp(), 20)).skipped)


def test_a_burst_in_one_component_is_marked_unless_that_is_its_nature():
    rng = np.random.default_rng(9)
    sources = rhythms.pink_noise(rng, 3, N)
    sources[1, 4000:4100] += 8 * rng.standard_normal(100)
    sources[2] += 10 * artefacts.pop(N, SFREQ, 8000)
    components, channels = as_signals(sources, kind="ica"), as_signals(scalp())
    spans = find_signal_spans(components, channels=channels).spans
    assert [covering(spans, sample)[0].signals for sample in (4050, 8000)] == [("1",), ("2",)]
    spans = find_signal_spans(components, labels=["brain", "muscle", "brain"], channels=channels).spans
    assert not covering(spans, 4050) and covering(spans, 8000)


def test_bursts_take_a_limited_share_of_the_time_and_the_strongest_go_first(cautions):
    rng = np.random.default_rng(9)
    sources = rng.standard_normal((25, N))
    for index in range(25):
        sources[index, 400 * (index + 1) :][:80] *= 10 + index
    findings = find_signal_spans(as_signals(sources, kind="ica"))
    assert 0.05 < marked_share(findings.spans) <= 0.08 and " s in " in cautions[0].text
    assert covering(findings.spans, 400 * 25 + 40) and not covering(findings.spans, 440)


@pytest.mark.parametrize("coupling", [0.0, 0.6])
def test_marking_neither_makes_nor_removes_coupling(coupling):
    rng, count = np.random.default_rng(9), 240 * SFREQ
    clean = scalp(0, 8, count) + 15 * rhythms.harmonic_rhythm(rng, count, SFREQ, 10, coupling)
    dirty = clean.copy()
    artefacts.add_pops(rng, dirty, SFREQ, 12, 300)
    signals = as_signals(dirty)
    spans = [*in_channels(signals), *find_signal_spans(signals).spans]
    marks = [(span.start / SFREQ, (span.stop - span.start) / SFREQ, "BAD") for span in spans]
    options = {"sfreq": SFREQ, "fmin": 10, "fmax": 20, "n_freqs": 2, "n_surrogates": 0, "reject": "none"}
    raw = mne.io.RawArray(dirty, mne.create_info(8, SFREQ, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))
    truth, after = comodulogram(clean, **options).r, comodulogram(raw, **options | {"sfreq": None}).r
    assert np.abs(comodulogram(dirty, **options).r - truth).max() > 0.2
    assert np.abs(after - truth).max() < 0.05


def test_an_epoch_counts_whole_among_the_losses(cautions):
    epochs = as_signals(scalp().reshape(20, -1, SFREQ).swapaxes(0, 1))
    spans = [BadSpan(start + 50, start + 60, "pop") for start in range(0, N, 2 * SFREQ)]
    warn_of_losses(epochs, [], 20, spans)
    assert "50%" in cautions[0].text


def test_a_great_loss_is_told_with_the_way_out(cautions):
    signals = as_signals(scalp())
    warn_of_losses(signals, ["1"], 20, [BadSpan(0, N // 10, "pop")], 10, 20)
    assert not cautions
    warn_of_losses(signals, "abcde", 20, [BadSpan(0, N // 2, "pop", ("T7",))], 15, 20)
    channels, time, components = (caution.text for caution in cautions)
    assert "5 of 20" in channels and "--channel-threshold" in channels
    assert "50%" in time and "--span-threshold" in time and "T7" in time
    assert "15 of 20" in components and "--component-threshold" in components
