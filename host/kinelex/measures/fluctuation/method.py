"""Stream `off_score`: the movement's part of the wearer's OFF model, each ten seconds.

The model is linear, so the mean of these scores is the score of the mean. That lets the host leave
out sleep and walking in hindsight, and add the part of tremor.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.run import Rows, RunStart
from kinelex.core.arrays import FloatArray
from kinelex.dsp.resample import Frames
from kinelex.measures.fluctuation.linear import Linear
from kinelex.measures.fluctuation.personal import KIND, Personal, fits_site
from kinelex.measures.slowness import method as movement

STREAM = "off_score"
# Code 0 is for no movement.
BITS = 7
ZERO_CODE = 64


class OffScoreMeasure:
    def __init__(self, run: RunStart, linear: Linear) -> None:
        self._linear = linear
        self._movement = movement.MovementMeasure(run)

    def push(self, frames: Frames) -> None:
        self._movement.push(frames)

    def finish(self) -> dict[str, Rows]:
        columns = self._movement.finish()[movement.STREAM].columns
        return {STREAM: Rows(movement.EPOCH_S, {"score": scores_of(self._linear, columns)}, KIND)}


def start(run: RunStart) -> OffScoreMeasure | None:
    model = run.models.get(KIND)
    if model is None or not fits_site(model, run.recording.site):
        return None
    return OffScoreMeasure(run, Personal.of(model).linear)


def scores_of(linear: Linear, columns: Mapping[str, NDArray[Any]]) -> FloatArray:
    """For the rows of `movement`, rounded as on the band; NaN where nothing moved."""
    features = np.column_stack([columns["moving_s"], movement.levels_of(columns)])
    step = step_of(linear)
    steps = np.rint((features @ linear.weights[:-1] + linear.bias) / step)
    scores = step * steps.clip(1 - ZERO_CODE, ZERO_CODE - 1)
    return np.where(columns["moving_s"] > 0, scores, np.nan)


def step_of(linear: Linear) -> float:
    """The log odds of one code. The codes span five times the usual scatter of ten seconds: 3 s
    of movement, an octave in all levels together, and half an octave in each."""
    moving, levels = linear.weights[0], linear.weights[1:-1]
    scatter = np.linalg.norm([3 * moving, levels.sum(), *(levels / 2)])
    return max(round(5 * float(scatter) / ZERO_CODE, 3), 0.1)
