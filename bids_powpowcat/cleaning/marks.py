"""A bad span, and how the detectors' many small marks become a few."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..signals.model import Signals
from ..signals.spans import as_spans

_MARGIN_SECONDS = 0.1
CLIPPING, MOVEMENT, WILD, STEP, POP, BURST = REASONS = ("clipping", "movement", "wild", "step", "pop", "burst")


@dataclass(frozen=True)
class BadSpan:
    start: int  # samples
    stop: int
    reason: str
    signals: tuple[str, ...] = ()  # where it was seen


def margin_samples(signals: Signals) -> int:
    """What is marked on either side of a sudden artefact."""
    return max(round(_MARGIN_SECONDS * signals.sfreq), 1)


def given_up(marks: Iterable[BadSpan], signals: Signals) -> Array:
    """The samples that the marks cost. An epoch is one window, so it goes whole."""
    rows = as_spans([(mark.start, mark.stop) for mark in marks])
    unit = signals.epoching.length if signals.epoching else 1
    return (rows + np.array([0, unit - 1])) // unit * unit


def merged(marks: Iterable[BadSpan], closest: int) -> tuple[BadSpan, ...]:
    """Marks less than ``closest`` samples apart become one, under the reason that comes first in ``REASONS``."""
    groups: list[list[BadSpan]] = []
    ends: list[int] = []
    for mark in sorted(marks, key=lambda item: item.start):
        if groups and mark.start <= ends[-1] + closest:
            groups[-1].append(mark)
            ends[-1] = max(ends[-1], mark.stop)
        else:
            groups.append([mark])
            ends.append(mark.stop)
    return tuple(_as_one(group) for group in groups)


def _as_one(group: list[BadSpan]) -> BadSpan:
    ranked = sorted(group, key=lambda mark: REASONS.index(mark.reason))
    names = dict.fromkeys(name for mark in ranked for name in mark.signals)
    return BadSpan(int(group[0].start), int(max(mark.stop for mark in group)), ranked[0].reason, tuple(names))
