"""A small net that says, for each rhythmic row, how likely it is walking or running."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.stream import Stream
from kinelex.measures.walking.rhythm import FLAG, GRAVITY, REPEATS

KIND = "walking"
OTHER, WALKING, RUNNING = 0, 1, 2
_SAME_STRIDE = 0.08
FEATURES = (
    "log_stride",
    *REPEATS,
    "log_sway",
    "log_bounce_to_sway",
    "log_rough_to_sway",
    "hanging",
    "flat",
    *(f"{name}_{reach}" for reach in (1, 2) for name in ("rhythmic", "same_stride", "same_pose")),
)


def features(rhythm: Stream) -> tuple[IntArray, FloatArray]:
    """The rhythmic rows, and their FEATURES. None changes if an axis flips, or x and y swap."""
    rows = np.flatnonzero(rhythm[FLAG])
    sway, bounce, rough = (np.log2(rhythm[n][rows]) for n in ("sway_g", "bounce_g", "rough_g"))
    stride_s, gravity_g = rhythm["stride_s"][rows], gravity_at(rhythm, rows)
    pull = np.abs(gravity_g) / np.linalg.norm(gravity_g, axis=1, keepdims=True)
    # The factors bring each feature's spread to about 1.
    columns = [3 * np.log2(stride_s), *(2 * rhythm[name][rows] for name in REPEATS)]
    columns += [sway + 3, bounce - sway, rough - sway, 3 * pull[:, :2].max(axis=1), 3 * pull[:, 2]]
    for reach in (1, 2):
        near = np.zeros((3, len(rows)))
        for step in (reach, -reach):
            others = _neighbours(rhythm, rows, step)
            is_rhythmic = (rhythm[FLAG][others] > 0) & (others != rows)
            same_stride = np.abs(np.log(rhythm["stride_s"][others] / stride_s)) < _SAME_STRIDE
            moved_g = np.linalg.norm(gravity_at(rhythm, others) - gravity_g, axis=1)
            near += np.where(is_rhythmic, [is_rhythmic, same_stride, np.exp(-3 * moved_g)], 0)
        columns += list(near)
    return rows, np.column_stack(columns)


def gravity_at(rhythm: Stream, rows: IntArray) -> FloatArray:
    return np.column_stack([rhythm[name][rows] for name in GRAVITY])


def _neighbours(rhythm: Stream, rows: IntArray, step: int) -> IntArray:
    """The rows `step` away or, past the end of a run, as far the other way."""
    others = rows
    for candidate in (rows - step, rows + step):
        inside = candidate.clip(0, len(rhythm) - 1)
        exists = (inside == candidate) & (rhythm.run[inside] == rhythm.run[rows])
        others = np.where(exists, candidate, others)
    return others


@dataclass(frozen=True)
class Classifier:
    """One hidden layer of rectifiers. The last row of each matrix is its bias."""

    hidden: FloatArray
    output: FloatArray

    @classmethod
    def from_params(cls, params: Mapping[str, Any]) -> "Classifier":
        return cls(np.array(params["hidden"]), np.array(params["output"]))

    def to_params(self) -> dict[str, Any]:
        weights = {"hidden": self.hidden, "output": self.output}
        return {"features": list(FEATURES)} | {k: v.round(4).tolist() for k, v in weights.items()}

    def chances(self, rhythm: Stream) -> FloatArray:
        """For every row, of OTHER, WALKING and RUNNING."""
        rows, values = features(rhythm)
        hidden = np.maximum(values @ self.hidden[:-1] + self.hidden[-1], 0)
        scores = hidden @ self.output[:-1] + self.output[-1]
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        chances = np.zeros((len(rhythm), 3), np.float32)
        chances[:, OTHER] = 1
        chances[rows] = odds / odds.sum(axis=1, keepdims=True)
        return chances
