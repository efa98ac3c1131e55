"""The results of one analysis that the group level takes, and what is known of their subjects."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..cautions import Caution, repeat
from ..dataset.acquisition import declared_acquisition
from ..derivatives.catalog import SavedResult
from ..derivatives.corrections import warn_of_corrections
from ..derivatives.layout import report_path
from ..errors import InputError, UsageError
from ..measures.features import Features, Scope
from ..measures.registry import MEASURES, features_of
from ..options.group import QuestionOptions
from ..options.signals import SignalOptions
from ..signals.names import common_names
from ..storage.sidecar import Parameters
from .comparability import Treatment, options_of, refuse_mixed, treatment_of
from .covariates import Covariates


def read_ahead(n_threads: int) -> int:
    """How many results are read while one is used. More than two would only take memory."""
    return 2 if n_threads > 1 else 0


@dataclass(frozen=True)
class Channel:
    name: str  # as the first recording spells it
    position: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Cohort:
    output_dir: Path
    bids_dir: Path | None
    selected_by: Sequence[Parameters]  # the arguments of each select(), with which it can be opened again
    results: Sequence[SavedResult]  # comodulograms, with a pooled result in place of its runs
    recordings: Sequence[SavedResult]  # each run by itself, without conditions; perhaps only its record
    added: Mapping[tuple[str, str], SavedResult]  # other measures' results, by their kind and recording
    covariates: Covariates
    wanted: SignalOptions  # of which the classes and the channels count
    marked_bad: Mapping[str, set[str]]  # components, by recording
    cautions: Sequence[Caution]
    n_threads: int
    _focused: dict[str, dict[str, Features]] = field(default_factory=dict, init=False)

    def warn_of_inputs(self) -> None:
        """This reads an earlier release's results, unless ``WholeMatrices`` has."""
        repeat(self.cautions)
        warn_of_corrections(self.results, read_ahead(self.n_threads))

    @cached_property
    def mains(self) -> list[SavedResult]:
        return [source for source in self.results if source.is_main]

    @property
    def has_components(self) -> bool:
        return bool(self.mains[0].sidecar.parameters["signals"] == "ica")

    @property
    def desc(self) -> str:
        return self.mains[0].desc

    def link(self, path: Path) -> str:
        return path.relative_to(self.output_dir).as_posix()

    def page(self, source: SavedResult) -> str:
        return self.link(report_path(self.pool_of.get(source.recording, source).path))

    @cached_property
    def pool_of(self) -> dict[str, SavedResult]:
        """By each run that has only a record."""
        records = {source.recording for source in self.recordings if source.is_record}
        return {name: pool for pool in self.mains for name in pool.runs if name in records}

    def holding(self, kind: str, source: SavedResult) -> list[SavedResult]:
        """The result of this kind that goes with a comodulogram, or its runs' if that kind wasn't pooled."""
        if kind == source.kind:
            return [source]
        recordings = [source.recording] if (kind, source.recording) in self.added else source.sidecar.runs
        return [self.added[kind, name] for name in recordings if source.is_main and (kind, name) in self.added]

    def signals(self, source: SavedResult, names: Sequence[str]) -> dict[int, str]:
        """Those of a result's signals that count, by position, each with what identifies it across recordings."""
        if self.has_components:
            classes, bad = self.wanted.ic_classes, self.marked_bad.get(source.recording, ())
            kept = {
                row["name"]
                for row in source.sidecar.components
                if not classes
                or (row["label"] in classes and (row["label_probability"] or 0) >= self.wanted.ic_threshold)
            }
            return {index: name for index, name in enumerate(names) if name in kept and name not in bad}
        wanted = {source.cap.find(name, names) for name in self.wanted.channels}
        return {index: source.cap.key(name) for index, name in enumerate(names) if not wanted or index in wanted}

    @cached_property
    def families(self) -> list[tuple[Array, list[str]]]:
        """Each family of tested pairs, with the recordings that have it."""
        refuse_mixed(self.mains)
        found: dict[bytes, tuple[Array, list[str]]] = {}
        for source in self.mains:
            family = source.arrays("family")["family"]
            found.setdefault(family.tobytes(), (family, []))[1].append(source.recording)
        return list(found.values())

    @cached_property
    def scope(self) -> Scope:
        family = np.logical_and.reduce([family for family, _ in self.families])
        if not family.any():
            narrowest = min(self.families, key=lambda item: item[0].sum())[1][0]
            raise InputError(
                f"{narrowest} has no two frequencies --min-separation apart; recompute it with a wider range"
            )
        given = [saved.sidecar.parameters for saved in (*self.mains, *self.added.values())]
        names = (name for measure in MEASURES for name in measure.feature_options)
        options = {
            name: list(dict.fromkeys(value for item in given for value in item.get(name) or ())) for name in names
        }
        return Scope(self.mains[0].arrays("freqs")["freqs"], family, options)

    def focused(self, options: QuestionOptions) -> dict[str, Features]:
        """``features``, for the bands and the range that are asked for. A test and the tables share them."""
        if (key := repr((options.band_edges(), options.test_range))) in self._focused:
            return self._focused[key]
        scope = self.scope.focused(options.band_edges(), options.test_range)
        if not scope.family.any():
            low, high = (self.scope.freqs[axis] for axis in self.scope.pairs)
            raise UsageError(
                f"--test-range holds no tested pair of frequencies; those lie from {low.min():.3g} to "
                f"{high.max():.3g} Hz, at least {(high - low).min():.2g} Hz apart, so widen it"
            )
        features = {name: replace(item, scope=scope) for name, item in self.features.items()}
        for item in features.values():
            item.check()
        return self._focused.setdefault(key, features)

    def channel_named(self, name: str) -> str | None:
        """What identifies the channel that someone typed."""
        found = ((source.cap, source.cap.find(name, source.sidecar.channels.used), source) for source in self.mains)
        return next((cap.key(source.sidecar.channels.used[at]) for cap, at, source in found if at is not None), None)

    @cached_property
    def _treatments(self) -> dict[str, Treatment]:
        """By recording."""
        found = {}
        for source in (*self.mains, *self.recordings):
            names = [uri.removeprefix("bids:raw:") for uri in source.sidecar.sources if uri.startswith("bids:raw:")]
            used = source.sidecar.channels.used
            declared = declared_acquisition([self.bids_dir / name for name in names], used) if self.bids_dir else {}
            found[source.recording] = treatment_of(source.sidecar, declared, self.pool_of.get(source.recording))
        return found

    def treatments(self, sources: Sequence[SavedResult]) -> Iterator[tuple[SavedResult, Treatment]]:
        """Several for each: what was done to each of its runs, and the options of each of its results."""
        kinds = dict.fromkeys(kind for kind, _ in self.added)
        for source in sources:
            runs = [name for name in source.sidecar.runs if name in self._treatments] or [source.recording]
            yield from ((source, self._treatments[name]) for name in runs)
            stored = (source, *(saved for kind in kinds for saved in self.holding(kind, source)))
            yield from ((source, options_of(saved.sidecar)) for saved in stored)

    @cached_property
    def features(self) -> dict[str, Features]:
        """Of each measure that has any, and results here. The first is what every result has."""
        return features_of(self.scope, {self.mains[0].kind, *(kind for kind, _ in self.added)})

    @cached_property
    def channels(self) -> dict[str, Channel]:
        """By what identifies them, in order of first appearance. A position is the mean over the recordings."""
        counting = []
        places = defaultdict(list)
        for source in self.mains:
            arrays = source.arrays("names", "channel_names", "channel_positions")
            spelt = arrays["names"].tolist()
            located = dict(zip(arrays.get("channel_names", ()), arrays.get("channel_positions", ()), strict=False))
            signals = self.signals(source, spelt)
            counting.append((source.cap, [spelt[index] for index in signals]))
            for index, key in signals.items():
                if np.isfinite(place := located.get(spelt[index], np.nan)).all():
                    places[key].append(place)
        unknown = [np.full(3, np.nan)]
        return {
            key: Channel(name, np.mean(places[key] or unknown, axis=0)) for key, name in common_names(counting).items()
        }
