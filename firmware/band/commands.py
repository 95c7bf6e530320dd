"""What the host can ask of a recording band. See docs/serial-protocol.md."""

import gc
import json
import os
from binascii import b2a_base64, hexlify
from hashlib import sha256

from micropython import const

from band import battery
from band import log as logs
from band.base_board import BaseBoard
from band.chain import WITH_GYRO
from band.clock import Clock
from band.link import PROTOCOL
from band.recorder import Recorder
from band.upkeep import Upkeep

CONFIG_FILE = "band.json"
_PIECE_BYTES = const(192)
_PIECES = const(6)
_LISTED_SEGMENTS = const(32)


class Commands:
    """Each `do_` method is a command too. Asking twice does no harm, so a host may retry."""

    def __init__(
        self,
        board: BaseBoard,
        recorder: Recorder,
        upkeep: Upkeep,
        log: logs.Log,
        clock: Clock,
    ) -> None:
        self._board = board
        self._recorder = recorder
        self._upkeep = upkeep
        self._log = log
        self._clock = clock

    def answer(self, words: list[str], reply: bytearray) -> None:
        if words[0] == "read":
            self._read(reply, self._sealed_path(words[1]), int(words[2]))
        elif words[0] == "header":
            reply.extend(b'"')
            self._read(reply, logs.HEADER_FILE, int(words[1]))
            reply.extend(b'"')
        elif words[0] == "peek":
            from band.tap import Tap  # most bands never need it, and the heap is short

            tap = self._recorder.tap = self._recorder.tap or Tap()
            tap.answer(reply, int(words[1]), self._clock.now_ms())
        elif words[0] == "hello":
            self._greet(reply)
        else:
            reply.extend(json.dumps(getattr(self, "do_" + words[0])(*words[1:])).encode())

    def _greet(self, reply: bytearray) -> None:
        reply.extend(json.dumps(self._status()).encode())
        reply[-1:] = b', "config": '
        # From its file, in pieces: parsed, it would take 1 kB of the heap for good.
        with open(CONFIG_FILE, "rb") as file:
            while piece := file.read(_PIECE_BYTES):
                reply.extend(piece.replace(b"\n", b""))
        reply.extend(b"}")

    def _status(self) -> dict[str, object]:
        heap_bytes = gc.mem_alloc()
        return {
            "protocol": PROTOCOL,
            "boot": self._log.boot,
            "now_ms": self._clock.now_ms(),
            "utc_ms": self._log.utc_ms(self._clock.now_ms()),
            "raw_frames": self._recorder.raw_frames,
            "rate_mhz": self._recorder.rate.rate_mhz,
            "battery_mv": self._upkeep.battery_mv(),
            "battery_hourly_mv": battery.hourly_mv(),
            "log_bytes": sum(size for _, size in logs.segments()),
            "free_bytes": self._log.room_bytes,
            "stopped": self._upkeep.stopped,
            "stopped_ms": self._upkeep.stopped_ms,
            "fault": self._recorder.fault,
            "swing_mg": self._recorder.swing_mg(),
            "heap_bytes": heap_bytes,
            "has_tap": True,
        }

    def do_sensor(self) -> dict[str, object] | None:
        if not (sensor := self._recorder.sensor):
            return None
        parts = [("accel", sensor.accel_offset, sensor.g_per_count)]
        if WITH_GYRO:
            parts.append(("gyro", sensor.gyro_offset, sensor.dps_per_count))
        return {
            "frame_bytes": sensor.frame_bytes,
            "big_endian": sensor.is_big_endian,
            "parts": parts,
        }

    def do_now(self) -> list[int]:
        return [self._log.boot, self._clock.now_ms()]

    def do_anchor(self, boot: str, at_ms: str, utc_ms: str) -> None:
        if int(boot) != self._log.boot:
            raise ValueError("the band has restarted")
        self._log.anchor(int(at_ms), int(utc_ms))
        try:
            self._board.set_rtc((int(utc_ms) + self._clock.now_ms() - int(at_ms) + 500) // 1000)
        except OSError:
            pass  # the anchor stands without it

    def do_seal(self) -> None:
        self._recorder.flush()
        self._log.seal()

    def do_list(self, after: str = "") -> list[tuple[str, int]]:
        oldest: list[tuple[str, int]] = []
        for entry in logs.segments():
            if after < entry[0] != self._log.name:
                oldest.append(entry)
                if len(oldest) > _LISTED_SEGMENTS:
                    oldest.remove(max(oldest))
        return sorted(oldest)

    def do_sum(self, name: str) -> str:
        # Not a CRC: over blocks that end in their own, it would depend on their lengths alone.
        digest = sha256()
        piece = bytearray(256)
        with open(self._sealed_path(name), "rb") as file:
            while count := file.readinto(piece):
                digest.update(memoryview(piece)[:count])
        return hexlify(digest.digest()[:16]).decode()

    def do_free(self, name: str, checksum: str) -> None:
        if sum(entry[0] == name for entry in logs.segments()):
            if self.do_sum(name) != checksum:
                raise ValueError("the host's copy differs")
            os.remove(self._sealed_path(name))

    def do_resume(self) -> str:
        """Take stock after freeing. Returns why the band still does not record, if it does not."""
        self._log.measure_room()
        self._upkeep.check(self._clock.now_ms())
        return self._upkeep.stopped

    def _read(self, reply: bytearray, path: str, offset: int) -> None:
        with open(path, "rb") as file:
            file.seek(offset)
            # Small pieces fit the holes of a full heap. Their size leaves base64 no padding.
            for _ in range(_PIECES):
                reply.extend(b2a_base64(file.read(_PIECE_BYTES), newline=False))

    def _sealed_path(self, name: str) -> str:
        if "/" in name or name == self._log.name:
            raise ValueError("not a sealed segment")
        return logs.FOLDER + "/" + name
