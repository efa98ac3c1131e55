"""From signals to the power of their kept windows: the steps that both comodulograms share."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, UsageError
from ..options.method import DEFAULT_FMAX, MethodOptions
from ..signals.model import Signals
from ..spectral.power import unpacked, window_power
from ..spectral.rejection import outlying_windows
from ..spectral.windows import REJECTED, Windows, frequency_grid, lay_windows
from ..wording import counted, listing


class TooFewWindowsError(InputError):
    pass


@dataclass(frozen=True)
class Spectra:
    """The whole of a recording, or one condition of it."""

    source: "Spectrogram"
    windows: Windows
    usable: Array  # the columns of the source's power that belong to this part of the recording
    columns: Array  # those of them that rejection kept

    @property
    def signals(self) -> Signals:
        return self.source.signals

    @property
    def window_seconds(self) -> float:
        return self.windows.length / self.signals.sfreq

    @property
    def seconds(self) -> float:
        """The length of the usable data."""
        return len(self.usable) * self.windows.step / self.signals.sfreq

    @property
    def kept_starts(self) -> Array:
        return self.windows.starts[self.windows.kept]

    def kept_power(self, signal: int) -> Array:
        """Frequencies × kept windows. Callers must not write to it."""
        power = self.source.power[signal]
        return unpacked(power if len(self.columns) == power.shape[1] else power.take(self.columns, axis=1))


def window_counts(windows: Windows) -> dict[str, Any]:
    dropped = Counter(windows.dropped[~windows.kept].tolist())
    return {"Total": len(windows.starts), "Kept": int(windows.kept.sum()), "Dropped": dict(dropped)}


def highest_frequency(options: MethodOptions, sfreq: float) -> float:
    nyquist = sfreq / 2
    for name, value in (("fmax", options.fmax or 0), ("fmin", options.fmin + 1e-9)):
        if value > nyquist:
            raise UsageError(f"--{name} {value:g} is above the Nyquist frequency, {nyquist:g} Hz; lower it")
    return options.fmax or min(DEFAULT_FMAX, nyquist)


@dataclass(frozen=True)
class Spectrogram:
    """A recording's window power. It is computed when first needed, once for all conditions and measures."""

    signals: Signals
    options: MethodOptions
    n_threads: int = 1
    name: str = ""  # for messages about one of several runs

    @cached_property
    def freqs(self) -> Array:
        fmax = highest_frequency(self.options, self.signals.sfreq)
        return frequency_grid(self.options.fmin, fmax, self.options.n_freqs)

    @cached_property
    def windows(self) -> Windows:
        return lay_windows(self.signals, *checked_window(self.signals, len(self.signals.names), self.options))

    @cached_property
    def power(self) -> Array:
        """Signals × frequencies × usable windows, to be read through ``unpacked``."""
        starts, may_pack = self.windows.starts[self.windows.kept], self.options.method == "robust"
        return window_power(self.signals, starts, self.windows.length, self.freqs, self.n_threads, may_pack=may_pack)

    @cached_property
    def _whole(self) -> tuple[Windows, Array, Array]:
        return self._after_rejection(self.windows)

    def spectra(self, within: Array | None = None) -> Spectra:
        """Of the whole recording, or of the windows that lie ``within`` some spans."""
        highest_frequency(self.options, self.signals.sfreq)  # a wrong option is named before a lack of data
        if within is None:
            return Spectra(self, *self._whole)
        windows = lay_windows(self.signals, self.windows.length, self.windows.step, within)
        return Spectra(self, *self._after_rejection(windows))

    def _after_rejection(self, windows: Windows) -> tuple[Windows, Array, Array]:
        signals, options = self.signals, self.options
        _check_enough(windows, signals)
        usable = np.flatnonzero(windows.kept[self.windows.kept])
        if options.reject != "none":
            rejected = np.zeros(len(windows.starts), bool)
            rejected[windows.kept] = outlying_windows(
                self.power, usable, signals.kinds, str(options.reject), options.reject_fraction, self.n_threads
            )
            windows = windows.drop(rejected, REJECTED)
            _check_enough(windows, signals)
        return windows, usable, np.flatnonzero(windows.kept[self.windows.kept])


def checked_window(signals: Signals, count: int, options: MethodOptions) -> tuple[int, int]:
    """A window's length and step in samples, if ``count`` such signals are within the limits. It reads nothing."""
    n_freqs = options.n_freqs
    if signals.epoching:
        length = step = signals.epoching.length
    else:
        length = round(options.window * signals.sfreq)
        step = length - min(int(length * options.overlap + 1e-9), length - 1)
    if length < 4:
        raise UsageError(f"a window has {counted(length, 'sample')} at {signals.sfreq:g} Hz; lengthen --window")
    for what, size, limit, way_out in (
        (
            "signals × frequencies × windows",
            count * n_freqs * (signals.n_samples // step),
            limits.MAX_POWER_VALUES,
            "lower --overlap or --n-freqs, or select fewer signals",
        ),
        (
            "signals × frequencies²",
            count * n_freqs**2,
            limits.MAX_RESULT_VALUES,
            "lower --n-freqs, select fewer signals, or check that the array is signals × samples",
        ),
        ("window samples × frequencies", length * n_freqs, limits.MAX_TAPER_VALUES, "shorten --window"),
    ):
        if size > limit:
            raise InputError(f"{what} is {size:,}, and the limit is {limit:,}; {way_out}")
    return length, step


def _check_enough(windows: Windows, signals: Signals) -> None:
    counts = window_counts(windows)
    if counts["Kept"] < limits.MIN_WINDOWS:
        dropped = listing(f"{count} {reason.replace('_', ' ')}" for reason, count in counts["Dropped"].items())
        raise TooFewWindowsError(
            f"too few windows: {counts['Kept']} of {counts['Total']} are usable in {signals.duration:.4g} s "
            f"(dropped: {dropped}), and {limits.MIN_WINDOWS} are needed; use more data or a shorter --window"
        )
