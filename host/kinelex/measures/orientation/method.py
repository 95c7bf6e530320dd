"""Stream `lean`: `across_g`, gravity across the wrist in each 10 s, in steps of 1/4 g."""

import numpy as np

from kinelex.contract.band import BandMeasure, Setup
from kinelex.contract.run import Rows, RunStart
from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.arrays import FloatArray
from kinelex.dsp.filters import Windows
from kinelex.dsp.resample import ACCEL_COUNTS_PER_G, RATE_HZ, Frames
from kinelex.measures.wear.states import EPOCH_S

STREAM = "lean"
_EPOCH_FRAMES = EPOCH_S * RATE_HZ
_EVERY = 25  # frames between two that are looked at
_STEP_G, _MOST_STEPS = 0.25, 3


class Lean:
    def __init__(self) -> None:
        self._epochs = Windows(_EPOCH_FRAMES, _EPOCH_FRAMES)
        self._means_g: list[FloatArray] = []

    def push(self, frames: Frames) -> None:
        self._means_g.append(self._epochs(frames.accel_g[:, 1:2])[:, 0, ::_EVERY].mean(axis=1))

    def finish(self) -> dict[str, Rows]:
        steps = np.floor(np.concatenate(self._means_g) / _STEP_G + 0.5)
        across_g = _STEP_G * steps.clip(-_MOST_STEPS, _MOST_STEPS)
        return {STREAM: Rows(EPOCH_S, {"across_g": across_g.astype(np.float32)})}


def start(_run: RunStart) -> Lean:
    return Lean()


def plan(_setup: Setup) -> list[BandMeasure]:
    given = {
        "EPOCH_FRAMES": _EPOCH_FRAMES,
        "EVERY": _EVERY,
        "STEP_SUM": round(_STEP_G * ACCEL_COUNTS_PER_G * _EPOCH_FRAMES / _EVERY),
        "MOST_STEPS": _MOST_STEPS,
    }
    column = Column("across_g", 3, rice=True, scale=_STEP_G, offset=-_MOST_STEPS * _STEP_G)
    stream = StreamSpec(STREAM, _EPOCH_FRAMES, (column,))
    return [BandMeasure("measures.lean", {"measures.lean": given}, stream)]
