"""QST QMI8658 at 62.5 Hz, or 56 Hz with the gyro. The FIFO overflows after 2 s.

The chip drops a sample that falls due while its FIFO is read. So each read begins just after a
sample, and is short enough to end before the next. The bus must run at 400 kHz.
"""

from builtins import memoryview, min  # noqa: UP029 (as globals they are found far sooner)
from time import sleep_ms

from micropython import const

from band.sensors import Overrun
from band.sensors._chip import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL1 = const(0x02)
_CTRL2 = const(0x03)
_CTRL3 = const(0x04)
_CTRL7 = const(0x08)
_CTRL8 = const(0x09)
_CTRL9 = const(0x0A)
_FIFO_CTRL = const(0x14)
_FIFO_COUNT = const(0x15)
_FIFO_DATA = const(0x17)
_STATUS_INT = const(0x2D)
_RESET = const(0x60)

_STREAM_128_FRAMES = const(0x0E)
_FULL_OR_OVERFLOW = const(0xA0)
_RESET_FIFO = const(0x04)
_REQUEST_FIFO = const(0x05)
_BURST_BYTES = const(384)  # 9 ms of the 16 between two samples
_PATIENCE_MS = const(25)


class QMI8658(Chip):
    name = "QMI8658"
    addresses = (0x6B, 0x6A)
    id_register = 0x00
    chip_id = 0x05
    dps_per_count = 1 / 32

    def start(self, with_gyro: bool) -> None:
        self._count = bytearray(2)
        self.frame_bytes = 12 if with_gyro else 6
        self.rate_hz = 56.05 if with_gyro else 62.5
        self.drain_ms = 500 if with_gyro else 900  # one burst each
        self._identify()
        self._set(_RESET, 0xB0, 160)  # the data sheets give 15 or 150 ms
        self._set(_CTRL1, 0x40)  # bursts step through the registers; little-endian
        self._set(_CTRL8, 0x80)  # commands report to STATUS_INT, not to a pin
        self._set(_CTRL2, 0x27)  # 8 g. The low-pass stays off: at its widest it would cut tremor.
        self._set(_CTRL3, 0x67)  # 1024 dps
        self._set(_FIFO_CTRL, _STREAM_128_FRAMES)
        self._set(_CTRL7, 0x03 if with_gyro else 0x01, 220 if with_gyro else 60)
        self._command(_RESET_FIFO)

    def stop(self) -> None:
        self._identify()
        self._set(_CTRL7, 0x00)
        self._set(_CTRL1, 0x41)  # its oscillator too

    def read_into(self, raw: bytearray, max_frames: int) -> int:
        count = 0
        while count < max_frames and (waiting := self._await_sample()):
            burst = min(waiting, max_frames - count, _BURST_BYTES // self.frame_bytes)
            self._read_burst(raw, count, burst)
            count += burst
            if burst == waiting:
                break
        return count

    def _read_burst(self, raw: bytearray, first: int, frames: int) -> None:
        first *= self.frame_bytes
        into = memoryview(raw)[first : first + frames * self.frame_bytes]
        self._command(_REQUEST_FIFO)
        self._read_into(self._address, _FIFO_DATA, into)
        self._set(_FIFO_CTRL, _STREAM_128_FRAMES)  # the FIFO fills again

    def _await_sample(self) -> int:
        """The frames in the FIFO, as soon as one more has come."""
        count = self._count
        self._read_into(self._address, _FIFO_COUNT, count)
        self._await_change(self._read_into, self._address, count, count[0])
        if count[1] & _FULL_OR_OVERFLOW:
            self._command(_RESET_FIFO)
            raise Overrun
        return 2 * ((count[1] & 3) << 8 | count[0]) // self.frame_bytes

    @staticmethod
    def _await_change(read_into: "Any", address: int, count: bytearray, before: int) -> None:
        # All in locals: it turns some eight times a drain.
        turns = _PATIENCE_MS
        while turns and count[0] == before:
            sleep_ms(1)
            read_into(address, _FIFO_COUNT, count)
            turns -= 1

    def _command(self, command: int) -> None:
        self._handshake(command, 0x80)
        self._handshake(0x00, 0x00)

    def _handshake(self, command: int, done: int) -> None:
        byte = self._byte
        byte[0] = command
        self._bus.writeto_mem(self._address, _CTRL9, byte)
        for _ in range(10 * _PATIENCE_MS):
            self._read_into(self._address, _STATUS_INT, byte)
            if byte[0] & 0x80 == done:
                return
        raise OSError("the QMI8658 takes no command")
