"""Results that outlive their inputs are redone, left out or named."""

import shutil

import pytest

from bids_powpowcat import read_study
from tests.helpers import QUICK, edit, link, noise, only, quick, record, result_in, run, table

PAGES = f"{QUICK.replace('--no-reports', '')} --n-jobs 1"
POOL = "--pool-runs --n-jobs 1"
POOLED = "sub-01_task-rest_desc-*"


def marked(out):
    """The pages that call a result out of date."""
    pages = [*out.glob("sub-*.html"), *out.glob("sub-*/**/*.html")]
    return sorted(page.stem.split("_desc")[0] for page in pages if "Out of date" in page.read_text(encoding="utf-8"))


def grouped(bids, out, options=""):
    assert run(bids, out, "group", f"--no-reports {options}") == 0
    return [row["recording"] for row in table(next(out.glob("group/*_recordings.tsv")))]


def remove(bids, pattern):
    for path in list(bids.rglob(pattern)):
        path.unlink()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    for seed, stem in enumerate(("sub-01_task-rest", "sub-01_task-work", "sub-02_task-rest")):
        record(folder / "bids", stem, noise(seed=seed), events=[(0, 15, "early")])
    assert run(folder / "bids", folder / "out", options=f"{PAGES} --conditions early") == 0
    return folder


@pytest.fixture
def study(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    return tmp_path / "bids", tmp_path / "out"


WORK = ["sub-01", "sub-01_task-work", "sub-01_task-work_condition-early"]
CHANGES = {
    "samples": lambda bids: record(bids, "sub-01_task-work", noise(seed=9), events=[(0, 15, "early")]),
    "edited sidecar": lambda bids: edit(only(bids, "*work_events.tsv"), b"15", b"14"),
    "added sidecar": lambda bids: (bids / "task-work_eeg.json").write_text("{}"),
    "removed sidecar": lambda bids: remove(bids, "*work_channels.tsv"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_input_is_named_by_the_group_and_the_pages_until_it_is_restored(study, finished, change, capsys):
    bids, out = study
    CHANGES[change](bids)
    assert len(grouped(bids, out)) == 3 and marked(out) == WORK
    assert "Out of date, but used here: sub-01_task-work" in capsys.readouterr().err
    shutil.rmtree(bids)
    shutil.copytree(finished / "bids", bids, copy_function=shutil.copy)  # the same content at other times
    assert len(grouped(bids, out)) == 3 and marked(out) == [] and "Out of date" not in capsys.readouterr().err


def test_a_deleted_recording_keeps_its_files_but_leaves_the_group(study, capsys):
    bids, out = study
    remove(bids, "*task-work*")
    shutil.rmtree(bids / "sub-02")
    assert run(bids, out, options=f"{PAGES} --conditions early") == 0
    assert "is no longer in the dataset" in capsys.readouterr().err and len(list(out.rglob("*.npz"))) == 6
    assert marked(out) == [*WORK, "sub-02", "sub-02_task-rest", "sub-02_task-rest_condition-early"]
    assert grouped(bids, out) == ["sub-01_task-rest"] and "Out of date, and left out" in capsys.readouterr().err
    assert set(read_study(out).to_data_frame()["recording"]) == {"sub-01_task-rest"}


def test_a_job_for_one_subject_leaves_the_others_alone(study):
    bids, out = study
    shutil.rmtree(bids / "sub-02")
    assert run(bids, out, options=f"{PAGES} --conditions early --participant-label 01") == 0 and marked(out) == []


@pytest.mark.parametrize("how", ["moved", "only its tables", "dropped by datalad"])
def test_a_dataset_that_is_not_here_makes_nothing_stale(study, how, capsys):
    bids, out = study
    for path in list(bids.rglob("*.edf")) if how != "moved" else ():
        path.unlink()
        if how == "dropped by datalad":
            link(path, "absent")
    if how == "moved":
        bids.rename(bids.with_name("elsewhere"))
    assert len(grouped(bids, out)) == 3 and marked(out) == [] and "Out of date" not in capsys.readouterr().err


def test_a_condition_left_from_an_earlier_command_loses_its_page_and_is_named(study, capsys):
    bids, out = study
    CHANGES["samples"](bids)
    assert run(bids, out, options=PAGES) == 0 and "work_condition-early" in capsys.readouterr().err
    assert marked(out) == ["sub-01"] and not list(out.rglob("*work_condition*.html"))
    grouped(bids, out)
    assert "and left out: sub-01_task-work_condition-early" in capsys.readouterr().err
    assert run(bids, out, options=f"{PAGES} --conditions early") == 0
    assert marked(out) == [] and only(out, "*work_condition*.html")


def test_an_edit_or_a_failure_marks_the_pages_of_the_old_result(study):
    bids, out = study
    edit(only(out, "sub-02*_channels.tsv"), b"good", b"bad")
    only(bids, "*work_eeg.edf").write_bytes(b"broken")
    assert run(bids, out, options=f"{PAGES} --task work") == 1
    assert marked(out) == [*WORK, "sub-02", "sub-02_task-rest", "sub-02_task-rest_condition-early"]
    remove(bids, "*task-work*")
    assert run(bids, out, options=f"{PAGES} --participant-label 01") == 0 and not (out / "failures.tsv").exists()


def runs(bids, numbers, ending=""):
    return [record(bids, f"sub-01_task-rest_run-{number}{ending}", noise(seed=number)) for number in numbers]


@pytest.mark.parametrize("had_result", [False, True])
def test_a_mended_run_joins_the_pool(bids, out, had_result):
    path = runs(bids, (1, 2, 3))[-1]
    whole = path.read_bytes()
    assert not had_result or quick(bids, out, POOL) == 0
    path.write_bytes(b"")
    assert quick(bids, out, POOL) == 1 and grouped(bids, out) == ["sub-01_task-rest"]
    path.write_bytes(whole)
    assert quick(bids, out, "--run-label 3") == 0 and len(grouped(bids, out)) == 3
    assert quick(bids, out, POOL) == 0 and len(result_in(out, POOLED).metadata["Runs"]) == 3
    assert grouped(bids, out) == ["sub-01_task-rest"]


def test_a_pool_is_named_when_a_run_comes_or_goes_but_not_for_one_left_out_on_purpose(bids, out, capsys):
    runs(bids, (1, 2, 3))
    assert run(bids, out, options=f"{PAGES} --pool-runs --run-label 1 2") == 0 and marked(out) == []
    runs(bids, (4,))
    assert grouped(bids, out) == ["sub-01_task-rest"] and marked(out) == ["sub-01", "sub-01_task-rest"]
    assert "run-4 was added to the dataset" in capsys.readouterr().err
    remove(bids, "*run-[234]_*")
    assert grouped(bids, out) == ["sub-01_task-rest_run-1"]
    assert marked(out) == ["sub-01", "sub-01_task-rest", "sub-01_task-rest_run-2"]


def test_a_pool_of_inputs_with_a_desc_is_current(bids, out, capsys):
    runs(bids, (1, 2), "_desc-clean")
    assert quick(bids, out, POOL) == 0 and grouped(bids, out) == ["sub-01_task-rest"]
    assert quick(bids, out, POOL) == 0 and "0 recordings computed" in capsys.readouterr().err
