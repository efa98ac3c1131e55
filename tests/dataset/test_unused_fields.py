"""Nothing that the analysis doesn't need costs a recording, or decides its rate."""

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

from bids_powpowcat import PowPowCatError
from bids_powpowcat.components.stored import stored_ica
from bids_powpowcat.dataset import edf_records
from simulation.bids import write_json, write_table
from tests.helpers import (
    NAMES,
    STEM,
    edit,
    microvolts,
    noise,
    open_in,
    record,
    record_set,
    said_on_opening,
    signals_in,
    struct_array,
    write_edf,
)

EMPTY = np.zeros((0, 0))


def labelled(*labels, **more):
    return struct_array([{"labels": label, **more} for label in labels])


def one_event(**fields):
    return struct_array([{"type": "a", "latency": 9.0, "duration": 0.0} | fields])


@pytest.mark.parametrize(
    "fields",
    [
        {"chanlocs": labelled("Fz", "Cz", "O1", "REF", X=1.0, Y=2.0, Z=3.0)},
        {"chanlocs": labelled("Fz", "Fz", EMPTY, 4.0)},
        {"chanlocs": labelled(*NAMES, X="left", Y=EMPTY, Z=np.ones(2), type=3.0)},
        {"chanlocs": labelled("Fz", "Cz")},
        {"chaninfo": EMPTY},
        {"chaninfo": {"nodatchans": {"type": 1.0, "X": "?"}, "nosedir": np.ones(2)}},
        {"event": one_event(duration=-5.0)},
        {"event": one_event(latency=-3.0, type=EMPTY)},
        {"event": one_event(latency=EMPTY)},
        {"event": one_event(latency=1e300, duration=np.inf, type="bad")},
        {"xmin": EMPTY, "trials": EMPTY, "pnts": 7.0, "icaweights": "none"},
    ],
)
def test_odd_fields_of_a_set(bids, fields):
    record_set(bids, noise(), NAMES, **fields)
    assert_allclose(microvolts(signals_in(bids)), noise(), atol=1e-4)


@pytest.mark.parametrize("variables", [("EEG",), ("ALLEEG",), ("EEG", "ALLEEG")])
def test_a_dataset_inside_a_variable(bids, variables):
    path = record_set(bids, noise(), NAMES)
    fields = {key: value for key, value in loadmat(path).items() if key[0] != "_"}
    savemat(path, dict.fromkeys(variables, fields))
    assert_allclose(microvolts(signals_in(bids)), noise(), atol=1e-4)


@pytest.mark.parametrize("shape", [(1, 3840), (1, 256, 15), (4, 256, 15)])
def test_the_shapes_that_matlab_squeezes(bids, shape):
    samples = noise(shape[0])
    record_set(bids, samples.reshape(shape, order="F"), NAMES[: shape[0]])
    assert_allclose(microvolts(signals_in(bids)), samples, atol=1e-4)


@pytest.mark.parametrize("sphere", [np.eye(4), np.ones((1, 4))])
def test_a_stored_ica_of_one_component(bids, sphere):
    weights = np.ones((1, len(sphere)))
    record_set(bids, noise(), NAMES, icaweights=weights, icasphere=sphere, icawinv=np.full((4, 1), 0.25))
    opened = open_in(bids)
    activations = stored_ica(opened.file.eeglab, opened.names).activations(opened.signals(NAMES))
    assert_allclose(activations.read(0, 3840), noise().sum(axis=0, keepdims=True), atol=1e-4)


@pytest.mark.parametrize("extension", [".edf", ".bdf"])
def test_edf_samples_equal_mnes_in_any_chunk(bids, monkeypatch, extension):
    monkeypatch.setattr(edf_records, "_BLOCK_BYTES", 5000)
    expected = mne.io.read_raw(record(bids, extension=extension), verbose="error").get_data()
    for start, stop in ((0, 3840), (127, 129), (300, 3333)):
        assert_array_equal(open_in(bids).signals(["O2", "Cz"]).read(start, stop), expected[[3, 1], start:stop])


@pytest.mark.parametrize(
    ("at", "field"),
    [(8, b"X X X X a=b=c weight=-1"), (168, b"31.02.xx"), (176, b"25.61.61"), (184, b"        "), (1270, b"\xff\xfe")],
)
def test_odd_fields_of_an_edf(bids, at, field):
    write_edf(path := record(bids), noise())
    content = path.read_bytes()
    path.write_bytes(content[:at] + field + content[at + len(field) :])
    assert_allclose(microvolts(signals_in(bids)), noise(), atol=0.01)


def test_a_bdf_that_is_named_edf(bids):
    path = record(bids, extension=".bdf")
    path.rename(path.with_suffix(".edf"))
    assert_allclose(microvolts(signals_in(bids)), noise(), atol=0.01)


