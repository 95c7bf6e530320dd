"""Stream `tremor`: the net's `grade` of each second, 0 for none, and its description, NaN for none.
Stream `tremor_line`: the prominence of the strongest line, tremor or not.

A net of the first release gives what it gave then: four descriptors, and no second stream.

With an sEMG channel there is also `tremor_emg`: the channel's features, NaN where it is missing,
and `accel_grade`. `tremor` then comes from the hybrid net wherever there is one and it can run.
"""

import numpy as np

from kinelex.contract.run import Rows, RunStart
from kinelex.core.arrays import FloatArray, IntArray, true_spans
from kinelex.core.models import Model
from kinelex.dsp.resample import Frames
from kinelex.measures.dynamic_net.detector import Detector, Grader
from kinelex.measures.dynamic_net.spectrum import NO_SECONDS, Seconds, Spectra
from kinelex.measures.tremor import description, emg, first_features
from kinelex.measures.tremor.description import LINE_S, LINE_STREAM, PROMINENCE
from kinelex.measures.tremor.features import FEATURES, KIND, Features


def is_first(model: Model) -> bool:
    """Whether it takes the features of the first release."""
    return tuple(model.params["features"]) == first_features.FEATURES


def detector_of(model: Model) -> Detector:
    names = first_features.FEATURES if is_first(model) else FEATURES
    return Detector.from_params(model.params, names)


class TremorMeasure:
    def __init__(self, run: RunStart) -> None:
        self._run = run
        self._is_first = is_first(run.models[KIND])
        self._grader = Grader(detector_of(run.models[KIND]))
        self._spectra = run.shared(Spectra)
        self._features, self._line = Features(), description.Line()
        self._names = tuple(description.DESCRIPTORS if self._is_first else description.COLUMNS)
        self._ungraded = NO_SECONDS
        self._for_emg: list[FloatArray] = []
        self._described = bytearray()  # grows in place, where a list would be copied at the end

    def push(self, frames: Frames) -> None:
        self._add(self._spectra.push(frames.accel_g))

    def finish(self) -> dict[str, Rows]:
        self._add(self._spectra.finish())
        grade, streams = self._grader.finish(), {}
        self._describe(grade[len(grade) - len(self._ungraded) :])
        if (channel := self._run.recording.emg) is not None:
            features = np.concatenate(self._for_emg)
            muscle = emg.emg_features_of(channel, self._run.start_s, len(features))
            columns = {"accel_grade": grade, **dict(zip(emg.EMG_FEATURES, muscle.T, strict=True))}
            has_hybrid = emg.KIND in self._run.models
            streams[emg.STREAM] = Rows(1.0, columns, emg.KIND if has_hybrid else None)
            if has_hybrid:
                grade = self._with_emg(grade, emg.hybrid_features(features, muscle))
        described = np.frombuffer(self._described, np.float32).reshape(-1, len(self._names))
        described[grade == 0] = np.nan
        if not self._is_first:
            streams[LINE_STREAM] = Rows(LINE_S, {PROMINENCE: self._line.finish()})
        columns = {"grade": grade, **dict(zip(self._names, described.T, strict=True))}
        return {KIND: Rows(1.0, columns, KIND), **streams}

    def _add(self, seconds: Seconds) -> None:
        if self._is_first:
            features = first_features.features_of(seconds.power_g2)
        else:
            features, prominences = self._features.push(seconds.power_g2)
            self._line.push(prominences)
        self._ungraded = self._ungraded.then(seconds)
        self._describe(self._grader.push(features))
        if self._run.recording.emg is not None:
            self._for_emg.append(first_features.features_of(seconds.power_g2))

    def _describe(self, grade: IntArray) -> None:
        """The next seconds, where they have tremor. With sEMG, any may yet turn out to."""
        seconds, self._ungraded = self._ungraded[: len(grade)], self._ungraded[len(grade) :]
        is_wanted = (grade > 0) | (self._run.recording.emg is not None)
        described = np.full((len(grade), len(self._names)), np.nan, np.float32)
        if is_wanted.any():
            wanted = seconds[is_wanted]
            if self._is_first:
                described[is_wanted] = first_features.descriptors_of(wanted.power_g2)
            else:
                described[is_wanted] = description.descriptors_of(wanted)
        self._described += described.tobytes()

    def _with_emg(self, accel_grade: IntArray, features: FloatArray) -> IntArray:
        detector = Detector.from_params(self._run.models[emg.KIND].params, emg.FEATURES)
        grade = accel_grade.copy()
        for first, stop in true_spans(np.isfinite(features.sum(axis=1))):
            grade[first:stop] = detector.predict(features[first:stop])
        return grade


def start(run: RunStart) -> TremorMeasure | None:
    return TremorMeasure(run) if KIND in run.models else None
