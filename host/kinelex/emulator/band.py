"""An emulated board: real MicroPython behind a pseudo-terminal, in a world of virtual time."""

import json
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType
from typing import Any

import numpy as np

from kinelex.core.recording import Recording
from kinelex.device.boards import EMULATED, BoardFile, find_board
from kinelex.device.ports import WORLD_CLOCK_FILE, WORLD_FILE
from kinelex.emulator.interpreter import install_runtime, micropython_command
from kinelex.emulator.signal import as_the_chip_feels, write_signal
from kinelex.emulator.wearing import Wearer
from kinelex.emulator.wiring import wiring_of
from kinelex.export.build import heap_of

HEAP_BYTES = heap_of("x64")
_MODELS_HEAP_BYTES = 128 * 1024  # the register models share the heap with the firmware
_SECOND_CHIP_BYTES = 2 << 20  # follows the first in the same file
_RESET_EXIT = 75


class EmulatedBoard:
    """Starts blank. Its sensor plays `recording`, in sensor axes, as virtual time passes.

    Time stands still a few seconds after each boot, until `wear` lets it run.
    At each of `presses_s`, in seconds of the recording, the button goes down for 0.15 s.

    The cable is out during a wear. The file `signals` notes each change of a light, the buzzer or
    the power, and `sleeps` each light sleep.

    `faults` go to the parts of the runtime that can inject them. A real board's file meets these,
    with times in seconds of the recording:

    i2c_errors_s        [(from, to)]: transfers fail
    stalls_s            [(at, duration)]: one transfer takes that long
    hangs_s             [at]: a transfer never ends
    stuck_s, silent_s   [at]: the sensor repeats one sample, or takes none, until it is reset
    battery_mv          [(at, mV)], joined by straight lines; while it rises, a charger is on
    spi_hangs_s         [(from, to)]: a transfer to the log's flash chip never ends
    serial_noise_s      [(from, to)]: stray bytes arrive
    variant             "touch", for the Waveshare boards with a touch screen
    chip_id             another chip answers
    sensor_clock_error  as a fraction, in place of the model's few percent
    """

    def __init__(
        self,
        recording: Recording,
        board: str = EMULATED,
        *,
        clock_ppm: int = 0,
        presses_s: Iterable[float] = (),
        heap_bytes: int = HEAP_BYTES,
        faults: Mapping[str, Any] | None = None,
    ) -> None:
        interpreter = micropython_command()
        import tty  # only now: Windows has none, and was refused above

        board_file = find_board(board)
        settings: dict[str, Any] = {
            "clock_ppm": clock_ppm,
            "presses_us": sorted(round(at_s * 1e6) for at_s in presses_s),
            "faults": faults or {},
        }
        if wiring := wiring_of(board_file, settings["faults"].get("variant", "plain")):
            settings["wiring"] = wiring
            recording = as_the_chip_feels(recording, board_file.axes)
            heap_bytes += _MODELS_HEAP_BYTES
        self._command = [*interpreter, "-X", f"heapsize={heap_bytes}"]
        self._is_closing = False
        self._lock = threading.Lock()
        with ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kinelex-")))
            self._create_world(recording, board_file, settings)
            self._board_end, host_end = os.openpty()
            # The host's end stays open, or the board would see a hang-up between two commands.
            stack.callback(os.close, host_end)
            stack.callback(os.close, self._board_end)
            tty.setraw(host_end)
            os.set_blocking(self._board_end, False)  # a host that stops reading must not stop it
            (self.folder / "port").symlink_to(os.ttyname(host_end))
            self._process = self._power_on()
            self._resources = stack.pop_all()
        self._supervisor = threading.Thread(target=self._restart_on_reset, daemon=True)
        self._supervisor.start()

    def __enter__(self) -> "EmulatedBoard":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._lock:
            self._is_closing = True
            self._process.kill()
        self._supervisor.join()
        self._resources.close()

    @property
    def port(self) -> str:
        return str(self.folder / "port")

    @property
    def now_s(self) -> float:
        """Virtual time since the recording's start."""
        return Wearer(self.folder).now_s

    @property
    def duration_s(self) -> float:
        return Wearer(self.folder).signal.duration_s

    def wear(self, until_s: float | None = None) -> None:
        """Let virtual time run to `until_s`, or past the recording's end, and wait for it."""
        Wearer(self.folder).wear(until_s)

    def wear_again(self, recording: Recording) -> None:
        Wearer(self.folder).wear_again(recording)

    def _create_world(self, recording: Recording, board: BoardFile, quirks: dict[str, Any]) -> None:
        played = write_signal(recording, self.folder / "signal")
        start = recording.start or datetime.now(UTC)
        world = {
            "board": str(board.path.resolve()),
            "axes": recording.axes,
            "port": board.port,
            "filesystem": board.filesystem | {"bytes": board.flash_bytes},
            "simulated": recording.simulated,
            "start_utc_ms": round(start.timestamp() * 1000),
            **quirks,
            "rate_hz": played.rate_hz,
            "frame_bytes": played.frame_bytes,
        }
        np.array(played.runs, "<i8").tofile(self.folder / "runs")
        (self.folder / WORLD_FILE).write_text(json.dumps(world))
        (self.folder / WORLD_CLOCK_FILE).write_bytes(bytes(16))
        (self.folder / "retained").write_text("{}\n")
        with (self.folder / "flash").open("wb") as flash:
            flash.truncate(board.flash_bytes + _SECOND_CHIP_BYTES)
        install_runtime(self.folder / "runtime")

    def _power_on(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [*self._command, "-c", "import power_on; power_on.main()", str(self.folder)],
            cwd=self.folder / "runtime",
            env=os.environ | {"TZ": "UTC"},
            stdin=self._board_end,
            stdout=self._board_end,
            start_new_session=True,  # the user's Ctrl-C is for the host
        )

    def _restart_on_reset(self) -> None:
        while self._process.wait() in (_RESET_EXIT, -signal.SIGUSR1):
            with self._lock:
                if self._is_closing:
                    return
                self._process = self._power_on()
