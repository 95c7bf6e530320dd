"""The append-only log: checksummed blocks in numbered segment files. See docs/log-format.md."""

import gc
import json
import os
import struct
from binascii import crc32

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

FOLDER = "/log" if "log" in os.listdir("/") else "log"  # it may be a disk of its own
HEADER_FILE = "header.json"
_HEADER = const(0x21)  # the high four bits of a block's kind are the format's version
_DATA = const(0x22)
_EVENT = const(0x23)
_SEGMENT_BYTES = const(65_432)  # what littlefs puts in 16 blocks, beside its pointers
_POINTER_BYTES = const(104)
_ENTRY_BYTES = const(256)  # a file's share of its folder's blocks
# Left free for the filesystem's own copying, and for the events of a band that has stopped.
_RESERVE_BYTES = const(24_576)


def segments() -> "Iterator[tuple[str, int]]":
    """Name and size of each segment, in no order. A list of them all could fill the heap.

    Read it to its end. Left open, the collector may close it inside a littlefs call: a crash.
    """
    for entry in os.ilistdir(FOLDER):
        if len(entry[0]) == 17 and entry[0].endswith(".klx") and entry[0][7:13].isdigit():
            yield entry[0], entry[-1]  # type: ignore[misc, unused-ignore]


class Log:
    """The newest segment is never freed, so its number carries the count across boots.

    No method raises for a full or failing flash: `room_bytes` drops to 0 instead.
    """

    def __init__(self) -> None:
        if FOLDER == "log" and FOLDER not in os.listdir():
            os.mkdir(FOLDER)
        self.name, size = max(segments(), default=("000000-000000.klx", -1))
        self._number = int(self.name[7:13])
        self.boot = self._number + 1
        self._anchor: tuple[int, int] | None = None
        self._file: Any = None
        previous = self.name
        self._open_next(2)
        if size == 0 and self._file:
            os.remove(FOLDER + "/" + previous)

    def data(self, payload: bytearray) -> None:
        self._append(_DATA, payload)

    def event(self, at_ms: int, kind: str, detail: object = "") -> None:
        self._append(_EVENT, json.dumps([at_ms, kind, detail]).encode())

    def anchor(self, at_ms: int, utc_ms: int) -> None:
        """Tie the band's time to UTC. Later segments repeat it, so each can be dated alone."""
        self.event(at_ms, "clock", utc_ms)
        self._anchor = (at_ms, utc_ms)
        self.flush()

    def utc_ms(self, at_ms: int) -> int | None:
        return self._anchor[1] + at_ms - self._anchor[0] if self._anchor else None

    def flush(self) -> None:
        try:
            if self._file:
                self._file.flush()
        except OSError:
            self._fail()

    def seal(self) -> None:
        """Make all that is logged so far ready to download."""
        if self._size or not self._file:
            self._open_next(2)

    def measure_room(self) -> None:
        """Slow on littlefs, which walks every file for it."""
        if self._file:
            disk = os.statvfs(FOLDER)
            self.room_bytes = max(0, disk[1] * disk[3] - _RESERVE_BYTES)
        else:
            self._open_next(2)

    def close(self) -> None:
        file, self._file = self._file, None
        try:
            if file:
                file.close()
        except OSError:
            pass  # all that was flushed is safe

    def _open_next(self, header_copies: int, room_bytes: int = -1) -> None:
        # Two copies where a download may start, so that one damaged block leaves the rest readable.
        self._headers_due = header_copies
        self._size = 0
        self.close()
        gc.collect()  # so that the file does not split the free heap
        name = "%06d-%06d.klx" % (self.boot, self._number + 1)
        try:
            self._file = open(FOLDER + "/" + name, "wb")
            self._file.flush()
        except OSError:
            self._fail()
            return
        self._number += 1
        self.name = name
        self.room_bytes = room_bytes
        if room_bytes < 0:
            self.measure_room()

    def _append(self, kind: int, payload: bytes | bytearray) -> None:
        if self._file and self._size + len(payload) + 9 > _SEGMENT_BYTES:
            # Measuring could outlast the sensor's FIFO, so this counts what the segment leaves.
            lost_bytes = (_SEGMENT_BYTES - self._size) % 4096 + _POINTER_BYTES + _ENTRY_BYTES
            self._open_next(1, max(0, self.room_bytes - lost_bytes))
        if self._headers_due:
            self._begin_segment()
        if not self._file:
            return
        head = struct.pack("<2sBH", b"KL", kind, len(payload))
        try:
            self._file.write(head)
            self._file.write(payload)
            # FAT reports a full disk by writing less.
            if self._file.write(struct.pack("<I", crc32(payload, crc32(head)))) != 4:
                raise OSError
        except OSError:
            self._fail()
        self._size += len(payload) + 9
        self.room_bytes = max(0, self.room_bytes - len(payload) - 9)

    def _begin_segment(self) -> None:
        copies, self._headers_due = self._headers_due, 0
        with open(HEADER_FILE, "rb") as file:
            header = file.read(os.stat(HEADER_FILE)[6])
        for _ in range(copies):
            self._append(_HEADER, header)
            if self._anchor:
                self.event(self._anchor[0], "clock", self._anchor[1])

    def _fail(self) -> None:
        self.close()
        self.room_bytes = 0
