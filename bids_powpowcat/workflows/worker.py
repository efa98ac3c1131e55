"""Compute and write one batch of recordings."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..cautions import collecting, repeat
from ..cleaning.losses import LOSS_KINDS
from ..dataset.recording import Recording
from ..derivatives import provenance
from ..derivatives.catalog import SavedResult, read_saved, saved_beside
from ..derivatives.ica_files import retire_ica
from ..derivatives.layout import MAIN, PlannedResult, report_path, traces_path
from ..derivatives.precision import rounded
from ..derivatives.results import remove_pooled_measures, write_result
from ..errors import InputError, PowPowCatError
from ..measures.comodulogram.record import RunRecord
from ..measures.registry import measure_of
from ..measures.result import StoredResult
from ..measures.spectrogram import Spectrogram, TooFewWindowsError
from ..preparation.cleaning_record import is_cleaned_alike
from ..preparation.evidence import excerpts
from ..preparation.from_file import source_from_file
from ..preparation.prepare import prepare
from ..preparation.prepared import PreparedRecording, poolable, pooled
from ..preparation.session import Session
from ..preparation.source import Source
from ..resources import single_threaded_blas
from ..signals.model import IN_MEMORY_VALUES
from ..storage.sidecar import Sidecar
from ..storage.traces import write_traces
from .outcome import JobOutcome
from .output_store import OutputStore
from .planning import Batch, Job, wanted_results
from .proposals import write_proposals
from .sidecars import describe, describe_pooled, with_provenance

_SESSION_VALUES = 2 * IN_MEMORY_VALUES  # samples that a session's recordings may keep in memory together
_SHORT_VALUES = IN_MEMORY_VALUES // 4
_AT_ONCE = 2


@dataclass(frozen=True)
class _Run:
    prepared: PreparedRecording
    described: Sidecar
    spectrogram: Spectrogram


@dataclass(frozen=True)
class _Ready:
    """A job whose signals are prepared."""

    prepared: PreparedRecording
    described: Sidecar
    compute: Callable[[PlannedResult], StoredResult]
    before: SavedResult | None = None  # the result that it replaces or adds to


def run_batch(batch: Batch) -> list[JobOutcome]:
    """Half of a short recording's work can use only one core, so such recordings are finished two at a time."""
    stops = batch.settings.run.stop_on_first_crash
    outcomes: dict[str, JobOutcome] = {}
    running: dict[str, Future[None]] = {}
    with single_threaded_blas(), ThreadPoolExecutor(_AT_ONCE) as threads:
        worker = _Worker(batch)
        jobs = deque(batch.jobs)
        while jobs:
            job = jobs.popleft()
            for run in job.runs:  # a pool needs its runs' results
                if future := running.get(run.name):
                    future.result()
            while len(unfinished := [future for future in running.values() if not future.done()]) >= _AT_ONCE:
                wait(unfinished, return_when=FIRST_COMPLETED)
            outcomes[job.recording.name] = outcome = JobOutcome(job, batch.settings.desc)
            ready = worker.begin(job, outcome) if job.results else None
            signals = ready.prepared.signals if ready else None
            is_short = signals is not None and signals.n_samples * len(signals.names) <= _SHORT_VALUES
            if is_short and batch.n_threads > 1 and len(batch.jobs) > 1 and not stops:
                running[job.recording.name] = threads.submit(worker.finish, job, ready, outcome)
            else:
                worker.finish(job, ready, outcome)
            if outcome.failures and stops:
                break
            jobs.extendleft(worker.unpooled_jobs())
        for future in running.values():
            future.result()
    return sorted(outcomes.values(), key=lambda outcome: bool(outcome.job.runs))


def _has_same_signals(before: Sidecar, now: Sidecar) -> bool:
    return before.analysis_id == now.analysis_id and is_cleaned_alike(before.cleaning, now.cleaning)


