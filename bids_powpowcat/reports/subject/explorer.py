"""A result's page: the explorer, then its conditions, pairs and envelopes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...cautions import collecting, repeat, texts, warn
from ...dataset.recording import entities_of
from ...derivatives.catalog import SavedResult
from ...derivatives.corrections import warn_of_corrections
from ...derivatives.layout import WITHIN, report_path
from ...derivatives.methods import short_description
from ...derivatives.staleness import noted_stale
from ..names import result_title
from ..pages import write_page
from .marking import component_table
from .packing import Packed, page_data
from .payload import STYLE, ForScripts, details, matrices, opens_on, packed_denoised, read_shown

if TYPE_CHECKING:
    from .sections import DrawnSection


def write_explorers(main: SavedResult, others: Sequence[SavedResult]) -> dict[str, Packed]:
    """The page of ``main``, and one for each of its conditions among ``others``.

    Returns their denoised r by the results' names, since the subject's page would take a second to make them again.
    """
    denoised: dict[str, Packed] = {}
    if main.is_record:
        return denoised
    added = [entry for entry in others if entry.extends(main)]
    family = [main, *(entry for entry in added if entry.kind == WITHIN)]
    links = [(entry.sidecar.condition or "Whole recording", report_path(entry.path).name) for entry in family]
    with collecting() as about_edits:
        if stale := noted_stale([main]).get(main.path):
            warn(stale.kind, stale.text)
        table = component_table(main) if main.sidecar.ica else None
    beside: list[ForScripts] = []
    for entry, (title, link) in reversed(list(zip(family, links, strict=True))):
        result = read_shown(entry)
        denoised[entry.name] = packed_denoised(result)
        content = details(result, denoised[entry.name])
        content |= {"table": table, "conditions": []}
        if len(family) > 1:
            beside.insert(0, matrices(result, denoised[entry.name], brief=True) | {"title": title, "link": link})
        sections = []
        if entry is main:
            content["conditions"], sections = beside, _sections(main, added, others)
        with collecting() as cautions:
            repeat(about_edits)
            warn_of_corrections([entry])
            repeat(entry.sidecar.cautions)
        _write(entry, content, warnings=texts(cautions), links=links if len(family) > 1 else [], sections=sections)
    return denoised


def _sections(main: SavedResult, added: Sequence[SavedResult], others: Sequence[SavedResult]) -> list["DrawnSection"]:
    """A pool also shows what was measured only in its runs, if those have no pages."""
    records = [run for run in others if run.is_record and main.runs.get(run.recording) == run.sidecar.analysis_id]
    of_runs = [entry for run in records for entry in others if entry.extends(run)]
    if not (results := [entry for entry in (*added, *of_runs) if entry.kind != WITHIN]):
        return []
    from .sections import drawn_sections  # only these need Matplotlib

    return drawn_sections(results, main)


def _write(entry: SavedResult, content: ForScripts, **parts: Any) -> None:
    path, title = report_path(entry.path), f"sub-{entry.subject} · {result_title(entry)}"
    labels = (entities_of(f"{run.name}_")["run"] for run in entry.sidecar.run_details)
    runs = [f"run {label}" for label in labels]
    write_page(
        path,
        "subject/explorer.html",
        entry=entry,
        title=title,
        what=short_description(entry),
        current_link=path.name,
        opens_on=opens_on(entry.sidecar.parameters["method"]),
        has_conditions=bool(content["conditions"]),
        data=page_data(content | STYLE | {"title": title, "stem": path.name.rpartition("_")[0], "runNames": runs}),
        subject_link=f"{'../' * (3 if 'ses' in entry.entities else 2)}sub-{entry.subject}.html",
        **parts,
    )
