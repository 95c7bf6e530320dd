"""Stream `dyskinesia`: the net's `grade` of each second, 0 for absent and 1-3 for mild to severe.
Stream `dyskinesia_context`: the codes of each epoch, if a model has a gate that reads them."""

import numpy as np

from kinelex.contract.run import Rows, RunStart
from kinelex.dsp.resample import Frames
from kinelex.dsp.shared import Stages
from kinelex.measures.dynamic_net.detector import Detector
from kinelex.measures.dynamic_net.spectrum import Spectra
from kinelex.measures.dyskinesia import context
from kinelex.measures.dyskinesia.features import FEATURES, KIND, Features


class DyskinesiaMeasure:
    def __init__(
        self, detector: Detector | None, with_context: bool, shared: Stages | None = None
    ) -> None:
        self._detector, self._with_context = detector, with_context
        self._features = Features(shared(Spectra) if shared else Spectra())

    def push(self, frames: Frames) -> None:
        self._features.push(frames.accel_g)

    def finish(self) -> dict[str, Rows]:
        features, streams = self._features.finish(), {}
        if self._detector:
            streams[KIND] = Rows(1.0, {"grade": self._detector.predict(features)}, KIND)
        if self._with_context:
            codes = context.codes_of(features).astype(np.float32)
            codes[codes[:, 0] == 0, 1:] = np.nan  # as a band's log reads
            columns = dict(zip(context.SCALES, codes.T, strict=True))
            streams[context.STREAM] = Rows(context.EPOCH_S, columns)
        return streams


def start(run: RunStart) -> DyskinesiaMeasure | None:
    model, with_context = run.models.get(KIND), context.is_read_by(run.models)
    if model is None and not with_context:
        return None
    detector = Detector.from_params(model.params, FEATURES) if model else None
    return DyskinesiaMeasure(detector, with_context, run.shared)