@pytest.mark.parametrize("extension", [".edf", ".vhdr"])
def test_a_scale_that_is_no_number_matters_only_if_its_channel_is_used(bids, extension):
    path = record(bids, extension=extension)
    if extension == ".edf":
        rows = zip(noise(), NAMES, (-99, -99, -99, -777), strict=True)
        edfio.Edf([edfio.EdfSignal(row, 128, label=n, physical_range=(low, 99)) for row, n, low in rows]).write(path)
    edit(path, *((b"-777", b"none") if extension == ".edf" else (b"O2,,0.1", b"O2,,none")))
    assert_allclose(microvolts(open_in(bids).signals(NAMES[:3])), noise()[:3], atol=0.01)
    with pytest.raises(PowPowCatError, match="O2 can't be used"):
        signals_in(bids)


@pytest.mark.parametrize(
    ("extension", "old", "new"),
    [
        (".vhdr", b"Ch4=O2", b"Ch4=Fz"),
        (".vhdr", b"[Comment]", b"[Coordinates]\nCh1=1,up\n[Comment]\n[Comment]\nChannels\n#  Name\n"),
        (".vhdr", b"[Binary Infos]", b"a stray line\n[binary infos]"),
        (".vhdr", "µV".encode(), "µV".encode("cp1252")),
        (".vmrk", b"[Marker Infos]", b"[Marker Infos]\nMk1=Comment,caf\xe9,x\nMk2=New Segment,,1,1,0," + b"9" * 20),
    ],
)
def test_odd_lines_of_brainvision(bids, extension, old, new):
    edit(record(bids, extension=".vhdr").with_suffix(extension), old, new)
    assert_allclose(microvolts(signals_in(bids)), noise(), atol=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"[Binary Infos]", b"[Binary Infos]\nUseBigEndianOrder=YES", "UseBigEndianOrder"),
        (b"Orientation=MULTIPLEXED", b"Orientation=VECTORIZED\nDataPoints=4000", "describes 4,000"),
        (b"NumberOfChannels=4", b"NumberOfChannels=3", "NumberOfChannels"),
    ],
)
def test_a_brainvision_layout_that_would_be_misread_is_refused(bids, old, new, words):
    edit(record(bids, extension=".vhdr"), old, new)
    with pytest.raises(PowPowCatError, match=words):
        open_in(bids)


@pytest.mark.parametrize(("length", "cuts"), [("Inf", []), ("Infinity", [1920]), ("NaN", [1920]), ("30", [])])
def test_an_epoch_length_that_says_nothing(bids, length, cuts):
    path = record(bids, events=[(cut / 128, 0, "boundary") for cut in cuts])
    path.with_suffix(".json").write_text(f'{{"RecordingType": "epoched", "EpochLength": {length}}}')
    signals = signals_in(bids)
    assert signals.cuts.tolist() == cuts and bool(signals.epoching) == bool(cuts)


def test_an_unclear_time_costs_only_the_events_of_that_name(bids):
    record(bids, events=[(1, "long", "cue"), (2, 1, "cue"), (3, 1, "go"), (4, "?", "boundary")])
    signals = signals_in(bids)
    assert [event.name for event in signals.events] == ["go"] and signals.cuts.tolist() == [512]
    assert "line 2: duration is 'long'" in said_on_opening(bids)


def test_the_rate_is_that_of_the_channels_analysed(bids):
    fast = noise(1, 30, 256)
    write_edf(path := record(bids), [*noise()[:3], *fast], rates=(128, 128, 128, 256))
    write_json(path.with_suffix(".json"), {})
    assert_allclose(microvolts(open_in(bids).signals(NAMES[:3])), noise()[:3], atol=0.01)
    assert_allclose(microvolts(open_in(bids).signals(["O2"])), fast, atol=0.01)
    with pytest.raises(PowPowCatError, match="O2 are sampled faster"):
        signals_in(bids)
    rows = [(name, "EEG", "bad" if name == "O2" else "good") for name in NAMES]
    write_table(path.with_name(f"{STEM}_channels.tsv"), ("name", "type", "status"), rows)
    assert signals_in(bids).sfreq == open_in(bids).sfreq == 128


def test_a_sleep_edf_without_channel_types(bids):
    path = record(bids)
    path.with_name(f"{STEM}_channels.tsv").unlink()
    names = ("EEG Fpz-Cz", "EEG Pz-Oz", "Resp nasal", "Temp body", "Position")
    write_edf(path, [*noise(), noise(1, 30, 1)[0]], names, (128, 128, 128, 128, 1))
    assert signals_in(bids).names == names[:2]
