"""BIDSPath, MNE's keywords and the help of the Python functions."""

import doctest
import inspect
import warnings

import mne
import numpy as np
import pytest
from mne_bids import BIDSPath
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import (
    PowPowCatError,
    PowPowCatWarning,
    comodulogram,
    condition_comodulograms,
    cross_comodulogram,
    envelope_correlation,
)
from bids_powpowcat.api import recordings
from tests.helpers import NAMES, noise, quick, record, result_in, warned

SMALL = {"n_freqs": 20, "n_surrogates": 200, "max_surrogates": 0}


@pytest.fixture
def raw():
    info = mne.create_info([*NAMES, "EOG"], 128, ["eeg"] * 4 + ["eog"])
    made = mne.io.RawArray(1e-6 * noise(5, 60), info, first_samp=640, verbose="error")
    made.set_annotations(mne.Annotations([12, 20, 30], [0, 2, 15], ["EDGE boundary", "BAD_x", "go"]))
    made.info["bads"] = ["Cz"]
    return made


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--channels fz o2 --highpass 2", {"picks": ["fz", "o2"], "highpass": 2}),
        ("--signals ica", {"ica": "auto"}),
        ("--clean auto", {"clean": "auto"}),
    ],
)
def test_a_bids_path_is_read_as_the_command_line_reads_it(bids, out, flags, keywords):
    samples = noise() + 5000
    samples[2, 2000:2010] += 900
    listed = record(bids, samples=samples, events=[(10.2, 0, "boundary"), (20, 2, "BAD_x")])
    listed = listed.with_name("sub-01_task-rest_channels.tsv")
    listed.write_text(listed.read_text().replace("Cz\tEEG\tuV\tgood", "Cz\tEEG\tuV\tbad"), encoding="utf-16")
    assert quick(bids, out, flags) == 0
    found, expected = comodulogram(BIDSPath("01", task="rest", root=bids), **SMALL, **keywords), result_in(out)
    assert found.names.tolist() == expected.names.tolist() and found.warnings == expected.warnings
    assert_array_equal(found.window_dropped, expected.window_dropped)
    assert_allclose(found.r, expected.r, atol=1e-5)


def test_a_bids_paths_channels_come_in_the_order_of_picks(bids):
    record(bids)
    path = BIDSPath("01", task="rest", root=bids)
    forward, backward = (comodulogram(path, picks=picks, **SMALL) for picks in (["Fz", "O2"], ["O2", "Fz"]))
    assert backward.names.tolist() == ["O2", "Fz"]
    assert_allclose(backward.r, forward.r[::-1])
    assert_array_equal(backward.channel_positions, forward.channel_positions[::-1])


def test_a_bids_path_must_name_one_recording(bids):
    for task in ("rest", "move"):
        record(bids, f"sub-01_task-{task}")
    with pytest.raises(PowPowCatError, match=r"matches 2 recordings.*task-move"):
        comodulogram(BIDSPath("01", root=bids))


@pytest.mark.parametrize(
    ("picks", "names"),
    [("eeg", ["Fz", "O1", "O2"]), (["O2", "Cz"], ["O2", "Cz"]), ([1, 4], ["Cz", "EOG"]), (slice(2, 4), ["O1", "O2"])],
)
def test_picks_are_mnes(raw, picks, names):
    result = comodulogram(raw, picks=picks, reject="none", **SMALL)
    rows = raw.get_data(names)
    marks = [(12, 0, "boundary"), (20, 2, "bad")]
    expected = condition_comodulograms(
        rows, ["all"], events=[*marks, (0, 60, "all")], sfreq=128, reject="none", **SMALL
    )
    assert result.names.tolist() == names
    assert_allclose(result.r, expected["all"].r, atol=1e-9)


def test_picks_of_components_and_of_an_array_and_wrong_ones(raw):
    ica = mne.preprocessing.ICA(3, method="picard", rng=0, verbose="error").fit(raw, verbose="error")
    whole, part = (comodulogram(raw, ica=ica, picks=picks, reject="none", **SMALL) for picks in (None, [2, "IC001"]))
    assert part.names.tolist() == ["IC003", "IC001"]
    assert_allclose(part.r, whole.r[[2, 0]])
    assert_allclose(part.maps, whole.maps[[2, 0]])
    assert comodulogram(noise(), sfreq=128, picks=[3], **SMALL).names.tolist() == ["3"]
    for keywords in ({"picks": "Oz"}, {"picks": [3], "ica": ica}):
        with pytest.raises(PowPowCatError, match="picks is"):
            comodulogram(raw, **keywords)


def test_tmin_and_tmax_crop_as_mne_does(raw):
    cropped = raw.copy().crop(10.25, 50)
    found, expected = (
        condition_comodulograms(data, "go", **span, **SMALL)["go"]
        for data, span in ((raw, {"tmin": 10.25, "tmax": 50}), (cropped, {}))
    )
    assert_array_equal(found.window_dropped, expected.window_dropped)
    assert_array_equal(found.r, expected.r)
    assert_array_equal(comodulogram(raw, tmin=10.25, tmax=50, **SMALL).r, comodulogram(cropped, **SMALL).r)
    events = np.c_[np.arange(30) * 256, np.zeros(30, int), np.arange(30) % 2 + 1]
    epochs = mne.EpochsArray(
        1e-6 * noise(5, 60).reshape(30, 5, 256), raw.info, events, -0.5, {"a": 1, "b": 2}, verbose="error"
    )
    found = condition_comodulograms(epochs, "b", tmin=0.25, tmax=1.25, **SMALL)["b"]
    assert_array_equal(found.r, comodulogram(epochs["b"].crop(0.25, 1.25), **SMALL).r)
    with pytest.raises(PowPowCatError, match="within 0 to 60 s"):
        comodulogram(raw, tmax=70)


def test_projectors_that_were_not_applied_are_named(raw):
    raw.set_eeg_reference(projection=True, verbose="error")
    assert warned(comodulogram(raw, **SMALL), "apply_proj") and not warned(
        comodulogram(raw.apply_proj(), **SMALL), "proj"
    )


def test_verbose_is_mnes(raw, capsys):
    with pytest.warns(PowPowCatWarning):
        comodulogram(raw, verbose=True, **SMALL)
    assert "Analysing 3 signals" in capsys.readouterr().out
    with warnings.catch_warnings(action="error"):
        assert comodulogram(raw, verbose="error", **SMALL).warnings


@pytest.mark.parametrize("function", [comodulogram, condition_comodulograms, cross_comodulogram, envelope_correlation])
def test_help_explains_every_keyword_and_its_example_runs(function):
    explained = {
        name for line in function.__doc__.splitlines() if " : " in line for name in line.split(" : ")[0].split(", ")
    }
    assert explained == inspect.signature(function).parameters.keys()
    example = doctest.DocTestParser().get_doctest(function.__doc__, vars(recordings).copy(), function.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
