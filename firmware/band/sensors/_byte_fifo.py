"""A chip whose FIFO counts its bytes, and stops when it is full."""

from builtins import memoryview, min  # noqa: UP029 (as globals they are found far sooner)

from micropython import const

from band.sensors import Overrun
from band.sensors._chip import Chip

_FULL_BYTES = const(1008)  # of 1024: the BMA423 stops two frames short, and so may the MPU6886


class ByteFifoChip(Chip):
    def _take(self, register: int, waiting_bytes: int, raw: bytearray, max_frames: int) -> int:
        if waiting_bytes >= _FULL_BYTES:
            self._empty_fifo()
            raise Overrun
        size = self.frame_bytes
        count = min(max_frames, waiting_bytes // size)
        if count:
            self._read_into(self._address, register, memoryview(raw)[: count * size])
        return count

    def _empty_fifo(self) -> None:
        raise NotImplementedError
