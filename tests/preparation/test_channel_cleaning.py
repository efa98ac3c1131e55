"""What --clean auto does to the channels of caps of each size, against the brain activity that was planted."""

import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import comodulogram
from bids_powpowcat.dataset.positions import locate
from bids_powpowcat.options.cleaning import CleaningOptions
from bids_powpowcat.options.method import StatisticsOptions
from bids_powpowcat.options.settings import AnalysisOptions
from bids_powpowcat.options.signals import SignalOptions
from bids_powpowcat.preparation import member, removal
from bids_powpowcat.preparation.from_memory import source_from_memory
from bids_powpowcat.preparation.prepare import prepare
from bids_powpowcat.preparation.session import Session
from simulation import artefacts, rhythms
from tests.cleaning.scenes import whole
from tests.helpers import edit, only, quick, record, record_set, result_in, struct_array, table, warned

SFREQ, N = 128, 128 * 60
CAP = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2", "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
CLEAN = "--clean auto --method robust --n-surrogates 0 --n-jobs 1"


def scene(names, seed=0):
    """The brain's activity in µV, and the blinks."""
    rng, positions = np.random.default_rng(seed), locate(names, []).of(names)
    maps = np.array([artefacts.fading(positions, 0.8 * place, 60) for place in positions])
    brain = 5 * maps.T @ rhythms.pink_noise(rng, len(names), N) + rhythms.pink_noise(rng, len(names), N)
    return brain, 200 * np.outer(artefacts.blink_map(positions), rhythms.blinks(rng, N, SFREQ))


def as_raw(samples, names, bads=()):
    raw = mne.io.RawArray(1e-6 * samples, mne.create_info(list(names), SFREQ, "eeg"), verbose="error")
    raw.info["bads"] = list(bads)
    return raw


def cleaned(samples, names, bads=(), seed=0):
    options = AnalysisOptions(
        signals=SignalOptions(signals="channels", highpass="none"),
        cleaning=CleaningOptions(clean="auto", span_threshold=100),
        statistics=StatisticsOptions(random_seed=seed),
    )
    raw = as_raw(samples, names, bads)
    source = source_from_memory("x", raw, options, given_ica=None, sfreq=None, marks=(), span=(None, None))
    return prepare("x", Session({"x": lambda: source}, options))


def kinds(prepared):
    return {caution.kind for caution in prepared.cautions}


@pytest.mark.parametrize(("count", "polarity"), [(8, 1), (14, -1)])
def test_a_small_cap_loses_its_blinks_and_keeps_its_reference_and_its_brain(count, polarity):
    brain, blinks = scene(CAP[:count])
    prepared = cleaned(polarity * (brain + blinks), CAP[:count])
    after = polarity * whole(prepared.signals)
    assert prepared.cleaning.steps[3:] == ["blink removal"] and "average reference" in prepared.cleaning.skipped
    assert abs(np.corrcoef(after[0], blinks[0])[0, 1]) < 0.2 < 0.8 < np.corrcoef(brain[0] + blinks[0], blinks[0])[0, 1]
    assert all(np.corrcoef(after[index], brain[index])[0, 1] > 0.95 for index in range(2, 8))
    assert "artefacts-left-in" in kinds(prepared) and "blinks-left-in" not in kinds(prepared)


def test_without_blinks_a_small_cap_is_left_as_it_is():
    brain, _ = scene(CAP[:8])
    prepared = cleaned(brain, CAP[:8])
    assert_allclose(whole(prepared.signals), brain, atol=1e-9)
    assert "blink removal" in prepared.cleaning.steps and "blinks-left-in" not in kinds(prepared)


def test_k_complexes_are_not_removed_as_blinks():
    brain, _ = scene(CAP[:12])
    waves = sum(artefacts.slow_wave(N, SFREQ, onset) for onset in range(SFREQ, N, 6 * SFREQ))
    brain += 200 * np.outer(artefacts.fading(locate(CAP, []).of(CAP[:12]), (0, 45, 50), 90), waves)
    prepared = cleaned(brain, CAP[:12])
    assert_allclose(whole(prepared.signals), brain, atol=1e-9)
    assert "may be the brain's" in prepared.cleaning.skipped["blink removal"]


@pytest.mark.parametrize(("names", "why"), [(("AF7", "AF8", "TP9", "TP10"), "cap of 6"), (CAP[2:8], "near the eyes")])
def test_blinks_that_cannot_be_removed_are_said_to_be_still_in(names, why):
    prepared = cleaned(sum(scene(names)), names)
    assert why in prepared.cleaning.skipped["blink removal"] and prepared.session_ica is None
    assert any(kind == "blinks-left-in" and "still in" in text for kind, text in prepared.cautions)


@pytest.mark.parametrize(("n_bad", "step"), [(1, "artefact components"), (6, "blink removal")])
def test_bad_channels_do_not_cost_a_cap_its_average_reference(n_bad, step):
    brain, blinks = scene(CAP)
    prepared = cleaned(brain + blinks, CAP, CAP[-n_bad:])
    after = whole(prepared.signals)
    assert prepared.cleaning.steps[3:] == ["average reference", step] and np.abs(after.sum(axis=0)).max() < 1e-9
    assert abs(np.corrcoef(after[0], blinks[0])[0, 1]) < 0.2


