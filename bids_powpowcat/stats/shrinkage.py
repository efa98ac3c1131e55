"""Split a matrix by scale, and keep at each scale what stands above the noise there."""

from itertools import pairwise

import numpy as np

from ..arrays import Array

_N_SMOOTHINGS = 4
_FINEST = 1.7  # in widths of the noise's grain
_LEAST_RANGE = 4.0  # from the finest smoothing to the coarsest
_ENERGY_WIDTHS = (0.75, 0.585, 0.585, 0.585)  # as shares of the smoothing that ends each level
# The energy up to which nothing is kept. Pure noise has 1, but a coarse level has so few values that it strays more.
_THRESHOLDS = (1.8, 2.0, 2.5, 4.0, 5.0)
_REACH = 5.0  # in SDs; the subnormal numbers beyond would slow the products down
_LEAST_VARIANCE = 1e-6


class Shrinkage:
    """For matrices over ``positions`` × ``positions``, of which only the entries in ``mask`` count.

    Noise in entries (i, j) and (k, l) correlates by ``correlation[i, k] * correlation[j, l]``. ``grain`` is about how
    far that reaches from each position, and ``coarsest`` the SD of the widest smoothing.
    """

    def __init__(self, mask: Array, positions: Array, correlation: Array, grain: Array, coarsest: float) -> None:
        finest = _FINEST * grain
        widths = np.geomspace(finest, np.maximum(coarsest, _LEAST_RANGE * finest), _N_SMOOTHINGS)
        self._mask = mask.astype(np.float32)
        self._smoothings = [_MaskedMean(mask, positions, width) for width in widths]
        self._energies = [
            *(_MaskedMean(mask, positions, share * width) for share, width in zip(_ENERGY_WIDTHS, widths, strict=True)),
            self._smoothings[-1],
        ]
        self._precisions = [
            (mask / np.maximum(variance, _LEAST_VARIANCE)).astype(np.float32)
            for variance in self._level_variances(correlation)
        ]

    def shrunk(self, matrix: Array, variance: Array) -> Array:
        """``variance`` is that of each entry's noise. The result is 0 outside the mask."""
        whole, precision = matrix.astype(np.float32) * self._mask, (1 / variance).astype(np.float32)
        versions = [whole, *(smoothing(whole) for smoothing in self._smoothings), np.zeros_like(whole)]
        kept = np.zeros_like(whole)
        levels = zip(pairwise(versions), self._energies, self._precisions, _THRESHOLDS, strict=True)
        for (finer, coarser), nearby, unit, threshold in levels:
            level = finer - coarser
            energy = nearby(level**2 * unit * precision)
            # Squared, so that a clear spot keeps nearly all of its height.
            kept += level * (1 - (threshold / np.maximum(energy, threshold)) ** 2)
        return kept

    def _level_variances(self, correlation: Array) -> list[Array]:
        """In noise of variance 1. They are a little too large at the mask's edge, whose cut is taken as separable."""
        mask = self._mask.astype(float)
        kernels = [np.eye(len(mask)), *(smoothing.kernel.astype(float) for smoothing in self._smoothings)]
        scales = [mask, *(smoothing.scale for smoothing in self._smoothings)]
        spread = [kernel @ correlation for kernel in kernels]

        def covariance(a: int, b: int) -> Array:
            shared = (kernels[a] * spread[b] + kernels[b] * spread[a]) / 2
            return shared @ mask @ shared.T * scales[a] * scales[b]

        variances = [covariance(a, a) for a in range(len(kernels))]
        differences = [variances[a] + variances[a + 1] - 2 * covariance(a, a + 1) for a in range(_N_SMOOTHINGS)]
        return [*differences, variances[-1]]


class _MaskedMean:
    """A Gaussian mean of the entries in the mask, for matrices that are 0 outside it."""

    def __init__(self, mask: Array, positions: Array, widths: Array) -> None:
        distances = np.abs(positions - positions[:, None]) / widths[:, None]
        self.kernel = np.where(distances < _REACH, np.exp(-0.5 * distances**2), 0).astype(np.float32)
        self._transposed = self.kernel.T.copy()
        totals = self.kernel @ mask.astype(np.float32) @ self._transposed
        self.scale = np.divide(1, totals, out=np.zeros_like(totals), where=mask)

    def __call__(self, matrix: Array) -> Array:
        return self.kernel @ matrix @ self._transposed * self.scale
