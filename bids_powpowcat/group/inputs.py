"""From the saved results of one analysis to the cohort that the group level computes on."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..cautions import collecting, texts, warn
from ..dataset.participants import read_participants
from ..dataset.text import Table, read_table
from ..derivatives.catalog import SavedResult, in_place_of_runs
from ..derivatives.corrections import warn_of_corrections
from ..derivatives.decisions import bad_components, pending_edits
from ..derivatives.failures import read_failures
from ..derivatives.layout import MAIN, WITHIN, report_path
from ..errors import InputError, MissingInputError
from ..measures.comodulogram.result import Comodulogram
from ..options.signals import SignalOptions
from ..wording import listing
from .cohort import Cohort
from .covariates import Cells, Covariates


@dataclass(frozen=True)
class GroupInput(SavedResult):
    output_dir: Path

    @property
    def file(self) -> str:
        return self.npz.relative_to(self.output_dir).as_posix()

    @property
    def page(self) -> str:
        return report_path(self.path).relative_to(self.output_dir).as_posix()

    def result(self) -> Comodulogram:
        return Comodulogram._read(self.npz)


def open_cohort(
    output_dir: Path,
    bids_dir: Path | None,
    results: Sequence[SavedResult],
    wanted: SignalOptions,
    subjects: Sequence[str],
    n_threads: int,
) -> Cohort:
    """``subjects`` are those that were asked for, if any were. No array is read yet."""
    with collecting() as cautions:
        usable = _usable([saved for saved in results if saved.kind == WITHIN], output_dir)
        known = {
            path.name[4:] for root in (bids_dir, output_dir) if root for path in root.glob("sub-*") if path.is_dir()
        }
        if absent := sorted((set(subjects) or known) - {saved.subject for saved in usable}):
            labels = listing(f"sub-{label}" for label in absent)
            warn("missing-subjects", f"Missing subjects, with no desc-{usable[0].desc} results: {labels}.")
        taken = in_place_of_runs(usable)
        if not taken:
            raise InputError(cautions[-1].text)
        recordings = [saved for saved in usable if saved.is_main and not saved.sidecar.runs]
        marked_bad = {saved.recording: bad_components(saved) for saved in usable if saved.is_main}
        warn_of_corrections(taken)
        _warn_of_pending(taken)
        covariates = _covariates(bids_dir, taken)
    return Cohort(
        results=[GroupInput(saved.path, saved.sidecar, output_dir) for saved in taken],
        recordings=[GroupInput(saved.path, saved.sidecar, output_dir) for saved in recordings],
        covariates=covariates,
        wanted=wanted,
        marked_bad=marked_bad,
        warnings=texts(cautions),
        n_threads=n_threads,
    )


def _usable(results: list[SavedResult], output_dir: Path) -> list[SavedResult]:
    """Without results that are older than a failed attempt at their recording."""
    descs = {saved.desc for saved in results}
    failed = {item.recording for item in read_failures(output_dir) if item.desc in descs and item.product == str(MAIN)}
    if damaged := [saved.npz.name for saved in results if not saved.is_whole()]:
        raise MissingInputError(
            f"{listing(damaged, 3)} or its tables are missing or cut short; run the participant level again"
        )
    mains = {saved.recording: saved for saved in results if saved.is_main and saved.recording not in failed}
    if not mains:
        raise InputError("every recording failed at the participant level; see failures.tsv")
    if outdated := sorted({saved.recording for saved in results} & failed):
        warn("failed-recordings", f"Left out, because their last run failed: {listing(outdated)}.")
    return [
        saved
        for saved in results
        if saved.recording in mains and (saved.is_main or saved.extends(mains[saved.recording]))
    ]


def _warn_of_pending(results: Sequence[SavedResult]) -> None:
    """Bad components are left out here and now. Any other edit needs the recording itself."""
    tables = {
        name: None
        for saved in results
        if saved.is_main
        for name in pending_edits(saved)
        if not (saved.sidecar.ica and name.endswith("_components.tsv"))
    }
    advice = "run the participant level again to apply them"
    if tables:
        warn("pending-edits", f"The results were made before the edits in {listing(tables, 3)}; {advice}.")


def _covariates(bids_dir: Path | None, results: Sequence[SavedResult]) -> Covariates:
    """From participants.tsv where it can still be read, else as copied into the sidecars."""
    participants: dict[str, Cells] = {saved.subject: saved.sidecar.participant for saved in results}
    sessions: dict[tuple[str, str], Cells] = {}
    if bids_dir:
        listed = read_participants(bids_dir)
        participants = {subject: listed.get(subject, row) for subject, row in participants.items()}
        for subject in participants:
            sessions |= {(subject, label): row for label, row in _sessions(bids_dir, subject).items()}
    cells: dict[str, dict[str, None]] = defaultdict(dict)
    for row in (*participants.values(), *sessions.values()):
        for column, cell in row.items():
            cells[column] |= {cell: None} if cell else {}
    return Covariates(participants, sessions, {column: _numbers(list(own)) for column, own in cells.items()})


def _sessions(bids_dir: Path, subject: str) -> Mapping[str, Cells]:
    path = bids_dir / f"sub-{subject}" / f"sub-{subject}_sessions.tsv"
    if not path.exists():
        return {}
    try:
        table = read_table(path, "session_id")
        columns = {name: table.text(name) for name in table.header if name not in ("", "session_id", "participant_id")}
        labels = table.text("session_id")
    except InputError as error:  # most analyses never ask for it
        warn("sessions-table", f"{path.name} was not used: {error}.")
        return {}
    rows: dict[str, Cells] = {}
    for index, label in enumerate(labels):
        row = {name: cells[index] for name, cells in columns.items()}
        if label and rows.setdefault(label.removeprefix("ses-"), row) != row:
            warn("sessions-table", f"{path.name} was not used: it has two different rows for {label}; keep one.")
            return {}
    return rows


def _numbers(cells: list[str]) -> dict[str, float | None]:
    """Read as any sidecar's numbers are, decimal commas included."""
    faults: dict[int, str] = {}
    numbers = Table(Path(), ["cell"], [[cell] for cell in cells], list(range(len(cells)))).numbers("cell", faults)
    return {cell: number for line, (cell, number) in enumerate(zip(cells, numbers, strict=True)) if line not in faults}