def test_a_channel_that_was_deleted_in_eeglab_still_counts_for_the_cap(bids, out):
    earlier = struct_array([{"labels": name} for name in CAP])
    record_set(bids, scene(CAP[:15])[0][:, : 8 * SFREQ], CAP[:15], urchanlocs=earlier)
    assert quick(bids, out, CLEAN) == 0 and "average reference" in result_in(out).metadata["Cleaning"]["Steps"]


def test_a_small_cap_stored_in_the_average_reference_keeps_nothing_of_its_wild_channel():
    brain, _ = scene(CAP[2:8] + CAP[12:])
    samples = brain.copy()
    samples[4] += 1000 * artefacts.wild(np.random.default_rng(0), N, 1000, 0.2)
    prepared = cleaned(samples - samples.mean(axis=0), CAP[2:8] + CAP[12:])
    good = np.delete(brain, 4, axis=0)
    assert_allclose(whole(prepared.signals), good - good.mean(axis=0), atol=1e-6)
    assert prepared.cleaning.spans == []


def test_ranks_keep_a_weak_burst_that_pearsons_r_loses():
    rng = np.random.default_rng(0)
    samples = rng.standard_normal((3, N))
    samples[1, 1000:1128] *= 3.7
    samples[2, 5000:5128] *= 15
    onsets = {
        method: {
            round(span["Onset"])
            for span in comodulogram(
                samples, sfreq=SFREQ, clean="auto", method=method, n_surrogates=0, n_freqs=4, verbose="error"
            ).metadata["Cleaning"]["Spans"]
        }
        for method in ("pearson", "robust")
    }
    assert onsets == {"pearson": {8, 39}, "robust": {39}}


def test_two_seeds_clean_a_hard_real_recording_alike(shared):
    raw = mne.io.read_raw_edf(shared / "data/raw64/sub-006/eeg/sub-006_task-eyesopen_eeg.edf", verbose="error")
    samples, names = 1e6 * raw.get_data(tmax=48)[::3], raw.ch_names[::3]
    first, second = (cleaned(samples, names, seed=seed) for seed in (0, 1))
    changes = [np.diff(whole(prepared.signals)) for prepared in (first, second)]
    assert first.cleaning_ica.identity != second.cleaning_ica.identity and first.cleaning_ica.averaged_icas > 1
    assert np.mean(np.var(changes[0] - changes[1], axis=1) / np.var(changes[0], axis=1)) < 0.05


@pytest.fixture
def cap_cleaned(bids, out, monkeypatch):
    monkeypatch.setattr(removal, "MOST_ICAS", 2)
    path = record(bids, samples=sum(scene(CAP)), names=CAP)
    assert quick(bids, out, CLEAN) == 0
    return path


def test_an_edited_table_removes_just_its_components_as_mne_would(cap_cleaned, bids, out):
    assert result_in(out).metadata["CleaningICA"]["AveragedICAs"] == 2
    assert "averaged over ICAs" in (out / "logs" / "CITATION.md").read_text(encoding="utf-8")
    only(out, "*_components.tsv").write_text("component\tstatus\n0\tgood\n3\tbad\n")
    only(out, "*_events.tsv").write_text("onset\tduration\n59\t1\n")
    assert quick(bids, out, CLEAN) == 0
    result = result_in(out)
    raw = mne.io.read_raw(cap_cleaned, preload=True, verbose="error").set_eeg_reference(verbose="error")
    removed = [int(item["Name"][2:]) - 1 for item in result.metadata["Cleaning"]["RemovedComponents"]]
    ica = mne.preprocessing.read_ica(only(out, "*_ica.fif"), verbose="error")
    ica.exclude = removed
    ica.apply(raw, verbose="error")
    options = {"method": "robust", "highpass": 0.5, "n_freqs": 20, "n_surrogates": 0, "verbose": "error"}
    assert_allclose(result.r, comodulogram(raw, tmax=59, **options).r, atol=0.02)
    assert 3 in removed and 0 not in removed and "AveragedICAs" not in result.metadata["CleaningICA"]
    assert warned(result, "are still in")


def test_the_edited_ica_of_release_two_outlives_new_rules_for_bad_channels(cap_cleaned, bids, out, monkeypatch):
    described = only(out, "*_ica.json")
    for path in (described, only(out, "*_comodulogram.json")):
        content = json.loads(path.read_text(encoding="utf-8"))
        content["Corrections"].remove("wild-stretches")
        content.pop("Removal", None)
        path.write_text(json.dumps(content), encoding="utf-8")
    monkeypatch.setattr(member, "find_bad_channels", lambda *_: member.ChannelFindings({"P4": "by new rules"}))
    components = only(out, "*_components.tsv")
    edit(components, b"\tbad\t", b"\tgood\t")
    for options in (CLEAN, f"{CLEAN} --overwrite"):
        assert quick(bids, out, options) == 0 and only(out, "*_ica.json") == described
        assert_array_equal(result_in(out).names, CAP)
        assert result_in(out).metadata["Cleaning"]["RemovedComponents"] == []
    assert warned(result_in(out), "An earlier release's ICA was kept")
    components.unlink()
    assert quick(bids, out, f"{CLEAN} --overwrite") == 0 and "P4" not in result_in(out).names
    assert table(only(out, "*_channels.tsv"))[-1]["status_description"] == "by new rules"
