from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from kinelex.contract.outcome import Reason
from kinelex.measures import SLEEP
from support.days import busy, outcome_of, session_of, sleeper, still

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def night_g():
    """Asleep from minute 30 to minute 260, but for 20 minutes; four turns in bed before those."""
    return np.vstack([busy(30), sleeper(*[24] * 5), busy(20), sleeper(30, 30, 30), busy(30)])


@pytest.fixture(scope="module")
def night(night_g):
    return session_of(night_g, after_min=11 * 60)


@pytest.mark.truth("sleep")
def test_a_night_has_its_onset_waking_and_turns(models, night):
    sleep = outcome_of(SLEEP, models, night).result
    [found] = sleep.nights
    # The model takes up to 20 minutes beside a busy time for lying awake.
    assert 30 <= found.onset_s / 60 <= 50
    assert 240 <= found.waking_s / 60 <= 261
    assert 20 <= found.awake_after_onset_s / 60 <= 50
    assert found.asleep_s + found.awake_after_onset_s == found.waking_s - found.onset_s
    assert datetime.fromisoformat(found.waking).hour == 3
    assert (found.turns, found.is_whole, sleep.naps) == (6, True, 0)
    assert sleep.asleep_s == sleep.per_night_s == found.asleep_s
    assert sleep.asleep_s + sleep.awake_s == pytest.approx(night.duration_s)


def test_an_undated_night_gets_the_same_epochs(models, night):
    dated, undated = (outcome_of(SLEEP, models, one) for one in (night, replace(night, start=None)))
    epochs = undated.tables["sleep_epochs"].frame
    assert epochs.equals(dated.tables["sleep_epochs"].frame)
    np.testing.assert_array_equal(epochs["time_s"], 30 * np.arange(len(epochs)))
    assert epochs["asleep"].sum() * 30 == undated.result.asleep_s
    assert undated.result.nights[0].onset is None


def test_a_night_in_many_files_is_the_same_night(models, night, night_g):
    files = [
        session_of(night_g[at * 3000 : (at + 20) * 3000], after_min=11 * 60 + at)
        for at in range(0, 291, 20)
    ]
    whole, parts = (outcome_of(SLEEP, models, *some).result for some in ([night], files))
    assert replace(parts.nights[0], session="", onset_s=0, waking_s=0) == replace(
        whole.nights[0], session="", onset_s=0, waking_s=0
    )


def test_a_night_that_the_recording_cuts_short_gives_no_sleep_a_night(models):
    sleep = outcome_of(SLEEP, models, session_of(busy(20), sleeper(*[25] * 6))).result
    assert (sleep.nights[0].is_whole, sleep.per_night_s) == (False, None)


def test_by_day_a_nap_immobility_and_a_table_are_told_apart(models):
    parts = (busy(20), sleeper(15, 15, 15, 15), busy(20), still(8), busy(20), still(30), busy(20))
    outcome = outcome_of(SLEEP, models, session_of(*parts, after_min=0))
    sleep = outcome.result
    assert (sleep.nights, sleep.naps) == ([], 1)
    assert sleep.nap_s / 60 == pytest.approx(60, abs=1)
    assert sleep.asleep_s == sleep.nap_s
    spells = outcome.tables["sleep_by_day"].frame.filter(pl.col("time_s") > 90 * 60)
    assert spells.select("duration_s", "kind").rows() == [(pytest.approx(480, abs=60), "immobile")]
    assert outcome.tables["sleep_epochs"].frame["asleep"].null_count() == pytest.approx(60, abs=2)


@pytest.mark.parametrize(
    ("minutes", "details", "reason"),
    [
        (10, {}, Reason.TOO_LITTLE),
        (20, {"site": "left-ankle"}, Reason.SITE),
        (20, {"has_gravity": False}, Reason.NO_GRAVITY),
    ],
)
def test_sleep_is_withheld_where_it_cannot_be_told(models, minutes, details, reason):
    session = session_of(sleeper(minutes, minutes), **details)
    assert outcome_of(SLEEP, models, session).reason is reason


def test_a_log_of_the_first_release_says_why_it_has_neither_sleep_nor_walking(cli):
    results = cli("analyze", FIXTURES / "study-v1", "--json").json
    wrist = next(one for one in results if one["site"] == "left-wrist")
    for name in ("sleep", "walking"):
        assert (wrist[name], wrist["not_scored"][name]["reason"]) == (None, "not-logged")
