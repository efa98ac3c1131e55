"""The array type used in annotations, and the one question that all users of arrays with gaps ask."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def complete_rows(values: Array) -> Array:
    """Along the first axis, which hold no NaN."""
    return np.asarray(~np.isnan(values.reshape(len(values), -1)).any(axis=1))
