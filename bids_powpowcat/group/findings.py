"""The outcome of a contrast or a model."""

import dataclasses
from collections import defaultdict
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from msgspec import Struct, field
from msgspec.structs import asdict

from ..arrays import Array
from ..drawing import plot_function
from ..measures.features import Feature, Features, Scope
from ..measures.registry import features_of
from ..storage.sidecar import Parameters, Record
from ..wording import counted
from .corrections import CORRECTIONS, CORRECTIONS_MADE, Correction
from .summaries import Rows, data_frame, other_key

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

LEVEL = 0.05
TABLES = ("tests", "checks", "values", "means")
_WHICH = ("measure", "name", "feature", "term")


class Term(Record, frozen=True, kw_only=True):
    """One question that a test asks.

    Attributes
    ----------
    name, test, meaning : str
        ``test`` is t or F, and ``meaning`` that of its estimate, as in "patient − control" or "slope per unit of age".
    groups : list
        Each subject's level, if the term has categories.
    covariate, x
        Its numeric column, if it has one, and each subject's value of that.
    """

    name: str
    test: str
    meaning: str
    compared: list[str] = field(default_factory=list)  # the two levels, if its estimate is the first minus the second
    baseline: str = ""  # beside an interaction, where the other factors are held
    among: str | None = None  # if it compares two of three or more levels: the term that tests them all
    levels: list[int] = field(default_factory=list)  # and if those are paired, their positions
    groups: list[str] = field(default_factory=list)
    covariate: str | None = None
    x: list[float] = field(default_factory=list)


class Question(Record, frozen=True, kw_only=True):
    """What was tested, and how.

    Attributes
    ----------
    factor, levels, paired
        The contrast's factor; its A, B and any more; and whether they lie within subjects.
    model, terms
        The formula, if there is one, and each :class:`Term` that was tested.
    participants : list
        The order of the subjects everywhere.
    matched_windows : int or None
        The length of the pieces, where lengths were matched.
    n_permutations, seed : int
        Of the permutation test.
    """

    factor: str | None = None
    levels: list[str] = field(default_factory=list)
    other_levels: list[str] = field(default_factory=list)  # that the study has, and the contrast leaves out
    paired: bool = False
    model: str | None = None
    terms: list[Term]
    participants: list[str]
    matched_windows: int | None = None
    matched_seconds: float | None = None  # the time that each piece spans, where their number didn't match that too
    asked_to_match: bool | None = None  # before release 0.3, lengths were matched only if so
    measures: list[str] = field(default_factory=list)  # if they were named
    bands: dict[str, list[float]] = field(default_factory=dict)  # the user's own
    rois: dict[str, list[str]] = field(default_factory=dict)
    test_range: list[float] = field(default_factory=list)
    joins_channels: bool = False
    feature_options: Parameters = field(default_factory=dict)  # as in Scope
    n_permutations: int
    seed: int

    @property
    def is_against_zero(self) -> bool:
        """Whether the mean itself is tested, not a difference."""
        return self.model == "1" and not self.factor

    @property
    def is_plain(self) -> bool:
        """Whether it is one difference, without a model."""
        return not self.model and len(self.levels) == 2

    @property
    def title(self) -> str:
        """The question in a line."""
        levels = " against ".join(self.levels) if len(self.levels) == 2 else " / ".join(self.levels)
        parts = [f"{self.factor}: {levels}"] if self.factor else []
        if self.model:
            parts.append(f"model {self.model}" if self.factor or self.model != "1" else "the mean against zero")
        parts += [f"only {' and '.join(self.measures)}"] * bool(self.measures)
        parts += [
            f"{what} {' / '.join(names)}" for what, names in (("bands", self.bands), ("regions", self.rois)) if names
        ]
        parts += ["{:g}–{:g} Hz".format(*self.test_range)] if self.test_range else []
        return ", ".join(
            parts + ["channels joined"] * self.joins_channels + ["lengths matched"] * bool(self.matched_windows)
        )

    def levels_of(self, term: Term) -> list[int]:
        """The positions of the paired levels that it compares, or just 0."""
        return term.levels or list(range(len(self.levels) if self.paired else 1))


