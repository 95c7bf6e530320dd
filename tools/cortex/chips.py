"""The real drivers' chips, as port/imu.c plays them: a few registers and a FIFO."""

from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import IntArray
from kinelex.dsp.resample import ACCEL_COUNTS_PER_G, GYRO_COUNTS_PER_DPS


@dataclass(frozen=True)
class Chip:
    """`rates_hz`, `frames` and the driver's longest `drains_ms` are without and with the gyro.

    A frame's parts are "accel", "gyro", or constant bytes. `noise_g` is about the data sheet's.
    """

    name: str
    id_register: int
    chip_id: int
    count_register: int
    count_bytes: int
    data_register: int
    rates_hz: tuple[float, ...]
    frames: tuple[tuple[str | bytes, ...], ...]
    g_per_count: float
    dps_per_count: float
    drains_ms: tuple[int, ...]
    noise_g: float
    is_big_endian: bool = False

    def fifo_frames(self, counts: IntArray) -> IntArray:
        """One row of bytes for each row of the ideal sensor's 3 or 6 counts."""
        values = {
            "accel": counts[:, :3] / ACCEL_COUNTS_PER_G / self.g_per_count,
            "gyro": counts[:, 3:] / GYRO_COUNTS_PER_DPS / self.dps_per_count,
        }
        item = ">i2" if self.is_big_endian else "<i2"
        return np.hstack(
            [
                np.rint(values[part]).clip(-32767, 32767).astype(item, order="C").view(np.uint8)
                if isinstance(part, str)
                else np.tile(np.frombuffer(part, np.uint8), (len(counts), 1))
                for part in self.frames[counts.shape[1] == 6]
            ]
        )


_ST = {"g_per_count": 0.000244, "dps_per_count": 0.07, "rates_hz": (52, 52), "noise_g": 0.0005}
# By the name of the driver's file.
CHIPS = {
    "lsm6ds3trc": Chip(
        *("LSM6DS3TRC", 0x0F, 0x6A, 0x3A, 2, 0x3E),
        frames=(("accel",), ("gyro", "accel")),
        drains_ms=(4400, 2200),
        **_ST,
    ),
    "lsm6dsox": Chip(
        *("LSM6DSOX", 0x0F, 0x6C, 0x3A, 7, 0x78),
        # The order that costs the driver more.
        frames=((b"\x10", "accel"), (b"\x08", "gyro", b"\x10", "accel")),
        drains_ms=(1150, 1150),
        **_ST,
    ),
    "bma423": Chip(
        *("BMA423", 0x00, 0x13, 0x24, 1, 0x26),
        rates_hz=(50,),
        frames=(("accel",),),
        g_per_count=1 / 8192,
        dps_per_count=1,
        drains_ms=(1200,),
        noise_g=0.0009,  # with that of its steps of 2 mg
    ),
    "mpu6886": Chip(
        *("MPU6886", 0x75, 0x19, 0x72, 1, 0x74),
        rates_hz=(50, 50),
        frames=(("accel", bytes(2)), ("accel", bytes(2), "gyro")),
        g_per_count=1 / 4096,
        dps_per_count=1 / 16.4,
        drains_ms=(1000, 700),
        noise_g=0.0006,
        is_big_endian=True,
    ),
    "qmi8658": Chip(
        *("QMI8658", 0x00, 0x05, 0x15, 2, 0x17),
        rates_hz=(62.5, 56.05),
        frames=(("accel",), ("accel", "gyro")),
        g_per_count=1 / 4096,
        dps_per_count=1 / 32,
        drains_ms=(900, 500),
        noise_g=0.0011,
    ),
}
