"""The header and records of an EDF or BDF file.

MNE's reader stops at dates, patient fields and scales that no analysis needs, and resamples every channel to the
fastest. So only the fields that lay out the records are required here.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..errors import InputError

_FIXED_BYTES = 256
_BLOCK_BYTES = 2**22
_WORD = 4


@dataclass(frozen=True)
class EdfSignal:
    label: str
    transducer: str
    unit: str
    physical: tuple[float, float]  # NaN where it isn't a number
    digital: tuple[float, float]
    per_record: int

    @property
    def is_annotations(self) -> bool:
        return self.label.casefold().endswith("df annotations")

    @property
    def gain(self) -> float:
        return ((self.physical[1] - self.physical[0]) or 1) / ((self.digital[1] - self.digital[0]) or 1)


@dataclass(frozen=True)
class EdfRecords:
    path: Path
    signals: list[EdfSignal]
    discontinuous: bool
    record_seconds: float
    width: int  # bytes in a sample
    start: int  # bytes before the first record
    count: int

    @cached_property
    def _edges(self) -> list[int]:
        return np.cumsum([0, *(self.width * signal.per_record for signal in self.signals)]).tolist()

    def _blocks(self, first: int, last: int) -> Iterator[tuple[int, int, bytes]]:
        """Runs of records, each with one word before it."""
        size = self._edges[-1]
        step = max(_BLOCK_BYTES // size, 1)
        with self.path.open("rb") as file:
            for at in range(first, last, step):
                count = min(step, last - at)
                file.seek(self.start + at * size - _WORD)
                yield at - first, count, file.read(count * size + _WORD)

    def digital(self, rows: Sequence[int], start: int, stop: int) -> Array:
        """The stored integers of signals that share a rate."""
        length = self.signals[rows[0]].per_record
        first, last = start // length, -(-stop // length)
        values = np.empty((len(rows), last - first, length), np.int32)
        strides = (self._edges[-1], self.width)
        for at, count, block in self._blocks(first, last):
            for target, row in zip(values, rows, strict=True):
                # Each sample is the top of a word, and shifting it down keeps its sign.
                words = np.ndarray((count, length), "<i4", block, self._edges[row] + self.width, strides)
                np.right_shift(words, 8 * (_WORD - self.width), out=target[at : at + count])
        return values.reshape(len(rows), -1)[:, start - first * length : stop - first * length]

    def physical(self, rows: Sequence[int], start: int, stop: int) -> Array:
        chosen = [self.signals[row] for row in rows]
        samples = self.digital(rows, start, stop) * np.array([[signal.gain] for signal in chosen])
        samples += np.array([[signal.physical[0] - signal.digital[0] * signal.gain] for signal in chosen])
        return samples

    def annotations(self) -> Iterator[bytes]:
        """The text of each record, if the file has any."""
        edges = self._edges
        spans = [edges[row : row + 2] for row, signal in enumerate(self.signals) if signal.is_annotations]
        for _, _, block in self._blocks(0, self.count if spans else 0):
            for at in range(_WORD, len(block), edges[-1]):
                yield b"\0".join(block[at + start : at + stop] for start, stop in spans)


def _text(field: bytes) -> str:
    return field.decode("latin-1").strip(" \0").partition("\0")[0].strip()


def _number(field: bytes) -> float:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _count(field: bytes, what: str) -> int:
    if not ((value := _number(field)) >= 0 and value.is_integer()):
        raise ValueError(f"its {what} is {_text(field)!r}")
    return int(value)


def read_records(path: Path) -> EdfRecords:
    with path.open("rb") as file:
        fixed = file.read(_FIXED_BYTES)
        count = _count(fixed[252:256], "number of signals")
        fields = file.read(_FIXED_BYTES * count)

    def field(row: int, offset: int, width: int = 8) -> bytes:
        start = offset * count + row * width
        return fields[start : start + width]

    signals = [
        EdfSignal(
            label=_text(field(row, 0, 16)),
            transducer=_text(field(row, 16, 80)),
            unit=_text(field(row, 96).replace(b"\x83\xca", b"u")),  # µ in Shift JIS
            physical=(_number(field(row, 104)), _number(field(row, 112))),
            digital=(_number(field(row, 120)), _number(field(row, 128))),
            per_record=_count(field(row, 216), "number of samples in a record"),
        )
        for row in range(count)
    ]
    if not any(signal.per_record for signal in signals if not signal.is_annotations):
        raise InputError(f"{path.name} holds no signals; export it again")
    seconds = _number(fixed[244:252])
    if not seconds >= 0:
        raise ValueError(f"the duration of its records is {_text(fixed[244:252])!r}")
    if not seconds:
        warn(
            "no-record-duration",
            f"{path.name} gives its records no duration; 1 s was assumed, which sets the sampling rate. "
            "If that is wrong, so is every frequency; export the file again.",
        )
    layout = _layout(path, fixed, sum(signal.per_record for signal in signals), _FIXED_BYTES * (count + 1))
    return EdfRecords(path, signals, fixed[192:197] in (b"EDF+D", b"BDF+D"), seconds or 1.0, *layout)


def _layout(path: Path, fixed: bytes, per_record: int, start: int) -> tuple[int, int, int]:
    """The sample width, the header's length and the number of records. The file's size settles any doubt."""
    size, declared_start, declared = path.stat().st_size, _number(fixed[184:192]), _number(fixed[236:244])
    widths = (3, 2) if fixed.startswith(b"\xffBIOSEMI") or path.suffix.lower() == ".bdf" else (2, 3)
    for width in widths:
        for at in (start, declared_start):
            if declared > 0 and at >= start and size == at + declared * per_record * width:
                return width, int(at), int(declared)
    count = (size - start) // (per_record * widths[0])
    if count < 1 or declared_start > start:
        raise ValueError("its size doesn't fit its header")
    if count != declared:
        warn(
            "file-length",
            f"{path.name}: the number of records in its header does not match the file size, which was trusted. "
            "What it holds was analysed; if it was cut short, get it again.",
        )
    return widths[0], start, count
