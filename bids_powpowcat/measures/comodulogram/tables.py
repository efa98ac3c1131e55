"""The rows of a comodulogram's tables."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ..columns import HARMONIC_COLUMNS
from ..harmonics.rhythms import ALPHA, MULTIPLES, NOMINAL_ALPHA, kind_of
from .peaks import BANDS, band_means, significant_share, spectral_peak

if TYPE_CHECKING:
    from .result import Comodulogram

Rows = list[dict[str, Any]]
FDR = 0.05


def summary_rows(result: "Comodulogram") -> Rows:
    described = {row["name"]: row for row in result.metadata.get("Components") or ()}
    shares = significant_share(result.q, FDR).tolist()
    return [
        described.get(name, {"name": name})
        | {"peak_frequency": spectral_peak(psd, result.freqs), "share_significant": share}
        for name, psd, share in zip(result.names.tolist(), result.psd_mean, shares, strict=True)
    ]


def band_rows(
    names: Array, freqs: Array, family: Array, r: Array, band_p: Array | None = None, band_q: Array | None = None
) -> Rows:
    """The arguments are the NPZ's keys."""
    means = band_means(r, freqs, family)
    p, q = (np.full((len(names), len(means)), np.nan) if own is None else own for own in (band_p, band_q))
    return [
        {"name": name, "band_low": lower, "band_high": upper, "r": float(mean[signal]), "n_pairs": count}
        | {"p": float(p[signal, pair]), "q": float(q[signal, pair])}
        for signal, name in enumerate(names.tolist())
        for pair, (lower, upper, count, mean) in enumerate(means)
    ]


def harmonic_rows(
    names: Array,
    freqs: Array,
    rhythm_freq: Array,
    rhythm_is_peak: Array,
    harmonic_value: Array,
    harmonic_p: Array,
    harmonic_q: Array,
    harmonic_interval: Array,
) -> Rows:
    """The arguments are the NPZ's keys. A signal without usable data keeps its alpha rows, with NaN in them."""
    placed = rhythm_freq.copy()
    if freqs[0] <= NOMINAL_ALPHA:
        placed[np.isnan(placed[:, ALPHA]), ALPHA] = NOMINAL_ALPHA
    rows = []
    for signal, band, multiple in np.argwhere(placed[..., None] * MULTIPLES <= freqs[-1]).tolist():
        at = (signal, band, multiple)
        r, excess, locking = zip(*(own[at].tolist() for own in (harmonic_value, harmonic_p, harmonic_q)), strict=True)
        rhythm = (list(BANDS)[band], float(rhythm_freq[signal, band]), bool(rhythm_is_peak[signal, band]))
        numbers = (r[0], *harmonic_interval[at].tolist(), *r[1:], *excess, *locking)
        cells = (str(names[signal]), *rhythm, MULTIPLES[multiple], *numbers, kind_of(r[0], harmonic_q[at]))
        rows.append(dict(zip(HARMONIC_COLUMNS, cells, strict=True)))
    return rows
