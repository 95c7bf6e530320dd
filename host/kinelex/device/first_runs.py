"""The `runs` columns of a log of version 1. See docs/log-format.md."""

import numpy as np

from kinelex.core.arrays import IntArray
from kinelex.device.bits import Bits

_MAX_SUCCESSORS = 3
_MAX_LENGTH_BITS = 14
_LEADING_ONES = np.array([0, 0, 0, 0, 1, 1, 2, 3])
_LEADING_ZEROS = _MAX_LENGTH_BITS - np.frexp(np.arange(1 << _MAX_LENGTH_BITS))[1]


def read_runs(reader: Bits, counts: IntArray, bits: int) -> IntArray:
    ends = np.cumsum(counts)
    # Each run adds its step from the last symbol at its first row; a running sum fills the rest.
    steps = np.zeros(int(counts.sum()) + 1, np.uint8)
    successors = np.zeros((len(counts) << bits) * _MAX_SUCCESSORS, np.uint8)
    known = np.zeros(len(counts) << bits, np.uint8)
    section = np.flatnonzero(counts)
    at, left, previous = reader.at[section], counts[section], np.zeros(len(section), np.int64)
    while len(section):
        context = (section << bits) + previous
        count = known[context].astype(np.int64)
        rank = np.minimum(_LEADING_ONES[reader.peek(at, _MAX_SUCCESSORS)], count)
        is_new = rank == count
        place = context * _MAX_SUCCESSORS + np.minimum(rank, _MAX_SUCCESSORS - 1)
        symbol = np.where(is_new, reader.peek(at + rank, bits), successors[place])
        ahead = place - (~is_new & (rank > 0))
        successors[place] = successors[ahead]
        successors[ahead] = symbol
        known[context] = np.minimum(count + is_new, _MAX_SUCCESSORS)
        at = at + rank + np.where(is_new, bits, 1)

        zeros = _LEADING_ZEROS[reader.peek(at, _MAX_LENGTH_BITS)].astype(np.int64)
        length = reader.peek(at + zeros, zeros + 1)
        at = at + 2 * zeros + 1
        is_wrong = (length < 1) | (length > left) | (at > reader.end[section])
        reader.is_sound[section[is_wrong]] = False
        steps[ends[section] - left] += (symbol - previous).astype(np.uint8)
        left, previous = np.where(is_wrong, 0, left - length), symbol
        if (is_done := left == 0).any():
            reader.at[section[is_done]] = at[is_done]
            steps[ends[section[is_done]]] -= symbol[is_done].astype(np.uint8)
            section, at, left, previous = (a[~is_done] for a in (section, at, left, previous))
    return np.cumsum(steps[:-1], dtype=np.uint8)
