"""Checksummed ASCII lines over the REPL's serial port. See docs/serial-protocol.md."""

import gc
import select
import sys
from binascii import crc32

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

PROTOCOL = const(1)
_MAX_LINE_BYTES = const(120)
_REPLY_BYTES = const(1568)  # room for the longest, which then need not grow
_CR = const(13)
_LF = const(10)
_CTRL_C = const(3)
_REQUEST_START = const(63)  # "?"
_KNOCK = const(22)  # SYN, which a REPL ignores
_KNOCKS = const(4)  # in a row, which noise does not make


class Link:
    """Sends nothing unasked: a write to a port that nobody reads can stall the band."""

    def __init__(self, answer: "Callable[[list[str], bytearray], None]") -> None:
        self._answer = answer
        self._poller = select.poll()
        self._poller.register(sys.stdin, select.POLLIN)
        self._byte = bytearray(1)
        self._line = bytearray(_MAX_LINE_BYTES)
        self._line[:] = b""  # it keeps its room, so it never moves
        self._escape = self._knocks = 0
        self._has_heard = False
        self.wants_repl = False

    def serve(self, wait_ms: int) -> bool:
        """Read what has come, and answer at most one request. True if a host was heard."""
        for _ in self._poller.ipoll(wait_ms):
            break
        else:
            return False
        self._has_heard = False
        for received in range(_MAX_LINE_BYTES):
            if received and not self._has_input():
                break
            # One byte at a time: a longer read would block until it is complete.
            sys.stdin.buffer.readinto(self._byte)  # type: ignore[attr-defined, unused-ignore]
            if self._take(self._byte[0]):
                break
        return self._has_heard

    def _has_input(self) -> bool:
        for _ in self._poller.ipoll(0):
            return True
        return False

    def _take(self, byte: int) -> bool:
        """True when the byte completes something."""
        self._knocks = self._knocks + 1 if byte == _KNOCK else 0
        if self._knocks >= _KNOCKS:
            self._has_heard = True
        # CR, Ctrl-C, CR is how mpremote knocks. A stray Ctrl-C alone must not stop a recording.
        if byte == _CR:
            self.wants_repl = self._escape == 2
            self._escape = 1
            return self.wants_repl
        self._escape = 2 if byte == _CTRL_C and self._escape else 0
        if byte == _LF:
            self._reply()
            return True
        if byte == _REQUEST_START:
            self._line[:] = b""
        elif byte >= 32 and len(self._line) < _MAX_LINE_BYTES:
            self._line.append(byte)
        return False

    def _reply(self) -> None:
        if len(self._line) < 10:  # noise is not worth a collection
            self._line[:] = b""
            return
        gc.collect()  # so that what the request keeps does not split the free heap
        line = bytes(self._line)
        self._line[:] = b""
        body = line[:-9]
        if line[-9:] != b" %08x" % crc32(body):
            return
        self._has_heard = True
        tag = body.split(b" ")[0]
        reply = bytearray(_REPLY_BYTES)
        reply[:] = b"\n@" + tag + b" ok "
        try:
            self._answer(body.decode().split(" ")[1:], reply)
        except Exception as error:
            reply[:] = b"\n@" + tag + b" error " + repr(error).encode()
        reply.extend(b" %08x\n" % crc32(memoryview(reply)[2:]))
        # One write: where the host has stopped reading, each one stalls for up to 500 ms.
        sys.stdout.buffer.write(reply)
