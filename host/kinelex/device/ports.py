"""Serial ports that may have a board on them, and the time to set their bands by."""

import contextlib
import json
import platform
import re
import sys
import time
from pathlib import Path
from typing import Any

import serial

from kinelex.core.errors import KinelexError
from kinelex.core.paths import cache_dir

if sys.platform == "win32":
    TerminalError = OSError
else:
    # pyserial lets this through when a cable is pulled while the port opens.
    from termios import error as TerminalError

BAUD_RATE = 115_200
WRITE_TIMEOUT_S = 5
WCH_VENDOR_ID = 0x1A86
_KNOCK = b"\x16" * 4
# Windows' errors 31 and 121: a device that is not functioning, and one that timed out.
_NOT_RESPONDING = re.compile(r", None, (31|121)\)")
# An emulator keeps these files beside its port.
WORLD_FILE, WORLD_CLOCK_FILE = "world.json", "clock"


def emulators_dir() -> Path:
    """`kinelex emulate` links its folder here while it runs."""
    return cache_dir("emulators")


def find_ports() -> list[str]:
    """USB serial ports and running emulators."""
    found = [port for port in _listed_ports() if port.vid is not None]
    # With WCH's driver, macOS shows such a bridge twice. Only that driver's port can be flashed.
    doubles = {(port.location, port.serial_number) for port in found if "wchusb" in port.device}
    usb = sorted(
        port.device
        for port in found
        if "wchusb" in port.device
        or port.vid != WCH_VENDOR_ID
        or (port.location, port.serial_number) not in doubles
    )
    emulated = [folder.resolve() / "port" for folder in sorted(emulators_dir().glob("*"))]
    return usb + [str(port) for port in emulated if port.exists()]


def usb_id(port: str) -> tuple[int | None, int | None] | None:
    found = (each for each in _listed_ports() if _identity(each.device) == _identity(port))
    return next(((each.vid, each.pid) for each in found), None)


def _listed_ports() -> list[Any]:
    # Imported late: where ports cannot be listed, --port must still work.
    try:
        from serial.tools import list_ports
    except (ImportError, AttributeError, OSError):
        return []
    return list(list_ports.comports())


def _identity(port: str) -> str:
    """A COM port's name is no path."""
    return com_name(port) or str(Path(port).resolve())


def com_name(port: str) -> str | None:
    """COM5, however Windows lets one spell it. None for any other port."""
    found = re.fullmatch(r"(?:\\\\\.\\)?(COM\d+):?", port, re.IGNORECASE)
    return found[1].upper() if found else None


def wsl_advice() -> str:
    """A sentence to add where a board has not come back from a reset."""
    if sys.platform == "linux" and "microsoft" in platform.release().lower():
        return " Under WSL each reset detaches it: use `usbipd attach --wsl --auto-attach`."
    return ""


def no_board() -> str:
    emulator = "" if sys.platform == "win32" else ", or start `kinelex emulate`"
    return (
        f"No board is plugged in. Connect one with a data cable{emulator}. "
        f"An RP2040 band takes up to 20 s to show.{wsl_advice()}"
    )


def only_port(port: str | None) -> str:
    ports = [port] if port else find_ports()
    if not ports:
        raise KinelexError(no_board())
    if len(ports) > 1:
        raise KinelexError(
            f"Several boards are plugged in: {', '.join(ports)}. Name one with --port."
        )
    return ports[0]


def open_port(port: str) -> serial.Serial:
    try:
        return serial.serial_for_url(
            com_name(port) or port,
            BAUD_RATE,
            timeout=0.05,
            write_timeout=WRITE_TIMEOUT_S,
            exclusive=True,
        )
    except (OSError, ValueError, TerminalError) as error:
        raise cannot_open(port, error) from error


def close_port(port: serial.Serial) -> None:
    # RTS without DTR resets an ESP32, and would cost the clock that was just set.
    with contextlib.suppress(OSError):
        port.rts = False
        port.dtr = False
    # A child that another thread is just starting would hold the lock a moment longer.
    with contextlib.suppress(OSError, ValueError):
        port.exclusive = False
    port.close()


def knock(port: serial.Serial) -> None:
    """A band in light sleep listens for at least 6 ms each second. Call this until it answers."""
    port.write(_KNOCK)
    time.sleep(0.003)


def cannot_open(port: str, error: Exception) -> KinelexError:
    # Windows speaks the user's language, so only the type and the number of its error are read.
    if com_name(port) and "FileNotFoundError" in str(error):
        return KinelexError(
            f"There is no {port}. Plug the board in: `kinelex devices` gives its number, which "
            "may change with the socket."
        )
    if com_name(port) and _NOT_RESPONDING.search(str(error)):
        return KinelexError(f"The device on {port} does not respond. Unplug it, and plug it in.")
    is_denied = "ermission" in str(error)
    # Windows has no rights on a port: it denies one that is open.
    if "lock" in str(error) or "busy" in str(error) or (is_denied and sys.platform == "win32"):
        return KinelexError(f"{port} is in use by another program. Close it and try again.")
    if is_denied:
        return KinelexError(f"You may not open {port}. On Linux, join the group dialout.")
    return KinelexError(f"{port} is not a serial port that opens. `kinelex devices` lists them.")


def emulated_world(port: str) -> dict[str, Any] | None:
    path = Path(port).parent / WORLD_FILE
    return json.loads(path.read_bytes()) if Path(port).name == "port" and path.is_file() else None


def host_utc_ms(port: str) -> float:
    """The laptop's clock; for an emulator, the virtual time of the world that it lives in."""
    if (world := emulated_world(port)) is None:
        return time.time() * 1000
    now_us = int.from_bytes((Path(port).parent / WORLD_CLOCK_FILE).read_bytes()[:8], "little")
    return world["start_utc_ms"] + now_us / 1000
