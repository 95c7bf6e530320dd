"""One byte for each feature: what a band logs, and what every mAIMS model takes as input.

The order and the scales are a stored format. A change needs a new stream name.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.stream import Stream
from kinelex.measures.maims.features import BIN_HZ, VARIANCE_FLOOR_DPS2

STREAM = "gyro_features"
AXES = "xyz"


@dataclass(frozen=True)
class Even:
    """code = zero + gain * value"""

    gain: float
    zero: int = 0

    def encode(self, value: FloatArray) -> FloatArray:
        return self.zero + self.gain * value

    def decode(self, code: FloatArray) -> FloatArray:
        return (code - self.zero) / self.gain


@dataclass(frozen=True)
class Log:
    """code = gain * log2(1 + value ** exponent / floor)"""

    gain: int
    floor: float
    exponent: int = 1

    def encode(self, value: FloatArray) -> FloatArray:
        return self.gain * np.log2(1 + value**self.exponent / self.floor)

    def decode(self, code: FloatArray) -> FloatArray:
        return ((2 ** (code / self.gain) - 1) * self.floor) ** (1 / self.exponent)


@dataclass(frozen=True)
class Feature:
    name: str
    scale: Even | Log
    meaning: str


POWER, FREQUENCY = Log(10, VARIANCE_FLOOR_DPS2), Even(1 / BIN_HZ)
FEATURES = (
    Feature("peak_to_peak_dps", Log(20, 1), "Peak to peak, deg/s"),
    Feature("sd_dps", Log(10, VARIANCE_FLOOR_DPS2, 2), "Standard deviation, deg/s"),
    Feature("skewness", Even(16, 128), "Skewness"),
    Feature("kurtosis", Log(32, 1), "Kurtosis; 3 for a normal distribution"),
    Feature("shannon_entropy_bits", Even(32), "Shannon entropy of the histogram, bits"),
    Feature("gini_index", Even(255), "Gini index of the histogram, 0-1"),
    Feature("power_1_4_hz_dps2", POWER, "Power in 1-4 Hz, (deg/s)^2"),
    Feature("total_power_dps2", POWER, "Power in 0.5-15 Hz, (deg/s)^2"),
    Feature("spectral_entropy_bits", Even(40), "Entropy of the spectrum, bits"),
    Feature("first_peak_hz", FREQUENCY, "Dominant frequency, Hz; 0 without a peak"),
    Feature("first_peak_dps2", POWER, "Power in the dominant frequency's bin, (deg/s)^2"),
    Feature("second_peak_hz", FREQUENCY, "Second dominant frequency, Hz; 0 without one"),
    Feature("second_peak_dps2", POWER, "Power in the second frequency's bin, (deg/s)^2"),
)
COLUMNS = tuple(f"{axis}{i}" for axis in AXES for i in range(len(FEATURES)))
PER_LIMB = len(COLUMNS)


def codes_in(stream: Stream) -> IntArray:
    """The stream's columns as bytes of shape (n, 39)."""
    return np.stack([stream[name] for name in COLUMNS], axis=1).astype(np.uint8, copy=False)


def encode(features: Mapping[str, FloatArray]) -> IntArray:
    """Features of shape (n, 3) to bytes of shape (n, 39): the 13 of x, then of y, then of z."""
    codes = np.stack([one.scale.encode(features[one.name]) for one in FEATURES], axis=-1)
    return np.floor(codes + 0.5).clip(0, 255).astype(np.uint8).reshape(-1, PER_LIMB)


def decode(codes: IntArray) -> dict[str, FloatArray]:
    """Each feature in its unit, shape (n, 3)."""
    by_axis = codes.reshape(-1, len(AXES), len(FEATURES)).astype(float)
    return {one.name: one.scale.decode(by_axis[..., i]) for i, one in enumerate(FEATURES)}


def is_amplitude(limbs: int) -> IntArray:
    """1 in the columns that hold a standard deviation, for so many limbs side by side."""
    return np.tile([int(one.name == "sd_dps") for one in FEATURES], len(AXES) * limbs)
