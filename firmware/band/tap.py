"""A copy of the samples and of the log's blocks, for a viewer. See docs/serial-protocol.md."""

import struct
from binascii import b2a_base64

from micropython import const

SAMPLES = const(1)
BLOCK = const(2)
_BYTES = const(3072)
_PIECE_BYTES = const(192)
_REPLY_BYTES = const(1152)
_FORGOTTEN_MS = const(5000)


class Tap:
    """It takes no memory until a viewer asks. What a slow one leaves no room for is not copied."""

    def __init__(self) -> None:
        self.kept: memoryview | None = None
        self._offset = self._size = self._asked_ms = 0

    def is_open(self, now_ms: int) -> bool:
        if self.kept and now_ms - self._asked_ms > _FORGOTTEN_MS:
            self.kept = None
        return self.kept is not None

    def put(self, kind: int, head: bytes, body: "bytearray | memoryview") -> None:
        at = self._size + 3
        end = at + len(head) + len(body)
        if self.kept and end <= _BYTES:
            struct.pack_into("<BH", self.kept, self._size, kind, end - at)
            self.kept[at : at + len(head)] = head
            self.kept[end - len(body) : end] = body
            self._size = end

    def answer(self, reply: bytearray, offset: int, now_ms: int) -> None:
        """Forget what lies before `offset`, and give what follows. Any other offset starts anew."""
        taken = offset - self._offset
        if self.kept is None or not 0 <= taken <= self._size:
            self.kept = self.kept or memoryview(bytearray(_BYTES))
            self._offset += self._size + 1
            self._size = taken = 0
        kept = self.kept
        self._offset += taken
        self._size -= taken
        kept[: self._size] = kept[taken : taken + self._size]
        self._asked_ms = now_ms
        reply.extend(b'[%d,%d,"' % (self._offset, now_ms))
        for at in range(0, min(self._size, _REPLY_BYTES), _PIECE_BYTES):
            reply.extend(b2a_base64(kept[at : min(at + _PIECE_BYTES, self._size)], newline=False))  # type: ignore[arg-type]
        reply.extend(b'"]')
