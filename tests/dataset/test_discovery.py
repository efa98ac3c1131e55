import pytest

from bids_powpowcat.dataset.discovery import discover
from bids_powpowcat.options.selection import Selection
from simulation.bids import write_json
from tests.helpers import STEM, link, noise, quick, record, result_in, run, table

STEMS = ("sub-1_ses-a_task-rest_run-0", "sub-1_ses-a_task-rest_run-02", "sub-1_ses-b_task-move", "sub-10_task-rest")


@pytest.fixture
def dataset(bids):
    for stem in STEMS:
        record(bids, stem, noise(seconds=1))
    record(bids / "derivatives" / "other", "sub-1_task-rest", noise(seconds=1))
    return bids


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ({}, [3, 0, 1, 2]),
        ({"participant_label": ["sub-1"]}, [0, 1, 2]),
        ({"session_label": ["b"]}, [2]),
        ({"task_label": ["task-rest"], "participant_label": ["10"]}, [3]),
        ({"run_label": ["0", "2"]}, [0, 1]),
    ],
)
def test_selection(dataset, selection, expected):
    assert [item.name for item in discover(dataset, Selection(**selection)).selected] == [STEMS[i] for i in expected]


@pytest.mark.parametrize("query", [{"task": "rest", "session": None}, {"eeg": {"subject": ["10"], "task": "*"}}])
def test_a_filter_file(dataset, tmp_path, query):
    write_json(tmp_path / "filter.json", query)
    assert [item.name for item in discover(dataset, Selection(bids_filter_file=tmp_path / "filter.json")).selected] == [
        STEMS[3]
    ]


def test_a_filter_with_an_unknown_entity_is_a_usage_error(dataset, out, tmp_path):
    write_json(tmp_path / "filter.json", {"tsak": "rest"})
    assert run(dataset, out, options=f"--bids-filter-file {tmp_path / 'filter.json'}") == 64


def test_a_dry_run_lists_and_writes_nothing(dataset, out, capsys):
    assert run(dataset, out, options="--dry-run") == 0
    assert len(capsys.readouterr().out.splitlines()) == 4 and not out.exists()


def test_a_dangling_link_asks_for_datalad(bids, out):
    path = record(bids)
    path.unlink()
    link(path, "../../.git/annex/objects/absent.edf")
    assert quick(bids, out) == 1
    assert "datalad get" in table(out / "failures.tsv")[0]["cause"]


def test_one_recording_in_two_formats_is_refused(bids, out):
    record(bids)
    record(bids, extension=".vhdr")
    assert quick(bids, out) == 1
    assert "same recording twice" in table(out / "failures.tsv")[0]["cause"]


@pytest.mark.parametrize("extension", [".edf", ".vhdr", ".set"])
def test_an_annexed_dataset_under_folders_with_misleading_names(tmp_path, out, extension):
    bids = tmp_path / ".cache" / "meg" / "sub-99" / "derivatives" / "my data [1]"
    folder = record(bids, extension=extension).parent
    (bids / ".git").mkdir()
    for number, path in enumerate(list(folder.iterdir())):
        link(path, path.replace(bids / ".git" / f"object{number}"))
    assert quick(bids, out) == 0
    assert result_in(out / "sub-01" / "eeg").metadata["Sources"][0] == f"bids:raw:sub-01/eeg/{STEM}_eeg{extension}"
