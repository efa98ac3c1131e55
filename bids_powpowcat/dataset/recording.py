"""A recording's place in its dataset, and the sidecars that apply to it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

_SIDECARS = ("channels.tsv", "events.tsv", "electrodes.tsv", "coordsystem.json")


def entities_of(name: str) -> dict[str, str]:
    """The key-label pairs of a file name, in their order and as written."""
    return dict(part.split("-", 1) for part in name.split("_")[:-1] if "-" in part)


def stray_words(name: str) -> list[str]:
    """What a file name has besides entities, a suffix and one extension: a leading dot, or ``old`` in a copy."""
    *parts, ending = name.split("_")
    hidden = ["."] if name.startswith(".") else []
    return hidden + [part for part in parts if "-" not in part or " " in part] + ending.split(".")[1:-1]


def join_entities(entities: dict[str, str]) -> str:
    return "_".join(f"{key}-{label}" for key, label in entities.items())


def without_run(name: str) -> str:
    return "_".join(part for part in name.split("_") if not part.startswith("run-"))


def without_desc(name: str) -> str:
    """A recording's name as its results have it, since their desc is the analysis'."""
    return "_".join(part for part in name.split("_") if not part.startswith("desc-"))


def same_label(key: str, first: str, second: str) -> bool:
    first, second = first.removeprefix(f"{key}-"), second.removeprefix(f"{key}-")
    return first == second or (key == "run" and first.isdecimal() and second.isdecimal() and int(first) == int(second))


@dataclass(frozen=True)
class Recording:
    path: Path
    datatype: str
    entities: dict[str, str]
    sidecars: dict[str, list[Path]] = field(default_factory=dict)  # by ending, from the top level down
    companions: tuple[Path, ...] = ()  # other files that hold its samples or marks
    preprocessed: dict[str, Path] = field(default_factory=dict)  # another pipeline's files, by role
    problem: str | None = None  # why it can't be read

    @property
    def name(self) -> str:
        return join_entities(self.entities)

    @property
    def session(self) -> dict[str, str]:
        return {key: label for key, label in self.entities.items() if key in ("sub", "ses")}

    @property
    def folder(self) -> Path:
        """Relative to a dataset's root."""
        return Path(*(f"{key}-{label}" for key, label in self.session.items()), self.datatype)

    def files(self) -> list[Path]:
        """Everything that its results depend on."""
        sidecars = [path for paths in self.sidecars.values() for path in paths]
        return list(dict.fromkeys([self.path, *self.companions, *sidecars, *self.preprocessed.values()]))

    def nearest(self, ending: str) -> Path | None:
        return self.sidecars[ending][-1] if ending in self.sidecars else None


def _ending(path: Path) -> str:
    return path.name.rpartition("_")[2].casefold()


def inherited_sidecars(
    root: Path, path: Path, datatype: str, list_folder: Callable[[Path], list[Path]]
) -> dict[str, list[Path]]:
    """BIDS' inheritance principle. pybids applies it too, but one sidecar with a byte-order mark stops its index."""
    entities = entities_of(path.name)
    # A recording whose own name strays from BIDS, as in task-eyes_open, has sidecars that do the same.
    words = set(stray_words(path.name))

    def applies(candidate: Path) -> bool:
        return (
            _ending(candidate) in (*_SIDECARS, f"{datatype}.json")
            and words.issuperset(stray_words(candidate.name))
            and all(
                key == "space" or same_label(key, label, entities.get(key, ""))
                for key, label in entities_of(candidate.name).items()
            )
        )

    def specificity(candidate: Path) -> tuple[int, bool, str]:
        is_as_written = entities_of(candidate.name).get("run") in (None, entities.get("run"))
        return candidate.name.count("_"), is_as_written, candidate.name

    found: dict[str, list[Path]] = {}
    for folder in reversed(path.parents[: len(path.relative_to(root).parts)]):
        for candidate in sorted(filter(applies, list_folder(folder)), key=specificity):
            found.setdefault(_ending(candidate), []).append(candidate)
    return found
