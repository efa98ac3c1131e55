"""An EEGLAB .set, of which each field is read only as far as it makes sense.

MNE's reader stops at odd labels, events and positions, and reads neither dipoles nor ICLabel.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..arrays import Array
from ..cautions import warn
from ..errors import InputError
from ..signals.adapters import from_reader
from ..signals.model import Epoching, Event, Signals
from .channels import Channel
from .companions import find_samples
from .eeglab_decisions import bad_channels, rejected_time
from .eeglab_set import EeglabSet, matrix, records
from .events import warn_of_untimed
from .positions import PositionSource
from .signal_file import SignalFile, unique_names

_MICROVOLT = 1e-6


def _scalar(value: Any) -> float | None:
    number = matrix(value)
    return number.item() if number.size == 1 and np.isfinite(number).all() else None


def _label(value: Any) -> str:
    """Text, or a number with all its digits."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list):
        return " ".join(map(_label, value))
    if (number := _scalar(value)) is None:
        return ""
    if number.is_integer():
        return str(int(np.ravel(value)[0].real))
    return str(single if float(single := np.float32(number)) == number else number)


def open_eeglab(path: Path) -> SignalFile:
    stored = EeglabSet.read(path)
    sfreq = _scalar(stored.part("srate")) or 0.0
    if sfreq <= 0:
        raise InputError(f"{path.name} has no sampling rate; set EEG.srate and save it again")
    samples, (count, length, n_epochs) = _samples(stored)
    locations = records(stored.part("chanlocs"))
    if len(locations) != count:
        if locations:
            warn(
                "nameless-channels",
                f"{path.name} describes {len(locations)} channels but holds {count}, so they have no names. "
                "Without names they have no types or positions; list them in channels.tsv.",
            )
        locations = [{}] * count
    names = unique_names([_label(location.get("labels")) for location in locations], path)
    known = mne.io.get_channel_type_constants()
    kinds = [kind if (kind := _label(location.get("type")).casefold()) in known else "eeg" for location in locations]
    channels = [
        Channel(name, kind, sfreq, is_bad, applied_volts=_MICROVOLT, header_volts=_MICROVOLT)
        for name, kind, is_bad in zip(names, kinds, bad_channels(stored, names).tolist(), strict=True)
    ]

    def signals(picks: list[int]) -> Signals:
        joined = from_reader(
            [names[index] for index in picks],
            sfreq,
            length * n_epochs,
            lambda start, stop: np.multiply(samples()[picks, start:stop], _MICROVOLT, dtype=float, order="C"),
        )
        if n_epochs == 1:
            return joined
        tmin = round((_scalar(stored.part("xmin")) or 0.0) * sfreq) / sfreq
        return replace(joined, cuts=np.arange(1, n_epochs) * length, epoching=Epoching(length, tmin))

    points = {
        name: np.array(point)
        for name, location in zip(names, locations, strict=True)
        if None not in (point := [_scalar(location.get(axis)) for axis in "XYZ"])
    }
    axes = "RAS" if _label(stored.part("chaninfo", "nosedir")) == "+Y" else "ALS"
    positions = PositionSource(path.name, points, axes=axes)
    marks = _events(stored, sfreq) + rejected_time(stored, length, n_epochs, sfreq)
    return SignalFile(channels, signals, marks, positions, eeglab=stored)


def _samples(stored: EeglabSet) -> tuple[Callable[[], Array], tuple[int, int, int]]:
    """Channels × samples with epochs end to end, and the numbers of channels, samples in an epoch, and epochs."""
    path, data = stored.path, stored.part("data")
    count, length, n_epochs = (int(_scalar(stored.part(key)) or 0) for key in ("nbchan", "pnts", "trials"))
    n_epochs = max(n_epochs, 1)
    if isinstance(data, np.ndarray) and data.size and data.dtype.kind in "fiu":
        if count == 1 and len(data) != 1:
            data = data[None]
        if data.ndim == 2 and data.shape[1] % n_epochs == 0:
            data = data.reshape(len(data), -1, n_epochs, order="F")
        if data.ndim != 3 or count not in (0, len(data)):
            raise InputError(f"the samples in {path.name} don't fit its nbchan and trials; save it again from EEGLAB")
        joined = data.reshape(len(data), -1, order="F")
        return lambda: joined, data.shape
    file = find_samples(path, "EEG.data", _label(data), (".fdt",))
    if file.suffix.lower() != ".fdt":
        raise InputError(f"{path.name} keeps its samples in {file.name}, not a .fdt; save it again from EEGLAB")
    if not (expected := 4 * count * length * n_epochs) or file.stat().st_size != expected:
        raise InputError(
            f"{file.name} has {file.stat().st_size:,} bytes, but {path.name} describes {expected:,}; "
            "get both files again"
        )
    # Mapped anew for each read, so that what has been read doesn't stay in memory.
    return lambda: np.asarray(np.memmap(file, "<f4", "r")).reshape(-1, count).T, (count, length, n_epochs)


def _events(stored: EeglabSet, sfreq: float) -> list[Event]:
    """In seconds from the first sample, epochs end to end."""
    events, untimed = [], []
    for event in records(stored.part("event")):
        name, latency = _label(event.get("type")), _scalar(event.get("latency"))
        if name and latency is None:
            untimed.append(name)
        elif name and latency is not None:
            events.append(Event(name, (latency - 1) / sfreq, max(_scalar(event.get("duration")) or 0, 0) / sfreq))
    warn_of_untimed(untimed, stored.path)
    return events
