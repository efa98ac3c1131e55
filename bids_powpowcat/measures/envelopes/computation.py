"""Envelope correlation: at lag 0, over lags, and around events."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ... import limits
from ...arrays import Array
from ...cautions import warn
from ...errors import InputError, UsageError
from ...options.settings import AnalysisOptions
from ...resources import map_threads
from ...signals import spans
from ...signals.model import Signals
from ...signals.trials import AbsentConditionError, condition_events, warn_of_lacking_types
from ...spectral.drift import Drift
from ...spectral.envelopes import Band, envelopes, standard_intervals, transition_width
from ...stats import fdr
from ...stats.block_null import BlockNull, block_count
from ...storage.sidecar import Applied, Sidecar
from ..comodulogram.cautions import CALIBRATED_SECONDS, check_surrogates, warn_of_short_data
from ..pairs import PairOptions
from ..pairs.computation import check_mixing, resolve_pairs
from .options import EnvelopeOptions
from .result import EnvelopeCorrelation
from .statistics import event_course, lagged_correlation

_ENVELOPE_RATE = 100.0  # at least, where the recording allows
_COURSE_STEP_SECONDS = 0.05
_LEAST_SECONDS = 5.0


@dataclass(frozen=True)
class _Envelopes:
    rate: float
    series: list[tuple[Array, Array]]  # per pair of signals and pair of bands
    stretches: Array  # where every envelope is defined


def correlate_envelopes(signals: Signals, options: AnalysisOptions, n_threads: int) -> EnvelopeCorrelation:
    asked, events, statistics = options.of(EnvelopeOptions), options.events, options.statistics
    bands, pairs = asked.band_pairs(), options.of(PairOptions).pairs
    positions = resolve_pairs(pairs, signals.names, signals.cap) or [
        (index, index) for index in range(len(signals.names))
    ]
    _check_bands(bands, signals.sfreq, same_signal=not pairs)
    if pairs:
        check_mixing(signals)
    found = _envelopes(signals, positions, bands, options.method.detrend)
    shape = (len(positions), len(bands))
    rng = np.random.default_rng(statistics.random_seed)
    arrays, seconds = _over_lags(found, shape, asked.max_lag, statistics.n_surrogates, rng, n_threads)
    if seconds < CALIBRATED_SECONDS and statistics.n_surrogates:
        warn_of_short_data(seconds)
    arrays |= _around_events(found, shape, signals, options, rng, n_threads)
    tests = [
        ("envelopes", arrays["p"], arrays["q"], 2),
        ("envelopes", arrays["peak_p"], arrays["peak_q"], 1),
        ("event-related courses", arrays["event_p"].min(axis=-1, initial=1.0), arrays["event_q"], 1),
    ]
    check_surrogates(statistics.n_surrogates, "--n-surrogates", tests)
    parameters = {name: getattr(asked, name) for name in ("max_lag", "envelope_interval")} | {
        "envelope_bands": list(asked.envelope_bands),
        "conditions": list(events.conditions),
        "event_window": list(events.event_window) if events.event_window else None,
        "detrend": options.method.detrend,
        "n_surrogates": statistics.n_surrogates,
        "random_seed": statistics.random_seed,
    }
    names = signals.names
    return EnvelopeCorrelation(
        names=np.array([names[a] if a == b else f"{names[a]}:{names[b]}" for a, b in positions]),
        bands=np.array(bands),
        metadata=Sidecar(
            parameters=parameters,
            applied=Applied(envelope_rate=found.rate, seconds=seconds, n_blocks=block_count(seconds)),
            units={"bands": "Hz", "lags": "s", "times": "s"},
        ).as_metadata(),
        **arrays,
    )


def _check_bands(bands: list[tuple[Band, Band]], sfreq: float, *, same_signal: bool) -> None:
    if not bands:
        raise UsageError("give at least one pair of bands, as in 8-12:30-45")
    for lower, upper in map(sorted, bands):
        if max(lower[1], upper[1]) >= sfreq / 2:
            raise UsageError(f"--envelope-bands reach the Nyquist frequency, {sfreq / 2:g} Hz; lower them")
        if same_signal and upper[0] - lower[1] < (transition_width(lower) + transition_width(upper)) / 2:
            warn(
                "overlapping-bands",
                f"The filters for {lower[0]:g}–{lower[1]:g} and {upper[0]:g}–{upper[1]:g} Hz overlap, "
                "so the envelopes correlate even without coupling. "
                "Choose --envelope-bands further apart.",
            )


def _envelopes(
    signals: Signals, positions: list[tuple[int, int]], bands: list[tuple[Band, Band]], detrend: float | None
) -> _Envelopes:
    step = max(int(signals.sfreq // _ENVELOPE_RATE), 1)
    used = sorted({index for pair in positions for index in pair})
    chosen = signals.pick(used)
    amplitude = {band: envelopes(chosen, band, step) for band in {band for pair in bands for band in pair}}
    defined = np.logical_and.reduce([~np.isnan(values).all(axis=0) for values in amplitude.values()])
    if defined.any() and (drift := Drift.of(np.flatnonzero(defined) * step / signals.sfreq, detrend)):
        for values in amplitude.values():
            values[:, defined] = drift.removed(values[:, defined])
    series = [
        (amplitude[first][used.index(a)], amplitude[second][used.index(b)])
        for (a, b), (first, second) in product(positions, bands)
    ]
    return _Envelopes(signals.sfreq / step, series, spans.runs(defined))


def _over_lags(
    found: _Envelopes,
    shape: tuple[int, int],
    max_lag: float,
    n_surrogates: int,
    rng: np.random.Generator,
    n_threads: int,
) -> tuple[dict[str, Any], float]:
    reach = int(np.ceil(max_lag * found.rate - 1e-9))
    # The same samples serve every lag, and no lag reaches out of its stretch.
    samples = np.concatenate([np.arange(0), *(np.arange(a + reach, b - reach) for a, b in found.stretches)])
    seconds = len(samples) / found.rate
    if seconds < _LEAST_SECONDS:
        raise InputError(
            f"only {seconds:.1f} s of envelope lie clear of boundaries and gaps, and {_LEAST_SECONDS:g} s are "
            "needed; use wider --envelope-bands, a smaller --max-lag, or longer stretches"
        )
    null = BlockNull((len(samples),), (block_count(seconds),))
    draws = null.draw(rng, n_surrogates)
    outcomes = map_threads(lambda pair: lagged_correlation(*pair, samples, reach, null, draws), found.series, n_threads)
    lag_r = np.array([outcome[0] for outcome in outcomes]).reshape(*shape, -1)
    p, peak_p = np.array([outcome[1:] for outcome in outcomes]).T.reshape(2, *shape)
    if not reach:
        peak_p = p
    lags = np.arange(-reach, reach + 1) / found.rate
    peak = np.abs(lag_r).argmax(axis=2)
    peak_r = np.take_along_axis(lag_r, peak[..., None], axis=2)[..., 0]
    arrays = {
        "r": lag_r[..., reach],
        "p": p,
        "q": fdr.adjusted(p),
        "lags": lags,
        "lag_r": lag_r,
        "peak_lag": np.where(np.isnan(peak_r), np.nan, lags[peak]),
        "peak_r": peak_r,
        "peak_p": peak_p,
        "peak_q": fdr.adjusted(peak_p),
    }
    return arrays, seconds


def _around_events(
    found: _Envelopes,
    shape: tuple[int, int],
    signals: Signals,
    options: AnalysisOptions,
    rng: np.random.Generator,
    n_threads: int,
) -> dict[str, Any]:
    events, n_surrogates = options.events, options.statistics.n_surrogates
    tmin, tmax = events.event_window or (0.0, 0.0)
    offsets = np.arange(round(tmin * found.rate), round(tmax * found.rate))
    length, step = (
        round(options.of(EnvelopeOptions).envelope_interval * found.rate),
        max(round(_COURSE_STEP_SECONDS * found.rate), 1),
    )
    if events.event_window and not 3 <= length <= len(offsets):
        raise UsageError("--envelope-interval must hold three samples and fit in --event-window; change one")
    if events.conditions and not events.event_window:
        warn("no-event-window", "The event-related envelope correlation needs --event-window, so it was not computed.")
    times = (offsets[: max(len(offsets) - length + 1, 0) : step] + (length - 1) / 2) / found.rate

    def courses(starts: Array) -> Array:
        samples = starts[:, None] + np.arange(len(offsets))
        pairings = rng.permuted(np.tile(np.arange(len(starts)), (n_surrogates, 1)), axis=1)

        def one(pair: tuple[Array, Array]) -> tuple[Array, Array]:
            first, second = (standard_intervals(series[samples].astype(float), length, step) for series in pair)
            return event_course(first, second, pairings)

        return np.array(map_threads(one, found.series, n_threads))

    trials = {}
    for condition, event_types in options.conditions.items() if events.event_window else ():
        try:
            onsets = np.array([event.onset for event in condition_events(signals, event_types)])
        except AbsentConditionError as error:
            warn(
                "absent-condition",
                f"No event-related envelope correlation: {error}. "
                "Check --conditions, unless this task has no such events.",
            )
            continue
        warn_of_lacking_types([signals], condition, event_types)
        starts = np.unique(np.round(onsets * found.rate).astype(np.int64)) + offsets[0]
        starts = starts[spans.inside(starts, len(offsets), found.stretches)]
        if len(starts) < limits.MIN_TRIALS:
            warn(
                "few-trials",
                f"No event-related envelope correlation for {condition!r}: {len(starts)} of {len(onsets)} trials "
                f"lie clear of boundaries and gaps, and {limits.MIN_TRIALS} are needed. Shorten --event-window.",
            )
            continue
        trials[condition] = starts
    both = np.array([courses(starts) for starts in trials.values()]).reshape(len(trials), *shape, 2, len(times))
    return {
        "conditions": np.array(list(trials), dtype=str),
        "n_trials": np.array([len(starts) for starts in trials.values()], dtype=np.int64),
        "times": times,
        "event_r": both[..., 0, :],
        "event_p": both[..., 1, :],
        "event_q": fdr.adjusted(both[..., 1, :].min(axis=-1, initial=1.0)),
    }
