import numpy as np
import pytest

from benchmarks.null_studies import analysed
from bids_powpowcat import PowPowCatError, read_study
from bids_powpowcat.group.lengths import favours_locking
from bids_powpowcat.group.probes import Probe
from bids_powpowcat.stats.linear_models import mean_design
from simulation.studies import Population, Take
from tests.helpers import noise, quick, record


def test_matched_lengths_remove_the_locking_that_a_short_recording_has_by_chance(bids, out):
    for number in range(9):
        for task, seconds in (("short", 16), ("long", 160)):
            record(bids, f"sub-{number}_task-{task}", noise(1, seconds, seed=number + seconds), ("Oz",))
    assert quick(bids, out, "--method spearman --n-surrogates 0 --n-jobs 1") == 0
    study = read_study(out)
    plain, matched = (study.test(("task", "short", "long"), match_length=own) for own in (False, True))
    locking = study.to_data_frame("harmonics").groupby("task")["locking"].mean()
    assert locking["short"] > 2.5 * locking["long"] and "Locking was not tested for task" in plain.warnings[1]
    assert not any("locking" in effect.feature for effect in plain.effects)
    differences = [effect.estimate for effect in matched.effects if "locking" in effect.feature]
    assert len(differences) == 3 and abs(np.mean(differences)) < 0.3 * (locking["short"] - locking["long"])
    assert not matched.findings and "harmonics" in matched.corrected_over and matched.question.matched_windows == 31
    assert matched.save().name.endswith("_length-matched_tests.tsv")


def drifting_study(folder, takes, *options):
    options = ("--signals", "channels", "--method", "robust", *options)
    analysed(folder, Population(lambda *_: takes, (0, 8), n_signals=2, options=options), 1, 0)
    return read_study(folder / "out")


@pytest.mark.parametrize(("drift", "least_bias"), [(0.5, 0.1), (0.12, 0.01)])
def test_unequal_lengths_are_matched_unasked_where_power_drifts(tmp_path, drift, least_bias):
    study = drifting_study(tmp_path, [Take("long", 300, drift=drift), Take("short", 40, drift=drift)])
    means = study.to_data_frame("bands").groupby("task")["r"].mean()
    unasked, asked = (study.test(("task", "long", "short"), match_length=given) for given in (False, True))
    assert means["long"] > means["short"] + least_bias and unasked.effects == asked.effects
    assert any("The lengths were matched" in text for text in unasked.differences) and not asked.differences
    assert ["length-matched" in test.save().name for test in (unasked, asked)] == [False, True]


def test_equal_lengths_are_matched_unasked_if_one_level_sees_more_of_the_drift(tmp_path):
    events = [*((start, 2.5, "trial") for start in range(0, 300, 10)), (100, 53.25, "block")]
    study = drifting_study(tmp_path, [Take("a", 300, drift=0.3, events=events)], "--conditions", "trial", "block")
    bands = study.to_data_frame("bands").groupby("condition")[["r", "windows_kept"]].mean()
    assert bands["r"]["trial"] > bands["r"]["block"] + 0.05 and np.ptp(bands["windows_kept"]) < 2
    question = study.test(("condition", "trial", "block")).question
    assert (question.matched_windows, question.matched_seconds) == (35, 50.75)  # five trials


@pytest.mark.parametrize("drift", [0, 0.3])
def test_results_too_long_to_be_matched_are_refused_only_if_they_drift(tmp_path, drift):
    study = drifting_study(tmp_path, [Take("long", 700, drift=drift), Take("short", 100, drift=drift)])
    if drift:
        with pytest.raises(PowPowCatError, match=r"alone would shift t.*again with --save-power"):
            study.test(("task", "long", "short"))
    else:
        assert "2797 windows per recording" in study.test(("task", "long", "short")).differences[0]


def test_long_results_need_their_power_saved_and_pooled_ones_match_their_shortest_run(bids, out):
    for number in range(3):
        for run, seconds in ((1, 600), (2, 100)):
            record(bids, f"sub-{number}_task-rest_run-{run}", noise(1, seconds, seed=number + seconds), ("Oz",))
    assert quick(bids, out, "--method spearman --pool-runs --n-surrogates 0 --n-jobs 1") == 0
    with pytest.raises(PowPowCatError, match="again with --save-power"):
        read_study(out).test(model="1", match_length=True)
    assert quick(bids, out, "--method spearman --pool-runs --n-surrogates 0 --n-jobs 1 --save-power") == 0
    test = read_study(out).test(model="1", match_length=True)
    assert len(test.corrected_over) == 3 and test.question.matched_windows == 199


@pytest.mark.parametrize(("count", "ratio", "is_favoured"), [(14, 1.05, False), (14, 1.5, True), (1000, 1.05, True)])
def test_a_small_difference_in_length_matters_only_in_a_large_study(count, ratio, is_favoured):
    lengths = np.full((count, 2), 200.0) * [1, ratio]
    assert favours_locking(Probe(None, mean_design(count, 100, 0), (0, 1)), lengths) == is_favoured
