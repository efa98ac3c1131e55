"""One or more runs, seen as one series of windows. Each is standardised alone, so levels never count as coupling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Array
from ..cautions import warn
from ..errors import InputError
from ..medians import medians_along
from ..options.method import DEFAULT_FMAX, MethodOptions
from ..preparation.feasibility import highest_frequency
from ..resources import once_property
from ..signals.model import common_cap
from ..signals.names import Cap, common_names
from ..signals.trials import AbsentConditionError, condition_spans, warn_of_lacking_types
from ..spectral.correlation import joined
from ..spectral.drift import Drift
from ..spectral.series import standard_series
from ..spectral.smoothing import smoothing_weights
from ..spectral.untested import near_line, on_mirror, untested_pairs
from ..spectral.windows import Windows
from ..stats.block_null import BlockNull, block_counts
from ..wording import listing
from .spectrogram import KeptPower, Spectrogram, TooFewWindowsError

_SINGLE_PRECISION_WINDOWS = 200  # with fewer, sums of ranks often tie, and rounding would break the ties
_FEWEST_IN_TREND = 3  # windows' worth of data; a trend through fewer is mostly the window itself


@dataclass(frozen=True)
class RunPower:
    """A signal's power in the kept windows of one run."""

    power: Array  # frequencies × windows; callers must not write to it
    medians: Array


@dataclass(frozen=True)
class Runs:
    parts: tuple[KeptPower, ...]
    labels: tuple[str, ...]
    method: MethodOptions
    is_pooled: bool
    condition: str | None
    spelling: Mapping[str, str]  # each electrode's name in the pool, since runs may differ in that
    cap: Cap

    @property
    def freqs(self) -> Array:
        return self.parts[0].source.freqs

    @property
    def n_threads(self) -> int:
        return self.parts[0].source.n_threads

    @once_property
    def units(self) -> dict[str, str]:
        """Of every signal that any run has."""
        return {
            self._named(part, name): unit
            for part in self.parts
            for name, unit in zip(part.signals.names, part.signals.units, strict=True)
        }

    def _named(self, part: KeptPower, name: str) -> str:
        return self.spelling[part.signals.cap.key(name)]

    @once_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.units)

    @once_property
    def places(self) -> Array:
        """Runs × signals: the signal's position in the run, or -1 where that lacks it or can't use it."""
        usable = [
            {
                self._named(part, name): place
                for place, name in enumerate(part.signals.names)
                if name not in part.signals.unusable
            }
            for part in self.parts
        ]
        return np.array([[places.get(name, -1) for name in self.names] for places in usable])

    @once_property
    def lengths(self) -> tuple[int, ...]:
        return tuple(len(part.columns) for part in self.parts)

    @property
    def seconds(self) -> float:
        return sum(part.seconds for part in self.parts)

    @property
    def window_seconds(self) -> float:
        return min(part.window_seconds for part in self.parts)

    @property
    def independent_windows(self) -> Array:
        """About how many each run has: windows that overlap by more than half add little."""
        return np.array(
            [len(part.columns) * min(2 * part.windows.step / part.windows.length, 1) for part in self.parts]
        )

    @once_property
    def block_null(self) -> BlockNull:
        return BlockNull(self.lengths, block_counts([part.seconds for part in self.parts]))

    @once_property
    def windows(self) -> Windows:
        """Of all runs, end to end. Their starts count from each run's own first sample."""
        laid = [part.windows for part in self.parts]
        starts, dropped = np.concatenate([run.starts for run in laid]), np.concatenate([run.dropped for run in laid])
        return replace(laid[0], starts=starts, dropped=dropped)

    @once_property
    def drifts(self) -> list[Drift | None]:
        return [_drift(part) for part in self.parts]

    @once_property
    def _weights(self) -> Array:
        return smoothing_weights(self.freqs, self.method.smoothing, self.window_seconds, self.removed_lines)

    @property
    def removed_lines(self) -> tuple[float, ...]:
        return tuple(sorted({line for part in self.parts for line in part.signals.removed_lines}))

    @once_property
    def mirrors(self) -> tuple[float, ...]:
        """Those of any run that touch a pair of these frequencies."""
        totals = sorted({mirror.total for part in self.parts for mirror in part.source.mirrors})
        pairs = self.freqs[np.array(np.triu_indices(len(self.freqs), 1))]
        return tuple(total for total in totals if on_mirror(pairs[0], pairs[1], self.window_seconds, [total]).any())

    def untested(self, first: Array, second: Array, relative_separation: float = 0.0) -> Array:
        return untested_pairs(first, second, self.window_seconds, self.removed_lines, self.mirrors, relative_separation)

    def near_line(self, freqs: Array) -> Array:
        return near_line(freqs, self.window_seconds, self.removed_lines)

    def powers(self, signal: int, chosen: Sequence[bool] | None = None) -> list[RunPower | None]:
        """In each run, or each chosen one, that has the signal."""
        powers: list[RunPower | None] = [None] * len(self.parts)
        for run in np.flatnonzero((self.places[:, signal] >= 0) & (True if chosen is None else chosen)):
            power = self.parts[run].kept_power(self.places[run, signal])
            powers[run] = RunPower(power, medians_along(power).astype(float))
        return powers

    def series(self, signal: int, chosen: Sequence[bool] | None = None) -> Array:
        return self.series_of(self.powers(signal, chosen))

    def series_of(self, powers: Sequence[RunPower | None]) -> Array:
        """What the method correlates, frequencies × kept windows, so that a dot product is a correlation."""
        is_single = self.method.method == "robust" and sum(self.lengths) >= _SINGLE_PRECISION_WINDOWS
        dtype = np.float32 if is_single else np.float64
        return joined(
            [
                standard_series(
                    run.power.astype(dtype, copy=False), run.medians, self.method.method, self._weights, drift
                )
                if run
                else np.full((len(self.freqs), length), np.nan, dtype)
                for run, length, drift in zip(powers, self.lengths, self.drifts, strict=True)
            ]
        )

    def _warn(self) -> None:
        if self.method.fmax is None and self.freqs[-1] < DEFAULT_FMAX:
            warn(
                "nyquist",
                f"The highest frequency was lowered to the Nyquist frequency, {self.freqs[-1]:g} Hz. "
                "To compare with faster recordings, give them all that --fmax.",
            )
        if any(part.signals.epoching for part in self.parts):
            warn(
                "epoched",
                "The data are epoched, so each epoch is one window: much less sensitive than continuous data. "
                "A lack of coupling says little; analyse the continuous recording if you have it.",
            )
        present = dict(zip(self.names, (self.places >= 0).sum(axis=0).tolist(), strict=True))
        reasons = {self._named(part, name): why for part in self.parts for name, why in part.signals.unusable.items()}
        for name in (name for name in reasons if not present[name]):
            warn(
                "dropouts",
                f"{name} is {reasons[name]}, so its results are NaN. Check the channel, or leave it out with picks.",
            )
        if partial := [name for name, count in present.items() if 0 < count < len(self.parts)]:
            warn(
                "partial-signals",
                f"Not every run has usable data of {listing(partial)}; the runs that have were pooled. "
                "Their r rests on less data, so compare it with other signals' with care.",
            )


