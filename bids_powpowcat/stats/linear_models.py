"""One term of a linear model, adjusted for the others: least squares' t or F, by Freedman and Lane's procedure.

The residuals of the model without the term are rearranged in two ways, and the larger p counts. One permutes them,
each scaled to the spread of the subject whose place it takes; that spread is known well where there are many features.
The other flips their signs, which needs no estimate of the spread. Either alone finds too much in some small studies.
A mean has only signs to flip.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from math import factorial, prod

import numpy as np
from scipy.linalg import orth
from scipy.special import fdtrc, stdtrit

from ..arrays import Array
from . import rearrangements
from .permutation import LEAST_SUBJECTS, MANY_SUBJECTS, Statistic, batches, for_products

LEAST_FREEDOM = 2
_DEPENDENT = 1e-8  # what is left of a column of norm 1 that the others explain
_LEAST_VARIANCE = 0.02  # added to each subject's, in units of the median, so that none takes all the weight
_MOST_LEVERAGE = 0.1
_MOST_SYMMETRIC_ROWS = 6  # with more distinct rows, the signs allow fewer arrangements than the orders do


def ratio(effect: Array, variance: Array) -> Array:
    """An effect over its standard error, or 0 where that is none. Both arrays are used up."""
    variance[~(variance > 0)] = np.inf
    return np.divide(effect, np.sqrt(variance, out=variance), out=effect)


def dots(first: Array, second: Array) -> Array:
    """Of two arrays of subjects × features, each feature's dot product."""
    return np.asarray(np.einsum("sf,sf->f", first, second))


def added_basis(others: Array, added: Array) -> tuple[Array, Array]:
    """Orthonormal bases of the other columns, and of what a term's columns add to them, each axis near its column."""
    others, added = (columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300) for columns in (others, added))
    nuisance = orth(others, _DEPENDENT) if others.size else others
    axes, sizes, turn = np.linalg.svd(added - nuisance @ (nuisance.T @ added), full_matrices=False)
    return nuisance, axes @ turn if sizes.min() > _DEPENDENT else axes[:, sizes > _DEPENDENT]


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


