"""Sidecars and files from public datasets: each gives a correct result or a clear refusal."""

import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from bids_powpowcat.components.stored import stored_dipoles
from bids_powpowcat.dataset import eeglab
from bids_powpowcat.dataset.discovery import discover
from bids_powpowcat.dataset.reader import open_recording
from bids_powpowcat.options.selection import Selection
from simulation.bids import write_description
from tests import oracle
from tests.helpers import STEM, noise, only, quick, result_in, sidecar, table, warned


@pytest.mark.parametrize(
    ("dataset", "used", "left_out", "origin"),
    [
        ("ds002718", 70, {"EEG061", "EEG063"}, "electrodes.tsv"),
        ("ds003490", 63, {"VEOG", "X", "Y", "Z"}, "electrodes.tsv"),
        ("ds003555", 23, set(), "10-05"),
        ("ds003810", 15, set(), "10-05"),
        ("ds004362", 64, set(), "electrodes.tsv"),
        ("ds005420", 19, {"EEG LOC-ROC"}, "10-05"),
    ],
)
def test_open_sidecars_with_a_simulated_signal(shared, bids, out, dataset, used, left_out, origin):
    shutil.copytree(shared / "data" / "sidecars" / dataset, bids, copy_function=shutil.copyfile)
    for folder in (bids, *bids.rglob("*/")):
        folder.chmod(0o755)
    listing = min(bids.glob("sub-*/**/*_channels.tsv"))
    names = [line.split("\t")[0] for line in listing.read_text("utf-8-sig").splitlines()[1:] if line.strip()]
    own = listing.with_name(listing.name.replace("channels.tsv", "eeg.json"))
    described = (own if own.exists() else min(bids.glob("*_eeg.json"))).read_text("utf-8-sig")
    sfreq = round(float(described.split('"SamplingFrequency"')[1].strip(": \t").split(",")[0].split()[0]))
    samples = noise(len(names), 20, sfreq)
    mne.io.RawArray(samples * 1e-6, mne.create_info(names, sfreq, "eeg"), verbose="error").export(
        own.with_suffix(".set")
    )
    assert quick(bids, out, "--highpass none --reject none") == 0
    result = result_in(out)
    assert len(result.names) == used and not left_out & set(result.names)
    assert origin in result.metadata["Channels"]["Positions"]
    windows = oracle.windows_of(samples[[names.index(name) for name in result.names]], sfreq, sfreq - sfreq // 2)
    powers = oracle.power(windows, sfreq, result.freqs)[:, result.window_kept]
    assert_allclose(result.r, oracle.correlations(powers, "pearson"), atol=1e-5)
    assert_allclose(result.psd_mean, powers.mean(axis=1), rtol=1e-5)
    if dataset == "ds002718":  # declared as RAS in mm, but the nose is along x, in cm; EEG002 is Fpz
        x, y, _ = result.channel_positions[1]
        assert abs(x) < 15 and y > 60 and warned(result, "unit is wrong")


def place(shared, bids, name):
    source = shared / "data" / "files" / name
    datatype = "meg" if source.suffix == ".fif" else "eeg"
    write_description(bids)
    target = bids / "sub-01" / datatype / f"{STEM}_{datatype}{source.suffix}"
    target.parent.mkdir(parents=True)
    shutil.copyfile(source, target)
    for companion in (".eeg", ".vmrk") if source.suffix == ".vhdr" else ():
        shutil.copyfile(source.with_suffix(companion), target.with_name(source.stem + companion))
    return source, f"--datatype {datatype}"


@pytest.mark.parametrize(
    "name",
    [
        "sample-raw.set",
        "test_raw_2021.set",
        "sample_data2.set",
        "sample_data2_heart-clean.set",
        "test.bdf",
        "multiple_annotation_chans.bdf",
        "MB0400FU.EDF",
        "test_CA_208_start_stop.vhdr",
        "141027_cropped_90Hz_raw.fif",
    ],
)
def test_a_loose_file_gives_the_plain_methods_result(shared, bids, out, name):
    source, options = place(shared, bids, name)
    assert quick(bids, out, f"{options} --highpass none --reject none --window 0.5") == 0
    result, raw = result_in(out), mne.io.read_raw(source, verbose="error")
    sfreq, picks = raw.info["sfreq"], result.names[:3].tolist()
    length = round(sfreq / 2)
    powers = oracle.power(oracle.windows_of(raw.get_data(picks), length, length - length // 2), sfreq, result.freqs)
    assert_allclose(result.r[:3], oracle.correlations(powers[:, result.window_kept], "pearson"), atol=1e-6)
    assert ("boundary" in result.window_dropped) == (
        name.endswith(".vhdr") or "boundary" in raw.annotations.description[1:]
    )
    assert np.isfinite(result.r).all() and warned(result, "Nyquist") == name.endswith(".fif")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("test_raw_hdf5.set", "", "too few windows"),
        ("eb72_continuous.set", "", ".fdt is missing"),
        ("test_raw_2021.set", "--signals ica --ica stored", "stale: it has 25 components"),
        ("sample_data2.set", "--signals ica --ica stored", "no stored ICA"),
    ],
)
def test_a_loose_file_is_clearly_refused(shared, bids, out, name, options, words):
    place(shared, bids, name)
    assert quick(bids, out, options) == 1 and words in table(out / "failures.tsv")[0]["cause"]


def test_stored_classes_are_used(shared, bids, out):
    source, _ = place(shared, bids, "sample_data2_heart-clean.set")
    assert quick(bids, out, "--signals ica") == 0
    stored = eeglab.EeglabSet.read(source).part("etc", "ic_classification", "ICLabel", "classifications")
    assert_allclose(
        [float(row["label_probability"]) for row in table(only(out, "*_summary.tsv"))], stored.max(axis=1), rtol=1e-6
    )
    assert sidecar(only(out, "*_comodulogram.npz"))["ICA"]["Labels"] == "stored"


def test_new_segment_markers_are_cuts(shared, bids):
    place(shared, bids, "test_CA_208_start_stop.vhdr")
    opened = open_recording(discover(bids, Selection()).selected[0])
    assert opened.signals(opened.good_names()).cuts.tolist() == [3827, 7655]


def test_stored_spherical_dipoles_land_in_the_mni_head(shared):
    dipoles = stored_dipoles(eeglab.EeglabSet.read(shared / "data" / "files" / "eb72_continuous.set"), 152)
    good = dipoles[dipoles[:, 3] < 0.15, :3]
    assert len(good) > 20 and np.mean(np.linalg.norm((good - [0, -18, 0]) / [90, 110, 100], axis=1) < 1) > 0.9
