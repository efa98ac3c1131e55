"""Each recording is read with its own files, with all of them, and with no others."""

import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_powpowcat import PowPowCatError
from bids_powpowcat.dataset.discovery import discover
from bids_powpowcat.dataset.formats import open_file
from bids_powpowcat.options.selection import Selection
from simulation.bids import write_json
from tests.helpers import (
    NAMES,
    STEM,
    edit,
    microvolts,
    noise,
    open_in,
    record,
    record_set,
    said,
    said_on_opening,
    signals_in,
)

BREAK = mne.Annotations([10], [0], ["boundary"])


def two_runs(bids):
    """The second run's header is a copy of the first's."""
    first = record(bids, f"{STEM}_run-1", extension=".vhdr", annotations=mne.Annotations([5], [0], ["boundary"]))
    second = record(bids, f"{STEM}_run-2", noise(seed=2), extension=".vhdr", annotations=BREAK)
    return shutil.copyfile(first, second)


@pytest.mark.parametrize(
    ("old", "new"), [(b"=sub-01", b"=C:\\before\\old"), (b"File=", b"Gone="), (b"_eeg.", b"_EEG.")]
)
def test_stale_or_missing_names_in_a_header(bids, old, new):
    edit(record(bids, extension=".vhdr", annotations=BREAK), old, new)
    signals = signals_in(bids)
    assert_allclose(microvolts(signals), noise(), atol=1e-4)
    assert signals.cuts.tolist() == [1280]


def test_a_header_that_names_another_runs_files_gets_its_own(bids):
    two_runs(bids)
    signals = signals_in(bids, 1)
    assert_allclose(microvolts(signals), noise(seed=2), atol=1e-4)
    assert signals.cuts.tolist() == [1280] and "MarkerFile" in said_on_opening(bids, 1)


def test_another_runs_files_never_stand_in_for_missing_ones(bids):
    header = two_runs(bids)
    header.with_suffix(".vmrk").unlink()
    assert not len(signals_in(bids, 1).cuts) and "No markers were read" in said_on_opening(bids, 1)
    header.with_suffix(".eeg").unlink()
    with pytest.raises(PowPowCatError, match=r"DataFile.*another recording"):
        open_in(bids, 1)


def test_a_missing_marker_file_is_warned_of(bids):
    record(bids, extension=".vhdr").with_suffix(".vmrk").unlink()
    assert ".vmrk is missing" in said_on_opening(bids)


def test_a_set_that_names_another_runs_samples(bids):
    for run in (1, 2):
        path = record_set(bids, noise(), NAMES, f"{STEM}_run-{run}", data=f"{STEM}_run-1_eeg.fdt")
        noise(seed=run).T.astype("<f4").tofile(path.with_suffix(".fdt"))
    assert_allclose(microvolts(signals_in(bids, 1)), noise(seed=2), atol=1e-4)
    assert_allclose(1e6 * signals_in(bids).pick([2]).read(5, 9), noise(seed=1)[[2], 5:9], atol=1e-4)


@pytest.mark.parametrize(("parts", "words"), [(("01", "02"), "split parts"), (("02",), "later part")])
def test_split_parts_are_never_dropped(bids, parts, words):
    for part in parts:
        record(bids, f"{STEM}_split-{part}")
    with pytest.raises(PowPowCatError, match=words):
        open_in(bids)


def test_a_split_fif_is_read_whole_or_refused(bids):
    path = record(bids, datatype="meg", types=dict.fromkeys(NAMES, "n/a"))
    path.unlink()
    raw = mne.io.RawArray(noise(seconds=1000), mne.create_info(list(NAMES), 128, "mag"), verbose="error")
    parts = raw.save(path.with_suffix(".fif"), split_size="2MB", split_naming="bids", buffer_size_sec=60)
    assert len(parts) > 1 and signals_in(bids, datatype="meg").n_samples == raw.n_times
    raw.crop(0, 10).save(parts[0], overwrite=True)
    with pytest.raises(PowPowCatError, match=r"doesn't continue in .*split-02"):
        open_in(bids, datatype="meg")


def test_split_epochs_are_read_whole_or_refused(tmp_path):
    samples = noise(seconds=1200).reshape(4, 60, -1).swapaxes(0, 1)
    epochs = mne.EpochsArray(samples, mne.create_info(list(NAMES), 128, "eeg"), verbose="error")
    first, *rest = epochs.save(tmp_path / f"{STEM}_epo.fif", split_size="2MB", split_naming="bids", verbose="error")
    assert len(rest) > 1 and len(open_file(first, rest).instance) == 60
    epochs[:50].save(first, overwrite=True, verbose="error")
    with pytest.raises(PowPowCatError, match=r"doesn't continue in .*split-02"):
        open_file(first, rest)


def test_inputs_that_differ_only_in_desc_need_a_choice(bids, tmp_path):
    record(bids, f"{STEM}_desc-clean", noise(seed=1))
    record(bids, f"{STEM}_desc-filtered")
    assert all("differ only in desc" in item.problem for item in discover(bids, Selection()).selected)
    write_json(tmp_path / "filter.json", {"desc": "clean"})
    assert_allclose(microvolts(signals_in(bids, bids_filter_file=tmp_path / "filter.json")), noise(seed=1), atol=0.01)


@pytest.mark.parametrize("query", [{"task": "move"}, {"task": "move", "subject": "01", "run": None, "datatype": "eeg"}])
def test_folders_above_the_dataset_are_not_entities(tmp_path, query):
    bids = tmp_path / "meg" / "sub-9" / "task-move" / "pilot_run-3"
    record(bids)
    record(bids, "sub-01_task-move")
    write_json(tmp_path / "filter.json", query)
    selected = discover(bids, Selection(bids_filter_file=tmp_path / "filter.json")).selected
    assert [item.name for item in selected] == ["sub-01_task-move"]


def test_dotfiles_and_copies_are_passed_over(bids, cautions):
    path = record(bids, events=[(10, 0, "boundary")])
    before = discover(bids, Selection()).selected[0].files()
    for own in before:
        stem, _, ending = own.name.rpartition("_")
        for name in (f"._{own.name}", f"{stem}_backup_{ending}", f"old_{own.name}"):
            own.with_name(name).write_bytes(b"\0\5\x16\7")
        (bids / f"old_{ending}").write_bytes(b"\0\5\x16\7")
    path.with_suffix(".bak.edf").touch()
    shutil.copytree(path.parent, bids / "sub-01 copy" / "eeg")
    found = discover(bids, Selection())
    assert [item.files() for item in found.selected] == [before] and "Passed over as copies" in said(cautions)


def test_a_name_that_strays_from_bids_keeps_its_sidecars(bids):
    folder = record(bids, events=[(10, 0, "boundary")]).parent
    for path in list(folder.iterdir()):
        path.rename(path.with_name(path.name.replace("rest", "eyes_open")))
    assert signals_in(bids).cuts.tolist() == [1280]
    shutil.copyfile(folder / "sub-01_task-eyes_open_eeg.edf", folder / "sub-01_task-eyes_closed_eeg.edf")
    with pytest.raises(PowPowCatError, match="same recording twice"):
        open_in(bids)


def test_runs_that_differ_only_in_padding_keep_their_own_events(bids):
    for run, onset in (("01", 5), ("1", 10)):
        record(bids, f"{STEM}_run-{run}", events=[(onset, 0, "boundary")])
    assert np.ravel([signals_in(bids, index).cuts for index in (0, 1)]).tolist() == [640, 1280]
