"""What Windows and macOS do differently, as far as it can be simulated on any system."""

import ast
import errno
import os
import re
import subprocess
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest

from bids_powpowcat import systems
from bids_powpowcat.dataset.discovery import unindexed
from bids_powpowcat.derivatives import folder, provenance
from bids_powpowcat.errors import OutputError
from bids_powpowcat.storage import atomic
from bids_powpowcat.workflows.scheduling import _start_worker

from .helpers import EXAMPLE, REPOSITORY, link, noise, only, quick, record, run, table


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(systems, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    monkeypatch.setattr(systems, "_PAUSES", (0, 0, 0))


def hold(monkeypatch, name, methods, times):
    """As Windows refuses a file that another program has open."""
    refusals = iter(range(times))

    def refusing(original):
        def method(path, *arguments, **keywords):
            target = arguments[0] if original.__name__ == "replace" else path
            is_read = original.__name__ == "open" and "+" not in "".join(map(str, arguments))
            if target.name.endswith(name) and target.name[0] != "." and not is_read and next(refusals, -1) >= 0:
                raise PermissionError(errno.EACCES, "Access is denied", str(target))
            return original(path, *arguments, **keywords)

        return method

    for method in methods:
        monkeypatch.setattr(Path, method, refusing(getattr(Path, method)))


@pytest.mark.parametrize("separator", ["/", "\\"])
@pytest.mark.parametrize(("subjects", "indexed"), [([], [0, 1, 2]), (["01"], [0, 1])])
def test_only_the_subjects_are_indexed(separator, subjects, indexed):
    paths = ["/sub-01", "/sub-01/eeg/a.edf", "/sub-010/eeg", "/sourcedata/sub-01/eeg", "/derivatives", "/sub-01/.old"]
    ignored = [any(rule.search(path.replace("/", separator)) for rule in unindexed(subjects)) for path in paths]
    assert [index for index, is_ignored in enumerate(ignored) if not is_ignored] == indexed


@pytest.mark.parametrize(
    "path",
    [PureWindowsPath(r"C:\EEG µ\#1 100%"), PureWindowsPath(r"\\lab\share\EEG data"), PurePosixPath("/data/ü?#")],
)
def test_a_dataset_is_found_by_its_uri(path):
    assert type(path)(systems.path_in_uri(path.as_uri())) == path


def test_help_prints_in_a_code_page():
    code = "from bids_powpowcat.cli import main\ntry: main(['--help'])\nfinally: print('× − ≤ µ 脳')"
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=REPOSITORY).decode("cp1252")
    assert "--participant-label" in printed and printed.splitlines()[-1] == r"× - <= µ \u8133"


def test_the_package_names_the_encoding_of_every_text_file():
    unnamed = []
    for path in (REPOSITORY / "bids_powpowcat").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and re.search(
                r"\.(read_text|write_text|open)$|^open$", ast.unparse(node.func)
            ):
                is_named = re.search(r"encoding=|'[rwa]b\+?'|archive\.open", ast.unparse(node))
                unnamed += [] if is_named else [f"{path.name}:{node.lineno}"]
    assert unnamed == []


@pytest.mark.parametrize("method", ["open", "replace", "unlink"])
def test_a_file_that_is_briefly_open_is_waited_for(windows, monkeypatch, tmp_path, method):
    paths = [tmp_path / "a.tsv", tmp_path / "a.json"]
    atomic.write_together(dict.fromkeys(paths, atomic.text_writer("old")))
    hold(monkeypatch, "a.json", [method], times=3)
    atomic.write_together(dict.fromkeys(paths, atomic.text_writer("new")))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new", "new"]


def test_a_table_that_is_open_in_excel_is_named_and_costs_no_result(windows, monkeypatch, bids, out):
    record(bids)
    assert quick(bids, out) == 0
    before = {path: path.read_bytes() for path in out.glob("sub-01/eeg/*")}
    hold(monkeypatch, "_bands.tsv", ["open", "replace", "unlink"], times=99)
    assert quick(bids, out, "--overwrite --fmin 2") == 1
    assert "_bands.tsv: Access is denied; close it if" in table(out / "failures.tsv")[0]["cause"]
    assert {path: path.read_bytes() for path in out.glob("sub-01/eeg/*")} == before


