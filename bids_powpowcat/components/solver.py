"""Extended infomax by Picard's algorithm: L-BFGS on relative steps, preconditioned by an approximate Hessian.

Ablin, Cardoso and Gramfort (2018), IEEE Transactions on Signal Processing. A source y has a density proportional to
exp(−y²/2) / cosh y where it is peaked (sign +1), and to exp(−y²/2) · cosh y where it is flat (sign −1).
"""

from collections import deque
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .likelihood import Chunks, Moments

# Far from the optimum, a share of the samples steers as well as all: (share, most iterations).
_WARM_STARTS = ((1 / 8, 40), (1 / 3, 50))
_LEAST_SAMPLES_PER_WEIGHT = 3
_LEAST_SAMPLES = 2000
# By fitting noise alone, n² weights gain about n²/2 in log likelihood. A fit has settled
# when its last _PATIENCE iterations together gained less than this share of that.
_SETTLED, _WARM_SETTLED = 0.001, 0.2
_PATIENCE = 10
_LEAST_GRADIENT = 1e-4  # its sampling error, 1/√samples, is at least ten times larger
_MEMORY = 40
_LEAST_CURVATURE = 0.05  # real sources aren't independent; with less, most steps overshoot
_CURVATURE_EVERY = 8  # iterations; it changes slowly
_TRIES = 10


@dataclass(frozen=True)
class Solution:
    weights: Array  # sources × whitened rows
    iterations: int  # on all the samples
    converged: bool


def extended_infomax(samples: Array, whitening: Array, seed: int, max_iterations: int, n_threads: int = 1) -> Solution:
    """Unmixes ``whitening @ samples``, which must have no mean, from a random rotation."""
    rng = np.random.default_rng(seed)
    chunks = Chunks.shuffled(samples, whitening, rng)
    weights = np.linalg.qr(rng.normal(size=(len(whitening), len(whitening))))[0]
    with ThreadPoolExecutor(n_threads) as pool:
        for share, most in _WARM_STARTS:
            some = chunks.first(share)
            if some.n_samples >= max(_LEAST_SAMPLES_PER_WEIGHT * weights.size, _LEAST_SAMPLES):
                weights = _Descent(some, weights, pool).run(most, _WARM_SETTLED).weights
        return _Descent(chunks, weights, pool).run(max_iterations, _SETTLED)


class _Descent:
    def __init__(self, chunks: Chunks, weights: Array, pool: Executor) -> None:
        self._chunks, self._pool, self._covariance = chunks, pool, chunks.covariance()
        self._history: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)  # step, change of gradient, product
        self._signs = np.ones(len(weights))
        self._move_to(*self._evaluate(weights, curvature=True))

    def run(self, most: int, settled: float) -> Solution:
        least_gain = settled * self._weights.size / (2 * self._chunks.n_samples)
        gains: deque[float] = deque([np.inf], maxlen=_PATIENCE)
        for iteration in range(most):
            if np.abs(self._gradient).max() < _LEAST_GRADIENT or sum(gains) < least_gain:
                return Solution(self._weights, iteration, True)
            if (gain := self._step(curvature=(iteration + 1) % _CURVATURE_EVERY == 0)) is not None:
                gains.append(gain)
            elif self._history:
                self._history.clear()
            else:  # what is left to gain is below the rounding error
                return Solution(self._weights, iteration, True)
        return Solution(self._weights, most, False)

    def _step(self, *, curvature: bool) -> float | None:
        """How much the loss fell, or None if no step along the direction lowers it."""
        loss, gradient, signs = self._loss(self._weights, self._moments), self._gradient, self._signs
        step = self._direction()
        for _ in range(_TRIES):
            weights, moments = self._evaluate(self._weights + step @ self._weights, curvature=curvature)
            if (gain := loss - self._loss(weights, moments)) > 0:
                break
            promised = -np.vdot(gradient, step)
            step = step * np.fmin(np.fmax(promised / (2 * (promised - gain)), 0.1), 0.5)  # to a parabola's minimum
        else:
            return None
        self._move_to(weights, moments)
        change = self._gradient - gradient
        if (signs != self._signs).any():  # the loss is now another function
            self._history.clear()
        elif (product := float(np.vdot(step, change))) > 0:
            self._history.append((step, change, product))
        return gain

    def _evaluate(self, weights: Array, *, curvature: bool) -> tuple[Array, Moments]:
        weights = weights.astype(np.float32).astype(float)  # so that all terms of the loss are of the same weights
        return weights, self._chunks.moments(weights, self._pool, saturation=curvature)

    def _loss(self, weights: Array, moments: Moments) -> float:
        """The negative log likelihood per sample, but for a constant."""
        variance = np.vdot(weights @ self._covariance, weights)
        return float(variance / 2 + self._signs @ moments.log_cosh - np.linalg.slogdet(weights)[1])

    def _move_to(self, weights: Array, moments: Moments) -> None:
        covariance = weights @ self._covariance @ weights.T
        variances = np.diag(covariance)
        self._weights, self._moments = weights, moments
        self._signs = np.where(moments.slope * variances >= np.diag(moments.score), 1.0, -1.0)
        self._gradient = self._signs[:, None] * moments.score + covariance - np.eye(len(weights))
        if moments.saturation is not None:
            self._variances, self._saturation = variances, moments.saturation

    def _direction(self) -> Array:
        """L-BFGS's two loops."""
        direction, shares = -self._gradient, []
        for step, change, product in reversed(self._history):
            shares.append(np.vdot(step, direction) / product)
            direction -= shares[-1] * change
        direction = self._preconditioned(direction)
        for step, change, product in self._history:
            direction += (shares.pop() - np.vdot(change, direction) / product) * step
        return direction

    def _preconditioned(self, matrix: Array) -> Array:
        """For independent sources, the Hessian is one block [[hᵢⱼ, 1], [1, hⱼᵢ]] per pair, and hᵢᵢ + 1 per source."""
        curvature = self._variances + self._signs[:, None] * (self._variances - self._saturation)
        diagonal = np.diag(curvature) + 1
        least_eigenvalue = (curvature + curvature.T - np.hypot(curvature - curvature.T, 2)) / 2
        curvature += np.maximum(_LEAST_CURVATURE - least_eigenvalue, 0)
        solved = (curvature.T * matrix - matrix.T) / (curvature * curvature.T - 1)
        np.fill_diagonal(solved, np.diag(matrix) / diagonal)
        return solved
