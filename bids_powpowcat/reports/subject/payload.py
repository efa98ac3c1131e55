"""Results as the pages' scripts read them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, fields, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...components.maps import EXTENT, flattened, map_images
from ...derivatives.catalog import SavedResult
from ...derivatives.precision import course_steps
from ...measures.comodulogram import display
from ...measures.comodulogram.peaks import significant_share
from ...measures.comodulogram.result import FDR, Comodulogram, Rows
from ...measures.harmonics.result import of_all_rhythms, rhythms_in
from ...stats.fdr import LEVELS
from ...storage.npz import read_npz
from .packing import Packed, lower_triangles

# q is rounded up to one of these, which hold the mask's levels, so that no pair changes sides.
_TWO_DIGITS = [q for power in range(-10, -1) for digits in range(10, 100) if (q := float(f"{digits}e{power}")) <= 0.2]
_MOST_FINDINGS, _LEAST_PROMINENCE = 30, 0.1
_FINE_VALUES = 600_000  # with more, the time courses are rounded more coarsely
_FINE, _COARSE, _COARSE_BINS = (24, 0.25), (8, 0.7), (4, 1.0)  # steps per SD, and the largest in dB
_GOLDEN = 0.6180339887
_VERDICT = ("rhythm", "freq", "multiple", "kind")
_EVIDENCE = ("is_peak", "r", "r_ci_low", "r_ci_high", "r_q", "excess", "excess_q", "locking", "locking_q")
_FINDING = ("freq_low", "freq_high", "r", "harmonic", "region_pairs", "prominence", "is_top")
_UNUSED = ("p", "n_surrogates", "linear_r", "power", "stated_windows", "metadata")
ForScripts = dict[str, object]  # no Python code looks into it


def read_shown(entry: SavedResult) -> Comodulogram:
    """The result without the arrays that no page shows, which are half of its file."""
    arrays = read_npz(entry.npz, [item.name for item in fields(Comodulogram) if item.name not in _UNUSED])
    required = [item.name for item in fields(Comodulogram) if item.name in _UNUSED and item.default is MISSING]
    arrays |= dict.fromkeys(required, np.empty(0))
    return replace(Comodulogram(**arrays), metadata=entry.sidecar.as_metadata())


def _by_name(rows: Iterable[dict[str, Any]]) -> dict[str, Rows]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["name"]].append(row)
    return grouped


def opens_on(method: str) -> str:
    """The toolbox's methods open on the picture that it shows."""
    return "denoised" if method == "robust" else "plain"


def packed_denoised(result: Comodulogram) -> Packed:
    return Packed(np.where(result.family, result.denoised, 0).astype(np.float32), 0.01, "symmetric")


def matrices(result: Comodulogram, denoised: Packed, *, brief: bool) -> ForScripts:
    """What static/matrix.js draws. ``brief`` keeps r to two decimals, and of q only which masks it passes."""
    q, steps = lower_triangles(result.q), sorted(LEVELS) if brief else _TWO_DIGITS
    is_tested = ~np.isnan(q)
    codes = np.full(q.shape, -1, np.int16)
    codes[is_tested] = len(steps) - np.searchsorted(np.array(steps, q.dtype), q[is_tested])
    harmonics = {} if result.harmonic_value is None else _by_name(result.harmonics())
    kept = _VERDICT if brief else _VERDICT + _EVIDENCE
    return {
        "names": result.names,
        "method": result.method,
        "tested": bool(is_tested.any()),
        "windows": int(result.window_kept.sum()),
        "freqs": result.freqs,
        "ticks": {most: display.frequency_ticks(result.freqs, most) for most in (5, 9)},
        "family": Packed(lower_triangles(result.family)),
        "r": Packed(result.r.astype(np.float32), 0.01 if brief else 0.001, "symmetric"),
        "denoised": denoised,
        "opensOn": opens_on(result.method),
        "reliability": None if result.reliability is None else result.reliability.round(4),
        "q": Packed(codes),
        "qSteps": [1.0, *steps[::-1]],
        "strongest": np.fmax.reduce(result.r[:, np.triu(result.family)], axis=1, initial=np.nan).round(3),
        "shares": significant_share(result.q, FDR),
        "units": result.units,
        "spectra": Packed(_decibels(result.psd_mean), 0.02, "image"),
        "harmonics": [[_shortened(row, kept) for row in harmonics.get(name, ())] for name in result.names.tolist()],
    }


def _shortened(row: Mapping[str, Any], keys: Sequence[str]) -> ForScripts:
    """A q stays as it is, since rounding could take it across a level."""
    return {
        key: round(row[key], 5) if isinstance(row[key], float) and not key.endswith("_q") else row[key] for key in keys
    }


def _decibels(power: Array) -> Array:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def heads(places: Mapping[str, Array], maps: Mapping[str, Array] | None = None) -> ForScripts | None:
    """The channels' places on a head of radius 1, and the components' maps over those channels."""
    positions = np.array(list(places.values()))
    if np.isnan(positions).all():
        return None
    images = map_images(np.array(list(maps.values())), positions) if maps else None
    return {
        "channels": list(places),
        "points": (flattened(positions) / EXTENT).round(3),
        "components": list(maps or ()),
        "images": None if images is None else Packed(images, 1 / 60, "image"),
    }


