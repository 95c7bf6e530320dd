"""The 10 Hz signal that posture and rhythm are measured on, and the code for a movement's size."""

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.streams import Column
from kinelex.core.arrays import FloatArray
from kinelex.dsp.filters import joined

RATE_HZ = 10
FRAMES = 5
# What a block's frames add under the triangle's rising half, and under its falling half.
_HALVES = np.array([[1, 2, 3, 4, 5], [4, 3, 2, 1, 0]]) / 25
# A coarse sensor gives values right on a threshold, where the last bit must not decide.
TIE = 1e-9
_SIZE_BITS = 4
_LEAST_SIZE_G = 0.00625


class Tenths:
    """One run from 50 Hz to 10 Hz, through a triangle over nine frames."""

    def __init__(self) -> None:
        self._rest_g: FloatArray | None = None

    def push(self, accel_g: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The smooth signal, and what the triangle took from the frame at its centre."""
        before_g = np.repeat(accel_g[:1], FRAMES, axis=0) if self._rest_g is None else self._rest_g
        accel_g = joined(before_g, accel_g)
        count = len(accel_g) // FRAMES
        self._rest_g = accel_g[(count - 1) * FRAMES :].copy()
        blocks_g = accel_g[: count * FRAMES].T.reshape(3, count, FRAMES)
        halves_g = _HALVES @ blocks_g.transpose(0, 2, 1)
        smooth_g = halves_g[:, 0, :-1] + halves_g[:, 1, 1:]
        return smooth_g.T, (blocks_g[:, :-1, -1] - smooth_g).T

    def finish(self) -> tuple[FloatArray, FloatArray]:
        """The frames that are left fill no triangle."""
        return np.empty((0, 3)), np.empty((0, 3))


def size_column(name: str, when: str | None = None) -> Column:
    """An RMS in half octaves. The codes part at 6.25 mg, 8.8 mg, 12.5 mg and so on."""
    offset = float(np.log2(_LEAST_SIZE_G)) - 0.25
    return Column(
        name, _SIZE_BITS, rice=True, when=when, scale=0.5, offset=round(offset, 6), log2=True
    )


def size_floor(samples: int, counts_per_g: int) -> int:
    """The sum of squares at which the band's size code leaves 0."""
    return round(samples * (_LEAST_SIZE_G * counts_per_g) ** 2)


def as_logged(values: FloatArray, column: Column) -> NDArray[np.float32]:
    """The values as they read back from a band's log."""
    step = column.scale or 1.0
    exact = np.log2(np.maximum(values, 1e-9)) if column.log2 else values
    codes = np.clip(np.floor((exact - column.offset) / step + 0.5 + TIE), 0, 2**column.bits - 1)
    coded = column.offset + step * codes
    return (np.exp2(coded) if column.log2 else coded).astype(np.float32)
