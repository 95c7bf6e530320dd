"""A board's filesystem: making it ready for the firmware, and how long it can record."""

import math
import re
from collections.abc import Mapping

from kinelex.core.errors import KinelexError
from kinelex.core.progress import log
from kinelex.device.blocks import SEGMENT_BYTES
from kinelex.device.boards import BoardFile
from kinelex.device.repl import Repl
from kinelex.export.plan import Plan

CONFIG, HEADER, BOOT, MAIN = "band.json", "header.json", "boot.py", "main.py"
WATCH = "watch.json"
_FIRMWARE = re.compile(
    r"((main|boot)\.py|(band|header|watch)\.json|(strikes|crash)\.txt)(\.new)?$|band/|kernels[._]"
)
_LEFT_BY_LAPTOPS = re.compile(r"\.|System Volume Information/")
_BLOCK_BYTES = 4096
_SPARE_BLOCKS = 2

# A segment takes 16 blocks and an entry in its folder, and ends half a data block early.
_SEGMENT_FLASH_BYTES = 16 * _BLOCK_BYTES + 256
_ANCHOR_BYTES = 48
_EVENT_BYTES_PER_S = 0.02  # the hourly readings

_IS_FAT = """
def _is_fat():
    import vfs
    try:
        return any(type(disk).__name__ == "VfsFat" for disk, _ in vfs.mount())
    except TypeError:
        return False
"""
# The port mounts the smaller volume at each boot. band/boards/_rp2040.py finds the rest.
_SHRINK_FAT = """
import rp2, vfs
vfs.umount("/")
_disk = rp2.Flash(start=0, len=1048576)
vfs.VfsFat.mkfs(_disk)
vfs.mount(vfs.VfsFat(_disk), "/")
"""


def mount_log(repl: Repl) -> str | None:
    """Where it has a disk of its own. Returns the board's error, such as for want of firmware."""
    return repl.attempt(
        "from band import disk; from band.board import Board; disk.mount_log(Board)"
    )


def unsynced_bytes(repl: Repl) -> int:
    mount_log(repl)
    folder = "/log/" if repl.value("'log' in os.listdir('/')") else "log/"
    if folder == "log/" and not repl.value("'log' in os.listdir()"):
        return 0
    return sum(size for name, size in repl.files(folder).items() if name.endswith(".klx"))


def clear_the_way(repl: Repl, board: BoardFile, files: Mapping[str, bytes], erase: bool) -> None:
    """Remove main.py and stale firmware. Any refusal comes before the first change.

    Without main.py an interrupted flash leaves an idle board, never a band of mixed parts.
    """
    repl.run(_IS_FAT)
    if repl.value("_is_fat()"):
        if "band.boards._rp2040" in board.imports:
            _shrink_fat(repl, erase)
            return
        log.warning("This board's filesystem is FAT: a power cut can cost it the whole log.")
    present = repl.files()
    if not erase:
        _check_room(repl, present, files)
    stale = [name for name in present if erase or (_FIRMWARE.match(name) and name not in files)]
    # The id goes before the segments that it numbers.
    for name in sorted(stale, key=lambda name: (name != MAIN, name != CONFIG)):
        repl.remove(name)


def open_log(repl: Repl, erase: bool) -> None:
    """With the new firmware in place."""
    repl.run("from band import disk; from band.board import Board")
    if error := repl.attempt(f"disk.mount_log(Board, True, {erase})"):
        raise KinelexError(
            f"The board's log does not open: {error}. Check --board. "
            "If the log is damaged, --erase starts a new one."
        )
    repl.run("from band import identity; identity.renew_if_log_is_gone()")


def storage_days(plan: Plan, header_bytes: int, free_bytes: int) -> float:
    """Of the heaviest wear, around the clock. Ordinary days take less room."""
    pace = plan.pace
    useful_bytes = SEGMENT_BYTES - header_bytes - _ANCHOR_BYTES - pace.block_bytes / 2
    # A download opens with two headers.
    room_bytes = max(0, free_bytes * useful_bytes / _SEGMENT_FLASH_BYTES - 2 * header_bytes)
    return pace.lasts_s(room_bytes - _EVENT_BYTES_PER_S * pace.lasts_s(room_bytes)) / 86_400


def _shrink_fat(repl: Repl, erase: bool) -> None:
    """Afresh each time, since FAT does not survive an interrupted flash. The log lies beyond it."""
    is_split = repl.value("os.statvfs('/')[0] * os.statvfs('/')[2] <= 1048576")
    is_ruined = is_split and repl.attempt("_files()")
    others = [
        name
        for name in ({} if erase or is_ruined else repl.files())
        if not (_FIRMWARE.match(name) or _LEFT_BY_LAPTOPS.match(name))
        and not (is_split and name.startswith("log/"))
    ]
    if others:
        raise KinelexError(
            f"This board's drive must be formatted, and it holds {others[0]}. "
            "Move your files off it, or give --erase."
        )
    repl.run(_SHRINK_FAT)


def _check_room(repl: Repl, present: Mapping[str, int], files: Mapping[str, bytes]) -> None:
    """A band that ran out of room half installed could not even be synced."""
    new = [_blocks(len(content)) for content in files.values()]
    old = [
        _blocks(size) for name, size in present.items() if _FIRMWARE.match(name) and name != MAIN
    ]
    # Each file is written beside the one that it replaces.
    needed_bytes = (sum(new) - sum(old) + max(new) + _SPARE_BLOCKS) * _BLOCK_BYTES
    if needed_bytes > repl.value("(lambda disk: disk[1] * disk[3])(os.statvfs(os.getcwd()))"):
        raise KinelexError(
            "The board has no room for the firmware. Sync it or remove other files first, "
            "or give --erase."
        )


def _blocks(size_bytes: int) -> int:
    return math.ceil(size_bytes / (_BLOCK_BYTES - 8))
