import json
import shutil

import pytest

from bids_powpowcat import read_study
from simulation.bids import write_table
from simulation.results import write_subjects
from tests.helpers import only, quick, record, run, sidecar

CONTRAST = "--contrast group a b --n-permutations 100"


def label(bids, groups):
    bids.mkdir(exist_ok=True)
    rows = [(f"sub-{number:03d}", group, number) for number, group in enumerate(groups, 1)]
    write_table(bids / "participants.tsv", ("participant_id", "group", "score"), rows)


@pytest.fixture
def tested(bids, out):
    write_subjects(out, 8, 1, signals="channels", n_freqs=10, n_signals=1)
    label(bids, "aaaabbbb")
    assert run(bids, out, "group", f"{CONTRAST} --no-reports") == 0
    assert run(bids, out, "group", "--model score --n-permutations 100 --no-reports") == 0


def saved_tests(out):
    return sorted(path.name.split("_")[1] for path in out.glob("group/*_tests.tsv"))


def is_marked(bids, out):
    assert run(bids, out, "group", "--reports-only") == 0
    on_page = "out of date" in (out / "group.html").read_text(encoding="utf-8")
    assert on_page == any("out of date" in path.read_text(encoding="utf-8") for path in out.glob("group/*captions.txt"))
    return on_page


def test_a_test_of_old_labels_is_marked_until_they_return_and_set_aside_by_the_next_run(tested, bids, out, capsys):
    label(bids, "abababab")
    assert is_marked(bids, out)
    label(bids, "aaaabbbb")
    assert not is_marked(bids, out)
    label(bids, "abababab")
    assert run(bids, out, "group", "--no-reports") == 0 and "contrast-aVsb is out of date" in capsys.readouterr().err
    assert saved_tests(out) == ["model-score"] and only(out / "group" / "replaced", "*aVsb_tests.tsv")
    assert not (out / "group.html").exists()


def test_a_command_that_fails_leaves_no_page_that_looks_current(tested, bids, out):
    assert not is_marked(bids, out)
    label(bids, "aaaacccc")
    assert run(bids, out, "group", CONTRAST) == 18
    assert "can no longer be made" in (out / "group.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("event", ["added", "removed", "corrected"])
def test_a_result_that_changes_outdates_the_analysis(tested, bids, out, event, tmp_path):
    if event == "added":
        write_subjects(tmp_path / "more", 9, 1, signals="channels", n_freqs=10, n_signals=1)
        shutil.copytree(tmp_path / "more" / "sub-009", out / "sub-009")
    elif event == "removed":
        shutil.rmtree(out / "sub-008")
    else:
        path = only(out, "sub-001*_comodulogram.json")
        path.write_text(json.dumps(sidecar(path) | {"Corrections": ["line-noise"]}))
    assert is_marked(bids, out)
    read_study(out, bids).average().save()
    assert saved_tests(out) == [] and not is_marked(bids, out)


def test_a_selection_is_not_outdated_by_what_lies_outside_it(tested, bids, out):
    assert run(bids, out, "group", "--participant-label 001 002 003 --no-reports") == 0
    shutil.rmtree(out / "sub-008")
    assert not is_marked(bids, out)


def test_the_participant_level_says_when_it_outdates_the_group(bids, out, capsys):
    record(bids)
    assert quick(bids, out) == 0 and run(bids, out, "group") == 0 and quick(bids, out) == 0
    assert "out of date" not in capsys.readouterr().err and (out / "group.html").exists()
    record(bids, "sub-02_task-rest")
    assert quick(bids, out) == 0 and "out of date" in capsys.readouterr().err and not (out / "group.html").exists()


def test_levels_that_differ_only_in_signs_or_letter_case_have_their_own_files(bids, out):
    write_subjects(out, 12, 1, signals="channels", n_freqs=10, n_signals=1)
    label(bids, ["e4+"] * 3 + ["e4-"] * 3 + ["E4"] * 3 + ["ü" * 300] * 3)
    study = read_study(out, bids)
    pairs = [("e4+", "e4-"), ("e4-", "e4+"), ("E4", "e4+"), ("e4+", "ü" * 300), ("e4-", "e4+")]
    paths = [study.test(("group", *pair), n_permutations=100).save() for pair in pairs]
    assert len({path.name.casefold() for path in paths}) == 4 and paths[1] == paths[4] and len(saved_tests(out)) == 4
