"""Decide, without reading any signal, what is current and what must be computed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..cautions import Caution, warn
from ..dataset.discovery import Discovery
from ..dataset.participants import SubjectTables
from ..dataset.recording import Recording, without_desc, without_run
from ..derivatives.catalog import SavedResult, pools_its_runs, read_saved
from ..derivatives.layout import MAIN, PlannedResult, file_label
from ..measures.registry import computed_measures, measure_of
from ..options.declaration import require
from ..options.settings import Settings
from .currency import Existing, check_parameters, pages_are_current, results_to_compute


@dataclass(frozen=True)
class Job:
    recording: Recording  # of pooled runs, the first of them without its run entity
    results: tuple[PlannedResult, ...]  # none if only its report is missing
    runs: tuple[Recording, ...] = ()  # those that it pools
    unselected_runs: tuple[str, ...] = ()
    only_in: Recording | None = None  # the pool of a run that gets a record in place of a comodulogram


@dataclass(frozen=True)
class Batch:
    """What one worker does in one go: a recording, or those that may share an ICA or are pooled."""

    settings: Settings
    jobs: tuple[Job, ...]
    siblings: tuple[Recording, ...] = ()  # what an ICA is fitted on
    tables: SubjectTables = field(default_factory=SubjectTables)
    cautions: Sequence[Caution] = ()  # about the dataset, for each of its results
    icas_in_use: tuple[str, ...] = ()  # the files that the session's existing results name
    n_threads: int = 1

    @property
    def recordings(self) -> Sequence[Recording]:
        in_jobs = (recording for job in self.jobs for recording in job.runs or [job.recording])
        return list({recording.name: recording for recording in (*self.siblings, *in_jobs)}.values())


def wanted_results(settings: Settings) -> list[PlannedResult]:
    labels = [file_label(name).casefold() for name in settings.conditions]
    require(
        len(set(labels)) == len(labels),
        "two --conditions have the same letters and digits, and so one file name; name one otherwise, as in NAME=EVENT",
    )
    return [
        PlannedResult(measure.kind, condition)
        for measure in computed_measures()
        for condition in measure.wanted(settings)
    ]


def plan(
    settings: Settings, found: Discovery, tables: Mapping[str, SubjectTables], cautions: Sequence[Caution]
) -> list[Batch]:
    selected: dict[Path, list[Recording]] = defaultdict(list)
    everything: dict[Path, list[Recording]] = defaultdict(list)
    for recordings, by_session in ((found.selected, selected), (found.of_subjects, everything)):
        for recording in recordings:
            by_session[recording.folder].append(recording)
    return [
        replace(batch, tables=tables[in_session[0].entities["sub"]], cautions=cautions)
        for folder, in_session in selected.items()
        for batch in _plan_session(settings, in_session, everything[folder])
    ]


def _plan_session(settings: Settings, selected: list[Recording], everything: list[Recording]) -> list[Batch]:
    wanted = wanted_results(settings)
    existing = {recording.name: _existing(settings, recording, wanted) for recording in selected}
    icas = [main.sidecar.any_ica for results in existing.values() if (main := results[MAIN]) and main.sidecar.any_ica]
    # A narrower selection keeps the ICA that its results share with recordings now left out.
    shared = {name for ica in icas for name in ica.session}
    siblings = tuple(item for item in everything if item in selected or item.name in shared)
    pools = _pools(settings, selected, everything) if settings.run.pool_runs else []
    jobs, redone = [], set()
    for item in selected:
        before = existing[item.name]
        pool = next(
            (pool for pool, results in pools if item in pool.runs and _needs_record(settings, before, results)), None
        )
        if pool:
            before = _kept_beside_pool(before)
        job = _job(settings, Job(item, ()), siblings, before)
        if job and MAIN in job.results:
            redone.add(item.name)
        if (
            (main := before[MAIN]) and main.is_record and not pool
        ):  # its result is added, which leaves its pool as it is
            job = Job(item, tuple(dict.fromkeys((MAIN, *(job.results if job else ())))))
        if job:
            jobs.append(replace(job, only_in=pool.recording) if pool else job)
    for pool, results in pools:
        if any(run.name in redone for run in pool.runs) or not _pools_these(results[MAIN], pool.runs, settings):
            results = dict.fromkeys(results)
        shows_runs = not settings.run.no_reports and any(job.only_in == pool.recording for job in jobs)
        if job := _job(settings, pool, siblings, results) or (pool if shows_runs else None):
            jobs.append(job)
    # A pool follows its runs at once, so that their power needn't be kept for long.
    jobs.sort(key=lambda job: without_run(job.recording.name))
    if settings.needs_ica:
        in_use = tuple(dict.fromkeys(ica.file for ica in icas if ica.file))
        return [Batch(settings, tuple(jobs), siblings, icas_in_use=in_use)] if jobs else []
    pool_of = {run.name: job.recording.name for job in jobs for run in job.runs}
    together = defaultdict(list)
    for job in jobs:
        together[pool_of.get(job.recording.name, job.recording.name)].append(job)
    return [Batch(settings, tuple(batched)) for batched in together.values()]


def _pools(settings: Settings, selected: list[Recording], everything: list[Recording]) -> list[tuple[Job, Existing]]:
    """Each possible pool, as yet with nothing to compute, and the results that it has."""
    pools = []
    for pooled in _pooled_recordings(selected, everything):
        results = _existing(
            settings, pooled, [item for item in wanted_results(settings) if measure_of(item.kind).pools]
        )
        runs = _runs(pooled, results[MAIN], selected, everything)
        others = tuple(item.name for item in everything if without_run(item.name) == pooled.name and item not in runs)
        if len(runs) > 1:
            pools.append((Job(pooled, (), runs, others), results))
    return pools


def _needs_record(settings: Settings, of_run: Existing, of_pool: Existing) -> bool:
    """Rather than a result. A run that has a result keeps it, and one that the pool couldn't take gets one."""
    main, pool = of_run[MAIN], of_pool[MAIN]
    if not settings.run.pooled_only or main is None:
        return settings.run.pooled_only
    if main.is_record:
        return not (pool and main.recording in map(without_desc, pool.sidecar.left_out_runs))
    return not main.npz.exists()


