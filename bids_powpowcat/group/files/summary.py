"""One analysis' files in group/. They belong together, so they are replaced together."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...derivatives import provenance
from ...derivatives.catalog import SavedResult
from ...derivatives.layout import density_path, group_path
from ...derivatives.methods import bibliography
from ...errors import InputError, MissingInputError
from ...options.group import QuestionOptions
from ...storage.atomic import Writer, json_writer, text_writer, write_together
from ...storage.format import FORMAT_VERSION, check_format
from ...storage.npz import npz_writer, read_npz
from ...storage.sidecar import Parameters
from ...storage.tables import (
    Meanings,
    column_descriptions,
    plain,
    spreadsheet_writer,
    table_text,
    table_writers,
)
from ..cohort import Cohort
from ..methods import summary_methods
from ..summaries import Clusters, Rows, Summary
from ..tidy import Part, tidy_parts
from .columns import GROUP_COLUMNS, TIDY_COLUMNS


def read_group_sidecar(path: Path) -> dict[str, Any] | None:
    try:
        content = dict(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError):
        return None
    check_format(content.get("FormatVersion"), path)
    return content


def saved_analysis_id(output_dir: Path, desc: str) -> str | None:
    return (read_group_sidecar(group_path(output_dir, desc, "comodulogram.json")) or {}).get("AnalysisID")


def sidecars_of_tests(output_dir: Path, desc: str) -> list[Path]:
    return sorted(
        path for kind in ("contrast", "model") for path in (output_dir / "group").glob(f"desc-{desc}_*_{kind}.json")
    )


def analysis_id(cohort: Cohort, parameters: Parameters) -> str:
    """Of the inputs and options. What the first release lacked counts only where it is used."""
    wanted = cohort.wanted
    added = {
        "selection": [sorted(wanted.ic_classes), wanted.ic_threshold] if wanted.ic_classes else sorted(wanted.channels),
        "bad": {recording: sorted(names) for recording, names in cohort.marked_bad.items() if names},
    }
    given = {key: value for key, value in parameters.items() if (key, value) != ("cluster_by", "comodulogram")}
    given |= {key: value for key, value in added.items() if value}
    return provenance.digest([[source.sidecar.analysis_id for source in cohort.mains], given])


def results_digest(results: Iterable[SavedResult]) -> str:
    """Unlike an AnalysisID, it also changes when a result is redone with a correction."""
    sidecars = {saved.name: saved.sidecar for saved in results}
    return provenance.digest(
        {
            name: [c.analysis_id, provenance.without_legacy_values(c.parameters), c.corrections]
            for name, c in sidecars.items()
        }
    )


def inputs_digest(cohort: Cohort) -> dict[str, str]:
    cells = cohort.covariates.essence(source.entities for source in cohort.mains)
    results = results_digest([*cohort.results, *cohort.added.values()])
    return {"Results": results, "Columns": provenance.digest(cells)}


def is_saved(output_dir: Path, cohort: Cohort, analysis: str, focus: QuestionOptions) -> bool:
    content = read_group_sidecar(group_path(output_dir, cohort.desc, "comodulogram.json")) or {}
    return [content.get(key) for key in ("AnalysisID", "Inputs", "Focus")] == [
        analysis,
        inputs_digest(cohort),
        _focus(focus),
    ]


def _focus(options: QuestionOptions) -> Parameters:
    """What the study's tables share with the last test."""
    return {"bands": options.band_edges(), "test_range": list(options.test_range or ())}


def read_solutions(output_dir: Path, desc: str) -> dict[str, Any]:
    try:
        return read_npz(group_path(output_dir, desc, "solutions.npz"))
    except (InputError, MissingInputError):
        return {}


def write_solutions(output_dir: Path, desc: str, solutions: Mapping[str, Any]) -> None:
    """So that trying another number of clusters solves nothing twice."""
    arrays = {**solutions, "format_version": FORMAT_VERSION}
    write_together({group_path(output_dir, desc, "solutions.npz"): npz_writer(arrays)})


def clear_outdated(output_dir: Path, desc: str, analysis: str, *, overwrite: bool) -> Path | None:
    """Make way for a result of other inputs or parameters. Returns where the old files went, if they were kept."""
    sidecar, before = group_path(output_dir, desc, "comodulogram.json"), saved_analysis_id(output_dir, desc)
    if before == analysis:
        return None
    old = [path for path in sidecar.parent.glob(f"desc-{desc}_*") if not path.name.endswith("_solutions.npz")]
    return set_aside(output_dir, sorted(old, key=lambda path: path != sidecar), None if overwrite else before)


def set_aside(output_dir: Path, paths: Sequence[Path], label: str | None) -> Path | None:
    """Move these files to a folder with this label, or without one delete them. The page would still show them."""
    shelf = output_dir / "group" / "replaced" / f"{time.strftime('%Y%m%dT%H%M%S')}_{label}" if label else None
    for path in paths:
        (output_dir / "group.html").unlink(missing_ok=True)
        if shelf:
            shelf.mkdir(parents=True, exist_ok=True)
            path.replace(shelf / path.name)
        else:
            path.unlink()
    return shelf


def plain_rows(rows: Rows) -> Rows:
    return [{key: plain(cell) for key, cell in row.items()} for row in rows]


