"""A BrainVision header with its markers.

MNE reads the samples, but from a plain copy of the header: it stops at filter tables, impedances, repeated names
and odd markers, and follows file names that are stale.
"""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne

from ..cautions import collecting, repeat, warn
from ..errors import InputError
from ..signals.model import Event
from .channels import volts
from .companions import ForeignCompanionError, find_companion, find_samples
from .events import warn_of_untimed
from .signal_file import SignalFile, from_instance, unique_names, within
from .text import finite_number, read_text

Sections = dict[str, dict[str, str]]
_UNITS = {1.0: "V", 1e-3: "mV", 1e-6: "uV", 1e-9: "nV"}
# Any other value of these changes what the bytes mean, and MNE would read on regardless.
_ASSUMED = {
    "DataType": "TIMEDOMAIN",
    "UseBigEndianOrder": "NO",
    "DataOffset": "0",
    "SegmentHeaderSize": "0",
    "TrailerSize": "0",
    "SkipColumns": "0",
}
_REQUIRED = {"DataFormat": ("BINARY", "ASCII"), "DataOrientation": ("MULTIPLEXED", "VECTORIZED")}
_MARKER = re.compile(r"^\s*mk\d+\s*=(.*)", re.I | re.M)


def open_brainvision(path: Path) -> SignalFile:
    with collecting() as decoding:
        sections = _sections(path, read_text(path))
    common = sections.get("commoninfos", {})
    layout = common | sections.get("binaryinfos", {}) | sections.get("asciiinfos", {})
    for key, assumed in _ASSUMED.items():
        if (value := layout.get(key.casefold()) or assumed).upper() != assumed:
            raise InputError(f"{path.name} has {key}={value}, which can't be read; export it with {key}={assumed}")
    for key, known in _REQUIRED.items():
        if layout.get(key.casefold(), "").upper() not in known:
            raise ValueError(f"its {key} is not {' or '.join(known)}")
    interval, count = (finite_number(common.get(key)) for key in ("samplinginterval", "numberofchannels"))
    if not (interval and count and interval > 0 and 0 < count < 2**16):
        raise ValueError("it gives no SamplingInterval or no NumberOfChannels")
    samples = find_samples(path, "DataFile", common.get("datafile", ""), (".eeg", ".dat", ".seg"))
    listed = sections.get("channelinfos", {})
    if sorted(key for key in listed if re.fullmatch(r"ch\d+", key)) != sorted(f"ch{n + 1}" for n in range(int(count))):
        raise InputError(f"{path.name} has NumberOfChannels={count:g}, but doesn't list Ch1 to Ch{count:g}; correct it")
    entries = [[cell.strip() for cell in f"{listed[f'ch{n + 1}']},,,".split(",")] for n in range(int(count))]
    names = unique_names([entry[0].replace(r"\1", ",") for entry in entries], path)
    if not "".join(names).isascii():  # a code page is usual in this format, and matters only for names
        repeat(decoding)
    resolutions = [finite_number(entry[2] or 1) for entry in entries]
    units = [volts(entry[3] or "uV") for entry in entries]
    plain = {
        "Common Infos": {
            "DataFile": samples.absolute(),
            "DataFormat": layout["dataformat"].upper(),
            "DataOrientation": layout["dataorientation"].upper(),
            "NumberOfChannels": len(names),
            "SamplingInterval": interval,
        },
        "Binary Infos": {"BinaryFormat": layout.get("binaryformat", "").upper()},
        "ASCII Infos": {"skiplines": "0"} | sections.get("asciiinfos", {}),
        "Channel Infos": {
            f"Ch{n + 1}": ",".join([name.replace(",", r"\1"), "", str(resolution or 1), _UNITS.get(unit or 0, "n/a")])
            for n, (name, resolution, unit) in enumerate(zip(names, resolutions, units, strict=True))
        },
    }
    raw = _read_raw(plain, sections.get("coordinates"), path)
    _check_length(raw.n_times, layout, path, samples)
    opened = from_instance(raw)
    fault = f"{path.name} gives it a resolution that is zero or not a number"
    channels = [
        replace(channel, applied_volts=unit or 1.0, header_volts=unit, fault=None if resolution else fault)
        for channel, resolution, unit in zip(opened.channels, resolutions, units, strict=True)
    ]
    marks = _marks(path, common.get("markerfile", ""), raw.info["sfreq"])
    return replace(opened, channels=channels, marks=within(marks, raw.n_times / raw.info["sfreq"], path))


