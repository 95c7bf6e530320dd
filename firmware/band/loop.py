"""The band's life: drain, answer the host, sleep."""

import gc
import json

import micropython
from micropython import const

from band import strikes
from band.base_board import BaseBoard
from band.clock import Clock
from band.commands import CONFIG_FILE, Commands
from band.link import Link
from band.log import Log
from band.recorder import Recorder
from band.upkeep import Upkeep

_ATTACHED_MS = const(5000)  # stay alert for this long after a host was heard
_STOPPED_MS = const(2000)
_STARTED_MS = const(10_000)  # a crash after this long is no failed start


def _body_frame() -> dict[str, list[int]]:
    with open(CONFIG_FILE) as file:
        return json.load(file)["body_frame"]


def run(board: BaseBoard) -> None:
    """Record until a host asks for the REPL."""
    clock = Clock()
    log = Log()
    recorder = Recorder(board, _body_frame(), log, clock)
    upkeep = Upkeep(board, log, recorder)
    link = Link(Commands(board, recorder, upkeep, log, clock).answer)
    gc.threshold(-1)  # main.py set it for loading
    due_ms = 0
    longest_ms = board.longest_sleep_ms
    # Looked up once: that takes about as long as a call.
    feed_watchdog, sleep_ms, read_clock = board.feed_watchdog, board.sleep_ms, clock.now_ms
    keep_up, step, serve = upkeep.step, recorder.step, link.serve
    attached_until_ms = clock.now_ms() + _ATTACHED_MS
    has_started = False
    micropython.kbd_intr(-1)
    try:
        while not link.wants_repl:
            feed_watchdog()
            now_ms = read_clock()
            keep_up(now_ms)
            if now_ms >= due_ms:
                if not has_started and now_ms > _STARTED_MS:
                    has_started = True
                    strikes.clear()
                is_idle = now_ms >= attached_until_ms
                due_ms = now_ms + (_STOPPED_MS if upkeep.stopped else step(now_ms, is_idle))
            now_ms = read_clock()
            wait_ms = due_ms - now_ms
            if not 0 <= wait_ms <= longest_ms:  # to look `min` or `max` up takes far longer
                wait_ms = longest_ms if wait_ms > 0 else 0
            is_attached = now_ms < attached_until_ms
            if serve(wait_ms if is_attached else 0):
                if not is_attached and recorder.sensor and recorder.sensor.idle_drain_ms:
                    due_ms = 0  # the host should not wait for an idle band's next drain
                attached_until_ms = now_ms + _ATTACHED_MS
            elif wait_ms and not is_attached:
                sleep_ms(wait_ms)
        if recorder.sensor:
            recorder.step(clock.now_ms())
        board.leave_watchdog()
        strikes.clear()
    except Exception as error:
        log.event(clock.now_ms(), "crash", repr(error)[:120])
        raise
    finally:
        micropython.kbd_intr(3)
        recorder.stop()
        log.close()
