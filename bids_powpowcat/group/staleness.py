"""What in group/ is out of date, for a command that doesn't redo it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..cautions import collecting
from ..derivatives.staleness import CHANGED, EDITED
from ..errors import PowPowCatError
from .currency import stale_tests
from .files.summary import analysis_id, inputs_digest, read_group_sidecar
from .files.tests import stem_of
from .study import read_study

_AGAIN = "Run the group level again to renew it."


@dataclass(frozen=True)
class Staleness:
    summary: str | None = None  # each is a sentence
    tests: dict[str, str] = field(default_factory=dict)  # by the stem of their files


def staleness(output_dir: Path, bids_dir: Path | None, desc: str) -> Staleness:
    content = read_group_sidecar(output_dir / "group" / f"desc-{desc}_comodulogram.json") or {}
    try:
        with collecting():
            study = read_study(output_dir, bids_dir)
            if "SelectedBy" not in content:  # before release 0.3, only the results themselves were noted
                study = study._only({uri.rpartition("/")[2] for uri in content["Sources"]})
            for arguments in content.get("SelectedBy") or [content.get("Selection", {})]:
                study = study.select(**arguments)
            cohort = study.select(desc=desc)._cohort
    except PowPowCatError as error:
        return Staleness(f"This analysis is out of date: its results can no longer be selected ({error}). {_AGAIN}")
    is_same = analysis_id(cohort, content["Parameters"]) == content["AnalysisID"]
    if not is_same or content.get("Inputs", {}).get("Results") not in (None, inputs_digest(cohort)["Results"]):
        cause = "results have been changed, added or removed, or components marked bad, since it was made"
        return Staleness(f"This analysis and its tests are out of date: {cause}. {_AGAIN}")
    since = (text for kind, text in cohort.cautions if kind in (CHANGED, EDITED) and text not in content["Warnings"])
    if newer := " ".join(since):
        return Staleness(f"This analysis and its tests are out of date. {newer}")
    tests = stale_tests(cohort, output_dir)
    columns = f"The study's tables are out of date: participants.tsv or sessions.tsv has changed. {_AGAIN}"
    return Staleness(
        None if content.get("Inputs") in (None, inputs_digest(cohort)) else columns,
        {stem_of(path): f"This test is out of date: {why}. {_AGAIN}" for path, why in tests.items()},
    )


def stale_analyses(output_dir: Path, bids_dir: Path | None, current: Sequence[str]) -> dict[str, Staleness]:
    """By desc, but for those that are known to be ``current``."""
    paths = sorted((output_dir / "group").glob("desc-*_comodulogram.json"))
    descs = [path.name.split("_")[0].removeprefix("desc-") for path in paths if read_group_sidecar(path)]
    found = {desc: staleness(output_dir, bids_dir, desc) for desc in descs if desc not in current}
    return {desc: stale for desc, stale in found.items() if stale.summary or stale.tests}
