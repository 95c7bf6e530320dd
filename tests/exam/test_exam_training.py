"""`train exam` and `evaluate exam`, on simulated people and on some of the real ones."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from sklearn.kernel_ridge import KernelRidge
from sklearn.preprocessing import KernelCenterer

from kinelex.measures.exam import train
from kinelex.measures.exam.kernel import solve
from support.cohorts import write_sheet
from support.exams import to_and_fro, trembling, turning, write_signal

TASKS = "task,start_s,end_s\nrest,0,6\nturn-hands,6,12\n"
STORED = Path(__file__).parents[1] / "fixtures/exam-v1/model"
STORED_VALUE = 0.678


@pytest.fixture(autouse=True)
def few_shuffles(monkeypatch):
    monkeypatch.setattr(train, "SHUFFLES", 19)


def person(folder, number):
    """Severity gives one hand, left or right, tremor and smaller turns."""
    severity, rows, rng = number * 7 % 20 / 19, [], np.random.default_rng(number)
    group = "control" if severity < 0.35 else "pd" if number % 4 else "other"
    about = {"severity": severity, "group": group, "age": int(rng.integers(50, 80))}
    for side in ("left", "right"):
        own = severity * ((side == "left") == (number % 2 == 0))
        turns = turning(to_and_fro(6, rng.uniform(1.4, 1.8), 120 - 80 * own))
        signal = np.vstack([trembling(6, 5, 0.05 * 100**own, 2 * number + len(side)), turns])
        path = write_signal(folder / f"{number}-{side}.parquet", signal)
        rows.append({"file": path, "subject": f"P{number}", "site": f"{side}-wrist"} | about)
    return [row | {"tasks": folder / "tasks.csv"} for row in rows]


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exams")
    (folder / "tasks.csv").write_text(TASKS)
    return [row for number in range(32) for row in person(folder, number)]


def test_kernel_ridge_is_scikit_learns():
    points, ratings = np.random.default_rng(0).random((12, 3)), np.arange(12.0)[:, None]
    kernel = points @ points.T
    theirs = KernelRidge(alpha=12 * 0.1, kernel="precomputed")
    theirs.fit(KernelCenterer().fit_transform(kernel), ratings - ratings.mean())
    np.testing.assert_allclose(solve(kernel, ratings, [0.1])[0], theirs.dual_coef_, atol=1e-9)


@pytest.mark.truth("train exam")
def test_a_rating_is_learnt_tested_on_new_people_and_estimated(cli, rows, tmp_path):
    old, everyone = (
        write_sheet(tmp_path / "a.csv", rows[:40]),
        write_sheet(tmp_path / "b.csv", rows),
    )
    flags, model = ("--target", "severity", "--json"), tmp_path / "model"
    [trained] = cli("train", "exam", old, *flags, "--out", model, "--baseline", "age").json
    assert trained["held_out"] > 0.7
    assert max(trained["shuffled"], trained["candidates"]["age alone"]["held_out"]["value"]) < 0.1

    outcome = cli("evaluate", "exam", everyone, *flags, "--models", model)
    assert "since the model saw them" in outcome.err
    assert (outcome.json[0]["people"], outcome.json[0]["id"]) == (12, trained["id"])
    assert outcome.json[0]["held_out"] > 0.7

    [result] = cli("exam", everyone, "--subject", "P25", "--models", model, "--json").json
    assert result["estimate"]["value"] == pytest.approx(rows[50]["severity"], abs=0.2)
    one_wrist = write_sheet(tmp_path / "c.csv", rows[50:51])
    [result] = cli("exam", one_wrist, "--models", model, "--json").json
    assert result["estimate"] is None
    assert "no rest at the right-wrist" in result["notices"][-1]


def test_two_groups_of_several_are_named_and_no_diagnosis_is_printed(cli, rows, tmp_path):
    manifest = write_sheet(tmp_path / "m.csv", rows[:40])
    command = (
        "train",
        "exam",
        manifest,
        "--target",
        "group",
        "--out",
        tmp_path / "model",
        "--json",
    )
    assert "--groups control,other" in cli(*command).error
    assert "Nobody has the group 'ms'" in cli(*command, "--groups", "control,ms").error
    [result] = cli(*command, "--groups", "control,pd+other", "--without", "gyro").json
    assert (result["groups"], result["gyro"]) == (["control", "other+pd"], False)
    assert result["held_out"] > 0.85
    assert "prints no diagnosis" in cli("exam", manifest, "--models", tmp_path / "model").error


def test_a_missing_wrist_or_task_is_left_out_by_name_and_one_wrist_alone_serves(
    cli, rows, tmp_path
):
    (tmp_path / "rest.csv").write_text("task,start_s,end_s\nrest,0,6\n")
    holes = [rows[0], *(row | {"tasks": "rest.csv"} for row in rows[2:4]), *rows[4:30]]
    command = ("evaluate", "exam", tmp_path / "m.csv", "--target", "severity", "--json")
    write_sheet(tmp_path / "m.csv", holes)
    outcome = cli(*command)
    assert "no rest at the right-wrist: P0" in outcome.err
    assert "no turn-hands: P1" in outcome.err
    assert (outcome.json[0]["people"], outcome.json[0]["wrists"]) == (13, 2)

    write_sheet(tmp_path / "m.csv", rows[:48:4])
    [result] = cli(*command, "--task", "rest").json
    assert (result["people"], result["wrists"], result["tasks"]) == (12, 1, ["rest"])


def test_a_model_of_version_1_still_gives_its_estimate(cli, rows, tmp_path):
    manifest = write_sheet(tmp_path / "m.csv", rows[50:52])
    [result] = cli("exam", manifest, "--models", STORED, "--json").json
    assert result["estimate"]["value"] == pytest.approx(STORED_VALUE, abs=0.002)


def test_real_patients_are_told_from_controls(cli, data, tmp_path):
    rows = pl.read_csv(data / "two-wrist-exam/manifest.csv").group_by("group").head(60)
    rows = rows.filter(pl.col("group").is_in(["control", "pd"])).sort("file")
    rows.with_columns(file=f"{data}/two-wrist-exam/" + pl.col("file")).write_csv(tmp_path / "m.csv")
    [result] = cli("evaluate", "exam", tmp_path / "m.csv", "--target", "group", "--json").json
    assert result["people"] == 60
    assert result["held_out"] > 0.75
