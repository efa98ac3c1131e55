"""The names of the files in an output folder."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from filelock import FileLock

from ..dataset.recording import Recording, entities_of, join_entities
from ..measures.comodulogram import ComodulogramMeasure

WITHIN = ComodulogramMeasure.kind


def file_label(text: str) -> str:
    """The letters and digits of a name, or a digest of it if it has none."""
    return re.sub("[^A-Za-z0-9]", "", text) or sha256(text.encode()).hexdigest()[:8]


@dataclass(frozen=True)
class PlannedResult:
    """One NPZ with its sidecar and tables, which are written and judged current together."""

    kind: str = WITHIN
    condition: str | None = None

    def __str__(self) -> str:
        return f"condition {self.condition}" if self.condition else self.kind

    def sidecar(self, output_dir: Path, recording: Recording, desc: str) -> Path:
        added = {"condition": file_label(self.condition)} if self.condition else {}
        entities = {key: label for key, label in recording.entities.items() if key != "desc"} | added | {"desc": desc}
        return output_dir / recording.folder / f"{join_entities(entities)}_{self.kind}.json"


MAIN = PlannedResult()


def sibling(path: Path, ending: str) -> Path:
    """The file with the same stem and another suffix and extension."""
    return path.with_name(f"{path.name.rpartition('_')[0]}_{ending}")


def output_dir_of(sidecar: Path) -> Path:
    return sidecar.parents[3 if "ses" in entities_of(sidecar.name) else 2]


@contextmanager
def locked(output_dir: Path) -> Iterator[None]:
    """For the files that all subjects share."""
    (output_dir / "logs").mkdir(parents=True, exist_ok=True)
    with FileLock(output_dir / "logs" / ".lock"):
        yield


def report_path(sidecar: Path) -> Path:
    return sibling(sidecar, "report.html")


def traces_path(main_sidecar: Path) -> Path:
    """An NPZ by another extension, since users' scripts take every NPZ here for a result."""
    return sibling(main_sidecar, "traces.zip")


def subject_page(output_dir: Path, subject: str) -> Path:
    return output_dir / f"sub-{subject}.html"


def group_path(output_dir: Path, desc: str, ending: str) -> Path:
    return output_dir / "group" / f"desc-{desc}_{ending}"


def density_path(output_dir: Path, desc: str, cluster: int) -> Path:
    return group_path(output_dir, desc, f"cluster-{cluster:02d}_space-MNI152NLin2009aSym_density.nii.gz")