def channel_places(result: Comodulogram) -> dict[str, Array]:
    if result.channel_names is None or result.channel_positions is None:
        return {}
    return dict(zip(result.channel_names.tolist(), result.channel_positions, strict=True))


def heads_of(results: Sequence[Comodulogram]) -> ForScripts | None:
    """Of results that share their components, or are all of channels."""
    places: dict[str, Array] = {}
    maps: dict[str, Array] = {}
    for result in results:
        places |= channel_places(result)
        if result.maps is not None and result.maps.shape[1] == len(places):
            maps |= zip(result.names.tolist(), result.maps, strict=True)
    return heads(places, maps)


def described(row: Mapping[str, Any]) -> ForScripts:
    """A row of the summary, without the classes that ICLabel found less likely."""
    return {key: value for key, value in row.items() if not key.startswith("probability_")}


def _findings(peaks: Rows) -> Rows:
    """Each region's top, the largest region first, followed by those of its other peaks that stand out."""
    clear = [peak for peak in peaks if peak["is_top"] or peak["prominence"] >= _LEAST_PROMINENCE]
    clear.sort(key=lambda peak: (-peak["region_pairs"], peak["region"], -peak["r"]))
    return [_shortened(peak, _FINDING) for peak in clear[:_MOST_FINDINGS]]


def _courses(result: Comodulogram) -> ForScripts:
    """Each course in steps of a part of its own SD. Rounding from a varying offset keeps points off a visible grid."""
    filled = result.course_counts > 0
    n_signals, n_freqs, count = *result.course_db.shape[:2], int(filled.sum())
    coarse = _COARSE if result.course_bin == 1 else _COARSE_BINS
    per_sd, largest = _FINE if n_signals * n_freqs * count <= _FINE_VALUES else coarse
    offsets = (np.outer(np.arange(1, n_freqs + 1), np.arange(1, count + 1)) * _GOLDEN % 1 - 0.5).astype(np.float32)
    levels = np.empty((n_signals, n_freqs, count), np.float32)
    means, steps = np.zeros((2, n_signals, n_freqs))
    for index in range(n_signals):
        course = display.correlated_course(result, index)[:, filled]
        known = course[:, np.isfinite(course[0])]
        if known.size:
            means[index] = (known.mean(axis=1) * 50).round() / 50
            steps[index] = np.ceil(1000 * (known.std(axis=1) / per_sd).clip(0.001, largest)) / 1000
        levels[index] = (course - means[index, :, None]) / np.maximum(steps[index, :, None], 0.001) + offsets
    reasons, size = result.window_dropped.tolist(), result.course_bin
    commonest = (Counter(filter(None, reasons[at : at + size])).most_common(1) for at in range(0, len(reasons), size))
    return {
        "levels": Packed(levels, 1, "rows"),
        "means": Packed(means, 0.02, "image"),
        "steps": Packed(steps, 0.001),
        "storedStep": course_steps(result)[0],
        "golden": _GOLDEN,
        "filled": np.flatnonzero(filled),
        "edges": display.bin_edges(result).round(3),
        "middles": display.bin_middles(result).round(3),
        "dropped": display.dropped_shares(result).round(2),
        "reasons": [top[0][0] if top else "" for top in commonest],
        "binSize": size,
        "runs": display.bin_runs(result),
        "borders": display.run_borders(result),
        "correlated": display.correlated(result),
        "detrend": result._sidecar.parameters.get("detrend"),
    }


def _waveforms(result: Comodulogram, index: int) -> ForScripts:
    if result.rhythm_waveform is None:
        return {}
    cycles = of_all_rhythms(vars(result), "rhythm_waveform")[index]
    return {
        band: [float(f"{value:.3g}") for value in cycle.tolist()]
        for band, cycle in zip(rhythms_in(vars(result)), cycles, strict=True)
        if np.isfinite(cycle).all()
    }


def details(result: Comodulogram, denoised: Packed) -> ForScripts:
    """All that the explorer shows of one result."""
    peaks = _by_name(result.peaks())
    signals = [
        described(row)
        | {
            "findings": _findings(found := peaks.get(row["name"], [])),
            "peakCount": len(found),
            "hasHarmonicPeak": any(peak["harmonic"] for peak in found),
            "waveforms": _waveforms(result, index),
        }
        for index, row in enumerate(result.summary())
    ]
    return {
        "result": matrices(result, denoised, brief=False),
        "signals": signals,
        "hasHarmonics": result.harmonic_value is not None,
        "spreads": Packed(_decibels(result.psd_sd), 0.05, "image"),
        "courses": _courses(result),
        "heads": heads_of([result]),
    }


STYLE = {"limit": display.LIMIT, "untested": display.UNTESTED, "palette": display.PALETTE}
