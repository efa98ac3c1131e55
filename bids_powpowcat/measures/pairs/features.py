"""Comodulograms between signals at the group level: each tested pair of frequencies, joined into regions."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...spectral.correlation import fisher_z
from ...storage.sidecar import Sidecar
from ...storage.tables import Meanings
from ..bands.means import BANDS, MEANINGS
from ..features import Arrays, Columns, Feature, Features


class PairFeatures(Features):
    title, noun, keys, table_keys = "Regions between signals", "frequency pair", ("r",), ("names", "r")
    lacking = "they have no such result; run the participant level with the same --pairs for all."

    @property
    def grid(self) -> Array:
        return self.scope.family

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array:
        return fisher_z(arrays["r"][:, self.grid]).astype(np.float32)

    def describe(self, label: str) -> Feature:
        return Feature(label, f"Coupling between the two signals at {label}")

    @property
    def tables(self) -> dict[str, Meanings]:
        sides = {f"band_{side}": (f"The {side} signal's band", None) for side in ("first", "second")}
        return {"pairs": {**MEANINGS, **sides}}

    @cached_property
    def _members(self) -> dict[tuple[str, str], Array]:
        freqs, bands = self.scope.freqs, (self.scope.bands or BANDS).items()
        inside = {name: (freqs >= low) & (freqs < high) for name, (low, high) in bands}
        masks = {(a, b): np.outer(inside[a], inside[b])[self.grid] for a in inside for b in inside}
        return {pair: mask for pair, mask in masks.items() if mask.any()}

    def columns(self, table: str, arrays: Arrays, sidecar: Sidecar) -> Columns:
        if not self._members:
            return {}
        names, members = arrays["names"], np.array(list(self._members.values()), float)
        first, second = (list(side) * len(names) for side in zip(*self._members, strict=True))
        r = np.tanh(self.values(arrays, sidecar) @ members.T / members.sum(axis=1))
        counts = members.sum(axis=1).astype(int).tolist() * len(names)
        return {
            "name": names.repeat(len(members)),
            "band_first": first,
            "band_second": second,
            "r": r.ravel(),
            "n_pairs": counts,
        }
