"""Time since boot, and the sensor's true rate against it."""

from time import ticks_diff, ticks_ms

from micropython import const

_TOLERANCE_MICROFRAMES = const(2_000_000)  # counting whole frames is itself uncertain by one
_MEMORY_MS = const(1_200_000)


class Clock:
    """Milliseconds that never wrap. Read it at least every six days."""

    def __init__(self) -> None:
        self._ticks = ticks_ms()
        self._now_ms = 0

    def now_ms(self) -> int:
        ticks = ticks_ms()
        self._now_ms = now_ms = self._now_ms + ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return now_ms


class RateMeter:
    """Holds its estimate until the frame count disproves it, so the 50 Hz grid stays steady."""

    def __init__(self, nominal_hz: float) -> None:
        self._nominal_mhz = self.rate_mhz = round(nominal_hz * 1000)
        self._frames = self._span_ms = self._error = 0

    def update(self, frames: int, elapsed_ms: int) -> bool:
        """Count the frames between two drains of one run. True if the estimate changed."""
        self._frames += frames
        self._span_ms = span_ms = self._span_ms + elapsed_ms
        self._error = error = self._error + frames * 1_000_000 - self.rate_mhz * elapsed_ms
        if span_ms > _MEMORY_MS:
            # Forget the older half, to follow the temperature. The error stays as it is.
            self._frames //= 2
            self._span_ms //= 2
        if -_TOLERANCE_MICROFRAMES <= error <= _TOLERANCE_MICROFRAMES or not span_ms:
            return False
        self._revise()
        return True

    def _revise(self) -> None:
        self._error = 0
        margin_mhz = self._nominal_mhz // 5
        offset_mhz = self._frames * 1_000_000 // self._span_ms - self._nominal_mhz
        self.rate_mhz = self._nominal_mhz + max(-margin_mhz, min(margin_mhz, offset_mhz))
