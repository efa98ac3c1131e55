"""The outcome of a contrast or a model."""

from collections import defaultdict
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec import Struct, field
from msgspec.structs import asdict

from ..arrays import Array
from ..drawing import plot_function
from ..measures.features import Feature, Features, Scope
from ..measures.registry import features_of
from ..storage.sidecar import Record
from ..wording import counted
from .corrections import CORRECTIONS, CORRECTIONS_MADE, Correction
from .summaries import Rows, data_frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

LEVEL = 0.05
_WHICH = ("measure", "name", "feature", "term")


class Term(Record, frozen=True, kw_only=True):
    """One question that a test asks."""

    name: str
    test: str  # t or F
    meaning: str  # of its estimate, as in "patient − control" or "slope per unit of age"
    compared: list[str] = field(default_factory=list)  # the two levels, if its estimate is the first minus the second
    baseline: str = ""  # beside an interaction, where the other factors are held
    groups: list[str] = field(default_factory=list)  # each subject's level, if it has categories
    covariate: str | None = None  # its numeric column, if it has one
    x: list[float] = field(default_factory=list)  # and each subject's value of that


class Question(Record, frozen=True, kw_only=True):
    """What was tested, and how."""

    factor: str | None = None  # of the contrast
    levels: list[str] = field(default_factory=list)  # A and B
    paired: bool = False
    model: str | None = None
    terms: list[Term]
    participants: list[str]  # the order of the subjects everywhere
    matched_windows: int | None = None  # the length of the pieces, with --match-length
    matched_seconds: float | None = None  # and the time that each spans, where their number didn't match that too
    n_permutations: int
    seed: int

    @property
    def title(self) -> str:
        parts = [f"{self.factor}: {self.levels[0]} against {self.levels[1]}"] if self.factor else []
        if self.model:
            parts.append(f"model {self.model}" if self.factor or self.model != "1" else "the mean against zero")
        return ", ".join(parts + ["lengths matched"] * bool(self.matched_windows))


class Effect(Struct, frozen=True, kw_only=True):
    """A row of the table of tests. A region's estimate and statistic are those of its mean."""

    measure: str
    name: str
    feature: str
    term: str
    estimate: float | None  # F has none
    statistic: float | None
    p: float
    n: int
    test: str
    estimate_of: str


@dataclass(frozen=True)
class Point:
    """A subject's value: Fisher's z, or a harmonic's excess or locking."""

    participant_id: str
    level: str | None  # of a paired contrast
    group: str | None  # of the term
    x: float | None  # the term's covariate
    value: float


@dataclass(frozen=True)
class LevelMean:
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
    corrected_over : dict
        For each measure that was tested, what its p is corrected over.
    estimate, statistic, p : (terms, units, F, F)
        For each pair of ``freqs`` in ``family``, in each cluster or channel of ``names``. ``p`` is its region's.
    values : (effects, participants, levels)
        The subjects' values behind each effect. Only a paired contrast has two levels.
    cell_r : (cells, units, F, F)
        The mean comodulogram of each of ``cells``: a term, a paired level and a group, or "" where none applies.
    """

    question: Question
    unit: str  # cluster or channel
    clustered_by: str | None
    names: Array
    positions: Array  # units × 3, in mm; NaN for clusters and where unknown
    freqs: Array
    family: Array
    estimate: Array
    statistic: Array
    p: Array
    effect_index: Array  # terms × units × F × F: the position of each pair's region in ``effects``, or -1
    effects: list[Effect]
    extents: dict[str, dict[str, str]]  # what p is corrected over, by measure and term
    values: Array
    cells: Array
    cell_r: Array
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
        return {
            measure: next(iter(by_term.values()))
            if len(set(by_term.values())) == 1
            else ", and ".join(f"{extent} for {term}" for term, extent in by_term.items())
            for measure, by_term in self.extents.items()
        }

    @cached_property
    def _features(self) -> dict[str, Features]:
        return features_of(Scope(self.freqs, self.family))

    def _feature(self, effect: Effect) -> Feature:
        return self._features[effect.measure].describe(effect.feature)

    def _corrections_missed(self) -> list[Correction]:
        question = self.question
        traits = {
            "comodulogram clusters": self.clustered_by == "comodulogram",
            "groups": not question.paired and not question.model,
            "model": any(term.groups or term.x for term in question.terms) and bool(question.model),
            "matched": bool(question.matched_windows),
            "interaction": ":" in (question.model or ""),
            "harmonics": any(self._feature(effect).line for effect in self.effects),
            "levels": question.factor not in (None, "task") or any(term.groups or term.x for term in question.terms),
        }
        return [item for item in CORRECTIONS if item.name not in self.corrections and traits[item.affects]]

    def term(self, effect: Effect) -> Term:
        return next(term for term in self.question.terms if term.name == effect.term)

    def region(self, effect: Effect) -> Array:
        """The F × F mask of the pairs that an effect in the comodulogram or the bands covers."""
        if (pairs := self._feature(effect).pairs) is not None:
            return pairs
        place = self.question.terms.index(self.term(effect)), self.names.tolist().index(effect.name)
        return np.asarray(self.effect_index[place] == self.effects.index(effect))

    def points(self, effect: Effect) -> list[Point]:
        """The subjects' values behind an effect. The first release saved none."""
        return self._points(self.effects.index(effect))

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
        return [index for index, effect in enumerate(self.effects) if effect.p <= LEVEL or index in best.values()]

    def columns(self, kind: str) -> list[str]:
        described = fields(Point if kind == "values" else LevelMean)
        return list(Effect.__struct_fields__) if kind == "tests" else [*_WHICH, *(item.name for item in described)]

    def rows(self, kind: str) -> Rows:
        if kind == "tests":
            return [asdict(effect) for effect in self.effects]
        rows = []
        for index in self._shown():
            which = {key: getattr(self.effects[index], key) for key in _WHICH}
            points = self._points(index)
            rows += [which | vars(item) for item in (points if kind == "values" else _level_means(points))]
        return rows

    def to_data_frame(self, kind: str = "tests") -> "DataFrame":
        """``tests``; or the subjects' ``values`` behind the findings, or their ``means`` at each level."""
        frame = data_frame({name: lambda: self.rows(kind) for name in ("tests", "values", "means")}, kind)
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