class _Worker:
    def __init__(self, batch: Batch) -> None:
        self._batch, self._settings = batch, batch.settings
        # Taken first: a file that changes while it is read then looks changed to the next run.
        self._inputs = {item.name: provenance.fingerprints(item.files(), batch.settings) for item in batch.recordings}
        self._store = OutputStore(batch, self._inputs)
        openers = {item.name: partial(self._open, item) for item in batch.recordings}
        self._session = Session(openers, batch.settings, batch.n_threads, self._store)
        self._to_pool: dict[str, _Run | None] = {
            run.name: None for job in batch.jobs if job.results for run in job.runs
        }
        self._unpooled: list[Recording] = []  # sound runs that their pool couldn't take

    def begin(self, job: Job, outcome: JobOutcome) -> _Ready | None:
        """The part that uses the session, and so runs in one thread. ``None`` if it fails."""
        with outcome.step("reading and unmixing" if self._settings.needs_ica else "reading", job.results[0]):
            before = read_saved(self._path(MAIN, job.recording))
            ready = self._pooled(job) if job.runs else self._alone(job)
            if MAIN not in job.results and before and not _has_same_signals(before.sidecar, ready.described):
                raise InputError(
                    f"nothing can be added to {before.npz.name}, since its signals can't be made again as they were; "
                    "redo it with --overwrite"
                )
            return replace(ready, before=before)
        return None

    def finish(self, job: Job, ready: _Ready | None, outcome: JobOutcome) -> None:
        if ready:
            self._compute(job, ready, outcome)
        has_failed = any(failure.product == str(MAIN) for failure in outcome.failures)
        if not (self._settings.run.no_reports or has_failed) and (main := read_saved(self._path(MAIN, job.recording))):
            with outcome.step("the report", "report"):
                from ..reports.subject.explorer import write_explorers

                outcome.denoised = write_explorers(main, saved_beside(main.path))

    def unpooled_jobs(self) -> list[Job]:
        """Such a run needs a result after all, if it has only a record."""
        runs, self._unpooled = self._unpooled, []
        lacking = (run for run in runs if (main := read_saved(self._path(MAIN, run))) and main.is_record)
        return [Job(run, tuple(wanted_results(self._settings))) for run in lacking]

    def _open(self, recording: Recording) -> Source:
        share = min(_SESSION_VALUES // len(self._inputs), IN_MEMORY_VALUES)
        return source_from_file(
            recording, self._settings, most_values=share, restored=self._store.restored_in(recording.name)
        )

    def _path(self, planned: PlannedResult, recording: Recording) -> Path:
        return planned.sidecar(self._settings.output_dir, recording, self._settings.desc)

    def _run(self, recording: Recording) -> _Run:
        if kept := self._to_pool.get(recording.name):
            return kept
        prepared = prepare(recording.name, self._session)
        run = _Run(
            prepared,
            describe(self._batch, recording, prepared, self._inputs, self._store),
            Spectrogram(prepared.signals, self._settings.method, self._batch.n_threads, name=recording.name),
        )
        if recording.name in self._to_pool:
            self._to_pool[recording.name] = run
        return run

    def _alone(self, job: Job) -> _Ready:
        run = self._run(job.recording)
        if MAIN in job.results:
            path, member = self._path(MAIN, job.recording), self._session.member(job.recording.name)
            write_proposals(run.prepared, path, self._settings.output_dir)
            write_traces(traces_path(path), run.described.analysis_id, excerpts(member, run.prepared))

        def compute(planned: PlannedResult) -> StoredResult:
            try:
                if job.only_in and planned == MAIN:
                    return RunRecord.of(run.spectrogram, self._settings.statistics)
                return measure_of(planned.kind).compute(run.spectrogram, self._settings, planned.condition)
            except TooFewWindowsError as error:
                losses = [text for kind, text in run.prepared.cautions if kind in LOSS_KINDS]
                raise TooFewWindowsError(". ".join([str(error), *losses])) from error

        return _Ready(run.prepared, run.described, compute)

    def _pooled(self, job: Job) -> _Ready:
        runs, left_out = {}, {}
        for recording in job.runs:
            try:
                run = self._run(recording)
                run.spectrogram.kept()  # a run too short for a result of its own isn't pooled either
                runs[recording.name] = run
            except PowPowCatError as error:
                left_out[recording.name] = str(error)
            self._to_pool[recording.name] = None
        alike = [prepared.name for prepared in poolable([run.prepared for run in runs.values()])] if runs else []
        left_out |= {name: "it has another ICA, and so other components" for name in runs if name not in alike}
        self._unpooled = [run for run in job.runs if run.name in runs and (len(alike) < 2 or run.name not in alike)]
        if len(alike) < 2:
            name, why = next(iter(left_out.items()))
            raise InputError(
                f"fewer than two of its runs can be pooled ({name}: {why}); mend that, or add --no-pool-runs"
            )
        prepared = pooled(job.recording.name, [runs[name].prepared for name in alike])
        described = describe_pooled(prepared, {name: runs[name].described for name in alike}, left_out, job)
        spectrograms = [runs[name].spectrogram for name in alike]
        return _Ready(
            prepared,
            described,
            lambda planned: measure_of(planned.kind).pool(spectrograms, self._settings, planned.condition),
        )

    def _compute(self, job: Job, ready: _Ready, outcome: JobOutcome) -> None:
        settings, main_path = self._settings, self._path(MAIN, job.recording)
        for planned in job.results:
            with outcome.step(str(planned), planned):
                with collecting() as cautions:
                    repeat(ready.described.cautions)
                    result = rounded(ready.compute(planned)._made_from(ready.prepared))
                result = with_provenance(result, ready.described, planned, settings)._with_cautions(cautions)
                path = self._path(planned, job.recording)
                for shown in (path, self._path(MAIN, job.only_in or job.recording)):
                    report_path(shown).unlink(missing_ok=True)  # it would show the old numbers
                if job.only_in and planned == MAIN:
                    remove_pooled_measures(path)
                write_result(result, path)
                outcome.note(result._sidecar.cautions, "" if planned == MAIN else str(planned))
            if outcome.failures and (planned == MAIN or settings.run.stop_on_first_crash):
                return
        if ready.before and (old := ready.before.sidecar.any_ica):
            with collecting() as cautions:
                retire_ica(main_path, old)
            outcome.note(cautions)
