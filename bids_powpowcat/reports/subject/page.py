"""A subject's page: can this run be trusted, what was left out, and what did it find?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...cautions import Caution, collecting, repeat, texts, warn
from ...derivatives.catalog import SavedResult, find_saved, group_by_desc
from ...derivatives.corrections import warn_of_corrections
from ...derivatives.failures import read_failures
from ...derivatives.layout import WITHIN, report_path, subject_page
from ...derivatives.methods import methods_text, short_description
from ...derivatives.staleness import Stale, noted_stale
from ...errors import InputError, MissingInputError
from ...measures.comodulogram.peaks import significant_share
from ...measures.comodulogram.result import FDR, Comodulogram
from ...resources import map_ahead, single_threaded_blas
from ...signals.names import common_names
from ..names import result_title
from ..pages import write_page
from .cautions import gathered
from .decompositions import ica_key, ica_reviews
from .losses import losses_of
from .packing import Packed, page_data
from .payload import STYLE, ForScripts, channel_places, described, heads_of, matrices, packed_denoised, read_shown


@dataclass(frozen=True)
class _Row:
    """A recording or a pool of runs, in the table of results."""

    title: str
    link: str
    entry: SavedResult
    conditions: dict[str, str]  # each one's link
    significant: str  # how many signals have a significant pair


@dataclass
class _Gallery:
    """The results whose signals can be compared: of one ICA, or of channels."""

    what: str
    desc: str
    ica: str | None
    results: list[ForScripts] = field(default_factory=list)
    signals: dict[str, ForScripts] = field(default_factory=dict)
    placed: list[Comodulogram] = field(default_factory=list)

    def add(self, entry: SavedResult, result: Comodulogram, shown: ForScripts, link: str, *, is_in_pool: bool) -> Array:
        """Returns each signal's share of significant pairs."""
        shown = shown | {"title": result_title(entry), "link": link, "isInPool": is_in_pool}
        self.results.append(shown | {"recording": entry.recording})
        self.signals |= {name: {"name": name} for name in result.names.tolist()}
        self.signals |= {row["name"]: described(row) for row in entry.sidecar.components}
        empty = np.empty(0)  # a subject may have many results
        self.placed.append(replace(result, r=empty, q=empty, course_db=empty))
        return significant_share(result.q, FDR)


def _read_for_gallery(
    spelling: Mapping[str, str], denoised: Mapping[str, Packed], entry: SavedResult
) -> tuple[Comodulogram, ForScripts] | InputError | MissingInputError:
    """``spelling`` has each electrode's name on the page, since recordings may differ in that."""
    try:
        result = read_shown(entry)
        if not entry.sidecar.ica:
            names = np.array([spelling.get(entry.cap.key(name), name) for name in result.names.tolist()])
            result = replace(result, names=names, channel_names=None if result.channel_names is None else names)
        return result, matrices(result, denoised.get(entry.name) or packed_denoised(result), brief=True)
    except (InputError, MissingInputError) as error:
        return error


