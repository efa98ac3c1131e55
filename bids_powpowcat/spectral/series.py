"""What each method correlates."""

from ..arrays import Array
from .correlation import standardised
from .drift import Drift
from .ranks import standard_ranks
from .smoothing import smoothed


def correlated_power(power: Array, medians: Array, method: str, weights: Array, drift: Drift | None) -> Array:
    """One run's power, frequencies × windows, as it is before any ranking.

    Only the robust method uses the medians, and the ``weights`` of its smoothing.
    """
    power = smoothed(power, medians, weights) if method == "robust" else power
    return drift.removed(power) if drift else power


def standard_series(power: Array, medians: Array, method: str, weights: Array, drift: Drift | None) -> Array:
    """The same, ranked if the method does so, and scaled so that a dot product is a correlation."""
    power = correlated_power(power, medians, method, weights, drift)
    return standardised(power) if method == "pearson" else standard_ranks(power)
