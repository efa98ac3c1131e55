"""second_release/ holds a simulated dataset and what version 0.2.0 made of it. It is never regenerated.

The commands are those below. Between two runs of the first, sub-02's IC003 was marked bad and sub-01 got a bad span.
The logs were then deleted, and the link to the dataset was made relative.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import read_comodulogram, read_study
from tests.helpers import only, result_in, run, table

RELEASED = Path(__file__).with_name("second_release")
OPTIONS = "--preset robust --no-reports --n-jobs 1"
SIZES = "--n-freqs 8 --n-surrogates 200 --max-surrogates 0"
ANALYSES = [f"{SIZES} --conditions early late", f"{SIZES} --signals channels --channels O1 O2"]
TESTS = {
    "*earlyVslate_contrast.npz": "--signals ica --n-clusters 2 --contrast condition early late",
    "*earlyVslate_model-age_model.npz": "--signals ica --n-clusters 2 --contrast condition early late --model age",
    "*channelsRobust_model-age_model.npz": "--signals channels --model age",
}


@pytest.fixture
def released(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "released")
    return folder / "raw", folder / "output"


def contents(output):
    return {path: path.read_bytes() for path in output.glob("sub-*/eeg/*")}


def test_every_result_opens_with_its_arrays_and_tables():
    paths = list(RELEASED.glob("output/sub-*/eeg/*_comodulogram.npz"))
    assert len(paths) == 24
    for path in paths:
        result = read_comodulogram(path)
        with np.load(path) as stored:
            for key in stored.files:
                assert_array_equal(getattr(result, key), stored[key])
        written = table(path.with_name(path.name.replace("comodulogram.npz", "bands.tsv")))
        assert_allclose(
            result.to_data_frame("bands")["r"].astype(float),
            [float(row["r"].replace("n/a", "nan")) for row in written],
            atol=1e-4,
        )


def test_a_rerun_finds_it_done_and_keeps_the_edits(released, capsys):
    before = contents(released[1])
    for analysis in ANALYSES:
        assert run(*released, options=f"{OPTIONS} {analysis}") == 0
        assert "0 recordings computed" in capsys.readouterr().err
    assert contents(released[1]) == before
    assert result_in(released[1], "sub-02*run-1_desc-icaRobust").names.tolist() == ["IC001", "IC002"]
    assert "artefact" in result_in(released[1], "sub-01*run-2_desc-icaRobust").window_dropped


def test_its_reports_are_built_with_every_test(released):
    raw, output = released
    shutil.rmtree(raw)
    assert [run(raw, output, level, "--reports-only") for level in ("participant", "group")] == [0, 0]
    assert len(list(output.rglob("*.html"))) == 24 + 4 + 1
    page = (output / "group.html").read_text(encoding="utf-8")
    assert page.count("early against late") > page.count("early against late, model age") > 0
    assert page.count("model age") > page.count("early against late, model age")


@pytest.mark.parametrize("pattern", TESTS)
def test_the_group_level_gives_its_estimates_again(released, pattern):
    shutil.rmtree(released[1] / "group")
    assert run(*released, "group", f"{OPTIONS} {TESTS[pattern]}") == 0
    with np.load(only(RELEASED, pattern)) as before, np.load(only(released[1] / "group", pattern)) as after:
        key = "estimate" if "estimate" in before else "difference"
        assert set(before.files) <= set(after.files) and np.isfinite(before[key]).any()
        assert_allclose(after[key], before[key], rtol=1e-4, atol=1e-6)


def test_it_opens_as_a_study():
    study = read_study(RELEASED / "output", RELEASED / "raw")
    assert (study.descs, study.subjects) == (["channelsRobust", "icaRobust"], ["01", "02", "03", "04"])
    written = table(RELEASED / "output" / "group" / "desc-icaRobust_bands.tsv")
    bands = study.select(signals="ica").to_data_frame("bands")
    assert bands["age"].tolist() == [int(row["age"]) for row in written]
    assert_allclose(bands["r"].astype(float), [float(row["r"].replace("n/a", "nan")) for row in written], atol=1e-4)
