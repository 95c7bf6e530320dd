"""Array type names, runs of True, and sums over stretches."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


def true_spans(mask: BoolArray) -> IntArray:
    """Start and stop index of each stretch of True, shape (n, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def sums_between(values: NDArray[Any], bounds: IntArray) -> FloatArray:
    """The sum of the values from each of these rising indices up to the next."""
    return np.diff(np.append(0, np.cumsum(values, dtype=float))[bounds])
