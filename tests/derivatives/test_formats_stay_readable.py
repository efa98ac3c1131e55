"""Derivatives of every released format open whole. Their folders here are never regenerated."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import read_comodulogram, read_cross_comodulogram, read_envelope_correlation, read_study
from bids_powpowcat.storage.format import FORMAT_VERSION
from tests.helpers import only, run, table

RELEASED = sorted(Path(__file__).parent.glob("format[0-9]*"))
READERS = {
    "comodulogram": read_comodulogram,
    "crosscomodulogram": read_cross_comodulogram,
    "envelope": read_envelope_correlation,
}


def test_every_format_has_its_folder():
    assert [folder.name for folder in RELEASED] == [f"format{number + 1}" for number in range(FORMAT_VERSION)]


def test_runs_that_were_only_pooled_keep_their_place_in_the_study():
    study = read_study(RELEASED[2])
    written = table(only(RELEASED[2] / "group", "*_bands.tsv"))
    bands = study.to_data_frame("bands")
    assert bands["recording"].tolist() == [row["recording"] for row in written]
    assert_allclose(bands["r"].astype(float), [float(row["r"].replace("n/a", "nan")) for row in written], atol=1e-6)
    assert len(study.to_data_frame("quality")) == 3 * 4  # two runs, their pool, and a task of one run


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
@pytest.mark.parametrize("suffix", READERS)
def test_every_array_opens(folder, suffix):
    paths = list(folder.glob(f"sub-*/eeg/*_{suffix}.npz"))
    assert paths
    for path in paths:
        result = READERS[suffix](path)
        with np.load(path) as stored:
            for key in stored.files:
                assert_array_equal(getattr(result, key), stored[key])


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
def test_reports_and_the_group_level_run_on_them(folder, bids, out):
    shutil.copytree(folder, out)
    assert [run(bids, out, level, "--reports-only") for level in ("participant", "group")] == [0, 0]
    explorers, subjects = (list(out.glob(pattern)) for pattern in ("sub-*/eeg/*_comodulogram.npz", "sub-*/"))
    assert len(list(out.rglob("*.html"))) == len(explorers) + len(subjects) + 1
    assert run(bids, out, "group") == 0