def gather_runs(
    spectrograms: Sequence[Spectrogram],
    condition: str | None = None,
    event_window: Sequence[float] | None = None,
    event_types: Sequence[str] = (),
) -> Runs:
    """The runs that have enough windows of the condition, on the frequencies that all of them reach.

    The condition is the events of its name, unless it has ``event_types``.
    """
    if len(spectrograms) > limits.MAX_POOLED_RUNS:
        raise InputError(f"there are {len(spectrograms)} runs, and at most {limits.MAX_POOLED_RUNS} can be pooled")
    method = spectrograms[0].options
    fmax = min(highest_frequency(method, spectrogram.signals.sfreq) for spectrogram in spectrograms)
    parts, labels, errors = [], [], {}
    for number, spectrogram in enumerate(spectrograms, 1):
        name = spectrogram.name or f"run {number} of {len(spectrograms)}"
        if spectrogram.freqs[-1] != fmax:
            spectrogram = replace(spectrogram, options=replace(method, fmax=fmax))
        try:
            parts.append(_kept(spectrogram, condition, event_window, event_types))
            labels.append(name)
        except (AbsentConditionError, TooFewWindowsError) as error:
            errors[name] = error
    if not parts:
        raise min(errors.values(), key=lambda error: isinstance(error, AbsentConditionError))
    for name, reason in errors.items():
        warn("unpooled-run", f"The pooled result leaves out {name}: {reason}.")
    warn_of_lacking_types([part.signals for part in parts], str(condition), event_types)
    every_run = [spectrogram.signals for spectrogram in spectrograms]
    spelling = common_names((run.cap, run.names) for run in every_run)
    runs = Runs(
        tuple(parts),
        tuple(labels),
        method,
        len(every_run) > 1,
        condition,
        spelling,
        common_cap(every_run),
    )
    runs._warn()
    return runs


def _kept(
    spectrogram: Spectrogram, condition: str | None, event_window: Sequence[float] | None, event_types: Sequence[str]
) -> KeptPower:
    if condition is None:
        return _detrendable(spectrogram.kept())
    within = condition_spans(spectrogram.signals, event_types or [condition], event_window)
    try:
        return _detrendable(spectrogram.kept(within))
    except InputError as error:
        raise type(error)(f"condition {condition!r}: {error}") from error


def _drift(part: KeptPower) -> Drift | None:
    return Drift.of(part.kept_starts / part.signals.sfreq, part.source.options.detrend)


def _detrendable(part: KeptPower) -> KeptPower:
    drift = _drift(part)
    if drift and np.median(drift.neighbours) * part.windows.step / part.windows.length < _FEWEST_IN_TREND:
        raise TooFewWindowsError(
            f"too few windows lie within {part.source.options.detrend:g} s of each other to tell a trend from the "
            "coupling; lengthen --detrend"
        )
    return part
