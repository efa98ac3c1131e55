"""The account of what was left out of a recording, for its sidecar and its page."""

from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from ..arrays import Array
from ..cleaning.cap import ARTEFACTS, BLINKS, REFERENCE
from ..cleaning.frames import frame_length, frame_starts, read_frames
from ..cleaning.line_noise import remove_line_noise
from ..cleaning.losses import warn_of_losses
from ..cleaning.spans import BadSpan
from ..components.annotation import component_rows
from ..options.settings import AnalysisOptions
from ..signals import spans
from ..signals.adapters import in_sensor_units
from ..signals.model import Signals
from ..storage.sidecar import BadChannel, BeforeAndAfter, Cleaning, RemovedComponent, Span
from .lines import in_range
from .member import ARTEFACT, IN_DATASET, Member
from .session import SessionIca

_SPECTRUM_FRAMES = 60
_SPECTRUM_TOP = 100.0
_MOST_OTHER_SPANS = 2000  # for the timeline


@dataclass(frozen=True)
class Findings:
    spans: list[Span]
    skipped: dict[str, str] = field(default_factory=dict)


def cleaning_record(
    options: AnalysisOptions,
    member: Member,
    ica: SessionIca | None,
    findings: Findings,
    channels: Signals,
    signals: Signals,
) -> Cleaning:
    """``channels`` has all the gaps, and ``signals`` is what is analysed."""
    source = member.source
    reasons = {name: ("dataset", IN_DATASET) for name in source.marked_bad if name in source.kinds}
    reasons |= {name: ("shared-ica", why) for name, why in (ica.lacks if ica else {}).items() if name in member.good}
    reasons |= {name: ("dropouts", why) for name, why in member.screened.unusable.items()}
    reasons |= {name: ("found" if name in member.findings.bad else "edited", why) for name, why in member.bad.items()}
    other = [
        Span(onset=start / channels.sfreq, duration=(stop - start) / channels.sfreq, reason=reason)
        for reason, gaps in channels.gaps.items()
        for start, stop in gaps.clip(0, channels.n_samples).tolist()
        if reason != ARTEFACT
    ]
    rows = component_rows(ica.decomposition) if ica else []
    record = Cleaning(
        seconds=channels.duration,
        bad_channels=[
            BadChannel(
                name=name, reason=why, kind=kind, position=point.round(1).tolist() if np.isfinite(point).all() else None
            )
            for (name, (kind, why)), point in zip(reasons.items(), source.located.of(list(reasons)), strict=True)
        ],
        spans=findings.spans,
        other_spans=sorted(other, key=lambda span: -span.duration)[:_MOST_OTHER_SPANS],
        lost_share=spans.total_length(channels.gaps.get(ARTEFACT, spans.as_spans())) / channels.n_samples,
        line_frequency=member.line.mains
        if options.needs_ica and not (source.is_in_memory and source.existing_ica)
        else None,
        doubtful_lines=in_range(member.line.doubtful, options.method),
        removed_components=[
            RemovedComponent(name=rows[at]["name"], label=rows[at]["label"]) for at in (ica.bad if ica else ())
        ],
    )
    if not options.cleaning.is_on:
        return record
    skipped = member.findings.skipped | findings.skipped
    checked_channels = any(f"bad channels ({kind})" not in skipped for kind in source.channels.kinds)
    steps = ["line noise", *(["bad channels"] if checked_channels else []), "bad spans"]
    after = in_sensor_units(remove_line_noise(channels, member.line))
    if options.signals.signals == "channels":
        after = signals if not source.wanted else after
        skipped |= _skipped_spatial_steps(member, ica, channels)
        # Where artefact components are removed, blinks are among them.
        steps += [step for step in (REFERENCE, BLINKS if ARTEFACTS in skipped else ARTEFACTS) if step not in skipped]
    before = in_sensor_units(member.on(source.channels.names))
    return replace(record, steps=steps, skipped=skipped, spectra=_spectra(before, after))


def _skipped_spatial_steps(member: Member, ica: SessionIca | None, channels: Signals) -> dict[str, str]:
    obstacles = member.obstacles(channels.names)
    if ica is None:
        return dict.fromkeys((ARTEFACTS, BLINKS), "the recording is too short for an ICA") | obstacles
    by_ica = ica.removal.skipped if ica.removal else {}
    if ica.is_edited and ica.bad:  # the user found what the search for blinks did not
        by_ica = {step: why for step, why in by_ica.items() if step != BLINKS}
    return {step: why for step, why in obstacles.items() if step == REFERENCE} | by_ica


def is_cleaned_alike(before: Cleaning | None, now: Cleaning | None) -> bool:
    """Whether they leave out the same, as far as both say."""

    def essence(record: Cleaning) -> list[object]:
        return [
            {channel.name for channel in record.bad_channels},
            {(round(span.onset, 3), round(span.duration, 3)) for span in (*record.spans, *record.other_spans)},
            {component.name for component in record.removed_components},
            REFERENCE in record.steps,
        ]

    return before is None or now is None or essence(before) == essence(now)


def check_losses(member: Member, channels: Signals, record: Cleaning, ica: SessionIca | None) -> None:
    sfreq, names = channels.sfreq, member.source.channels.names
    bad = [
        BadSpan(round(s.onset * sfreq), round((s.onset + s.duration) * sfreq), s.reason, tuple(s.signals))
        for s in record.spans
    ]
    lost = [name for name in names if name not in channels.names]
    count = len(ica.decomposition.unmixing) if ica else 0
    removed = len(record.removed_components) if ARTEFACTS in record.steps else 0
    warn_of_losses(channels, lost, len(names), bad, removed, count)


def _spectra(before: Signals, after: Signals) -> BeforeAndAfter | None:
    length = min(frame_length(before, 1.0), frame_length(after, 1.0))
    freqs = np.fft.rfftfreq(max(length, 1), 1 / before.sfreq)
    shown = (freqs > 0) & (freqs <= _SPECTRUM_TOP)
    levels = [_median_spectrum(signals, length) for signals in (before, after)] if shown.any() else [None]
    if any(level is None for level in levels):
        return None
    first, second = (np.round(level[shown], 1).tolist() for level in levels if level is not None)
    return BeforeAndAfter(freqs=freqs[shown].round(3).tolist(), before=first, after=second)


def _median_spectrum(signals: Signals, length: int) -> Array | None:
    """In dB, over the usable channels of the first sensor type."""
    alike = signals.pick(np.flatnonzero(signals.usable & (np.array(signals.kinds) == signals.kinds[0])))
    starts = frame_starts(signals, length, length, _SPECTRUM_FRAMES)
    if not len(starts) or not alike.names:
        return None
    taper = np.hanning(length)
    power = sum(
        np.sum(np.abs(np.fft.rfft((frames - frames.mean(axis=2, keepdims=True)) * taper)) ** 2, axis=1)
        for frames in read_frames(alike, starts, length)
    )
    density = 2 * np.median(power, axis=0) / (len(starts) * signals.sfreq * np.sum(taper**2))
    return 10 * np.log10(np.maximum(density, 1e-30))
