"""The editable tables: what a rerun honours, redoes and leaves alone."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bids_powpowcat.derivatives.decisions import SPANS
from simulation import head, rhythms
from tests.helpers import NAMES, edit, noise, only, quick, record, record_set, result_in, run, table, warned

ICA = "--signals ica --n-jobs 1"
CLEAN = "--clean auto --reject none --n-jobs 1 --no-dipoles"


def stamps(out, pattern="*.npz"):
    return {path.name: path.stat().st_mtime_ns for path in out.rglob(pattern)}


def redone(out, before):
    return sorted(name.split("_desc")[0] for name, stamp in stamps(out).items() if before.get(name) != stamp)


def save_as_spreadsheet(path, rows):
    """With semicolons, decimal commas, capitals, UTF-16 and an empty last row."""
    lines = [
        [key.title() for key in rows[0]],
        *([str(cell).replace(".", ",") for cell in row.values()] for row in rows),
    ]
    path.write_bytes("".join(";".join(line) + "\r\n" for line in [*lines, ["", ""]]).encode("utf-16"))


def mark(path, name, status="Bad"):
    save_as_spreadsheet(path, [row | {"status": status} if row["name"] == name else row for row in table(path)])


def test_spans_saved_with_semicolons_have_decimal_commas(tmp_path):
    save_as_spreadsheet(path := tmp_path / "events.tsv", [{"onset": 39.625, "duration": 1.125}])
    assert [(span.onset, span.duration) for span in SPANS.read(path)] == [(39.625, 1.125)]


def two_tasks(bids):
    mixing = np.random.default_rng(9).standard_normal((5, 5))
    for seed, task in enumerate(("rest", "move")):
        sources = np.random.default_rng(seed).laplace(size=(5, 30 * 128))
        record(bids, f"sub-01_task-{task}", 10 * mixing @ sources, (*NAMES, "Pz"))


def test_an_added_span_redoes_only_its_recording_and_is_never_overwritten(bids, out):
    two_tasks(bids)
    assert quick(bids, out, f"{ICA} --reject none") == 0
    path, before, icas = only(out, "*rest*_events.tsv"), stamps(out), stamps(out, "*.fif")
    assert table(path) == []
    save_as_spreadsheet(path, [{"onset": 10.2, "duration": 1.5, "trial_type": "cough"}])
    edited = path.read_bytes()
    assert quick(bids, out, f"{ICA} --reject none") == 0
    result = result_in(out, "*rest*")
    assert result.window_onsets[result.window_dropped == "artefact"].tolist() == [9.5, 10, 10.5, 11, 11.5]
    assert redone(out, before) == ["sub-01_task-rest"] and stamps(out, "*.fif") == icas
    assert "bad spans was edited by the user (1 of 2" in (out / "logs" / "CITATION.md").read_text()
    before = stamps(out)
    assert quick(bids, out, f"{ICA} --reject none") == 0 and redone(out, before) == []
    assert quick(bids, out, f"{ICA} --reject none --overwrite") == 0 and path.read_bytes() == edited
    assert_array_equal(result_in(out, "*rest*").r, result.r)
    path.unlink()
    assert quick(bids, out, f"{ICA} --reject none") == 0 and result_in(out, "*rest*").window_kept.all()


def test_a_bad_channel_leaves_the_ica_of_every_recording_that_shares_it(bids, out):
    two_tasks(bids)
    assert quick(bids, out, ICA) == 0
    mark(only(out, "*rest*_channels.tsv"), "Pz")
    assert quick(bids, out, ICA) == 0
    assert [result_in(out, f"*{task}*").channel_names.tolist() for task in ("rest", "move")] == [list(NAMES)] * 2
    row = table(only(out, "*move*_channels.tsv"))[-1]
    assert row["status"] == "bad" and "sub-01_task-rest" in row["status_description"]
    assert len(table(only(out, "*_components.tsv"))) == 3 and only(out, "*.fif")


def test_a_channel_that_the_dataset_calls_bad_can_be_restored(bids, out):
    listed = record(bids).with_name("sub-01_task-rest_channels.tsv")
    listed.write_text(listed.read_text().replace("O2\tEEG\tuV\tgood", "O2\tEEG\tuV\tbad"))
    assert quick(bids, out) == 0 and result_in(out).names.tolist() == list(NAMES[:3])
    mark(only(out, "*_channels.tsv"), "O2", "good")
    assert quick(bids, out) == 0 and result_in(out).names.tolist() == list(NAMES)


def test_saving_a_table_unchanged_redoes_nothing(bids, out):
    two_tasks(bids)
    assert quick(bids, out, ICA) == 0
    before, path = stamps(out), only(out, "*rest*_channels.tsv")
    save_as_spreadsheet(path, [row | {"note": "looked at"} for row in table(path)][::-1])
    saved = path.read_bytes()
    assert quick(bids, out, ICA) == 0 and redone(out, before) == []
    mark(only(out, "*move*_channels.tsv"), "Pz")
    assert quick(bids, out, ICA) == 0 and only(out / "logs" / "replaced", "*.tsv").read_bytes() == saved


@pytest.mark.parametrize("origin", ["fitted", "stored"])
def test_a_bad_component_is_left_out_and_the_others_keep_their_names(bids, out, origin):
    weights = {"icaweights": np.random.default_rng(0).standard_normal((3, 4)), "icasphere": np.eye(4)}
    record_set(bids, noise(), NAMES, **weights) if origin == "stored" else record(bids)
    assert quick(bids, out, f"{ICA} --reject none") == 0
    whole, path = result_in(out), only(out, "*_components.tsv")
    assert [(row["component"], row["name"], row["status"]) for row in table(path)][1] == ("1", "IC002", "good")
    mark(path, "IC002")
    assert quick(bids, out, f"{ICA} --reject none --overwrite") == 0
    assert result_in(out).names.tolist() == ["IC001", "IC003"]
    assert_array_equal(result_in(out).r, whole.r[[0, 2]])


@pytest.mark.parametrize("clean", ["none", "auto"])
def test_a_stored_ica_may_include_other_channels_than_eeg(bids, out, clean):
    names = (*NAMES[:3], "VEOG")
    record_set(bids, noise(), names, icaweights=np.random.default_rng(0).standard_normal((4, 4)), icasphere=np.eye(4))
    edit(only(bids, "*_channels.tsv"), b"VEOG\tEEG", b"VEOG\tEOG")
    assert quick(bids, out, f"{ICA} --clean {clean}") == 0
    assert [row["type"] for row in table(only(out, "*_channels.tsv"))] == ["EEG", "EEG", "EEG", "MISC"]


def test_edits_of_an_ica_that_has_changed_are_kept_and_reported(bids, out, capsys):
    record(bids)
    assert quick(bids, out, ICA) == 0
    mark(path := only(out, "*_components.tsv"), "IC002")
    record(bids, samples=noise(seed=1))
    assert quick(bids, out, ICA) == 0 and len(result_in(out).names) == 3
    assert path.exists() and f"edits in {path.name} no longer apply" in capsys.readouterr().err


def test_the_group_level_leaves_out_a_bad_component_without_a_rerun(bids, out):
    for number in range(3):
        record(bids, f"sub-{number}_task-rest", noise(seed=number))
    assert quick(bids, out, ICA) == 0
    mark(only(out, "sub-1*_components.tsv"), "IC002")
    assert run(bids, out, "group", "--no-reports --n-clusters 2") == 0
    members = {(row["participant_id"], row["name"]) for row in table(only(out, "*_clusters.tsv"))}
    assert len(members) == 8 and ("sub-1", "IC002") not in members


@pytest.mark.parametrize(
    ("suffix", "text", "words"),
    [
        ("channels", "name\tstatus\nO2\tbda\n", "line 2: the status is 'bda'"),
        ("channels", "name\tstatus\nOz\tbad\n", "lists Oz, which the recording lacks"),
        ("channels", "name\tstatus\nO2\tbad\nO2\tgood\n", "other status"),
        ("events", "onset\tduration\n3\tn/a\n", "needs an onset and a duration"),
        ("components", "component\tname\tstatus\n2\tIC002\tbad\n", "count from 0"),
        ("components", "component\tstatus\n3\tbad\n", "has 0 to 2"),
    ],
)
def test_a_faulty_edit_is_named_and_kept(bids, out, suffix, text, words):
    record(bids)
    assert quick(bids, out, ICA) == 0
    (path := only(out, f"*_{suffix}.tsv")).write_text(text)
    assert quick(bids, out, ICA) == 1 and path.read_text() == text
    cause = table(out / "failures.tsv")[0]["cause"]
    assert words in cause and f"{suffix}.tsv" in cause


@pytest.fixture(scope="module")
def raw_cap():
    """Brain sources and blinks on 19 channels, with hum, a disconnected C3, and a pop in P4 at 40 s."""
    rng, count = np.random.default_rng(0), 90 * 200
    maps = head.dipole_maps(head.TEN_TWENTY, head.brain_places(rng, 14), rng.standard_normal((14, 3)))
    sources = rhythms.pink_noise(rng, 14, count) * [rhythms.envelope(rng, count, 200, 1.0, 0.3) for _ in maps]
    blinks = 45 * rhythms.blinks(rng, count, 200)
    samples = 4 * maps.T @ sources + np.outer(head.patch_map(head.TEN_TWENTY, (0, 85, -30), 50), blinks)
    samples += 0.4 * rng.standard_normal(samples.shape) + 6 * rhythms.pink_noise(rng, 1, count)
    samples += np.outer(rng.uniform(5, 20, 19), np.sin(2 * np.pi * 50 * np.arange(count) / 200))
    samples[head.TEN_TWENTY.index("C3")] = 60 * rng.standard_normal(count)
    samples[head.TEN_TWENTY.index("P4"), 8000:] += 600 * np.exp(-np.arange(count - 8000) / 40)
    return samples, blinks


def test_cleaning_shows_its_decisions_and_can_be_overruled(raw_cap, bids, out):
    record(bids, samples=raw_cap[0], names=head.TEN_TWENTY, sfreq=200)
    assert quick(bids, out, f"{CLEAN} --save-power") == 0
    result, channels, events = result_in(out), only(out, "*_channels.tsv"), only(out, "*_events.tsv")
    assert [row["name"] for row in table(channels) if row["status"] == "bad"] == ["C3"] and "C3" not in result.names
    assert any(float(row["onset"]) <= 40 < float(row["onset"]) + float(row["duration"]) for row in table(events))
    assert result.window_dropped[result.window_onsets == 39.5] == "artefact" and result.window_kept.mean() > 0.85
    removed = [row for row in table(only(out, "*_components.tsv")) if row["status"] == "bad"]
    ica = mne.preprocessing.read_ica(only(out, "*_ica.fif"), verbose="error")
    assert ica.labels_["eog"] and set(ica.labels_["eog"]) <= {int(row["component"]) for row in removed} == set(
        ica.exclude
    )
    blinking = np.array([raw_cap[1][round(200 * onset) :][50:150].std() for onset in result.window_onsets])
    assert abs(np.corrcoef(blinking[result.window_kept], result.power[0, 3, result.window_kept])[0, 1]) < 0.25
    text = (out / "logs" / "CITATION.md").read_text()
    assert (
        all(words in text for words in ("Line noise at 50 Hz", "PREP", "average-referenced"))
        and "without re-ref" not in text
    )

    kept = table(events)
    save_as_spreadsheet(events, [*kept, {**kept[0], "onset": 1000}])
    assert quick(bids, out, f"{CLEAN} --save-power") == 0 and warned(result_in(out), "after the recording's end")
    assert_array_equal(result_in(out).r, result.r)
    mark(channels, "C3", "good")
    events.write_text("onset\tduration\n")
    assert quick(bids, out, CLEAN) == 0 and "C3" in result_in(out).names and result_in(out).window_kept.all()


def test_named_channels_are_cleaned_with_the_whole_cap(raw_cap, bids, out):
    record(bids, samples=raw_cap[0], names=head.TEN_TWENTY, sfreq=200)
    assert quick(bids, out, f"{CLEAN} --channels O1 C3") == 0
    result = result_in(out)
    assert result.names.tolist() == ["O1"] and warned(result, "cleaning found them bad: C3")
    assert result.metadata["CleaningICA"]["ComponentCount"] > 10


def test_with_few_channels_the_other_steps_run_and_the_sidecar_says_which_did_not(bids, out):
    samples = noise(seconds=60)
    samples[2, 128 * 30 :] += 500 * np.exp(-np.arange(128 * 30) / 20)
    record(bids, samples=samples)
    assert quick(bids, out, CLEAN) == 0
    cleaning = result_in(out).metadata["Cleaning"]
    assert (
        "bad spans" in cleaning["Steps"] and {"average reference", "artefact components"} <= cleaning["Skipped"].keys()
    )
    assert [round(span["Onset"]) for span in cleaning["Spans"]] == [30] and not list(out.rglob("*.fif"))
    assert quick(bids, out, "--span-threshold 4") == 64


def test_line_noise_stays_out_of_the_ica_by_default(shared, out):
    options = "--participant-label 009 --task movement imagery --n-surrogates 0 --n-freqs 8 --no-reports --no-dipoles"
    assert run(shared / "data" / "raw64", out, options=options) == 0
    labels = [row["description"] for row in table(only(out, "*_components.tsv"))]
    # Over seeds and machines: 0 of line noise and 14–17 of brain. With the line left in: 19–20 and 9–10.
    assert labels.count("line_noise") <= 5 and labels.count("brain") >= 12
