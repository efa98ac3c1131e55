import numpy as np
import pytest
from mne_bids import BIDSPath
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import comodulogram, condition_comodulograms, read_comodulogram, read_study
from bids_powpowcat.errors import UsageError
from bids_powpowcat.measures.comodulogram.pieces import in_pieces
from bids_powpowcat.spectral.pieces import Pattern
from simulation import rhythms
from tests import oracle
from tests.helpers import noise, only, quick, record, result_in, run, table, warned

FEW = {"sfreq": 128, "method": "robust", "n_freqs": 50, "n_surrogates": 500, "max_surrogates": 0}
TESTS = ("r", "excess", "locking")


def flicker(hz, seconds=60, harmonic=0.5):
    """Perfectly steady, and at its crest at the start of every second."""
    phase = 2 * np.pi * hz * np.arange(seconds * 128) / 128
    return 10 * (np.cos(phase) + harmonic * np.cos(2 * phase))


def rows_of(result, rhythm, multiple=2):
    return [row for row in result.harmonics() if (row["rhythm"], row["multiple"]) == (rhythm, multiple)]


def test_rows_lie_at_exactly_the_stated_frequencies_and_change_nothing_else(tmp_path):
    samples = noise(2, 60) + 10 * rhythms.carrier(np.random.default_rng(0), 9.5, 60 * 128, 128)
    plain, result = comodulogram(samples, **FEW), comodulogram(samples, rhythms=[21, 14.3], **FEW)
    rows = [row for row in result[1].harmonics() if row["rhythm"] != "alpha"]
    assert [(row["rhythm"], row["freq"], row["multiple"]) for row in rows] == [
        *(("14.3 Hz", 14.3, multiple) for multiple in (2, 3)),
        ("21 Hz", 21, 2),
    ]
    windows = oracle.windows_of(samples, 128, 32)[1, result.window_kept]
    assert_allclose([rows[0][test] for test in TESTS], oracle.harmonic(windows, 128, 14.3, 2), atol=1e-4)
    for key in ("r", "q", "rhythm_freq", "alpha_windows"):
        assert_array_equal(getattr(result, key), getattr(plain, key))
    assert_allclose(result.harmonic_value, plain.harmonic_value, atol=1e-6)
    assert not [key for key in np.load(plain.save(tmp_path / "plain")) if key.startswith("stated")]
    saved = read_comodulogram(result.save(tmp_path / "stated"))
    assert saved.to_data_frame("harmonics").equals(result.to_data_frame("harmonics"))
    whole = in_pieces(result, Pattern(int(result.window_kept.sum())))
    assert_allclose(whole["stated_value"], result.stated_value, atol=0.01)


@pytest.mark.parametrize("hz", [13, 6])
def test_a_flicker_is_locked_and_neither_it_nor_its_harmonic_is_alpha(hz):
    samples = noise(1, 60) + flicker(hz, harmonic=0.8) + 4 * rhythms.carrier(np.random.default_rng(0), 9, 60 * 128, 128)
    assert rows_of(comodulogram(samples, **FEW), "alpha")[0]["freq"] > 11.5
    result = comodulogram(samples, rhythms=hz, **FEW)
    (row,) = rows_of(result, f"{hz} Hz")
    assert row["is_peak"] and row["kind"] == "waveform"
    assert {row["rhythm"] for row in result.harmonics()} == {"alpha", f"{hz} Hz"}
    assert rows_of(result, "alpha")[0]["freq"] == pytest.approx(9, abs=0.3)


def test_a_steady_flicker_is_locked_whatever_its_phase():
    phase = 2 * np.pi * (13 * np.arange(60 * 128) / 128 + np.arange(20)[:, None] / 80)
    samples = noise(20, 60) + 10 * np.cos(phase) + 5 * np.cos(2 * phase)
    result = comodulogram(samples, rhythms=[13], **FEW | {"method": "spearman", "n_freqs": 3})
    assert {row["kind"] for row in rows_of(result, "13 Hz")} == {"waveform"}


def test_a_flicker_on_alpha_leaves_no_alpha_but_a_flat_signal_keeps_its_rows():
    result = comodulogram((noise(2, 60) + flicker(10)) * [[1], [0]], rhythms=[10], **FEW)
    assert [row["name"] for row in rows_of(result, "alpha")] == ["1"]
    assert [(row["freq"] == 10, row["kind"]) for row in rows_of(result, "10 Hz")] == [(True, "waveform"), (True, None)]