def _sections(path: Path, text: str) -> Sections:
    """Up to the free text of the comment. Sections and keys are in lower case, without spaces."""
    sections: Sections = {}
    section: dict[str, str] = {}
    for line in map(str.strip, re.split(r"[\r\n]", text)):
        key, equals, value = line.partition("=")
        key = "".join(key.split()).casefold()
        if key.startswith("[") and "]" in key:
            name = key[1 : key.index("]")]
            if name == "comment":
                break
            section = sections.setdefault(name, {})
        elif equals and not key.startswith(";"):
            is_needed = any(section is sections.get(name) for name in ("commoninfos", "binaryinfos", "channelinfos"))
            if section.setdefault(key, _unquoted(value)) != _unquoted(value) and is_needed:
                raise InputError(f"{path.name} gives {line.partition('=')[0]} twice, differently; remove one")
    return sections


def _unquoted(value: str) -> str:
    value = value.strip()
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] == '"' else value


def _read_raw(plain: dict[str, Any], coordinates: dict[str, str] | None, path: Path) -> Any:
    if coordinates:
        try:
            return _read_raw(plain | {"Coordinates": coordinates}, None, path)
        except (ValueError, KeyError):
            warn(
                "unused-positions",
                f"The positions in {path.name} were not used: they can't be read. "
                "Maps, labels and dipoles rest on other positions, if there are any; correct them to use them.",
            )
    lines = ["Brain Vision Data Exchange Header File Version 1.0"]
    for section, values in plain.items():
        lines += [f"[{section}]", *(f"{key}={value}" for key, value in values.items())]
    with TemporaryDirectory() as folder:
        (copy := Path(folder) / "plain.vhdr").write_text("\n".join(lines), encoding="utf-8")
        return mne.io.read_raw_brainvision(copy)


def _check_length(length: int, layout: dict[str, str], path: Path, samples: Path) -> None:
    declared = finite_number(layout.get("datapoints"))
    if not length:
        raise InputError(f"{samples.name} holds no samples; get it again")
    if declared and declared != length:
        mismatch = f"{samples.name} holds {length:,} samples, but {path.name} describes {declared:,.0f}"
        if layout["dataorientation"].upper() == "VECTORIZED":  # each channel would begin inside another
            raise InputError(f"{mismatch}; get both files again")
        warn("file-length", f"{mismatch}. What it holds was analysed; if it was cut short, get it again.")


def _marks(path: Path, named: str, sfreq: float) -> list[Event]:
    try:
        found = find_companion(path, "MarkerFile", named, (".vmrk",))
    except ForeignCompanionError as error:
        warn(
            "no-markers",
            f"No markers were read, so breaks in the recording may be missed: {error}. "
            "An unmarked break looks like coupling; restore the marker file, or add boundary events to "
            "events.tsv.",
        )
        return []
    if found is None:
        warn(
            "no-markers",
            f"{path.stem}.vmrk is missing, so breaks in the recording may be missed. "
            "An unmarked break looks like coupling; restore the marker file, or add boundary events to "
            "events.tsv.",
        )
        return []
    return _read_markers(found, sfreq)


def _read_markers(path: Path, sfreq: float) -> list[Event]:
    """Named ``type/description``, as MNE and the events.tsv files made with it have them."""
    with collecting() as decoding:
        text = read_text(path).replace("\r", "\n")
    entries = _MARKER.findall(text)
    if not entries and "markerinfos" not in "".join(text.split()).casefold():
        warn(
            "no-markers",
            f"{path.name} is empty or not a marker file, so breaks in the recording may be missed. "
            "An unmarked break looks like coupling; restore the marker file, or add boundary events to "
            "events.tsv.",
        )
    if not "".join(entries).isascii():
        repeat(decoding)
    marks, untimed = [], []
    for entry in entries:
        kind, description, *cells = f"{_unquoted(entry)},,,".split(",")
        name = f"{' '.join(kind.split())}/{description}".replace(r"\1", ",")
        if (position := finite_number(cells[0])) is None:
            untimed.append(name)
        else:
            marks.append(Event(name, (position - 1) / sfreq, max(finite_number(cells[1]) or 0, 0) / sfreq))
    warn_of_untimed(untimed, path)
    return marks
