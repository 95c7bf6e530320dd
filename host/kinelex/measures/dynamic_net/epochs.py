"""Between rows of one second and rows of several."""

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.stream import Stream


def epoch_means(rows: FloatArray, length: int) -> FloatArray:
    """The mean of each `length` rows of one run. The last epoch takes what is left."""
    if not len(rows):
        return rows
    firsts = np.arange(0, len(rows), length)
    return np.add.reduceat(rows, firsts) / np.diff(firsts, append=len(rows))[:, None]


def epoch_at(epochs: Stream, time_s: FloatArray) -> IntArray:
    """The row that holds each time, or else the last before it. There must be a row."""
    return np.maximum(np.searchsorted(epochs.time_s, time_s, "right") - 1, 0)
