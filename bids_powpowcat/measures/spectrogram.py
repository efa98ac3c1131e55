"""From signals to the power of their kept windows: the steps that both comodulograms share."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array
from ..cleaning.mirrors import Mirror, find_mirrors
from ..errors import InputError
from ..options.method import MethodOptions
from ..preparation.feasibility import checked_window, highest_frequency
from ..resources import once_property
from ..signals.model import Signals
from ..spectral.power import in_windows, window_power
from ..spectral.rejection import outlying_windows
from ..spectral.windows import REJECTED, Windows, frequency_grid, lay_windows
from ..storage.sidecar import WindowCounts
from ..wording import listing


class TooFewWindowsError(InputError):
    pass


@dataclass(frozen=True)
class KeptPower:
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
        return in_windows(self.source.power[signal], self.columns)


def window_counts(windows: Windows) -> WindowCounts:
    dropped = Counter(windows.dropped[~windows.kept].tolist())
    return WindowCounts(total=len(windows.starts), kept=int(windows.kept.sum()), dropped=dict(dropped))


@dataclass(frozen=True)
class Spectrogram:
    """A recording's window power. It is computed when first needed, once for all conditions and measures."""

    signals: Signals
    options: MethodOptions
    n_threads: int = 1
    name: str = ""  # for messages about one of several runs

    @once_property
    def freqs(self) -> Array:
        fmax = highest_frequency(self.options, self.signals.sfreq)
        return frequency_grid(self.options.fmin, fmax, self.options.n_freqs)

    @once_property
    def windows(self) -> Windows:
        return lay_windows(self.signals, *checked_window(self.signals, len(self.signals.names), self.options))

    @once_property
    def power(self) -> Array:
        """Signals × frequencies × usable windows, to be read through ``unpacked``."""
        starts, may_pack = self.windows.starts[self.windows.kept], self.options.method == "robust"
        return window_power(self.signals, starts, self.windows.length, self.freqs, self.n_threads, may_pack=may_pack)

    @once_property
    def mirrors(self) -> tuple[Mirror, ...]:
        return find_mirrors(self.signals, float(self.freqs[-1]), self.n_threads)

    @once_property
    def _whole(self) -> tuple[Windows, Array, Array]:
        return self._after_rejection(self.windows)

    def kept(self, within: Array | None = None) -> KeptPower:
        """Of the whole recording, or of the windows that lie ``within`` some spans."""
        highest_frequency(self.options, self.signals.sfreq)  # a wrong option is named before a lack of data
        if within is None:
            return KeptPower(self, *self._whole)
        windows = lay_windows(self.signals, self.windows.length, self.windows.step, within)
        return KeptPower(self, *self._after_rejection(windows))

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


def _check_enough(windows: Windows, signals: Signals) -> None:
    counts = window_counts(windows)
    if counts.kept < limits.MIN_WINDOWS:
        dropped = listing(f"{count} {reason.replace('_', ' ')}" for reason, count in counts.dropped.items())
        raise TooFewWindowsError(
            f"too few windows: {counts.kept} of {counts.total} are usable in {signals.duration:.4g} s "
            f"(dropped: {dropped}), and {limits.MIN_WINDOWS} are needed; use more data or a shorter --window"
        )
