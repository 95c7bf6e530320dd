"""What is logged of a second of tremor, and of the strongest line of any few seconds."""

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.dsp.filters import joined
from kinelex.measures.dynamic_net.epochs import epoch_means
from kinelex.measures.dynamic_net.spectrum import BINS, FREQ_HZ, Seconds, bins_in
from kinelex.measures.tremor.features import LINE_BINS, SLOW_BINS, TREMOR_BINS

DESCRIPTORS = {
    "frequency_hz": "Frequency of the tremor, Hz",
    "amplitude_g": "RMS acceleration within 1 Hz of the tremor's frequency, g",
    "rest_band_share": "Share of the 1-12 Hz power that lies in 4.5-6.5 Hz, 0-1",
    "harmonic_band_share": "Share of the 1-12 Hz power that lies in 9.5-11.5 Hz, 0-1",
}
# The first release did not log these. The arm's own movement is the RMS at 1-1.5 Hz. The hand is
# raised, 1, if the forearm points up by 27 degrees or more.
SLOW, RAISED = "slow_g", "hand_raised"
RAISED_G = 0.45
COLUMNS = (*DESCRIPTORS, SLOW, RAISED)

# The window spreads a line over this many bins on each side.
LOBE_BINS = 2
SHARE_BINS = (bins_in(4.5, 6.5), bins_in(9.5, 11.5))
LOGGED_HZ = (2.9, 9.2)  # what six bits hold, in steps of 0.1 Hz
FIRST_HARMONIC_BIN = bins_in(6, 6).start

LINE_STREAM = "tremor_line"
LINE_S = 5
PROMINENCE = "prominence_db"
# The heartbeat shakes a resting hand at about 3 Hz.
STRENGTH_BINS = bins_in(3.5, 7.5)
LEAST_DB = 1.0
DB_PER_OCTAVE = 10 * np.log10(2)

_G_MM_S2 = 9806.65


def descriptors_of(seconds: Seconds) -> FloatArray:
    """(seconds, 6): the COLUMNS."""
    power_g2 = seconds.power_g2
    peak = TREMOR_BINS.start + power_g2[:, TREMOR_BINS].argmax(axis=1)
    slow_g = np.sqrt(power_g2[:, SLOW_BINS].sum(axis=1))
    line = describe_line(power_g2, _fundamental(power_g2, peak))
    line[:, 0] = line[:, 0].clip(*LOGGED_HZ)
    return np.column_stack([line, slow_g, seconds.mean_x_g > RAISED_G])


def describe_line(power_g2: FloatArray, peak: IntArray) -> FloatArray:
    """(seconds, 4): the DESCRIPTORS of the line in each second's column `peak`."""
    power = power_g2 + 1e-20
    lobe = peak[:, None] + np.arange(-LOBE_BINS, LOBE_BINS + 1)
    line = np.take_along_axis(power, lobe, axis=1)
    frequency_hz = (line * FREQ_HZ[lobe]).sum(axis=1) / line.sum(axis=1)
    # A band's edges lie in the middle of a bin.
    shares = [np.trapezoid(power[:, bins], axis=1) / power.sum(axis=1) for bins in SHARE_BINS]
    return np.column_stack([frequency_hz, np.sqrt(line.sum(axis=1)), *shares])


class Line:
    """The prominence in dB of the strongest line of each LINE_S seconds of one run."""

    def __init__(self) -> None:
        self._held = np.empty((0, STRENGTH_BINS.stop - STRENGTH_BINS.start))
        self._found_db: list[FloatArray] = []

    def push(self, prominences: FloatArray) -> None:
        """Takes those of `Features.push`."""
        new = prominences[:, STRENGTH_BINS.start - LINE_BINS.start :]
        rows = joined(self._held, new)
        whole, self._held = np.split(rows, [len(rows) // LINE_S * LINE_S])
        self._add(whole)

    def finish(self) -> FloatArray:
        self._add(self._held)
        return np.maximum(np.concatenate(self._found_db), LEAST_DB)

    def _add(self, rows: FloatArray) -> None:
        self._found_db.append(DB_PER_OCTAVE * epoch_means(rows, LINE_S).max(axis=1))


def displacement_mm(amplitude_g: FloatArray, frequency_hz: FloatArray) -> FloatArray:
    """Peak to peak, of a sine along one line with that RMS acceleration."""
    return 2 * np.sqrt(2) * _G_MM_S2 * amplitude_g / (2 * np.pi * frequency_hz) ** 2


def _fundamental(power_g2: FloatArray, peak: IntArray) -> IntArray:
    """Acceleration favours a harmonic. A line at half the peak's frequency is the tremor, if it
    has a quarter of the peak's power and four times that of its surroundings."""
    seconds = np.flatnonzero(peak >= FIRST_HARMONIC_BIN)
    cycles = BINS[peak[seconds]]
    below, above = cycles // 2 - BINS[0], (cycles + 1) // 2 - BINS[0]
    half = np.where(power_g2[seconds, above] > power_g2[seconds, below], above, below)
    beside = np.maximum(power_g2[seconds, half - LOBE_BINS], power_g2[seconds, half + LOBE_BINS])
    is_line = power_g2[seconds, half] >= np.maximum(
        power_g2[seconds, peak[seconds]] / 4, 4 * beside
    )
    fundamental = peak.copy()
    fundamental[seconds[is_line]] = half[is_line]
    return fundamental
