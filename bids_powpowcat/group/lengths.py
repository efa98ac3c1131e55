"""Unequal amounts of data.

What r is expected to be depends on the length that it is taken from, since slow changes in power need time to show,
and locking is the larger by chance the fewer its windows. No weighting mends that, and neither does length as a
covariate when one level is always the longer. Estimates from pieces of one length do, if the pieces also span the
same time: short trials through a long recording see all its drift, and as many windows in a row see little.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import stdtr

from .. import limits
from ..arrays import Array
from ..cautions import collecting, warn
from ..derivatives.catalog import SavedResult
from ..errors import InputError
from ..spectral.pieces import Pattern, closeness, lay_pieces, steps_by_run, typical_bout, typical_count
from ..stats.permutation import score_of
from ..wording import listing
from .balance import imbalance
from .comparability import UNLIKE
from .findings import LEVEL, Question
from .probes import Probe

_MOST_RATIO = 1.5
_MOST_SHIFT = 0.4  # in t
_TRIALS = 2000
_DRIFT_SECONDS = (3, 10, 30, 100, 300)
# How far the levels' pieces may differ, as a ratio's logarithm: in the drift that they see, and in independent windows.
_MOST_DRIFT_GAP, _MOST_WORTH_GAP = 0.03, 0.2
_MOST_PIECES = 6  # of a result, that are looked at for this
_DRIFTING_SHARE = 0.25  # of the subjects
WHY_MATCHED = "power drifts in many of the recordings, so that their unequal lengths alone would make an effect"
_ADVICE = "The size of r depends on a recording's length, so an effect may come from that alone: try --match-length."


def matched_pattern(
    question: Question, sources: Sequence[SavedResult], level_of: Mapping[str, int]
) -> tuple[Pattern, Array]:
    """The longest pieces that lie alike in time at all levels; and, as ``subject_lengths``, what they are worth."""
    _check_matchable(sources)
    runs = {}
    for source in sources:
        arrays = source.arrays("window_kept", "window_run")
        runs[source.name] = steps_by_run(arrays["window_kept"], arrays.get("window_run"))
    _warn_of_shortest({name: min(map(len, steps)) for name, steps in runs.items()})
    applied = sources[0].sidecar.applied
    time_constants = np.array([applied.window / 2, *_DRIFT_SECONDS]) / applied.step
    for pattern in _patterns([steps for found in runs.values() for steps in found]):
        laid = {
            name: [steps[piece] for steps in found for piece in lay_pieces(steps, pattern)]
            for name, found in runs.items()
        }
        if not all(laid.values()):
            continue
        near = {
            name: np.mean(
                [closeness(piece, time_constants) for piece in pieces[:: -(-len(pieces) // _MOST_PIECES)]], axis=0
            )
            for name, pieces in laid.items()
        }
        shares = by_subject(question, sources, level_of, near)
        gaps = [imbalance(question, np.log(1 - shares[..., at])) for at in range(len(time_constants))]
        if max(gaps) <= _MOST_DRIFT_GAP and imbalance(question, np.log(shares[..., 0])) <= _MOST_WORTH_GAP:
            return pattern, 1 / shares[..., 0]
    raise InputError(
        f"--match-length finds no pieces of {limits.MIN_WINDOWS} windows that span a like stretch of time at all "
        "levels; give the conditions trials of one length with --event-window, or leave out the shortest recordings"
    )


def _patterns(runs: Sequence[Array]) -> Iterator[Pattern]:
    yield Pattern(min(map(len, runs)))
    span, bout = min(int(steps[-1] - steps[0]) + 1 for steps in runs), min(map(typical_bout, runs))
    while span > bout:
        if (count := min(typical_count(steps, span) for steps in runs)) >= limits.MIN_WINDOWS:
            n_bouts = -(-count // bout)
            yield Pattern(count // n_bouts * n_bouts, span, count // n_bouts)
        span //= 2
    if bout >= limits.MIN_WINDOWS:
        yield Pattern(bout, bout, bout)


def _check_matchable(sources: Sequence[SavedResult]) -> None:
    if lacking := [s.name for s in sources if not s.sidecar.saved_power and s.arrays("course_bin")["course_bin"] > 1]:
        raise InputError(
            f"--match-length needs each window's power, which is not stored for results as long as "
            f"{listing(lacking, 2)}; run the participant level again with --save-power"
        )
    if len({round(source.sidecar.applied.step, 2) for source in sources}) > 1:
        raise InputError(
            "--match-length needs one --window and --overlap; recompute the results alike with --overwrite"
        )


def _warn_of_shortest(lengths: Mapping[str, int]) -> None:
    shortest = min(lengths, key=lambda name: lengths[name])
    if 2 * lengths[shortest] < (usual := np.percentile(list(lengths.values()), 25)):
        warn(
            "short-pieces",
            f"All pieces are as short as {shortest}, with {lengths[shortest]} windows, though most results have "
            f"{usual:.0f} or more. Leaving that subject out may make the test more sensitive.",
        )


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
    return bool(statistic.freedom[0] * (squares[0] / squares[1] - 1) > _MOST_SHIFT**2)


def must_match(question: Question, sources: Sequence[SavedResult], level_of: Mapping[str, int]) -> bool:
    with collecting() as unequal:
        warn_of_lengths(question, subject_lengths(question, sources, level_of))
    drifting = {source.subject for source in sources if "drift" in source.sidecar.warning_kinds}
    return bool(unequal) and len(drifting) >= _DRIFTING_SHARE * len(question.participants)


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
