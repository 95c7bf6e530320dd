"""A board's raw REPL, through mpremote: look at it, put files on it, restart it."""

import base64
import contextlib
import hashlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mpremote import transport_serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import SerialTimeoutException

from kinelex.core import syntax
from kinelex.core.errors import KinelexError
from kinelex.device.ports import (
    BAUD_RATE,
    WRITE_TIMEOUT_S,
    cannot_open,
    close_port,
    com_name,
    knock,
    open_port,
)

# By their number in sys.implementation._mpy.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)
_PIECE_BYTES = 1536
_ENTER_S = (1, 5)  # before and after waking it
_KNOCK_S = 1.2

_HELPERS = """
import os, sys, binascii, hashlib
def _sha(path):
    digest = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while piece := file.read(256):
                digest.update(piece)
    except OSError:
        return None
    return binascii.hexlify(digest.digest()).decode()
def _files(folder=""):
    found = {}
    for entry in os.ilistdir(folder[:-1]) if folder else os.ilistdir():
        path = folder + entry[0]
        found.update(_files(path + "/") if entry[1] == 0x4000 else {path: entry[3]})
    return found
def _create(path):
    for end in range(len(path)):
        if path[end] == "/":
            try:
                os.mkdir(path[:end])
            except OSError:
                pass
    return open(path, "wb")
"""

# mpremote prints what it got instead of a prompt. Bands are flashed in several threads at once,
# where redirecting stdout would lose it for good.
vars(transport_serial)["print"] = lambda *_, **__: None


class NoMicroPython(KinelexError):
    """The port is open, and no REPL answers on it."""


@dataclass(frozen=True)
class Runtime:
    """The MicroPython on a board. `arch` is None where it runs no machine code."""

    machine: str
    platform: str
    version: tuple[int, ...]
    mpy: tuple[int, int]
    arch: str | None


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        # As on a pseudo-terminal, wait in the read. Polling costs each of 200 commands 10 ms.
        transport.is_pty = True
        self.run(_HELPERS)

    def run(self, code: str, timeout_s: float = 30) -> str:
        out, error = self._transport.exec_raw(code, timeout_s)
        if error:
            raise TransportExecError(out, error.decode(errors="replace"))
        return out.decode(errors="replace")

    def attempt(self, code: str) -> str | None:
        """The last line of the board's error, if there is one."""
        try:
            self.run(code)
        except TransportExecError as error:
            return _reason(error)
        return None

    def value(self, expression: str, timeout_s: float = 30) -> Any:
        return syntax.literal(self.run(f"print(repr({expression}))", timeout_s).strip())

    def runtime(self) -> Runtime:
        machine, platform, version, mpy = self.value(
            "(sys.implementation._machine, sys.platform, sys.implementation.version[:3],"
            " getattr(sys.implementation, '_mpy', 0))"
        )
        number = (mpy >> 10) & 15
        arch = _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else None
        return Runtime(machine, platform, version, (mpy & 255, (mpy >> 8) & 3), arch)

    def files(self, folder: str = "") -> dict[str, int]:
        """The size of every file, by its path."""
        return self.value(f"_files({folder!r})")

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path))

    def remove(self, path: str) -> None:
        self.run(f"os.remove({path!r})")

    def write(self, path: str, content: bytes) -> None:
        """Write and verify, unless the board already has this content."""
        digest = hashlib.sha256(content).hexdigest()
        if self.value(f"_sha({path!r})") == digest:
            return
        self.run(f"_file = _create({path + '.new'!r})")
        for at in range(0, len(content), _PIECE_BYTES):
            piece = base64.b64encode(content[at : at + _PIECE_BYTES])
            self.run(f"_file.write(binascii.a2b_base64({piece!r}))")
        if self.value(f"_file.close() or _sha({path + '.new'!r})") != digest:
            raise KinelexError(
                f"{path} reached the board damaged. Check the cable and flash again."
            )
        self.run(f"os.rename({path + '.new'!r}, {path!r})")

    def soft_reset(self) -> None:
        """Forget the modules that boot.py has imported."""
        _enter(self._transport)
        self.run(_HELPERS)

    def hard_reset(self) -> None:
        """Only a hard reset starts main.py after the raw REPL."""
        self.restart("reset")

    def restart(self, how: str) -> None:
        """`how` is "reset" or "bootloader"."""
        with contextlib.suppress(OSError, TransportError):  # the port may vanish at once
            self._transport.exec_raw_no_follow(f"import machine; machine.{how}()")


@contextlib.contextmanager
def open_repl(port: str) -> Iterator[Repl]:
    """Stops whatever runs on the board; a band closes its log first."""
    try:
        transport = SerialTransport(com_name(port) or port, BAUD_RATE, timeout=_ENTER_S[1])
    except (TransportError, ValueError) as error:
        close_port(open_port(port))  # for its better account of why a port does not open
        raise cannot_open(port, error) from error
    try:
        transport.serial.write_timeout = WRITE_TIMEOUT_S
        _enter(transport)
        yield Repl(transport)
    except TransportExecError as error:
        reason = _reason(error)
        raise KinelexError(f"The board on {port} failed with {reason}. Flash it again.") from error
    except (TransportError, OSError) as error:
        raise KinelexError(
            f"The connection to {port} broke. Plug the board in and run the command again."
        ) from error
    finally:
        close_port(transport.serial)


def _enter(transport: SerialTransport) -> None:
    """The first try may meet a board in light sleep, or one that opening the port has reset."""
    for timeout_s in _ENTER_S:
        with contextlib.suppress(TransportError, SerialTimeoutException):
            transport.enter_raw_repl(timeout_overall=timeout_s)
            return
        until_s = time.monotonic() + _KNOCK_S * (timeout_s != _ENTER_S[-1])
        with contextlib.suppress(SerialTimeoutException):  # a device that reads nothing
            while time.monotonic() < until_s:
                knock(transport.serial)
    raise NoMicroPython(
        f"No MicroPython answers on {transport.device_name}. Check --port, or flash it."
    )


def _reason(error: TransportExecError) -> str:
    return str(error.error_output).strip().splitlines()[-1]
