"""The comodulogram at the group level: each tested pair of frequencies, joined into regions."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...storage.sidecar import Sidecar
from ..features import Arrays, Feature, Features


def edges_label(edges: Sequence[float]) -> str:
    spans = (dict.fromkeys(f"{edge:.3g}" for edge in ends) for ends in (edges[:2], edges[2:]))
    return " × ".join("–".join(span) for span in spans) + " Hz"


class ComodulogramFeatures(Features):
    title, noun, keys = "Regions of the comodulogram", "frequency pair", ("r",)

    @property
    def grid(self) -> Array:
        return np.triu(self.scope.family)

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array:
        return self.scope.tested_z(arrays["r"])

    def region_label(self, members: Array) -> str:
        return edges_label(self.scope.edges(members))

    def describe(self, label: str) -> Feature:
        return Feature(label, f"Coupling at {label}")
