"""A term that is also adjusted for covariates that differ from feature to feature, by flipping its residuals' signs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .linear_models import LEAST_FREEDOM, LinearDesign, LinearTerm, dots
from .permutation import batches, for_products

_DEPENDENT = 1e-6  # what is left of a column that the others explain


def _added(column: Array, before: list[Array], size: Array) -> tuple[Array, Array]:
    """For each feature, the axis that a column adds to the orthonormal ones before it, and its length along that."""
    for axis in before:
        column = column - axis * dots(axis, column)
    length = np.sqrt(dots(column, column))
    length[~(length > _DEPENDENT * size)] = np.inf
    return column / length, length


class AdjustedTerm(LinearTerm):
    """Its values are subjects × (the value, then each covariate) × any responses × features."""

    def __init__(self, design: LinearDesign, present: Array, n_covariates: int) -> None:
        super().__init__(replace(design, orders=None), present)
        self.is_scaled = design.orders is not None
        self.freedom = self.freedom[0], self.freedom[1] - n_covariates * self.n_responses

    def _fitted(self, values: Array) -> tuple[list[Array], Array, Array]:
        """The axes that differ by feature, the term's first; the residuals without the term; and its axis' length."""
        covariates: list[Array] = []
        for column in values.swapaxes(0, 1)[1:]:
            size = np.linalg.norm(column.reshape(len(column), -1), axis=0)
            covariates.append(_added(self.residuals(column), covariates, size)[0])
        residuals, axes = self.residuals(values[:, 0]), list[Array]()
        for axis in covariates:
            residuals -= axis * dots(axis, residuals)
        for column in self.added.T:
            axis, length = _added(np.broadcast_to(column[:, None], residuals.shape), covariates + axes, np.ones(1))
            axes.append(axis)
        return axes + covariates, residuals, length * self.length

    def _flipped(self, axes: list[Array], residuals: Array, all_flips: Array) -> Iterator[Array]:
        residuals = for_products(residuals)
        products, total = [for_products(axis) * residuals for axis in axes], dots(residuals, residuals)
        nuisance = self.nuisance[:, :0] if self.is_large else self.nuisance
        total *= 1 - (self.nuisance.shape[1] - nuisance.shape[1]) / len(residuals)
        for flips in batches(all_flips, residuals.shape[1]):
            signs = flips.astype(residuals.dtype)
            shared = [(signs * column.astype(signs.dtype)) @ residuals for column in nuisance.T]
            yield self._standardised(np.array([signs @ product for product in products] + shared), total)

    def observe(self, values: Array) -> tuple[Array, Array]:
        axes, residuals, length = self._fitted(values)
        parts = np.array([dots(axis, residuals) for axis in axes])
        estimate = np.where(np.isfinite(length), parts[0] / length, np.nan)
        effects = self._standardised(parts[:, None], dots(residuals, residuals))[:, 0]
        return estimate[: effects.shape[1]], effects

    def margins(self, values: Array) -> Array:
        return np.full(values.shape[-1], np.nan)

    def rearranged(self, values: Array) -> Iterator[Array]:
        axes, residuals, _ = self._fitted(values)
        leverage = np.square(self.nuisance).sum(axis=1, keepdims=True) + sum(np.square(axis) for axis in axes)
        return self._flipped(axes, residuals / np.maximum(1 - leverage, 1e-3), self.flips[:, self.present])


@dataclass(frozen=True)
class AdjustedDesign:
    plain: LinearDesign
    n_covariates: int

    def __call__(self, present: Array) -> AdjustedTerm | None:
        if self.plain(present) is None:
            return None
        term = AdjustedTerm(self.plain, present, self.n_covariates)
        return term if term.freedom[1] >= LEAST_FREEDOM * term.n_responses else None