def write_subject_page(
    output_dir: Path, subject: str, n_threads: int = 1, denoised: Mapping[str, Packed] | None = None
) -> None:
    """``denoised`` is what ``write_explorers`` has just returned."""
    entries, failures = find_saved(output_dir, subject), read_failures(output_dir, subject)
    if not entries and not failures:
        return
    mains = _pools_first([entry for entry in entries if entry.is_main])
    by_desc = group_by_desc(mains)
    stale = noted_stale(entries)
    with single_threaded_blas():
        rows, galleries, unreadable = _results(mains, entries, output_dir, n_threads, denoised or {})
    places = {
        name: at for gallery in galleries for result in gallery.placed for name, at in channel_places(result).items()
    }
    with collecting() as notes:
        reviews = ica_reviews(mains, places)
        warn_of_corrections(mains)
    losses = {desc: losses_of(results, places, output_dir) for desc, results in by_desc.items()}
    content = {
        "title": f"sub-{subject}",
        "stem": f"sub-{subject}",
        "galleries": [
            {"results": gallery.results, "signals": list(gallery.signals.values()), "heads": heads_of(gallery.placed)}
            | {"ica": gallery.ica}
            for gallery in galleries
        ],
        "icas": {
            key: {"table": review.table, "heads": review.heads, "removed": review.removed}
            for key, review in reviews.items()
        },
        "losses": [lost.drawn for lost in losses.values()],
    }
    write_page(
        subject_page(output_dir, subject),
        "subject/page.html",
        subject=subject,
        failures=failures,
        notes=texts(notes),
        cautions=gathered([*_cautions(entries, mains, stale), *unreadable]),
        rows=rows,
        stale=stale,
        galleries=galleries,
        reviews=reviews,
        losses=losses,
        methods={desc: methods_text(results) for desc, results in group_by_desc(entries).items()},
        data=page_data(content | STYLE),
    )


def _pools_first(mains: list[SavedResult]) -> list[SavedResult]:
    """By analysis, with each pooled result in front of its runs."""
    pools = {(main.desc, run): main.recording for main in mains for run in main.runs}
    return sorted(
        mains,
        key=lambda main: (main.desc, pools.get((main.desc, main.recording), main.recording), not main.sidecar.runs),
    )


def _cautions(
    entries: list[SavedResult], mains: list[SavedResult], stale: dict[Path, Stale]
) -> Iterator[tuple[Caution, str]]:
    with_desc = len({entry.desc for entry in entries}) > 1
    for entry in [*mains, *(entry for entry in entries if not entry.is_main)]:
        with collecting() as cautions:
            if why := stale.get(entry.path):
                warn(why.kind, why.text)
            if entry.is_main:
                repeat(entry.sidecar.cautions)
            elif main := next((main for main in mains if entry.extends(main)), None):
                repeat(entry.cautions_beyond(main))
        yield from ((caution, result_title(entry, with_desc=with_desc)) for caution in cautions)


def _results(
    mains: list[SavedResult],
    entries: list[SavedResult],
    output_dir: Path,
    n_threads: int,
    denoised: Mapping[str, Packed],
) -> tuple[list[_Row], list[_Gallery], list[tuple[Caution, str]]]:
    def link(entry: SavedResult) -> str:
        return report_path(entry.path).relative_to(output_dir).as_posix()

    rows, unreadable = [], []
    spelling = common_names((main.cap, main.sidecar.channels.used) for main in mains if not main.sidecar.ica)
    galleries: dict[str, _Gallery] = {}
    pooled = {(main.desc, run) for main in mains for run in main.runs}
    families = [
        (main, [entry for entry in entries if entry.extends(main) and entry.kind == WITHIN])
        for main in mains
        if not main.is_record
    ]
    in_order = [entry for main, conditions in families for entry in (main, *conditions)]
    contents = map_ahead(partial(_read_for_gallery, spelling, denoised), in_order, 2 if n_threads > 1 else 0)
    for main, conditions in families:
        key, significant = ica_key(main) if main.sidecar.ica else None, "n/a"
        gallery = galleries.setdefault(key or main.desc, _Gallery(short_description(main), main.desc, key))
        for entry in (main, *conditions):
            if isinstance(content := next(contents), Exception):
                unreadable.append((Caution("unreadable-result", str(content)), result_title(entry)))
                continue
            shares = gallery.add(entry, *content, link(entry), is_in_pool=(main.desc, main.recording) in pooled)
            if entry is main:
                significant = "not tested" if np.isnan(shares).all() else f"{np.sum(shares > 0)} of {len(shares)}"
        links = {str(entry.sidecar.condition): link(entry) for entry in conditions}
        rows.append(_Row(result_title(main), link(main), main, links, significant))
    return rows, [gallery for gallery in galleries.values() if gallery.results], unreadable
