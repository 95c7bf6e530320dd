"""Runs the exporter's Xtensa code as a Linux program under QEMU, which is no work of ours."""

import struct
import subprocess

from kinelex.export.compiler.to_machine import ENTRY_CELL, machine_code
from kinelex.export.compiler.to_viper import initial_memory

_BASE, _START, _CODE = 0x400000, 0x60, 0x100
# Before it lie the memory's address, the same as a viper argument, and the address of that.
_LOOP = bytes.fromhex(
    "150000 00"  # call4 the next, so that the first window can overflow
    "368100"  # entry a1, 64
    "22a00c 62a000 31f9ff 42a024 005000"  # read(0, memory, 36)
    "164201"  # beqz a2, the exit
    "d1f8ff 250800"  # l32r a13, the arguments; call8 the code
    "22a00d 62a001 42a004 005000"  # write(1, memory, 4)
    "06f6ff"  # j the read
    "22a076 62a000 005000"  # exit(0)
)


def results_under_qemu(program, calls, folder):
    """Of each call, which is an entry's name and its arguments."""
    code = machine_code(program, "xtensawin")
    code += bytes(-len(code) % 4096)  # QEMU is slow where data shares a page with code
    memory_at = _BASE + _CODE + len(code) + 4096
    words = struct.pack("<3I", memory_at, memory_at // 2 + 1, _BASE + _START - 8)
    body = (words + _LOOP).ljust(_CODE - _START + 12, b"\0") + code + bytes(4096)
    body += initial_memory(program, 0)
    size = _START - 12 + len(body)
    header = b"\x7fELF\1\1\1".ljust(16, b"\0")
    header += struct.pack("<2H5I6H", 2, 94, 1, _BASE + _START, 52, 0, 0x300, 52, 32, 1, 0, 0, 0)
    header += struct.pack("<8I", 1, 0, _BASE, _BASE, size, size, 7, 4096)
    (path := folder / "kernels.elf").write_bytes(header + body)
    path.chmod(0o755)
    heads = [
        [*given, *[0] * (ENTRY_CELL - len(given)), program.entries.index(name)]
        for name, given in calls
    ]
    (folder / "calls").write_bytes(b"".join(struct.pack(f"<{len(h)}i", *h) for h in heads))
    with (folder / "calls").open("rb") as file:
        done = subprocess.run(
            ["qemu-xtensa", path], stdin=file, capture_output=True, check=True, timeout=60
        )
    return list(struct.unpack(f"<{len(calls)}i", done.stdout))
