"""The one way to raise a warning. Whoever starts a piece of work collects what it warns of."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .errors import PowPowCatWarning


class Caution(NamedTuple):
    kind: str  # a fixed label, such as "short-data", by which the console and the pages count
    text: str

    @property
    def concerns_only_p(self) -> bool:
        """It leaves r as good as it is, and so means nothing for a test over subjects."""
        return self.kind in ("short-data", "short-runs", "few-windows", "shuffle-null", "few-surrogates")


_COLLECTED: ContextVar[list[Caution] | None] = ContextVar("collected", default=None)


def warn(kind: str, text: str) -> None:
    """Call it from the thread that collects, so that the order doesn't depend on the cores."""
    collected = _COLLECTED.get()
    if collected is None:
        warnings.warn(text, PowPowCatWarning, stacklevel=4)
    elif (kind, text) not in collected:
        collected.append(Caution(kind, text))


def repeat(cautions: Iterable[Caution]) -> None:
    for caution in cautions:
        warn(*caution)


@contextmanager
def collecting() -> Iterator[list[Caution]]:
    """What is warned of within goes to this list, each thing once, and no further."""
    collected: list[Caution] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def texts(cautions: Iterable[Caution]) -> list[str]:
    return [caution.text for caution in cautions]
