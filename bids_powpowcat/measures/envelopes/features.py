"""The envelopes' correlation at the group level: at lag 0, since the best lag is chosen for its size."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_z
from ...storage.sidecar import Sidecar
from ...storage.tables import Meanings
from ..features import Arrays, Columns, Feature, Features, as_columns
from .options import EnvelopeOptions
from .result import MEANINGS, SUMMARY, summary_rows


class EnvelopeFeatures(Features):
    title, noun, keys = "Correlations of envelopes", "envelope pair", ("r", "bands")
    table_keys = ("names", "bands", *SUMMARY)
    lacking = "they have no such result; run the participant level with the same --envelope-bands for all."

    @cached_property
    def listed(self) -> list[Feature]:
        pairs = EnvelopeOptions(envelope_bands=tuple(self.scope.options.get("envelope_bands", ()))).band_pairs()
        named = {
            pair: [f"{low:g}–{high:g}" for low, high in pair]
            for pair in pairs
            if self.scope.holds(np.array(pair)).all()
        }
        return [
            Feature(
                f"{first} × {second} Hz", f"The correlation of the envelopes at {first} and {second} Hz", ranges=pair
            )
            for pair, (first, second) in named.items()
        ]

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array:
        z = np.full((len(arrays["r"]), len(self.listed)), np.nan)
        for index, feature in enumerate(self.listed):
            for place in np.flatnonzero((arrays["bands"] == np.array(feature.ranges)).all(axis=(1, 2))):
                z[:, index] = fisher_z(arrays["r"][:, place])
        return z

    @property
    def tables(self) -> dict[str, Meanings]:
        return {"envelopes": MEANINGS}

    def columns(self, table: str, arrays: Arrays, sidecar: Sidecar) -> Columns:
        return as_columns(summary_rows(arrays))

    def methods(self) -> list[str]:
        return ["The envelopes' correlation was that at lag 0."]
