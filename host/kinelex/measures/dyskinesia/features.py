"""Six features each second, in log2 g²: the net's four, and two more for its context.

None depends on how the sensor is turned.
"""

import numpy as np

from kinelex.core.arrays import FloatArray
from kinelex.dsp.shared import Stage
from kinelex.measures.dynamic_net.spectrum import Seconds, Spectra, bins_in
from kinelex.measures.dyskinesia.aperiodic import Aperiodic

KIND = "dyskinesia"
HIDDEN = 2
FEATURES = ("aperiodic_energy", "slow_energy", "knock_level", "spectral_change")

# Above the noise of any sensor, so that no make of sensor is a cue.
APERIODIC_FLOOR_G2 = 1e-4
BIN_FLOOR_G2 = 1e-5
COUNT = 6
APERIODIC, CHANGE = 0, 3
# The other columns are means of log power. Voluntary movement is slower than chorea, and knocks
# against things.
MEAN_BINS = {1: bins_in(1, 1), 2: bins_in(6, 12), 4: bins_in(2.5, 3.5), 5: bins_in(4, 5.5)}
# Rhythmic movement keeps its spectrum from one second to the next.
CHANGE_BINS = bins_in(1, 4)


class Features:
    """One run, in pieces of any size."""

    def __init__(self, spectra: Stage[Seconds]) -> None:
        self._spectra, self._aperiodic = spectra, Aperiodic()
        self._last_row: FloatArray | None = None
        self._spectral: list[FloatArray] = []
        self._aperiodic_g2: list[FloatArray] = []

    def push(self, accel_g: FloatArray) -> None:
        self._add(self._spectra.push(accel_g).power_g2)
        self._aperiodic_g2.append(self._aperiodic.push(accel_g))

    def finish(self) -> FloatArray:
        """Shape (seconds, COUNT), with a row for each row of the spectrum."""
        self._add(self._spectra.finish().power_g2)
        if not self._spectral:
            return np.empty((0, COUNT))
        energy = np.log2(np.concatenate(self._aperiodic_g2) + APERIODIC_FLOOR_G2)
        rows = np.concatenate(self._spectral)
        # The last second's window would reach past the end, so it repeats the one before.
        rows[:, APERIODIC] = np.append(energy, energy[-1])
        return rows

    def _add(self, power_g2: FloatArray) -> None:
        if not len(power_g2):
            return
        rows = np.log2(power_g2 + BIN_FLOOR_G2)
        before = rows[:1] if self._last_row is None else self._last_row
        change = np.abs(np.diff(rows, axis=0, prepend=before))
        found = np.empty((len(rows), COUNT))
        found[:, CHANGE] = change[:, CHANGE_BINS].mean(axis=1)
        for column, bins in MEAN_BINS.items():
            found[:, column] = rows[:, bins].mean(axis=1)
        self._spectral.append(found)
        self._last_row = rows[-1:]


def features_of(accel_g: FloatArray) -> FloatArray:
    """The features of a whole run of 50 Hz acceleration."""
    features = Features(Spectra())
    features.push(accel_g)
    return features.finish()