def write_summary(
    output_dir: Path, cohort: Cohort, summary: Summary, parameters: Parameters, focus: QuestionOptions
) -> Path:
    """The sidecar repeats the small tables, so that the page is built without parsing them."""
    desc, tables = cohort.desc, {suffix: plain_rows(rows) for suffix, rows in summary.tables.items()}
    writers: dict[Path, Writer] = {}
    for suffix, rows in tables.items():
        writers |= table_writers(group_path(output_dir, desc, f"{suffix}.tsv"), rows, GROUP_COLUMNS) if rows else {}
    features = cohort.focused(focus)
    for suffix, meanings in (table for item in features.values() for table in item.tables.items()):
        parts = tidy_parts(cohort, features, summary if isinstance(summary, Clusters) else None, suffix)
        writers |= _tidy_writers(group_path(output_dir, desc, f"{suffix}.tsv"), parts, {**meanings, **TIDY_COLUMNS})
    sidecar = {
        "FormatVersion": FORMAT_VERSION,
        "AnalysisID": analysis_id(cohort, parameters),
        "Inputs": inputs_digest(cohort),
        "Focus": _focus(focus),
        "SelectedBy": cohort.selected_by,
        "Method": cohort.mains[0].sidecar.parameters["method"],
        "Parameters": parameters,
        "Selection": {name: getattr(cohort.wanted, name) for name in ("ic_classes", "ic_threshold", "channels")},
        "Sources": [f"bids::{cohort.link(source.npz)}" for source in cohort.mains],
        "RecordingPages": [cohort.page(source) for source in cohort.mains],
        "SoftwareVersions": provenance.software_versions(),
        "Warnings": summary.warnings,
        "Methods": summary_methods(cohort, summary, parameters),
    }
    if isinstance(summary, Clusters):
        writers[group_path(output_dir, desc, "clusters.xlsx")] = spreadsheet_writer(tables["clusters"], "clusters")
        for index in (index for index, row in enumerate(tables["summary"]) if row["n_dipoles"]):
            writers[density_path(output_dir, desc, index + 1)] = _density_writer(summary, index)
        sidecar |= {"Choice": summary.choice, "MemberPages": _member_pages(cohort, tables["clusters"])}
        if tested := summary.for_tests:
            kept = {key: plain_rows(tested.tables[key]) for key in ("clusters", "summary", "labels", "criteria")}
            members = [row | {"cluster": str(tested.names[row["cluster"] - 1])} for row in kept["clusters"]]
            meanings = {**GROUP_COLUMNS, "cluster": TIDY_COLUMNS["test_cluster"]}
            writers |= table_writers(group_path(output_dir, desc, "testmembers.tsv"), members, meanings)
            writers[group_path(output_dir, desc, "testclusters.npz")] = npz_writer(arrays_of(tested))
            pages = _member_pages(cohort, members)
            sidecar["TestClusters"] = {"By": tested.by, "Choice": tested.choice, "MemberPages": pages, "Tables": kept}
    path = group_path(output_dir, desc, "comodulogram.npz")
    writers |= {
        path: npz_writer(arrays_of(summary)),
        path.with_suffix(".json"): json_writer(sidecar | {"Tables": tables}),
    }
    write_together(writers)
    write_methods(output_dir, desc)
    return path


def arrays_of(record: Any) -> dict[str, Any]:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    arrays: dict[str, Array] = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    return {**arrays, **record.others, "format_version": FORMAT_VERSION}


def _member_pages(cohort: Cohort, rows: Rows) -> list[str]:
    pages = {
        (f"sub-{source.subject}", source.sidecar.ica.identity): cohort.page(source)
        for source in reversed(cohort.mains)
        if source.sidecar.ica
    }
    return [pages[row["participant_id"], row["decomposition"]] for row in rows]


def _tidy_writers(path: Path, parts: Iterator[Part], known: Meanings) -> dict[Path, Writer]:
    if not (first := next(parts, None)):
        return {}
    columns = first.header
    meanings = {column: known.get(column, ("From participants.tsv or sessions.tsv", None)) for column in columns}

    def write(target: Path) -> None:
        with target.open("w", encoding="utf-8", newline="\n") as file:
            file.write(table_text([], columns))
            file.writelines(part.text() for part in chain([first], parts))

    return {path.with_suffix(".json"): json_writer(column_descriptions(meanings, columns)), path: write}


def _density_writer(clusters: Clusters, index: int) -> Writer:
    def write(path: Path) -> None:
        import nibabel

        image = nibabel.Nifti1Image(clusters.density(index), clusters.template.affine)
        image.set_sform(image.affine, "mni")
        image.set_qform(image.affine, "mni")
        image.header.set_xyzt_units("mm")
        image.to_filename(path)

    return write


def methods_with_references(output_dir: Path, desc: str) -> tuple[str, str]:
    """A paragraph for the analysis and one for each of its tests, and the BibTeX of what they cite."""
    paths = [group_path(output_dir, desc, "comodulogram.json"), *sidecars_of_tests(output_dir, desc)]
    text = "\n\n".join(filter(None, ((read_group_sidecar(path) or {}).get("Methods") for path in paths)))
    return text, bibliography(text).strip()


def write_methods(output_dir: Path, desc: str) -> None:
    texts = zip(("md", "bib"), methods_with_references(output_dir, desc), strict=True)
    write_together({group_path(output_dir, desc, f"methods.{kind}"): text_writer(f"{text}\n") for kind, text in texts})
