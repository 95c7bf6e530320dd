"""The numbers that open each data block, and the rows that follow. See docs/log-format.md.

A week has thousands of blocks, so they are read in step, as arrays.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import BoolArray, IntArray
from kinelex.device.bits import Bits
from kinelex.device.columns import Values, unpack_columns
from kinelex.device.header import Header
from kinelex.dsp.resample import RATE_HZ

_MAX_BLOCK_ROWS = 1 << 13
_MAX_NUMBER_BYTES = 6
_MAX_MS = 1 << 42
_BLOCKS_AT_ONCE = 2048


@dataclass(frozen=True)
class Unpacked:
    """One stream: the values of all blocks in a row, and each block's place among the rows."""

    values: Values
    first_row: IntArray
    rows: IntArray
    is_sound: BoolArray

    @staticmethod
    def join(parts: Sequence["Unpacked"]) -> "Unpacked":
        if len(parts) == 1:
            return parts[0]
        return Unpacked(
            {name: np.hstack([part.values[name] for part in parts]) for name in parts[0].values},
            np.hstack([part.first_row for part in parts]),
            np.hstack([part.rows for part in parts]),
            np.hstack([part.is_sound for part in parts]),
        )


class Cursors:
    """A place in each payload. One that is read past its end, or is ill formed, is not done."""

    def __init__(self, payloads: Sequence[bytes]) -> None:
        sizes = np.array([len(payload) for payload in payloads], np.int64)
        self.end = np.cumsum(sizes)
        self.at = self.end - sizes
        self.data = b"".join(payloads) + b"\0"
        self.is_sound = np.ones(len(sizes), bool)

    def number(self) -> IntArray:
        """The next LEB128 number of each."""
        data = np.frombuffer(self.data, np.uint8)
        values, goes_on = np.zeros_like(self.at), np.ones(len(self.at), bool)
        for place in range(_MAX_NUMBER_BYTES):
            byte = data.take(self.at, mode="clip").astype(np.int64) * goes_on
            values |= (byte & 127) << 7 * place
            self.at = self.at + goes_on
            if not (goes_on := byte > 127).any():
                break
        self.is_sound &= ~goes_on
        return values

    @property
    def is_done(self) -> BoolArray:
        return self.is_sound & (self.at == self.end)


def place_data(payloads: Sequence[bytes], header: Header) -> tuple[IntArray, IntArray]:
    """The numbers of the well formed blocks, and for those the four rows of a Timeline."""
    heads = _Heads(payloads, header)
    return np.flatnonzero(heads.is_sound), heads.places[:, heads.is_sound]


def in_order(blocks: IntArray) -> IntArray:
    """The numbers of those that move on from the one before."""
    run, first_frame, end_frame = blocks[:3]
    steps = np.diff(run)
    if ((steps > 0) | (steps == 0) & (first_frame[1:] >= end_frame[:-1])).all():
        return np.arange(len(run))
    kept, reached = [], (0, 0)
    for index, (number, first, end) in enumerate(blocks[:3].T.tolist()):
        if (number, first) >= reached:
            kept.append(index)
            reached = (number, end)
    return np.array(kept)


def unpack_data(
    payloads: Sequence[bytes], header: Header, names: Collection[str]
) -> dict[str, Unpacked]:
    """These streams, from blocks that `place_data` has found well formed."""
    parts = [
        _Heads(payloads[first : first + _BLOCKS_AT_ONCE], header).unpack(names)
        for first in range(0, max(len(payloads), 1), _BLOCKS_AT_ONCE)
    ]
    return {name: Unpacked.join([part.pop(name) for part in parts]) for name in list(parts[0])}


def _unfolded(number: IntArray) -> IntArray:
    """0, 1, 2, 3 and so on stand for 0, -1, 1, -2."""
    return (number >> 1) ^ -(number & 1)


class _Heads:
    """In version 1 each stream has a section of whole bytes. Since then they share one."""

    def __init__(self, payloads: Sequence[bytes], header: Header) -> None:
        cursors = Cursors(payloads)
        run, end_frame, frames, end_ms = (cursors.number() for _ in range(4))
        if header.version > 1:
            end_ms = _unfolded(end_ms) + 1000 // RATE_HZ * end_frame
        self.places = np.array([run, end_frame - frames, end_frame, end_ms])
        self._header = header
        self._reader = reader = Bits(cursors.data, cursors.at, cursors.end)
        self._sections: list[tuple[IntArray, IntArray]] = []
        self._rows: list[tuple[IntArray, IntArray]] = []
        self.is_sound = (frames <= end_frame) & (end_ms >= 0) & (end_ms < _MAX_MS)
        for stream in header.streams:
            due_before, due = -(-self.places[1:3] // stream.hop)
            if header.version == 1:
                lag, rows, size = (cursors.number() for _ in range(3))
                self._sections.append((cursors.at, cursors.at + size))
                cursors.at = cursors.at + size
            else:
                lag = _unfolded(reader.number()) + 1
                rows = due - due_before - _unfolded(reader.number())
            self._rows.append((due - lag - rows, rows))
            self.is_sound &= (
                (lag >= 0) & (rows >= 0) & (rows <= np.minimum(due - lag, _MAX_BLOCK_ROWS))
            )
        if header.version == 1:
            self.is_sound &= cursors.is_done
        else:
            reader.at = (reader.at + 7) // 8 * 8
            self.is_sound &= cursors.is_sound & reader.is_sound & (reader.at <= reader.end)

    def unpack(self, names: Collection[str]) -> dict[str, Unpacked]:
        reader, values, verdicts = self._reader, {}, {}
        for number, stream in enumerate(self._header.streams):
            if self._sections:
                if stream.name not in names:
                    continue
                reader.move_to(*self._sections[number])
            rows = self._rows[number][1]
            values[number] = unpack_columns(reader, rows, stream.columns, stream.name in names)
            verdicts[number] = reader.is_done
        return {
            stream.name: Unpacked(
                values[number],
                *self._rows[number],
                verdicts[number] if self._sections else reader.is_done,
            )
            for number, stream in enumerate(self._header.streams)
            if stream.name in names
        }
