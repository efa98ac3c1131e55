"""The one way from a recording to the signals that are analysed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..cautions import collecting, repeat, warn
from ..cleaning.amplitude import warn_of_amplitude
from ..cleaning.cap import REFERENCE
from ..cleaning.components import without
from ..cleaning.line_noise import remove_line_noise
from ..cleaning.reference import average_referenced
from ..cleaning.spans import find_signal_spans
from ..components.annotation import selected_components, warn_of_missing
from ..errors import InputError
from ..options.settings import AnalysisOptions
from ..options.signals import AUTO_HIGHPASS
from ..signals.adapters import in_sensor_units
from ..signals.filtering import filtered
from ..signals.model import Signals
from ..storage.sidecar import ComponentRow, Span
from ..wording import listing
from .cleaning_record import Findings, check_losses, cleaning_record
from .leftovers import warn_of_leftovers
from .lines import untested_lines, warn_of_lines
from .member import Member, in_seconds, without_spans
from .prepared import PreparedRecording, channel_record
from .session import Session, SessionIca

_RANKS_BEAR = 2.0  # times the amplitude of a burst that would sway Pearson's r


@dataclass(frozen=True)
class _Mixing:
    """The spatial step: from channels, with whatever gaps they have by then, to the signals analysed."""

    channels: Signals
    apply: Callable[[Signals], Signals]
    components: list[ComponentRow]
    whole_cap: Callable[[Signals], Signals] | None = None  # in channel mode: the same, before any channels are picked


def prepare(name: str, session: Session) -> PreparedRecording:
    with collecting() as cautions:
        return replace(_prepare(name, session), cautions=cautions)


def _prepare(name: str, session: Session) -> PreparedRecording:
    member, options = session.member(name), session.options
    repeat(member.cautions)
    source, ica = member.source, session.ica_of(name)
    mixing = _components(member, ica, options) if ica and options.signals.signals == "ica" else _channels(member, ica)

    def analysed(spans: list[Span]) -> Signals:
        signals = mixing.apply(without_spans(mixing.channels, spans))
        if options.cleaning.is_on:
            signals = remove_line_noise(signals, member.line)
        return replace(signals, removed_lines=untested_lines(member.line, options))

    findings = _find_spans(member, mixing, analysed, options, session.store.span_edits(name))
    signals, highpass = analysed(findings.spans), _highpass(member, options)
    warn_of_lines(member.line, options)
    if options.needs_ica or not source.is_in_memory:  # in Python, mere channels may be on any scale
        warn_of_amplitude(mixing.channels)
    if highpass:
        signals = filtered(signals, highpass, n_threads=session.n_threads)
        if options.method.fmin < highpass:
            warn(
                "below-highpass",
                f"Frequencies below the {highpass:g} Hz high-pass hold only leakage; lower --highpass.",
            )
    if highpass or not source.is_in_memory:
        signals = signals.in_memory_if_small()
    used = mixing.channels.names if mixing.components else signals.names
    marked = without_spans(mixing.channels, findings.spans)
    record = cleaning_record(options, member, ica, findings, marked, signals)
    if options.cleaning.is_on:
        check_losses(member, mixing.channels, record, ica)
        if mixing.whole_cap:
            warn_of_leftovers(marked, mixing.whole_cap(marked), source.located, record)
    return PreparedRecording(
        name=name,
        signals=signals,
        channels=channel_record(
            source.cap,
            used=list(used),
            bad=list(dict.fromkeys([*source.marked_bad, *(channel.name for channel in record.bad_channels)])),
            positions=source.located.origin or None,
        ),
        channel_positions=source.located.of(used),
        cleaning=record,
        channel_kinds=source.kinds,
        session_ica=ica,
        components=mixing.components,
        highpass=highpass,
    )


def _highpass(member: Member, options: AnalysisOptions) -> float | None:
    choice, automatic = options.signals.highpass, AUTO_HIGHPASS if member.source.is_raw else None
    return automatic if choice == "auto" else None if choice == "none" else float(choice)


def _channels(member: Member, ica: SessionIca | None) -> _Mixing:
    source, channels = member.source, member.screened
    if member.cleaning.is_on or not source.is_in_memory:
        for name, why in channels.unusable.items():
            if name in (source.wanted or channels.names):
                warn(
                    "dropouts",
                    f"{name} is {why}, and was left out. "
                    "The result lacks it. If it fails only for a while, mark that time bad in events.tsv.",
                )
        channels = member.on(ica.decomposition.channels) if ica else channels.pick_names(member.good)
    wanted = [name for name in source.wanted or channels.names if name in channels.names]
    if not wanted:
        raise InputError(f"cleaning found {listing(source.wanted)} bad; choose others, or raise --channel-threshold")
    if absent := [name for name in source.wanted if name not in wanted]:
        warn(
            "picked-bad-channels",
            f"Left out of --channels, because cleaning found them bad: {listing(absent)}. "
            "To analyse them, mark them good in the recording's _channels.tsv, or raise --channel-threshold.",
        )

    is_averaged = member.cleaning.is_on and REFERENCE not in member.obstacles(channels.names)

    def whole_cap(marked: Signals) -> Signals:
        marked = without(marked, ica.subtracted()) if ica else marked
        return average_referenced(marked) if is_averaged else marked

    repeat(ica.cautions if ica else ())
    return _Mixing(channels, lambda marked: in_sensor_units(whole_cap(marked).pick_names(wanted)), [], whole_cap)


def _components(member: Member, found: SessionIca, options: AnalysisOptions) -> _Mixing:
    source, ica = member.source, found.decomposition
    channels = member.on(ica.channels)
    rows = selected_components(ica, found.bad, options.signals)
    unfit = {*source.marked_bad, *member.bad, *channels.unusable}
    if faulty := [name for name in ica.channels if name in unfit]:
        warn(
            "ica-with-bad-channels",
            f"The ICA includes bad or flat channels ({listing(faulty)}); --ica fit leaves them out. "
            "Their noise may reach any component.",
        )
    repeat(found.cautions)
    warn_of_missing(ica)
    if found.lacks and not options.cleaning.is_on:
        warn(
            "ica-lacks-channels",
            f"Left out of the ICA, because they are bad or flat in one of its recordings: "
            f"{listing(sorted(found.lacks))}. "
            "Its maps lack them; to keep them, leave that recording out of the selection.",
        )
    return _Mixing(channels, lambda marked: ica.activations(marked).pick([row["index"] for row in rows]), rows)


def _find_spans(
    member: Member,
    mixing: _Mixing,
    analysed: Callable[[list[Span]], Signals],
    options: AnalysisOptions,
    edited: list[Span] | None,
) -> Findings:
    channels = mixing.channels
    if edited is not None:
        if late := sum(span.onset >= channels.duration for span in edited):
            warn(
                "late-spans",
                f"{late} spans in the edited events.tsv begin after the recording's end; its onsets are in seconds. "
                "They left nothing out; correct them.",
            )
        return Findings(edited)
    if not member.cleaning.is_on:
        return Findings([])
    in_channels = member.channel_spans(channels.names)
    spans = in_seconds(in_channels, channels.sfreq)
    labels = [row["label"] for row in mixing.components]
    threshold = member.cleaning.span_threshold * (1 if options.method.method == "pearson" else _RANKS_BEAR)
    in_signals = find_signal_spans(analysed(spans), threshold, labels, channels)
    return Findings(
        sorted(spans + in_seconds(in_signals, channels.sfreq), key=lambda span: (span.onset, span.duration)),
        in_channels.skipped | in_signals.skipped,
    )
