"""The reasons to read a comodulogram with care. Each says what to do about it."""

from collections.abc import Iterable, Mapping
from math import ceil, floor

import numpy as np

from ...arrays import Array
from ...cautions import warn
from ...options.method import StatisticsOptions
from ...spectral.peaks import LEAKY_RANGE_DB
from ...wording import counted, hertz, listing
from ..runs import Runs

CALIBRATED_SECONDS = 120.0
_CALIBRATED_WINDOWS = 32
_CALIBRATED_BLOCK_SECONDS = 10.0
_LEAST_LEAKY_HZ = 1.5
_VISIBLE_R = 0.3
_OFFSET_BELOW_HZ = 20.0  # leakage that starts lower comes from an offset or drift, not from a low-pass filter
_DOMINANT_SHARE, _DOMINATED_FREQUENCIES = 0.75, 0.2
_MOST_TIMES = 5
_LEVEL = 0.05


def warn_of_short_data(seconds: float) -> None:
    warn(
        "short-data",
        f"Only {floor(seconds)} s of usable data: below {CALIBRATED_SECONDS:.0f} s the test is not well calibrated, "
        "and slow changes in power can give too many small p-values. "
        "Trust r more than q here, or test over subjects at the group level.",
    )


def warn_of_mirrors(runs: Runs) -> None:
    if not runs.mirrors:
        return
    found = [mirror for part in runs.parts for mirror in part.source.mirrors if mirror.total in runs.mirrors]
    names = dict.fromkeys(name for mirror in found for name in mirror.signals)
    where = f" (clearest in {listing(names, 4)})" if 0 < len(names) < len(runs.names) / 2 else ""
    warn(
        "mirror",
        f"The data hold a mirror image of their spectrum{where}, as poor resampling leaves. It raises r where two "
        f"frequencies add up to, or differ by, {hertz(runs.mirrors)}, so those pairs are not tested. Peaks above "
        f"{runs.mirrors[0] / 2:g} Hz may be images. If you can, analyse the recording as it was first made.",
    )


def check_calibration(runs: Runs, options: StatisticsOptions, family: Array) -> None:
    if not options.n_surrogates:
        return
    if options.null == "shuffle":
        warn(
            "shuffle-null",
            "The shuffle null ignores slow changes in power, so its p-values are too small for real rhythms. "
            "Use --null block, unless you are reproducing the toolbox.",
        )
    elif runs.seconds < CALIBRATED_SECONDS:
        warn_of_short_data(runs.seconds)
    elif sum(runs.lengths) < _CALIBRATED_WINDOWS:
        warn(
            "few-windows",
            f"Only {sum(runs.lengths)} windows: too few for a well-calibrated test. "
            "Trust r more than q here, or test over subjects at the group level.",
        )
    elif runs.seconds < _CALIBRATED_BLOCK_SECONDS * sum(runs.block_null.blocks):
        warn(
            "short-runs",
            f"The pooled runs have only {runs.seconds / len(runs.parts):.0f} s of usable data on average, so slow "
            "changes in power can give too many small p-values. "
            "Trust r more than q here, or test over subjects at the group level.",
        )
    if not family.any():
        warn(
            "empty-family",
            "No two frequencies are --min-separation apart, so no pair has a q. "
            "Widen --fmin to --fmax, or lengthen --window.",
        )


def check_surrogates(count: int, flag: str, tests: Iterable[tuple[str, Array, Array, int]]) -> None:
    """Of each family of tests: what it tests, p, q and the number of sides. ``count`` surrogates were allowed."""
    if not 0 < count < StatisticsOptions.max_surrogates:  # more than that would take too long to be advice
        return
    limited = []
    for what, p, q, sides in tests:
        least_p = sides / (count + 1)
        if np.any((q > _LEVEL) & ((p <= least_p * (1 + 1e-6)) | (least_p > _LEVEL))):
            limited.append(what)
    if limited:
        warn(
            "few-surrogates",
            f"With {counted(count, 'surrogate')}, even an r that beats them all misses q ≤ {_LEVEL} among the "
            f"{listing(dict.fromkeys(limited))}, so real coupling may go unreported. Raise {flag}.",
        )


def check_leakage(psd: Array, r: Array, family: Array, runs: Runs) -> None:
    """Where a stretch of the spectrum holds only leakage, and that shows as coupling. A mains notch is too narrow."""
    freqs = runs.freqs
    weak = psd.max(axis=1, keepdims=True) > psd * 10 ** (LEAKY_RANGE_DB / 10)
    weak &= ~runs.near_line(freqs)
    wide = np.flatnonzero(weak @ np.gradient(freqs) >= _LEAST_LEAKY_HZ)
    leaky = [index for index in wide if np.any(r[index][weak[index, :, None] & family] > _VISIBLE_R)]
    if not leaky:
        return
    strongest = psd[wide].argmax(axis=1)
    is_above = np.arange(len(freqs)) > strongest[:, None]
    above, below = (np.flatnonzero((weak[wide] & side).any(axis=0)) for side in (is_above, ~is_above))
    places, remedies = [], []
    if len(below):
        fmin = ceil(10 * freqs[below[-1] + 1]) / 10
        places.append(f"below {fmin:g} Hz")
        remedies.append(f"--fmin {fmin:g}")
    if len(above):
        last = freqs[above[0] - 1]
        fmax = floor(last) if last >= 10 else floor(10 * last) / 10
        is_offset = fmax < _OFFSET_BELOW_HZ and freqs[strongest.min()] * runs.window_seconds < 2
        places.append(f"above {fmax:g} Hz")
        remedies.append("a high-pass against the offset (--highpass 0.5)" if is_offset else f"--fmax {fmax:g}")
    names = listing((runs.names[index] for index in leaky), 3)
    warn(
        "leakage",
        f"In {names}, power {' and '.join(places)} falls over {LEAKY_RANGE_DB:.0f} dB below its peak, so leakage "
        f"looks like coupling there. Use {' and '.join(remedies)}.",
    )


def dominant_window(standard: Array) -> int | None:
    """The window that makes most of the variance at many frequencies of these standardised series."""
    dominated = standard.max(axis=1) ** 2 > _DOMINANT_SHARE
    if dominated.mean() <= _DOMINATED_FREQUENCIES:
        return None
    return int(np.bincount(standard[dominated].argmax(axis=1)).argmax())


def warn_of_artefacts(windows: Mapping[tuple[int, int], int | None], runs: Runs) -> None:
    """From the dominant window, if any, of each signal and run."""
    names: dict[tuple[int, int], list[str]] = {}
    for (signal, run), window in sorted(windows.items()):
        if window is not None:
            names.setdefault((run, window), []).append(runs.names[signal])
    if not names:
        return
    places = []
    for (run, window), swayed in sorted(names.items()):
        part = runs.parts[run]
        onset, epoching = part.kept_starts[window] / part.signals.sfreq, part.signals.epoching
        place = f"{listing(swayed, 4)} at {onset:.1f}–{onset + part.window_seconds:.1f} s"
        place += f" (epoch {part.kept_starts[window] // epoching.length + 1})" if epoching else ""
        places.append(place + (f" of {runs.labels[run]}" if runs.is_pooled else ""))
    rest = f"; and {len(places) - _MOST_TIMES} more" if len(places) > _MOST_TIMES else ""
    warn(
        "dominant-window",
        f"One window makes most of the variance of {'; '.join(places[:_MOST_TIMES])}{rest}, so r shows that artefact. "
        "Use --clean auto or --method robust, or add the span to the recording's _events.tsv in the output folder.",
    )
