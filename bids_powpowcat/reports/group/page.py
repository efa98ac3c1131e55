"""group.html, from the files in group/."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...derivatives.failures import read_failures
from ...derivatives.layout import file_label, group_path
from ...errors import EmptySelectionError
from ...group.files.reading import SavedAnalysis, read_analyses
from ...group.findings import LEVEL
from ...group.staleness import Staleness
from ...group.summaries import ChannelMeans, Clusters, Rows
from ...stats.permutation import LEAST_SUBJECTS
from ...viz.group.channels import cells_of, common_scale, means_sheet
from ...viz.group.clusters import CLASS_COLOURS, clusters_sheet, criteria_sheet
from ...viz.group.effects import added_sheets
from ...viz.group.lettering import signal_name, signed
from ...viz.group.levels import level_colours
from ...viz.group.wording import p_value
from ..pages import write_page
from .corrections import corrections_of_test, summary_corrections
from .figures import FigureFiles, Picture
from .findings import ShownTest, shown_test
from .quality import Distribution, Outlook, by_task, distributions, outlooks

_MOST_MEMBERS = 200


@dataclass(frozen=True)
class ClusterPictures:
    pages: list[Picture]
    criteria: Picture | None
    members: dict[int, Rows]  # by the cluster's number, nearest its centre first


@dataclass(frozen=True)
class Analysis:
    saved: SavedAnalysis
    n_subjects: int
    stale: Staleness
    corrections: list[str]
    warnings: list[str]
    mirrored: list[str]  # the recordings that hold a mirror image
    tests: list[ShownTest]
    clusters: ClusterPictures | None
    tested: ClusterPictures | None  # the clusters for tests, if any test took them
    means: list[Picture]
    added: list[Picture]
    quality: list[Distribution]
    outlooks: list[Outlook]
    references: list[dict[str, str]]
    files: dict[str, str]  # links to its tables, by the ends of their names


def write_group_page(output_dir: Path, stale: Mapping[str, Staleness]) -> Path:
    """``stale`` is what is out of date, by desc."""
    analyses = [_analysis(output_dir, saved, stale.get(saved.desc, Staleness())) for saved in read_analyses(output_dir)]
    if not analyses:
        raise EmptySelectionError(f"{output_dir} holds no group results; run the group level without --reports-only")
    write_page(
        output_dir / "group.html",
        "group/page.html",
        analyses=analyses,
        failures=read_failures(output_dir),
        level=LEVEL,
        least_subjects=LEAST_SUBJECTS,
        classes=list(CLASS_COLOURS),
        p_value=p_value,
        signed=signed,
        signal_name=signal_name,
    )
    return output_dir / "group.html"


def _analysis(output_dir: Path, saved: SavedAnalysis, stale: Staleness) -> Analysis:
    summary, figures = saved.summary, FigureFiles(output_dir, saved.desc, stale)
    quality, colours = summary.tables["quality"], level_colours(test.question for test in saved.tests.values())
    tested = summary.for_tests if isinstance(summary, Clusters) else None
    by_kind = {item.by: item for item in (summary, tested) if isinstance(item, Clusters)}
    tests = []
    for stem, test in saved.tests.items():
        caveats = corrections_of_test(test) + test.warnings
        tests.append(shown_test(stem, test, caveats, figures, colours, by_kind.get(test.clustered_by or ""), quality))
    is_used = tested and any(test.clustered_by == tested.by for test in saved.tests.values())
    for_tests = _clusters(tested, saved.tested_pages, figures, "test") if tested and is_used else None
    clusters = _clusters(summary, saved.member_pages, figures) if isinstance(summary, Clusters) else None
    means = _means(summary, figures) if isinstance(summary, ChannelMeans) else []
    added = [
        picture
        for name, sheet in added_sheets(summary).items()
        for picture in figures.pictures(sheet, f"measure-{name}{{}}_means")
    ]
    figures.write_captions("captions")
    figures.remove_outdated()
    prefix = group_path(output_dir, saved.desc, "")
    return Analysis(
        saved=saved,
        n_subjects=len({row["recording"].split("_")[0] for row in summary.tables["quality"]}),
        stale=stale,
        tested=for_tests,
        corrections=summary_corrections(output_dir, saved.desc),
        warnings=summary.warnings,
        mirrored=[row["recording"] for row in summary.tables["quality"] if row.get("mirrors")],
        tests=tests,
        clusters=clusters,
        means=means,
        added=added,
        quality=distributions(by_task(quality), colours),
        outlooks=outlooks(quality),
        references=_references(saved.references),
        files={
            path.name.removeprefix(prefix.name): path.relative_to(output_dir).as_posix()
            for path in prefix.parent.glob(f"{prefix.name}*")
        },
    )


def _clusters(clusters: Clusters, pages: list[str], figures: FigureFiles, prefix: str = "") -> ClusterPictures:
    indices = range(len(clusters.names))
    for index in [] if prefix else indices:
        figures.write_png(clusters_sheet(clusters, [index]), f"cluster-{index + 1:02d}_summary")
    members: dict[int, Rows] = defaultdict(list)
    for row, page in sorted(
        zip(clusters.tables["clusters"], pages, strict=True), key=lambda member: member[0]["distance"]
    ):
        if len(members[row["cluster"]]) < _MOST_MEMBERS:
            members[row["cluster"]].append(row | {"page": page})
    criteria = None if prefix else figures.picture(criteria_sheet(clusters), "criteria", png="criteria")
    sheet = clusters_sheet(clusters, indices)
    return ClusterPictures(figures.pictures(sheet, f"{prefix}clusters{{}}"), criteria, members)


def _means(means: ChannelMeans, figures: FigureFiles) -> list[Picture]:
    scale, pictures, taken = common_scale(means), [], Counter[str]()
    for (task, condition), (_, counts) in cells_of(means).items():
        if counts.any():
            name = f"task-{file_label(task)}" + (f"_condition-{file_label(condition)}" if condition else "")
            taken[name.casefold()] += 1  # some disks ignore case
            name += f"_{taken[name.casefold()]}" * (taken[name.casefold()] > 1)
            pictures.append(figures.picture(means_sheet(means, (task, condition), scale), f"{name}_channels"))
    return pictures


def _references(bibtex: str) -> list[dict[str, str]]:
    """The fields of the project's own entries, which have one to a line."""
    entries = [re.findall(r"^\s*(\w+) = (.*?),?$", entry, re.M) for entry in bibtex.split("\n@")]
    fields = [
        {key: re.sub(r"[{}\\]", "", value).replace("--", "–") for key, value in entry} for entry in entries if entry
    ]
    return sorted(fields, key=lambda entry: entry["author"])
