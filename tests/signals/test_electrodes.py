"""One electrode is one channel under any of its names, wherever recordings meet."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bids_powpowcat import PowPowCatError, comodulogram, cross_comodulogram, read_cross_comodulogram, read_study
from bids_powpowcat.dataset.positions import PositionSource, locate
from bids_powpowcat.dataset.template import standard_positions
from bids_powpowcat.signals.names import Cap
from simulation.head import TEN_TWENTY
from tests.helpers import edit, noise, only, open_in, quick, record, result_in, table

NEW, OLD = ("T7", "P8", "Cz", "O1"), ("EEG T3-Ref", "t6", "CZ", "O1.")
FEW = {"n_freqs": 10, "n_surrogates": 0}


def raw(names, seed=0, kind="eeg"):
    samples = np.random.default_rng(9).normal(size=(4, 4)) @ np.random.default_rng(seed).laplace(size=(4, 3840))
    return mne.io.RawArray(1e-5 * samples, mne.create_info(list(names), 128, kind), verbose="error")


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        (NEW, OLD, [True] * 4),
        (("T7-P7", "Fp1-F7", "I1"), ("EEG T3-T5", "F7-Fp1", "O9"), [True, False, True]),
        (("T3", "T7", "T5"), ("t3", "t7", "P7"), [True, True, False]),
        (("T3", "T7"), ("T3", "Cz"), [False, False]),
        (("Fp1-A1", "Fp1-A2"), ("FP1-A1", "FP1-A2"), [True, True]),
    ],
)
def test_which_names_are_one_electrode(first, second, same):
    keys = [list(Cap.of(names).keys.values()) for names in (first, second)]
    assert [one == other for one, other in zip(*keys, strict=True)] == same
    assert all(len(set(found)) == len(found) for found in keys)


def test_picks_and_pairs_take_any_name_but_never_another_electrode():
    expected = comodulogram(raw(NEW), picks=["T7", "P8"], **FEW)
    assert_array_equal(comodulogram(raw(OLD), picks=["T7", "P8"], **FEW).r, expected.r)
    assert cross_comodulogram(raw(NEW), ["T3:t6"], **FEW).names.tolist() == ["T7:P8"]
    both = raw(("T3", "T7", "Cz", "O1"))
    both.info["bads"] = ["T3"]
    for data in (both, raw(NEW, kind="seeg")):
        with pytest.raises(PowPowCatError, match="T3"):
            cross_comodulogram(data, ["T3:Cz"], **FEW)


@pytest.mark.parametrize("ica", [None, "fit", "given"])
def test_runs_that_spell_their_channels_differently_give_the_result_of_those_that_agree(ica):
    if ica == "given":
        ica = mne.preprocessing.ICA(3, method="picard", rng=0, verbose="error").fit(raw(NEW), verbose="error")
    expected = comodulogram([raw(NEW), raw(NEW, 1)], ica=ica, **FEW)
    found = comodulogram([raw(NEW), raw(OLD, 1).reorder_channels(OLD[::-1])], ica=ica, **FEW)
    assert found.names.tolist() == expected.names.tolist() and found.channel_names.tolist() == list(NEW)
    assert_allclose(found.r, expected.r, atol=1e-6)


def test_a_pool_and_its_conditions_have_todays_names(bids, out):
    record(bids, "sub-01_task-rest_run-1", names=OLD, events=[(0, 20, "early")])
    record(bids, "sub-01_task-rest_run-2", noise(seed=1), NEW)
    assert quick(bids, out, "--pool-runs --channels T3 P8 --pairs T3:T6 --conditions early --n-jobs 1") == 0
    assert result_in(out, "*run-1_desc*").names.tolist() == list(OLD[:2])
    assert [result_in(out, f"*rest_{part}*").names.tolist() for part in ("desc", "condition")] == [["T7", "P8"]] * 2
    assert read_cross_comodulogram(only(out, "*rest_desc*_crosscomodulogram.npz")).names.tolist() == ["T7:P8"]


def test_a_channel_that_is_bad_under_one_name_leaves_the_shared_ica_under_the_other(bids, out):
    for seed, (task, names) in enumerate((("new", NEW), ("old", OLD))):
        record(bids, f"sub-01_task-{task}", noise(5, seed=seed), (*names, "Pz"))
    (edited := out / "sub-01" / "eeg" / "sub-01_task-new_desc-icaPearson_channels.tsv").parent.mkdir(parents=True)
    (out / "dataset_description.json").write_text('{"GeneratedBy": [{"Name": "bids-powpowcat"}]}')
    edited.write_text("name\tstatus\nt3\tbad\n")
    assert quick(bids, out, "--signals ica --n-jobs 1") == 0 and only(out, "*_ica.fif")
    assert result_in(out, "*old*").channel_names.tolist() == [*OLD[1:], "Pz"]
    row = table(only(out, "*old*_channels.tsv"))[0]
    assert (row["name"], row["status"]) == (OLD[0], "bad") and "task-new" in row["status_description"]


def test_the_group_joins_old_and_new_names_but_not_in_a_cap_with_both(bids, out):
    for number, names in enumerate((OLD, NEW, ("T3", "T7", "Cz", "O1"))):
        record(bids, f"sub-{number}_task-rest", noise(seed=number), names)
    assert quick(bids, out, "--channels T3 Cz --n-jobs 1") == 0
    means = read_study(out).average()
    assert dict(zip(means.names.tolist(), means.n_subjects[0].tolist(), strict=True)) == {"T7": 2, "CZ": 3, "T3": 1}
    chosen = read_study(out).select(subject=["0", "1"], channels="T3").to_data_frame("bands")
    assert set(chosen["name"]) == {"T7"} and chosen["participant_id"].nunique() == 2


def test_channels_tsv_is_matched_by_electrode_and_names_a_numbered_channel(bids):
    listed = record(bids, names=NEW).with_name("sub-01_task-rest_channels.tsv")
    listed.write_text("name\ttype\tstatus\nT6\tEEG\tbad\nT3\tEEG\tgood\nCz\tEEG\tgood\nO1\tEEG\tgood\n")
    assert open_in(bids).good_names() == ["T7", "Cz", "O1"]
    record(bids, names=("B11", "B12", "B13", "B14"))
    for number, name in enumerate(("T3", "T6", "Cz", "O1"), 11):
        edit(listed, b"B%d" % number, name.encode())
    assert list(open_in(bids).cap.keys.values()) == list(Cap.of(NEW).keys.values())


def test_a_measured_position_is_found_under_the_other_name():
    points = {name: standard_positions()[name.casefold()] for name in TEN_TWENTY}
    points["T7"] = points["T7"] + [0, 12, 0]
    source, old = (
        [PositionSource("a file", points, axes="RAS")],
        ["T3" if name == "T7" else name for name in TEN_TWENTY],
    )
    assert_allclose(locate(old, source).of(old), locate(TEN_TWENTY, source).of(TEN_TWENTY), atol=0.5)
