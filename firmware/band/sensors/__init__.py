"""One file an IMU. The bus and the buffer come from the caller, and a fault is an exception."""


class Gap(Exception):
    """The next frame does not follow on from the last one."""


class Overrun(Gap):
    """The FIFO overflowed. The driver has emptied it, and it is filling again."""


class Sensor:
    name = ""
    rate_hz = 50.0  # nominal: the band measures the true rate
    drain_ms = 1000  # safely within the time that the FIFO takes to fill
    idle_drain_ms = 0  # longer, while no host listens; only for a chip whose noise always shows
    most_frames = 64  # in one read, which a slow bus must finish within its timeout
    is_ideal = False  # True where silence or a constant value is no fault

    # A raw frame: its size, and where its two triples of 16-bit values begin.
    frame_bytes = 6
    accel_offset = 0
    gyro_offset = 6
    is_big_endian = False
    g_per_count = 1 / 4096
    dps_per_count = 1 / 16

    def start(self, with_gyro: bool) -> None:
        """Set the chip up, and the fields above to match. The FIFO is empty afterwards."""
        raise NotImplementedError

    def stop(self) -> None:
        """Power the chip down, whether or not it was started."""

    def read_into(self, raw: bytearray, max_frames: int) -> int:
        """Move the oldest frames into `raw` and return how many. Raises Gap where some are lost."""
        raise NotImplementedError
