from datetime import datetime

import numpy as np
import pytest

from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures import TREMOR
from kinelex.measures.tremor.description import DESCRIPTORS
from support import analysis


def summary_of(models, grade, time_s, spans_s, site="wrist", model_id=None, unlogged=(), **details):
    grade, time_s = np.array(grade, np.uint8), np.array(time_s, float)
    described = {name: np.where(grade > 0, 4.0 + grade, np.nan) for name in DESCRIPTORS}
    described["rest_band_share"][list(unlogged)] = np.nan
    run = np.cumsum(np.diff(time_s, prepend=-9) > 1)
    streams = {"tremor": Stream(1.0, time_s, run, {"grade": grade, **described})}
    made_with = {"tremor": model_id or models["tremor"].id}
    session = Session("one", site, made_with, streams, np.array(spans_s, float), **details)
    return analysis.summary_of(models, session, measures=[TREMOR])


def test_shares_bouts_and_hours_count_only_measured_time(models):
    summary = summary_of(
        models,
        grade=[0, 1, 2, 2, 3, 0, 0, 0],
        time_s=[0, 1, 2, 3, 100, 101, 102, 103],
        spans_s=[[0, 4], [100, 103.5]],
        start=datetime(2025, 3, 3, 8, 59),
    )
    tremor = analysis.results_of(summary)["tremor"]
    assert tremor["scored_s"] == 7.5
    assert tremor["share"] == pytest.approx(4 / 7.5, abs=1e-6)
    assert tremor["by_severity"]["moderate"] == pytest.approx(2 / 7.5, abs=1e-6)
    assert tremor["frequency_hz"] == 6
    assert tremor["bouts"] == {"count": 2, "median_s": 2, "longest_s": 3}
    hours = [(hour["hour"], hour["scored_s"], hour["mild_share"]) for hour in tremor["by_hour"]]
    assert hours == [("2025-03-03T08:00", 4, 0.25), ("2025-03-03T09:00", 3.5, 0)]
    bouts = summary.tables["tremor_bouts"].frame
    assert bouts["start_s", "worst_grade"].rows() == [(1, 2), (100, 3)]
    assert not summary.notices


def test_shares_that_a_band_only_sampled_are_named(models):
    summary = summary_of(models, [1, 2, 0, 3], [0, 1, 2, 3], [[0, 4]], unlogged=[3])
    assert analysis.results_of(summary)["tremor"]["rest_band_share"] == 5.5
    assert summary.tables["tremor_bouts"].frame["rest_band_share"].to_list() == [5.5, None]
    [notice] = summary.notices
    assert "for 2 of the 3 seconds with tremor" in notice


def test_nothing_scored_is_no_share_of_zero(models):
    summary = summary_of(models, [], [], [[0, 1.5]])
    assert analysis.results_of(summary)["tremor"] == {"share": None, "scored_s": 0}
    assert "not scored" in summary.notices[0]


def test_a_site_or_a_model_without_evidence_is_named(models):
    [notice] = summary_of(models, [0, 0], [0, 1], [[0, 2]], site="left-ankle").notices
    assert "left-ankle" in notice
    [notice] = summary_of(models, [0, 0], [0, 1], [[0, 2]], model_id="0123456789ab").notices
    assert "0123456789ab" in notice


def test_analyze_scores_the_whole_of_a_severe_segment(cli, data):
    [result] = cli("analyze", data / "rated-tremor/tim/036.csv.gz", "--json").json
    assert result["tremor"]["share"] == 1
    assert result["tremor"]["scored_s"] == pytest.approx(result["wear"]["worn_s"], abs=0.5)
    assert 4.5 < result["tremor"]["frequency_hz"] < 6.5


def test_a_simulated_model_on_a_band_is_named_without_its_file(models):
    band = {"simulated_models": ["tremor"]}
    summary = summary_of(models, [1, 0], [0, 1], [[0, 2]], model_id="0123456789ab", band=band)
    assert analysis.results_of(summary)["tremor"]["simulated_model"]
    assert "simulated" in summary.lines[0]
