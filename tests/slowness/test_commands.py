import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import kinelex
from kinelex.cli import run
from kinelex.core.diary import State
from kinelex.core.model_store import load_models
from kinelex.device.sync import sync_band
from kinelex.measures.fluctuation.band import emlearn_header
from kinelex.measures.fluctuation.personal import Personal
from kinelex.readers.state_diary import read_states
from kinelex.workflows.measure import measure
from support.emlearn_c import run_c
from support.field import flashed, sessions_of
from support.fluctuation import MONDAY, diary_of, pottering, recording_of, write_diary, write_wear

DIARY = diary_of(3, 10, seed=1)
FIRST_MODEL = Path(__file__).parents[1] / "fixtures/fluctuation-v1"


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """Three mornings with 1.5 h OFF in each, their diary, and the model of both."""
    folder = tmp_path_factory.mktemp("week")
    wear, diary = (
        write_wear(folder / "wear.parquet", DIARY),
        write_diary(folder / "diary.csv", DIARY),
    )
    options = [
        "--diary",
        diary,
        "--subject",
        "P1",
        "--site",
        "left-wrist",
        "--out",
        folder / "model",
    ]
    assert run(list(map(str, ["train", "fluctuation", wear, *options]))) == 0
    return folder


@pytest.fixture(scope="module")
def later(tmp_path_factory):
    """Another morning, with 3 h OFF."""
    diary = diary_of(1, 10, off_share=0.6, first=MONDAY + timedelta(30))
    return write_wear(tmp_path_factory.mktemp("later") / "later.parquet", diary, seed=1)


@pytest.mark.truth("fluctuation")
def test_a_diary_gives_hours_off_and_is_drawn_under_each_day(cli, week, tmp_path):
    options = ["--site", "left-wrist", "--diary", week / "diary.csv", "--out", tmp_path, "--json"]
    [result] = cli("analyze", week / "wear.parquet", *options).json
    assert result["fluctuation"]["off_hours_per_day"] == pytest.approx(1.5, abs=0.25)
    assert result["fluctuation"]["diary_off_hours_per_day"] == pytest.approx(1.5, abs=0.05)
    assert pl.read_csv(tmp_path / "tables/diary.csv")["state"].to_list() == [
        entry.state.label for entry in DIARY
    ]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.count('class="box diary-off"') == 3 + 1, "each day, and the key"
    assert "OFF time has been checked" in report


def test_a_changed_diary_is_not_answered_from_the_cache(cli, week, tmp_path):
    common = ["analyze", week / "wear.parquet", "--site", "left-wrist", "--json", "--diary"]
    [result] = kinelex.analyze(week / "wear.parquet", site="left-wrist", diary=week / "diary.csv")
    assert result["fluctuation"]["off_hours_per_day"]
    outcome = cli(*common, write_diary(tmp_path / "other.csv", diary_of(3, 10, seed=7)))
    assert outcome.json[0]["fluctuation"]["off_hours_per_day"] is None
    assert "OFF time was not scored" in outcome.err


def test_a_studys_diary_gives_each_person_their_days_and_doses(cli, week, tmp_path):
    (tmp_path / "manifest.csv").write_text(f"file,subject,site\n{week}/wear.parquet,P1,left-wrist")
    rows = ["participant,day,time,state,drug,mg", "P9,1,8:00,on,rotigotine,4"]
    rows += [f"P1,{day},{at},off,levodopa,100" for day in (1, 2) for at in ("8:00", "8:30")]
    (tmp_path / "diary.csv").write_text("\n".join(rows))
    (tmp_path / "doses.csv").write_text("time,drug,mg\n2025-03-03 08:10,levodopa,150")
    tables = ["--diary", tmp_path / "diary.csv", "--doses", tmp_path / "doses.csv"]
    outcome = cli("analyze", tmp_path / "manifest.csv", *tables, "--out", tmp_path / "out")
    assert all(words in outcome.err for words in ("P9", "starts on 3 Mar 2025", "for longer"))
    doses = pl.read_parquet(tmp_path / "out/tables/doses.parquet")
    assert [(f"{at:%d %H:%M}", float(mg)) for at, mg in doses["local_time", "mg"].rows()] == [
        ("03 08:10", 150),
        ("04 08:15", 100),
        ("04 08:45", 100),
    ]


def test_no_model_is_written_unless_held_out_days_vouch_for_it(cli, week, tmp_path):
    diary = write_diary(tmp_path / "other.csv", diary_of(3, 10, seed=7))
    options = ["--site", "left-wrist", "--diary", diary, "--out", tmp_path / "model"]
    assert "held-out days" in cli("train", "fluctuation", week / "wear.parquet", *options).error
    assert not (tmp_path / "model").exists()


