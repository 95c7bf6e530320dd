"""Which of the seconds that the net calls tremor are reported. That takes minutes of context."""

from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.stream import Stream
from kinelex.measures.tremor.description import RAISED, SLOW

# A second stands by itself if it has so clear a line, and that cannot be brushing or clapping.
_CLEAR_DB = 10.0
_FASTEST_BRUSHING_HZ = 4.75
# Any other needs company: this share of the time within reach.
_REACH_S = 20
_LEAST_SHARE = 0.5

# Brushing teeth can be as pure as a slow, violent tremor, but it raises the hand.
_BRUSHING_HZ, _BRUSHING_G = 4.25, 2**-4.25

# The arm rests if it moves less than this, or than a violent tremor leaks. The first is the edge
# between two of the band's codes.
_MOVING_G = 2**-5.5
_LEAK = 1 / 16

# A machine is judged over a stretch of shaking whose pauses are no longer than this.
_LONGEST_PAUSE_S = 20
# A motor holds its pitch and size. These are SDs, within a piece, of means over _SMOOTH_S.
_PIECE_S, _SMOOTH_S = 20, 4
_MOTOR_HZ, _MOTOR_OCTAVES = 0.035, 0.06
# Large tremor is the steadiest, so it must hold for longer to be taken for a motor.
_LARGE_G, _LARGE_LEAST_S = 0.05, 90
# A road drives a seat at random: pitch and size jump each second, about a level that stays.
_ROAD_PIECE_S, _ROAD_PARTS = 100, 4
_ROAD_JUMP_HZ, _ROAD_JUMP_OCTAVES, _ROAD_LEVEL_OCTAVES = 0.15, 0.3, 0.2


@dataclass(frozen=True)
class Verdict:
    """One value for each second. A machine's seconds have the grade 0."""

    grade: IntArray
    is_machine: BoolArray


def review(seconds: Stream, prominence_db: FloatArray) -> Verdict:
    """`seconds` are rows of the stream `tremor`; `prominence_db` has one value for each."""
    called = np.flatnonzero(seconds["grade"])
    frequency_hz, amplitude_g = seconds["frequency_hz"][called], seconds["amplitude_g"][called]
    is_machine = np.zeros(len(seconds), bool)
    for stretch in _stretches(called, seconds.run[called]):
        is_machine[called[stretch]] = _is_machine(frequency_hz[stretch], amplitude_g[stretch])

    at_rest = is_at_rest(seconds[SLOW][called], amplitude_g)
    is_clear = prominence_db[called] >= _CLEAR_DB
    stands = is_clear & (at_rest | (frequency_hz > _FASTEST_BRUSHING_HZ))
    is_slow_and_large = (frequency_hz < _BRUSHING_HZ) & (amplitude_g > _BRUSHING_G)
    is_brushing = is_slow_and_large & (seconds[RAISED][called] > 0)
    is_alone = _share_around(called, called[~is_brushing], seconds.run) < _LEAST_SHARE
    grade = np.where(is_machine, 0, seconds["grade"])
    grade[called[is_brushing | (is_alone & ~stands)]] = 0
    return Verdict(grade, is_machine)


def is_at_rest(slow_g: FloatArray, amplitude_g: FloatArray) -> BoolArray:
    return slow_g < np.maximum(_MOVING_G, _LEAK * amplitude_g)


def _share_around(called: IntArray, company: IntArray, run: IntArray) -> FloatArray:
    first = np.maximum(called - _REACH_S, np.searchsorted(run, run[called], "left"))
    stop = np.minimum(called + _REACH_S + 1, np.searchsorted(run, run[called], "right"))
    return (np.searchsorted(company, stop) - np.searchsorted(company, first)) / (stop - first)


def _stretches(called: IntArray, run: IntArray) -> list[slice]:
    """Those long enough to judge, as slices of `called`."""
    ends = np.flatnonzero((np.diff(called) > _LONGEST_PAUSE_S + 1) | (np.diff(run) != 0)) + 1
    pairs = zip([0, *ends], [*ends, len(called)], strict=True)
    return [slice(first, stop) for first, stop in pairs if stop - first >= _PIECE_S]


def _is_machine(frequency_hz: FloatArray, amplitude_g: FloatArray) -> bool:
    # In the steps that a band logs, so that it and the host come to one verdict.
    pitch, size = np.round(frequency_hz, 1), np.round(6 * np.log2(amplitude_g)) / 6
    is_long = len(size) >= _LARGE_LEAST_S or size.mean() < np.log2(_LARGE_G)
    return (is_long and _is_motor(pitch, size)) or _is_road(pitch, size)


def _is_motor(pitch_hz: FloatArray, size_octaves: FloatArray) -> bool:
    def wander(values: FloatArray) -> FloatArray:
        sums = np.cumsum(np.pad(_pieces(values, _PIECE_S), ((0, 0), (1, 0))), axis=1, dtype=float)
        return (sums[:, _SMOOTH_S:] - sums[:, :-_SMOOTH_S]).std(axis=1) / _SMOOTH_S

    return _mostly((wander(pitch_hz) < _MOTOR_HZ) & (wander(size_octaves) < _MOTOR_OCTAVES))


def _is_road(pitch_hz: FloatArray, size_octaves: FloatArray) -> bool:
    if len(pitch_hz) < _ROAD_PIECE_S:
        return False
    pitch, size = _pieces(pitch_hz, _ROAD_PIECE_S), _pieces(size_octaves, _ROAD_PIECE_S)
    level = size.reshape(len(size), _ROAD_PARTS, -1).mean(axis=2)
    return _mostly(
        (np.median(np.abs(np.diff(pitch)), axis=1) > _ROAD_JUMP_HZ)
        & (np.abs(np.diff(size)).mean(axis=1) > _ROAD_JUMP_OCTAVES)
        & (level.std(axis=1) < _ROAD_LEVEL_OCTAVES)
    )


def _pieces(values: FloatArray, length: int) -> FloatArray:
    """As many as fit, from the middle: a stretch rises and falls at its ends."""
    first = len(values) % length // 2
    return values[first : first + len(values) // length * length].reshape(-1, length)


def _mostly(holds: BoolArray) -> bool:
    return bool(holds.mean() >= 0.5)
