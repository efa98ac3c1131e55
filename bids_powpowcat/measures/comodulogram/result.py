"""The comodulograms within signals and between them."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...wording import counted
from ..columns import CROSS_PEAK_COLUMNS, HARMONIC_COLUMNS, PEAK_COLUMNS
from ..result import StoredResult
from .peaks import local_maxima, near_a_rhythm, significant_peaks
from .tables import FDR, Rows, band_rows, harmonic_rows, summary_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MATRICES = ("r", "p", "q", "n_surrogates")
_HARMONICS = ("rhythm_freq", "rhythm_is_peak", "harmonic_value", "harmonic_p", "harmonic_q", "harmonic_interval")
_PER_SIGNAL = ("units", "psd_mean", "psd_sd", "course_db", "linear_r", "power", "maps", "band_p", "band_q")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FrequencyPairs(StoredResult):
    freqs: Array
    r: Array
    p: Array
    q: Array
    n_surrogates: Array
    family: Array
    method: str
    window_length: float
    window_onsets: Array
    window_kept: Array
    window_dropped: Array
    window_run: Array | None = None

    def _facts(self) -> dict[str, str]:
        windows = (
            f"{self.window_kept.sum():,} of {counted(len(self.window_kept), 'window')} of {self.window_length:.3g} s"
        )
        if self.window_run is not None:
            windows += f" in {counted(int(self.window_run[-1]) + 1, 'run')}"
        if condition := self.metadata.get("Condition"):
            windows += f", condition {condition}"
        tested = np.sum(~np.isnan(self.q))
        return {
            "Method": self.method,
            "Frequencies": f"{len(self.freqs)} frequencies, {self.freqs[0]:g}–{self.freqs[-1]:g} Hz",
            "Windows": windows,
            "Significant": f"{np.sum(self.q <= FDR) / tested:.1%} of pairs with q ≤ {FDR}" if tested else "not tested",
        }

    def plot(self, name: str | int = 0, *, fdr: float | None = None, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw one comodulogram, by name or position. See :func:`bids_powpowcat.viz.plot_comodulogram`."""
        from ...viz import plot_comodulogram

        return plot_comodulogram(self, name, fdr=fdr, ax=ax, **style)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comodulogram(FrequencyPairs):
    """Each signal's correlation, over windows, between its power at every pair of frequencies.

    Attributes
    ----------
    names, units : (signals,)
        ``units`` are those of the spectra.
    freqs : (F,)
        Hz.
    r, p, q, n_surrogates : (signals, F, F)
        Symmetric. ``p`` is NaN on the diagonal; ``q`` is adjusted over all signals, and NaN outside ``family``.
    psd_mean, psd_sd : (signals, F)
        One-sided density over the kept windows.
    window_onsets, window_kept, window_dropped : (windows,)
        Seconds, booleans, and the reason for leaving a window out.
    metadata : dict
        Parameters, counts and warnings, as in the JSON sidecar.

    The other attributes serve the tables and figures, and are listed with the NPZ's keys in docs/outputs.md.

    Examples
    --------
    >>> result = comodulogram(raw, method="robust")
    >>> result.to_data_frame("harmonics")
    >>> result.plot("O1", fdr=0.05)
    >>> result.pick(["O1", "O2"]).save("occipital")
    """

    measure = "comodulogram"
    _name_axes: ClassVar = dict.fromkeys((*_MATRICES, *_PER_SIGNAL, *_HARMONICS, "rhythm_waveform", "alpha_windows"), 0)
    _tables: ClassVar = {"summary": (), "bands": (), "peaks": PEAK_COLUMNS, "harmonics": HARMONIC_COLUMNS}

    units: Array
    psd_mean: Array
    psd_sd: Array
    course_db: Array
    course_counts: Array
    course_bin: int
    linear_r: Array | None = None
    power: Array | None = None
    maps: Array | None = None
    channel_names: Array | None = None
    channel_positions: Array | None = None
    band_p: Array | None = None
    band_q: Array | None = None
    rhythm_freq: Array | None = None
    rhythm_is_peak: Array | None = None
    rhythm_waveform: Array | None = None
    harmonic_value: Array | None = None
    harmonic_p: Array | None = None
    harmonic_q: Array | None = None
    harmonic_interval: Array | None = None
    alpha_windows: Array | None = None

    @property
    def covariance(self) -> Array:
        """The spectral covariance of linear power, with the factor 1/k for k kept windows; pooled, within runs."""
        count = int(self.window_kept.sum())
        r = self.r if self.linear_r is None else self.linear_r
        return r * self.psd_sd[:, :, None] * self.psd_sd[:, None, :] * (count - 1) / count

    def summary(self) -> Rows:
        """A row per signal: its label and dipole where known, its spectral peak, and its share of significant pairs."""
        return summary_rows(self)

    def bands(self) -> Rows:
        """A row per signal and pair of classical bands: name, band_low, band_high, r, n_pairs, p and q."""
        return band_rows(self.names, self.freqs, self.family, self.r, self.band_p, self.band_q)

    def peaks(self, fdr: float = FDR) -> Rows:
        """The positive local maxima with q ≤ fdr, each signal's strongest first.

        Each has name, freq_low, freq_high, r, q and harmonic (or None), its significant patch as region and
        region_pairs, its prominence, and is_top for the highest of its region.

        Examples
        --------
        >>> [peak for peak in result.peaks() if peak["is_top"]]
        """
        return [
            {"name": str(name), **peak}
            for name, r, q, psd in zip(self.names, self.r, self.q, self.psd_mean, strict=True)
            if np.any(q <= fdr)
            for peak in significant_peaks(r, q, self.freqs, near_a_rhythm(psd, self.freqs, self.window_length), fdr)
        ]

    def harmonics(self) -> Rows:
        """A row per signal, rhythm and multiple: is the power there the rhythm's harmonic? See docs/harmonics.md.

        ``kind`` is "waveform" (the phases are locked), "envelope" (power is coupled more than at the neighbouring
        frequencies), "broadband" (it is coupled, but no more than there) or "none", and None without a test.

        Examples
        --------
        >>> {row["multiple"]: row["kind"] for row in result["O1"].harmonics() if row["rhythm"] == "alpha"}
        """
        if self.harmonic_value is None:
            raise InputError(
                "this result was made by a release that didn't examine harmonics; compute it again, with "
                "--overwrite on the command line"
            )
        return harmonic_rows(self.names, self.freqs, **{key: getattr(self, key) for key in _HARMONICS})

    def _facts(self) -> dict[str, str]:
        facts = super()._facts()
        if self.harmonic_value is not None and (
            kinds := Counter(row["kind"] for row in self.harmonics() if row["kind"])
        ):
            found = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common() if kind != "none")
            facts["Harmonics"] = f"of {counted(kinds.total(), 'possible harmonic')}, {found or 'none found'}"
        return facts


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossComodulogram(FrequencyPairs):
    """Comodulograms between two signals, each pair named ``first:second``.

    ``r[k, i, j]`` is pair k's first signal at ``freqs[i]`` against its second at ``freqs[j]``, so it is not
    symmetric. ``p``, ``q`` and the windows are as in :class:`Comodulogram`.

    Examples
    --------
    >>> result = cross_comodulogram(raw, ["O1:O2"])
    >>> result.to_data_frame("peaks")
    """

    measure = "cross-comodulogram"
    _item: ClassVar = "pair"
    _name_axes: ClassVar = dict.fromkeys(_MATRICES, 0)
    _tables: ClassVar = {"peaks": CROSS_PEAK_COLUMNS}

    def peaks(self, fdr: float = FDR) -> Rows:
        """The positive local maxima with q ≤ fdr: name, freq_first, freq_second, r and q."""
        return [
            {"name": str(name), "freq_first": float(self.freqs[i]), "freq_second": float(self.freqs[j])}
            | {"r": float(r[i, j]), "q": float(q[i, j])}
            for name, r, q in zip(self.names, self.r, self.q, strict=True)
            for i, j in local_maxima(r, q <= fdr)
        ]