def test_a_steady_line_alone_is_not_locked():
    """In two minutes, the least for which the test is calibrated."""
    lines = [flicker(hz, 120, harmonic=0) for hz in (13, 26)] * 150
    result = comodulogram(
        noise(300, 120) + lines, rhythms=[13], **FEW | {"method": "spearman", "fmin": 13, "n_freqs": 2}
    )
    rows = rows_of(result, "13 Hz")
    assert len(rows) == 300 and np.mean([row["locking_p"] <= 0.05 for row in rows]) <= 0.08


def test_a_stated_rhythm_is_not_removed_as_a_machines_line():
    samples, options = noise(2, 60) + flicker(16.7), FEW | {"clean": "auto"}
    assert comodulogram(samples, **options).metadata["Applied"]["removed_lines"]
    result = comodulogram(samples, rhythms=[16.7], **options)
    assert [row["kind"] for row in rows_of(result, "16.7 Hz")] == ["waveform"] * 2


def test_a_harmonic_that_cannot_be_tested_is_named():
    result = comodulogram(noise(1, 60), rhythms=[2], **FEW)
    assert rows_of(result, "2 Hz")[0]["kind"] is None and warned(result, "2 Hz ×2 can't be tested")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rhythms": [30]}, "1 to 25 Hz.*raise --fmax to 60"),
        ({"rhythms": [40]}, "at most 32 Hz.*leave it out"),
        ({"rhythms": [0.5]}, "lower --fmin"),
        ({"rhythms": [-3]}, "leave it out"),
        ({"rhythms": [17], "line_freqs": [17]}, "both --line-freqs and --rhythms"),
    ],
)
def test_impossible_rhythms_are_refused(options, words):
    with pytest.raises(UsageError, match=words):
        comodulogram(noise(1), sfreq=128, **options)


def test_both_levels_take_them_for_pools_and_conditions(tmp_path):
    bids, out, events = tmp_path / "bids", tmp_path / "out", [(0, 15, "on"), (15, 25, "off")]
    for seed in range(14):
        samples = noise(1, 40, seed=seed) + flicker(13, 40) * (np.arange(40 * 128) < 15 * 128)
        record(bids, f"sub-{seed // 2}_task-a_run-{seed % 2}", samples, ["O1"], events=events)
    (tmp_path / "options.toml").write_text("rhythms = [17, 13]\nconditions = ['on', 'off']\nmethod = 'robust'")
    options = f"--config {tmp_path / 'options.toml'} --pool-runs --n-surrogates 0 --n-jobs 1"
    assert quick(bids, out, options) == 0
    pooled = table(only(out, "sub-0_task-a_condition-on_*_harmonics.tsv"))
    assert [row["freq"] for row in pooled if row["rhythm"] != "alpha"] == ["13", "13", "17"]
    assert result_in(out, "sub-0_task-a_desc*").stated_freqs.tolist() == [13, 17]
    assert quick(bids, out, f"{options} --rhythms 13") != 0
    assert run(bids, out, "group", "--rhythms 13 17 --no-reports") == 0
    assert {row["rhythm"] for row in table(only(out / "group", "*_harmonics.tsv"))} >= {"alpha", "13 Hz", "17 Hz"}
    test = read_study(out).test(
        ("condition", "on", "off"), measures=["harmonics"], match_length=True, test_range=(5, 30)
    )
    assert "13 Hz ×2 locking" in [effect.feature for effect in test.findings]
    assert {effect.feature.rpartition(" ")[0] for effect in test.effects if "Hz" in effect.feature} == {"13 Hz ×2"}


def test_a_real_flicker_is_no_longer_called_alpha(shared):
    path = BIDSPath(root=shared / "data" / "ssvep", subject="04", task="ssvep", datatype="eeg")
    runs, options = [path.copy().update(run=run) for run in "12"], {"method": "robust", "n_surrogates": 0}
    before, after = (
        condition_comodulograms(runs, ["13Hz"], event_window=(1, 5), rhythms=stated, **options)["13Hz"]
        for stated in ((), (13, 17, 21))
    )
    assert np.median([row["freq"] for row in rows_of(before, "alpha")]) > 12
    assert max(row["freq"] for row in rows_of(after, "alpha")) < 12.2
    locking = {hz: np.median([row["locking"] for row in rows_of(after, f"{hz} Hz")]) for hz in (13, 17, 21)}
    assert max(locking, key=locking.get) == 13
