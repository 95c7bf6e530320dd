"""Battery, storage, button and calendar clock: when to stop recording, and what to note."""

from micropython import const

from band import battery
from band.base_board import BaseBoard
from band.log import Log
from band.recorder import Recorder

_CHECK_MS = const(15_000)
_NOTE_MS = const(3_600_000)
_SAME_DOSE_MS = const(30_000)  # a trembling finger presses more than once
_NO_CELL_MV = const(2500)  # below this the board runs from USB
_RECHARGED_MARGIN_MV = const(150)
_MIN_ROOM_BYTES = const(4096)


class Upkeep:
    def __init__(self, board: BaseBoard, log: Log, recorder: Recorder) -> None:
        self.stopped = ""  # why the band does not record
        self.stopped_ms = 0
        self._board = board
        self._tend, self._button_pressed = board.tend, board.button_pressed  # looked up once
        self._log = log
        self._recorder = recorder
        self._check_at_ms = self._note_at_ms = self._next_dose_ms = 0
        self._is_empty = False
        self._was_low = True  # so that a band that starts on an empty cell stops at once
        self._notes = 0  # in a row, an hour apart

    def step(self, now_ms: int) -> None:
        is_recording = not (self.stopped or self._recorder.fault)
        self._tend(is_recording)
        if self._button_pressed():
            if now_ms >= self._next_dose_ms:
                self._next_dose_ms = now_ms + _SAME_DOSE_MS
                self._log.event(now_ms, "dose")
                self._log.flush()
            self._board.acknowledge(is_recording)
        if now_ms >= self._check_at_ms or not (self._log.room_bytes or self.stopped):
            self.check(now_ms)

    def battery_mv(self) -> int | None:
        try:
            return self._board.battery_mv()
        except OSError:
            return None

    def check(self, now_ms: int) -> None:
        self._check_at_ms = now_ms + _CHECK_MS
        battery_mv = self.battery_mv()
        was_empty, is_empty = self._is_empty, self._finds_empty(battery_mv)
        self._is_empty = is_empty
        reason = "battery-empty" if is_empty else ""
        if self._log.room_bytes < (_MIN_ROOM_BYTES if self.stopped == "storage-full" else 1):
            reason = "storage-full"
        if reason != self.stopped:
            self.stopped, self.stopped_ms, self._notes = reason, now_ms, 0
            self._log.event(now_ms, reason or "resumed")
            self._recorder.switch_off()
        if is_empty or was_empty:
            self._board.set_battery_empty(is_empty)
        if now_ms >= self._note_at_ms and not reason:
            self._note_at_ms = now_ms + _NOTE_MS
            self._note(now_ms, battery_mv)

    def _finds_empty(self, battery_mv: int | None) -> bool:
        margin_mv = _RECHARGED_MARGIN_MV if self._is_empty else 0
        is_low = _NO_CELL_MV < (battery_mv or 0) < self._board.empty_mv + margin_mv
        # Twice in a row: one reading can sag under a flash erase.
        is_empty, self._was_low = is_low and self._was_low, is_low
        return is_empty

    def _note(self, now_ms: int, battery_mv: int | None) -> None:
        if battery_mv is not None:
            self._log.event(now_ms, "battery", battery_mv)
        self._notes += 1
        try:
            if rtc_s := self._board.read_rtc_s():
                self._log.event(now_ms, "rtc", rtc_s * 1000 + 500)
        except OSError:
            pass  # the host's anchors date the log without it
        # Not at a start, when the cell has not settled, and a band that keeps crashing would write.
        if battery_mv is not None and self._notes > 1:
            battery.add(battery_mv, follows_on=self._notes > 2)
