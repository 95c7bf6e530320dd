"""ST LSM6DS3TR-C at 52 Hz. The FIFO overflows after 13 s, or 6.6 s with the gyro."""

from builtins import memoryview, min  # noqa: UP029 (as globals they are found far sooner)

from machine import I2C
from micropython import const

from band.sensors import Gap, Overrun
from band.sensors._lsm6ds import LSM6DS

_FIFO_CTRL3 = const(0x08)
_FIFO_STATUS = const(0x3A)
_FIFO_DATA = const(0x3E)
_OVERRUN_OR_FULL = const(0x60)


class LSM6DS3TRC(LSM6DS):
    name = "LSM6DS3TR-C"
    chip_id = 0x6A
    gyro_offset = 0
    _is_fresh = False
    continuous_mode = 0x1E  # at 52 Hz

    def __init__(self, bus: I2C, has_fast_bus: bool = False) -> None:
        """At 400 kHz, one read can take over four seconds of acceleration."""
        super().__init__(bus)
        self._has_fast_bus = has_fast_bus

    def start(self, with_gyro: bool) -> None:
        if self._has_fast_bus:
            self.idle_drain_ms, self.most_frames = (2200, 120) if with_gyro else (4400, 240)
        self._status = bytearray(4)
        self.frame_bytes = 12 if with_gyro else 6
        self.accel_offset = 6 if with_gyro else 0
        self._power_up(with_gyro)
        self._set(_FIFO_CTRL3, 0x09 if with_gyro else 0x01)
        self._empty_fifo()

    def read_into(self, raw: bytearray, max_frames: int) -> int:
        count = min(max_frames, self._waiting_frames())
        if not count:
            return 0
        into = memoryview(raw)[: count * self.frame_bytes]
        self._read_into(self._address, _FIFO_DATA, into)
        if self._is_fresh:
            self._is_fresh = False
            count = self._mend_first(raw, count)
        return count

    def _waiting_frames(self) -> int:
        status = self._status
        self._read_into(self._address, _FIFO_STATUS, status)
        if status[1] & _OVERRUN_OR_FULL:
            self._empty_fifo()
            raise Overrun
        count = 2 * ((status[1] & 7) << 8 | status[0]) // self.frame_bytes
        # Words carry no tags. Unless the next one opens a frame, the axes would be mixed up.
        if count and (status[2] or status[3] & 3):
            self._empty_fifo()
            raise Gap
        return count

    def _empty_fifo(self) -> None:
        super()._empty_fifo()
        self._is_fresh = True

    def _mend_first(self, raw: bytearray, count: int) -> int:
        """The first frame after a change of mode is not valid; the second stands in for it."""
        size = self.frame_bytes
        raw[:size] = raw[size : 2 * size]
        return count if count > 1 else 0