def _kept_beside_pool(of_run: Existing) -> Existing:
    """The run's record, and the measures that no pool has."""
    return {
        planned: saved for planned, saved in of_run.items() if planned == MAIN or not measure_of(planned.kind).pools
    }


def _existing(settings: Settings, recording: Recording, wanted: list[PlannedResult]) -> Existing:
    existing: Existing = {}
    for planned in wanted:
        saved = read_saved(planned.sidecar(settings.output_dir, recording, settings.desc))
        existing[planned] = None if settings.run.overwrite else saved
        if saved and not settings.run.overwrite:
            check_parameters(saved, planned, settings)
    return existing


def _job(settings: Settings, job: Job, siblings: tuple[Recording, ...], existing: Existing) -> Job | None:
    """``None`` if there is nothing to do."""
    results = results_to_compute(settings, existing, job.runs or (job.recording,), siblings)
    return (
        replace(job, results=results)
        if results or not (settings.run.no_reports or pages_are_current(existing))
        else None
    )


def _without_run(recording: Recording) -> Recording:
    return replace(recording, entities={key: label for key, label in recording.entities.items() if key != "run"})


def _pooled_recordings(selected: list[Recording], everything: list[Recording]) -> list[Recording]:
    pooled = {_without_run(item).name: _without_run(item) for item in selected if "run" in item.entities}
    for recording in everything:
        if pooled.pop(recording.name, None):
            warn(
                "unpooled-runs",
                f"The runs of {recording.name} were not pooled, because a recording has that very name; give it a run.",
            )
    return list(pooled.values())


def _runs(
    pooled: Recording, before: SavedResult | None, selected: list[Recording], everything: list[Recording]
) -> tuple[Recording, ...]:
    """A narrower selection keeps the runs that were pooled before."""
    earlier = [*before.sidecar.runs, *before.sidecar.left_out_runs] if before else []
    runs = [item for item in everything if without_run(item.name) == pooled.name]
    return tuple(sorted((item for item in runs if item in selected or item.name in earlier), key=_run_order))


def _run_order(run: Recording) -> tuple[int, str]:
    label = run.entities["run"]
    return int(label) if label.isdecimal() else 0, label


def _pools_these(pooled: SavedResult | None, runs: Sequence[Recording], settings: Settings) -> bool:
    """Whether it was made from these runs, as their own results now have them."""
    if pooled is None or {*pooled.sidecar.runs, *pooled.sidecar.left_out_runs} != {run.name for run in runs}:
        return False
    mains = (read_saved(MAIN.sidecar(settings.output_dir, run, settings.desc)) for run in runs)
    return pools_its_runs(pooled, filter(None, mains))
