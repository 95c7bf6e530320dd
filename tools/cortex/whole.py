"""The whole firmware, worn: its instructions, its log, and the least heap that it runs in."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from cortex.chips import CHIPS, Chip
from cortex.machine import ARCH, CHIP_BYTES, HEAP_BYTES, board_with, power_on
from cortex.wear import SITE
from kinelex import __version__
from kinelex.core.errors import KinelexError
from kinelex.core.paths import FIRMWARE_DIR
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.core.sites import body_frame
from kinelex.device.blocks import SEGMENT_BYTES
from kinelex.device.boards import BoardFile
from kinelex.device.header import Header
from kinelex.device.link import Band
from kinelex.device.store import load_session
from kinelex.device.sync import sync_band
from kinelex.export.build import build_firmware
from kinelex.export.plan import Plan

_IDEAL_BOARD = Path(__file__).with_name("guest") / "ideal_board.py"
_DRIVER_BOARD = """\
import imu
from band.base_board import BaseBoard
from band.sensors.{driver} import {name}
class Board(BaseBoard):
    def sensor(self):
        return {name}(imu)
    @staticmethod
    def root_disk():
        return __import__("world") if {is_esp32} else None
"""
# An RP2040 writes whole pages, to the port's own littlefs or to one that the log has to itself.
_RP2_DISK = """\
    @staticmethod
    def log_disk():
        import vfs, world
        from band.disk import _littlefs
        vfs.umount("/")
        vfs.mount(_littlefs(world, 256) if {is_own} else vfs.VfsLfs2(world, progsize=256), "/")