@pytest.mark.truth("train fluctuation")
@pytest.mark.parametrize("is_fixture", [False, True])
def test_a_saved_model_gives_a_later_day_its_own_hours_with_no_diary(cli, week, later, is_fixture):
    model = FIRST_MODEL if is_fixture else week / "model"
    [result] = cli("analyze", later, "--site", "left-wrist", "--models", model, "--json").json
    assert result["fluctuation"]["off_hours_per_day"] == pytest.approx(3, abs=0.5)


@pytest.mark.parametrize(("subject", "site"), [("P2", "left-wrist"), ("P1", "right-wrist")])
def test_a_model_is_not_applied_to_another_person_or_wrist(cli, week, later, subject, site):
    manifest = later.with_name("manifest.csv")
    manifest.write_text(f"file,subject,site\n{later.name},{subject},{site}\n")
    [result] = cli("analyze", manifest, "--models", week / "model", "--json").json
    assert result["fluctuation"]["off_hours_per_day"] is None
    assert result["fluctuation"]["off_withheld"]["reason"] == "other-model"


@pytest.mark.truth("band fluctuation")
def test_a_band_runs_the_model_as_the_host_does_and_its_study_keeps_it(cli, week, tmp_path):
    shutil.copytree(week / "model", tmp_path / "model")
    models = load_models(tmp_path / "model")
    hours = [pottering(3600, seed, speed) for seed, speed in enumerate([1, 0.8, 1])]
    recording = recording_of(np.vstack([*hours, pottering(300)]), start=MONDAY)
    with flashed(recording, models) as board:
        board.wear()
        sync_band(board.port, tmp_path / "study")
    shutil.rmtree(tmp_path / "model")

    [session] = sessions_of(tmp_path / "study")
    host = measure(recording, models, only=["fluctuation"]).streams["off_score"]["score"][:1000]
    apart = session.streams["off_score"]["score"][:1000] - host
    assert np.mean(abs(apart) < 0.1 * np.nanstd(host)) > 0.8
    assert abs(np.nanmean(apart)) < 0.02 * np.nanstd(host)
    [result] = cli("analyze", tmp_path / "study", "--json").json
    assert result["models"]["fluctuation"] == models["fluctuation"].id
    assert result["fluctuation"]["off_hours_per_day"] == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize(("subject", "site"), [("P2", "left-wrist"), ("P1", "right-wrist")])
def test_flashing_refuses_the_model_of_another_person_or_wrist(cli, week, subject, site):
    who = ["--subject", subject, "--site", site, "--port", week / "no-port"]
    assert "The OFF model" in cli("flash", *who, "--models", week / "model").error


def test_the_blank_diary_reads_back_once_it_is_filled_in_and_is_never_overwritten(cli, tmp_path):
    command = [
        "diary",
        "--subject",
        "<P1>",
        "--start",
        "2025-03-03",
        "--days",
        2,
        "--out",
        tmp_path,
    ]
    assert cli(*command).status == 0
    page = (tmp_path / "diary.html").read_text("utf-8")
    assert (page.count("&lt;P1&gt;"), page.count("23:30"), "Tuesday 4 March" in page) == (
        2,
        2,
        True,
    )
    table = tmp_path / "diary.csv"
    table.write_text(table.read_text().replace("04,07:30,,,,,,", "04,07:30,,x,,,levodopa,100"))
    diary = read_states(table)
    assert [(e.subject, str(e.start), str(e.end), e.state) for e in diary.entries] == [
        ("<P1>", "2025-03-04 07:30:00", "2025-03-04 08:00:00", State.OFF)
    ]
    assert [(dose.drug, dose.mg) for dose in diary.doses] == [("levodopa", 100)]
    assert "may be filled in" in cli(*command).error


def test_emlearns_own_runtime_gives_the_models_score(week, tmp_path):
    model = load_models(week / "model")["fluctuation"]
    (tmp_path / "model.h").write_text(emlearn_header(model))
    features = np.random.default_rng(0).uniform(-8, 8, (5, 8)).astype(np.float32)
    source = """#include <stdio.h>
    #include "model.h"
    int main(void) {
        float row[8];
        while (fread(row, sizeof row, 1, stdin))
            printf("%f ", kinelex_fluctuation_regress1(row, 8));
    }"""
    found = np.array(run_c(source, tmp_path, features.tobytes()).split(), float)
    np.testing.assert_allclose(found, Personal.of(model).linear.scores(features), 1e-3, 0.05)
