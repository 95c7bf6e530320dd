"""Where each data block lies: from frames of a run to the band's time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.dsp.resample import RATE_HZ

_FRAME_MS = 1000 / RATE_HZ
# A block's time is uncertain by half a sensor period; blocks this near are averaged.
_SMOOTHING_FRAMES = 30 * RATE_HZ


@dataclass(frozen=True)
class Timeline:
    """For each block, in order: its run, the frames that it covers, and the time at its end."""

    run: IntArray
    first_frame: IntArray
    end_frame: IntArray
    end_ms: IntArray

    def band_ms(self, run: IntArray, frame: IntArray) -> FloatArray:
        """The time of frames, given in order."""
        out = frame * _FRAME_MS
        first = 0
        while first < len(run):
            stop = int(np.searchsorted(run, run[first], "right"))
            out[first:stop] += np.interp(frame[first:stop], *self._offsets_ms[run[first]])
            first = stop
        return out

    @cached_property
    def _offsets_ms(self) -> dict[int, tuple[FloatArray, FloatArray]]:
        """For each run: where its blocks end, and how far the band's time is ahead there."""
        offsets_ms = {}
        for number in np.unique(self.run).tolist():
            blocks = slice(*np.searchsorted(self.run, [number, number + 1]))
            ends = self.end_frame[blocks].astype(float)
            offsets_ms[number] = ends, _smoothed(ends, self.end_ms[blocks] - ends * _FRAME_MS)
        return offsets_ms

    def spans_ms(self) -> FloatArray:
        """Start and end of each stretch of blocks with none missing."""
        follows = (np.diff(self.run) == 0) & (self.first_frame[1:] == self.end_frame[:-1])
        opens, closes = np.append(True, ~follows), np.append(~follows, True)
        starts_ms = self.band_ms(self.run[opens], self.first_frame[opens])
        return np.column_stack([starts_ms, self.band_ms(self.run[closes], self.end_frame[closes])])


def _smoothed(frames: FloatArray, values: FloatArray) -> FloatArray:
    first = np.searchsorted(frames, frames - _SMOOTHING_FRAMES)
    stop = np.searchsorted(frames, frames + _SMOOTHING_FRAMES, side="right")
    sums = np.append(0.0, np.cumsum(values))
    return (sums[stop] - sums[first]) / (stop - first)
