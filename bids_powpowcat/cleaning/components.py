"""How many components the data support, which of them are artefacts, and the channels without those."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..options.cleaning import COMPONENT_THRESHOLD
from ..options.signals import IC_CLASSES
from ..signals.model import Signals

SAMPLES_PER_WEIGHT = 20  # fewer, and components don't replicate
ARTEFACT_CLASSES = ("eye", "muscle", "heart", "channel_noise")
LEAST_CAP_CHANNELS = 16  # with fewer, the average is a poor reference, and each component holds some brain
_INFORMATIVE_RATE = 250.0  # the ICA sees nothing above 100 Hz, so faster samples repeat each other


@dataclass(frozen=True)
class ArtefactComponent:
    index: int
    reason: str


def supported_components(n_samples: int, sfreq: float) -> int:
    """An ICA of n components has n² weights to learn."""
    informative = n_samples * min(_INFORMATIVE_RATE / sfreq, 1)
    return max(math.isqrt(int(informative / SAMPLES_PER_WEIGHT)), 2)


def removal_obstacle(kinds: Sequence[str], positions: Array) -> str | None:
    """Why these channels can be neither average-referenced nor cleared of artefact components."""
    if set(kinds) != {"eeg"}:
        return "the channels are not scalp EEG"
    placed = int(np.isfinite(positions).all(axis=1).sum())
    if placed < LEAST_CAP_CHANNELS:
        return f"{LEAST_CAP_CHANNELS} good EEG channels with positions are needed, and there are {placed}"
    return None


def artefact_components(probabilities: Array, threshold: float = COMPONENT_THRESHOLD) -> tuple[ArtefactComponent, ...]:
    """The classes are summed: ICLabel often splits its vote between muscle and channel noise."""
    votes = probabilities[:, [IC_CLASSES.index(label) for label in ARTEFACT_CLASSES]]
    return tuple(
        ArtefactComponent(index, f"{ARTEFACT_CLASSES[row.argmax()].replace('_', ' ')} (ICLabel: {row.max():.2f})")
        for index, row in enumerate(votes)
        if min(row.sum(), 1) > threshold
    )


def without_components(channels: Signals, unmixing: Array, maps: Array, removed: Sequence[int]) -> Signals:
    """Average-referenced, less these components. Whatever the ICA doesn't span is kept.

    One matrix serves the whole recording: a gain that varied would create coupling.
    """
    chosen, identity = list(removed), np.eye(len(channels.names))
    # Whatever scale the maps have, a removed component's own activation must vanish.
    weights = np.linalg.solve(unmixing[chosen] @ maps[chosen].T, unmixing[chosen])
    is_eeg = (np.array(channels.kinds) == "eeg") & channels.usable
    reference = identity - np.outer(is_eeg, is_eeg) / max(is_eeg.sum(), 1)
    usable = np.flatnonzero(channels.usable)  # the others may hold NaN, which even a weight of zero would spread
    source, operator = channels.pick(usable), (reference @ (identity - maps[chosen].T @ weights))[:, usable]
    return replace(channels, read=lambda start, stop: operator @ source.read(start, stop))
