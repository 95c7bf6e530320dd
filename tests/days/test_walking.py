import numpy as np
import pytest

from kinelex.contract.outcome import Reason
from kinelex.measures import WALKING
from support.days import busy, outcome_of, session_of, still, times_s, walk

HANGING = (-0.96, -0.25, 0.1)


def walking_in(models, *parts, **details):
    return outcome_of(WALKING, models, session_of(*parts, **details))


def tremor(minutes, freq_hz, size_g):
    return size_g * np.sin(2 * np.pi * freq_hz * times_s(minutes) + [0, 1, 2]) * [0.5, 1, 0.7]


@pytest.mark.truth("walking")
@pytest.mark.parametrize("cadence", [80, 97, 108, 125])
def test_a_walk_has_its_place_steps_and_cadence(models, cadence):
    outcome = walking_in(models, busy(1), walk(1, cadence), still(1, HANGING))
    [bout] = outcome.tables["walking_bouts"].frame.iter_rows(named=True)
    assert (bout["time_s"], bout["duration_s"]) == pytest.approx((60, 60), abs=5)
    assert outcome.result.cadence_per_min == pytest.approx(cadence, rel=0.02)
    assert outcome.result.steps == pytest.approx(cadence, rel=0.1)


def test_a_stop_or_a_gap_ends_a_bout(models):
    assert walking_in(models, walk(0.5), still(0.25, HANGING), walk(0.5)).result.bouts == 2
    time_s = times_s(1)[:, 0]
    across = walking_in(models, walk(1), time_s=time_s + 4 * (time_s >= 30)).result
    assert across.bouts == 2
    assert across.walking_s <= across.scored_s == pytest.approx(60, abs=0.1)


def test_the_arms_swing_is_told_from_the_bodys_bounce(models):
    swings_g = [walking_in(models, walk(1, swing_g=g)).result.arm_swing_g for g in (0, 0.1, 0.2)]
    assert swings_g[0] < 0.5 * swings_g[1]
    assert swings_g[2] == pytest.approx(2 * swings_g[1], rel=0.3)


def test_a_small_walk_with_tremor_is_found(models):
    result = walking_in(models, walk(1, 96, 0.03, 0.1) + tremor(1, 5, 0.3)).result
    assert result.share > 0.9
    assert result.cadence_per_min == pytest.approx(96, rel=0.02)


@pytest.mark.parametrize("freq_hz", [3.5, 5, 6.5, 8, 9])
@pytest.mark.parametrize("size_g", [0.1, 1])
def test_tremor_in_a_hanging_arm_is_not_walking(models, freq_hz, size_g):
    result = walking_in(models, still(1, HANGING) + tremor(1, freq_hz, size_g)).result
    assert (result.walking_s, result.running_s, result.cadence_per_min) == (0, 0, None)


@pytest.mark.parametrize("axes", ["-x -y z", "x -y -z", "y -x z"])
def test_the_way_round_changes_nothing(models, axes):
    parts = (busy(1), walk(1), busy(1, seed=1))
    assert walking_in(models, *parts, axes=axes).result == walking_in(models, *parts).result


def test_walking_is_withheld_without_gravity_or_time(models):
    assert walking_in(models, walk(1), has_gravity=False).reason is Reason.NO_GRAVITY
    assert walking_in(models, walk(0.1)).reason is Reason.TOO_LITTLE
