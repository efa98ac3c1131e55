"""--pooled-only: the same pools without their runs' results, which can be added later."""

import pytest
from numpy.testing import assert_array_equal

from bids_powpowcat import read_study
from tests.helpers import arrays_of, noise, only, quick, record, result_in, run, sidecar, table

ONLY, POOLED = "--pooled-only --n-jobs 1", "sub-01_task-rest_desc-*"


def runs(bids, subject="01", count=2, **details):
    for number in range(1, count + 1):
        record(bids, f"sub-{subject}_task-rest_run-{number}", noise(seed=10 * int(subject) + number), **details)


def stamps(out):
    return {path.name: path.stat().st_mtime_ns for path in out.glob("sub-*/eeg/*_comodulogram.*")}


def results(out):
    return sorted(path.name.split("_desc")[0].removeprefix("sub-01_task-") for path in out.glob("sub-*/eeg/*.npz"))


@pytest.mark.parametrize("signals", ["channels", "ica"])
def test_pools_are_the_same_and_runs_can_be_added_later(bids, out, tmp_path, signals):
    runs(bids, events=[(0, 15, "early")])
    record(bids, "sub-01_task-count_run-1")
    options = f"--signals {signals} --conditions early --method robust"
    assert quick(bids, out, f"{ONLY} {options}") == quick(bids, tmp_path / "all", f"--pool-runs {options}") == 0
    assert results(out) == ["count_run-1", "rest", "rest_condition-early"]
    assert len(list(out.rglob("*run-*_channels.tsv"))) == len(list(out.rglob("*run-*_events.tsv"))) == 3
    kept, whole = (sidecar(only(root, "*rest_run-1_desc-*_comodulogram.json")) for root in (out, tmp_path / "all"))
    for key in ("AnalysisID", "Applied", "Windows", "Cleaning", "Channels", "ICA", "Components", "SamplingFrequency"):
        assert kept.get(key) == whole.get(key)
    text = (out / "logs" / "CITATION.md").read_text()
    assert all(words in text for words in ("for 3 recordings", "were pooled", "the early events", "for harmonics"))
    before = stamps(out)
    assert quick(bids, out, f"{ONLY} {options}") == 0 and stamps(out) == before
    assert quick(bids, out, f"--pool-runs {options}") == 0
    assert {name for name in before if stamps(out)[name] != before[name]} == {
        path.name for path in out.rglob("*rest_run-?_desc-*_comodulogram.json")
    }
    added, expected = arrays_of(out), arrays_of(tmp_path / "all")
    assert added.keys() == expected.keys()
    for name, arrays in expected.items():
        for key, array in arrays.items():
            assert_array_equal(added[name][key], array)


def test_an_edit_renews_the_pool_and_only_overwrite_takes_results_away(bids, out):
    runs(bids, events=[(0, 15, "early")])
    assert quick(bids, out, ONLY) == 0
    only(out, "*run-2*_events.tsv").write_text("onset\tduration\n5\t3\n")
    assert quick(bids, out, f"{ONLY} --run-label 2") == 0 and results(out) == ["rest"]
    assert list(result_in(out, POOLED).window_dropped).count("artefact") == 7
    assert quick(bids, out, "--run-label 1 --conditions early") == quick(bids, out, ONLY) == 0
    assert results(out) == ["rest", "rest_run-1", "rest_run-1_condition-early"]
    assert quick(bids, out, f"{ONLY} --overwrite") == 0 and results(out) == ["rest"]
    assert sorted(path.name.rpartition("_")[2] for path in out.rglob("*run-1*")) == [
        *("channels.json", "channels.tsv", "comodulogram.json", "events.json", "events.tsv")
    ]
    assert list(result_in(out, POOLED).window_dropped).count("artefact") == 7


def test_a_run_that_no_pool_takes_gets_its_result(bids, out):
    runs(bids)
    assert quick(bids, out, ONLY) == 0
    only(bids, "*run-2_eeg.edf").write_bytes(b"not an EDF")
    assert quick(bids, out, ONLY) == 1 and "rest_run-1" in results(out)
    assert [source.recording for source in read_study(out)._cohort.results] == ["sub-01_task-rest_run-1"]


def test_a_run_with_another_ica_gets_its_result(bids, out):
    runs(bids)
    record(bids, "sub-01_task-rest_run-3", names=("F3", "F4", "P3", "P4"))
    assert quick(bids, out, f"{ONLY} --signals ica") == 0 and results(out) == ["rest", "rest_run-3"]
    before = stamps(out)
    assert quick(bids, out, f"{ONLY} --signals ica") == 0 and stamps(out) == before


def test_the_pages_lead_only_to_what_exists_and_the_pool_shows_its_runs_envelopes(bids, out):
    runs(bids)
    options = f"{ONLY} --signals channels --n-freqs 20 --n-surrogates 0"
    assert run(bids, out, options=options) == run(bids, out, options=f"{options} --envelope-bands 8-12:20-30") == 0
    assert len(list(out.rglob("*run-*_envelope.npz"))) == 2
    assert ", run 2</h2>" in only(out, "*_report.html").read_text()
    page = (out / "sub-01.html").read_text()
    assert "run-2_desc-channelsPearson_events.tsv" in page and "run-2_desc-channelsPearson_report" not in page
    assert run(bids, out, options="--reports-only") == 0 and (out / "sub-01.html").read_text() == page


def test_the_group_level_gives_the_same_and_names_the_way_to_single_runs(bids, out, tmp_path, capsys):
    for subject in ("01", "02", "03"):
        runs(bids, subject)
    for root, option in ((out, ONLY), (tmp_path / "all", "--pool-runs")):
        assert quick(bids, root, option) == run(bids, root, "group", "--no-reports") == 0
    for name in ("recordings", "bands"):
        assert table(only(out / "group", f"*_{name}.tsv")) == table(only(tmp_path / "all/group", f"*_{name}.tsv"))
    quality, whole = (table(only(root, "*_quality.tsv")) for root in (out, tmp_path / "all"))
    assert [row["windows_kept"] for row in quality] == [row["windows_kept"] for row in whole] + ["n/a"] * 3
    assert [row["reliability"] == "n/a" for row in quality] == [True] * 6 + [False] * 3
    assert not any("run-" in row["page"] for row in quality)
    assert run(bids, out, "group") == 0 and "Reliability of one" in (out / "group.html").read_text()
    for option in ("--no-pool-runs", "--run-label 1", "--contrast run 1 2"):
        capsys.readouterr()
        assert run(bids, out, "group", f"--no-reports {option}") != 0
        assert "again without --pooled-only" in capsys.readouterr().err
    only(bids, "sub-03*run-2_eeg.edf").unlink()
    assert run(bids, out, "group", "--no-reports --overwrite") == 0 and "so it is left out" in capsys.readouterr().err
    assert len(table(only(out / "group", "*_quality.tsv"))) == 6


def test_it_contradicts_no_pool_runs(bids, out, capsys):
    assert quick(bids, out, f"{ONLY} --no-pool-runs") != 0 and "contradict" in capsys.readouterr().err
