"""Find flat channels, missing samples and dropouts before they reach anything else."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from . import spans
from .model import Signals

MISSING, FLAT = "missing", "flat"
SINGLE_FLAT_SECONDS = 0.25
SHARED_FLAT_SECONDS = 0.02
MOST_TIME_LOST = 0.1  # past this, a channel goes instead of everybody's windows


Dropouts = dict[str, tuple[Array, Array]]  # per signal: the samples that aren't finite, and runs of repeated ones


def screen(signals: Signals, dropouts: Dropouts | None = None, *, keep_all: bool = False) -> Signals:
    """Mark dropouts as gaps, and signals with too many of them as unusable.

    ``keep_all`` gives up only signals that never vary: a given ICA needs all its channels.
    """
    dropouts = dropouts or scan(signals)
    missing, repeats = zip(*(dropouts[name] for name in signals.names), strict=True)
    n_samples = signals.n_samples
    flat = [_long_runs(rows, SINGLE_FLAT_SECONDS * signals.sfreq) for rows in repeats]
    lost = [spans.union(*rows) for rows in zip(missing, flat, strict=True)]
    alive = [index for index, rows in enumerate(lost) if spans.total_length(rows) < n_samples]
    if not alive:
        raise InputError("every signal is flat or missing throughout; check that the file holds real data")

    shared_flat = spans.as_spans()
    if len(alive) > 2:  # with fewer, coarse quantisation alone can stall them together
        stalled = _shared([repeats[index] for index in alive], n_samples)
        shared_flat = _long_runs(stalled, SHARED_FLAT_SECONDS * signals.sfreq)
    lost_anyway = spans.union(shared_flat, _shared([lost[i] for i in alive], n_samples), *signals.gaps.values())
    base = spans.total_length(lost_anyway)
    alive.sort(key=lambda index: spans.total_length(spans.union(lost_anyway, lost[index])))
    while len(alive) > 1 and not keep_all:
        extra = spans.total_length(spans.union(lost_anyway, *(lost[index] for index in alive))) - base
        if extra <= MOST_TIME_LOST * (n_samples - base):
            break
        alive.pop()

    unusable = {
        name: f"flat or missing in {spans.total_length(lost[index]) / n_samples:.0%} of the recording"
        for index, name in enumerate(signals.names)
        if index not in alive
    }
    found = {
        MISSING: spans.union(*(missing[index] for index in alive)),
        FLAT: spans.union(shared_flat, *(flat[index] for index in alive)),
    }
    gaps = dict(signals.gaps)
    for reason, rows in found.items():
        gaps[reason] = spans.union(gaps.get(reason, spans.as_spans()), rows)
    return replace(signals, gaps=gaps, unusable=unusable)


def scan(signals: Signals) -> Dropouts:
    """The one pass over the samples. Any selection of the signals can then be screened without another."""
    missing: list[list[Array]] = [[] for _ in signals.names]
    repeats: list[list[Array]] = [[] for _ in signals.names]
    for start, stop in signals.chunks():
        first = max(start - 1, 0)
        samples = signals.read(first, stop)
        finite = np.isfinite(samples)
        same = samples[:, 1:] == samples[:, :-1]
        for index in np.flatnonzero(~finite.all(axis=1)):
            missing[index].append(spans.runs(~finite[index]) + first)
        for index in np.flatnonzero(same.any(axis=1)):
            found = spans.runs(same[index]) + first + 1
            # Single repeats are everywhere in quantised data; one at a chunk's edge may be part of a run.
            matter = (np.diff(found)[:, 0] > 1) | (found[:, 0] == first + 1) | (found[:, 1] == stop)
            repeats[index].append(found[matter])
    return {name: (spans.union(*missing[at]), spans.union(*repeats[at])) for at, name in enumerate(signals.names)}


def _long_runs(repeats: Array, least_samples: float) -> Array:
    constant = repeats - [1, 0]
    return constant[np.diff(constant)[:, 0] >= max(least_samples, 4)]


def _shared(sets: list[Array], n_samples: int) -> Array:
    return spans.complement(spans.union(*(spans.complement(rows, n_samples) for rows in sets)), n_samples)
