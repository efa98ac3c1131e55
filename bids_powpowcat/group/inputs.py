"""From the saved results of one analysis to the cohort that the group level computes on."""

from collections.abc import Sequence
from pathlib import Path

from ..cautions import collecting, warn
from ..dataset.recording import without_desc
from ..derivatives.catalog import SavedResult, in_place_of_runs
from ..derivatives.decisions import bad_components, pending_edits
from ..derivatives.failures import read_failures
from ..derivatives.folder import linked_datasets
from ..derivatives.layout import MAIN, WITHIN
from ..derivatives.staleness import ADDITION, EDITED, LOST, stale_results, warn_of_stale
from ..errors import InputError, MissingInputError
from ..options.signals import SignalOptions
from ..storage.sidecar import Parameters
from ..wording import listing
from .cohort import Cohort
from .covariates import read_covariates


def open_cohort(
    output_dir: Path,
    bids_dir: Path | None,
    results: Sequence[SavedResult],
    wanted: SignalOptions,
    subjects: Sequence[str],
    selected_by: Sequence[Parameters],
    n_threads: int,
) -> Cohort:
    """``subjects`` are those that were asked for, if any were. No array is read."""
    with collecting() as cautions:
        succeeded = _not_failed(results, output_dir)
        stale = stale_results(succeeded, linked_datasets(output_dir) | ({"raw": bids_dir} if bids_dir else {}))
        left_out = {path: why for path, why in stale.items() if why.kind in (LOST, ADDITION)}
        warn_of_stale(left_out, ", and left out")
        usable = [saved for saved in succeeded if saved.path not in left_out]
        if not usable:
            raise InputError(cautions[-1].text)
        known = {
            path.name[4:] for root in (bids_dir, output_dir) if root for path in root.glob("sub-*") if path.is_dir()
        }
        if absent := sorted((set(subjects) or known) - {saved.subject for saved in usable}):
            labels = listing(f"sub-{label}" for label in absent)
            warn("missing-subjects", f"Missing subjects, with no desc-{usable[0].desc} results: {labels}.")
        taken = in_place_of_runs([saved for saved in usable if saved.kind == WITHIN])
        if not taken:
            raise InputError(cautions[-1].text)
        in_pools = {name for saved in taken for name in saved.runs}
        recordings = [saved for saved in usable if saved.is_main and not saved.sidecar.runs]
        recordings = [saved for saved in recordings if not saved.is_record or saved.recording in in_pools]
        marked_bad = {saved.recording: bad_components(saved) for saved in usable if saved.is_main}
        _warn_of_pending(taken)
        doubted = {saved.path: why for saved in taken if (why := stale.get(saved.path)) and why.kind != EDITED}
        warn_of_stale(doubted, ", but used here")
        covariates = read_covariates(bids_dir, taken)
    return Cohort(
        output_dir=output_dir,
        bids_dir=bids_dir,
        selected_by=selected_by,
        results=taken,
        recordings=recordings,
        added={(saved.kind, saved.recording): saved for saved in usable if saved.kind != WITHIN},
        covariates=covariates,
        wanted=wanted,
        marked_bad=marked_bad,
        cautions=cautions,
        n_threads=n_threads,
    )


def _not_failed(results: Sequence[SavedResult], output_dir: Path) -> list[SavedResult]:
    """Without results that are older than a failed attempt at their recording."""
    descs = {saved.desc for saved in results}
    failures = [item for item in read_failures(output_dir) if item.desc in descs and item.product == str(MAIN)]
    failed = {without_desc(item.recording) for item in failures}
    if damaged := [saved.npz.name for saved in results if not saved.is_whole()]:
        raise MissingInputError(
            f"{listing(damaged, 3)} or its tables are missing or cut short; run the participant level again"
        )
    if not any(saved.is_main and saved.recording not in failed for saved in results):
        raise InputError("every recording failed at the participant level; see failures.tsv")
    if outdated := sorted({saved.recording for saved in results} & failed):
        warn("failed-recordings", f"Left out, because their last run failed: {listing(outdated)}.")
    return [saved for saved in results if saved.recording not in failed]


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
