"""A copy of the samples and of the log's blocks, for a viewer. See docs/serial-protocol.md."""

import struct
from binascii import b2a_base64

from micropython import const

_SAMPLES = const(1)
_BLOCK = const(2)
_BYTES = const(3072)
_PIECE_BYTES = const(192)
_REPLY_BYTES = const(1152)
_FORGOTTEN_MS = const(5000)


class Tap:
    """It takes no memory until a viewer asks. What a slow one leaves no room for is not copied."""

    def __init__(self) -> None:
        self._kept: memoryview | None = None
        self._offset = self._size = self._asked_ms = 0

    def is_open(self, now_ms: int) -> bool:
        if self._kept and now_ms - self._asked_ms > _FORGOTTEN_MS:
            self._kept = None
        return self._kept is not None

    def put_samples(self, head: tuple[int, int, int, bool], frames: bytearray) -> None:
        """The time of their reading, the raw frames since boot, the run, and if none are left."""
        self._put(_SAMPLES, struct.pack("<qqIB", *head), frames)

    def put_block(self, block: bytearray) -> None:
        self._put(_BLOCK, b"", block)

    def _put(self, kind: int, head: bytes, body: "bytearray | memoryview") -> None:
        at = self._size + 3
        end = at + len(head) + len(body)
        if self._kept and end <= _BYTES:
            struct.pack_into("<BH", self._kept, self._size, kind, end - at)
            self._kept[at : at + len(head)] = head
            self._kept[end - len(body) : end] = body
            self._size = end

    def answer(self, reply: bytearray, offset: int, now_ms: int) -> None:
        """Forget what lies before `offset`, and give what follows. Any other offset starts anew."""
        taken = offset - self._offset
        if self._kept is None or not 0 <= taken <= self._size:
            self._kept = self._kept or memoryview(bytearray(_BYTES))
            self._offset += self._size + 1
            self._size = taken = 0
        kept = self._kept
        self._offset += taken
        self._size -= taken
        kept[: self._size] = kept[taken : taken + self._size]
        self._asked_ms = now_ms
        reply.extend(b'[%d,%d,"' % (self._offset, now_ms))
        for at in range(0, min(self._size, _REPLY_BYTES), _PIECE_BYTES):
            reply.extend(b2a_base64(kept[at : min(at + _PIECE_BYTES, self._size)], newline=False))  # type: ignore[arg-type]
        reply.extend(b'"]')
