"""Regions of neighbouring frequency pairs whose statistic passes a threshold."""

import numpy as np

from ..arrays import Array
from ..compilation import compiled


def earlier_neighbours(tested: Array) -> Array:
    """Tested pairs × 2: the position of the pair before each along either frequency, or -1."""
    position = np.full(np.add(tested.shape, 1), -1, np.int32)
    position[1:, 1:][tested] = np.arange(tested.sum())
    return np.stack([position[:-1, 1:][tested], position[1:, :-1][tested]], axis=1)


def joined_neighbours(neighbours: Array, adjacent: Array) -> Array:
    """The same for all units end to end, where a pair also touches itself in each earlier unit that is adjacent."""
    count, earlier = len(neighbours), np.tril(adjacent, -1)
    joined = np.full((len(adjacent), count, 2 + earlier.sum(axis=1).max()), -1, np.int32)
    for unit, row in enumerate(earlier):
        joined[unit, :, :2] = np.where(neighbours < 0, -1, neighbours + unit * count)
        joined[unit, :, 2 : 2 + row.sum()] = np.arange(count)[:, None] + np.flatnonzero(row) * count
    return joined.reshape(-1, joined.shape[2])


def adjacent_points(points: Array) -> Array:
    """Which points in a plane share an edge of their Delaunay triangulation. One that is NaN touches none."""
    from scipy.spatial import Delaunay

    known, adjacent = np.flatnonzero(np.isfinite(points).all(axis=1)), np.zeros((len(points),) * 2, bool)
    centred = points[known] - points[known].mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    if len(known) < 3 or sizes[1] < 1e-2 * sizes[0]:  # a row of electrodes has no triangles
        order = known[np.argsort(centred @ axes[0])]
        adjacent[order[:-1], order[1:]] = True
    else:
        triangulation = Delaunay(centred)
        corners = known[triangulation.simplices]
        adjacent[corners, np.roll(corners, 1, axis=1)] = True
        adjacent[known[triangulation.coplanar[:, 0]], known[triangulation.coplanar[:, 2]]] = True  # two at one place
    return adjacent | adjacent.T


@compiled
def label_regions(effects: Array, critical: float, neighbours: Array) -> tuple[Array, Array, Array]:
    """Pairs join where their effects (coefficients × rows × pairs) are longer than ``critical`` and point alike.

    With one coefficient that means the same sign. A region's mass is its summed length, in units of ``critical``.
    Returns each row's largest mass; and for the last row each pair's region (or -1), and the masses by region.
    """
    rank, n_rows, n_pairs = effects.shape
    largest, squares = np.zeros(n_rows), np.empty(n_pairs, effects.dtype)
    parent = np.empty(n_pairs, np.int32)
    mass = np.zeros(n_pairs)
    for row in range(n_rows):
        parent[:], squares[:] = -1, 0
        for axis in range(rank):
            for pair in range(n_pairs):
                squares[pair] += effects[axis, row, pair] ** 2
        for pair in range(n_pairs):
            if not squares[pair] > critical * critical:
                continue
            parent[pair], mass[pair] = pair, np.sqrt(squares[pair]) / critical
            for side in range(neighbours.shape[1]):
                other = neighbours[pair, side]
                if other < 0 or parent[other] < 0:
                    continue
                agreement = 0.0
                for axis in range(rank):
                    agreement += effects[axis, row, pair] * effects[axis, row, other]
                if agreement <= 0:
                    continue
                while parent[other] != other:  # the newest pair heads a region, and so all on the way to it
                    parent[other], other = pair, parent[other]
                if other != pair:
                    parent[other] = pair
                    mass[pair] += mass[other]
            largest[row] = max(largest[row], mass[pair])
    for pair in range(len(parent) - 1, -1, -1):
        if parent[pair] >= 0:
            parent[pair] = parent[parent[pair]]
    return largest, parent, mass
