"""Bad spans, in the channels and in the signals that are analysed. They are marked, never repaired."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..cautions import warn
from ..options.cleaning import SPAN_THRESHOLD
from ..signals import spans
from ..signals.model import Signals
from .clipping import find_clipping
from .components import ARTEFACT_CLASSES
from .frames import usable_by_kind
from .jumps import find_jumps
from .line_noise import LineNoise, remove_line_noise
from .marks import BadSpan, given_up, margin_samples, merged
from .spectrogram import CoarseSpectrogram
from .surges import find_bursts, find_sways
from .wild import Wildness

_MOST_BURST_SHARE = 0.07
_CLOSEST_SECONDS = 0.5


@dataclass(frozen=True)
class SpanFindings:
    spans: tuple[BadSpan, ...] = ()
    skipped: dict[str, str] = field(default_factory=dict)  # the checks that didn't run, and why


def find_channel_spans(signals: Signals, line: LineNoise, threshold: float = SPAN_THRESHOLD) -> SpanFindings:
    """Clipping, pops, steps, movement and wild stretches in the channels. Each sensor type is judged alone."""
    marks, skipped = [], {}
    for kind, sensors in usable_by_kind(signals).items():
        marks += find_clipping(sensors)
        channels = CoarseSpectrogram(remove_line_noise(sensors, line).in_memory_if_small())
        if channels.obstacle:
            skipped[f"pops, steps and movement ({kind})"] = channels.obstacle
            continue
        if not channels.has_neighbours:
            skipped[f"slow pops ({kind})"] = "there are no neighbouring channels to tell them from slow waves"
        marks += find_jumps(channels.signals, channels.neighbours, threshold)
        marks += find_sways(channels, _power_scale(threshold))
        marks += Wildness(channels, _power_scale(threshold)).marks()
    return SpanFindings(_tidied(marks, signals), skipped)


def find_signal_spans(
    signals: Signals,
    threshold: float = SPAN_THRESHOLD,
    labels: Sequence[str | None] = (),
    channels: Signals | None = None,
) -> SpanFindings:
    """Bursts in any one signal. Components whose ``labels`` say that they burst by nature are not searched.

    ``channels`` are those that the signals were made from, which show where the blinks and slow waves are.
    """
    searched = signals.usable & [label not in ARTEFACT_CLASSES for label in labels or [None] * len(signals.names)]
    if not searched.any():
        return SpanFindings(skipped={"bursts in single signals": "every component is an artefact"})
    spectrogram = CoarseSpectrogram(signals.pick(np.flatnonzero(searched)))
    if spectrogram.obstacle:
        return SpanFindings(skipped={"bursts in single signals": spectrogram.obstacle})
    recorded = replace(channels or signals, gaps=signals.gaps, cuts=signals.cuts)
    witnesses = [item for item in map(CoarseSpectrogram, usable_by_kind(recorded).values()) if item.has_neighbours]
    marks = find_bursts(spectrogram, witnesses, _power_scale(threshold))
    count = _affordable(marks, signals)
    if count < len(marks):
        warn(
            "bursts-left-in",
            f"Bursts in single signals may take {_MOST_BURST_SHARE:.0%} of the time, so weaker ones were left in, "
            f"the strongest at {(marks[count].start + marks[count].stop) / 2 / signals.sfreq:.1f} s in "
            f"{marks[count].signals[0]}. They can sway Pearson's r. Use --method robust, or add the worst to "
            "the recording's _events.tsv in the output folder.",
        )
    return SpanFindings(_tidied(marks[:count], signals))


def _power_scale(threshold: float) -> float:
    return (threshold / SPAN_THRESHOLD) ** 2


def _affordable(marks: list[BadSpan], signals: Signals) -> int:
    """How many of the marks fit the allowance. One signal's burst costs every signal its windows."""
    rows = given_up(marks, signals)
    allowance = _MOST_BURST_SHARE * spans.total_length(signals.stretches())
    return bisect_right(range(1, len(marks) + 1), allowance, key=lambda count: spans.total_length(rows[:count]))


def _tidied(marks: Iterable[BadSpan], signals: Signals) -> tuple[BadSpan, ...]:
    """Merged within each stretch. A mark's margin doesn't spill over a cut, where it would cost the next epoch."""
    stretches = signals.stretches()
    by_stretch: dict[int, list[BadSpan]] = {}
    for mark in marks:
        first = int(np.searchsorted(stretches[:, 1], mark.start, side="right"))
        parts = stretches[first : np.searchsorted(stretches[:, 0], mark.stop)].clip(mark.start, mark.stop)
        lengths = np.diff(parts)[:, 0]
        for index in np.flatnonzero((lengths == lengths.max(initial=0)) | (lengths > margin_samples(signals))):
            start, stop = parts[index]
            by_stretch.setdefault(first + int(index), []).append(replace(mark, start=start, stop=stop))
    closest = round(_CLOSEST_SECONDS * signals.sfreq)
    return tuple(span for index in sorted(by_stretch) for span in merged(by_stretch[index], closest))
