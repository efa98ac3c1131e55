"""Unequal amounts of data.

What r is expected to be depends on the length that it is taken from, since slow changes in power need time to show,
and locking is the larger by chance the fewer its windows. No weighting mends that, and neither does length as a
covariate when one level is always the longer.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtr

from ..arrays import Array
from ..cautions import warn
from ..derivatives.catalog import SavedResult
from ..stats.permutation import score_of
from .comparability import UNLIKE
from .findings import LEVEL, Question
from .probes import Probe

_MOST_RATIO = 1.5
MOST_SHIFT = 0.4  # in t
_TRIALS = 2000
_ADVICE = "The size of r depends on a recording's length, so an effect may come from that alone: try --match-length."


def by_subject(
    question: Question, sources: Sequence[SavedResult], level_of: Mapping[str, int], values: Mapping[str, Array]
) -> Array:
    """Subjects × levels: the mean of the results' values, or NaN where there is none."""
    found = defaultdict(list)
    for source in sources:
        found[source.subject, level_of[source.name]].append(values[source.name])
    levels, absent = range(max(level_of.values()) + 1), [np.nan * next(iter(values.values()))]
    return np.array(
        [[np.mean(found[subject, level] or absent, axis=0) for level in levels] for subject in question.participants]
    )


def subject_lengths(question: Question, sources: Sequence[SavedResult], level_of: Mapping[str, int]) -> Array:
    """Subjects × levels: the kept windows per result, averaged as the errors of their estimates are."""
    errors = {source.name: np.array(source.sidecar.windows.kept**-0.5) for source in sources}
    return by_subject(question, sources, level_of, errors) ** -2


def favours_locking(probe: Probe, lengths: Array) -> bool:
    """Whether the lengths alone would shift a term's statistic of locking enough to matter.

    By chance, locking is the length of a mean of random phases, which falls with the root of their number.
    """
    present = ~np.isnan(probe.taken(lengths.T)[probe.levels[0]])
    if (statistic := probe.design(present)) is None:
        return False
    chance = np.random.default_rng(0).rayleigh(size=(*lengths.shape, _TRIALS))
    squares = []
    for drawn in (chance, chance - chance.mean()):
        locking = drawn / np.sqrt(lengths)[..., None]
        values = probe.response(locking.swapaxes(0, 1))[present]
        squares.append(np.mean(score_of(statistic.observe(values)[1]) ** 2))
    return bool(statistic.freedom[0] * (squares[0] / squares[1] - 1) > MOST_SHIFT**2)


def warn_of_lengths(question: Question, lengths: Array) -> None:
    """Where the amount of data goes along with what is tested."""
    if question.paired:
        _warn_if_unequal(dict(zip(question.levels, lengths.T, strict=True)))
    least = np.nanmin(lengths, axis=1)
    for term in question.terms:
        _warn_if_unequal({level: least[np.array(term.groups) == level] for level in dict.fromkeys(term.groups)})
        if term.x and least.max() > _MOST_RATIO * least.min():
            r, freedom = np.clip(np.corrcoef(term.x, np.log(least))[0, 1], -0.999, 0.999), len(least) - 2
            if 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / (1 - r**2))) <= LEVEL:
                warn(UNLIKE, f"The windows per recording go with {term.covariate} (r = {r:.2f}). {_ADVICE}")


def _warn_if_unequal(lengths: Mapping[str, Array]) -> None:
    medians = sorted((float(np.nanmedian(windows)), level) for level, windows in lengths.items())
    if medians and medians[-1][0] > _MOST_RATIO * medians[0][0]:
        (least, shorter), (most, longer) = medians[0], medians[-1]
        counts = f"{longer} has {most:.0f} windows per recording and {shorter} has {least:.0f} (medians)"
        warn(UNLIKE, f"{counts}. {_ADVICE}")
