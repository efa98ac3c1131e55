"""One or more runs, seen as one series of windows. Each is standardised alone, so levels never count as coupling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import limits
from ..arrays import Array
from ..cleaning.line_noise import LineNoise
from ..errors import InputError
from ..options.method import DEFAULT_FMAX, MethodOptions
from ..signals.trials import AbsentConditionError, condition_spans
from ..spectral.correlation import joined, row_medians
from ..spectral.series import standard_series
from ..spectral.smoothing import gaussian_weights, near_mains
from ..spectral.windows import Windows
from ..stats.block_null import BlockNull, block_counts
from ..wording import listing
from .spectrogram import Spectra, Spectrogram, TooFewWindowsError, highest_frequency

_SINGLE_PRECISION_WINDOWS = 200  # with fewer, sums of ranks often tie, and rounding would break the ties


@dataclass(frozen=True)
class RunPower:
    """A signal's power in the kept windows of one run."""

    power: Array  # frequencies × windows; callers must not write to it
    medians: Array


@dataclass(frozen=True)
class Runs:
    parts: tuple[Spectra, ...]
    labels: tuple[str, ...]
    method: MethodOptions
    is_pooled: bool = False
    left_out: tuple[str, ...] = ()  # a warning for each

    @property
    def freqs(self) -> Array:
        return self.parts[0].source.freqs

    @property
    def n_threads(self) -> int:
        return self.parts[0].source.n_threads

    @cached_property
    def units(self) -> dict[str, str]:
        """Of every signal that any run has."""
        signals = [part.signals for part in self.parts]
        return {name: unit for own in signals for name, unit in zip(own.names, own.units, strict=True)}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.units)

    @cached_property
    def places(self) -> Array:
        """Runs × signals: the signal's position in the run, or -1 where that lacks it or can't use it."""
        usable = [
            {name: place for place, name in enumerate(part.signals.names) if name not in part.signals.unusable}
            for part in self.parts
        ]
        return np.array([[places.get(name, -1) for name in self.names] for places in usable])

    @cached_property
    def lengths(self) -> tuple[int, ...]:
        return tuple(len(part.columns) for part in self.parts)

    @property
    def seconds(self) -> float:
        return sum(part.seconds for part in self.parts)

    @property
    def window_seconds(self) -> float:
        return min(part.window_seconds for part in self.parts)

    @cached_property
    def block_null(self) -> BlockNull:
        return BlockNull(self.lengths, block_counts([part.seconds for part in self.parts]))

    @cached_property
    def windows(self) -> Windows:
        """Of all runs, end to end. Their starts count from each run's own first sample."""
        own = [part.windows for part in self.parts]
        starts, dropped = np.concatenate([run.starts for run in own]), np.concatenate([run.dropped for run in own])
        return replace(own[0], starts=starts, dropped=dropped)

    @cached_property
    def _weights(self) -> Array:
        return gaussian_weights(self.freqs, self.method.smoothing or 0.0, self.near_line(self.freqs))

    @property
    def removed_lines(self) -> tuple[float, ...]:
        return tuple(sorted({line for part in self.parts for line in part.signals.removed_lines}))

    def removed(self, freqs: Array) -> Array:
        """Which frequencies lost their power with the line noise, and so are not tested."""
        return LineNoise(lines=self.removed_lines).near(freqs, self.window_seconds)

    def near_line(self, freqs: Array) -> Array:
        return near_mains(freqs, self.window_seconds) | self.removed(freqs)

    def powers(self, signal: int, chosen: Sequence[bool] | None = None) -> list[RunPower | None]:
        """In each run, or each chosen one, that has the signal."""
        powers: list[RunPower | None] = [None] * len(self.parts)
        for run in np.flatnonzero((self.places[:, signal] >= 0) & (True if chosen is None else chosen)):
            power = self.parts[run].kept_power(self.places[run, signal])
            powers[run] = RunPower(power, row_medians(power).astype(float))
        return powers

    def series(self, signal: int, chosen: Sequence[bool] | None = None) -> Array:
        return self.series_of(self.powers(signal, chosen))

    def series_of(self, powers: Sequence[RunPower | None]) -> Array:
        """What the method correlates, frequencies × kept windows, so that a dot product is a correlation."""
        is_single = self.method.method == "robust" and sum(self.lengths) >= _SINGLE_PRECISION_WINDOWS
        dtype = np.float32 if is_single else np.float64
        return joined(
            [
                standard_series(run.power, run.medians, self.method.method, self._weights, dtype)
                if run
                else np.full((len(self.freqs), length), np.nan, dtype)
                for run, length in zip(powers, self.lengths, strict=True)
            ]
        )

    def warnings(self) -> list[str]:
        warnings = list(self.left_out)
        if self.method.fmax is None and self.freqs[-1] < DEFAULT_FMAX:
            warnings.append(f"The highest frequency was lowered to the Nyquist frequency, {self.freqs[-1]:g} Hz.")
        if any(part.signals.epoching for part in self.parts):
            warnings.append(
                "The data are epoched, so each epoch is one window: much less sensitive than continuous data."
            )
        present = dict(zip(self.names, (self.places >= 0).sum(axis=0).tolist(), strict=True))
        reasons = {name: why for part in self.parts for name, why in part.signals.unusable.items()}
        warnings += [f"{name} is {why}, so its results are NaN." for name, why in reasons.items() if not present[name]]
        if partial := [name for name, count in present.items() if 0 < count < len(self.parts)]:
            warnings.append(f"Not every run has usable data of {listing(partial)}; the runs that have were pooled.")
        return warnings


def gather_runs(
    spectrograms: Sequence[Spectrogram], condition: str | None = None, event_window: Sequence[float] | None = None
) -> Runs:
    """The runs that have enough windows of the condition, on the frequencies that all of them reach."""
    if len(spectrograms) > limits.MAX_POOLED_RUNS:
        raise InputError(f"there are {len(spectrograms)} runs, and at most {limits.MAX_POOLED_RUNS} can be pooled")
    method = spectrograms[0].options
    fmax = min(highest_frequency(method, own.signals.sfreq) for own in spectrograms)
    parts, labels, errors = [], [], {}
    for number, own in enumerate(spectrograms, 1):
        name = own.name or f"run {number} of {len(spectrograms)}"
        if own.freqs[-1] != fmax:
            own = replace(own, options=replace(method, fmax=fmax))
        try:
            parts.append(_spectra(own, condition, event_window))
            labels.append(name)
        except (AbsentConditionError, TooFewWindowsError) as error:
            errors[name] = error
    if not parts:
        raise min(errors.values(), key=lambda error: isinstance(error, AbsentConditionError))
    left_out = tuple(f"The pooled result leaves out {name}: {error}." for name, error in errors.items())
    return Runs(tuple(parts), tuple(labels), method, len(spectrograms) > 1, left_out)


def _spectra(spectrogram: Spectrogram, condition: str | None, event_window: Sequence[float] | None) -> Spectra:
    if condition is None:
        return spectrogram.spectra()
    within = condition_spans(spectrogram.signals, condition, event_window)
    try:
        return spectrogram.spectra(within)
    except InputError as error:
        raise type(error)(f"condition {condition!r}: {error}") from error
