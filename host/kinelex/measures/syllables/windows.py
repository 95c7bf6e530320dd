"""From 50 Hz acceleration to the windows that syllables are made of."""

import math
from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import FloatArray
from kinelex.dsp.filters import SteadyFilter, Windows, joined

RATE_HZ = 25
BAND_HZ = (0.2, 3.0)
COUNTS_PER_G = 512


@dataclass(frozen=True)
class WindowSpec:
    """The band-pass as biquads at 25 Hz, and the window and its step in 25 Hz samples."""

    sos: FloatArray
    window: int
    step: int

    @classmethod
    def design(cls, window: int = 25, step: int = 6) -> "WindowSpec":
        from scipy.signal import butter

        # Each section gets one zero at DC and an equal share of the gain, so that none of them
        # amplifies in the band's fixed point.
        sos = butter(3, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
        sos[:, :3] = np.cbrt(sos[:, 0].prod()) * np.array([1.0, 0.0, -1.0])
        return cls(sos.round(12), window, step)

    @property
    def step_s(self) -> float:
        return self.step / RATE_HZ

    @property
    def limit_counts(self) -> int:
        """The clamp that keeps a squared distance below 2^30, where emlearn's root would hang."""
        return math.isqrt((2**30 - 1) // (3 * self.window)) // 2


class SyllableWindows:
    """One run's windows in g, shape (count, window * 3): x, y, z of each sample in turn."""

    def __init__(self, spec: WindowSpec) -> None:
        self._limit_g = spec.limit_counts / COUNTS_PER_G
        self._waiting_g: FloatArray | None = None
        self._band_pass = SteadyFilter(spec.sos)
        self._windows = Windows(spec.window, spec.step)

    def __call__(self, accel_g: FloatArray) -> FloatArray:
        return flattened(self.by_axis(accel_g))

    def by_axis(self, accel_g: FloatArray) -> FloatArray:
        """The same as a view of the shape (count, 3, window), which costs no copy."""
        filtered_g = self._band_pass(self._halved(accel_g))
        return self._windows(filtered_g.clip(-self._limit_g, self._limit_g, out=filtered_g))

    def _halved(self, accel_g: FloatArray) -> FloatArray:
        """[1 2 1] / 4 stops 22-25 Hz, which halving the rate would fold into the pass band."""
        before_g = accel_g[:1].repeat(2, axis=0) if self._waiting_g is None else self._waiting_g
        samples_g = joined(before_g, accel_g)
        end = (len(samples_g) - 1) // 2 * 2
        self._waiting_g = samples_g[end:].copy()
        halved_g = 2 * samples_g[1:end:2]
        halved_g += samples_g[0:end:2]
        halved_g += samples_g[2 : end + 1 : 2]
        halved_g *= 0.25
        return halved_g


def flattened(axes_g: FloatArray) -> FloatArray:
    """From (count, 3, window) to x, y, z of each sample in turn."""
    return axes_g.transpose(0, 2, 1).reshape(len(axes_g), 3 * axes_g.shape[2])


def by_axis(windows_g: FloatArray) -> FloatArray:
    """The inverse of `flattened`."""
    return windows_g.reshape(len(windows_g), windows_g.shape[1] // 3, 3).transpose(0, 2, 1)
