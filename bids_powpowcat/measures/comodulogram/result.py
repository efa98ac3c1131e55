"""The result of a comodulogram."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...arrays import Array
from ...drawing import plot_function
from ...errors import InputError
from ...resources import once_property
from ...spectral.peaks import spectral_peak
from ...spectral.smoothing import smoothing_weights
from ...storage.sidecar import Sidecar
from ...wording import counted
from ..bands.means import band_rows
from ..harmonics.result import HARMONIC_COLUMNS, PER_SIGNAL, WithHarmonics
from ..result import StoredResult
from .denoising import Layout, denoised
from .peaks import near_a_rhythm, significant_peaks, significant_share
from .tables import PEAK_COLUMNS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ...preparation.prepared import PreparedRecording

Rows = list[dict[str, Any]]
FDR = 0.05
MATRICES = ("r", "p", "q", "n_surrogates")
_PER_SIGNAL = (
    "units",
    "psd_mean",
    "psd_sd",
    "course_db",
    "course_gain",
    "linear_r",
    "power",
    "maps",
    "band_p",
    "band_q",
    "reliability",
)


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
        if condition := self._sidecar.condition:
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
        return plot_function("plot_comodulogram")(self, name, fdr=fdr, ax=ax, **style)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comodulogram(WithHarmonics, FrequencyPairs):
    """Each signal's correlation, over windows, between its power at every pair of frequencies.

    Attributes
    ----------
    names, units : (signals,)
        ``units`` are those of the spectra.
    freqs : (F,)
        Hz.
    r, p, q, n_surrogates : (signals, F, F)
        Symmetric. ``p`` is NaN on the diagonal; ``q`` is adjusted over all signals, and NaN outside ``family``.
    denoised : (signals, F, F)
        ``r`` with what doesn't stand above the noise shrunk away. For looking and describing; no test uses it.
    reliability : (signals,)
        The correlation to expect between ``r`` and that of as much data again. None before release 0.3.
    psd_mean, psd_sd : (signals, F)
        One-sided density over the kept windows.
    window_onsets, window_kept, window_dropped : (windows,)
        Seconds, booleans, and the reason for leaving a window out.
    metadata : dict
        Parameters, counts and warnings, as in the JSON sidecar.

    Notes
    -----
    The other attributes serve the tables and figures, and are listed with the NPZ's keys in docs/outputs.md.

    Examples
    --------
    >>> result = comodulogram(raw, method="robust")
    >>> result.to_data_frame("harmonics")
    >>> result.plot("O1", fdr=0.05)
    >>> result.pick(["O1", "O2"]).save("occipital")
    """

    measure = "comodulogram"
    _name_axes: ClassVar = dict.fromkeys((*MATRICES, *_PER_SIGNAL, *PER_SIGNAL), 0)
    _tables: ClassVar = {"summary": (), "bands": (), "peaks": PEAK_COLUMNS, "harmonics": HARMONIC_COLUMNS}

    units: Array
    psd_mean: Array
    psd_sd: Array
    course_db: Array
    course_counts: Array
    course_bin: int
    course_gain: Array | None = None
    linear_r: Array | None = None
    power: Array | None = None
    maps: Array | None = None
    channel_names: Array | None = None
    channel_positions: Array | None = None
    band_p: Array | None = None
    band_q: Array | None = None
    reliability: Array | None = None

    @once_property
    def denoised(self) -> Array:
        """``r`` shrunk, scale by scale, toward what the data support, and equal to it outside ``family``.

        It is worked out when first asked for. p and q stay those of r.

        Examples
        --------
        >>> result.plot("O1", denoised=True)
        """
        windows = (self.window_length, self.window_onsets, self.window_kept, self.course_counts)
        return denoised(self.r, self.family, self.course_db, Layout(self.freqs, self.method, *windows, self._sidecar))

    @property
    def covariance(self) -> Array:
        """The spectral covariance of linear power, with the factor 1/k for k kept windows; pooled, within runs."""
        count = int(self.window_kept.sum())
        r = self.r if self.linear_r is None else self.linear_r
        return r * self.psd_sd[:, :, None] * self.psd_sd[:, None, :] * (count - 1) / count

    def summary(self) -> Rows:
        """A row per signal: label and dipole where known, spectral peak, share of significant pairs, reliability."""
        described = {row["name"]: row for row in self._sidecar.components}
        shares = significant_share(self.q, FDR).tolist()
        reliabilities = [np.nan] * len(shares) if self.reliability is None else self.reliability.tolist()
        return [
            {"name": name, **described.get(name, {})}
            | {"peak_frequency": spectral_peak(psd, self.freqs), "share_significant": share, "reliability": reliability}
            for name, psd, share, reliability in zip(
                self.names.tolist(), self.psd_mean, shares, reliabilities, strict=True
            )
        ]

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

    def _made_from(self, prepared: "PreparedRecording") -> Self:
        """With where its signals lie on the head."""
        result, used = super()._made_from(prepared), prepared.channels.used
        if "array" in prepared.signals.kinds:
            return result
        if prepared.session_ica and prepared.components:
            maps = prepared.session_ica.decomposition.maps[[row["index"] for row in prepared.components]]
            result = result._described(Sidecar(ica=prepared.ica, components=prepared.components))
            return replace(
                result, channel_names=np.array(used), channel_positions=prepared.channel_positions, maps=maps
            )
        positions = prepared.channel_positions[[used.index(name) for name in self.names]]
        return replace(result, channel_names=self.names, channel_positions=positions)

    @once_property
    def _smoothing_weights(self) -> Array:
        sidecar = self._sidecar
        smoothing = sidecar.parameters.get("smoothing")
        if self.method == "robust" and smoothing is None:
            raise InputError("this result's JSON is missing, and with it how its power was smoothed; restore it")
        return smoothing_weights(self.freqs, smoothing, self.window_length, sidecar.applied.removed_lines)

    def _facts(self) -> dict[str, str]:
        facts = super()._facts()
        if self.reliability is not None and not np.isnan(self.reliability).all():
            facts["Reliability"] = f"median reliability {np.nanmedian(self.reliability):.2f}"
        if self.harmonic_value is not None and (
            kinds := Counter(row["kind"] for row in self.harmonics() if row["kind"])
        ):
            found = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common() if kind != "none")
            facts["Harmonics"] = f"of {counted(kinds.total(), 'possible harmonic')}, {found or 'none found'}"
        return facts
