"""The net's seven inputs each second, from the spectrum.

They stop at 1 Hz and 9 Hz. Below lies gravity, which some studies removed; above lies what a
20 Hz watch cannot record. A net given either would learn the study and not the tremor.
"""

import numpy as np

from kinelex.core.arrays import FloatArray
from kinelex.dsp.filters import joined
from kinelex.measures.dynamic_net.spectrum import FREQ_HZ, bins_in

KIND = "tremor"
HIDDEN = 4
FEATURES = (
    "energy_3_9_hz",
    "energy_1_1.5_hz",
    "energy_2_2.5_hz",
    "change_3_6_hz",
    "flatness_3_9_hz",
    "frequency",
    "lasting_line",
)

# Each bin is raised by a floor, so that no make of sensor is a cue, and by a small part of the
# whole, so that a tremor purer than any in training gives inputs that the net has seen.
FLOOR_G2 = 2.0**-21
LEAK = 2.0**-12

SEEN_BINS = bins_in(1, 9)
TREMOR_BINS = bins_in(3, 9)
# Reaching is slowest, then come gait and its harmonics.
SLOW_BINS = bins_in(1, 1.5)
GAIT_BINS = bins_in(2, 2.5)
# A tremor keeps its spectrum from one second to the next.
CHANGE_BINS = bins_in(3, 6)
FREQUENCY_BINS = bins_in(2.5, 9)
# Healthy hands have a small line of their own from 8 Hz up.
LINE_BINS = bins_in(3, 7.5)
# The lasting line takes this share of each new second, and so remembers about four.
NEW_SHARE = 1 / 4
# Beyond which the past is under a millionth of it.
_MEMORY_S = 50
_FADING = NEW_SHARE * (1 - NEW_SHARE) ** np.arange(_MEMORY_S)


class Features:
    """One run's spectra, in pieces of any size."""

    def __init__(self) -> None:
        self._last_logs: FloatArray | None = None
        self._past = np.zeros((_MEMORY_S - 1, LINE_BINS.stop - LINE_BINS.start))

    def push(self, power_g2: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The features, (seconds, 7), and the prominence of each of the LINE_BINS.

        Energies are log2 g², the frequency is in Hz, and all else is log2 of a ratio.
        """
        if not len(power_g2):
            return np.empty((0, len(FEATURES))), self._past[:0]
        power = on_floor(power_g2)
        logs = np.log2(power)
        energies = [np.log2(power[:, b].sum(axis=1)) for b in (TREMOR_BINS, SLOW_BINS, GAIT_BINS)]

        changing = logs[:, CHANGE_BINS]
        before = changing[:1] if self._last_logs is None else self._last_logs
        change = np.abs(np.diff(changing, axis=0, prepend=before)).mean(axis=1)
        self._last_logs = changing[-1:]
        flatness = logs[:, TREMOR_BINS].mean(axis=1) - energies[0]

        prominences = _prominences(logs)
        known = joined(self._past, prominences)
        self._past = known[1 - _MEMORY_S :]
        line = np.max([np.convolve(bin_, _FADING, "valid") for bin_ in known.T], axis=0)
        return np.column_stack([*energies, change, flatness, weighted_hz(power), line]), prominences


def on_floor(power_g2: FloatArray) -> FloatArray:
    """The SEEN_BINS, and one more."""
    floor_g2 = FLOOR_G2 + LEAK * power_g2[:, SEEN_BINS].sum(axis=1, keepdims=True)
    return power_g2[:, : SEEN_BINS.stop + 1] + floor_g2


def weighted_hz(power: FloatArray) -> FloatArray:
    """Squaring favours the peak, yet cannot jump between two peaks as the highest bin does."""
    weights = power[:, FREQUENCY_BINS] ** 2
    return weights @ FREQ_HZ[FREQUENCY_BINS] / weights.sum(axis=1)


def _prominences(logs: FloatArray) -> FloatArray:
    """How far each bin stands above those 1 Hz and 1.5 Hz to either side."""
    first, stop = LINE_BINS.start, LINE_BINS.stop
    beside = sum(logs[:, first + step : stop + step] for step in (-3, -2, 2, 3))
    return logs[:, LINE_BINS] - beside / 4
