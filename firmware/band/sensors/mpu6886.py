"""InvenSense MPU6886 at 50 Hz. The FIFO stops when full: after 2.5 s, or 1.4 s with the gyro."""

from micropython import const

from band.sensors._byte_fifo import ByteFifoChip

_SMPLRT_DIV = const(0x19)
_CONFIG = const(0x1A)
_GYRO_CONFIG = const(0x1B)
_ACCEL_CONFIG = const(0x1C)
_ACCEL_CONFIG2 = const(0x1D)
_FIFO_EN = const(0x23)
_USER_CTRL = const(0x6A)
_PWR_MGMT_1 = const(0x6B)
_PWR_MGMT_2 = const(0x6C)
_FIFO_COUNT = const(0x72)
_FIFO_DATA = const(0x74)


class MPU6886(ByteFifoChip):
    name = "MPU6886"
    addresses = (0x68, 0x69)
    id_register = 0x75
    data_register = _FIFO_DATA
    chip_id = 0x19
    gyro_offset = 8  # the temperature lies between
    is_big_endian = True
    dps_per_count = 1 / 16.4

    def start(self, with_gyro: bool) -> None:
        self._count = bytearray(2)
        self.frame_bytes = 14 if with_gyro else 8
        self.drain_ms = 700 if with_gyro else 1000
        self._identify()
        self._set(_PWR_MGMT_1, 0x80, 100)  # reset
        self._set(_PWR_MGMT_1, 0x01, 10)  # awake, on the best clock
        self._set(_PWR_MGMT_2, 0x00 if with_gyro else 0x07)
        self._set(_SMPLRT_DIV, 19)
        self._set(_CONFIG, 0x44)  # stop when full; gyro low-pass at 20 Hz
        self._set(_GYRO_CONFIG, 0x18)  # 2000 dps
        self._set(_ACCEL_CONFIG, 0x10)  # 8 g
        self._set(_ACCEL_CONFIG2, 0x04, 100)  # low-pass at 21 Hz
        self._set(_FIFO_EN, 0x18 if with_gyro else 0x08)
        self._empty_fifo()

    def stop(self) -> None:
        self._identify()
        self._set(_PWR_MGMT_1, 0x41)  # asleep

    def read_into(self, raw: bytearray, max_frames: int) -> int:
        self._read_into(self._address, _FIFO_COUNT, self._count)
        waiting_bytes = (self._count[0] & 0x1F) << 8 | self._count[1]
        return self._take(waiting_bytes, raw, max_frames)

    def _empty_fifo(self) -> None:
        self._set(_USER_CTRL, 0x44)
