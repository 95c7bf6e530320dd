import numpy as np
import pytest

SPANS = """start_s,end_s,score,mobility
0,20,0,Sitting
20,30,1,sitting
30,40,4,walking
45,60,0,walking
"""


@pytest.fixture
def study(tmp_path):
    """Four people: 20 s without tremor, 10 s mild, 10 s severe, 5 s unrated, 15 s without."""
    rng, time_s = np.random.default_rng(0), np.arange(3000) / 50
    for person in range(4):
        size_g = np.repeat([0, 0.1, 1, 0], [1000, 500, 500, 1000])
        wave_g = size_g * np.sin(2 * np.pi * (4.5 + person / 2) * time_s)
        accel_g = rng.normal([0, 0, 1], 0.01, (3000, 3)) + wave_g[:, None] * [1, 0, 0]
        header = "time_s,acc_x_g,acc_y_g,acc_z_g"
        rows = np.column_stack([time_s, accel_g])
        np.savetxt(tmp_path / f"{person}.csv", rows, "%.4f", ",", header=header, comments="")
    (tmp_path / "spans.csv").write_text(SPANS)
    return tmp_path


def manifest_of(study, ratings=("spans.csv",) * 4):
    lines = [f"{i}.csv,P{i},left-wrist,{rating}" for i, rating in enumerate(ratings)]
    (study / "manifest.csv").write_text("\n".join(["file,subject,site,tremor", *lines]))
    return study / "manifest.csv"


def test_cross_validation_reports_by_mobility_and_severity(cli, study):
    [result] = cli("evaluate", "tremor", manifest_of(study), "--json").json
    assert result["held_out"]
    assert (result["present_s"], result["absent_s"]) == (80, 140)
    assert min(result["sensitivity"], result["specificity"], result["severity_exact"]) > 0.9
    absent_s = {state: rates["absent_s"] for state, rates in result["by_mobility"].items()}
    assert absent_s == {"sitting": 80, "walking": 60}
    assert [r["rated_s"] for r in result["by_severity"].values()] == [40, 0, 40]


@pytest.mark.truth("train tremor")
def test_a_trained_model_is_used_and_its_own_people_do_not_count_as_held_out(cli, study):
    manifest, out = manifest_of(study), study / "models"
    trained = cli("train", "tremor", manifest, "--out", out)
    assert (trained.status, trained.err) == (0, "")
    assert "4 folds of whole subjects" in (out / "tremor.md").read_text()
    outcome = cli("evaluate", "tremor", manifest, "--models", out, "--json")
    assert not outcome.json[0]["held_out"]
    assert "flatter" in outcome.err
    [result] = cli("analyze", study / "0.csv", "--models", out, "--json").json
    assert result["models"]["tremor"] == outcome.json[0]["model"]
    assert result["tremor"]["share"] == pytest.approx(1 / 3, abs=0.04)


def test_one_person_gives_a_model_that_says_it_is_untested(cli, study):
    manifest = manifest_of(study, ["spans.csv"])
    assert cli("train", "tremor", manifest, "--out", study / "models").status == 0
    assert "untested" in (study / "models/tremor.md").read_text()


def test_the_shipped_model_is_tested_beside_the_method_or_in_its_place(cli, study, models):
    [both] = cli("evaluate", "tremor", manifest_of(study), "--json").json
    assert (both["model"], both["shipped"]["model"]) == (None, models["tremor"].id)
    assert both["shipped"]["sensitivity"] > 0.9
    outcome = cli("evaluate", "tremor", manifest_of(study, ["spans.csv"]), "--json")
    assert outcome.json[0]["model"] == models["tremor"].id
    assert "shipped model is tested instead" in outcome.err


def test_a_model_without_skill_is_called_so(cli, study):
    (study / "late.csv").write_text("start_s,end_s,score\n0,20,2\n20,40,0\n40,60,2\n")
    manifest = manifest_of(study, ["spans.csv", "late.csv"] * 2)
    assert "guessing" in cli("train", "tremor", manifest, "--out", study / "models").err


def test_rated_time_that_is_too_short_to_score_is_named(cli, study):
    lines = (study / "0.csv").read_text().splitlines()
    (study / "0.csv").write_text("\n".join(lines[:76] + lines[200:]))
    assert "2 rated seconds are left out" in cli("evaluate", "tremor", manifest_of(study)).err


@pytest.mark.parametrize(
    ("rating", "spans", "cause"),
    [
        ("5", SPANS, "line 2: tremor is 5, outside 0-4"),
        ("-1", SPANS, "outside 0-4"),
        ("mild", SPANS, "'mild'"),
        ("0", SPANS, "every rating is 0"),
        ("2", SPANS, "every rating is above 0"),
        ("", SPANS, "no ratings"),
        ("lost.csv", SPANS, "lost.csv does not exist"),
        ("spans.csv", "start_s,end_s,score\n0,10,7", "line 2: score is 7, outside 0-4"),
        ("spans.csv", "start_s,end_s,score\n9,20,1\n0,10,0", "9-20 s overlaps 0-10 s"),
        ("spans.csv", "start_s,end_s,score\n0,10,0\n60,70,1", "60-70 s misses 0.csv"),
        ("spans.csv", "start_s,end_s,score\n10,5,1", "a later end"),
        ("spans.csv", "start_s,end_s,level\n0,5,1", "no column"),
        ("spans.csv", "start_s,end_s,score\n0,5,", "No rated second"),
    ],
)
def test_bad_ratings_get_one_clear_line(cli, study, rating, spans, cause):
    (study / "spans.csv").write_text(spans)
    outcome = cli("train", "tremor", manifest_of(study, [rating]), "--out", study / "models")
    assert cause in outcome.error
    assert not (study / "models").exists()
