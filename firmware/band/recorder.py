"""Drains the sensor through the measures into the log. A fault becomes an event and a gap."""

import gc
from struct import unpack_from

from micropython import const

from band.base_board import BaseBoard
from band.chain import FRAME_MS, WITH_GYRO, Chain
from band.clock import Clock, RateMeter
from band.log import Log
from band.sensors import Gap, Overrun, Sensor
from kernels.codec import end_section
from kernels.frames import backlog_q10, raw

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from band.tap import Tap

# Each flush costs littlefs an erase; this still keeps a power cut's loss under two minutes.
_FLUSH_MS = const(100_000)
_STUCK_MS = const(10_000)  # real noise never repeats a value for this long
_STALE_MS = const(1000)
_MAX_RETRY_MS = const(60_000)
_MAX_FAULT_EVENTS = const(20)  # between two flushes; the gaps still show the rest


class Stuck(Exception):
    """The sensor answers, with no frames or with the same one."""


class Recorder:
    def __init__(
        self, board: BaseBoard, body_frame: dict[str, list[int]], log: Log, clock: Clock
    ) -> None:
        self.sensor: Sensor | None = None
        self.rate = RateMeter(Sensor.rate_hz)
        self.raw_frames = 0  # since boot
        self.fault = ""  # what keeps it from recording now
        self.tap: Tap | None = None  # until a viewer asks
        self._board = board
        self._body_frame = body_frame
        self._log = log
        self._clock = clock
        self._chain = Chain(self._log_block)
        self._flushed_ms = self._changed_ms = clock.now_ms()
        self._max_frames = self._low_byte = self._fingerprint = 0
        self._fault_events = self._retry_ms = 0
        self._has_news = False
        # A drain's time, raw frames since boot, frames in the run, and backlog. It is trusted
        # once another has followed it: the last drain before a fault may have come up short.
        self._latest, self._trusted = [0] * 4, [0] * 4
        steps = self._stepping()
        next(steps)
        self._take_step = steps.send

    def step(self, now_ms: int, is_idle: bool = False) -> int:
        """Drain the sensor, or start it. Returns the time until the next step, in ms."""
        self._take_step(now_ms)
        if (since_ms := now_ms - self._flushed_ms) >= _FLUSH_MS:
            self.flush()
            self._flushed_ms = now_ms - since_ms % _FLUSH_MS  # however late this drain came
        if sensor := self.sensor:
            return (is_idle and sensor.idle_drain_ms) or sensor.drain_ms
        return self._retry_ms

    def flush(self) -> None:
        """Put all that has been measured on flash."""
        try:
            if self._has_news:
                self._log_block()
        except Exception as error:
            self._recover("measure-error", repr(error))
        self._log.flush()
        self._flushed_ms = self._clock.now_ms()
        self._fault_events = 0

    def stop(self) -> None:
        """End the run and flush. The next step starts the sensor afresh."""
        self._end_run()
        self.sensor = None
        self._log.flush()

    def switch_off(self) -> None:
        """Stop, and let the sensor draw nothing until the next step."""
        sensor = self.sensor
        self.stop()
        try:
            (sensor or self._board.sensor()).stop()
        except OSError:
            pass

    def swing_mg(self) -> int | None:
        """The widest swing of any axis in the last drain, which is still in the buffer."""
        sensor, drain = self.sensor, self._latest
        if not sensor:
            return None
        first_count = drain[1] if drain[1] <= self._max_frames else 0  # none came before it
        count = min(drain[1] - self._trusted[1] or first_count, self._max_frames)
        age_ms = self._clock.now_ms() - drain[0]
        if count < 2 or age_ms > (sensor.idle_drain_ms or sensor.drain_ms) + _STALE_MS:
            return 0
        code, swing = ">h" if sensor.is_big_endian else "<h", 0
        for first in range(sensor.accel_offset, sensor.accel_offset + 6, 2):
            low, high = 32767, -32768
            for at in range(first, count * sensor.frame_bytes, sensor.frame_bytes):
                value = unpack_from(code, raw, at)[0]
                low, high = (value if value < low else low), (value if value > high else high)
            swing = max(swing, high - low)
        return round(swing * sensor.g_per_count * 1000)

    def _start_sensor(self) -> None:
        gc.collect()  # what lasts then lies low in the heap, and leaves the rest in one piece
        sensor = self._board.sensor()
        sensor.start(WITH_GYRO)
        self._chain.configure(sensor, self._body_frame)
        self.rate = RateMeter(sensor.rate_hz)
        self._chain.set_rate(self.rate.rate_mhz)
        self._max_frames = min(sensor.most_frames, len(raw) // sensor.frame_bytes)
        self._low_byte = sensor.accel_offset + sensor.is_big_endian
        self._changed_ms = self._clock.now_ms()
        self.sensor = sensor

    # MicroPython searches the heap for each call's frame if it holds over 11 values, as one with a
    # `try` does. So a drain is in small functions, and in this generator, whose frame lasts.
    def _stepping(self) -> "Generator[None, int, None]":
        chain = self._chain
        push, note_drain, has_changed = chain.push, self._note_drain, self._has_changed
        while True:
            now_ms = read_ms = yield
            tap = self.tap if self.tap and self.tap.is_open(now_ms) else None
            try:
                if not (sensor := self.sensor):
                    self._start_sensor()
                    continue
                was_running, max_frames, frames = chain.is_running, self._max_frames, 0
                while count := sensor.read_into(raw, max_frames):
                    if not chain.is_running:
                        self._start_run(read_ms, count)
                    self._has_news = True
                    self.raw_frames += count
                    frames += count
                    if tap:
                        head = (read_ms, self.raw_frames, chain.run, count < max_frames)
                        tap.put_samples(head, raw[: count * sensor.frame_bytes])
                    push(count)
                    if count < max_frames:
                        break
                    read_ms = self._clock.now_ms()
                if frames:
                    note_drain(read_ms, was_running)
                if not frames or not has_changed(sensor, read_ms, frames):
                    self._refuse_if_stuck(sensor, read_ms)
                if tap and self._has_news:
                    self._log_block()  # so that a viewer sees each row as it is made
            except Exception as error:
                self._handle(error, now_ms)

    def _handle(self, error: Exception, now_ms: int) -> None:
        if isinstance(error, Gap):
            self._end_run()
            self._changed_ms = now_ms
            if isinstance(error, Overrun):
                self._note_fault("overrun", "")
        elif isinstance(error, Stuck):
            self._recover("sensor-stuck", "")
        elif isinstance(error, OSError):
            self._recover("sensor-error", str(error))
        else:
            self._recover("measure-error", repr(error))

    def _refuse_if_stuck(self, sensor: Sensor, read_ms: int) -> None:
        # A sensor with long drains is a fine one, in which a whole drain without noise is enough.
        limit_ms = sensor.idle_drain_ms or _STUCK_MS
        if read_ms - self._changed_ms >= limit_ms and not sensor.is_ideal:
            raise Stuck

    def _start_run(self, read_ms: int, count: int) -> None:
        self._chain.start_run()
        self._trusted[:] = [read_ms, self.raw_frames, 0, count << 10]

    def _note_drain(self, read_ms: int, follows_another: bool) -> None:
        drain, trusted = self._latest, self._trusted
        if follows_another:
            if self.rate.update(drain[1] - trusted[1], drain[0] - trusted[0]):
                self._chain.set_rate(self.rate.rate_mhz)
            self._trusted = drain
            self._latest = drain = trusted
        drain[0], drain[1] = read_ms, self.raw_frames
        drain[2], drain[3] = self._chain.frames, backlog_q10()
        if not follows_another:
            trusted[:] = drain

    def _has_changed(self, sensor: Sensor, read_ms: int, frames: int) -> bool:
        # Most often the newest frame tells. At rest, a coarse sensor repeats itself for a while.
        size = sensor.frame_bytes
        at = (frames - 1) % self._max_frames * size + self._low_byte  # within the last read
        while at >= 0:
            fingerprint = raw[at] | raw[at + 2] << 8 | raw[at + 4] << 16
            if fingerprint != self._fingerprint or sensor.is_ideal:
                self._fingerprint, self._changed_ms = fingerprint, read_ms
                if self._retry_ms:
                    self.fault, self._retry_ms = "", 0
                return True
            at -= size
        return False

    def _recover(self, kind: str, detail: str) -> None:
        fault = (kind + " " + detail).strip()
        if fault != self.fault:
            self._note_fault(kind, detail)
        self.fault = fault
        self._end_run()
        self.sensor = None
        self._retry_ms = min(2 * self._retry_ms or 250, _MAX_RETRY_MS)

    def _note_fault(self, kind: str, detail: str) -> None:
        if self._fault_events < _MAX_FAULT_EVENTS:
            self._fault_events += 1
            self._log.event(self._clock.now_ms(), kind, detail[:120])

    def _end_run(self) -> None:
        if not self._chain.is_running:
            return
        # A broken measure may fail either step; the other still saves what it can.
        for last_step in (self._chain.finish_run, self._log_block):
            try:
                last_step()
            except Exception:
                end_section()
        self._has_news = False

    def _log_block(self) -> None:
        drain_ms, _, frames, raw_backlog_q10 = self._trusted
        # At a drain, the newest raw frame is half a period old on average.
        age_ms = (raw_backlog_q10 + 512) * 1000 // (self.rate.rate_mhz * 1024 // 1000)
        end_ms = drain_ms - age_ms + (self._chain.frames - frames) * FRAME_MS
        block = self._chain.take_block(max(0, end_ms))
        self._log.data(block)
        if self.tap:
            self.tap.put_block(block)
        self._has_news = False
