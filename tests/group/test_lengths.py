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


def test_unequal_lengths_are_matched_unasked_where_power_drifts(tmp_path):
    takes = [Take("long", 300, drift=0.5), Take("short", 40, drift=0.5)]
    analysed(tmp_path, Population(lambda *_: takes, (0, 8), n_signals=2), 1, 0)
    study = read_study(tmp_path / "out")
    means = study.to_data_frame("bands").groupby("task")["r"].mean()
    unasked, asked = (study.test(("task", "long", "short"), match_length=given) for given in (False, True))
    assert means["long"] > means["short"] + 0.1 and unasked.effects == asked.effects
    assert any("The lengths were matched" in text for text in unasked.differences) and not asked.differences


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
