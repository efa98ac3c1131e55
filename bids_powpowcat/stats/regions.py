"""Regions of neighbouring frequency pairs whose statistic passes a threshold."""

import numpy as np

from ..arrays import Array
from ..compilation import compiled


def earlier_neighbours(tested: Array) -> Array:
    """Tested pairs × 2: the position of the pair before each along either frequency, or -1."""
    position = np.full(np.add(tested.shape, 1), -1, np.int32)
    position[1:, 1:][tested] = np.arange(tested.sum())
    return np.stack([position[:-1, 1:][tested], position[1:, :-1][tested]], axis=1)


@compiled
def label_regions(scores: Array, neighbours: Array) -> tuple[Array, Array, Array]:
    """Pairs join where their scores are beyond ±1 on the same side. A region's mass is its summed absolute score.

    Returns each row's largest mass; and for the last row each pair's region (or -1), and the masses by region.
    """
    largest = np.zeros(len(scores))
    parent = np.empty(scores.shape[1], np.int32)
    mass = np.zeros(scores.shape[1])
    for row in range(len(scores)):
        line = scores[row]
        parent[:] = -1
        for pair in range(len(line)):
            if not abs(line[pair]) > 1:
                continue
            parent[pair], mass[pair] = pair, abs(line[pair])
            for side in range(2):
                other = neighbours[pair, side]
                if other < 0 or parent[other] < 0 or (line[other] > 0) != (line[pair] > 0):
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
