"""A cursor in each of many strings of bits. Blocks stand alone, so all are read in step."""

from functools import cached_property

import numpy as np

from kinelex.core.arrays import BoolArray, IntArray

_NUMBER_BITS = 24


def spread(firsts: IntArray, counts: IntArray, step: int | IntArray = 1) -> IntArray:
    """All the ranges that start at `firsts`, in a row."""
    before = np.cumsum(counts) - counts
    places = np.arange(counts.sum())
    if isinstance(step, np.ndarray):
        return np.repeat(firsts - step * before, counts) + np.repeat(step, counts) * places
    return np.repeat(firsts - step * before, counts) + (places if step == 1 else step * places)


class Bits:
    """Takes any bytes. A cursor that leaves its string reads nonsense, and is not done."""

    def __init__(self, data: bytes, first_bytes: IntArray, end_bytes: IntArray) -> None:
        self._data = data + bytes(4)
        self._words = np.ndarray(len(data) + 1, ">u4", self._data, strides=1).astype(np.uint32)
        self.move_to(first_bytes, end_bytes)

    def move_to(self, first_bytes: IntArray, end_bytes: IntArray) -> None:
        self.at, self.end = 8 * first_bytes, 8 * end_bytes
        self.is_sound = np.ones(len(self.at), bool)

    @property
    def is_done(self) -> BoolArray:
        return self.is_sound & (self.at <= self.end) & (self.end - self.at < 8)

    def peek(self, at: IntArray, bits: int | IntArray) -> IntArray:
        """Of 25 bits at the most."""
        return (self._words.take(at >> 3, mode="clip") >> (32 - bits - (at & 7))) & (
            (1 << bits) - 1
        )

    def read(self, bits: IntArray) -> IntArray:
        """One code of each."""
        codes = self.peek(self.at, bits)
        self.at = self.at + bits
        return codes

    def plain(self, counts: IntArray, bits: int) -> IntArray:
        codes = self.peek(spread(self.at, counts, bits), bits)
        self.at = self.at + bits * counts
        return codes

    def number(self, is_there: BoolArray | bool = True) -> IntArray:
        """In Elias gamma code, less one. It is 0 where it is not there."""
        zeros = (_NUMBER_BITS - np.frexp(self.peek(self.at, _NUMBER_BITS))[1]) * is_there
        self.is_sound &= zeros < _NUMBER_BITS
        self.at = self.at + zeros
        return np.maximum(self.read((zeros.astype(np.int64) + 1) * is_there) - 1, 0)

    def skip_rice(self, counts: IntArray, low_bits: IntArray) -> None:
        last = np.searchsorted(self._ones, self.at) + counts - 1
        self.at = np.where(counts, self._ones.take(last, mode="clip") + 1, self.at)
        self.at += low_bits * counts

    def rice(self, counts: IntArray, low_bits: IntArray) -> IntArray:
        """The high parts of all its codes in unary, and then all their low bits."""
        start, has_any = self.at, counts > 0
        self.skip_rice(counts, low_bits)
        ends = self._ones.take(spread(np.searchsorted(self._ones, start), counts), mode="clip")
        codes = np.diff(ends, prepend=0) - 1
        firsts = (np.cumsum(counts) - counts)[has_any]
        codes[firsts] = ends[firsts] - start[has_any]
        if low_bits.any():
            widths = np.repeat(low_bits, counts)
            lows = self.peek(spread(self.at - low_bits * counts, counts, low_bits), widths)
            codes = codes << widths | lows
        return codes

    @cached_property
    def _ones(self) -> IntArray:
        # The last byte gives a cursor that runs off the end somewhere to stop.
        bits = np.unpackbits(np.frombuffer(self._data + b"\xff", np.uint8))
        return np.flatnonzero(bits.view(bool))
