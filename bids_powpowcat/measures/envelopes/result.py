"""The correlation of two bands' amplitude envelopes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...arrays import Array
from ...drawing import plot_function
from ...storage.tables import Meanings
from ...wording import listing
from ..columns import COLUMNS
from ..result import StoredResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUMMARY = ("r", "p", "q", "peak_lag", "peak_r", "peak_p", "peak_q")
MEANINGS: Meanings = {
    **COLUMNS,
    "band_first": ("The first envelope's band", "Hz"),
    "band_second": ("The second envelope's band", "Hz"),
    "peak_lag": ("The lag of the largest |r|; positive if the second envelope follows the first", "s"),
    "peak_r": ("The correlation at that lag", None),
    "peak_p": ("Its p-value, corrected for the search over lags", None),
    "peak_q": ("peak_p, Benjamini-Hochberg adjusted over the rows", None),
}


def _band_names(bands: Array) -> list[list[str]]:
    return [[f"{low:g}-{high:g}" for low, high in pair] for pair in bands]


def summary_rows(arrays: Mapping[str, Array]) -> list[dict[str, Any]]:
    bands = _band_names(arrays["bands"])
    return [
        {"name": str(arrays["names"][index]), "band_first": bands[band][0], "band_second": bands[band][1]}
        | {key: float(arrays[key][index, band]) for key in SUMMARY}
        for index, band in np.ndindex(arrays["r"].shape)
    ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EnvelopeCorrelation(StoredResult):
    """Envelope correlations for N signals or pairs and B pairs of bands.

    Attributes
    ----------
    names : (N,)
        A signal, or ``first:second``.
    bands : (B, 2, 2)
        The first and second band's edges, in Hz. The first band is taken from the first signal.
    r, p, q : (N, B)
        At lag 0.
    lags : (L,)
        Seconds. At a positive lag, the second envelope follows the first.
    lag_r : (N, B, L)
    peak_lag, peak_r, peak_p, peak_q : (N, B)
        The largest ``|lag_r|``. Its p is corrected for the search over lags.
    conditions, n_trials : (C,)
    times : (T,)
        The sliding interval's centre, in seconds from the event.
    event_r, event_p : (C, N, B, T)
        The Fisher-z mean over trials. Its p is corrected for the search over time.
    event_q : (C, N, B)
        Each course's least p, adjusted over all courses.

    Examples
    --------
    >>> result = envelope_correlation(raw, ["8-12:30-45"], max_lag=1)
    >>> result.to_data_frame()
    >>> result.plot("O1")
    """

    measure = "envelope correlation"
    _name_axes: ClassVar = dict.fromkeys((*SUMMARY, "lag_r"), 0) | dict.fromkeys(("event_r", "event_p", "event_q"), 1)
    _tables: ClassVar = {"summary": ()}

    bands: Array
    r: Array
    p: Array
    q: Array
    lags: Array
    lag_r: Array
    peak_lag: Array
    peak_r: Array
    peak_p: Array
    peak_q: Array
    conditions: Array
    n_trials: Array
    times: Array
    event_r: Array
    event_p: Array
    event_q: Array

    def summary(self) -> list[dict[str, Any]]:
        """A row per name and pair of bands: r, p and q at lag 0, and at the lag of the largest ``|r|``."""
        return summary_rows(vars(self))

    def _facts(self) -> dict[str, str]:
        facts = {"Bands": f"{listing((':'.join(pair) for pair in _band_names(self.bands)), 3)} Hz"}
        if len(self.lags) > 1:
            facts["Lags"] = f"lags up to {self.lags[-1]:.3g} s"
        if len(self.conditions):
            facts["Events"] = f"around {listing(self.conditions, 4)}"
        significant = f"{np.sum(self.q <= 0.05)} of {self.q.size} with q ≤ 0.05 at lag 0"
        return facts | {"Significant": "not tested" if np.isnan(self.p).all() else significant}

    def plot(self, name: str | int = 0, *, band: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw the event-related course if there is one, else the correlation over lags."""
        plot = plot_function("plot_envelope_course" if len(self.conditions) else "plot_envelope_lags")
        return plot(self, name, band=band, ax=ax)
