"""A study's results, taken a subject at a time and averaged over that subject's recordings."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..derivatives.corrections import corrections_missed
from ..resources import map_ahead
from ..spectral.correlation import fisher_z
from ..spectral.courses import decibels
from ..wording import listing
from .cohort import Cohort, read_ahead

MemberKey = tuple[str, str, str]  # the subject, the ICA's identity (if any), and the signal
Z, SPECTRUM = "z", "spectrum"


class Mean:
    """Of arrays with gaps: each element's mean over those that have it."""

    def __init__(self) -> None:
        self.total: Any = 0.0
        self.counts: Any = 0
        self.count = 0

    @classmethod
    def of(cls, arrays: Sequence[Array]) -> Array:
        if len(arrays) == 1:
            return arrays[0]
        mean = cls()
        for values in arrays:
            mean.add(values)
        return mean.value

    def add(self, values: Array) -> None:
        if self.count == 1:  # most means are of one array, which needs no sums
            self.counts = (~np.isnan(self.total)).astype(values.dtype)
            self.total = np.nan_to_num(self.total)
        if self.count:
            self.total, self.counts = self.total + np.nan_to_num(values), self.counts + ~np.isnan(values)
        else:
            self.total = values
        self.count += 1

    @property
    def value(self) -> Array:
        if self.count == 1:
            return np.asarray(self.total)
        with np.errstate(invalid="ignore"):
            return np.asarray(self.total / self.counts)


@dataclass(frozen=True)
class Estimates:
    """Of one result."""

    by_signal: dict[str, dict[str, Array]]  # and then by the name of what is estimated
    flat: list[str]  # the signals that have none, since their power doesn't vary


@dataclass
class Member:
    """A component over the recordings that share its ICA, or a subject's channel."""

    key: MemberKey
    source: SavedResult  # its first recording
    means: dict[Hashable, dict[str, Mean]] = field(default_factory=dict)  # by tag, and then as in Estimates


def member_key(source: SavedResult, signal: str) -> MemberKey:
    return source.subject, source.sidecar.ica.identity if source.sidecar.ica else "", signal


def members_by_subject(
    results: Sequence[SavedResult],
    tag_of: Mapping[str, Hashable],
    estimate: Callable[[SavedResult], Estimates],
    n_threads: int,
) -> Iterator[tuple[str, list[Member]]]:
    """Each result joins the mean of its tag, which is looked up by its name, or is ``None``."""
    by_subject = defaultdict(list)
    for source in sorted(results, key=lambda source: (source.subject, not source.is_main)):
        by_subject[source.subject].append(source)
    contents = map_ahead(estimate, [item for sources in by_subject.values() for item in sources], read_ahead(n_threads))
    for subject, sources in by_subject.items():
        members: dict[MemberKey, Member] = {}
        for source in sources:
            estimates = next(contents)
            if flat := estimates.flat:
                warn(
                    "flat-signals",
                    f"Left out, because their power doesn't vary: {listing(flat)} of {source.recording}.",
                )
            for signal, values in estimates.by_signal.items():
                member = members.setdefault(key := member_key(source, signal), Member(key, source))
                means = member.means.setdefault(tag_of.get(source.name), defaultdict(Mean))
                for name, array in values.items():
                    means[name].add(array)
        yield subject, list(members.values())


def varying(cohort: Cohort, source: SavedResult, names: list[str], z: Array) -> tuple[dict[int, str], list[str]]:
    """The signals that count and have all of ``z``, as ``Cohort.signals`` gives them, and the names of the rest."""
    signals = cohort.signals(source, names)
    whole = {index: key for index, key in signals.items() if not np.isnan(z[index]).any()}
    return whole, [names[index] for index in signals if index not in whole]


@dataclass(frozen=True)
class WholeMatrices:
    """Estimates the upper triangle in Fisher's z, tested or not, and the spectrum in dB about its mean."""

    cohort: Cohort
    mean_r: dict[str, float] = field(default_factory=dict)  # over the tested pairs, of each recording that it has read

    @property
    def upper(self) -> tuple[Array, ...]:
        return np.triu_indices(len(self.cohort.scope.freqs), 1)

    @property
    def tested(self) -> Array:
        return self.cohort.scope.family[self.upper]

    def r(self, z: Array) -> Array:
        return self.cohort.scope.matrices(np.tanh(z), 1.0, self.upper)

    def __call__(self, source: SavedResult) -> Estimates:
        source = replace(source, at_hand=source.arrays("names", "freqs", "r", "psd_mean"))
        corrections_missed(source)  # it remembers what r shows, and unpacking r is most of a large study's time
        return self.estimates(source)

    def estimates(self, source: SavedResult) -> Estimates:
        arrays = source.arrays("names", "r", "psd_mean")
        z, levels = fisher_z(arrays["r"][:, *self.upper]).astype(np.float32), decibels(arrays["psd_mean"])
        signals, flat = varying(self.cohort, source, arrays["names"].tolist(), z)
        if source.is_main:
            self.mean_r[source.recording] = (
                float(np.tanh(z[list(signals)][:, self.tested].mean())) if signals else np.nan
            )
        return Estimates(
            {key: {Z: z[at], SPECTRUM: levels[at] - levels[at].mean()} for at, key in signals.items()}, flat
        )
