"""A recording of a session, with its bad channels known and its dropouts marked."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..cautions import Caution
from ..cleaning.amplitude import in_usual_size
from ..cleaning.cap import REFERENCE, cap_obstacles
from ..cleaning.channels import CORRELATION, DEVIATION, NOISE, ChannelFindings, find_bad_channels
from ..cleaning.line_noise import LineNoise, find_line_noise, remove_line_noise
from ..cleaning.reference import average_referenced, is_average_referenced
from ..cleaning.spans import SpanFindings, find_channel_spans
from ..errors import InputError
from ..options.cleaning import CleaningOptions
from ..resources import once_property
from ..signals import spans
from ..signals.model import Signals
from ..signals.screening import screen
from ..storage.sidecar import Cleaning, Span
from .source import Source

ARTEFACT = "artefact"
IN_DATASET = "marked bad in the dataset"
BY_USER = "marked bad in the edited table"
_TIME_DIGITS = 5  # enough for a table to name the very sample


def in_seconds(found: SpanFindings, sfreq: float) -> list[Span]:
    return [
        Span(
            onset=round(span.start / sfreq, _TIME_DIGITS),
            duration=round((span.stop - span.start) / sfreq, _TIME_DIGITS),
            reason=span.reason,
            signals=list(span.signals),
        )
        for span in found.spans
    ]


def without_spans(signals: Signals, bad: Sequence[Span]) -> Signals:
    starts = [round(span.onset * signals.sfreq) for span in bad]
    stops = [round((span.onset + span.duration) * signals.sfreq) for span in bad]
    rows = spans.as_spans([(start, max(stop, start + 1)) for start, stop in zip(starts, stops, strict=True)])
    gaps = {ARTEFACT: spans.union(rows.clip(0, signals.n_samples))} if bad else {}
    return replace(signals, gaps={**signals.gaps, **gaps})


@dataclass(frozen=True, eq=False)
class Member:
    source: Source
    cleaning: CleaningOptions
    edits: Mapping[str, bool]  # whether the user says that each channel is bad
    restored: Collection[str]
    cautions: Sequence[Caution]  # from opening it
    earlier: Cleaning | None = None  # an earlier release's decisions, where its ICA is kept
    _spans: dict[tuple[str, ...], SpanFindings] = field(default_factory=dict)

    @once_property
    def _as_opened(self) -> Signals:
        return screen(self.source.channels, self.source.dropouts, keep_all=self.source.existing_ica is not None)

    @once_property
    def line(self) -> LineNoise:
        return find_line_noise(self._as_opened, self.source.line_frequency, self.cleaning)

    @once_property
    def findings(self) -> ChannelFindings:
        if not self.cleaning.is_on:
            return ChannelFindings()
        if self.earlier:
            criteria = (DEVIATION, CORRELATION, NOISE, "found")
            found = {item.name: item.reason for item in self.earlier.bad_channels if item.caution.kind in criteria}
            skipped = {step: why for step, why in self.earlier.skipped.items() if step.startswith("bad channels")}
            return ChannelFindings(found, skipped)
        return find_bad_channels(self._as_opened, self.line, self.cleaning.channel_threshold)

    @once_property
    def bad(self) -> dict[str, str]:
        """The channels that cleaning or the user judged bad, with the reason."""
        found = self.findings.bad
        return {
            name: found.get(name, BY_USER)
            for name in self.source.channels.names
            if self.edits.get(name, name in found and name not in self.restored)
        }

    @once_property
    def screened(self) -> Signals:
        """Without the bad channels, unless its own ICA needs them."""
        if not self.bad or self.source.existing_ica:
            return self._as_opened
        kept = [name for name in self.source.channels.names if name not in self.bad]
        if not kept:
            raise InputError("every channel is bad; mark some good in its derivative channels.tsv")
        return screen(self.source.channels.pick_names(kept), self.source.dropouts)

    @once_property
    def good(self) -> tuple[str, ...]:
        return tuple(name for name in self.screened.names if name not in self.screened.unusable)

    @once_property
    def seconds(self) -> float:
        return float(np.diff(self.screened.stretches()).sum() / self.screened.sfreq)

    @once_property
    def good_keys(self) -> set[str]:
        return set(map(self.source.cap.key, self.good))

    def respelt(self, names: Iterable[str], other: "Member") -> tuple[str, ...]:
        """Its names for these channels of the other."""
        return self.source.cap.respelt(names, other.source.cap)

    @once_property
    def _is_stored_as_average(self) -> bool:
        return self.source.existing_ica is None and is_average_referenced(self._as_opened)

    def obstacles(self, names: Sequence[str]) -> dict[str, str]:
        """In channel mode: why each spatial step can't be done with these channels."""
        source = self.source
        obstacles = cap_obstacles(source.channels.pick_names(names).kinds, source.located.of(names), source.cap_size)
        if self._is_stored_as_average:  # taking it again removes what the bad channels gave the others
            obstacles.pop(REFERENCE, None)
        return obstacles

    def on(self, names: Sequence[str]) -> Signals:
        """Just these channels, with the gaps of them all, as an ICA needs them."""
        return screen(self.source.channels.pick_names(names), self.source.dropouts, keep_all=True)

    def channel_spans(self, names: Sequence[str]) -> SpanFindings:
        """What cleaning finds in the good ones of these channels."""
        good = tuple(name for name in names if name not in self.bad) or tuple(names)
        if good not in self._spans:
            channels = self.on(good)
            if self.bad and self._is_stored_as_average:
                channels = average_referenced(channels)
            self._spans[good] = find_channel_spans(channels, self.line, self.cleaning.span_threshold)
        return self._spans[good]

    def for_ica(self, names: Sequence[str]) -> Signals:
        """What an ICA is fitted on and ICLabel reads. Edited spans don't count, or each edit would renumber it."""
        channels = self.on(names)
        if self.cleaning.is_on:
            channels = without_spans(channels, in_seconds(self.channel_spans(names), channels.sfreq))
        return in_usual_size(remove_line_noise(channels, self.line), exactly=self.cleaning.is_on)
