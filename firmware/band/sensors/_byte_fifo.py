"""A chip whose FIFO counts its bytes, and stops when it is full."""

from builtins import memoryview, min  # noqa: UP029 (as globals they are found far sooner)

from micropython import const

from band.sensors import Overrun
from band.sensors._chip import Chip

_FULL_BYTES = const(1008)  # of 1024: the BMA423 stops two frames short, and so may the MPU6886


class ByteFifoChip(Chip):
    data_register = 0

    def _take(self, waiting_bytes: int, raw: bytearray, max_frames: int) -> int:
        if waiting_bytes >= _FULL_BYTES:
            self._empty_fifo()
            raise Overrun
        count = min(max_frames, waiting_bytes // self.frame_bytes)
        if count:
            into = memoryview(raw)[: count * self.frame_bytes]
            self._read_into(self._address, self.data_register, into)
        return count

    def _empty_fifo(self) -> None:
        raise NotImplementedError
