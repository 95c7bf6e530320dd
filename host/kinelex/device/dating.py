"""From a band's time since boot to UTC, by the anchors that each contact logged."""

from collections.abc import Iterable

import numpy as np

from kinelex.core.arrays import FloatArray

Anchors = Iterable[tuple[int, int]]

# No oscillator is this far off, not even the RC one that an ESP32 sleeps on: a laptop was.
_MAX_DRIFT = 0.06
_SLACK_MS = 1500


class BandTime:
    """Between anchors the band's drift is spread evenly; outside them its clock is trusted.

    A calendar chip's readings, good to a second, count where the anchors miss them by more.
    """

    def __init__(self, anchors: Anchors, rtc_readings: Anchors = ()) -> None:
        self._offsets_ms: dict[int, int] = {}
        self._table_ms = np.empty((2, 0))
        fitting = [self._add(*anchor) for anchor in sorted(dict(anchors).items(), reverse=True)]
        self.has_conflict = not all(fitting)
        readings = np.array(list(rtc_readings), np.int64).reshape(-1, 2)
        is_missed = np.abs(self.seconds(readings[:, 0] * 1.0) * 1000 - readings[:, 1]) > _SLACK_MS
        missed = readings[is_missed].tolist()
        for reading in sorted(missed, reverse=True):
            self._add(*reading)

    @property
    def is_dated(self) -> bool:
        return bool(self._offsets_ms)

    def seconds(self, band_ms: FloatArray) -> FloatArray:
        """Unix time, or the time since boot if the boot is undated."""
        if not self.is_dated:
            return band_ms / 1000
        if self._table_ms.shape[1] != len(self._offsets_ms):
            self._table_ms = np.array(sorted(self._offsets_ms.items()), float).T.copy()
        known_ms, offsets_ms = self._table_ms
        return (band_ms + np.interp(band_ms, known_ms, offsets_ms)) / 1000

    def _add(self, band_ms: int, utc_ms: int) -> bool:
        """False if no drift explains it. One that would run time backward is left out too."""
        offset_ms = utc_ms - band_ms
        if self._offsets_ms:
            nearest_ms = min(self._offsets_ms, key=lambda known_ms: abs(known_ms - band_ms))
            change_ms = abs(offset_ms - self._offsets_ms[nearest_ms])
            excess_ms = change_ms - _MAX_DRIFT * abs(nearest_ms - band_ms)
            if excess_ms > 0:
                return excess_ms <= _SLACK_MS
        self._offsets_ms[band_ms] = offset_ms
        return True