class Effect(Struct, frozen=True, kw_only=True):
    """A row of the table of tests. A region's estimate and statistic are those of its mean.

    Attributes
    ----------
    measure, name, feature, term : str
        What was tested, in which cluster or channel, and for which :class:`Term`.
    estimate, estimate_of
        The size of the effect, which F lacks, and what that is a size of.
    ci_low, ci_high
        The estimate's interval. A region has none, since it was chosen for its effect.
    test, statistic, p, n
        Whether it is t or F, its value, the corrected p, and the number of subjects.
    """

    measure: str
    name: str
    feature: str
    term: str
    estimate: float | None
    statistic: float | None
    p: float
    n: int
    test: str
    estimate_of: str
    ci_low: float | None = None
    ci_high: float | None = None


class Check(Struct, frozen=True, kw_only=True):
    """A row of the table of checks: does a finding hold against one other explanation?

    Attributes
    ----------
    measure, name, feature, term : str
        The finding, as in :class:`Effect`.
    check : str
        The other explanation.
    estimate, p, holds, reason
        The finding under that check, whether it holds, and why. ``holds`` is None if it couldn't be checked.
    """

    measure: str
    name: str
    feature: str
    term: str
    check: str
    estimate: float | None = None
    p: float | None = None
    holds: bool | None = None
    reason: str


class Map(NamedTuple):
    """What a measure's figures show. Where its features lie on a grid, that makes the last two axes."""

    names: Array  # of its units
    positions: Array
    spectra: Array | None  # cells × units × the signals that a unit is made of × F, in dB
    estimate: Array  # terms × units × the grid; F where a term has no estimate
    effect_index: Array  # likewise
    means: Array  # cells × units × the grid


@dataclass(frozen=True)
class Point:
    """A subject's value: Fisher's z, or a harmonic's excess or locking.

    Attributes
    ----------
    participant_id, value
        The subject and its value.
    level, group, x
        Its level of a paired contrast, and its group and covariate in the term; None where there is none.
    """

    participant_id: str
    level: str | None
    group: str | None
    x: float | None
    value: float


