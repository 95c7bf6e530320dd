"""The front end of both nets: one acceleration spectrum a second.

Second i of a run is seen through a Hann window of 2 s centred on it, moved inward at the run's
ends. A second counts when at least half of it was measured. The window keeps a constant out of
every bin from 1 Hz up, so gravity needs no filter and nothing rings at the start of a run.
"""

from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.dsp.filters import joined
from kinelex.dsp.resample import RATE_HZ
from kinelex.dsp.threads import one_thread

WINDOW = 2 * RATE_HZ
BIN_HZ = RATE_HZ / WINDOW
BINS = np.arange(2, 25)
FREQ_HZ = BINS * BIN_HZ

HANN = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(WINDOW) / WINDOW)
# Scaled so that the bins of a steady signal add up to its mean square.
POWER_SCALE = 2 / (WINDOW * float(HANN @ HANN))

# Each second of samples is transformed once, unwindowed, for both windows that hold it. The Hann
# window then costs only a second difference across the bins, and needs one more on each side.
_CYCLES = np.arange(BINS[0] - 1, BINS[-1] + 2)
_ANGLE = 2 * np.pi * np.outer(_CYCLES, np.arange(RATE_HZ)) / WINDOW
_BASIS = np.sqrt(POWER_SCALE) / 4 * np.vstack([np.cos(_ANGLE), np.sin(_ANGLE)])
# Half a window on, the bins with an odd count of cycles have changed their sign.
_ODD, _EVEN = np.s_[:, 1 - _CYCLES[0] % 2 :: 2], np.s_[:, _CYCLES[0] % 2 :: 2]


@dataclass(frozen=True)
class Seconds:
    """`power_g2` is (seconds, bins). Summed over the axes, it is the same however the sensor is
    turned. `mean_x_g` is the mean of each window along the forearm."""

    power_g2: FloatArray
    mean_x_g: FloatArray

    def __len__(self) -> int:
        return len(self.mean_x_g)

    def __getitem__(self, rows: slice | BoolArray) -> "Seconds":
        return Seconds(self.power_g2[rows], self.mean_x_g[rows])

    def then(self, later: "Seconds") -> "Seconds":
        return Seconds(
            joined(self.power_g2, later.power_g2), np.concatenate([self.mean_x_g, later.mean_x_g])
        )


NO_SECONDS = Seconds(np.empty((0, len(BINS))), np.empty(0))


class Spectra:
    """One run, in pieces of any size. A run shorter than the window gives no second."""

    def __init__(self) -> None:
        self._waiting_g: FloatArray = np.empty((0, 3))
        self._last_g: FloatArray = np.empty((0, 3))
        self._has_begun = False

    def push(self, accel_g: FloatArray) -> Seconds:
        self._last_g = joined(self._last_g, accel_g[-WINDOW:])[-WINDOW:]
        samples_g, seconds = joined(self._waiting_g, accel_g), NO_SECONDS
        if not self._has_begun and len(samples_g) >= WINDOW:
            seconds, self._has_begun = _of_windows(samples_g[:WINDOW]), True
            samples_g = samples_g[RATE_HZ // 2 :]
        later = _of_windows(samples_g)
        self._waiting_g = samples_g[len(later) * RATE_HZ :].copy()
        return seconds.then(later) if seconds else later

    def finish(self) -> Seconds:
        """The last second, whose window would reach past the end."""
        return _of_windows(self._last_g)


def seconds_of(accel_g: FloatArray) -> Seconds:
    """For a whole run of 50 Hz acceleration."""
    spectra = Spectra()
    return spectra.push(accel_g).then(spectra.finish())


def spectra_of(accel_g: FloatArray) -> FloatArray:
    return seconds_of(accel_g).power_g2


def bins_in(low_hz: float, high_hz: float) -> slice:
    """The columns from `low_hz` to `high_hz`, both included."""
    return slice(round(low_hz / BIN_HZ) - int(BINS[0]), round(high_hz / BIN_HZ) - int(BINS[0]) + 1)


@one_thread()
def _of_windows(accel_g: FloatArray) -> Seconds:
    """Of each whole window that starts on a second."""
    if len(accel_g) < WINDOW:
        return NO_SECONDS
    count = len(accel_g) // RATE_HZ
    halves_g = accel_g[: count * RATE_HZ].T.reshape(3, count, RATE_HZ)
    halves = (_BASIS @ halves_g.transpose(0, 2, 1)).reshape(6, len(_CYCLES), count)
    wholes = np.empty((6, len(_CYCLES), count - 1))
    np.subtract(halves[_ODD][..., :-1], halves[_ODD][..., 1:], out=wholes[_ODD])
    np.add(halves[_EVEN][..., :-1], halves[_EVEN][..., 1:], out=wholes[_EVEN])
    parts = np.diff(wholes, 2, axis=1)
    sums_g = halves_g[0] @ np.ones(RATE_HZ)
    return Seconds(np.einsum("pbs,pbs->bs", parts, parts).T, (sums_g[:-1] + sums_g[1:]) / WINDOW)
