"""Where each block of a log lies, so that any day of it can be decoded without the rest."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kinelex.core.arrays import IntArray
from kinelex.core.errors import KinelexError
from kinelex.device import blocks
from kinelex.device.data_blocks import in_order, place_data
from kinelex.device.header import Header
from kinelex.device.timeline import Timeline

Segment = Path | bytes
Note = tuple[int, str, int]  # ms since boot, kind and detail

_MAX_MS = 1 << 42
_BLOCKS_AT_ONCE = 8192


@dataclass(frozen=True)
class Index:
    """Block i of `timeline` is data block `numbers[i]` of the log, in which segment j opens with
    data block `firsts[j]`. `opening` is the first data block."""

    segments: Sequence[Segment]
    digests: Sequence[bytes]
    firsts: IntArray
    header: Header
    timeline: Timeline
    numbers: IntArray
    notes: Sequence[Note]
    opening: bytes
    damaged_bytes: int

    @property
    def refused(self) -> int:
        """The data blocks that are ill formed, or out of order."""
        return int(self.firsts[-1]) - len(self.numbers)

    def holding(self, some: slice) -> range:
        """The segments of these blocks of the timeline."""
        if not len(numbers := self.numbers[some]):
            return range(0)
        first, last = np.searchsorted(self.firsts, numbers[[0, -1]], "right")
        return range(first - 1, last)

    def payloads(self, some: slice) -> list[bytes]:
        found, holding = [], self.holding(some)
        for number in holding:
            content = _content(segment := self.segments[number])
            if hashlib.sha256(content).digest() != self.digests[number]:
                raise KinelexError(f"{segment!s} changed while it was read. Run this again.")
            found += _of_kind(blocks.split_blocks(content), blocks.DATA)
        return [found[at] for at in (self.numbers[some] - self.firsts[holding.start]).tolist()]


def index_log(segments: Sequence[Segment], name: str) -> Index:
    """The segments of one boot, in order. It holds few of them in memory at a time."""
    header = read_header(segments, name)
    digests, firsts, notes, damaged_bytes, opening = [], [0], list[Note](), 0, b""
    waiting: list[bytes] = []
    numbers, places = [], []

    def place_waiting() -> None:
        sound, place = place_data(waiting, header)
        numbers.append(firsts[-1] - len(waiting) + sound)
        places.append(place)
        waiting.clear()

    for content in map(_content, segments):
        part = blocks.split_blocks(content)
        payloads = _of_kind(part, blocks.DATA)
        digests.append(hashlib.sha256(content).digest())
        firsts.append(firsts[-1] + len(payloads))
        notes += filter(None, map(_note, _of_kind(part, blocks.EVENT)))
        damaged_bytes += part.damaged_bytes
        opening = opening or b"".join(payloads[:1])
        waiting += payloads
        if len(waiting) >= _BLOCKS_AT_ONCE:
            place_waiting()
    place_waiting()
    every = np.hstack(places)
    kept = in_order(every)
    timeline, kept_numbers = Timeline(*every[:, kept]), np.concatenate(numbers)[kept]
    return Index(
        segments,
        digests,
        np.array(firsts),
        header,
        timeline,
        kept_numbers,
        notes,
        opening,
        damaged_bytes,
    )


def read_header(segments: Sequence[Segment], name: str) -> Header:
    """The header alone, reading no further than it must."""
    for part in map(blocks.split_blocks, map(_content, segments)):
        if part.newest_version > blocks.VERSION:
            raise KinelexError(f"{name} is from a newer Kinelex. Upgrade Kinelex to read it.")
        for payload in _of_kind(part, blocks.HEADER):
            if header := Header.from_bytes(payload):
                return header
    raise KinelexError(f"{name} is no band's log, or lacks its header. Name a synced session.")


def clock_readings(notes: Sequence[Note], kind: str) -> Iterator[tuple[int, int]]:
    """Each time since boot at which that clock was read, and its Unix time, in ms."""
    return ((at_ms, ms) for at_ms, own, ms in notes if own == kind and _is_time(ms))


def _content(segment: Segment) -> bytes:
    return segment.read_bytes() if isinstance(segment, Path) else segment


def _of_kind(part: blocks.Blocks, kind: int) -> list[bytes]:
    return [payload for own, payload in part.found if own == kind]


def _is_time(value: object) -> bool:
    return isinstance(value, int) and 0 <= value < _MAX_MS


def _note(payload: bytes) -> Note | None:
    try:
        at_ms, kind, detail = json.loads(payload)
    except (ValueError, TypeError, RecursionError):
        return None
    return (at_ms, kind, detail) if _is_time(at_ms) and isinstance(kind, str) else None
