"""The frequencies, and pairs of them, whose power is the equipment's and not the brain's."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..signals.model import MAINS, REMOVED_HZ

LEAKAGE_WIDTH = 3.0  # in 1 / window length; closer frequencies correlate through the taper
_MAIN_LOBE = 2.0  # the taper's half width, in 1 / window length
_LEAST_MAINS_WIDTH = 1.0  # Hz on each side: the mains drift, and notch filters are about this wide


def near_mains(freqs: Array, window_seconds: float) -> Array:
    """Where line noise, or the notch that removed it, may be. Such noise can come and go, so no spectrum is asked."""
    width = max(_MAIN_LOBE / window_seconds, _LEAST_MAINS_WIDTH)
    distances = [np.abs(freqs - mains * np.maximum(np.round(freqs / mains), 1)) for mains in MAINS]
    return np.minimum(*distances) < width


def near_removed(freqs: Array, window_seconds: float, removed_lines: Sequence[float]) -> Array:
    """Which frequencies draw much of their power from a line, or lost it with the line, and so are not tested."""
    distances = np.abs(np.subtract.outer(freqs, removed_lines)).min(axis=-1, initial=np.inf)
    return distances < REMOVED_HZ + 1 / window_seconds


def near_line(freqs: Array, window_seconds: float, removed_lines: Sequence[float]) -> Array:
    return near_mains(freqs, window_seconds) | near_removed(freqs, window_seconds, removed_lines)


def on_mirror(
    first: Array, second: Array, window_seconds: float, mirrors: Sequence[float], relative_separation: float = 0.0
) -> Array:
    """Where one frequency is as close to an image of the other as two may not be to each other.

    A mirror S puts images of f at S - f and at f ± S. ``relative_separation`` is the reach of any smoothing.
    """
    distances = np.abs(np.subtract.outer([first + second, np.abs(first - second)], mirrors))
    reach = LEAKAGE_WIDTH / window_seconds + relative_separation * (first + second)
    return distances.min(axis=(0, -1), initial=np.inf) < reach


def untested_pairs(
    first: Array,
    second: Array,
    window_seconds: float,
    removed_lines: Sequence[float],
    mirrors: Sequence[float],
    relative_separation: float = 0.0,
) -> Array:
    """The frequencies broadcast against each other."""
    at_line = near_removed(first, window_seconds, removed_lines) | near_removed(second, window_seconds, removed_lines)
    return at_line | on_mirror(first, second, window_seconds, mirrors, relative_separation)
