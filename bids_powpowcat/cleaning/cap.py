"""What a cap allows in channel mode. Its size decides, not its bad channels, so that a study is treated alike."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .blinks import NO_FRONTAL_CHANNEL, eye_contrast

REFERENCE, ARTEFACTS, BLINKS = "average reference", "artefact components", "blink removal"
_LARGE_CAP = 16  # with fewer, the average is a poor reference, and each component holds some brain
_LEAST_AVERAGED = 8
_BLINK_CAP, _LEAST_UNMIXED = 6, 4  # with fewer, one component is too much of the data


def cap_obstacles(kinds: Sequence[str], positions: Array, cap_size: int) -> dict[str, str]:
    """Why each step can't be done. ``kinds`` and ``positions`` are of the good channels."""
    if set(kinds) != {"eeg"}:
        return dict.fromkeys((REFERENCE, ARTEFACTS, BLINKS), "the channels are not scalp EEG")
    placed = int(np.isfinite(positions).all(axis=1).sum())
    obstacles: dict[str, str] = {}

    def shortage(least_cap: int, least_good: int) -> str | None:
        if cap_size < least_cap:
            return f"it needs a cap of {least_cap} EEG channels with positions, and this has {cap_size}"
        if placed < least_good:
            return f"it needs {least_good} good channels with positions, and there are {placed}"
        return None

    if why := shortage(_LARGE_CAP, _LEAST_AVERAGED):
        obstacles |= {REFERENCE: why, ARTEFACTS: why}
    if why := shortage(_BLINK_CAP, _LEAST_UNMIXED):
        obstacles[BLINKS] = why
    elif eye_contrast(positions) is None:
        obstacles[BLINKS] = NO_FRONTAL_CHANNEL
    return obstacles
