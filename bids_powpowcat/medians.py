"""Medians of many rows, several times as fast as NumPy's."""

import numpy as np

from .arrays import Array
from .compilation import compiled


def medians_along(values: Array, axis: int = -1) -> Array:
    """Of floats. A row is either all NaN or has none."""
    moved = np.moveaxis(values, axis, -1)
    return _row_medians(np.ascontiguousarray(moved).reshape(-1, moved.shape[-1])).reshape(moved.shape[:-1])


@compiled
def _row_medians(rows: Array) -> Array:
    """Quickselect that writes each value to both sides and advances one, since a branch there is a coin toss."""
    count = rows.shape[1]
    medians, room = np.empty(len(rows), rows.dtype), np.empty((3, count + 1), rows.dtype)
    for row in range(len(rows)):
        size, wanted, holder = count, count // 2, 0
        room[holder, :count] = rows[row]
        below = room[holder, 0]
        while True:
            values, lower, higher = room[holder, :size], room[(holder + 1) % 3], room[(holder + 2) % 3]
            first, middle, last = values[0], values[size // 2], values[-1]
            pivot = max(min(first, middle), min(max(first, middle), last))
            n_lower = n_higher = np.uint64(0)  # unsigned indices need no check for counting from the end
            for value in values:
                lower[n_lower] = higher[n_higher] = value
                n_lower += np.uint64(value < pivot)
                n_higher += np.uint64(value > pivot)
            if wanted < int(n_lower):
                size, holder = np.int64(n_lower), (holder + 1) % 3
            elif wanted >= size - np.int64(n_higher):
                wanted -= size - np.int64(n_higher)
                size, holder, below = np.int64(n_higher), (holder + 2) % 3, pivot
            else:
                break
        if count % 2 or wanted > int(n_lower):
            below = pivot
        elif n_lower:
            below = lower[:n_lower].max()
        medians[row] = pivot if below == pivot else (below + pivot) / 2
    return medians
