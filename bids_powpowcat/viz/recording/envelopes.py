"""Envelope correlation over lags and around events."""

from itertools import cycle

from matplotlib.axes import Axes

from ...errors import UsageError
from ...measures.envelopes.result import EnvelopeCorrelation
from ..style import FIRST, PALETTE, axes_or_new, literal


def _start(result: EnvelopeCorrelation, index: int, band: int, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    ax.axhline(0, color="0.6", linewidth=0.6)
    ax.axvline(0, color="0.6", linewidth=0.6)
    first, second = (f"{low:g}–{high:g}" for low, high in result.bands[band])
    ax.set_title(f"{literal(result.names[index])}: {first} and {second} Hz", fontsize="medium")
    return ax


def plot_envelope_lags(
    result: EnvelopeCorrelation, name: str | int = 0, *, band: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw the cross-correlation function with its peak. ``band`` is a position in ``result.bands``."""
    index = result._index(name)
    ax = _start(result, index, band, ax)
    ax.plot(result.lags, result.lag_r[index, band], color=FIRST)
    lag, p = result.peak_lag[index, band], result.peak_p[index, band]
    ax.plot(lag, result.peak_r[index, band], "o", color="black", label=f"{1000 * lag:.0f} ms, p = {p:.2g}")
    ax.legend(frameon=False, fontsize="small")
    ax.set(xlabel="Lag of the second envelope (s)", ylabel="Envelope r")
    return ax


def plot_envelope_course(
    result: EnvelopeCorrelation, name: str | int = 0, *, band: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw each condition's event-related course. Dots mark p ≤ 0.05, corrected over time."""
    if not len(result.conditions):
        raise UsageError("this result has no event-related course; compute it with conditions and event_window")
    index = result._index(name)
    ax = _start(result, index, band, ax)
    lines = []
    for r, p, colour in zip(
        result.event_r[:, index, band], result.event_p[:, index, band], cycle(PALETTE), strict=False
    ):
        lines += ax.plot(result.times, r, color=colour)
        ax.plot(result.times[p <= 0.05], r[p <= 0.05], "o", color=colour, markersize=3.5)
    labels = [
        f"{literal(condition)} ({count})" for condition, count in zip(result.conditions, result.n_trials, strict=True)
    ]
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.12 * (high - low) * -(-len(labels) // 2))  # room for the legend
    ax.legend(lines, labels, frameon=False, fontsize="small", ncols=2, loc="upper right")
    ax.set(xlabel="Time from the event (s)", ylabel="Envelope r")
    return ax
