"""Which channels are brain signals, which are bad, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ..cautions import warn
from ..errors import InputError
from ..signals.names import Cap, is_placeholder, plain_name
from ..wording import listing
from .template import standard_positions
from .text import Table

DATA_KINDS = {"eeg": ("eeg",), "ieeg": ("ecog", "seeg", "dbs"), "meg": ("mag", "grad")}
_OTHER = "misc"
_KNOWN_TYPES = re.compile(
    "[vh]?eog|ecg|ekg|emg|misc|trig|stim|resp|gsr|ppg|temp|audio|eyegaze|pupil|ref|sysclock|adc|dac|pd|hlu|fiterr|other|meg.*"
)
_NEVER_BRAIN = re.compile(r".*(eog|ecg|ekg|emg|trigger|annotations).*|trig\d*|status|sti\d+|events?|markers?|dc\d+")
# Inside the skull, LOC, ACC and TEMP are places.
_NOT_SCALP = re.compile(
    r"(exg|ext|aux|bip|misc|gsr|eda|erg|resp|temp|plet|pleth|ppg|spo2|sao2|pulse|photic|chin)[-_]?\d*|[xyz]|[lr]oc(-.*)?"
    r"|(acc|accel|gyro?)[-_]?[xyz\d]*|[xyz]_?dir|[vh]eo[ulr]?|[lr]hec"
)
# EDF+ puts the type before the name, as in "Resp nasal".
_TYPE_PREFIX = re.compile(r"(resp|sao2|spo2|erg|mcg|light|sound|event|pleth|pulse|misc|bio|stim|temp) .+", re.I)
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
_GOOD, _BAD = ("good", "ok"), ("bad",)


class Doubt(NamedTuple):
    """A warning about a channel. It waits until it is known which channels are used."""

    kind: str
    finding: str
    advice: str


_LEFT_OUT = ("peripheral-names", "unknown-type", "guessed-peripheral")
_SCALE_ADVICE = "The spectra's level may be off; check the unit in the file's header and in channels.tsv."


@dataclass(frozen=True)
class Channel:
    name: str
    kind: str
    rate: float
    bad: bool = False
    applied_volts: float | None = None  # what the reader took one unit of the file to be, if it is a voltage
    header_volts: float | None = None  # what the file's header says that it is
    doubted: bool = False  # left out on the evidence of its name alone
    scale: float = 1.0  # still needed to get SI units
    alias: str | None = None  # its other name, where channels.tsv was matched to the file by order
    fault: str | None = None  # why its samples can't be read
    doubts: tuple[Doubt, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, self.alias) if self.alias else (self.name,)

    def with_doubt(self, kind: str, finding: str, advice: str) -> Self:
        return replace(self, doubts=(*self.doubts, Doubt(kind, finding, advice)))


def volts(unit: str | None) -> float | None:
    """The size of a unit of voltage, however it is spelled."""
    plain = re.sub(r"olts?$|[\s\[\]()]", "", (unit or "").casefold())
    for long, short in (("micro", "u"), ("milli", "m"), ("nano", "n"), ("μ", "u"), ("â", "")):
        plain = plain.replace(long, short)
    return _VOLTS.get(plain)


def describe_channels(in_file: Sequence[Channel], table: Table | None, datatype: str) -> list[Channel]:
    """Merge what the file and channels.tsv say. The table decides types; either can mark a channel bad."""
    names = [channel.name for channel in in_file]
    rows = _match_rows(names, table, datatype) if table and table.rows else [None] * len(names)
    listed, types, statuses, units = (
        [None if row is None else column[row] for row in rows]
        for column in (table.text(name) if table else [] for name in ("name", "type", "status", "units"))
    )
    named = [
        _named(channel, row_name if listed.count(row_name) == 1 and row_name not in names else None)
        for channel, row_name in zip(in_file, listed, strict=True)
    ]
    channels = []
    for channel, declared, status, unit, unplaced in zip(
        named, types, statuses, units, _unlike_the_rest(named, datatype), strict=True
    ):
        channel = _typed(channel, declared, datatype, unplaced=unplaced)
        channel = replace(channel, bad=channel.bad or (status or "").casefold() in _BAD)
        if table and status and status.casefold() not in (*_GOOD, *_BAD):
            channel = replace(channel, fault=f"{table.path.name} gives it the status {status!r}, not good, bad or n/a")
        channels.append(_scaled(channel, unit) if channel.kind in DATA_KINDS[datatype] or channel.doubted else channel)
    return channels


def warn_of_channels(channels: Sequence[Channel], used: Collection[str], picked: Collection[str] = ()) -> None:
    """About those that are used, and unless the user has ``picked`` others, those that were left out on a guess."""
    concerned = defaultdict(list)
    for channel in channels:
        for doubt in channel.doubts:
            if doubt.kind in _LEFT_OUT:
                applies = not picked and channel.name not in used
            else:
                applies = channel.name in used and not (doubt.kind == "guessed-brain" and channel.name in picked)
            if applies:
                concerned[doubt].append(channel.name)
    for (kind, finding, advice), names in concerned.items():
        warn(kind, f"{finding}: {listing(names, 12)}. {advice}")


def _named(channel: Channel, listed: str | None) -> Channel:
    if not listed or plain_name(listed) == plain_name(channel.name):
        return channel
    if is_placeholder(channel.name) and not is_placeholder(listed):
        return replace(channel, name=listed, alias=channel.name)
    return replace(channel, alias=listed)


def _unlike_the_rest(channels: Sequence[Channel], datatype: str) -> list[bool]:
    """Which lack a 10-05 name where most have one, or have another rate than those that are plainly EEG."""
    standard = [any(plain_name(name) in standard_positions() for name in channel.names) for channel in channels]
    if sum(standard) > 0.5 * sum(not _is_peripheral(channel, datatype) for channel in channels):
        return [not is_standard for is_standard in standard]
    rates = {
        channel.rate
        for channel, is_standard in zip(channels, standard, strict=True)
        if is_standard or channel.name.upper().startswith("EEG")
    }
    return [bool(rates) and channel.rate not in rates for channel in channels]


def _is_peripheral(channel: Channel, datatype: str) -> bool:
    return any(_looks_peripheral(name, datatype) for name in channel.names)


def _looks_peripheral(name: str, datatype: str) -> bool:
    plain = plain_name(name)
    if datatype == "ieeg":
        return bool(_NEVER_BRAIN.fullmatch(plain) or (_TYPE_PREFIX.fullmatch(name) and not plain.startswith("temp")))
    return bool(_NEVER_BRAIN.fullmatch(plain) or _TYPE_PREFIX.fullmatch(name) or _NOT_SCALP.fullmatch(plain))


def _typed(channel: Channel, declared: str | None, datatype: str, *, unplaced: bool) -> Channel:
    def left_out(kind: str, finding: str) -> Channel:
        advice = "If any of them is a brain signal, --channels takes it in."
        return replace(channel, kind=_OTHER, doubted=True).with_doubt(kind, finding, advice)

    kind = (declared or "").casefold()
    peripheral = _is_peripheral(channel, datatype)
    if kind == "eeg" and peripheral and datatype == "eeg":
        return left_out("peripheral-names", "Typed EEG, but left out because of their names")
    if kind in ("eeg", *DATA_KINDS["ieeg"]):
        return replace(channel, kind=kind)
    if kind.startswith(("megmag", "meggrad")) or (not kind and channel.kind not in ("eeg", _OTHER)):
        return channel
    if _KNOWN_TYPES.fullmatch(kind):
        return replace(channel, kind=_OTHER)
    if kind:
        return left_out("unknown-type", f"Left out, because {declared!r} is not a BIDS channel type")
    if peripheral or channel.kind == _OTHER or (unplaced and datatype == "eeg"):
        return left_out("guessed-peripheral", "No channel type given; guessed not to be brain signals, and left out")
    guess = "seeg" if datatype == "ieeg" else "eeg"
    return replace(channel, kind=guess).with_doubt(
        "guessed-brain",
        f"No channel type given; guessed to be {guess.upper()}",
        "They are analysed as brain signals; if any is not one, give its type in channels.tsv.",
    )


def _scaled(channel: Channel, unit: str | None) -> Channel:
    if channel.applied_volts is None:
        return channel
    header, declared = channel.header_volts, volts(unit)
    scaled = replace(channel, scale=(header or declared or channel.applied_volts) / channel.applied_volts)
    if header and declared and header != declared:
        finding = f"The unit in channels.tsv ({unit}) is not the file's, which was used"
        return scaled.with_doubt("unit-mismatch", finding, _SCALE_ADVICE)
    if not (header or declared):
        return scaled.with_doubt("no-unit", "No unit of voltage given, so the scale is unknown", _SCALE_ADVICE)
    return scaled


def _match_rows(names: list[str], table: Table, datatype: str) -> list[int | None]:
    listed = [name or "" for name in table.text("name")]
    rows: list[int | None] = [None] * len(names)
    in_file, in_table = (Cap.of(side, is_scalp=datatype == "eeg") for side in (names, listed))
    for file_key, table_key in ((str, str), (plain_name, plain_name), (in_file.key, in_table.key)):
        free: dict[str, list[int]] = defaultdict(list)
        for row in sorted(set(range(len(listed))) - set(rows)):
            free[table_key(listed[row])].append(row)
        keys = [file_key(name) if row is None else None for name, row in zip(names, rows, strict=True)]
        for index, wanted in enumerate(keys):
            if wanted is not None and len(free[wanted]) == 1 and keys.count(wanted) == 1:
                rows[index] = free[wanted][0]
    unlisted = [name for name, row in zip(names, rows, strict=True) if row is None]
    unused = [name for row, name in enumerate(listed) if row not in rows]
    if unlisted and unused:
        # A trigger channel that only the file has may follow the listed ones.
        surplus_is_harmless = all(_looks_peripheral(name, "eeg") for name in names[len(listed) :])
        if len(listed) <= len(names) and surplus_is_harmless and all(r in (None, i) for i, r in enumerate(rows)):
            warn(
                "matched-by-order",
                f"{table.path.name} was matched to the file by order, since names differ: "
                f"{listing(unused, 4)} for {listing(unlisted, 4)}. "
                "If the order differs too, types and bad marks are on the wrong channels; make the names agree.",
            )
            return [index if index < len(listed) else None for index in range(len(names))]
        if not all(_looks_peripheral(name, "ieeg") for name in unlisted):
            raise InputError(
                f"{table.path.name} lists {listing(unused, 4)}, but the file has {listing(unlisted, 4)}, "
                "and their order doesn't settle which is which; make the names agree"
            )
    if unused:
        warn(
            "absent-channels",
            f"{table.path.name} lists channels that the file doesn't have: {listing(unused)}. "
            "The result lacks them; check that the table belongs to this file.",
        )
    return rows
