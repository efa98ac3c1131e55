import json

import pytest

from bids_powpowcat import PowPowCatError, limits
from bids_powpowcat.dataset.channels import volts, warn_of_channels
from bids_powpowcat.dataset.discovery import discover
from bids_powpowcat.dataset.participants import StudyTables
from bids_powpowcat.dataset.reader import open_recording
from bids_powpowcat.options.selection import Selection
from simulation.bids import write_json
from tests.helpers import NAMES, STEM, record, said

CHANNELS = "name\ttype\tunits\tstatus\nFz\tEEG\tµV\tgood\nCz\tEEG\tµV\tbad\nO1\tEEG\tµV\tgood\nO2\tEOG\tµV\tn/a\n"
EVENTS = "onset\tduration\ttrial_type\tvalue\n2.5\tn/a\tn/a\tboundary\n10.25\t1.5\tBAD_move\t1\n12\t2\tcafé\t2\n"
FORMS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "capital headings": lambda text: (text.split("\n")[0].title() + text[text.index("\n") :]).encode(),
    "other letter case": lambda text: text.replace("EEG", "eeg").replace("bad", "Bad").replace("n/a", "N/A").encode(),
    "stray spaces": lambda text: text.replace("\t", " \t ").encode(),
    "empty rows": lambda text: text.replace("\n", "\n\t\t\t\n\n").encode(),
    "blank cells": lambda text: text.replace("n/a", "").encode(),
    "a line break in a cell": lambda text: (
        "".join(f'"a\nnote"\t{line}\n' for line in text.splitlines()).replace('"a\nnote"', "note", 1).encode()
    ),
    "padding with NUL": lambda text: text.replace("\t", "\0\t").encode(),
    "a title": lambda text: f"Exported table\n\n{text}".encode(),
    "quotes": lambda text: "".join('"' + line.replace("\t", '"\t"') + '"\n' for line in text.splitlines()).encode(),
    "semicolons and decimal commas": lambda text: text.replace("\t", ";").replace(".", ",").encode(),
    "a repeated column": lambda text: "".join(f"{line}\t{line.split()[1]}\n" for line in text.splitlines()).encode(),
}


