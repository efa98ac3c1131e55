"""A study's comodulograms, taken a subject at a time and averaged over that subject's recordings."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array
from ..measures.harmonics.rhythms import ALPHA, MULTIPLES, TESTS
from ..resources import map_ahead
from ..spectral.correlation import fisher_z
from ..spectral.courses import decibels
from ..wording import listing
from .cohort import Cohort, Source, read_ahead

ALL = "all"
HARMONIC_FEATURES = [f"alpha ×{multiple} {test}" for multiple in MULTIPLES for test in TESTS]
# Of the error rate, for each multiple. The second harmonic is the question; the others are weak, and lie among muscle.
HARMONIC_SHARES = (0.8, 0.1, 0.1)
MemberKey = tuple[str, str, str]  # the subject, the ICA's identity (if any), and the signal


class Mean:
    """Of arrays with gaps: each element's mean over those that have it."""

    def __init__(self, arrays: Iterable[Array] = ()) -> None:
        self.total: Any = 0.0
        self.counts: Any = 0
        self.count = 0
        for values in arrays:
            self.add(values)

    def add(self, values: Array) -> None:
        known = ~np.isnan(values)
        is_whole = known.all()
        self.total = self.total + (values if is_whole else np.where(known, values, 0))
        self.counts, self.count = self.counts + (1 if is_whole else known), self.count + 1

    @property
    def value(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.asarray(self.total / self.counts)


@dataclass
class Member:
    """A component over the recordings that share its ICA, or a subject's channel."""

    key: MemberKey
    name: str
    source: Source  # its first recording
    z: dict[Hashable, Mean] = field(default_factory=lambda: defaultdict(Mean))  # the upper triangle, by tag
    harmonics: dict[Hashable, Mean] = field(default_factory=lambda: defaultdict(Mean))
    spectrum: Mean = field(default_factory=Mean)  # dB about its own mean


@dataclass(frozen=True)
class Subject:
    label: str
    members: list[Member]
    mean_r: dict[str, float]  # by recording
    warnings: list[str]


def member_key(source: Source, signal: str) -> MemberKey:
    return source.subject, source.sidecar.ica.identity if source.sidecar.ica else "", signal


def subjects(
    cohort: Cohort, tags: Callable[[Source], Sequence[Hashable]], n_threads: int, matched_windows: int | None = None
) -> Iterator[Subject]:
    """Each result joins the mean of each of its tags. One without tags isn't read."""
    by_subject = defaultdict(list)
    for source in sorted(cohort.results, key=lambda source: not source.is_main):
        if tags(source):
            by_subject[source.subject].append(source)

    def read(source: Source) -> tuple[dict[str, Any], Array, Array]:
        return source.arrays("names", "psd_mean"), *_estimates(cohort, source, matched_windows)

    in_order = sorted(by_subject.items())
    contents = map_ahead(read, [source for _, sources in in_order for source in sources], read_ahead(n_threads))
    for label, sources in in_order:
        members: dict[MemberKey, Member] = {}
        mean_r, warnings = {}, []
        for source in sources:
            arrays, z, harmonics = next(contents)
            names = arrays["names"].tolist()
            signals = cohort.signals(source, names)
            whole = [index for index in signals if not np.isnan(z[index]).any()]
            if flat := [names[index] for index in signals if index not in whole]:
                warnings.append(f"Left out, because their power doesn't vary: {listing(flat)} of {source.recording}.")
            for index in whole:
                key = member_key(source, signals[index])
                member = members.setdefault(key, Member(key, names[index], source))
                for tag in tags(source):
                    member.z[tag].add(z[index])
                    member.harmonics[tag].add(harmonics[index])
                if source.is_main:
                    level = decibels(arrays["psd_mean"][index])
                    member.spectrum.add(level - level.mean())
            if source.is_main:
                mean_r[source.recording] = _mean_r(cohort, z[whole])
        yield Subject(label, list(members.values()), mean_r, warnings)


def recording_mean_r(cohort: Cohort, source: Source) -> float:
    z = _estimates(cohort, source, None)[0][list(cohort.signals(source, source.arrays("names")["names"].tolist()))]
    return _mean_r(cohort, z[~np.isnan(z).any(axis=1)])


def _mean_r(cohort: Cohort, z: Array) -> float:
    return float(np.tanh(z[:, cohort.grid.tested].mean())) if len(z) else np.nan


def _estimates(cohort: Cohort, source: Source, matched_windows: int | None) -> tuple[Array, Array]:
    """Each signal's upper triangle in Fisher's z, and its HARMONIC_FEATURES, of which r is in Fisher's z too."""
    rows, columns = cohort.grid.upper
    arrays = source.arrays("harmonic_value", "harmonic_p", *(() if matched_windows else ("r",)))
    if matched_windows:
        from ..measures.comodulogram.pieces import in_pieces

        arrays |= in_pieces(source.result(), matched_windows)
    z, alpha = fisher_z(arrays["r"][:, rows, columns]), None
    if "harmonic_p" in arrays:
        alpha = arrays["harmonic_value"][:, ALPHA].copy()
        alpha[..., TESTS.index("r")] = fisher_z(alpha[..., TESTS.index("r")])
    if alpha is None:
        return z.astype(np.float32), np.full((len(z), len(HARMONIC_FEATURES)), np.nan)
    # Where a recording's own test passed a harmonic over, it lies on a removed line or within the taper's reach.
    untested = np.isnan(arrays["harmonic_p"][:, ALPHA])
    return z.astype(np.float32), np.where(untested & ~untested.all(), np.nan, alpha).reshape(len(z), -1)