def test_a_path_that_is_too_long_is_called_so(windows):
    missing = FileNotFoundError(errno.ENOENT, "No such file", "partial", None, "x" * 260)
    assert "has 260 characters" in systems.file_fault(missing, "out", "look")
    assert (
        systems.file_fault(FileNotFoundError(errno.ENOENT, "No such file"), "out", "look") == "out: No such file; look"
    )


def test_the_examples_names_are_legal_distinct_and_leave_room(example_output):
    paths = [path.relative_to(example_output).as_posix() for path in example_output.rglob("*")]
    assert len({path.casefold() for path in paths}) == len(paths) and max(map(len, paths)) <= 130
    illegal = r'[<>:"|?*\\]|[. ](/|$)|(^|/)(con|prn|aux|nul|com\d|lpt\d)(\.|/|$)'
    assert [path for path in paths if re.search(illegal, path, re.I)] == []


def test_a_temporary_name_is_hardly_longer_than_the_shortest_results(tmp_path):
    path, lengths = tmp_path / "sub-01_task-a_desc-icaRobust_comodulogram.npz", []
    atomic.write_together({path: lambda partial: (lengths.append(len(partial.name)), partial.touch())})
    assert lengths[0] <= len(path.name) + 8


def test_an_edit_that_keeps_the_size_and_times_is_noticed(windows, monkeypatch, bids, out):
    monkeypatch.setattr(provenance, "_stamp", lambda path: [path.stat().st_size, 0, 0])
    record(bids)
    assert quick(bids, out) == 0
    before = only(out, "*.npz").stat().st_mtime_ns
    assert quick(bids, out) == 0 and only(out, "*.npz").stat().st_mtime_ns == before
    record(bids, samples=noise(seed=1))
    provenance._checksum.cache_clear()  # as in a new process
    assert quick(bids, out) == 0 and only(out, "*.npz").stat().st_mtime_ns != before


def test_names_that_differ_only_in_case_are_refused_where_the_disk_ignores_it(bids, out, capsys):
    record(bids)
    assert quick(bids, out, "--desc clean") == 0
    (out / "DATASET_DESCRIPTION.JSON").touch()
    assert quick(bids, out, "--desc Clean --overwrite") == 73 and "use --desc clean" in capsys.readouterr().err
    assert quick(bids, out, "--desc clean") == 0
    with pytest.raises(OutputError, match="can't tell sub-01_task-rest from sub-01_task-Rest"):
        folder.check_letter_case(out, "clean", ["sub-01_task-rest", "sub-01_task-Rest"])


def test_the_dataset_is_recognised_under_other_capitals(tmp_path):
    (dataset := tmp_path / "bids").mkdir()
    if not (tmp_path / "BIDS").exists():
        assert systems.spelled_as(dataset, tmp_path / "BIDS" / "out") == tmp_path / "BIDS" / "out"
        link(tmp_path / "BIDS", dataset)
    assert systems.spelled_as(dataset, tmp_path / "BIDS" / "out") == dataset / "out"


@pytest.mark.parametrize("path", [r"C:\data\filter.json", r"C:\Users\filter.json", r"C:\temp\filter.json"])
def test_a_windows_path_in_double_quotes_gets_advice(tmp_path, out, capsys, path):
    (config := tmp_path / "study.toml").write_text(f'bids_filter_file = "{path}"')
    assert quick(EXAMPLE, out, f"--config {config}") == 64 and "single quotes" in capsys.readouterr().err.lower()


def test_a_worker_leaves_when_its_parent_does(windows, monkeypatch):
    parent, codes = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(0.2)"]), []
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("threading.Thread.start", lambda thread: thread.run())
    monkeypatch.setattr("os._exit", lambda code: codes.append((code, parent.poll() is not None)))
    _start_worker(parent.pid)
    assert codes == [(1, True)]


def test_another_users_process_keeps_its_partial_file(monkeypatch, tmp_path):
    def refuse(process):
        raise psutil.AccessDenied

    (path := tmp_path / f".partial-{atomic._host()}-{os.getpid()}-0_a.json").touch()
    monkeypatch.setattr(psutil.Process, "status", refuse)
    atomic.remove_abandoned(tmp_path)
    assert path.exists()


def test_the_figures_of_tasks_that_differ_only_in_case_have_names_that_differ_more(bids, out):
    for stem in ("sub-01_task-rest", "sub-02_task-Rest"):
        record(bids, stem)
    assert quick(bids, out) == run(bids, out, "group") == 0
    assert len({path.name.casefold() for path in out.glob("group/*_channels.svg")}) == 2
