import json
import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.spatial.distance import cdist

from kinelex.cli import run
from kinelex.core.model_store import load_models
from kinelex.core.models import save_model
from kinelex.measures.score.training import relearn
from kinelex.study import cases
from support.cohorts import write_people, write_sheet, write_wearer


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cohort")


@pytest.fixture(scope="module")
def rows(folder):
    return write_people(folder, 24)


@pytest.fixture(scope="module")
def trained(folder, rows):
    manifest = write_sheet(folder / "manifest.csv", rows)
    flags = ["--target", "severity", "--out", str(folder / "model"), "--jobs", "1"]
    assert run(["train", "score", str(manifest), *flags]) == 0
    return folder / "model"


@pytest.fixture
def on(cli, tmp_path):
    """Run a command on a manifest of these rows."""

    def run_on(command, rows, *flags):
        manifest = write_sheet(tmp_path / "manifest.csv", rows)
        parallel = () if "syllables" in command else ("--jobs", 1)
        return cli(*command.split(), manifest, *parallel, *flags)

    return run_on


@pytest.mark.truth("train score")
def test_a_known_severity_is_found_in_held_out_people_and_not_in_shuffled_ratings(on, rows):
    [result] = on("evaluate score", rows, "--target", "severity", "--json").json
    assert result["in_sample"] > result["held_out"] > 0.64
    assert result["shuffled"] < 0
    assert (result["beats_mean"], result["simulated"], result["metric"]) == (True, True, "r2")
    assert {"mds", "smr", "transitions", "amplitude"} <= set(result["candidates"])
    assert len(result["cooks_distances"]) == 24


@pytest.mark.truth("score")
def test_a_new_person_is_scored_with_an_interval_that_holds_the_truth(cli, trained, tmp_path):
    path = write_wearer(tmp_path / "new.csv", 100, 0.7)
    [result] = cli("analyze", path, "--models", trained, "--json").json
    low, high = result["score"]["interval"]
    assert 30 < low < 70 < high
    assert result["score"]["outside"] == []
    assert "severity (simulated model): " in cli("analyze", path, "--models", trained).out
    assert '"P1"' not in (trained / "score.json").read_text()


def test_a_person_unlike_the_training_cohort_is_warned_of(cli, trained, data):
    jogging = data / "healthy-wrist/1600/jogging.csv.gz"
    outcome = cli("analyze", jogging, "--models", trained, "--json")
    assert "this SMR lies outside what the model saw" in outcome.err
    [at_ankle] = cli("analyze", jogging, "--site", "ankle", "--models", trained, "--json").json
    assert at_ankle["score"]["value"] is None


def test_a_model_that_does_not_beat_the_mean_gives_no_score(cli, on, rows, tmp_path):
    noise = np.random.default_rng(0).integers(0, 50, len(rows))
    noisy = [row | {"noise": value} for row, value in zip(rows, noise, strict=True)]
    training = on("train score", noisy, "--target", "noise", "--out", tmp_path / "model")
    assert "does not beat the mean" in training.out
    assert "does not beat the mean" in (tmp_path / "model/score.md").read_text()
    arguments = ("analyze", rows[0]["file"], "--models", tmp_path / "model")
    assert cli(*arguments, "--json").json[0]["score"]["value"] is None
    printed = cli(*arguments)
    assert "noise" not in printed.out
    assert "There is no noise score: the model did not beat the mean" in printed.err


def test_two_groups_give_a_classifier(on, rows, tmp_path):
    flags = ("--target", "group", "--out", tmp_path / "model", "--json")
    [result] = on("train score", rows[:7] + rows[-7:], *flags).json
    assert (result["metric"], result["groups"]) == ("auc", ["control", "pd"])
    assert result["held_out"] > 0.9
    scored = on("analyze", [rows[0], rows[-1]], "--models", tmp_path / "model", "--json").json
    assert [one["score"]["value"] for one in scored] == ["control", "pd"]


