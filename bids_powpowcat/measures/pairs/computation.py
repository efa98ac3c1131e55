"""The comodulogram between two signals."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ... import limits
from ...arrays import Array
from ...cautions import warn
from ...errors import UsageError
from ...options.method import StatisticsOptions
from ...resources import map_threads
from ...signals.model import Signals
from ...signals.names import Cap
from ...wording import listing
from ..comodulogram.inference import PairTests
from ..runs import Runs
from .result import CrossComodulogram

Pair = str | Sequence[str | int]
_CACHED_VALUES = 2**25  # of series, since a signal may be in many pairs


def resolve_pairs(pairs: Sequence[Pair], names: Sequence[str], cap: Cap) -> list[tuple[int, int]]:
    """Each pair's positions among the signals. A name may itself hold a colon."""
    resolved = []
    for pair in pairs:
        readings: list[Sequence[str | int]] = [pair]
        if isinstance(pair, str):
            readings = [(pair[:at], pair[at + 1 :]) for at, letter in enumerate(pair) if letter == ":"]
        found = [[_position(item, names, cap) for item in reading] for reading in readings]
        whole = [positions for positions in found if len(positions) == 2 and min(positions) >= 0]
        if len(whole) != 1:
            raise UsageError(f"the pair {pair!r} doesn't name two of the analysed signals: {listing(names, 12)}")
        if whole[0][0] == whole[0][1]:
            raise UsageError(f"the pair {pair!r} names one signal twice; its own comodulogram already has that")
        resolved.append((whole[0][0], whole[0][1]))
    return list(dict.fromkeys(resolved))


def _position(item: str | int, names: Sequence[str], cap: Cap) -> int:
    position = cap.find(item, names) if isinstance(item, str) else int(item)
    return position if position is not None and 0 <= position < len(names) else -1


def check_mixing(signals: Signals) -> None:
    if set(signals.kinds) != {"ica"}:
        warn(
            "volume-conduction",
            "Channels share sources through volume conduction and the reference, so coupling between two "
            "channels may be one source's own. "
            "Pairs of components (--signals ica) share far less.",
        )


def between_signals(runs: Runs, pairs: Sequence[Pair], statistics: StatisticsOptions) -> CrossComodulogram:
    """All signals score the windows, so these are the windows of the signals' own comodulograms."""
    names, n_freqs = runs.names, len(runs.freqs)
    positions = resolve_pairs(pairs, names, runs.cap)
    if not 0 < len(positions) * n_freqs**2 <= limits.MAX_RESULT_VALUES:
        raise UsageError(f"give from 1 to {limits.MAX_RESULT_VALUES // n_freqs**2:,} pairs, as in O1:O2")
    r = np.empty((len(positions), n_freqs, n_freqs))
    cached_series = lru_cache(_CACHED_VALUES // (n_freqs * sum(runs.lengths)))(runs.series)

    def series(item: int) -> tuple[Array, Array]:
        first, second = positions[item]
        shared = tuple(min(places[first], places[second]) >= 0 for places in runs.places)
        return cached_series(first, shared), cached_series(second, shared)

    def correlate(item: int) -> None:
        x, y = series(item)
        r[item] = (x @ y.T).clip(-1, 1)
        tests.start(item, x, y)

    tests = PairTests(runs, statistics, len(positions), series, symmetric=False)
    map_threads(correlate, range(len(positions)), runs.n_threads)
    tested = tests.finish()
    tests.check_surrogates(tested.arrays)
    check_mixing(runs.parts[0].signals)
    return CrossComodulogram(
        names=np.array([f"{names[first]}:{names[second]}" for first, second in positions]),
        r=r,
        metadata=tested.sidecar.as_metadata(),
        **tested.arrays,
    )
