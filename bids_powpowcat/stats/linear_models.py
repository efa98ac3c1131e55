"""One term of a linear model, adjusted for the others: least squares' t or F, by Freedman and Lane's procedure.

The residuals of the model without the term are rearranged in two ways, and the larger p counts. Permuting them
is right where all subjects vary alike. Where a small group varies more than a large one it finds effects in most
null studies, while flipping their signs leaves each subject its own variance.
"""

from collections.abc import Iterator
from itertools import permutations
from math import factorial, prod

import numpy as np
from scipy.linalg import orth

from ..arrays import Array
from . import rearrangements
from .contrasts import ratio
from .permutation import Design, Statistic, batches, for_products

LEAST_FREEDOM = 2
_DEPENDENT = 1e-8  # what is left of a column of norm 1 that the others explain
_MOST_SYMMETRIC_ROWS = 6  # with more distinct rows, the signs allow fewer arrangements than the orders do


def added_basis(others: Array, added: Array) -> tuple[Array, Array]:
    """Orthonormal bases of the other columns, and of what a term's own columns add to them."""
    others, added = (columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300) for columns in (others, added))
    nuisance = orth(others, _DEPENDENT)
    axes, sizes, _ = np.linalg.svd(added - nuisance @ (nuisance.T @ added), full_matrices=False)
    return nuisance, axes[:, sizes > _DEPENDENT]


def _distinct_orders(matrix: Array, bases: tuple[Array, Array]) -> int:
    """How many orders of the subjects can give different statistics. Swapping two equal groups, for one, can't."""
    _, first, counts = np.unique(matrix, axis=0, return_index=True, return_counts=True)
    count = factorial(len(matrix)) // prod(factorial(size) for size in counts.tolist())
    if len(first) > _MOST_SYMMETRIC_ROWS:
        return count
    swaps = np.array(list(permutations(range(len(first)))))
    same = (counts[swaps] == counts).all(axis=1)
    for basis in bases:
        projection = basis[first] @ basis[first].T
        same &= np.isclose(projection[swaps[:, :, None], swaps[:, None]], projection).all(axis=(1, 2))
    return count // int(same.sum())


class _Term(Statistic):
    n_schemes, is_scaled = 2, True

    def __init__(self, matrix: Array, columns: Array, present: Array, draws: tuple[Array, Array]) -> None:
        self.present, (self.orders, self.flips) = present, draws
        self.nuisance, added = added_basis(matrix[:, ~columns], matrix[:, columns])
        self.freedom = added.shape[1], len(matrix) - self.nuisance.shape[1] - added.shape[1]
        self.is_signed = bool(columns.sum() == 1)
        # A single column's axis points its way, and its length along that axis turns a projection into a slope.
        self.length = (added.T @ matrix[:, columns]).item() if self.is_signed and added.size else np.nan
        self.basis = np.c_[-added if self.length < 0 else added, self.nuisance]
        self.least_p = max(1 / _distinct_orders(matrix, (self.nuisance, added)), 0.5 ** (len(matrix) - 1))

    def _residuals(self, values: Array) -> Array:
        return np.asarray(values - self.nuisance @ (self.nuisance.T @ values))

    def _scores(self, bases: Array, residuals: Array, total: Array) -> Array:
        """Rearranging the basis (columns × rearrangements × subjects) is the same as rearranging the residuals."""
        rank, freedom = self.freedom
        parts = (bases.reshape(-1, len(residuals)).astype(residuals.dtype) @ residuals).reshape(*bases.shape[:2], -1)
        effect = parts[0] if self.is_signed else np.linalg.norm(parts[:rank], axis=0)
        left = np.maximum(total - np.einsum("cbf,cbf->bf", parts, parts), np.finfo(total.dtype).eps * total)
        return ratio(effect, left * (rank / freedom))

    def observe(self, values: Array) -> tuple[Array, Array]:
        residuals = self._residuals(values)
        score = self._scores(self.basis.T[:, None], residuals, np.square(residuals).sum(axis=0))[0]
        return self.basis[:, 0] @ residuals / abs(self.length), score

    def rearranged(self, values: Array) -> Iterator[Array]:
        residuals = self._residuals(values)
        scaled = for_products(residuals)
        total = np.square(scaled).sum(axis=0)
        for orders in batches(self.orders, values.shape[1]):
            yield self._scores(self.basis.T[:, rearrangements.among(orders, self.present)], scaled, total)
        # The fit shrinks most the residuals of those who sway it most. This undoes that, as HC3 does.
        leverage = np.square(self.basis).sum(axis=1, keepdims=True)
        scaled = for_products(residuals / np.maximum(1 - leverage, 1e-3))
        total = np.square(scaled).sum(axis=0)
        for flips in batches(self.flips, values.shape[1]):
            yield self._scores(self.basis.T[:, None] * flips[:, self.present], scaled, total)


def term_design(matrix: Array, columns: Array, n_permutations: int, seed: int) -> Design:
    """``matrix`` is subjects × columns, with the constant, and ``columns`` marks those of the term."""
    signs = np.random.default_rng([seed, 1]).choice(np.array([-1, 1], np.int8), (n_permutations - 1, len(matrix)))
    draws = rearrangements.orders(len(matrix), n_permutations, seed), signs

    def design(present: Array) -> Statistic | None:
        if present.sum() <= LEAST_FREEDOM + 1:
            return None
        term = _Term(matrix[present], columns, present, draws)
        return term if term.freedom[0] and term.freedom[1] >= LEAST_FREEDOM else None

    return design
