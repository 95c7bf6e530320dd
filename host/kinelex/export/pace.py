"""How fast a band's log grows in the heaviest wear. The band holds itself to it where it can."""

from collections.abc import Sequence
from dataclasses import dataclass

from kinelex.contract.streams import Column, StreamSpec
from kinelex.dsp.resample import RATE_HZ

_FLUSH_S = 100
_HEAD_BYTES = 19  # a block's frame, checksum and times
_LAGS_BYTES = 0.5  # for each stream
# Of its bits, what a `rice` column takes with tremor or walking all day: tools/bench log_size.
_RICE_SHARE = 0.649
_CREDIT_BYTES = 24_000  # half of it is about six hours of unbroken tremor


@dataclass(frozen=True)
class Pace:
    """A log stays within `credit_bytes` of its pace by leaving out `optional` columns."""

    bytes_per_s: float
    block_bytes: float
    optional_bytes_per_s: float

    @property
    def credit_bytes(self) -> int:
        return _CREDIT_BYTES if self.optional_bytes_per_s else 0

    def lasts_s(self, room_bytes: float) -> float:
        """A small room is full before the optional columns can have spent the credit."""
        with_all_s = room_bytes / (self.bytes_per_s + self.optional_bytes_per_s)
        return max(with_all_s, (room_bytes - self.credit_bytes) / self.bytes_per_s)


def pace_of(streams: Sequence[StreamSpec], block_frames: int) -> Pace:
    """Of the streams' columns that are logged only at times, the largest set counts as always."""
    always, at_times = 0.0, [0.0]
    for stream in streams:
        needed = [column for column in stream.columns if not column.optional]
        always += sum(_bits(column) for column in needed if not column.when) / stream.hop
        at_times.append(sum(_bits(column) for column in needed if column.when) / stream.hop)
    block_s = min(_FLUSH_S, block_frames / RATE_HZ)
    block_bytes = (always + max(at_times)) / 8 * RATE_HZ * block_s
    block_bytes += _HEAD_BYTES + _LAGS_BYTES * len(streams)
    optional = sum(_bits(c) / one.hop for one in streams for c in one.columns if c.optional)
    return Pace(block_bytes / block_s, block_bytes, optional / 8 * RATE_HZ)


def _bits(column: Column) -> float:
    return column.bits * (_RICE_SHARE if column.rice else 1)
