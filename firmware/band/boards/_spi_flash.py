"""A NOR flash chip on SPI, as a block device for littlefs.

It never calls `SPI.write`: on the nrf port, that has the DMA store what comes back at address 0.
"""

import time
from builtins import len, memoryview
from struct import pack_into

from machine import SPI, Pin
from micropython import const

_PROGRAM = const(0x02)
_READ = const(0x03)
_STATUS = const(0x05)
_WRITE_ENABLE = const(0x06)
_ERASE_SECTOR = const(0x20)
_JEDEC_ID = const(0x9F)
_WAKE = const(0xAB)
_SECTOR_BYTES = const(4096)
_PAGE_BYTES = const(256)
_PATIENCE_MS = const(1000)


class SpiFlash:
    prog_bytes = 64  # it can program less than a page

    def __init__(self, bus: SPI, select: Pin) -> None:
        self._bus = bus
        self._level, self._exchange = select.value, bus.write_readinto  # looked up once
        self._request = bytearray(4)  # in RAM, as DMA needs
        self._opcode = memoryview(self._request)[:1]
        self._status = bytearray(1)
        self._unwanted = memoryview(bytearray(_PAGE_BYTES))
        self._send(_WAKE)
        time.sleep_ms(1)
        self._await_idle()  # a reset may have come in the middle of an erase
        identity = bytearray(3)
        self._send(_JEDEC_ID, identity)
        if not 16 <= identity[2] <= 24:
            raise OSError("no flash chip answers")
        self._sectors = (1 << identity[2]) // _SECTOR_BYTES

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        # littlefs makes thousands of these in one drain to find free blocks.
        pack_into(">I", self._request, 0, (_READ << 24) + block * _SECTOR_BYTES + offset)
        self._level(0)
        self._exchange(self._request, self._request)
        self._bus.readinto(buffer)
        self._level(1)

    def writeblocks(self, block: int, buffer: "bytearray | memoryview", offset: int = 0) -> None:
        offset += block * _SECTOR_BYTES
        while len(buffer) > (size := _PAGE_BYTES - offset % _PAGE_BYTES):
            self._program(offset, memoryview(buffer)[:size])
            offset, buffer = offset + size, memoryview(buffer)[size:]
        self._program(offset, buffer)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            self._begin_change(_ERASE_SECTOR, block * _SECTOR_BYTES)
            self._level(1)
            self._await_idle()
        return self._sectors if operation == 4 else _SECTOR_BYTES if operation == 5 else 0

    # Nothing is allocated while the chip is selected, so nothing can raise and leave it so.
    def _program(self, address: int, page: "bytearray | memoryview") -> None:
        unwanted = self._unwanted
        if len(page) < _PAGE_BYTES:
            unwanted = unwanted[: len(page)]
        self._begin_change(_PROGRAM, address)
        self._exchange(page, unwanted)
        self._level(1)
        self._await_idle()

    def _begin_change(self, opcode: int, address: int) -> None:
        self._send(_WRITE_ENABLE)
        pack_into(">I", self._request, 0, (opcode << 24) + address)
        self._level(0)
        self._exchange(self._request, self._request)

    def _await_idle(self) -> None:
        for _ in range(_PATIENCE_MS):
            self._send(_STATUS, self._status)
            if not self._status[0] & 1:
                return
            time.sleep_ms(1)
        raise OSError("no flash chip answers")

    def _send(self, opcode: int, into: bytearray | None = None) -> None:
        self._request[0] = opcode
        self._level(0)
        self._exchange(self._opcode, self._opcode)
        if into:
            self._bus.readinto(into)
        self._level(1)
