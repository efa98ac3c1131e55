"""Power at the group level: by frequency for the tests, and also by band for the tables."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...spectral.aperiodic import fit_background
from ...spectral.courses import decibels
from ...storage.sidecar import Sidecar
from ...storage.tables import Meanings
from ..bands.means import BANDS, band_edges
from ..columns import COLUMNS
from ..features import Arrays, Columns, Feature, Features

_UNIT = "the unit of the recording's psd_mean, which for EEG is µV²/Hz"
_ABOVE = "the aperiodic background, a straight line under the peaks of the spectrum on logarithmic axes"


class SpectrumFeatures(Features):
    title, noun, keys = "Stretches of the spectrum", "frequency bin", ("psd_mean",)
    has_zero, quantity, table_keys = False, "Power (dB)", ("names", "psd_mean")

    @cached_property
    def grid(self) -> Array:
        """Without the frequencies of lines."""
        return np.asarray(self.scope.family.any(axis=0, keepdims=True))

    @property
    def grid_freqs(self) -> tuple[Array, ...]:
        return np.nonzero(self.grid[0])

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array:
        return decibels(arrays["psd_mean"][:, self.grid[0]])

    def describe(self, label: str) -> Feature:
        return Feature(label, f"Power at {label}", self.quantity)

    def power(self, arrays: Arrays, above: Array) -> None:
        return None

    @property
    def tables(self) -> dict[str, Meanings]:
        return {
            "spectra": {
                "name": COLUMNS["name"],
                "freq": ("The frequency", "Hz"),
                "power_db": (f"The mean power density over the kept windows, against 1 in {_UNIT}", "dB"),
                "above_db": (f"How far that lies above {_ABOVE}", "dB"),
            },
            "bandpower": {
                "name": COLUMNS["name"],
                "band": (
                    f"One of {band_edges(self.scope.bands or BANDS)}, as far as it is analysed and free of lines",
                    None,
                ),
                "power": (f"The power in the band: the integral over its hertz of {_UNIT}", None),
                "power_db": ("The same, against 1", "dB"),
                "above_db": (f"How far the spectrum lies above {_ABOVE}, on average over the band", "dB"),
                "aperiodic_slope": ("The background's slope: specparam's exponent, with the opposite sign", None),
                "aperiodic_offset": ("The background's logarithm, to base 10, at 1 Hz", None),
            },
        }

    def columns(self, table: str, arrays: Arrays, sidecar: Sidecar) -> Columns:
        names, freqs, applied = arrays["names"], self.scope.freqs, sidecar.applied
        fit = fit_background(arrays["psd_mean"], freqs, applied.window, applied.removed_lines)
        if table == "spectra":
            named = {"name": names.repeat(len(freqs)), "freq": freqs.tolist() * len(names)}
            return named | {"power_db": fit.power_db.ravel(), "above_db": fit.above_db.ravel()}
        # Each frequency stands for the hertz that are nearest to it.
        borders = np.r_[freqs[0], (freqs[1:] + freqs[:-1]) / 2, freqs[-1]]
        spans = {
            name: np.diff(borders.clip(*band)) * self.grid[0] for name, band in (self.scope.bands or BANDS).items()
        }
        spans = {name: hertz for name, hertz in spans.items() if hertz.any()}
        widths = np.array(list(spans.values())).reshape(-1, len(freqs)).T
        power = (arrays["psd_mean"] @ widths).ravel()
        return {
            "name": names.repeat(len(spans)),
            "band": list(spans) * len(names),
            "power": power,
            "power_db": decibels(power),
            "above_db": (fit.above_db @ widths / widths.sum(axis=0)).ravel(),
            "aperiodic_slope": fit.slope.repeat(len(spans)),
            "aperiodic_offset": fit.offset.repeat(len(spans)),
        }