class LinearTerm(Statistic):
    """With ``flips`` alone, or with ``orders`` too. Both are drawn for all subjects, present or not.

    A subject may have several responses per feature, on an axis before the features': orthonormal contrasts among
    its levels. Their sums of squares are added, which gives the F of an analysis of variance with repeated measures.
    """

    def __init__(self, design: "LinearDesign", present: Array) -> None:
        matrix, columns, orders = design.matrix[present], design.columns, design.orders
        self.present, self.flips, self.orders, self.n_responses = present, design.flips, orders, design.n_responses
        self.nuisance, self.added = added_basis(matrix[:, ~columns], matrix[:, columns])
        self.basis = np.c_[self.added, self.nuisance]
        self.freedom = self.added.shape[1] * self.n_responses, (len(matrix) - self.basis.shape[1]) * self.n_responses
        # A single column's length along its axis turns a projection into a slope.
        self.length = (self.added.T @ matrix[:, columns]).item() if columns.sum() == self.freedom[0] == 1 else np.nan
        self.leverage = np.square(self.basis).sum(axis=1, keepdims=True)
        self.least_p = 0.5 ** (len(matrix) - 1)
        # With many subjects, none of whom sways the fit, flips suffice, and the other columns take their average share.
        self.is_large = len(matrix) > MANY_SUBJECTS and self.leverage.max() <= _MOST_LEVERAGE
        if self.is_large:
            self.orders, self.is_scaled = None, orders is not None
        elif orders is not None:
            self.n_schemes, self.is_scaled = 2, True
            self.least_p = max(1 / _distinct_orders(matrix, (self.nuisance, self.added)), self.least_p)

    def residuals(self, values: Array) -> Array:
        """Subjects × all their values."""
        flat = values.reshape(len(values), -1)
        fitted = self.nuisance @ (self.nuisance.T @ flat)
        return np.asarray(np.subtract(flat, fitted, out=fitted))

    def _effects(self, bases: Array, residuals: Array, total: Array) -> Array:
        """Rearranging the basis (columns × rearrangements × subjects) is the same as rearranging the residuals."""
        parts = (bases.reshape(-1, len(residuals)).astype(residuals.dtype) @ residuals).reshape(*bases.shape[:2], -1)
        return self._standardised(parts, total)

    def _standardised(self, parts: Array, total: Array) -> Array:
        """From the projections on all columns, the term's first, and the sum of squares."""
        rank, freedom = self.freedom
        left = np.maximum(total - np.einsum("cbf,cbf->bf", parts, parts), np.finfo(total.dtype).eps * total)
        effects = parts[: self.added.shape[1]]
        if (count := self.n_responses) > 1:
            left = left.reshape(len(left), count, -1).sum(axis=1)
            effects = effects.reshape(len(effects), len(left), count, -1).swapaxes(1, 2).reshape(rank, len(left), -1)
        return ratio(effects, left * (rank / freedom))

    def observe(self, values: Array) -> tuple[Array, Array]:
        residuals = self.residuals(values)
        effects = self._effects(self.basis.T[:, None], residuals, dots(residuals, residuals))[:, 0]
        return (self.basis[:, 0] @ residuals / self.length)[: effects.shape[1]], effects

    def margins(self, values: Array) -> Array:
        """They allow for unequal variances: HC2's errors, with Bell and McCaffrey's degrees of freedom.

        For a mean, that is Student's interval.
        """
        if np.isnan(self.length):
            return np.full(values.shape[-1], np.nan)
        leverage, residuals = self.leverage[:, 0], self.residuals(values)
        weights = np.square(self.added[:, 0] / self.length) / np.maximum(1 - leverage, 1e-12)
        squares = weights**2 @ (1 - 2 * leverage) + np.square((self.basis.T * weights) @ self.basis).sum()
        variance = weights @ np.square(residuals - self.added @ (self.added.T @ residuals))
        return np.asarray(stdtrit((weights @ (1 - leverage)) ** 2 / squares, 0.975) * np.sqrt(variance))

    def without_each(self, values: Array) -> tuple[Array, Array]:
        """Of one feature: the estimate, and the parametric p, with each subject left out in turn."""
        reduced, (rank, freedom) = self.residuals(values), self.freedom
        whole = reduced - self.added @ (self.added.T @ reduced)
        kept = [np.maximum(1 - np.square(basis).sum(axis=1), 1e-12) for basis in (self.nuisance, self.basis)]
        before, after = (
            np.square(errors).sum() - np.square(errors).sum(axis=1) / share
            for errors, share in zip((reduced, whole), kept, strict=True)
        )
        freedom -= self.n_responses
        f = np.maximum(before - after, 0) / rank / np.maximum(after / freedom, np.finfo(float).tiny)
        axis = self.added[:, 0] / self.length
        return axis @ reduced[:, 0] - axis * whole[:, 0] / kept[1], fdtrc(rank, freedom, f)

    def rearranged(self, values: Array) -> Iterator[Array]:
        residuals = self.residuals(values)
        if self.orders is not None:
            yield from self._permuted(residuals, self.orders)
        # The fit shrinks most the residuals of those who sway it most. This undoes that, as HC3 does.
        scaled = for_products(np.divide(residuals, np.maximum(1 - self.leverage, 1e-3), out=residuals))
        total, basis = dots(scaled, scaled), self.basis
        if self.is_large:
            total, basis = total * (1 - self.nuisance.shape[1] / len(scaled)), self.added
        for flips in batches(self.flips, scaled.shape[1]):
            yield self._effects(basis.T[:, None] * flips[:, self.present], scaled, total)

    def _spreads(self, residuals: Array) -> Array:
        """Each subject's, over all features. They come from the whole model's residuals, which hold no effect."""
        squares = np.square(residuals - self.added @ (self.added.T @ residuals))
        typical, kept = squares.mean(axis=0), 1 - self.leverage[:, 0]
        variances = squares @ (1 / np.where(typical > 0, typical, np.inf)) / np.maximum(kept, 1e-3)
        middle = np.median(variances[kept > 1e-3]) or 1.0
        return np.asarray(np.sqrt(np.where(kept > 1e-3, variances / middle, 1) + _LEAST_VARIANCE))

    def _permuted(self, residuals: Array, all_orders: Array) -> Iterator[Array]:
        spreads = self._spreads(residuals)[:, None]
        weighted, alike = np.linalg.qr(self.nuisance / spreads)[0], residuals / spreads
        alike = for_products(alike - weighted @ (weighted.T @ alike))
        squares, variances = np.square(alike), np.square(spreads[:, 0]).astype(alike.dtype)
        for orders in batches(all_orders, residuals.shape[1]):
            places = rearrangements.among(orders, self.present)
            yield self._effects((self.basis * spreads).T[:, places], alike, variances[places] @ squares)


@dataclass(frozen=True)
class LinearDesign:
    """``matrix`` is subjects × columns, and ``columns`` marks those of the term."""

    matrix: Array
    columns: Array
    flips: Array
    orders: Array | None = None
    levels: Array | None = None  # each subject's, counted from 0; a unit needs enough subjects at each
    n_responses: int = 1

    def __call__(self, present: Array) -> LinearTerm | None:
        levels = np.zeros(len(present), int) if self.levels is None else self.levels
        if np.bincount(levels[present], minlength=levels.max() + 1).min() < LEAST_SUBJECTS:
            return None
        term = LinearTerm(self, present)
        return term if term.freedom[0] and term.freedom[1] >= LEAST_FREEDOM * self.n_responses else None


def mean_design(n_subjects: int, n_permutations: int, seed: int) -> LinearDesign:
    """The one-sample t. On paired differences, it is the paired t."""
    flips = rearrangements.sign_flips(n_subjects, n_permutations, seed)
    return LinearDesign(np.ones((n_subjects, 1)), np.ones(1, bool), flips)


def term_design(
    matrix: Array, columns: Array, n_permutations: int, seed: int, groups: Sequence[str] = ()
) -> LinearDesign:
    """The matrix has a constant."""
    signs = np.random.default_rng([seed, 1]).choice(np.array([-1, 1], np.int8), (n_permutations - 1, len(matrix)))
    levels = np.unique(groups, return_inverse=True)[1] if len(groups) else None
    return LinearDesign(matrix, columns, signs, rearrangements.orders(len(matrix), n_permutations, seed), levels)


def cohen_d(values: Array, in_a: Array | None) -> Array:
    """Of subjects × features without gaps: dz of paired differences, or A minus B over the groups' pooled SD."""
    if in_a is None:
        return ratio(values.mean(axis=0), values.var(axis=0, ddof=1))
    a, b = values[in_a], values[~in_a]
    return ratio(a.mean(axis=0) - b.mean(axis=0), (len(a) * a.var(axis=0) + len(b) * b.var(axis=0)) / (len(values) - 2))
