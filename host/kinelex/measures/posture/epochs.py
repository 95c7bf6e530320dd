"""Stream `posture`: each 10 s, its liveliest second and, if the limb kept its pose, that pose."""

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.run import Rows
from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.stream import Stream
from kinelex.dsp.filters import Windows
from kinelex.dsp.resample import Frames
from kinelex.dsp.shared import Stages
from kinelex.measures.posture.tenths import FRAMES, RATE_HZ, TIE, Tenths, as_logged, size_column

EPOCH_S = 10
# The seconds' means stay this close at rest. Tremor and vibration average out in a second.
REST_RANGE_G = 0.06
POSE_STEP_G = 0.01
# An unchanged pose is logged again this often, in epochs, in case a block of the log is lost.
NOTE_EVERY = 30
# Above the noise of any wrist sensor at 10 Hz.
MOVES_G = 0.025

_PEAK = size_column("peak_g")
_POSE = tuple(
    Column(f"{axis}_g", 8, rice=True, when="is_noted", scale=POSE_STEP_G, offset=-128 * POSE_STEP_G)
    for axis in "xyz"
)
STREAM = StreamSpec(
    "posture",
    EPOCH_S * RATE_HZ * FRAMES,
    (_PEAK, Column("at_rest", 1, rice=True), Column("is_noted", 1, rice=True), *_POSE),
)


class Posture:
    """One run's rows."""

    def __init__(self, shared: Stages) -> None:
        self._tenths = shared(Tenths)
        self._epochs = Windows(EPOCH_S * RATE_HZ, EPOCH_S * RATE_HZ)
        self._peaks_g: list[NDArray[np.float32]] = []
        self._rests: list[BoolArray] = []
        self._poses_g: list[NDArray[np.float32]] = []

    def push(self, frames: Frames) -> None:
        smooth_g, _ = self._tenths.push(frames.accel_g)
        seconds_g = self._epochs(smooth_g).reshape(-1, 3, EPOCH_S, RATE_HZ)
        means_g = seconds_g @ np.full(RATE_HZ, 1 / RATE_HZ)
        about_g = seconds_g - means_g[..., None]
        power = np.einsum("eask,eask->es", about_g, about_g) / RATE_HZ
        self._peaks_g.append(as_logged(np.sqrt(power.max(axis=1)), _PEAK))
        self._rests.append(np.ptp(means_g, axis=2).max(axis=1) < REST_RANGE_G - TIE)
        self._poses_g.append(as_logged(means_g.mean(axis=2), _POSE[0]))

    def finish(self) -> dict[str, Rows]:
        at_rest, poses_g = np.concatenate(self._rests), np.concatenate(self._poses_g)
        is_news = np.arange(len(at_rest)) % NOTE_EVERY == 0
        is_news[1:] |= ~at_rest[:-1] | (poses_g[1:] != poses_g[:-1]).any(axis=1)
        is_noted = at_rest & is_news
        poses_g[~is_noted] = np.nan
        columns = {
            _PEAK.name: np.concatenate(self._peaks_g),
            "at_rest": at_rest.astype(np.uint8),
            "is_noted": is_noted.astype(np.uint8),
            **{column.name: values for column, values in zip(_POSE, poses_g.T, strict=True)},
        }
        return {STREAM.name: Rows(EPOCH_S, columns)}


def poses_g(posture: Stream) -> FloatArray:
    """Each row's mean acceleration, shape (rows, 3). NaN unless the limb was at rest."""
    logged_g = np.column_stack([posture[column.name] for column in _POSE])
    is_source = (posture["is_noted"] > 0) | (posture["at_rest"] == 0)
    is_source[1:] |= posture.run[1:] != posture.run[:-1]
    return logged_g[np.maximum.accumulate(np.where(is_source, np.arange(len(posture)), 0))]
