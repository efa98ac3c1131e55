"""Run batches in worker processes or on Dask, and carry on when a worker dies."""

import atexit
import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, suppress
from dataclasses import replace
from typing import Protocol

import loky
import psutil

from ..errors import UsageError
from ..options.settings import Settings
from ..resources import usable_cores, usable_memory
from ..systems import is_windows
from ..wording import one_line
from .log import logger
from .outcome import JobOutcome
from .planning import Batch

_BASE_MEMORY = 0.8e9
_MEMORY_PER_FILE_BYTE = 4
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _run(batch: Batch) -> list[JobOutcome]:
    from .worker import run_batch  # the numerical libraries take seconds to load, and only workers need them

    return run_batch(batch)


class _Workers(Protocol):
    capacity: int

    def submit(self, batch: Batch) -> Future[list[JobOutcome]]: ...

    def close(self) -> None: ...


def _start_worker(parent: int) -> None:
    def leave_with_parent() -> None:
        if is_windows():  # where an orphan keeps its parent's id
            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        else:
            while os.getppid() == parent:
                time.sleep(0.05)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    atexit.register(gc.freeze)  # collecting the libraries' objects would delay the end by half a second
    threading.Thread(target=leave_with_parent, daemon=True).start()


class _Processes:
    """A pool of one per worker: when a shared pool loses a process, every batch in it fails."""

    def __init__(self, capacity: int, cores: int) -> None:
        self.capacity, self._threads = capacity, max(cores // capacity, 1)
        self._pools: dict[Future[list[JobOutcome]], loky.ProcessPoolExecutor] = {}

    def submit(self, batch: Batch) -> Future[list[JobOutcome]]:
        if finished := next((future for future in self._pools if future.done()), None):
            pool = self._pools.pop(finished)
            try:
                return self._submit(pool, batch)
            except loky.BrokenProcessPool:
                pool.shutdown(kill_workers=True)
        limits = dict.fromkeys(_THREAD_LIMITS, "1")
        return self._submit(
            loky.ProcessPoolExecutor(1, initializer=_start_worker, initargs=(os.getpid(),), env=limits), batch
        )

    def _submit(self, pool: loky.ProcessPoolExecutor, batch: Batch) -> Future[list[JobOutcome]]:
        future: Future[list[JobOutcome]] = pool.submit(_run, replace(batch, n_threads=self._threads))
        self._pools[future] = pool
        return future

    def close(self) -> None:
        for future, pool in self._pools.items():
            pool.shutdown(kill_workers=not future.done())


class _Dask:
    capacity = 10_000

    def __init__(self, settings: Settings) -> None:
        address = settings.run.dask_scheduler
        try:
            from distributed import Client

            self._client = Client(address, timeout=20, set_as_default=False)
        except ImportError as error:
            raise UsageError("--dask-scheduler needs Dask; install bids-powpowcat with its dask extra") from error
        except (OSError, ValueError) as error:
            raise UsageError(
                f"no Dask scheduler answers at {address} ({one_line(error)}); check the address"
            ) from error
        if not self._client.nthreads():
            logger.info("The Dask scheduler has no workers yet; waiting for them.")
        self._executor = self._client.get_executor(pure=False)
        self._threads = settings.run.n_jobs or 1

    def submit(self, batch: Batch) -> Future[list[JobOutcome]]:
        future: Future[list[JobOutcome]] = self._executor.submit(_run, replace(batch, n_threads=self._threads))
        return future

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def worker_count(batches: list[Batch], cores: int, memory: int) -> int:
    """As many as there are cores for, and memory for the largest batch in each."""
    largest = max(
        sum(path.stat().st_size for item in batch.recordings for path in item.files() if path.is_file())
        for batch in batches
    )
    return max(min(len(batches), cores, int(memory // (_BASE_MEMORY + _MEMORY_PER_FILE_BYTE * largest))), 1)


def in_this_process(batches: list[Batch], settings: Settings, *_: object) -> Generator[JobOutcome, None, None]:
    """As ``execute``, without workers."""
    for batch in batches:
        yield from _run(replace(batch, n_threads=usable_cores(settings.run.n_jobs)))


def execute(
    batches: list[Batch], settings: Settings, meanwhile: Callable[[], object]
) -> Generator[JobOutcome, None, None]:
    """``meanwhile`` is called whenever this process has only to wait."""
    cores = usable_cores(settings.run.n_jobs)
    if settings.run.dask_scheduler:
        workers: _Workers = _Dask(settings)
    elif sum(len(batch.jobs) for batch in batches) > 1:
        workers = _Processes(worker_count(batches, cores, usable_memory()), cores)
    else:  # nothing else would survive a crash, so save the start of a process
        yield from in_this_process(batches, settings)
        return
    waiting = deque((batch, False) for batch in batches)
    running: dict[Future[list[JobOutcome]], tuple[Batch, bool]] = {}
    with closing(workers):
        while waiting or running:
            while waiting and len(running) < workers.capacity:
                item = waiting.popleft()
                running[workers.submit(item[0])] = item
            meanwhile()
            # On Windows, Ctrl-C doesn't end a wait that has no timeout.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                batch, is_retry = running.pop(future)
                try:
                    outcomes = future.result()
                except Exception as error:
                    outcomes = _lost(batch, error) if is_retry else []
                    if not is_retry:
                        logger.warning("%s: its worker died; trying once more.", batch.jobs[0].recording.name)
                        waiting.extend((replace(batch, jobs=(job,)), True) for job in batch.jobs)
                yield from outcomes


def _lost(batch: Batch, error: Exception) -> list[JobOutcome]:
    outcome = JobOutcome(batch.jobs[0], batch.settings.desc, tracebacks=[repr(error)])
    outcome.fail(
        (batch.jobs[0].results or ("report",))[0],
        f"its worker died twice ({type(error).__name__}), most often for lack of memory; lower --n-jobs, "
        "or allow the job more",
    )
    return [outcome]
