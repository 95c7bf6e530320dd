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
    credit_bytes: int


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
    can_spare = any(column.optional for stream in streams for column in stream.columns)
    return Pace(block_bytes / block_s, block_bytes, _CREDIT_BYTES if can_spare else 0)


def _bits(column: Column) -> float:
    return column.bits * (_RICE_SHARE if column.rice else 1)
