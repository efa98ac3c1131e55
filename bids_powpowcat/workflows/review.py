"""Bring what the output folder says of a subject's results into line with the dataset as it is now."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from ..cautions import Caution
from ..dataset.participants import SubjectTables
from ..derivatives.catalog import SavedResult, find_saved
from ..derivatives.folder import linked_datasets
from ..derivatives.layout import WITHIN, report_path, subject_page
from ..derivatives.staleness import Stale, note_stale, noted_stale, stale_results
from ..errors import InputError, MissingInputError
from ..options.settings import Settings
from ..storage.atomic import write_json
from . import log


def subjects_to_review(settings: Settings) -> list[str]:
    """Jobs that share an output folder name their subjects, and each keeps to those."""
    named = {label.removeprefix("sub-") for label in settings.selection.participant_label}
    return sorted(named or {path.name[4:] for path in settings.output_dir.glob("sub-*") if path.is_dir()})


def renew_copies(output_dir: Path, subject: str, tables: SubjectTables) -> None:
    """The sidecars' copies of the study's tables, which change no result but stand in for an absent dataset."""
    for saved in find_saved(output_dir, subject):
        sidecar, session = saved.sidecar, tables.sessions.get(saved.entities.get("ses", ""), {})
        if (sidecar.participant, sidecar.session, sidecar.study_columns) != (tables.row, session, tables.meanings):
            copies = {"Participant": tables.row, "Session": session, "StudyColumns": tables.meanings}
            write_json(saved.path, json.loads(saved.path.read_text(encoding="utf-8")) | msgspec.to_builtins(copies))


def review(settings: Settings, subjects: Iterable[str]) -> dict[Path, Stale]:
    """Note which results are stale. Each page that says otherwise is drawn again, even with --no-reports."""
    output = settings.output_dir
    found: dict[Path, Stale] = {}
    datasets = linked_datasets(output) | {"raw": settings.bids_dir}
    for subject in subjects:
        results = find_saved(output, subject)
        stale, before = stale_results(results, datasets), noted_stale(results)
        found |= stale
        if changed := [saved for saved in results if stale.get(saved.path) != before.get(saved.path)]:
            pages = [
                subject_page(output, subject),
                *(report_path(item.path) for item in changed if item.kind == WITHIN),
            ]
            outdated = {page for page in pages if page.exists()}
            for page in outdated:  # first, so that an interrupted command can't leave one
                page.unlink(missing_ok=True)
            note_stale(results, stale)
            if outdated:
                _redraw(results, outdated)
    return found


def _redraw(of_subject: list[SavedResult], pages: set[Path]) -> None:
    from ..reports.subject.explorer import write_explorers
    from ..reports.subject.page import write_subject_page

    output, subject = of_subject[0].output_dir, of_subject[0].subject
    for main in (saved for saved in of_subject if saved.is_main):
        if any(report_path(saved.path) in pages for saved in of_subject if saved is main or saved.extends(main)):
            with suppress(InputError, MissingInputError):  # the subject's page names a damaged result
                write_explorers(main, of_subject)
    if subject_page(output, subject) in pages:
        write_subject_page(output, subject)


def renew_group_page(settings: Settings, current: Sequence[str] = (), *, is_wanted: bool = False) -> None:
    """Write it if it ``is_wanted``, or if it is there and anything on it is out of date. ``current`` descs are not."""
    output, page = settings.output_dir, settings.output_dir / "group.html"
    if not is_wanted and not any((output / "group").glob("desc-*_comodulogram.json")):
        return
    from ..group.staleness import stale_analyses  # a rerun of the participant level loads no numerical library

    stale = stale_analyses(output, settings.bids_dir, current)
    for desc, found in stale.items():
        texts = [found.summary] if found.summary else []
        texts += [f"{stem}: {text}" for stem, text in found.tests.items()]
        log.log_cautions([Caution(f"stale-group {text}", text) for text in texts], f"group/desc-{desc}")
    if settings.run.no_reports:
        if stale:
            page.unlink(missing_ok=True)
    elif is_wanted or (stale and page.exists()):
        from ..reports.group.page import write_group_page

        log.logger.info("Wrote %s", write_group_page(output, stale))
