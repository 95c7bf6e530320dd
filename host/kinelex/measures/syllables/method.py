"""Stream `syllables`: the `syllable` of each window."""

import numpy as np

from kinelex.contract.move import Move
from kinelex.contract.run import Rows, RunStart
from kinelex.core.arrays import IntArray
from kinelex.dsp.resample import Frames
from kinelex.measures.syllables.codebook import KIND, Codebook
from kinelex.measures.syllables.windows import SyllableWindows


class SyllableMeasure:
    def __init__(self, codebook: Codebook) -> None:
        self._codebook = codebook
        self._windows = SyllableWindows(codebook.spec)
        self._syllables: list[IntArray] = []

    def push(self, frames: Frames) -> None:
        self._syllables.append(self._codebook.predict_axes(self._windows.by_axis(frames.accel_g)))

    def finish(self) -> dict[str, Rows]:
        columns = {"syllable": np.concatenate(self._syllables)}
        return {"syllables": Rows(self._codebook.spec.step_s, columns, KIND)}


def start(run: RunStart) -> SyllableMeasure | None:
    model = run.models.get(KIND)
    return None if model is None else SyllableMeasure(Codebook.from_params(model.params))


def can_move(move: Move) -> bool:
    model = move.models.get(KIND)
    is_blind = model is not None and Codebook.from_params(model.params).is_sign_blind
    return is_blind or not move.is_mirrored
