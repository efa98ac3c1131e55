import mne
import numpy as np
import pytest

from bids_powpowcat.cleaning.channels import find_bad_channels
from bids_powpowcat.cleaning.line_noise import LineNoise, find_line_noise
from simulation import artefacts, rhythms
from tests.helpers import EXAMPLE

from .scenes import SFREQ, N, as_signals, blinks, scalp

PLANTED = {"3": "high-frequency noise", "9": "low correlation", "14": "deviation", "20": "deviation"}


def faulty(samples, sfreq=SFREQ):
    rng = np.random.default_rng(9)
    size = artefacts.amplitude(samples, sfreq)
    samples[3] += 2 * size[3] * rhythms.band_noise(rng, 52, 78, samples.shape[1], sfreq)
    samples[9] = artefacts.disconnected(rng, samples.shape[1], size[9])
    samples[14] *= 10
    samples[20] /= 50
    return samples


def bad(signals, line=None, **options):
    return find_bad_channels(signals, line or LineNoise(), **options).bad


def by_pyprep(samples, sfreq):
    pyprep = pytest.importorskip("pyprep")
    raw = mne.io.RawArray(samples, mne.create_info(len(samples), sfreq, "eeg"), verbose="error")
    noisy = pyprep.NoisyChannels(raw, random_state=0)
    noisy.find_bad_by_deviation()
    noisy.find_bad_by_hfnoise()
    noisy.find_bad_by_correlation()
    return set(noisy.get_bads())


@pytest.mark.parametrize("unit", [1.0, 1e-6, 1e-14])
def test_each_fault_is_found_with_its_reason_beside_offsets_and_hum(unit):
    rng = np.random.default_rng(9)
    samples = faulty(scalp(0, 32)) + rng.normal(0, 1e4, (32, 1))
    samples[25] += 200 * artefacts.mains(rng, N, SFREQ, 60, (1,))
    signals = as_signals(unit * samples)
    found = bad(signals, find_line_noise(signals))
    assert found.keys() == PLANTED.keys() and all(PLANTED[name] in found[name] for name in found)


def test_pyprep_finds_the_same_channels():
    samples = 1e-6 * faulty(scalp(0, 32))
    assert bad(as_signals(samples)).keys() == by_pyprep(samples, SFREQ) == PLANTED.keys()


def test_on_a_real_recording_pyprep_confirms_every_channel(shared):
    path = shared / "data/raw64/sub-003/eeg/sub-003_task-eyesopen_eeg.edf"
    samples = faulty(mne.io.read_raw_edf(path, verbose="error").get_data()[:, : 60 * 160], 160)
    signals = as_signals(samples, 160)
    assert PLANTED.keys() <= bad(signals, find_line_noise(signals)).keys() <= by_pyprep(samples, 160)


def test_strong_blinks_do_not_make_the_frontal_channels_bad():
    samples = scalp()
    samples[:4] += np.outer([400, 380, 150, 60], blinks(range(0, N - SFREQ, round(1.3 * SFREQ))))
    assert artefacts.amplitude(samples, SFREQ)[0] > 5 * artefacts.amplitude(samples, SFREQ)[10]
    assert bad(as_signals(samples)) == {}


def test_a_higher_threshold_keeps_more():
    signals = as_signals(faulty(scalp(0, 32)))
    assert len(bad(signals)) == 4 and bad(signals, threshold=100) == {}


def test_what_lies_in_a_gap_does_not_count():
    samples = scalp()
    samples[5, : N // 2] = 500 * np.random.default_rng(9).standard_normal(N // 2)
    assert "5" in bad(as_signals(samples))
    assert bad(as_signals(samples, gaps={"bad_span": np.array([[0, N // 2]])})) == {}


def test_sensor_types_are_judged_apart_and_skipped_checks_are_named():
    depth = np.random.default_rng(9).standard_normal((8, N))
    depth[2] *= 20
    samples = np.r_[1e3 * scalp(0, 12), depth, scalp(1, 3)]
    signals = as_signals(samples, 100, kinds=("grad",) * 12 + ("seeg",) * 8 + ("mag",) * 3)
    findings = find_bad_channels(signals, LineNoise())
    assert list(findings.bad) == ["14"]
    for words in ("low correlation (seeg)", "noise (grad)", "(mag): 6 channels are needed"):
        assert any(words in f"{step}: {why}" for step, why in findings.skipped.items())


def test_epochs_are_judged_too():
    epochs = faulty(scalp(0, 32)).reshape(32, -1, SFREQ).swapaxes(0, 1)
    assert bad(as_signals(epochs + np.random.default_rng(9).normal(0, 300, (60, 32, 1)))).keys() == PLANTED.keys()


@pytest.mark.parametrize("reference", [slice(None), [0, 31], [16], [14]])
def test_the_stored_reference_does_not_decide(reference):
    """The average, two far channels, one in the middle, and the very channel that is too large."""
    samples = faulty(scalp(0, 32))
    samples[20] *= 50
    samples[9] *= 3
    kept = [str(index) for index in range(32) if reference not in ([index],)]
    found = bad(as_signals(samples - samples[reference].mean(axis=0)).pick_names(kept))
    assert found.keys() == {"3", "9", "14"} & set(kept)


@pytest.mark.parametrize("path", ["arithmetic/sub-00/eeg/*rest*.edf", "raw64/sub-003/eeg/*eyesopen*.edf"])
def test_a_real_recording_loses_the_same_channels_in_the_average_reference(shared, path):
    raw = mne.io.read_raw_edf(next(shared.glob(f"data/{path}")), exclude="EEG A2-A1|ECG", verbose="error")
    samples, sfreq = raw.get_data(tmax=59), raw.info["sfreq"]
    found = [bad(as_signals(rows, sfreq)).keys() for rows in (samples, samples - samples.mean(axis=0))]
    assert found[0] == found[1] and len(found[0]) <= len(samples) // 20


def test_a_channel_beside_the_reference_is_faint_but_not_dead():
    samples = scalp(0, 32)
    samples[15] = 0.97 * samples[16] + 0.03 * samples[15]
    samples -= samples[16]
    samples[16] = 0.05 * np.random.default_rng(9).standard_normal(N)
    assert samples[15].std() < 0.05 * np.median(samples.std(axis=1)) and bad(as_signals(samples)).keys() == {"16"}


def test_a_muscle_under_one_electrode_is_left_to_the_ica():
    for path in sorted(EXAMPLE.glob("sub-*/eeg/*.edf")):
        raw = mne.io.read_raw_edf(path, exclude=".*EOG", verbose="error")
        found = bad(as_signals(raw.get_data(tmax=59), raw.info["sfreq"]))
        assert not any("low correlation" in reason for reason in found.values())
