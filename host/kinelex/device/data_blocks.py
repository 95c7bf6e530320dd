"""The numbers that open each data block and each of its sections. See docs/log-format.md.

A week has thousands of blocks, so all are read in step, as arrays.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.contract.streams import StreamSpec
from kinelex.core.arrays import BoolArray, IntArray
from kinelex.device.timeline import Timeline

_MAX_BLOCK_ROWS = 1 << 13
_MAX_NUMBER_BYTES = 6


@dataclass(frozen=True)
class Sections:
    """One stream's part of each block."""

    first_row: IntArray
    rows: IntArray
    content: list[bytes]

    def __getitem__(self, blocks: slice) -> "Sections":
        return Sections(self.first_row[blocks], self.rows[blocks], self.content[blocks])


class Cursors:
    """A place in each payload. One that is read past its end, or is ill formed, is not done."""

    def __init__(self, payloads: Sequence[bytes]) -> None:
        sizes = np.array([len(payload) for payload in payloads], np.int64)
        self._end = np.cumsum(sizes)
        self.at = self._end - sizes
        self.data = b"".join(payloads) + b"\0"
        self._is_sound = np.ones(len(sizes), bool)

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
        self._is_sound &= ~goes_on
        return values

    @property
    def is_done(self) -> BoolArray:
        return self._is_sound & (self.at == self._end)


def parse_data(
    payloads: Sequence[bytes], streams: Sequence[StreamSpec]
) -> tuple[Timeline, list[Sections]]:
    """The blocks that are well formed and move on from the one before, and each stream's part."""
    cursors = Cursors(payloads)
    sound, blocks, parts = _scan(cursors, streams)
    kept = sound[in_order(blocks[:, sound])]
    return Timeline(*blocks[:, kept]), [_sections(cursors.data, *part[:, kept]) for part in parts]


def place_data(
    payloads: Sequence[bytes], streams: Sequence[StreamSpec]
) -> tuple[IntArray, IntArray]:
    """The numbers of the well formed blocks, and for those the four rows of a Timeline."""
    sound, blocks, _ = _scan(Cursors(payloads), streams)
    return sound, blocks[:, sound]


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


def _scan(
    cursors: Cursors, streams: Sequence[StreamSpec]
) -> tuple[IntArray, IntArray, list[IntArray]]:
    run, end_frame, frames, end_ms = (cursors.number() for _ in range(4))
    is_sound = frames <= end_frame
    parts = []
    for stream in streams:
        lag, rows, size = (cursors.number() for _ in range(3))
        first_row = -(-end_frame // stream.hop) - lag - rows
        is_sound &= (first_row >= 0) & (rows <= _MAX_BLOCK_ROWS)
        parts.append(np.array([first_row, rows, cursors.at, cursors.at + size]))
        cursors.at = cursors.at + size
    blocks = np.array([run, end_frame - frames, end_frame, end_ms])
    return np.flatnonzero(is_sound & cursors.is_done), blocks, parts


def _sections(
    data: bytes, first_row: IntArray, rows: IntArray, starts: IntArray, stops: IntArray
) -> Sections:
    places = zip(starts.tolist(), stops.tolist(), strict=True)
    return Sections(first_row, rows, [data[start:stop] for start, stop in places])
