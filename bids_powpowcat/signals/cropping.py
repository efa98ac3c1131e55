"""A part of a recording's time, or of each epoch's."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import UsageError
from . import spans
from .adapters import as_epochs
from .model import Signals


def cropped(signals: Signals, tmin: float | None, tmax: float | None) -> Signals:
    """As in MNE, both ends are included, and times count from the first sample or from an epoch's event."""
    if tmin is None and tmax is None:
        return signals
    epoching, sfreq = signals.epoching, signals.sfreq
    old, origin = (epoching.length, epoching.tmin) if epoching else (signals.n_samples, 0.0)
    first = 0 if tmin is None else round((tmin - origin) * sfreq)
    last = old if tmax is None else round((tmax - origin) * sfreq) + 1
    if not 0 <= first < min(last - 1, old) or last > old + 1:
        raise UsageError(
            f"tmin ({tmin}) and tmax ({tmax}) must rise, and lie within {origin:g} to {origin + old / sfreq:g} s"
        )
    new = min(last, old) - first

    def moved(positions: Array) -> Array:
        epoch, within = np.divmod(positions, old)
        return epoch * new + (within - first).clip(0, new)

    def epochs(begin: int, end: int) -> Array:
        samples = signals.read(begin * old, end * old).reshape(len(signals.names), -1, old)
        return samples[:, :, first : first + new].swapaxes(0, 1)

    part = replace(signals, n_samples=new, read=lambda start, stop: signals.read(start + first, stop + first))
    if epoching:
        part = as_epochs(part, epochs, signals.n_samples // old, origin + first / sfreq)
    cuts = np.unique(moved(signals.cuts))
    # An epoch's event lies at its time zero, even where that is outside it.
    places = [round((event.onset + origin) * sfreq / old) if epoching else 0 for event in signals.events]
    return replace(
        part,
        cuts=cuts[(cuts > 0) & (cuts < part.n_samples)],
        gaps={reason: spans.union(moved(gaps.clip(0, signals.n_samples))) for reason, gaps in signals.gaps.items()},
        events=tuple(
            replace(event, onset=event.onset - (first + place * (old - new)) / sfreq)
            for event, place in zip(signals.events, places, strict=True)
        ),
    )
