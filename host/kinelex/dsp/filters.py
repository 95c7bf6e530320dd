"""Causal filters and windows that carry their state from chunk to chunk."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kinelex.core.arrays import FloatArray
from kinelex.dsp.recursion import recursion_of


def joined(*pieces: FloatArray) -> FloatArray:
    """Pieces of (n, channels) end to end, lying channel by channel in memory as frames do."""
    out = np.empty((sum(map(len, pieces)), pieces[0].shape[1]), order="F")
    return np.concatenate(pieces, out=out)


class SteadyFilter:
    """Biquads on each column's change since its first sample, so gravity does not ring.

    For a filter that blocks DC this is its steady state. The band does the same.
    """

    def __init__(self, sos: FloatArray) -> None:
        self._recursion = recursion_of(sos)
        self._first: FloatArray | None = None
        self._state: FloatArray = np.empty(0)

    def __call__(self, values: FloatArray) -> FloatArray:
        if not len(values):
            return values
        if self._first is None:
            self._first = values[0].copy()
            self._state = np.zeros((values.shape[1], self._recursion.order))
        filtered, self._state = self._recursion.run(values.T, self._first, self._state)
        return filtered.T


class Windows:
    """Cuts a stream of (n, channels) pieces into windows, shape (count, channels, length)."""

    def __init__(self, length: int, step: int) -> None:
        if not 0 < step <= length:
            raise ValueError("the step must be positive and no longer than the window")
        self._length, self._step = length, step
        self._rest: FloatArray | None = None

    def __call__(self, values: FloatArray) -> FloatArray:
        if self._rest is not None:
            values = joined(self._rest, values)
        if len(values) < self._length:
            self._rest = values
            return np.empty((0, values.shape[1], self._length))
        windows = sliding_window_view(values, self._length, axis=0)[:: self._step]
        self._rest = values[len(windows) * self._step :].copy()
        return windows
