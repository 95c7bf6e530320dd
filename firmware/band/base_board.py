"""What a board file can say about its hardware. Only `sensor` has no default."""

import time

from band import watchdog
from band.sensors import Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class BaseBoard:
    empty_mv = 3450  # below this the log is closed, while the cell can still write flash
    longest_sleep_ms = 2000  # well within the watchdog's patience, and the host's

    @staticmethod
    def boot() -> None:
        """The first thing at each start."""

    @staticmethod
    def log_disk() -> "Any":
        """A block device to keep the log on, or None to keep it beside the firmware."""
        return None

    @staticmethod
    def root_disk() -> "Any":
        """The firmware's block device, if it is large and is written 32 bytes at a time."""
        return None

    def sensor(self) -> Sensor:
        """Called again after a sensor fault, so it may reset the bus."""
        raise NotImplementedError

    def battery_mv(self) -> int | None:
        return None

    def button_pressed(self) -> bool:
        """Whether the button went down since the last call. Asked at each waking."""
        return False

    def acknowledge(self, is_recording: bool) -> None:
        """Show the wearer that a press was noted."""

    def tend(self, is_recording: bool) -> None:
        """Called at each waking, such as to put a light out again."""

    def set_battery_empty(self, is_empty: bool) -> None:
        """Told at each check while the log is closed for an empty cell, and once when that ends.

        A board that a charger switches on again should switch itself off here.
        """

    def sleep_ms(self, duration_ms: int) -> None:
        """Wait for the next drain, with no host attached. May return early."""
        time.sleep_ms(duration_ms)

    def read_rtc_s(self) -> int | None:
        """Unix time, from a clock that was set and has run through resets."""
        return None

    def set_rtc(self, unix_s: int) -> None:
        pass

    def start_watchdog(self) -> None:
        """From now on, reset the board when it is not fed for about 8 s."""
        watchdog.start()

    feed_watchdog = staticmethod(watchdog.feed)  # at each waking, so without a call between

    def leave_watchdog(self) -> None:
        """The firmware stops for the REPL, which must not be reset under its user."""
        watchdog.leave()
