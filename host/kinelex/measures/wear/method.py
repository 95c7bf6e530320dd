"""Stream `wear`: the `state` of each 10 s, as a causal device can know it."""

import numpy as np

from kinelex.contract.run import Rows, RunStart
from kinelex.core.arrays import BoolArray, true_spans
from kinelex.dsp.filters import Windows
from kinelex.dsp.resample import RATE_HZ, Frames
from kinelex.measures.wear import states


class WearMeasure:
    def __init__(self) -> None:
        self._epochs = Windows(states.EPOCH_S * RATE_HZ, states.EPOCH_S * RATE_HZ)
        self._still: list[BoolArray] = []

    def push(self, frames: Frames) -> None:
        epochs_g = self._epochs(frames.accel_g)
        count = epochs_g.shape[2]
        variance_g2 = (
            np.vecdot(epochs_g, epochs_g) / count - (epochs_g @ np.ones(count) / count) ** 2
        )
        self._still.append((variance_g2 < states.STILL_SD_G**2).sum(axis=1) >= 2)

    def finish(self) -> dict[str, Rows]:
        still = np.concatenate(self._still)
        state = np.where(still, states.STILL, states.MOVING).astype(np.uint8)
        for first, stop in true_spans(still):
            state[first + states.NOT_WORN_AFTER_EPOCHS - 1 : stop] = states.NOT_WORN
        return {"wear": Rows(states.EPOCH_S, {"state": state})}


def start(run: RunStart) -> WearMeasure:
    return WearMeasure()