def test_a_finished_model_is_tested_only_on_people_new_to_it(on, rows, trained, tmp_path):
    renamed = [row | {"subject": f"again {row['subject']}"} for row in rows[:3]]
    new = write_people(tmp_path, 10, first=50)
    outcome = on(
        "evaluate score", new + renamed, "--target", "severity", "--models", trained, "--json"
    )
    assert outcome.json[0]["people"] == 10
    assert outcome.json[0]["held_out"] > 0.5
    assert "saw them: again P0, again P1, again P2" in outcome.err


def test_syllables_from_the_least_affected_are_learnt_again_without_the_held_out(
    on, rows, tmp_path, monkeypatch
):
    patients = [row | {"group": "pd"} for row in rows[19:1:-2]] + [rows[0] | {"group": "pd"}]
    flags = ("--least-affected", "severity", "--k", 4, "--step", 25, "--out", tmp_path / "own")
    assert "Learning from P0" in on("train syllables", patients, *flags).err
    learners, choices = relearn._learners, []

    def spy(sample, seen, held_out, models):
        choices.append((held_out, learners(sample, seen, held_out, models)))
        return choices[-1][1]

    monkeypatch.setattr(relearn, "_learners", spy)
    flags = ("--target", "severity", "--models", tmp_path / "own", "--json")
    [result] = on("evaluate score", patients, *flags).json
    assert result["method"]["syllables_learnt_in_folds"]
    assert len(choices) == 50
    for held_out, chosen in choices:
        assert chosen == (next(one for one in ("P0", "P3", "P5") if one not in held_out),)


def test_a_tremor_net_that_was_trained_on_these_people_is_not_used(on, rows, models, tmp_path):
    def evaluated(trained_on):
        net = models["tremor"]
        own = replace(net, evidence={**net.evidence, "trained_on": trained_on}, simulated=True)
        save_model(own, tmp_path / "own", "")
        flags = ("--target", "severity", "--models", tmp_path / "own", "--json")
        return on("evaluate score", rows[:10], *flags)

    assert "tremor" in evaluated(["Q1"]).json[0]["method"]["blocks"]
    seen = evaluated(["Q1", "P3"])
    assert "tremor" not in seen.json[0]["method"]["blocks"]
    assert "its net was trained on P3" in seen.err


def test_syllables_can_come_from_a_chosen_group(on, tmp_path):
    few = write_people(tmp_path, 3, minutes=3)
    assert on("train syllables", few, "--group", "PD", "--k", 3, "--out", tmp_path).status == 0
    evidence = load_models(tmp_path)["syllables"].evidence
    assert (evidence["people"], len(evidence["healthy"]["worn"])) == (1, 2)
    refused = on("train syllables", few, "--group", "msa", "--out", tmp_path)
    assert "has the group 'msa'. Use one of: control, pd" in refused.error


def test_a_bad_file_does_not_stop_the_learning_of_syllables(on, rows, tmp_path):
    absent = rows[1] | {"file": "absent.csv"}
    outcome = on("train syllables", [rows[0], absent], "--k", 3, "--step", 25, "--out", tmp_path)
    assert "Left out: " in outcome.err
    assert load_models(tmp_path)["syllables"].evidence["people"] == 1
    assert "absent.csv" in on("train syllables", [absent], "--out", tmp_path).error


def test_the_cohort_tables_hold_the_distances_in_order_of_distance_to_healthy(on, rows, tmp_path):
    chosen = [*rows[:4], *rows[-3:], rows[-4] | {"subject": "=1+1/.."}]
    smrs = {
        one["subject"]: one["smr"]
        for one in on("analyze", chosen, "--json", "--out", tmp_path).json
    }
    matrix = pl.read_parquet(tmp_path / "tables/distances.parquet")
    ordered = np.array([smrs[subject] for subject in matrix["subject"]])
    assert matrix.select("^to_.*$").to_numpy() == pytest.approx(
        cdist(ordered, ordered, "cityblock"), abs=1e-6
    )
    healthy = np.mean([smrs[f"P{number}"] for number in range(4)], axis=0)
    assert matrix["distance_to_healthy"].is_sorted()
    assert matrix["distance_to_healthy"][-1] == pytest.approx(np.abs(ordered[-1] - healthy).sum())
    assert pl.read_csv(tmp_path / "tables/group_distances.csv")["pairs"].to_list() == [6, 16, 6]
    assert pl.read_csv(tmp_path / "tables/stability.csv")["people"].max() == 4
    assert "'=1+1" in (tmp_path / "tables/mds.csv").read_text()
    assert len(list(tmp_path.glob("people/*/tables/smr.csv"))) == 8


