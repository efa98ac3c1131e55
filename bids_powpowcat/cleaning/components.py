"""How many components the data support, which of them are artefacts, and the channels without those."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..options.cleaning import COMPONENT_THRESHOLD
from ..options.signals import IC_CLASSES
from ..signals.model import Signals

SAMPLES_PER_WEIGHT = 20  # fewer, and components don't replicate
ARTEFACT_CLASSES = ("eye", "muscle", "heart", "channel_noise")
MOST_ICAS = 10
_INFORMATIVE_RATE = 250.0  # the ICA sees nothing above 100 Hz, so faster samples repeat each other
_DOUBT = 0.3  # on either side of the threshold, a component is removed in part
_SETTLED = 0.01  # of the cleaned channels' power; two seeds' comodulograms then correlate at about 0.97


def supported_components(n_samples: int, sfreq: float) -> int:
    """An ICA of n components has n² weights to learn."""
    informative = n_samples * min(_INFORMATIVE_RATE / sfreq, 1)
    return max(math.isqrt(int(informative / SAMPLES_PER_WEIGHT)), 2)


def _votes(probabilities: Array) -> Array:
    return np.nan_to_num(probabilities[:, [IC_CLASSES.index(label) for label in ARTEFACT_CLASSES]])


def artefact_components(probabilities: Array, threshold: float = COMPONENT_THRESHOLD) -> dict[int, str]:
    """With the reason. The classes are summed: ICLabel often splits its vote between muscle and channel noise."""
    return {
        index: f"{ARTEFACT_CLASSES[row.argmax()].replace('_', ' ')} (ICLabel: {row.max():.2f})"
        for index, row in enumerate(_votes(probabilities))
        if min(row.sum(), 1) > threshold
    }


def artefact_shares(probabilities: Array, threshold: float = COMPONENT_THRESHOLD) -> Array:
    """How much of each component to remove: half at the threshold, so that a close call decides little."""
    above = _votes(probabilities).sum(axis=1).clip(max=1) - threshold
    reach = min(_DOUBT, threshold, 1 - threshold)
    return (0.5 + above / (2 * reach)).clip(0, 1) if reach else (above > 0).astype(float)


def removal_matrix(unmixing: Array, maps: Array, shares: Array) -> Array:
    """Channels × channels: what gives these shares of the components. Whatever the ICA doesn't span is left alone."""
    # Whatever scale the maps have, a component that goes whole must vanish.
    return (maps.T * shares) @ np.linalg.solve(unmixing @ maps.T, unmixing)


def has_settled(removals: Sequence[Array], covariance: Array) -> bool:
    """Whether the mean of these matrices would hardly change with more ICAs, for channels of this covariance."""
    if len(removals) < 2:
        return False
    mean = np.mean(removals, axis=0)
    kept, deviations = np.eye(len(mean)) - mean, np.array(removals) - mean
    power = np.sum(kept @ covariance * kept, axis=1)
    scatter = np.sum(deviations @ covariance * deviations, axis=(0, 2)) / (len(removals) - 1)
    # One less, since a few ICAs can agree by luck.
    return bool(np.mean(scatter / np.where(power > 0, power, np.inf)) / (len(removals) - 1) < _SETTLED)


def without(channels: Signals, removal: Array) -> Signals:
    """One matrix serves the whole recording: a gain that varied would create coupling."""
    usable = np.flatnonzero(channels.usable)  # the others may hold NaN, which even a weight of zero would spread
    source, operator = channels.pick(usable), (np.eye(len(removal)) - removal)[:, usable]
    return replace(channels, read=lambda start, stop: operator @ source.read(start, stop))
