"""Each measure against motion with known values."""

import numpy as np
import pytest

from kinelex.measures.exam.marks import Mark
from kinelex.measures.exam.protocol import Kind
from kinelex.measures.exam.results import measure_side
from kinelex.measures.exam.takes import Take, cut_tasks
from support.exams import recording_of, still, times, to_and_fro, trembling, turning, walking


def measured(signal, kind, gyro=True, marked_s=0):
    return measure_side(Take((recording_of(signal, gyro),), marked_s), kind)[0]


@pytest.mark.truth("exam")
@pytest.mark.parametrize(("frequency_hz", "size_mm"), [(3.2, 20), (4.75, 3), (7.1, 0.3), (11, 0.1)])
@pytest.mark.parametrize("kind", [Kind.REST, Kind.POSTURE])
def test_tremor_has_its_frequency_and_displacement(kind, frequency_hz, size_mm):
    side = measured(trembling(10, frequency_hz, size_mm), kind)
    assert side.tremor.frequency_hz == pytest.approx(frequency_hz, abs=0.05)
    assert side.tremor.displacement_mm == pytest.approx(size_mm, rel=0.05)
    assert side.problems == []


def test_a_steady_hand_has_no_tremor_rather_than_a_small_one():
    found = [measured(still(10, seed), Kind.REST).tremor for seed in range(10)]
    assert {(one.frequency_hz, one.displacement_mm) for one in found} == {(None, None)}


def test_a_harmonic_with_more_power_is_not_taken_for_the_tremor():
    signal = trembling(10, 4.5, 2) + trembling(10, 9, 0.8) - still(10)
    assert measured(signal, Kind.REST).tremor.frequency_hz == pytest.approx(4.5, abs=0.05)


def test_tremor_is_found_on_a_slow_movement_and_does_not_change_its_size():
    moving = turning(to_and_fro(15, 0.6, 100))
    assert measured(moving, Kind.REPEATED).tremor.displacement_mm is None
    shaking = moving + trembling(15, 6, 2) - still(15)
    shaking[:, 3] += 100 * np.sin(2 * np.pi * 6 * times(15))
    side = measured(shaking, Kind.REPEATED)
    assert side.tremor.displacement_mm == pytest.approx(2, rel=0.1)
    assert side.repetition.size_deg == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize(("rate_hz", "size_deg"), [(0.5, 150), (1.7, 120), (3.5, 40), (2, 8)])
def test_a_repeated_movement_has_its_rate_size_and_speed(rate_hz, size_deg):
    signal = turning(to_and_fro(10, rate_hz, size_deg))
    signal[:, 3] += 3  # a gyro's bias
    side = measured(signal, Kind.REPEATED)
    found = side.repetition
    assert found.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert found.size_deg == pytest.approx(size_deg, rel=0.03)
    assert found.speed_dps == pytest.approx(2 * size_deg * rate_hz, rel=0.03)
    assert max(found.rhythm_variation, found.size_variation) < 0.02
    assert max(abs(found.size_decline), abs(found.rate_decline)) < 0.03
    assert (side.tremor is None) == (rate_hz > 1.2)


def test_without_a_gyro_the_rate_stands_and_no_angle_is_made_up():
    found = measured(turning(to_and_fro(10, 1.5, 60)), Kind.REPEATED, gyro=False).repetition
    assert found.rate_hz == pytest.approx(1.5, rel=0.01)
    assert found.size_g == pytest.approx(2 * np.sin(np.radians(30)), rel=0.06)
    assert (found.size_deg, found.speed_dps) == (None, None)


def test_a_decline_in_size_and_one_in_rate_are_told_apart():
    shrinking = measured(turning(to_and_fro(10, 2, 120, decline=0.5)), Kind.REPEATED).repetition
    assert (shrinking.size_decline, shrinking.rate_decline) == pytest.approx((0.47, 0), abs=0.04)
    phase = 2 * np.pi * (2 * times(10) - 0.03 * times(10) ** 2)  # from 2 Hz to 1.4 Hz
    slowing = measured(turning(60 * np.sin(phase)), Kind.REPEATED).repetition
    assert (slowing.size_decline, slowing.rate_decline) == pytest.approx((0, 0.28), abs=0.04)


def test_irregular_cycles_have_the_variation_of_their_times_and_sizes():
    rng = np.random.default_rng(0)
    durations_s, sizes_deg = rng.normal(0.8, 0.1, 30), rng.normal(100, 15, 30)
    cycle = np.interp(times(durations_s.sum()), np.r_[0, durations_s.cumsum()], np.arange(31))
    angle_deg = sizes_deg[cycle.astype(int)] / 2 * (np.cos(2 * np.pi * cycle) - 1)
    found = measured(turning(angle_deg), Kind.REPEATED).repetition
    # Which of a cycle's two ends is its start is not known, and the other way evens them out.
    for value, true in ((found.rhythm_variation, durations_s), (found.size_variation, sizes_deg)):
        assert 0.6 < value / (true.std() / true.mean()) < 1.1


@pytest.mark.parametrize(("cadence", "swing_deg"), [(75, 20), (110, 45), (140, 30), (100, 4)])
def test_a_walk_has_its_cadence_and_arm_swing(cadence, swing_deg):
    signal = np.vstack([walking(15, cadence, swing_deg), walking(15, cadence, swing_deg)])
    found = measured(signal, Kind.WALK).walk
    assert found.cadence_per_min == pytest.approx(cadence, rel=0.01)
    assert found.swing_deg == pytest.approx(swing_deg, rel=0.05)


def test_without_a_gyro_half_the_swing_is_half_the_acceleration():
    full, half = (measured(walking(20, 110, deg), Kind.WALK, gyro=False).walk for deg in (30, 15))
    assert half.swing_g / full.swing_g == pytest.approx(0.5, abs=0.03)
    assert full.swing_deg is None


@pytest.mark.parametrize(
    ("signal", "kind", "problem"),
    [
        (turning(to_and_fro(10, 1, 60)), Kind.REST, "not at rest"),
        (still(10), Kind.MOVEMENT, "did not move"),
        (still(10), Kind.REPEATED, "fewer than three"),
        (still(10), Kind.WALK, "no walking"),
        (still(6), Kind.POSTURE, "only 6 of its 10 s"),
        (still(10) * 0 + 1, Kind.POSTURE, "never changes"),
        (trembling(10, 4, 120).clip(-2, 2), Kind.POSTURE, "range was exceeded"),
    ],
    ids=["restless", "unmoved", "no cycles", "no walk", "cut short", "flat", "clipped"],
)
def test_a_bad_take_says_what_is_wrong(signal, kind, problem):
    [found] = measured(signal, kind, marked_s=10).problems
    assert problem in found


def test_a_task_holds_the_samples_of_its_marks_and_no_others():
    signal = np.vstack([trembling(10, 5, 4), trembling(10, 8, 40), trembling(10, 5, 4)])
    marks = [Mark("rest", None, 0, 10), Mark("rest", None, 20, 30)]
    take = Take((cut_tasks(recording_of(signal), marks)["rest"],), 20)
    assert [len(piece.accel_g) for piece in take.pieces] == [500, 500]
    assert measure_side(take, Kind.REST)[0].tremor.displacement_mm == pytest.approx(4, rel=0.05)
