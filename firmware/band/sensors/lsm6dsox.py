"""ST LSM6DSOX at 52 Hz. The FIFO overflows after 9.8 s, or 4.9 s with the gyro.

Each word of the FIFO is a tag and three values. The tags stay in the frames, to save a copy.
"""

from micropython import const

from band.sensors import Gap, Overrun
from band.sensors._lsm6ds import LSM6DS

_FIFO_CTRL3 = const(0x09)
_CTRL9_XL = const(0x18)
_FIFO_STATUS = const(0x3A)
_FIFO_DATA = const(0x78)
_OVERRUN = const(0x40)
_WORD_BYTES = const(7)
_GYRO = const(1)
_ACCEL = const(2)
_TIME_SLOT = const(0x06)


class LSM6DSOX(LSM6DS):
    name = "LSM6DSOX"
    chip_id = 0x6C
    accel_offset = 1
    gyro_offset = 8
    continuous_mode = 0x06

    def start(self, with_gyro: bool) -> None:
        self._status = bytearray(2)
        self._words = 2 if with_gyro else 1
        self.frame_bytes = self._words * _WORD_BYTES
        self._power_up(with_gyro)
        self._set(_CTRL9_XL, 0xE2)  # I3C off
        self._set(_FIFO_CTRL3, 0x33 if with_gyro else 0x03)
        self._empty_fifo()

    def read_into(self, raw: bytearray, max_frames: int) -> int:
        status = self._status
        self._read(_FIFO_STATUS, status)
        if status[1] & _OVERRUN:
            self._empty_fifo()
            raise Overrun
        words = (status[1] & 3) << 8 | status[0]
        if self._may_be_split:
            if words < 3:
                return 0
            words -= self._skip_to_a_time_slot(raw)
        count = min(max_frames, words // self._words)
        if count:
            self._read(_FIFO_DATA, memoryview(raw)[: count * self.frame_bytes])
            (self._sort if self._words == 2 else self._check_tags)(raw, count)
        return count

    def _empty_fifo(self) -> None:
        super()._empty_fifo()
        self._may_be_split = self._words == 2

    def _skip_to_a_time_slot(self, raw: bytearray) -> int:
        """The FIFO may have started between the two words of a frame. Returns the words read."""
        self._may_be_split = False
        self._read(_FIFO_DATA, memoryview(raw)[: 2 * _WORD_BYTES])
        if not (raw[0] ^ raw[_WORD_BYTES]) & _TIME_SLOT:
            return 2
        self._read(_FIFO_DATA, memoryview(raw)[:_WORD_BYTES])
        return 3

    def _check_tags(self, raw: bytearray, count: int) -> None:
        for at in range(0, count * _WORD_BYTES, _WORD_BYTES):
            if raw[at] >> 3 != _ACCEL:
                self._empty_fifo()
                raise Gap

    def _sort(self, raw: bytearray, count: int) -> None:
        """Put the acceleration first in each frame: the chip promises no order."""
        for at in range(0, count * 2 * _WORD_BYTES, 2 * _WORD_BYTES):
            second = at + _WORD_BYTES
            if raw[at] >> 3 == _GYRO:
                for byte in range(at, second):
                    raw[byte], raw[byte + _WORD_BYTES] = raw[byte + _WORD_BYTES], raw[byte]
            if raw[at] >> 3 != _ACCEL or raw[second] >> 3 != _GYRO:
                self._empty_fifo()
                raise Gap
