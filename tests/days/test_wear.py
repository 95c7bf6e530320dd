from dataclasses import replace

import numpy as np
import pytest

from kinelex.measures import WEAR
from kinelex.measures.wear.states import is_moving
from support.days import busy, outcome_of, session_of, sleeper, still, times_s


def off_min(models, *sessions):
    return outcome_of(WEAR, models, *sessions).result.not_worn_s / 60


def knocked(minutes):
    accel_g = still(minutes)
    for at in range(4000, len(accel_g), 9000):
        accel_g[at : at + 50] += np.random.default_rng(at).normal(0, 0.5, (50, 3))
    return accel_g


def shaken(minutes, freq_hz, size_g=0.05):
    return still(minutes) + size_g * np.sin(2 * np.pi * freq_hz * times_s(minutes)) * [0.5, 0.6, 1]


TABLES = {
    "quiet": still,
    "knocked": knocked,
    "noisy": lambda minutes: still(minutes, noise_g=0.03),
    "vibrating slowly": lambda minutes: shaken(minutes, 4.7),
    "vibrating fast": lambda minutes: shaken(minutes, 23),
}


@pytest.mark.truth("wear")
@pytest.mark.parametrize("table", TABLES)
def test_half_an_hour_on_a_table_is_not_wear(models, table):
    session = session_of(busy(11), TABLES[table](30), busy(11))
    assert off_min(models, session) == pytest.approx(30, abs=0.5)
    assert is_moving(session, np.array([300.0, 1500.0])).tolist() == [True, False]


def test_a_table_that_is_pushed_once_stays_a_table(models):
    session = session_of(busy(2), still(40), busy(0.2), still(25, (0, -1, 0.1)))
    assert off_min(models, session) == pytest.approx(65, abs=0.5)


def test_a_night_on_the_bedside_table_is_not_wear(models):
    assert off_min(models, session_of(sleeper(5, 5, 150, 5, 5))) == pytest.approx(150, abs=0.5)


@pytest.mark.parametrize("around_min", [0, 11])
def test_a_sleeper_who_turns_every_70_minutes_wears_it(models, around_min):
    around = [busy(around_min)] if around_min else []
    assert off_min(models, session_of(*around, sleeper(70, 70, 70), *around)) == 0


def test_tremor_in_an_arm_that_keeps_its_pose_is_wear(models):
    waxing_g = 0.08 * np.exp(np.sin(times_s(30) / 40))
    assert off_min(models, session_of(busy(11), shaken(30, 4.7, waxing_g), busy(11))) == 0


def test_an_arm_that_sinks_in_a_nap_is_wear(models):
    nap_g = still(30) + times_s(30) / 1800 * [0.06, 0, 0]
    assert off_min(models, session_of(busy(11), nap_g, busy(11))) == 0


@pytest.mark.parametrize(("every_min", "expected_min"), [(15, 75), (18, 75), (60, 0)])
def test_stillness_carries_across_files_that_follow_closely(models, every_min, expected_min):
    files = [session_of(still(15), after_min=every_min * i) for i in range(5)]
    assert off_min(models, *files[::-1]) == pytest.approx(expected_min, abs=0.1)


def test_stillness_carries_across_gaps_which_stay_lost(models):
    time_s = times_s(75)[:, 0]
    session = session_of(still(75), time_s=time_s + 60 * (time_s // 905))
    wear = outcome_of(WEAR, models, session).result
    assert (wear.worn_s, wear.not_worn_s, wear.lost_s) == pytest.approx((0, 4500, 240), abs=1)


def test_without_a_posture_an_hour_of_stillness_is_not_worn(models):
    session = session_of(busy(11), still(30), busy(11), still(65), busy(1))
    old = replace(session, streams={"wear": session.streams["wear"]})
    assert off_min(models, old) == pytest.approx(65, abs=0.5)


def test_a_signal_without_gravity_has_no_pose_to_keep(models):
    noise_g = np.random.default_rng(0).normal(0, 0.03, (70 * 3000, 3))
    assert off_min(models, session_of(noise_g, has_gravity=False)) == 0


@pytest.mark.parametrize(
    ("after_min", "site", "expected_min"),
    [(0, "left-wrist", 30), (14 * 60, "left-wrist", 0), (14 * 60, "left-ankle", 30)],
    ids=["by day", "at night", "at an ankle"],
)
def test_between_quiet_times_the_hour_and_the_site_decide(models, after_min, site, expected_min):
    quiet_g = sleeper(*[0.9] * 12)
    parts = (quiet_g, busy(0.1), still(30), busy(0.1), quiet_g)
    session = session_of(*parts, after_min=after_min, site=site)
    assert off_min(models, session) == pytest.approx(expected_min, abs=0.5)
