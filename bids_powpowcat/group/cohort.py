"""The results of one analysis that the group level takes, and what is known of their subjects."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..measures.comodulogram.result import Comodulogram
from ..options.signals import SignalOptions
from ..signals.names import plain_name
from ..storage.sidecar import Sidecar
from ..wording import listing
from .covariates import Covariates


class Source(Protocol):
    """A comodulogram of a recording, of pooled runs or of a condition. Its arrays are fetched when they are needed."""

    @property
    def sidecar(self) -> Sidecar: ...
    @property
    def entities(self) -> dict[str, str]: ...
    @property
    def subject(self) -> str: ...
    @property
    def recording(self) -> str: ...
    @property
    def is_main(self) -> bool: ...
    @property
    def name(self) -> str: ...
    @property
    def file(self) -> str: ...
    @property
    def page(self) -> str: ...
    def arrays(self, *keys: str) -> dict[str, Any]: ...
    def result(self) -> Comodulogram: ...


@dataclass(frozen=True)
class Grid:
    freqs: Array
    family: Array  # the pairs that every result tests

    @cached_property
    def upper(self) -> tuple[Array, Array]:
        rows, columns = np.triu_indices(len(self.freqs), 1)
        return rows, columns

    @cached_property
    def tested(self) -> Array:
        """Which pairs of the upper triangle are in the family."""
        return self.family[self.upper]

    def matrices(self, triangles: Array, diagonal: float) -> Array:
        full = np.full((*triangles.shape[:-1], *self.family.shape), diagonal)
        rows, columns = self.upper
        full[..., rows, columns] = full[..., columns, rows] = triangles
        return full

    def tested_matrices(self, values: Array, elsewhere: float = np.nan) -> Array:
        triangles = np.full((*values.shape[:-1], len(self.tested)), elsewhere)
        triangles[..., self.tested] = values
        return self.matrices(triangles, elsewhere)


def read_ahead(n_threads: int) -> int:
    """How many results are read while one is used. More than two would only take memory."""
    return 2 if n_threads > 1 else 0


@dataclass(frozen=True)
class Channel:
    name: str  # as the first recording spells it
    position: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Cohort:
    results: Sequence[Source]  # with a pooled result in place of its runs
    recordings: Sequence[Source]  # each run by itself, without conditions
    covariates: Covariates
    wanted: SignalOptions  # of which the classes and the channels count
    marked_bad: Mapping[str, set[str]]  # components, by recording
    warnings: Sequence[str]
    n_threads: int

    @cached_property
    def mains(self) -> list[Source]:
        return [source for source in self.results if source.is_main]

    @property
    def has_components(self) -> bool:
        return bool(self.mains[0].sidecar.parameters["signals"] == "ica")

    def signals(self, source: Source, names: Sequence[str]) -> dict[int, str]:
        """Those of a result's signals that count, by position, each with what identifies it across recordings."""
        plain = [plain_name(name) for name in names]
        if self.has_components:
            classes, bad = self.wanted.ic_classes, self.marked_bad.get(source.recording, ())
            kept = {
                row["name"]
                for row in source.sidecar.components
                if not classes
                or (row["label"] in classes and (row["label_probability"] or 0) >= self.wanted.ic_threshold)
            }
            return {index: name for index, name in enumerate(names) if name in kept and name not in bad}
        keys = [own if plain.count(own) == 1 else name for own, name in zip(plain, names, strict=True)]
        wanted = {spelling for name in self.wanted.channels for spelling in (name, plain_name(name))}
        return {index: key for index, key in enumerate(keys) if not wanted or key in wanted}

    @cached_property
    def grid(self) -> Grid:
        _refuse_mixed(self.mains)
        family = np.True_
        for source in self.mains:
            family = family & source.arrays("family")["family"]
            if not family.any():
                raise InputError(
                    f"{source.name} has no two frequencies --min-separation apart; recompute it with a wider range"
                )
        return Grid(self.mains[0].arrays("freqs")["freqs"], np.asarray(family))

    @cached_property
    def channels(self) -> dict[str, Channel]:
        """By what identifies them, in order of first appearance. A position is the mean over the recordings."""
        names: dict[str, str] = {}
        places = defaultdict(list)
        for source in self.mains:
            arrays = source.arrays("names", "channel_names", "channel_positions")
            own = arrays["names"].tolist()
            located = dict(zip(arrays.get("channel_names", ()), arrays.get("channel_positions", ()), strict=False))
            for index, key in self.signals(source, own).items():
                names.setdefault(key, own[index])
                if np.isfinite(place := located.get(own[index], np.nan)).all():
                    places[key].append(place)
        unknown = [np.full(3, np.nan)]
        return {key: Channel(name, np.mean(places[key] or unknown, axis=0)) for key, name in names.items()}

    def differences(self) -> list[str]:
        """A warning for each option in which the results differ, and which changes r."""
        options: dict[str, Callable[[Sidecar], str]] = {
            "windows": lambda c: f"{c.applied.window:.2g} s",
            "overlaps": lambda c: f"{c.parameters['overlap']:g}",
            "smoothing": lambda c: str(c.parameters["smoothing"]),
            "cleaning": lambda c: c.parameters["clean"],
            "rejection": lambda c: f"{c.parameters['reject']} {c.parameters['reject_fraction']:g}",
            "class selections": lambda c: " ".join(c.parameters["ic_classes"]) or "all",
        }
        return [
            f"The results have different {what}, which changes r: {variants}."
            for what, describe in options.items()
            if (variants := _variants(self.mains, describe))
        ]


def _variants(sources: Sequence[Source], describe: Callable[[Sidecar], str]) -> str | None:
    files = defaultdict(list)
    for source in sources:
        files[describe(source.sidecar)].append(source.name)
    return "; ".join(f"{kind} in {listing(names, 3)}" for kind, names in files.items()) if len(files) > 1 else None


def _refuse_mixed(sources: Sequence[Source]) -> None:
    must_agree: dict[str, Callable[[Sidecar], str]] = {
        "frequency grids": lambda c: (
            f"{c.parameters['n_freqs']} from {c.parameters['fmin']:.10g} to {c.applied.fmax:.10g} Hz"
        ),
        "methods": lambda c: c.parameters["method"],
        "signals": lambda c: f"{c.parameters['datatype']} {c.parameters['signals']}",
    }
    for what, describe in must_agree.items():
        if variants := _variants(sources, describe):
            raise InputError(
                f"the results have mixed {what}: {variants}; recompute them alike with --overwrite, or select some"
            )
