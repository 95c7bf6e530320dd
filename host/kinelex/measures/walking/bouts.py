"""From each row's chances to bouts, with their cadence and the arm's swing."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.stream import Stream
from kinelex.measures.walking.classifier import OTHER, RUNNING, WALKING, Classifier

# A bout is rows above the first chance, two of them above the second, and on average the third.
_POSSIBLE, _SURE, _LIKELY = 0.2, 0.7, 0.55
# A turn, or a glance at the watch, spoils this many rows.
_BRIDGED_ROWS = 2
# Further than this from its bout's stride, a row has taken a step or two strides for one.
_WRONG_STRIDE = 0.25


@dataclass(frozen=True)
class Bout:
    """`swing_g` is the RMS of what repeats once a stride but not once a step: the arm's part."""

    start_s: float
    end_s: float
    is_running: bool
    cadence_per_min: float
    swing_g: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def steps(self) -> float:
        return self.cadence_per_min * self.duration_s / 60


def find_bouts(rhythm: Stream, classifier: Classifier, worn_ends_s: FloatArray) -> list[Bout]:
    """`worn_ends_s` are the ends of the spans that the rows lie in."""
    chances = classifier.chances(rhythm)
    on_foot = 1 - chances[:, OTHER]
    possible = np.flatnonzero(on_foot > _POSSIBLE)
    ends = (np.diff(possible) > _BRIDGED_ROWS + 1) | (np.diff(rhythm.run[possible]) != 0)
    bouts = []
    for rows in np.split(possible, np.flatnonzero(ends) + 1):
        if (on_foot[rows] > _SURE).sum() < 2 or on_foot[rows].mean() <= _LIKELY:
            continue
        runs = _mostly(chances[rows, RUNNING] > chances[rows, WALKING])
        changes = np.flatnonzero(np.diff(runs)) + 1
        start_s, end_s = _ends_s(rhythm, rows, worn_ends_s)
        edges_s = [start_s, *rhythm.time_s[rows[changes]].clip(start_s, end_s).tolist(), end_s]
        parts = zip(np.split(rows, changes), pairwise(edges_s), runs[[0, *changes]], strict=True)
        bouts += [
            _describe(rhythm, part, *span_s, bool(running)) for part, span_s, running in parts
        ]
    return [bout for bout in bouts if bout.duration_s > 0]


def _ends_s(rhythm: Stream, rows: IntArray, worn_ends_s: FloatArray) -> tuple[float, float]:
    """A row's window opens a step before the row does, and a window at a bout's edge is filled
    about as far as its power says."""
    first, last, step_s = rows[0], rows[-1], rhythm.step_s
    powers = rhythm["bounce_g"][rows].astype(float) ** 2
    empty_s = 2 * step_s * (1 - np.minimum(powers[[0, -1]] / np.median(powers), 1))
    start_s = rhythm.time_s[first]
    if first and rhythm.run[first - 1] == rhythm.run[first]:
        start_s += empty_s[0] - step_s
    end_s = rhythm.time_s[last] + step_s
    if last + 1 < len(rhythm) and rhythm.run[last + 1] == rhythm.run[last]:
        return float(start_s), float(end_s - empty_s[1])
    # The seconds after a run's last row belong to it.
    run_end_s = worn_ends_s[worn_ends_s >= rhythm.time_s[last]].min(initial=np.inf)
    return float(start_s), float(min(run_end_s, end_s + step_s))


def _mostly(flags: BoolArray) -> BoolArray:
    """The majority of each five rows."""
    return np.convolve(np.pad(flags, 2, "reflect"), np.ones(5), "valid") > 2


def _describe(
    rhythm: Stream, rows: IntArray, start_s: float, end_s: float, is_running: bool
) -> Bout:
    strides_s = rhythm["stride_s"][rows]
    usual_s = np.sort(strides_s)[(len(rows) - 1) // 2]
    rows = rows[np.abs(np.log(strides_s / usual_s)) < _WRONG_STRIDE]
    odd_share = np.maximum(rhythm["sway_stride"][rows] - rhythm["sway_step"][rows], 0) / 2
    return Bout(
        start_s,
        end_s,
        is_running,
        float(np.mean(120 / rhythm["stride_s"][rows])),
        float(np.mean(rhythm["sway_g"][rows] * np.sqrt(odd_share))),
    )
