"""Failures, kills, a full disk, shared folders and Dask. Every process here is started by the test."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest
from numpy.testing import assert_equal

from bids_powpowcat import read_comodulogram
from bids_powpowcat.derivatives.catalog import find_saved
from simulation.head import TEN_TWENTY
from tests.helpers import QUICK, arrays_of, noise, quick, record, run, table

OPTIONS = "--signals channels --n-freqs 40 --n-surrogates 1000 --max-surrogates 0"
pytestmark = pytest.mark.workers
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs the signals, limits or process names of POSIX")


@dataclass(frozen=True)
class Dataset:
    bids: Path
    options: str
    kills: int
    arrays: dict  # of an unbroken run
    pages: int


def computed(folder, options, kills):
    assert run(folder / "bids", folder / "out", options=options) == 0
    return Dataset(folder / "bids", options, kills, arrays_of(folder / "out"), len(list(folder.rglob("*.html"))))


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    for number in range(16):
        record(folder / "bids", f"sub-{number:02d}_task-rest", noise(seconds=200, seed=number))
    return computed(folder, OPTIONS, 10)


@pytest.fixture(scope="module")
def robust_dataset(tmp_path_factory):
    """A whole cap and two runs, so that an ICA, the editable tables and pooled results are written too."""
    folder = tmp_path_factory.mktemp("unbroken_robust")
    for number in range(4):
        rng = np.random.default_rng(number)
        maps = np.exp(-np.abs(np.subtract.outer(np.arange(19), np.arange(19))) / 6)
        for label in (1, 2):
            samples = 5 * maps @ rng.laplace(size=(19, 30 * 128))
            record(folder / "bids", f"sub-{number:02d}_task-rest_run-{label}", samples, TEN_TWENTY)
    made = computed(folder, f"{OPTIONS} --preset robust", 4)
    assert len(made.arrays) == 12 and len(list(folder.rglob("*_ica.fif"))) == 4
    return made


@pytest.fixture(params=["dataset", "robust_dataset"])
def either(request):
    return request.getfixturevalue(request.param)


def start(dataset, out, options="", **details):
    arguments = [dataset.bids, out, "participant", "--skip-bids-validation", *f"{dataset.options} {options}".split()]
    command = [sys.executable, "-m", "bids_powpowcat", *arguments]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, **details)


def wait_for_progress(process, out):
    def written():
        return len(list(out.glob("sub-*/eeg/sub-*.npz")))

    before, deadline = written(), time.monotonic() + 120
    while process.poll() is None and written() == before:
        assert time.monotonic() < deadline
        time.sleep(0.002)


def finish(process):
    errors = process.communicate(timeout=240)[1]
    assert "Traceback" not in errors
    return process.returncode


def test_one_failure_stops_nothing_else(bids, out, capsys):
    record(bids).write_bytes(b"not an EDF")
    record(bids, "sub-01_task-other")
    options = QUICK.replace("--no-reports", "")
    assert run(bids, out, options=options) == 1
    (failure,) = table(out / "failures.tsv")
    assert failure["recording"] == "sub-01_task-rest" and len(arrays_of(out)) == 1
    assert "sub-01_task-rest_eeg.edf can" in (out / "sub-01.html").read_text()
    assert "Traceback" not in capsys.readouterr().err and "Traceback" in next(out.glob("logs/*.log")).read_text()
    record(bids)
    assert run(bids, out, options=options) == 0
    assert not (out / "failures.tsv").exists() and "0 failed" in (out / "sub-01.html").read_text()


def test_stop_on_first_crash(bids, out):
    record(bids).write_bytes(b"not an EDF")
    record(bids, "sub-02_task-rest")
    assert quick(bids, out, "--stop-on-first-crash --n-jobs 1") == 1 and not list(out.rglob("*.npz"))


@posix_only
def test_sigkill_at_random_moments(either, out):
    for delay in np.random.default_rng(0).uniform(0, 0.03, either.kills):
        process = start(either, out, "--n-jobs 1")
        wait_for_progress(process, out)
        time.sleep(delay)
        os.killpg(process.pid, signal.SIGKILL)
        assert finish(process) == -signal.SIGKILL
        for entry in find_saved(out):
            assert entry.is_whole()
            assert_equal(read_comodulogram(entry.npz).q, either.arrays[entry.npz.name]["q"])
    assert run(either.bids, out, options=either.options) == 0
    assert_equal(arrays_of(out), either.arrays)
    assert not list(out.rglob(".partial*")) and len(list(out.rglob("*.html"))) == either.pages


@posix_only
def test_a_disk_that_fills(either, out):
    import resource

    full = start(
        either,
        out,
        "--participant-label 00 01",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
    )
    assert finish(full) == 1 and "free some space" in table(out / "failures.tsv")[0]["cause"]
    assert not list(out.rglob("*.npz"))
    assert run(either.bids, out, options=either.options) == 0
    assert_equal(arrays_of(out), either.arrays)


def workers_of(process):
    found = psutil.process_iter(["ppid", "cmdline"])
    return [item for item in found if item.info["ppid"] == process.pid and "LokyProcess" in str(item.info["cmdline"])]


@posix_only
def test_a_killed_worker_is_replaced(dataset, out):
    process = start(dataset, out)
    wait_for_progress(process, out)
    workers_of(process)[0].kill()
    assert finish(process) == 0
    assert_equal(arrays_of(out), dataset.arrays)


@posix_only
def test_a_recording_that_kills_its_worker_twice_is_a_failure(dataset, out):
    process, killed = start(dataset, out, "--participant-label 00 01 --n-jobs 1"), set()
    while len(killed) < 3:  # both first attempts, then the first retry
        assert process.poll() is None
        for worker in set(workers_of(process)) - killed:
            time.sleep(0.5)
            worker.kill()
            killed.add(worker)
        time.sleep(0.05)
    assert finish(process) == 1
    (failure,) = table(out / "failures.tsv")
    assert "worker died twice" in failure["cause"] and len(arrays_of(out)) == 1


@posix_only
def test_ctrl_c(dataset, out):
    process = start(dataset, out, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
    wait_for_progress(process, out)
    os.killpg(process.pid, signal.SIGINT)
    assert finish(process) == 130


def test_separate_processes_share_one_output_folder(dataset, out):
    processes = [start(dataset, out, f"--participant-label 0{number}") for number in range(3)]
    assert [finish(process) for process in processes] == [0, 0, 0]
    assert_equal(arrays_of(out), dict(list(dataset.arrays.items())[:3]))
    assert "3 recordings" in (out / "logs" / "CITATION.md").read_text()


@pytest.mark.parametrize(("name", "kill"), [("dataset", False), ("dataset", True), ("robust_dataset", True)])
def test_dask_gives_the_same_arrays(request, out, name, kill):
    from distributed import Client, LocalCluster

    either = request.getfixturevalue(name)
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        pids = list(client.run(os.getpid).values())
        process = start(either, out, f"--dask-scheduler {cluster.scheduler_address}")
        if kill:
            wait_for_progress(process, out)
            psutil.Process(pids[0]).kill()
        assert finish(process) == 0
    assert_equal(arrays_of(out), either.arrays)
