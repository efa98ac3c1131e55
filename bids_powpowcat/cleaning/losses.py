"""Say so when cleaning takes too much, and what would keep more."""

from collections import Counter
from collections.abc import Sequence

from ..cautions import warn
from ..signals.model import Signals
from ..signals.spans import total_length, union
from ..wording import listing
from .marks import BadSpan, given_up

_CHANNELS, _TIME, _COMPONENTS = LOSS_KINDS = ("lost-channels", "lost-time", "lost-components")
_MOST_CHANNELS, _MOST_TIME, _MOST_COMPONENTS = 0.2, 0.25, 2 / 3
_CULPRIT_SHARE = 0.25  # of the marked time


def warn_of_losses(
    signals: Signals,
    bad_channels: Sequence[str],
    n_channels: int,
    spans: Sequence[BadSpan],
    removed: int = 0,
    n_components: int = 0,
) -> None:
    """``signals`` are without the ``spans``; ``removed`` counts the components taken out of the channels."""
    if len(bad_channels) > _MOST_CHANNELS * n_channels:
        warn(
            _CHANNELS,
            f"Cleaning left out {len(bad_channels)} of {n_channels} channels ({listing(bad_channels)}). "
            "Check the recording, or raise --channel-threshold to keep more.",
        )
    usable = total_length(signals.stretches())
    gaps = union(*signals.gaps.values()).clip(0, signals.n_samples)
    lost = total_length(union(gaps, given_up(spans, signals).clip(0, signals.n_samples))) - total_length(gaps)
    if lost > _MOST_TIME * usable:
        warn(
            _TIME,
            f"Cleaning marked {lost / usable:.0%} of the recording bad ({lost / signals.sfreq:.0f} of "
            f"{usable / signals.sfreq:.0f} s). Check the recording, or raise --span-threshold to keep more."
            + _culprit(spans, lost),
        )
    if removed > _MOST_COMPONENTS * n_components:
        warn(
            _COMPONENTS,
            f"Cleaning removed {removed} of {n_components} components, so the channels are mixtures of few sources. "
            "Check the recording, or raise --component-threshold to keep more.",
        )


def _culprit(spans: Sequence[BadSpan], lost: int) -> str:
    costs: Counter[str] = Counter()
    for span in spans:
        costs.update(dict.fromkeys(span.signals, (span.stop - span.start) // max(len(span.signals), 1)))
    names = [name for name, cost in costs.most_common() if cost > _CULPRIT_SHARE * lost]
    return f" Much of it comes from {listing(names)}; marking that bad would keep the time." if names else ""
