"""The participant level."""

from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from tqdm import tqdm

from ..cautions import collecting, repeat
from ..dataset.discovery import Discovery, discover
from ..dataset.participants import StudyTables
from ..dataset.recording import Recording, entities_of, without_run
from ..dataset.validator import validate
from ..derivatives.catalog import SavedResult, read_saved
from ..derivatives.corrections import corrections_missed, warn_of_corrections
from ..derivatives.failures import TABLE, note_failures, read_failures
from ..derivatives.folder import check_letter_case, finish_dataset, start_dataset
from ..derivatives.layout import MAIN, subject_page
from ..derivatives.staleness import warn_of_stale
from ..errors import UsageError
from ..options.settings import Settings
from ..resources import usable_cores
from ..storage.atomic import remove_abandoned
from ..wording import counted, listing
from . import log
from .conditions import check_conditions, with_event_names
from .log import logger
from .outcome import JobOutcome
from .planning import Batch, plan
from .review import renew_copies, renew_group_page, review, subjects_to_review
from .scheduling import execute

if TYPE_CHECKING:
    from ..reports.subject.packing import Packed


def run_participant(settings: Settings) -> int:
    with collecting() as cautions:
        found = _discover(settings)
        settings = with_event_names(settings, found.selected)
        subjects = sorted({recording.entities["sub"] for recording in found.selected})
        with collecting() as about_tables:
            study = StudyTables(settings.bids_dir)
        repeat(about_tables)
        tables = {subject: study.of(subject) for subject in subjects}
        batches = plan(settings, found, tables, about_tables)
    if settings.run.dry_run:
        log.log_cautions(cautions)
        _list_plan(settings, found, batches)
        return 0
    output = settings.output_dir
    start_dataset(settings)
    check_letter_case(output, settings.desc, (recording.name for recording in found.of_subjects))
    with log.log_file(settings):
        with collecting() as validated:
            if batches and not settings.run.skip_bids_validation:
                validate(settings.bids_dir)
        log.log_cautions(cautions + validated)
        for folder in (output / "logs", *(output / f"sub-{subject}" for subject in subjects)):
            remove_abandoned(folder)
        remove_abandoned(output, below=False)
        planned = {job.recording.name for batch in batches for job in batch.jobs}
        for recording in (*found.selected, *(job.recording for batch in batches for job in batch.jobs if job.runs)):
            # A page that is absent gets written, so an interrupted run can't leave an outdated one.
            if recording.name in planned or note_failures(output, recording.name, settings.desc, []):
                subject_page(output, recording.entities["sub"]).unlink(missing_ok=True)
        _forget_failures(settings, found)
        for subject in subjects if not study.fault else ():
            renew_copies(output, subject, tables[subject])
        outcomes = _run(batches, settings) if batches else []
        with collecting() as outdated:
            warn_of_stale(review(settings, subjects_to_review(settings)))
        log.log_cautions(outdated)
        for subject in subjects:
            _write_page(settings, subject)
        finish_dataset(output)
        renew_group_page(settings)
        computed = {job.recording.name for batch in batches for job in batch.jobs if job.results}
        return _conclude(settings, found, outcomes, [item for item in found.selected if item.name not in computed])


def _discover(settings: Settings) -> Discovery:
    found = discover(settings.bids_dir, settings.selection)
    if root := settings.selection.derivatives:
        from ..dataset.preprocessed import with_preprocessed

        selected, of_subjects = (
            with_preprocessed(items, root, settings.signals) for items in (found.selected, found.of_subjects)
        )
        return replace(found, selected=selected, of_subjects=of_subjects)
    return found


def _forget_failures(settings: Settings, found: Discovery) -> None:
    """Of recordings that have left the dataset, and of pools that are no longer possible or wanted."""
    pools = Counter(without_run(item.name) for item in found.of_subjects if settings.run.pool_runs is not False)
    possible = {item.name for item in found.of_subjects} | {name for name, count in pools.items() if count > 1}
    for subject in [label.removeprefix("sub-") for label in settings.selection.participant_label] or ["*"]:
        for failure in read_failures(settings.output_dir, subject):
            if failure.desc == settings.desc and failure.recording not in possible:
                note_failures(settings.output_dir, failure.recording, failure.desc, [])
                subject_page(settings.output_dir, entities_of(f"{failure.recording}_")["sub"]).unlink(missing_ok=True)


