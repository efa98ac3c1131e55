"""Pieces of one length, which make unequal results comparable, and whether a test needs them.

They must also span the same time: short trials through a long recording see all its drift, and as many windows in a
row see little.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array, complete_rows
from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..measures.features import Features
from ..measures.registry import measure_of
from ..resources import map_threads
from ..spectral.pieces import Pattern, closeness, lay_pieces, steps_by_run, typical_bout, typical_count
from ..stats.permutation import score_of
from ..wording import listing
from .balance import imbalance
from .cohort import Cohort
from .comparability import UNLIKE
from .findings import Question
from .lengths import MOST_SHIFT, by_subject
from .probes import Probe

_DRIFT_SECONDS = (3, 10, 30, 100, 300)
# How far the levels may differ, as a ratio's logarithm: in the drift that they see, and in independent windows.
_MATCHED_GAPS, _HARMLESS_GAPS = (0.03, 0.2), (0.2, 0.2)
_MOST_PIECES, _MOST_SIGNALS = 6, 8  # of a result, that are looked at
_PARTS_PER_AXIS = 4  # of the frequencies, since drift may be in only some
_REFUSED_SHIFT = 1.0  # in t
_SHRINKING = 0.75  # from one span that is tried to the next


class _Candidate(NamedTuple):
    pattern: Pattern
    shares: Array  # as from Matching._closeness
    misfit: float  # up to 1 will do


@dataclass(frozen=True)
class Matching:
    question: Question
    sources: Sequence[SavedResult]
    level_of: Mapping[str, int]

    def pattern(self) -> tuple[Pattern, Array]:
        """The pieces; and subjects × levels, how many independent windows they are worth."""
        if self._obstacle:
            raise InputError(self._obstacle)
        _warn_of_shortest({name: min(map(len, steps)) for name, steps in self._runs.items()})
        return self._best.pattern, 1 / self._best.shares[..., 0]

    def is_needed(self, cohort: Cohort, features: Features, probes: Sequence[Probe], n_threads: int) -> bool:
        """Whether length alone would shift a term's t enough to matter. It says so, or refuses the test."""
        if self._misfit(self._closeness(self._runs), _HARMLESS_GAPS) <= 1:
            return False
        values = self._coarse_values(cohort, features, self._best.pattern, n_threads)
        if (shift := max(_shift(probe, *values) for probe in probes)) <= MOST_SHIFT:
            return False
        fault = f"levels rest on unlike amounts or stretches of time, which alone would shift t by about {shift:.1f}"
        if not self._obstacle:
            warn(UNLIKE, f"The lengths were matched, as by --match-length, since the {fault}.")
        elif shift <= _REFUSED_SHIFT:
            warn(UNLIKE, f"The {fault}. That can't be mended here: {self._obstacle}.")
        else:
            raise InputError(f"the {fault}, so they must be matched; but {self._obstacle}")
        return not self._obstacle

    @cached_property
    def _obstacle(self) -> str | None:
        unsaved = (source for source in self.sources if not source.sidecar.saved_power)
        if lacking := [source.name for source in unsaved if source.arrays("course_bin")["course_bin"] > 1]:
            return (
                f"--match-length needs each window's power, which is not stored for results as long as "
                f"{listing(lacking, 2)}; run the participant level again with --save-power"
            )
        if len({round(source.sidecar.applied.step, 2) for source in self.sources}) > 1:
            return "--match-length needs one --window and --overlap; recompute the results alike with --overwrite"
        if self._best.misfit > 1:
            return (
                f"--match-length finds no pieces of {limits.MIN_WINDOWS} windows that span a like stretch of time "
                "at all levels; give the conditions trials of one length with --event-window, or leave out the "
                "shortest recordings"
            )
        return None

    @cached_property
    def _runs(self) -> dict[str, list[Array]]:
        """Each result's kept windows."""
        stored = {source.name: source.arrays("window_kept", "window_run") for source in self.sources}
        return {name: steps_by_run(found["window_kept"], found.get("window_run")) for name, found in stored.items()}

    @cached_property
    def _best(self) -> _Candidate:
        """The longest pieces that lie alike at all levels, or else the most alike."""
        tried = []
        for pattern in _patterns([steps for found in self._runs.values() for steps in found]):
            laid = {
                name: [steps[piece] for steps in found for piece in lay_pieces(steps, pattern)]
                for name, found in self._runs.items()
            }
            if all(laid.values()):
                shares = self._closeness(laid)
                tried.append(_Candidate(pattern, shares, self._misfit(shares, _MATCHED_GAPS)))
                if tried[-1].misfit <= 1:
                    break
        return min(tried, key=lambda candidate: candidate.misfit)

    def _closeness(self, laid: Mapping[str, list[Array]]) -> Array:
        """Subjects × levels × time constants, of which the first is that of overlapping windows."""
        near = {}
        for source in self.sources:
            applied, pieces = source.sidecar.applied, laid[source.name]
            time_constants = np.array([applied.window / 2, *_DRIFT_SECONDS]) / applied.step
            some = pieces[:: -(-len(pieces) // _MOST_PIECES)]
            near[source.name] = np.mean([closeness(piece, time_constants) for piece in some], axis=0)
        return by_subject(self.question, self.sources, self.level_of, near)

    def _misfit(self, shares: Array, most_gaps: tuple[float, float]) -> float:
        in_drift = max(imbalance(self.question, np.log(1 - share)) for share in np.moveaxis(shares, -1, 0))
        return max(in_drift / most_gaps[0], imbalance(self.question, np.log(shares[..., 0])) / most_gaps[1])

    def _coarse_values(self, cohort: Cohort, features: Features, pattern: Pattern, n_threads: int) -> Array:
        """Whole and in pieces × levels × subjects × means over some signals, of all pairs and of parts of them."""
        low, high = (axis * _PARTS_PER_AXIS // len(features.scope.freqs) for axis in features.grid_freqs)
        parts = low * _PARTS_PER_AXIS + high
        members = np.c_[parts[:, None] == np.unique(parts), np.ones(len(parts))]

        def means(source: SavedResult) -> Array:
            measure = measure_of(source.kind)
            result = measure.result_type()._read(source.npz)
            signals = list(cohort.signals(source, result.names.tolist()))
            if not (some := signals[:: len(signals) // _MOST_SIGNALS + 1]):
                return np.full((2, members.shape[1]), np.nan)
            both = [
                features.values(arrays, source.sidecar) for arrays in measure.whole_and_in_pieces(result, pattern, some)
            ]
            return np.asarray(
                np.ma.masked_invalid(np.array(both)).mean(axis=1).filled(np.nan) @ members / members.sum(axis=0)
            )

        found = dict(zip((s.name for s in self.sources), map_threads(means, self.sources, n_threads), strict=True))
        return by_subject(self.question, self.sources, self.level_of, found).transpose(2, 1, 0, 3)


def _shift(probe: Probe, whole: Array, in_pieces: Array) -> float:
    """The largest t that the term would have, if its only effect were what whole recordings add to their pieces.

    It is taken less its own standard error, or chance would often call for pieces.
    """
    plain, added = probe.response(whole), probe.response(whole - in_pieces)
    present = complete_rows(added)
    if (statistic := probe.design(present)) is None:
        return 0.0
    plain, added = (response[present].reshape(present.sum(), -1) for response in (plain, added))
    only_length = plain - statistic.added @ (statistic.added.T @ (plain - added))
    shifts, sureness = (abs(score_of(statistic.observe(values)[1])) for values in (only_length, added))
    return float(np.max(shifts * (1 - 1 / np.maximum(sureness, 1))))


def _patterns(runs: Sequence[Array]) -> Iterator[Pattern]:
    yield Pattern(min(map(len, runs)))
    span, bout = min(int(steps[-1] - steps[0]) + 1 for steps in runs), min(map(typical_bout, runs))
    # Of the sparsest trials. Only in a whole number of these do they lie as the bouts of an unbroken stretch will.
    period = bout * max((steps[-1] + 1 - steps[0] - bout) / max(len(steps) - bout, 1) for steps in runs) or 1
    while span > bout:
        for tried in dict.fromkeys((max(round(span // period * period), bout), span)):
            if (count := min(typical_count(steps, tried) for steps in runs)) >= limits.MIN_WINDOWS:
                n_bouts = -(-count // bout)
                yield Pattern(count // n_bouts * n_bouts, tried, count // n_bouts)
        span = int(_SHRINKING * span)
    if bout >= limits.MIN_WINDOWS:
        yield Pattern(bout, bout, bout)


def _warn_of_shortest(lengths: Mapping[str, int]) -> None:
    shortest = min(lengths, key=lambda name: lengths[name])
    if 2 * lengths[shortest] < (usual := np.percentile(list(lengths.values()), 25)):
        warn(
            "short-pieces",
            f"All pieces are as short as {shortest}, with {lengths[shortest]} windows, though most results have "
            f"{usual:.0f} or more. Leaving that subject out may make the test more sensitive.",
        )