def opened(bids, names=NAMES, **sidecars):
    path = record(bids, names=names)
    for suffix, content in sidecars.items():
        path.with_name(f"{STEM}_{suffix}.tsv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_recording(discover(bids, Selection()).selected[0])


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_a_table_reads_the_same(bids, form, cautions):
    recording = opened(bids, channels=FORMS[form](CHANNELS), events=FORMS[form](EVENTS))
    signals = recording.signals(recording.good_names())
    assert signals.names == ("Fz", "O1")
    assert signals.stretches().tolist() == [[0, 320], [320, 1312], [1504, 3840]]
    assert [(event.name, event.onset, event.duration) for event in signals.events] == [("café", 12, 2)]
    assert bool(cautions) == (form == "Windows-1252")


@pytest.mark.parametrize(
    ("suffix", "content", "words"),
    [
        ("events", "onset\tvalue\n1,500\tboundary\n", "line 2: onset is '1,500'"),
        ("events", "onset;value\n1,500;boundary\n", "line 2: onset is '1,500'"),
        ("events", "start\tduration\n1\t0\n", "no 'onset' column"),
        ("events", "onset\tduration\n1\t0\tboundary\n", "3 cells"),
        ("channels", CHANNELS.replace("bad", "noisy"), "'noisy'"),
        ("channels", "name\ttype\ttype\nFz\tEEG\tEOG\n", "twice"),
        ("channels", "name\ttype\nCz\tEEG\nFz\tEEG\nP3\tEEG\nP4\tEEG\n", "make the names agree"),
    ],
)
def test_an_ambiguous_table_is_refused(bids, suffix, content, words):
    with pytest.raises(PowPowCatError, match=f"{STEM}_{suffix}.tsv.*{words}"):
        recording = opened(bids, **{suffix: content})
        recording.signals(recording.good_names())


def test_a_duration_can_show_that_an_onsets_comma_is_decimal(bids):
    recording = opened(bids, events="onset\tduration\tvalue\n1,125\t0,5\tcue\n")
    assert [event.onset for event in recording.signals(recording.good_names()).events] == [1.125]


def test_an_oversized_sidecar_is_refused(bids, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SIDECAR_BYTES", 1000)
    with pytest.raises(PowPowCatError, match="limit"):
        opened(bids, events=EVENTS * 50)


def test_missing_types_are_guessed_and_reported(bids, cautions):
    names = ("EEG Fp1-A1A2", "Fc5.", "EEG T3", "VEOG", "X", "EXG1", "Skin", "Oz")
    types = ("n/a",) * 5 + ("EEG", "AUX", "EEG")
    recording = opened(
        bids, names, channels="name\ttype\n" + "".join(f"{n}\t{t}\n" for n, t in zip(names, types, strict=True))
    )
    assert recording.good_names() == ["EEG Fp1-A1A2", "Fc5.", "EEG T3", "Oz"]
    assert recording.good_names(["exg1", "t3"]) == ["EEG T3", "EXG1"]
    warn_of_channels(recording.channels, ["EEG T3", "EXG1"], picked=["EEG T3", "EXG1"])
    assert not cautions
    warn_of_channels(recording.channels, recording.good_names())
    for words in ("guessed to be EEG: EEG Fp1", "left out: VEOG, X", "because of their names: EXG1", "'AUX'"):
        assert words in said(cautions)


@pytest.mark.parametrize(
    ("listed", "is_reported"), [(("O2.", "EEG O1", "CZ", "fz"), False), (("E1", "E2", "E3", "E4"), True)]
)
def test_names_that_differ_from_the_files_are_matched(bids, listed, is_reported, cautions):
    bad = "CZ" if "CZ" in listed else "E2"
    recording = opened(
        bids, channels="name\ttype\tstatus\n" + "".join(f"{n}\tEEG\t{'bad' if n == bad else 'good'}\n" for n in listed)
    )
    assert recording.good_names() == ["Fz", "O1", "O2"] and bool(cautions) == is_reported


def test_units_however_spelled():
    assert {volts(unit) for unit in ("microV", "uV", "µV", "μV", "Microv", "microvolts", "ÂµV")} == {1e-6}
    assert [volts(unit) for unit in ("mV", "V", "n/a", None)] == [1e-3, 1, None, None]


def test_events_without_a_usable_onset_are_reported(bids, cautions):
    opened(bids, events="onset\tduration\ttrial_type\nn/a\t1\tboundary\n12000\t1\tcue\n")
    assert all(words in said(cautions) for words in ("no window was dropped", "in seconds"))


def test_sidecars_are_inherited_and_merged(bids, cautions):
    path = record(bids)
    path.with_name(f"{STEM}_channels.tsv").unlink()
    (bids / "task-rest_channels.tsv").write_text(CHANNELS)
    (bids / "task-other_channels.tsv").write_text("unread")
    top = {"SamplingFrequency": 1, "RecordingType": "epoched", "EpochLength": 2, "PowerLineFrequency": "n/a"}
    (bids / "task-rest_eeg.json").write_bytes(json.dumps(top).encode("utf-16"))
    (bids / "dataset_description.json").write_bytes('{"Name": "Café"}'.encode("utf-16"))
    write_json(path.with_suffix(".json"), {"SamplingFrequency": 128})
    recording = open_recording(discover(bids, Selection()).selected[0])
    assert recording.signals(recording.good_names()).epoching.length == 256
    assert recording.good_names() == ["Fz", "O1"] and not cautions


def test_participants_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "participants.tsv").write_bytes(
        "Participant_ID\tAge\tSex \r\nsub-01\t18-38\tF\r\n\t\t\r\n2\t\tM\r\n".encode("utf-16")
    )
    rows = [StudyTables(tmp_path).of(subject).row for subject in ("01", "2")]
    assert rows == [{"age": "18-38", "sex": "F"}, {"age": None, "sex": "M"}]


def test_one_stray_byte_leaves_the_rest_of_a_table_intact(bids, cautions):
    recording = opened(bids, events=EVENTS.encode() + b"14\t1\tna\xefve\n")
    assert [event.name for event in recording.signals(["Fz"]).events] == ["café", "naïve"]
    assert "not UTF-8" in cautions[0].text


@pytest.mark.parametrize(("rows", "words"), [("", "no row"), ("Fz\t1\t2\t3\nFz\t3\t2\t1\n", "Fz two positions")])
def test_electrodes_that_say_nothing_clear_are_reported(bids, rows, words, cautions):
    assert not opened(bids, electrodes=f"name\tx\ty\tz\n{rows}").located.origin.endswith(".tsv")
    assert words in cautions[0].text
