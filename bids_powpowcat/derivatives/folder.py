"""The output folder as a BIDS derivative dataset."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import __version__
from ..dataset.recording import entities_of, without_desc
from ..errors import OutputError, UsageError
from ..measures.registry import MEASURES
from ..options.settings import Settings
from ..storage.atomic import write_json, write_text, write_together
from ..storage.tables import table_writers
from ..systems import ignores_case, path_in_uri, spelled_as
from .catalog import find_saved, group_by_desc
from .columns import restore_columns
from .failures import write_failure_table
from .layout import locked
from .methods import bibliography, methods_text, short_description
from .provenance import dataset_links

NAME = "bids-powpowcat"
_DESCRIPTION = "dataset_description.json"
_DESCRIPTION_COLUMNS = {
    "desc_id": ("The desc entity in file names", None),
    "description": ("What the analysis is", None),
}
_README = """Cross-frequency power-power coupling, computed by bids-powpowcat.

sub-<label>.html    Start here: warnings, failures and an overview of the subject.
sub-<label>/        Per recording: arrays (NPZ), their provenance (JSON), tables (TSV) and an explorer (HTML).
                    You may edit the tables of channels, events and components, and run the same command again.
group.html, group/  The group level, if it was run.
failures.tsv        What could not be computed, and why. It is absent if nothing failed.
descriptions.tsv    The analyses that lie side by side here.
summary.json, ...   What the columns mean in every table whose name ends like that.
logs/               Each command's log and options, and a methods text with its references (CITATION.md, CITATION.bib).
"""


def _description(output_dir: Path) -> dict[str, Any] | None:
    """Ours, or ``None``."""
    try:
        content = json.loads((output_dir / _DESCRIPTION).read_text(encoding="utf-8-sig"))
        return dict(content) if content["GeneratedBy"][0]["Name"] == NAME else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def linked_datasets(output_dir: Path) -> dict[str, Path]:
    """Where the inputs were when the results were made, by the names that BIDS URIs use."""
    links = (_description(output_dir) or {}).get("DatasetLinks")
    named = links.items() if isinstance(links, dict) else ()
    return {name: (output_dir / path_in_uri(str(link))).resolve() for name, link in named}


def check_output(settings: Settings) -> None:
    output, raw = spelled_as(settings.bids_dir, settings.output_dir), settings.bids_dir
    if output.is_relative_to(raw) and raw / "derivatives" not in output.parents:
        where = "is the input dataset" if output == raw else "is inside the input dataset"
        raise UsageError(f"the output folder {where}; use another, such as {raw / 'derivatives' / NAME}")
    if output.exists() and not output.is_dir():
        raise OutputError(f"{output} is a file; give a folder for the output")
    # Looked for first: another process that starts here writes the description before any of these.
    occupied = [
        path
        for name in (_DESCRIPTION, "README", ".bidsignore", "descriptions.tsv", "sub-*", "group*")
        for path in output.glob(name)
    ]
    if occupied and _description(output) is None:
        raise OutputError(
            f"{output} holds files that {NAME} didn't write, such as {occupied[0].name}; use a new folder"
        )


def check_letter_case(output_dir: Path, desc: str, recordings: Iterable[str]) -> None:
    """Most disks of Windows and macOS would keep two results as one if their names differed only in case."""
    if not ignores_case(output_dir / _DESCRIPTION):
        return
    descs = {entities_of(path.name).get("desc", "") for path in output_dir.glob("sub-*/**/*_comodulogram.json")}
    if alike := [other for other in descs if other != desc and other.casefold() == desc.casefold()]:
        raise OutputError(
            f"{output_dir} has results with desc-{alike[0]}, which this disk can't tell from desc-{desc}; "
            f"use --desc {alike[0]}, or another label"
        )
    spellings: dict[str, str] = {}
    for name in map(without_desc, recordings):
        if (first := spellings.setdefault(name.casefold(), name)) != name:
            raise OutputError(
                f"the disk of {output_dir} can't tell {first} from {name}, so their results would replace each other; "
                "rename one of the recordings"
            )


def start_dataset(settings: Settings) -> None:
    output = settings.output_dir
    with locked(output):
        known = _description(output) or {
            "Name": "Cross-frequency power-power coupling",
            "BIDSVersion": "1.10.0",
        }
        links = known.get("DatasetLinks", {}) | {name: root.as_uri() for name, root in dataset_links(settings).items()}
        ours = {
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": NAME, "Version": __version__}],
            "SourceDatasets": [{"URL": link} for link in links.values()],
            "DatasetLinks": links,
        }
        write_json(output / _DESCRIPTION, known | ours)
        if not (output / "README").exists():
            write_text(output / "README", _README)
        _extend_ignored(output / ".bidsignore")


def _extend_ignored(path: Path) -> None:
    """The files that BIDS has no name for. Lines that are already there stay."""
    suffixes = dict.fromkeys(suffix for measure in MEASURES for suffix in (measure.kind, *measure.table_suffixes))
    ours = [
        "*.html",
        "logs",
        "group",
        "failures.*",
        *(f"/{suffix}.json" for measure in MEASURES for suffix in measure.table_suffixes),
        *(f"*_{suffix}.*" for suffix in (*suffixes, "ica", "components", "traces")),
    ]
    present = path.read_text(encoding="utf-8", errors="replace").splitlines() if path.exists() else []
    if absent := [line for line in ours if line not in present]:
        write_text(path, "\n".join(present + absent) + "\n")


def finish_dataset(output_dir: Path) -> None:
    """The files that sum up all subjects, from whatever every process has written so far."""
    with locked(output_dir):
        write_failure_table(output_dir)
        by_desc = group_by_desc(find_saved(output_dir))
        if not by_desc:
            return
        rows = [
            {"desc_id": f"desc-{desc}", "description": short_description(results[0])}
            for desc, results in sorted(by_desc.items())
        ]
        write_together(table_writers(output_dir / "descriptions.tsv", rows, _DESCRIPTION_COLUMNS))
        text = "\n".join(f"## {desc}\n\n{methods_text(results)}\n" for desc, results in sorted(by_desc.items()))
        write_text(output_dir / "logs" / "CITATION.md", f"# Methods\n\n{text}")
        write_text(output_dir / "logs" / "CITATION.bib", bibliography(text))
    restore_columns(output_dir, (saved for results in by_desc.values() for saved in results))
