from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from kinelex.contract.cohort import Member
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures import SCORE, SYLLABLES, WEAR
from kinelex.measures.syllables.codebook import BlindCodebook
from kinelex.measures.wear.states import MOVING, NOT_WORN
from kinelex.study.cohort import cohorts_of
from support.analysis import results_of, summary_of

STEP_S = BlindCodebook.STEP / 25
MIDNIGHT = datetime(2025, 1, 6)


def session(models, start, hours, syllable_at=np.zeros_like, off=(0, 0), timezone=None):
    """`syllable_at` and `off`, the time not worn, are in hours since the start."""
    time_s, epochs_s = (
        np.arange(round(hours * 3600 / STEP_S)) * STEP_S,
        np.arange(0, hours * 3600, 10),
    )
    syllables = {"syllable": syllable_at(time_s / 3600).astype(np.uint8)}
    is_off = (epochs_s >= off[0] * 3600) & (epochs_s < off[1] * 3600)
    wear = {"state": np.where(is_off, NOT_WORN, MOVING).astype(np.uint8)}
    streams = {
        "syllables": Stream(STEP_S, time_s, np.zeros(len(time_s), np.int32), syllables),
        "wear": Stream(10, epochs_s * 1.0, np.zeros(len(epochs_s), np.int32), wear),
    }
    ids, spans_s = {"syllables": models["syllables"].id}, np.array([[0, hours * 3600.0]])
    return Session("band", "wrist", ids, streams, spans_s, start=start, timezone=timezone)


def summarize(models, *sessions, subject="P"):
    return summary_of(models, *sessions, subject=subject, measures=(WEAR, SYLLABLES, SCORE))


def test_day_and_night_follow_the_wearers_clock(models):
    # 15:00 UTC is midnight in Tokyo. The syllable is the local hour.
    start = datetime(2025, 1, 5, 15, tzinfo=UTC)
    worn = summarize(models, session(models, start, 24, np.floor, timezone="Asia/Tokyo"))
    results = results_of(worn)["home"]
    assert results["night"]["smr"] == pytest.approx([1 / 6] * 6 + [0] * 18, abs=0.01)
    assert results["day"]["smr"] == pytest.approx([0] * 8 + [1 / 12] * 12 + [0] * 4, abs=0.01)
    assert [period["start"] for period in results["periods"]] == ["2025-01-06"]


def test_the_hour_that_autumn_repeats_gets_rows_of_its_own(models):
    start = datetime(2025, 10, 25, 22, tzinfo=UTC)
    summary = summarize(models, session(models, start, 8, timezone="Europe/Berlin"))
    starts = summary.tables["half_hours"].frame["local_start"].dt.strftime("%H:%M").to_list()
    assert starts[3:9] == ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    assert results_of(summary)["home"]["night"]["worn_s"] == pytest.approx(7 * 3600, abs=1)


def test_time_not_worn_is_left_out(models):
    one = session(models, MIDNIGHT, 20, lambda h: (h >= 10) & (h < 14), off=(10, 14))
    day = results_of(summarize(models, one))["home"]["day"]
    assert day["worn_s"] == pytest.approx(8 * 3600, abs=1)
    assert day["smr"][1] < 1e-3


def test_a_day_under_six_hours_has_no_smr_and_says_so(models):
    summary = summarize(models, session(models, MIDNIGHT, 13.5))
    assert results_of(summary)["home"]["day"] is None
    assert results_of(summary)["home"]["night"]["count"] == 1
    assert summary.notices == [
        "There is no day SMR: it takes 6 h of wear between 08:00 and 20:00 on one date."
    ]


def test_two_boots_in_one_half_hour_make_one_row(models):
    boots = [session(models, MIDNIGHT + timedelta(minutes=at), 10 / 60) for at in (2, 17)]
    frame = summarize(models, *boots).tables["half_hours"].frame
    assert frame["local_start", "worn_s"].rows() == [(MIDNIGHT, 1200.0)]


def test_an_undated_recording_has_half_hours_but_no_days(models):
    summary = summarize(models, session(models, None, 4))
    assert summary.tables["half_hours"].frame["local_start"].to_list() == [None] * 8
    assert "no date" in summary.notices[0]


def test_retest_compares_each_persons_two_wear_periods(models):
    rng, members = np.random.default_rng(0), []
    for number, share in enumerate((0.1, 0.4, 0.7, 0.9)):
        periods = [
            session(models, MIDNIGHT + timedelta(days), 3, lambda h, p=p: rng.random(len(h)) < p)
            for days, p in ((0, share), (30, share + 0.05))
        ]
        members.append(Member.of(summarize(models, *periods, subject=f"P{number}")))
    [cohort] = cohorts_of(members, models, (SYLLABLES, SCORE))
    [retest] = cohort.tables["retest"].frame.to_dicts()
    assert (retest["part"], retest["people"], retest["identified_share"]) == ("night", 4, 1)
    assert retest["within_l1"] == pytest.approx(0.1, abs=0.01)
    assert retest["icc_mds_1"] == pytest.approx(0.1225 / (0.1225 + 0.05**2 / 2), abs=0.005)
    assert cohort.tables["retest_by_person"].frame["second_start"].to_list() == ["2025-02-05"] * 4
    assert cohort.tables["wear"].frame["nights"].to_list() == [2] * 4
