"""Bring a recording from its true rate to 50 Hz, in the body frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import groupby

import numpy as np

from kinelex.core.arrays import FloatArray
from kinelex.core.recording import Chunk, Recording
from kinelex.core.sites import BodyFrame, body_frame
from kinelex.dsp.interpolate import PHASES, interpolate, ticks_of

RATE_HZ = 50
# The resolution of frames on the band.
ACCEL_COUNTS_PER_G = 4096
GYRO_COUNTS_PER_DPS = 16
LOBES = 3


@dataclass(frozen=True)
class Frames:
    """Consecutive 50 Hz samples of one unbroken run, (n, 3) each, in the body frame.

    They lie axis by axis in memory, where NumPy is several times as fast along time.
    """

    run: int
    start_s: float
    accel_g: FloatArray
    gyro_dps: FloatArray | None


def lanczos(distance: FloatArray) -> FloatArray:
    """The interpolation kernel of host and band. Distance is in samples of the slower rate."""
    return np.where(np.abs(distance) < LOBES, np.sinc(distance) * np.sinc(distance / LOBES), 0.0)


def frames_of(recording: Recording) -> Iterator[Frames]:
    """The recording on a 50 Hz grid that starts anew with each run."""
    frame = body_frame(recording.site, recording.axes)
    for run, numbered in groupby(recording.run_chunks(), key=lambda pair: pair[0]):
        resampler = _Resampler(recording.rate_hz, frame)
        for _, chunk in numbered:
            yield from _frames(run, *resampler.push(chunk))
        yield from _frames(run, *resampler.finish())


def runs_of(recording: Recording) -> list[Frames]:
    """Each run whole; for recordings known to be short."""
    runs = []
    for run, grouped in groupby(frames_of(recording), key=lambda frames: frames.run):
        parts = list(grouped)
        gyros = [part.gyro_dps for part in parts if part.gyro_dps is not None]
        accel_g = np.concatenate([part.accel_g for part in parts])
        runs.append(Frames(run, parts[0].start_s, accel_g, np.vstack(gyros) if gyros else None))
    return runs


def _channels(chunk: Chunk, frame: BodyFrame) -> list[tuple[FloatArray, int]]:
    """Each axis of the body frame, as a column of the chunk and its sign."""
    sensors = ((chunk.accel_g, frame.accel_sign), (chunk.gyro_dps, frame.gyro_sign))
    return [
        (values[:, axis], sign)
        for values, signs in sensors
        if values is not None
        for axis, sign in zip(frame.order, signs, strict=True)
    ]


def _frames(run: int, start_s: float, values: FloatArray) -> Iterator[Frames]:
    if values.size:
        yield Frames(run, start_s, values[:3].T, values[3:].T if len(values) > 3 else None)


@lru_cache(maxsize=16)
def _weights(stretch: float) -> FloatArray:
    """One row of taps for each phase. Stretching the kernel makes it the anti-alias filter too."""
    half = int(np.ceil(LOBES * stretch))
    distance = np.arange(1 - half, half + 1) - np.arange(PHASES)[:, None] / PHASES
    weights = lanczos(distance / stretch)
    return weights / weights.sum(axis=1, keepdims=True)


class _Resampler:
    """One run. Its ends are held, so it loses no time and starts in a steady state.

    Both methods return the time of the first new frame, and the frames as (channels, n).
    """

    def __init__(self, rate_hz: float, frame: BodyFrame) -> None:
        self._frame = frame
        self._weights = _weights(round(max(1.0, rate_hz / RATE_HZ), 3))
        self._half = self._weights.shape[1] // 2
        self._period_s = 1 / rate_hz
        self._step = Fraction(rate_hz / RATE_HZ).limit_denominator(2 * RATE_HZ)
        self._time_s: FloatArray = np.empty(0)
        self._values: FloatArray = np.empty((0, 0))
        self._origin_s = 0.0
        self._made = 0

    def push(self, chunk: Chunk) -> tuple[float, FloatArray]:
        channels = _channels(chunk, self._frame)
        if not len(self._time_s):
            self._origin_s = float(chunk.time_s[0])
            self._time_s = self._origin_s - self._period_s * np.arange(self._half, 0, -1)
            first = [[sign * float(axis[0])] for axis, sign in channels]
            self._values = np.repeat(first, self._half, axis=1)
        for room, (axis, sign) in zip(self._extend(chunk.time_s), channels, strict=True):
            np.multiply(axis, float(sign), out=room)
        return self._interpolate()

    def finish(self) -> tuple[float, FloatArray]:
        last = self._values[:, -1:]
        self._extend(self._time_s[-1] + self._period_s * np.arange(1, self._half + 1))[:] = last
        return self._interpolate()

    def _extend(self, time_s: FloatArray) -> FloatArray:
        """The room for the values at these times."""
        kept = self._values
        self._time_s = np.concatenate([self._time_s, time_s])
        self._values = np.empty((len(kept), len(self._time_s)))
        self._values[:, : kept.shape[1]] = kept
        return self._values[:, kept.shape[1] :]

    def _interpolate(self) -> tuple[float, FloatArray]:
        half = self._half
        start_s = self._origin_s + self._made / RATE_HZ
        ready = int(np.floor((self._time_s[-half - 1] - self._origin_s) * RATE_HZ + 1e-4)) + 1
        if ready <= self._made:
            return start_s, self._values[:, :0]
        ticks = ticks_of(
            self._time_s, self._origin_s, range(self._made, ready), RATE_HZ, self._step
        )
        ticks -= (half - 1) * PHASES  # to the first of each frame's taps
        if half == LOBES and not (ticks & PHASES - 1).any():
            out = self._values.take(ticks // PHASES + half - 1, axis=1)
        else:
            out = interpolate(self._values, ticks, self._weights, self._step.denominator)
        self._made = ready
        keep = int(ticks[-1]) // PHASES
        self._time_s, self._values = self._time_s[keep:].copy(), self._values[:, keep:].copy()
        return start_s, out
