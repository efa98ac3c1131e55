"""Blinks, known by their shape and place alone."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..arrays import Array
from ..dataset.template import directions
from .frames import MAD_TO_SD, ratio

NO_FRONTAL_CHANNEL = "no good channel lies near the eyes"
_FRONTAL = 0.55  # of the way from the head's centre to the forehead: F7 and F3 are, FC5 is not
_FRONT_ROW = 0.1  # behind the foremost channel
_CENTRAL, _MOST_BEHIND = 0.15, 0.5  # from C3 on, a blink is small, and a K-complex is not
_SMOOTHING_SECONDS = 0.02
_WIDTH_SECONDS = (0.05, 0.5)  # at half the height
_LEAST_HEIGHT = 3.5  # robust standard deviations
_LEAST_COUNT, _LEAST_PER_MINUTE = 5, 2.0
_ONE_SIDED = 1.5  # blinks all point one way; other large waves point both
_LEAST_PART = 0.2  # of the blink's height
_LEAST_LOCKED = 2.0  # a signal's mean at the blinks, in its robust standard deviations
_MOST_COMPONENTS = 2
_SPREAD_SAMPLES = 10_000
_MOST_TAKEN = 0.25  # of the hinder channels' power between blinks, where little is the eyes'


@dataclass(frozen=True)
class BlinkComponents:
    reasons: dict[int, str]
    obstacle: str | None = None  # why there are none, though there are blinks


def eye_contrast(positions: Array) -> Array | None:
    """Weights for the foremost channels less the hinder half, which no reference changes. ``None`` without either."""
    forward = np.nan_to_num(directions(positions)[:, 1], nan=-np.inf)
    front = forward >= max(forward.max() - _FRONT_ROW, _FRONTAL)
    others = np.isfinite(forward) & ~front
    if not (front.any() and others.any()):
        return None
    back = others & (forward <= np.median(forward[others]))
    return front / front.sum() - back / back.sum()


def find_blinks(course: Array, sfreq: float) -> Array:
    """The samples at which they peak in a high-passed eye contrast, whichever way the amplifier was wired."""
    smooth = gaussian_filter1d(course, _SMOOTHING_SECONDS * sfreq)
    smooth -= np.median(smooth)
    least, widths = _LEAST_HEIGHT * _spread(smooth), sfreq * np.array(_WIDTH_SECONDS)
    fewer, more = sorted(
        (
            find_peaks(sign * smooth, least, prominence=least, width=widths, wlen=max(2 * widths[1], 2))[0]
            for sign in (-1, 1)
        ),
        key=lambda peaks: np.abs(smooth[peaks]).sum(),
    )
    if len(more) < max(_LEAST_COUNT, _LEAST_PER_MINUTE * len(course) / sfreq / 60):
        return more[:0]
    # The filter gives each blink a trough on either side, but a smaller one.
    return more if np.sum(smooth[more] ** 2) > _ONE_SIDED * np.sum(smooth[fewer] ** 2) else more[:0]


def blinks_left(before: Array, after: Array, sfreq: float) -> int:
    """How many blinks an eye contrast has before cleaning, if they still stand out after it."""
    blinks = find_blinks(before, sfreq)
    return len(blinks) if len(blinks) and abs(after[blinks].mean()) > _LEAST_LOCKED * _spread(after) else 0


def blink_components(unmixing: Array, maps: Array, samples: Array, positions: Array, sfreq: float) -> BlinkComponents:
    """Those that make up the blinks in these samples, unless they hold much else."""
    contrast = eye_contrast(positions)
    if contrast is None:
        return BlinkComponents({}, NO_FRONTAL_CHANNEL)
    if not len(blinks := find_blinks(contrast @ samples, sfreq)):
        return BlinkComponents({})
    peak = samples[:, blinks].mean(axis=1)
    behind = peak[directions(positions)[:, 1] < _CENTRAL]
    if len(behind) and np.ptp(behind) > _MOST_BEHIND * abs(contrast @ peak):
        return BlinkComponents({}, "the large frontal waves reach so far back that they may be the brain's")
    weights = np.linalg.solve(unmixing @ maps.T, unmixing)
    locked, some = weights @ peak, samples[:, :: max(samples.shape[1] // _SPREAD_SAMPLES, 1)]
    parts = maps @ contrast * locked / (contrast @ peak)
    parts[np.abs(locked) < _LEAST_LOCKED * _spread(weights @ some)] = 0
    chosen = [int(index) for index in np.argsort(-parts)[:_MOST_COMPONENTS] if parts[index] > _LEAST_PART]
    taken = np.square(ratio(_spread(maps[chosen].T @ weights[chosen] @ some), _spread(some)))
    if not chosen or np.median(taken[contrast < 0]) > _MOST_TAKEN:
        return BlinkComponents({}, "the ICA did not part the blinks from the other activity")
    return BlinkComponents({index: f"blinks ({parts[index]:.0%} of their height)" for index in sorted(chosen)})


def _spread(rows: Array) -> Array:
    """Of rows about zero. Blinks hardly change it."""
    return MAD_TO_SD * np.median(np.abs(rows), axis=-1)
