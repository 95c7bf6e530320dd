"""Stream `movement`: in each ten seconds, the `moving_s`, and their mean level in each bin.

It comes from the spectrum of each second, which is summed over the axes, so the way that the band
is worn changes nothing. Tremor lies above the bins that tell movement from rest.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.run import Rows, RunStart
from kinelex.core.arrays import FloatArray
from kinelex.dsp.filters import joined
from kinelex.dsp.resample import Frames
from kinelex.measures.dynamic_net.spectrum import FREQ_HZ, Spectra, bins_in

STREAM = "movement"
EPOCH_S = 10
LEVEL_BINS = bins_in(1, 3.5)
LEVELS = tuple(f"level_{round(1000 * hz)}_mhz_g" for hz in FREQ_HZ[LEVEL_BINS])
GATE_LEVELS = 4  # 1-2.5 Hz
SIZE_LEVELS = 5  # 1-3 Hz: a tremor of 4 Hz leaks into the last bin
MOVING_G = 0.02
FLOOR_G = 0.002
# A level is an RMS, logged in half octaves.
CODE_BITS = 4
LOWEST_LOG2_G = -8.5


class MovementMeasure:
    def __init__(self, run: RunStart) -> None:
        self._spectra = run.shared(Spectra)
        self._rest: FloatArray = np.empty((0, len(LEVELS)))
        self._epochs: list[FloatArray] = []

    def push(self, frames: Frames) -> None:
        self._add(self._spectra.push(frames.accel_g).power_g2)

    def finish(self) -> dict[str, Rows]:
        self._add(self._spectra.finish().power_g2)
        self._epochs.append(_epochs(np.pad(self._rest, ((0, -len(self._rest) % EPOCH_S), (0, 0)))))
        moving_s, *levels_g = np.concatenate(self._epochs).T
        columns = {
            "moving_s": moving_s.astype(np.uint8),
            **dict(zip(LEVELS, levels_g, strict=True)),
        }
        return {STREAM: Rows(EPOCH_S, columns)}

    def _add(self, power_g2: FloatArray) -> None:
        seconds = joined(self._rest, power_g2[:, LEVEL_BINS])
        whole = len(seconds) - len(seconds) % EPOCH_S
        self._epochs.append(_epochs(seconds[:whole]))
        self._rest = seconds[whole:]


def start(run: RunStart) -> MovementMeasure:
    return MovementMeasure(run)


def levels_of(columns: Mapping[str, NDArray[Any]]) -> FloatArray:
    """The stream's levels as log2 of the RMS in g, on their steps; 0 where nothing moved."""
    levels_g = np.nan_to_num(np.column_stack([columns[name] for name in LEVELS]), nan=1.0)
    return np.rint(2 * np.log2(levels_g, dtype=float)) / 2


def slowness_of(levels_log2_g: FloatArray) -> FloatArray:
    """How often 1 g must be halved to give the RMS at 1-3 Hz; for rows of LEVELS."""
    return -0.5 * np.log2((4 ** levels_log2_g[:, :SIZE_LEVELS]).sum(axis=1))


def _epochs(power_g2: FloatArray) -> FloatArray:
    """Rounded as the band rounds them, so that a model of one person serves both."""
    seconds = power_g2.reshape(-1, EPOCH_S, len(LEVELS))
    moves = seconds[..., :GATE_LEVELS].sum(axis=2, keepdims=True) > MOVING_G**2
    moving_s = moves.sum(axis=1)
    steps = np.log2(seconds + FLOOR_G**2) - 2 * LOWEST_LOG2_G
    codes = np.rint(np.where(moves, steps, 0).sum(axis=1) / np.maximum(moving_s, 1))
    levels_g = 2 ** (LOWEST_LOG2_G + codes.clip(0, 2**CODE_BITS - 1) / 2)
    return np.hstack([moving_s, np.where(moving_s > 0, levels_g, np.nan)]).astype(np.float32)
