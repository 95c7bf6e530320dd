"""The framing of a band's log. See docs/log-format.md."""

import struct
import zlib
from dataclasses import dataclass, field

VERSION = 2
HEADER, DATA, EVENT = 1, 2, 3
SEGMENT_BYTES = 65_432  # at the most, as in firmware/band/log.py

_MAGIC = b"KL"
_HEAD = struct.Struct("<2sBH")
_CRC_BYTES = 4


@dataclass
class Blocks:
    """The sound blocks of a log as (kind, payload), and what was not sound."""

    found: list[tuple[int, bytes]] = field(default_factory=list)
    damaged_bytes: int = 0
    newest_version: int = 1


def pack_block(kind: int, payload: bytes) -> bytes:
    body = _HEAD.pack(_MAGIC, VERSION << 4 | kind, len(payload)) + payload
    return body + zlib.crc32(body).to_bytes(_CRC_BYTES, "little")


def split_blocks(log: bytes) -> Blocks:
    """Takes any bytes. After damage it goes on at the next block whose checksum holds."""
    blocks, at, sound_bytes = Blocks(), log.find(_MAGIC), 0
    view = memoryview(log)
    while 0 <= at <= len(log) - _HEAD.size - _CRC_BYTES:
        _, tag, size = _HEAD.unpack_from(log, at)
        end = at + _HEAD.size + size
        stored = log[end : end + _CRC_BYTES]
        if len(stored) == _CRC_BYTES and zlib.crc32(view[at:end]) == int.from_bytes(
            stored, "little"
        ):
            blocks.found.append((tag & 15, log[at + _HEAD.size : end]))
            blocks.newest_version = max(blocks.newest_version, tag >> 4)
            sound_bytes += end + _CRC_BYTES - at
            at = log.find(_MAGIC, end + _CRC_BYTES)
        else:
            at = log.find(_MAGIC, at + 1)
    blocks.damaged_bytes = len(log) - sound_bytes
    return blocks