@dataclass(frozen=True)
class LevelMean:
    """The mean of the subjects' values at one level and in one group.

    Attributes
    ----------
    level, group
        As in :class:`Point`.
    mean, sd, n
        Over those subjects.
    """

    level: str | None
    group: str | None
    mean: float
    sd: float
    n: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupTest:
    """A contrast or a model, tested in each cluster or channel.

    Attributes
    ----------
    question
        The contrast or model, its ``terms`` and its ``participants``.
    effects : list
        The rows of the table of tests, by rising p.
    checks : list
        For each finding, whether it holds against power, length, cleaning and single subjects.
    estimate, statistic, p : (terms, units, F, F)
        For each pair of ``freqs`` in ``family``, in each cluster or channel of ``names``. ``p`` is its region's.
    values : (effects, participants, levels)
        The subjects' values behind each effect. Only a paired contrast has more than one level.
    cell_r : (cells, units, F, F)
        The mean comodulogram of each of ``cells``: a term, a paired level and a group, or "" where none applies.
    effect_index : (terms, units, F, F)
        The position of each pair's region in ``effects``, or -1.
    unit, positions
        Whether ``names`` are of a cluster, channel or region, and their places in mm; NaN where there is none.
    clusters
        The :class:`StudyClusters` that were tested, if the study is of components.
    regions, cohen_d, n_subjects
        Of a contrast without a model: its table of regions, each pair's effect size, and each unit's subjects.
    warnings : list
        Reasons to read it with care.
    """

    question: Question
    unit: str
    clustered_by: str | None
    names: Array
    positions: Array
    freqs: Array
    family: Array
    estimate: Array
    statistic: Array
    p: Array
    effect_index: Array
    effects: list[Effect]
    extents: dict[str, dict[str, str]]  # what p is corrected over, by measure and term
    values: Array
    cells: Array
    cell_r: Array
    cell_spectra: Array | None = None  # cells × units × 1 × F, in dB
    recordings: Array | None = None  # those tested × (its name, its paired level or "")
    recording_windows: Array | None = None  # of each, at that level: the windows kept
    others: dict[str, Array] = dataclasses.field(default_factory=dict)  # the parts of the other measures' maps
    checks: list[Check] = dataclasses.field(default_factory=list)
    warnings: list[str]
    differences: list[str]  # those of the warnings that say how its recordings were not treated alike
    corrections: tuple[str, ...] = CORRECTIONS_MADE  # those that it was made with
    # A contrast without a model also has these.
    regions: Rows
    cohen_d: Array | None
    n_subjects: Array | None  # units × (A, B)

    @property
    def findings(self) -> list[Effect]:
        """The effects with p ≤ 0.05."""
        return [effect for effect in self.effects if effect.p <= LEVEL]

    @property
    def corrected_over(self) -> dict[str, str]:
        """For each measure that was tested, what its p is corrected over."""
        return {
            measure: next(iter(by_term.values()))
            if len(set(by_term.values())) == 1
            else ", and ".join(f"{extent} for {term}" for term, extent in by_term.items())
            for measure, by_term in self.extents.items()
        }

    @cached_property
    def _features(self) -> dict[str, Features]:
        question = self.question
        scope = Scope(self.freqs, self.family, question.feature_options)
        return features_of(scope.focused(question.bands, question.test_range))

    @cached_property
    def _positions(self) -> dict[Effect, int]:
        return {effect: index for index, effect in reversed(list(enumerate(self.effects)))}

    @cached_property
    def _first_map(self) -> Map:
        is_t = np.array([term.test == "t" for term in self.question.terms])[:, None, None, None]
        estimate = np.where(is_t, self.estimate, self.statistic)
        return Map(self.names, self.positions, self.cell_spectra, estimate, self.effect_index, self.cell_r)

    def _map(self, measure: str) -> Map:
        """The first measure's, with whatever this one has of its own."""
        keys = {part: other_key(measure, part) for part in Map._fields}
        return self._first_map._replace(**{part: self.others[key] for part, key in keys.items() if key in self.others})

    def _members(self, effect: Effect) -> Array:
        """Units × the grid: where an effect lies that is a region."""
        term = [item.name for item in self.question.terms].index(effect.term)
        return np.asarray(self._map(effect.measure).effect_index[term] == self._positions[effect])

    def _units(self, effect: Effect) -> list[int]:
        """Its positions among its measure's units. Of joined channels, those with most of it come first."""
        if not self.question.joins_channels or self._features[effect.measure].listed:
            return [self._map(effect.measure).names.tolist().index(effect.name)]
        sizes = self._members(effect).sum(axis=(1, 2))
        return list(map(int, np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]))

    @cached_property
    def _checks(self) -> dict[Effect, list[Check]]:
        size = len(self.checks) // max(len(self.findings), 1)
        return {effect: self.checks[size * at : size * (at + 1)] for at, effect in enumerate(self.findings)}

    def _feature(self, effect: Effect) -> Feature:
        return self._features[effect.measure].describe(effect.feature)

    def _corrections_missed(self) -> list[Correction]:
        question = self.question
        traits = {
            "comodulogram clusters": self.clustered_by == "comodulogram",
            "groups": not question.paired and not question.model,
            "model": any(term.groups or term.x for term in question.terms) and bool(question.model),
            "matched": bool(question.matched_windows),
            "unequal lengths": question.factor == "condition"
            or any("windows per recording" in text for text in self.warnings),
            "negative means": question.is_against_zero and any((item.estimate or 0) < 0 for item in self.findings),
            "interaction": ":" in (question.model or ""),
            "harmonics": any(self._feature(effect).line for effect in self.effects),
            "levels": question.factor not in (None, "task") or any(term.groups or term.x for term in question.terms),
        }
        return [item for item in CORRECTIONS if item.name not in self.corrections and traits[item.affects]]

    def term(self, effect: Effect) -> Term:
        """The one that an effect is of."""
        return next(term for term in self.question.terms if term.name == effect.term)

    def region(self, effect: Effect) -> Array:
        """The F × F mask of the pairs that an effect in the comodulogram or the bands covers, at any channel."""
        if (pairs := self._feature(effect).pairs) is not None:
            return pairs
        index = self._map(effect.measure).effect_index[
            self.question.terms.index(self.term(effect)), self._units(effect)
        ]
        return np.asarray((index == self._positions[effect]).any(axis=0))

    def points(self, effect: Effect) -> list[Point]:
        """The subjects' values behind an effect. The first release saved none."""
        return self._points(self._positions[effect])

    def means(self, effect: Effect) -> list[LevelMean]:
        """Of those values, at each level and in each group, not adjusted for other terms."""
        return _level_means(self.points(effect))

    def _points(self, index: int) -> list[Point]:
        term, values, question = self.term(self.effects[index]), self.values[index], self.question
        return [
            Point(
                f"sub-{question.participants[subject]}",
                question.levels[level] if question.paired else None,
                term.groups[subject] if term.groups else None,
                term.x[subject] if term.x else None,
                float(values[subject, level]),
            )
            for subject, level in np.argwhere(~np.isnan(values)).tolist()
        ]

    def _shown(self) -> list[int]:
        """The findings, and the best effect of each measure and term, so that a null result can be looked at."""
        best = {(effect.measure, effect.term): index for index, effect in reversed(list(enumerate(self.effects)))}
        # The study's tables are of channels, so only here can the values of the scalp's regions be had.
        most_p = 1 if self.question.rois else LEVEL
        return [index for index, effect in enumerate(self.effects) if effect.p <= most_p or index in best.values()]

    def columns(self, kind: str) -> list[str]:
        """Those of a table of :meth:`to_data_frame`."""
        if kind in ("tests", "checks"):
            return list((Effect if kind == "tests" else Check).__struct_fields__)
        return [*_WHICH, *(item.name for item in fields(Point if kind == "values" else LevelMean))]

    def rows(self, kind: str) -> Rows:
        """A table of :meth:`to_data_frame`, as a list of dicts."""
        if kind in ("tests", "checks"):
            return [asdict(row) for row in (self.effects if kind == "tests" else self.checks)]
        rows = []
        for index in self._shown():
            which = {key: getattr(self.effects[index], key) for key in _WHICH}
            points = self._points(index)
            rows += [which | vars(item) for item in (points if kind == "values" else _level_means(points))]
        return rows

    def to_data_frame(self, kind: str = "tests") -> "DataFrame":
        """``tests``; or of the findings, their ``checks``, the subjects' ``values``, or each level's ``means``."""
        frame = data_frame({name: lambda: self.rows(kind) for name in TABLES}, kind)
        return frame.reindex(columns=self.columns(kind))

    def plot(self, effect: Effect | int = 0, **style: Any) -> "Figure":
        """Draw one of ``effects``, by default that with the least p. See :func:`bids_powpowcat.viz.plot_effect`."""
        return plot_function("plot_effect")(self, effect, **style)

    def __repr__(self) -> str:
        subjects, findings = len(self.question.participants), len(self.findings)
        return f"<Test of {self.question.title}: {counted(subjects, 'subject')}, {counted(findings, 'finding')}>"


def _level_means(points: list[Point]) -> list[LevelMean]:
    cells = defaultdict(list)
    for point in points:
        cells[point.level, point.group].append(point.value)
    return [
        LevelMean(
            level,
            group,
            float(np.mean(values)),
            float(np.std(values, ddof=1)) if len(values) > 1 else np.nan,
            len(values),
        )
        for (level, group), values in cells.items()
    ]
