"""Unequal amounts of data.

What r is expected to be depends on the length that it is taken from, since slow changes in power need time to show,
and locking is the larger by chance the fewer its windows. No weighting mends that, and neither does length as a
covariate when one level is always the longer. Estimates from pieces of one length do.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtr

from ..arrays import Array
from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..stats.permutation import Design, score_of
from ..wording import listing
from .findings import LEVEL, Question

_MOST_RATIO = 1.5
_MOST_SHIFT = 0.4  # in t
_TRIALS = 2000
_ADVICE = "The size of r depends on a recording's length, so an effect may come from that alone: try --match-length."


def _run_lengths(source: SavedResult) -> list[int]:
    return [run.windows.kept for run in source.sidecar.run_details] or [source.sidecar.windows.kept]


def matched_windows(sources: Sequence[SavedResult]) -> int:
    """The kept windows of the shortest run or condition."""
    if lacking := [s.name for s in sources if not s.sidecar.saved_power and s.arrays("course_bin")["course_bin"] > 1]:
        raise InputError(
            f"--match-length needs each window's power, which is not stored for results as long as "
            f"{listing(lacking, 2)}; run the participant level again with --save-power"
        )
    if len({round(source.sidecar.applied.step, 2) for source in sources}) > 1:
        raise InputError(
            "--match-length needs one --window and --overlap; recompute the results alike with --overwrite"
        )
    lengths = {source.name: min(_run_lengths(source)) for source in sources}
    shortest = min(lengths, key=lambda name: lengths[name])
    if 2 * lengths[shortest] < (usual := np.percentile(list(lengths.values()), 25)):
        warn(
            "short-pieces",
            f"All pieces are as short as {shortest}, with {lengths[shortest]} windows, though most results have "
            f"{usual:.0f} or more. Leaving that subject out may make the test more sensitive.",
        )
    return lengths[shortest]


def subject_lengths(question: Question, sources: Sequence[SavedResult], level_of: Mapping[str, int]) -> Array:
    """Subjects × levels: the kept windows per result, averaged as the errors of their estimates are."""
    kept = defaultdict(list)
    for source in sources:
        kept[source.subject, level_of[source.name]].append(
            (question.matched_windows or source.sidecar.windows.kept) ** -0.5
        )
    levels = range(1 + question.paired)
    return np.array([[np.mean(kept[subject, level]) ** -2 for level in levels] for subject in question.participants])


def favours_locking(design: Design, lengths: Array) -> bool:
    """Whether the lengths alone would shift a term's statistic of locking enough to matter.

    By chance, locking is the length of a mean of random phases, which falls with the root of their number.
    """
    if (statistic := design(np.ones(len(lengths), bool))) is None:
        return False
    chance = np.random.default_rng(0).rayleigh(size=(*lengths.shape, _TRIALS))
    squares = []
    for drawn in (chance, chance - chance.mean()):
        locking = drawn / np.sqrt(lengths)[..., None]
        values = locking[:, 0] - locking[:, 1] if lengths.shape[1] == 2 else locking[:, 0]
        squares.append(np.mean(score_of(statistic.observe(values)[1]) ** 2))
    return bool(statistic.freedom[0] * (squares[0] / squares[1] - 1) > _MOST_SHIFT**2)


def warn_of_lengths(question: Question, lengths: Array) -> None:
    """Where the amount of data goes along with what is tested."""
    if question.paired:
        _warn_if_unequal(dict(zip(question.levels, lengths.T, strict=True)))
    least = lengths.min(axis=1)
    for term in question.terms:
        _warn_if_unequal({level: least[np.array(term.groups) == level] for level in dict.fromkeys(term.groups)})
        if term.x and least.max() > _MOST_RATIO * least.min():
            r, freedom = np.clip(np.corrcoef(term.x, np.log(least))[0, 1], -0.999, 0.999), len(least) - 2
            if 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / (1 - r**2))) <= LEVEL:
                warn("unequal-lengths", f"The windows per recording go with {term.covariate} (r = {r:.2f}). {_ADVICE}")


def _warn_if_unequal(lengths: Mapping[str, Array]) -> None:
    medians = sorted((float(np.median(windows)), level) for level, windows in lengths.items())
    if medians and medians[-1][0] > _MOST_RATIO * medians[0][0]:
        (least, shorter), (most, longer) = medians[0], medians[-1]
        counts = f"{longer} has {most:.0f} windows per recording and {shorter} has {least:.0f} (medians)"
        warn("unequal-lengths", f"{counts}. {_ADVICE}")
