"""Bosch BMA423 at 50 Hz: 12 bits, no gyro. The FIFO stops when full, after 3.4 s.

Bosch's feature file is only for the step counter and gestures, and is not loaded.
"""

from micropython import const

from band.sensors._byte_fifo import ByteFifoChip

_FIFO_LENGTH = const(0x24)
_FIFO_DATA = const(0x26)
_ACC_CONF = const(0x40)
_ACC_RANGE = const(0x41)
_FIFO_CONFIG_0 = const(0x48)
_FIFO_CONFIG_1 = const(0x49)
_PWR_CONF = const(0x7C)
_PWR_CTRL = const(0x7D)
_CMD = const(0x7E)


class BMA423(ByteFifoChip):
    name = "BMA423"
    addresses = (0x19, 0x18)
    id_register = 0x00
    data_register = _FIFO_DATA
    chip_id = 0x13
    drain_ms = 1200  # nearly as many frames as one read takes
    g_per_count = 1 / 8192  # the 12 bits are the high ones

    def start(self, with_gyro: bool) -> None:
        if with_gyro:
            raise OSError("the BMA423 has no gyro")
        self._length = bytearray(2)
        self._identify()
        self._set(_CMD, 0xB6, 50)  # reset
        self._set(_PWR_CONF, 0x00, 2)  # while it saves power, it misses writes that follow closely
        self._set(_ACC_CONF, 0xA7)  # 50 Hz, sampled without pause, low-pass at 20 Hz
        self._set(_ACC_RANGE, 0x01)  # 4 g: at 8, a step of 4 mg would hide a small tremor
        self._set(_FIFO_CONFIG_0, 0x01)  # stop when full
        self._set(_FIFO_CONFIG_1, 0x40)  # acceleration, without headers
        self._set(_PWR_CTRL, 0x04, 100)
        self._empty_fifo()

    def stop(self) -> None:
        self._identify()
        self._set(_PWR_CTRL, 0x00, 2)
        self._set(_PWR_CONF, 0x03, 2)

    def read_into(self, raw: bytearray, max_frames: int) -> int:
        self._read_into(self._address, _FIFO_LENGTH, self._length)
        waiting_bytes = (self._length[1] & 0x3F) << 8 | self._length[0]
        return self._take(waiting_bytes, raw, max_frames)

    def _empty_fifo(self) -> None:
        self._set(_CMD, 0xB0)
