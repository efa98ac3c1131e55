"""The comodulogram at the group level: each tested pair of frequencies, joined into regions."""

import numpy as np

from ...arrays import Array
from ...storage.sidecar import Sidecar
from ..features import Arrays, Features


class ComodulogramFeatures(Features):
    title, noun, keys = "Regions of the comodulogram", "frequency pair", ("r",)

    @property
    def grid(self) -> Array:
        return np.triu(self.scope.family)

    def values(self, arrays: Arrays, sidecar: Sidecar) -> Array:
        return self.scope.tested_z(arrays["r"])
