"""A break that isn't cut looks like coupling between all frequencies, however it was marked."""

import edfio
import mne
import numpy as np
import pytest

from bids_powpowcat.signals.adapters import from_mne
from bids_powpowcat.signals.marks import is_cut
from simulation.bids import write_json, write_table
from tests.helpers import (
    NAMES,
    STEM,
    noise,
    record,
    record_set,
    said_on_opening,
    signals_in,
    struct_array,
    write_paused_edf,
)


def write_events(path, header, *rows):
    write_table(path.with_name(f"{STEM}_events.tsv"), header, rows)


@pytest.mark.parametrize("column", ["trial_type", "value", "type"])
def test_every_name_of_a_break_in_events_is_cut(bids, column):
    names = ["-99", "-99.0", "Discontinuity", "break cnt", "DC Correction/", "New Segment/", "Comment/boundary"]
    write_events(record(bids), ("onset", column), *enumerate(names, 1))
    assert signals_in(bids).cuts.tolist() == [128 * second for second in range(1, 8)]


def test_names_that_only_resemble_a_break_are_events():
    assert not any(map(is_cut, ["99", "-990", "break", "boundary/left", "Stimulus/S 99", "edges"]))


def test_minus_99_beside_a_name_cuts_and_keeps_the_event(bids):
    write_events(record(bids), ("onset", "trial_type", "value"), (2, "miss", -99))
    signals = signals_in(bids)
    assert signals.cuts.tolist() == [256] and [event.name for event in signals.events] == ["miss"]
    assert "-99 beside" in said_on_opening(bids)


def test_minus_99_in_a_set(bids):
    events = [{"type": 1.0, "latency": 200.0}, {"type": -99.0, "latency": 1300.5}]
    record_set(bids, noise(), NAMES, event=struct_array(events))
    assert signals_in(bids).cuts.tolist() == [1300]


def test_brainvision_breaks_count_wherever_they_stand(bids):
    markers = record(bids, extension=".vhdr").with_suffix(".vmrk")
    markers.write_text("[Marker Infos]\nMk1=New Segment,,501,1,0\nMk2=DC Correction,,1301,1,0\n")
    assert signals_in(bids).cuts.tolist() == [500, 1300]


@pytest.mark.parametrize(("physical_range", "cuts"), [((-(2**23), 2**23 - 1), [1300]), ((0, 255), [])])
def test_biosemis_status_bit_unless_the_codes_were_rescaled(bids, physical_range, cuts):
    status = np.full(30 * 128, 0.0)
    status[:20] = status[1300:1320] = 2**16 if cuts else 1
    status[2000:2010] = 2**20 if cuts else 7
    signals = [edfio.BdfSignal(row, 128, label=name) for row, name in zip(noise(), NAMES, strict=True)]
    signals.append(edfio.BdfSignal(status, 128, label="Status", physical_range=physical_range))
    edfio.Bdf(signals).write(path := record(bids, extension=".bdf"))
    assert signals_in(bids).cuts.tolist() == cuts
    assert from_mne(mne.io.read_raw(path, verbose="error"), [0]).cuts.tolist() == cuts


def test_pauses_in_an_edf_that_is_declared_continuous(bids):
    write_paused_edf(record(bids), b"EDF+C")
    signals = signals_in(bids)
    missing = np.flatnonzero(np.isnan(signals.read(0, signals.n_samples)[0]))
    assert missing.tolist() == list(range(20 * 128, 60 * 128)) and "show pauses" in said_on_opening(bids)


@pytest.mark.parametrize(("onset", "is_warned"), [(0, True), (10, False)])
def test_a_discontinuous_recording_needs_marks(bids, onset, is_warned):
    path = record(bids, events=[(onset, 0, "boundary")])
    write_json(path.with_suffix(".json"), {"RecordingType": "Discontinuous"})
    assert ("nothing marks its breaks" in said_on_opening(bids)) == is_warned
