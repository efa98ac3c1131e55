"""Names, codes and sidecar fields reach the results."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_powpowcat.dataset.participants import StudyTables
from bids_powpowcat.dataset.positions import locate
from simulation.bids import write_json, write_table
from tests.helpers import (
    NAMES,
    STEM,
    noise,
    open_in,
    record,
    record_set,
    said,
    said_on_opening,
    signals_in,
    struct_array,
)

CAP = ("Fp1", "Fp2", "C3", "C4", "T7", "T8", "O1", "O2", "Cz", "Pz")


def listed_as(path, names):
    write_table(path.with_name(f"{STEM}_channels.tsv"), ("name", "type"), [(name, "EEG") for name in names])


@pytest.mark.parametrize(("pattern", "is_replaced"), [("EEG {:03d}", True), ("{}", True), ("E{}", False)])
def test_names_matched_by_order_find_positions_and_replace_placeholders(bids, pattern, is_replaced):
    own = tuple(pattern.format(number) for number in range(1, 11))
    listed_as(record(bids, names=own), CAP)
    opened = open_in(bids)
    names = signals_in(bids).names
    assert names == (CAP if is_replaced else own)
    assert opened.good_names([own[2], "C4"]) == list(names[2:4])
    assert_allclose(opened.located.of(names), locate(CAP, []).of(CAP))


@pytest.mark.parametrize("source", ["electrodes.tsv", "_eeg.set"])
def test_measured_positions_follow_their_channels_under_either_name(bids, source):
    points = locate(CAP, []).of(CAP)
    located = [{"labels": f"Ch{n}", "X": y, "Y": -x, "Z": z} for n, (x, y, z) in enumerate(points)]
    path = record_set(bids, noise(10), CAP, chanlocs=struct_array(located))
    if source == "electrodes.tsv":
        rows = [(name, *point) for name, point in zip(CAP, points, strict=True)]
        write_table(path.with_name("sub-01_electrodes.tsv"), ("name", *"xyz"), rows[::-1])
    assert open_in(bids).located.origin.endswith(source)
    assert_allclose(open_in(bids).located.of(CAP), points, atol=0.1)


@pytest.mark.parametrize(
    ("count", "places"),
    [(32, {"A1": "Fp1", "A16": "Oz", "A24": "T8", "A32": "Cz"}), (64, {"A15": "T7", "A29": "Oz", "B16": "Cz"})],
)
def test_biosemis_small_numbered_caps(count, places, cautions):
    located = locate([f"{bank}{number}" for bank in "AB" for number in range(1, 33)][:count], [])
    standard = locate(names := [*CAP, "Oz"], []).of(names)
    for number, place in places.items():
        assert names[np.linalg.norm(standard - located.points[number], axis=1).argmin()] == place
    assert f"biosemi{count}" in located.origin and "assumed" in said(cautions)


def test_numeric_event_types_keep_every_digit(bids):
    codes = [1048577.0, 1048578.0, np.int64(2**60 + 1), 1.2345678, np.float32(0.1)]
    events = [{"type": code, "latency": 10.0 * (index + 1)} for index, code in enumerate(codes)]
    record_set(bids, noise(), NAMES, event=struct_array(events))
    names = [event.name for event in signals_in(bids).events]
    assert names == ["1048577", "1048578", str(2**60 + 1), "1.2345678", "0.1"]


@pytest.mark.parametrize("has_table", [True, False])
def test_time_0_says_which_event_names_an_epoch(bids, has_table):
    rows = [(2 * n + at, 0, name) for n in range(15) for at, name in ((0.125, "cross"), (0.5, "ab"[n % 2]))]
    path = record(bids, extension=".vhdr", events=rows if has_table else ())
    markers = [f"Stimulus,{name},{128 * onset + 1:g}" for onset, _, name in rows]
    markers += [f"{kind},,{256 * n + at}" for n in range(15) for kind, at in (("New Segment", 1), ("Time 0", 65))]
    path.with_suffix(".vmrk").write_text("".join(f"Mk{n}={marker},1,0\n" for n, marker in enumerate(markers, 1)))
    write_json(path.with_suffix(".json"), {"RecordingType": "epoched"})
    signals = signals_in(bids)
    assert signals.epoching.tmin == -0.5
    assert [(event.onset, event.name[-1]) for event in signals.events] == [(row[0], row[2]) for row in rows[1::2]]


@pytest.mark.parametrize(
    ("given", "expected"),
    [(50, 50), ("60 Hz", 60), ("16,7", 16.7), ([50], 50), ("n/a", None), (0, None), (True, None), ([50, 60], None)],
)
def test_the_line_frequency(bids, given, expected):
    write_json(record(bids).with_suffix(".json"), {"PowerLineFrequency": given})
    assert open_in(bids).line_frequency == expected


def test_the_files_own_line_frequency(bids):
    path = record(bids, datatype="meg")
    path.unlink()
    raw = mne.io.RawArray(noise(), mne.create_info(list(NAMES), 128, "mag"), verbose="error")
    raw.info["line_freq"] = 60
    raw.save(path.with_suffix(".fif"))
    assert open_in(bids, datatype="meg").line_frequency == 60


@pytest.mark.parametrize("ending", ["eeg.json", "channels.tsv", "events.tsv", "eeg.vmrk"])
def test_an_empty_sidecar_is_warned_of(bids, ending):
    record(bids, extension=".vhdr").with_name(f"{STEM}_{ending}").write_text("\n")
    assert f"{ending} is empty" in said_on_opening(bids)


def test_an_unknown_recording_type_is_warned_of(bids):
    write_json(record(bids).with_suffix(".json"), {"RecordingType": "epochs"})
    assert "RecordingType is 'epochs'" in said_on_opening(bids)


@pytest.mark.parametrize(("content", "words"), [(b"", "is empty"), (b"participant_id\tsite\n1\tK\xf6ln", "not UTF-8")])
def test_a_doubtful_participants_table_is_warned_of(tmp_path, content, words, cautions):
    (tmp_path / "participants.tsv").write_bytes(content)
    StudyTables(tmp_path)
    assert words in cautions[0].text