def _list_plan(settings: Settings, found: Discovery, batches: list[Batch]) -> None:
    jobs = {job.recording.name: job for batch in batches for job in batch.jobs}
    for recording in found.selected:
        job = jobs.get(recording.name)
        if job:
            parts = ["its record for the pool" if job.only_in and item == MAIN else item for item in job.results]
            state = recording.problem or "compute " + listing(parts or ("report",))
        else:
            missed = [item.name for main in _saved(settings, [recording]) for item in corrections_missed(main)]
            state = f"done, but before the corrections {', '.join(missed)}" if missed else "current"
        print(f"{recording.path}\tdesc-{settings.desc}\t{state}")
    for job in (job for job in jobs.values() if job.runs):
        print(f"{job.recording.name}\tdesc-{settings.desc}\tpool {listing(run.name for run in job.runs)}")


def _saved(settings: Settings, recordings: list[Recording]) -> list[SavedResult]:
    paths = (MAIN.sidecar(settings.output_dir, recording, settings.desc) for recording in recordings)
    return [main for path in paths if (main := read_saved(path))]


def _run(batches: list[Batch], settings: Settings) -> list[JobOutcome]:
    left = Counter(job.recording.entities["sub"] for batch in batches for job in batch.jobs)
    planned = {job.recording.name for batch in batches for job in batch.jobs}
    outcomes = []
    denoised: dict[str, dict[str, Packed]] = defaultdict(dict)  # by subject, until its page is written

    def load_pages() -> None:
        if not settings.run.no_reports:
            import_module("..reports.subject.page", __package__)

    bar = tqdm(total=left.total(), unit="recording", disable=settings.run.quiet, smoothing=0)
    with bar, closing(execute(batches, settings, load_pages)) as finished:
        for outcome in finished:
            outcomes.append(replace(outcome, denoised={}))
            recording, subject = outcome.job.recording, outcome.job.recording.entities["sub"]
            denoised[subject] |= outcome.denoised
            _log(outcome)
            note_failures(settings.output_dir, recording.name, settings.desc, outcome.failures)
            if recording.name in planned:  # a run that its pool couldn't take may come on top
                bar.update()
                left[subject] -= 1
            if outcome.failures and settings.run.stop_on_first_crash:
                break
            if not left[subject]:
                review(settings, [subject])
                _write_page(settings, subject, denoised.pop(subject))
    return outcomes


def _log(outcome: JobOutcome) -> None:
    name = outcome.job.recording.name
    for step in outcome.steps:
        logger.debug("%s: %s", name, step)
    for part, cautions in outcome.cautions.items():
        log.log_cautions(cautions, name, part)
    for failure in outcome.failures:
        logger.error("%s: %s", name, failure.cause, extra={"file_only": outcome.blames_an_option})
    for text in outcome.tracebacks:
        log.to_file_only(text)


def _write_page(settings: Settings, subject: str, denoised: "dict[str, Packed] | None" = None) -> None:
    if not settings.run.no_reports and not subject_page(settings.output_dir, subject).exists():
        from ..reports.subject.page import write_subject_page

        write_subject_page(settings.output_dir, subject, usable_cores(settings.run.n_jobs), denoised)


def _conclude(settings: Settings, found: Discovery, outcomes: list[JobOutcome], skipped: list[Recording]) -> int:
    failed = [outcome for outcome in outcomes if outcome.failures]
    refused = [outcome for outcome in failed if outcome.blames_an_option]
    if refused and len(refused) == len(outcomes) and not skipped:
        raise UsageError(f"{refused[0].job.recording.name}: {refused[0].failures[-1].cause}")
    for outcome in refused:
        logger.error("%s: %s", outcome.job.recording.name, outcome.failures[-1].cause)
    mains, names = _saved(settings, found.selected), {recording.name for recording in skipped}
    with collecting() as corrections:
        warn_of_corrections(mains)
    log.log_cautions(corrections)
    dated = sum(main.recording in names and bool(corrections_missed(main)) for main in mains)
    done = [outcome for outcome in outcomes if outcome.job.results and not outcome.failures]
    pools = sum(bool(outcome.job.runs) for outcome in done)
    tally = (
        counted(len(done) - pools, "recording")
        + (f" and {counted(pools, 'pooled result')}" if pools else "")
        + " computed"
    )
    tally += f", {len(skipped) - dated} already current" if len(skipped) > dated or not dated else ""
    tally += f", {dated} kept from before a correction" if dated else ""
    if failed:
        logger.error("%s, %d failed: see %s", tally, len(failed), settings.output_dir / TABLE)
        return 1
    check_conditions(settings, mains)
    logger.info("%s. Results are in %s", tally, settings.output_dir)
    return 0
