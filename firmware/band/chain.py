"""Drives the kernels: raw frames in, the payloads of data blocks out."""

from band.sensors import Sensor
from kernels.codec import end_section, note_block, packed, put_number, take_bytes
from kernels.frames import (
    BLOCK_FRAMES,
    CHANNELS,
    MAX_FRAMES,
    hold_last,
    restart,
    set_channel,
    set_layout,
    set_step,
)
from kernels.pump import feed, frames_made
from kernels.table import STREAMS, finish, hop, pack, start

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

FRAME_MS = 20
_FRAMING_BYTES = 9
_ROOM_FRAMES = BLOCK_FRAMES - MAX_FRAMES
WITH_GYRO = CHANNELS == 6


def put_varint(out: bytearray, value: int) -> None:
    while value > 127:
        out.append(value & 127 | 128)
        value >>= 7
    out.append(value)


def _folded(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


class Chain:
    """`on_full` is called when the measures' buffers must be emptied with `take_block`."""

    def __init__(self, on_full: "Callable[[], None]") -> None:
        self._on_full = on_full
        self.run = -1
        self.is_running = self._is_feeding = False
        self.frames = 0  # at 50 Hz, in this run
        self._taken = 0
        self._rows = [0] * STREAMS

    def configure(self, sensor: Sensor, body_frame: dict[str, list[int]]) -> None:
        set_layout(sensor.frame_bytes, int(sensor.is_big_endian))
        accel_gain = round(sensor.g_per_count * 4096 * 4096)
        gyro_gain = round(sensor.dps_per_count * 16 * 4096)
        for axis in range(3):
            offset = 2 * body_frame["order"][axis]
            accel_sign, gyro_sign = body_frame["accel_sign"][axis], body_frame["gyro_sign"][axis]
            set_channel(axis, sensor.accel_offset + offset, accel_gain * accel_sign)
            set_channel(3 + axis, sensor.gyro_offset + offset, gyro_gain * gyro_sign)

    def set_rate(self, rate_mhz: int) -> None:
        set_step(((rate_mhz << 20) + 25_000) // 50_000)

    def start_run(self) -> None:
        self.run += 1
        self.frames = self._taken = 0
        self._rows[:] = [0] * STREAMS
        restart()
        start()
        self.is_running, self._is_feeding = True, False

    def push(self, raw_frames: int) -> None:
        """Measure the frames that a sensor has put into kernels.frames.raw."""
        while True:
            room = self._taken - self.frames + _ROOM_FRAMES
            self._is_feeding = True
            made = feed(raw_frames, room)
            self._is_feeding = False
            self.frames += made
            if made <= room:
                return
            self._on_full()
            raw_frames = 0

    def finish_run(self) -> None:
        """Emit the rows that were waiting for later frames. `take_block` then gives the last."""
        self.is_running = False
        if self._is_feeding:  # a measure raised, and others may have made rows of its frames
            self.frames += frames_made()
        hold_last()
        self.push(0)
        finish()

    def take_block(self, end_ms: int) -> bytearray:
        """All rows since the last block. `end_ms` is when frame number `self.frames` is due."""
        out = bytearray()
        offset = _folded(end_ms - FRAME_MS * self.frames)
        for value in (self.run, self.frames, self.frames - self._taken, offset):
            put_varint(out, value)
        first_frame, self._taken = self._taken, self.frames
        head_bytes, rows_before = len(out), self._rows[:]
        for stream in range(STREAMS):
            self._rows[stream] += pack(stream)
            out.extend(packed[: take_bytes()])
        out.extend(packed[: end_section()])
        for stream in range(STREAMS):
            lag = -(-self.frames // hop(stream)) - self._rows[stream]
            put_number(_folded(lag - 1))
            put_number(_folded(lag + (-first_frame // hop(stream)) + rows_before[stream]))
        out[head_bytes:head_bytes] = packed[: end_section()]
        note_block(self.frames - first_frame, len(out) + _FRAMING_BYTES)
        return out
