"""A cursor in each of many strings of bits. Blocks stand alone, so all are read in step."""

from functools import cached_property

import numpy as np

from kinelex.core.arrays import BoolArray, IntArray

_NUMBER_BITS = 24


def spread(firsts: IntArray, counts: IntArray, step: int = 1) -> IntArray:
    """All the ranges that start at `firsts`, in a row."""
    places = (firsts - step * (counts.cumsum() - counts)).repeat(counts)
    places += np.arange(0, step * len(places), step)
    return places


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

    def skip_rice(self, counts: IntArray, low_bits: int | IntArray) -> None:
        self._pass_unary(counts)
        self.at += low_bits * counts

    def unary(self, counts: IntArray) -> IntArray:
        start, has_any = self.at, counts > 0
        ends = self._ones.take(spread(self._pass_unary(counts), counts), mode="clip")
        codes = ends - 1
        codes[1:] -= ends[:-1]
        firsts = (counts.cumsum() - counts)[has_any]
        codes[firsts] = ends[firsts] - start[has_any]
        return codes

    def rice(self, counts: IntArray, low_bits: IntArray) -> IntArray:
        """The high parts of all its codes in unary, and then all their low bits."""
        codes = self.unary(counts)
        if (sizes := low_bits * counts).any():
            widths = low_bits.repeat(counts)
            places = (self.at - sizes.cumsum() + sizes).repeat(counts) + widths.cumsum() - widths
            codes <<= widths
            codes |= self.peek(places, widths)
            self.at += sizes
        return codes

    def _pass_unary(self, counts: IntArray) -> IntArray:
        """Returns how many ones lay before each cursor."""
        in_byte = np.bitwise_count(self.peek(self.at & ~7, self.at & 7))
        before = self._ones_before.take(self.at >> 3, mode="clip") + in_byte
        self.at = np.where(counts, self._ones.take(before + counts - 1, mode="clip") + 1, self.at)
        return before

    @cached_property
    def _ones(self) -> IntArray:
        """Their places. The last byte gives a cursor that runs off the end somewhere to stop."""
        bits = np.unpackbits(np.frombuffer(self._data + b"\xff", np.uint8))
        return np.flatnonzero(bits.view(bool))

    @cached_property
    def _ones_before(self) -> IntArray:
        """For each byte."""
        return np.bitwise_count(np.frombuffer(b"\0" + self._data, np.uint8)).cumsum(dtype=np.int64)
