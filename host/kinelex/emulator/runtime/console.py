"""The board's serial port, as the firmware and the REPL see it."""

import io
import select
import sys

import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STALL_MS = 500
_NOISE_S = world.SETTINGS["faults"].get("serial_noise_s", ())
_NOISE_US = 20_000

interrupt_char = 3  # -1 while Ctrl-C is a byte like any other
_received = bytearray()
_byte = bytearray(1)
_noise_us = 0
_stdin: "Any" = sys.stdin
_writable = select.poll()
_writable.register(sys.stdout, select.POLLOUT)


def kbd_intr(char: int) -> None:
    global interrupt_char
    interrupt_char = char


def has_input(wait_ms: int = 0) -> bool:
    global _noise_us
    for from_s, to_s in _NOISE_S:
        if from_s <= world.now_us / 1e6 < to_s and world.now_us >= _noise_us:
            _noise_us = world.now_us + _NOISE_US
            # A line that sags reads as 0, and as anything while it does.
            _received.append(world.now_us * 40_503 >> 8 & 255 if world.now_us & 1024 else 0)
    return bool(_received) or world.has_input(wait_ms)


def readinto(byte: bytearray) -> None:
    while not has_input(1000):
        pass
    if _received:
        byte[0], _received[:1] = _received[0], b""
    else:
        _stdin.buffer.readinto(byte)


def read_until(ends: bytes, most: int) -> bytes:
    """What has arrived, up to and with the first of `ends`. Quicker than a byte at a time."""
    while not has_input(1000):
        pass
    if not _received:
        _received.extend(_stdin.buffer.read(most))
    piece = bytes(_received[:most])
    for end in ends:
        piece = piece[: piece.find(bytes([end])) + 1 or len(piece)]
    _received[: len(piece)] = b""
    return piece


def take_interrupt() -> None:
    """As over USB, Ctrl-C also empties the input buffer."""
    while world.has_input():
        _stdin.buffer.readinto(_byte)
        if _byte[0] == interrupt_char:
            _received[:] = b""
            raise KeyboardInterrupt
        _received.extend(_byte)


def write(data: bytes) -> None:
    """As over USB, a host that does not read stalls the write, and then the rest is dropped."""
    while data := data[sys.stdout.buffer.write(data) or 0 :]:
        if not _writable.poll(_STALL_MS):
            world.spend(_STALL_MS * 1000)
            return


def print_text(*values: object, sep: str = " ", end: str = "\n") -> None:
    write((sep.join(map(str, values)) + end).encode())


def print_exception(error: BaseException) -> None:
    text: Any = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[arg-type, unused-ignore]
    write(text.getvalue().encode())