"""
_OPEN_LOG = """
from band import disk
from band.board import Board
disk.mount_log(Board, True)
_create("log/000000-000000.klx").close()
"""
# Large buffers make this quick. What it leaves is the same.
_FILL = """
import vfs, world
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(world, readsize=512, progsize=512, lookahead=512, mtime=False), "/")
segment = bytes(65_300)
for number in range(1, (os.statvfs("/")[3] * 4096 - {free_bytes}) // 65_792):
    with open("log/000001-%06d.klx" % number, "wb") as file:
        file.write(segment)
"""
_SETTLED_S = 6  # the boot, and the wait for a host that follows it, are not wear
_UNREAD_S = 6  # may still lie in the FIFO
_PATIENCE_S = 600
_HEAP_RANGE_KB = (32, HEAP_BYTES // 1000)


@dataclass(frozen=True)
class Image:
    """The flash chip of a band, the chip that its driver expects, and the files on the first."""

    flash: bytes
    chip: Chip | None
    files: Mapping[str, bytes]
    root_bytes: int


@dataclass(frozen=True)
class Worn:
    per_second: int
    worst_drain: int
    log_bytes_per_day: int


def flash_image(
    plan: Plan,
    backend: str,
    arch: str = ARCH,
    board: BoardFile | None = None,
    free_bytes: int | None = None,
) -> Image:
    """As `kinelex flash` leaves it, but with no random id and no time of day.

    The XIAO runs its own board file, another board its driver only, and no board an ideal sensor.
    With `free_bytes`, the disk is of the board's size, and an unsynced log fills all but these.
    """
    config = {
        "id": "0" * 8,
        "subject": "bench",
        "site": SITE,
        "timezone": "UTC",
        "profile": plan.setup.profile,
        "board": "cortex",
        "backend": backend,
        "firmware": __version__,
        "models": plan.model_ids,
        "simulated_models": [k for k in plan.model_ids if plan.setup.models[k].simulated],
        "body_frame": asdict(body_frame(SITE)),
        "simulated": False,
    }
    chip = CHIPS[board.driver] if board else None
    with tempfile.TemporaryDirectory() as folder:
        path = board.path if board else _IDEAL_BOARD
        if board and board.port != "nrf":
            path = Path(folder) / "board.py"
            path.write_text(_driver_board(board))
        build = build_firmware(plan, arch, path, backend)
    files = {
        "band.json": json.dumps(config).encode(),
        "header.json": Header(config, tuple(plan.streams)).to_bytes(),
        **build.files,
        **{path.name: path.read_bytes() for path in sorted(FIRMWARE_DIR.glob("*.py"))},
    }
    root_bytes = board.log_bytes if board and free_bytes else CHIP_BYTES
    with board_with(files, root_bytes) as (machine, repl):
        repl.run(_OPEN_LOG)
        if free_bytes:
            repl.run(_FILL.format(free_bytes=free_bytes), _PATIENCE_S)
        return Image(machine.flash, chip, files, root_bytes)


def _driver_board(board: BoardFile) -> str:
    name, is_esp32 = CHIPS[board.driver].name, board.port == "esp32"
    source = _DRIVER_BOARD.format(driver=board.driver, name=name, is_esp32=is_esp32)
    if board.port == "rp2":
        source += _RP2_DISK.format(is_own="LOG_BYTES" in board.facts)
    return source


def count_wear(image: Image, recording: Recording, fills_the_disk: bool = False) -> Worn:
    """Every instruction between two sleeps counts: driver, loop, log and collector too."""
    duration_s = int(recording.duration_s)
    count_s = (_SETTLED_S, duration_s)
    settings = {"chip": image.chip, "flash": image.flash, "root_bytes": image.root_bytes}
    with power_on(recording, count_s=count_s, **settings) as machine:
        machine.wear(duration_s)
        instructions, worst_drain = machine["instructions"], machine["worst_drain"]
        with Band(machine.port) as band:
            status = band.hello()
    if fills_the_disk:
        if status["stopped"] != "storage-full":
            raise KinelexError(f"The band did not fill its disk: {status}")
    elif status["fault"] or status["raw_frames"] < (duration_s - _UNREAD_S) * recording.rate_hz:
        raise KinelexError(f"The band did not record all of its wear: {status}")
    header_bytes = len(image.files["header.json"])
    # A boot begins with two headers, which a day does not repeat; but each segment has one.
    logged_bytes = (status["log_bytes"] - 2 * header_bytes) / (1 - header_bytes / SEGMENT_BYTES)
    if status["log_bytes"] > SEGMENT_BYTES:
        logged_bytes = status["log_bytes"] - header_bytes
    return Worn(
        round(instructions / (duration_s - _SETTLED_S)),
        worst_drain,
        round(logged_bytes * 86_400 / (duration_s - _SETTLED_S)),
    )


def session_of(image: Image, recording: Recording, heap_bytes: int = HEAP_BYTES) -> Session:
    """Boot, wear and sync."""
    until_s = recording.duration_s + 3
    settings = {"chip": image.chip, "flash": image.flash, "heap_bytes": heap_bytes}
    with (
        tempfile.TemporaryDirectory() as study,
        power_on(recording, count_s=(0, until_s), **settings) as machine,
    ):
        machine.wear(until_s)
        folders = sync_band(machine.port, Path(study)).sessions
        if len(folders) != 1:
            raise KinelexError(f"The band logged {len(folders)} boots in place of one.")
        return load_session(folders[0])


def least_heap_bytes(image: Image, recording: Recording, guess_bytes: int) -> int:
    """The smallest heap, to 1 kB, in which boot, wear and sync give what they give in a large one.

    So it holds the code, the tables, loading, fragments and the collector's own tables.
    """
    expected = content(session_of(image, recording))
    too_small, enough = _HEAP_RANGE_KB
    size_kb, stride_kb = guess_bytes // 1000, 1
    while enough - too_small > 1:
        if not too_small < size_kb < enough:
            size_kb = (too_small + enough) // 2
        try:
            fits = content(session_of(image, recording, 1000 * size_kb)) == expected
        except KinelexError:
            fits = False
        too_small, enough = (too_small, size_kb) if fits else (size_kb, enough)
        size_kb, stride_kb = size_kb + (-stride_kb if fits else stride_kb), 2 * stride_kb
    return 1000 * enough


def content(session: Session) -> dict[str, list[bytes]]:
    """Every symbol of every stream."""
    streams = session.streams.items()
    return {name: [values.tobytes() for values in s.columns.values()] for name, s in streams}