def test_a_task_filter_keeps_that_tasks_files(on, rows):
    one = [rows[0] | {"task": "gait"}, rows[1] | {"subject": "P0", "task": "writing"}]
    [filtered], [alone] = (
        on("analyze", one, "--task", "Gait", "--json").json,
        on("analyze", one[:1], "--json").json,
    )
    assert filtered["smr"] == alone["smr"]
    assert "Use one of: gait, writing" in on("analyze", one, "--task", "toast").error


def test_missing_ratings_and_unknown_subjects_get_one_line_each(on, rows, tmp_path):
    table = [{"subject": row["subject"], "x": row["severity"]} for row in rows[2:]]
    ratings = write_sheet(tmp_path / "ratings.csv", [*table, {"subject": "Q7", "x": 1}])
    outcome = on("evaluate score", rows, "--target", "x", "--ratings", ratings, "--json")
    unknown, missing = [line for line in outcome.err.splitlines() if line.startswith("Note")]
    assert "unknown subjects" in unknown
    assert "Q7" in unknown
    assert "2 left out for a missing x: P0 left-wrist, P1 left-wrist" in missing
    assert outcome.json[0]["people"] == 22


def test_a_cohort_that_cannot_be_judged_gets_one_line(on, rows, tmp_path):
    def refusal(rows, target="severity", *flags):
        return on("evaluate score", rows, "--target", target, *flags).error

    assert "Too few people: 9 have" in refusal(rows[:9])
    assert "Too few people: the group pd has 2" in refusal(rows[:14], "group")
    assert "a day takes 6 h" in refusal(rows, "severity", "--mode", "home")
    assert "repeats the subject P0 with another severity" in refusal(
        [*rows[:-1], rows[-1] | {"subject": "P0"}]
    )
    copy = shutil.copy(rows[0]["file"], tmp_path / "copy.csv")
    assert "both P0's and Q's" in refusal([*rows, rows[0] | {"file": copy, "subject": "Q"}])
    assert "Choose one with --site" in refusal([*rows[1:], rows[0] | {"site": "ankle"}])


def test_mixed_codebooks_get_one_line(on, rows, tmp_path, monkeypatch):
    session = cases.Source.session

    def of_another_band(*arguments):
        made = session(*arguments)
        return replace(made, models={**made.models, "syllables": "0ther"})

    monkeypatch.setattr(cases.Source, "session", of_another_band)
    odd = rows[0] | {"file": write_wearer(tmp_path / "odd.csv", 77, 0.5, 1)}
    with monkeypatch.context() as unpatched:
        unpatched.setattr(cases.Source, "session", session)
        assert on("evaluate score", rows, "--target", "severity").status == 0
    refused = on("evaluate score", [odd, *rows[1:]], "--target", "severity")
    assert "mixes codebooks (0ther: P0; " in refused.error
    assert "its codebook 0ther is not at hand" in on("analyze", [odd, rows[1]]).err


def test_a_score_model_that_an_earlier_release_wrote_still_scores(cli, tmp_path, request):
    fixture = request.config.rootpath / "tests/fixtures/score-v1"
    path = write_wearer(tmp_path / "new.csv", 100, 0.7)
    [result] = cli("analyze", path, "--models", fixture, "--json").json
    assert json.loads((fixture / "score.json").read_text())["version"] == 1
    assert result["score"]["interval"][0] < 70 < result["score"]["interval"][1]
