import numpy as np
import polars as pl
import pytest

from support.gait import leg_g, trunk_g, write_signal

TIME_S = np.arange(1000) / 50
HEADER = "file,subject,visit,group,site\n"


def write_walk(folder, name, step_s):
    write_signal(folder / f"{name}-chest.csv", TIME_S, trunk_g(TIME_S, step_s))
    for side in ("left", "right"):
        write_signal(folder / f"{name}-{side}-ankle.csv", TIME_S, leg_g(TIME_S, side, step_s))
    return [folder / f"{name}-{site}.csv" for site in ("chest", "left-ankle", "right-ankle")]


def write_manifest(folder, *walks):
    text = HEADER
    for name, subject, group, step_s in walks:
        for path in write_walk(folder, name, step_s):
            text += f"{path.name},{subject},1,{group},{path.stem.partition('-')[2]}\n"
    (folder / "manifest.csv").write_text(text)
    return folder / "manifest.csv"


@pytest.mark.truth("gait")
def test_three_files_give_step_time_peaks_curves_and_tables(cli, tmp_path):
    trunk, left, right = write_walk(tmp_path, "a", 0.6)
    files = ("--trunk", trunk, "--left", left, "--right", right)
    [result] = cli("gait", *files, "--json", "--out", tmp_path / "out").json
    assert result["step_time_s"] == pytest.approx(0.6, abs=0.002)
    assert result["leg_peaks"] == pytest.approx([1, 1], abs=0.02)
    assert len(result["bouts"]) == 1
    curves = pl.read_csv(tmp_path / "out/tables/gait_curves.csv").filter(pl.col("lag_s") < 1.2)
    assert curves["lag_s"][curves["leg_correlation"].arg_max()] == 0.6
    assert (tmp_path / "out/curves.png").read_bytes().startswith(b"\x89PNG")
    assert "Step time 0.600 s" in cli("gait", *files).out


def test_no_walking_is_said_and_is_no_error(cli, tmp_path):
    still_g = np.random.default_rng(0).normal([0, 0, 1], 0.003, (1000, 3))
    still = write_signal(tmp_path / "still.csv", TIME_S, still_g)
    outcome = cli("gait", "--trunk", still, "--json", "--out", tmp_path / "out")
    [result] = outcome.json
    assert (result["step_time_s"], result["leg_peaks"], result["bouts"]) == (None, None, [])
    assert "No walking" in outcome.err


def test_a_manifest_pairs_repeated_walks_in_order_and_draws_the_cohort(cli, tmp_path):
    walks = [("a", "P1", "pd", 0.7), ("b", "P1", "pd", 0.6), ("c", "C1", "$control$", 0.5)]
    results = cli(
        "gait", write_manifest(tmp_path, *walks), "--json", "--out", tmp_path / "out"
    ).json
    assert [r["step_time_s"] for r in results] == pytest.approx([0.7, 0.6, 0.5], abs=0.002)
    assert [r["leg_peaks"][0] for r in results] == pytest.approx([1, 1, 1], abs=0.02)
    assert pl.read_csv(tmp_path / "out/tables/gait.csv")["subject"].to_list() == ["P1", "P1", "C1"]
    figures = {path.name for path in (tmp_path / "out").rglob("*.png")}
    assert figures == {"leg-peaks.png", "step-times.png", "1.png", "2.png", "3.png"}


def test_one_bad_file_does_not_stop_the_other_walks(cli, tmp_path):
    manifest = write_manifest(tmp_path, ("a", "P1", "pd", 0.7), ("b", "P2", "pd", 0.6))
    (tmp_path / "a-left-ankle.csv").write_text("nothing of use\n")
    outcome = cli("gait", manifest)
    assert "a-left-ankle.csv" in outcome.error
    assert "Step time 0.600 s" in outcome.out


def test_mistakes_get_one_line(cli, tmp_path):
    trunk, left, _ = write_walk(tmp_path, "a", 0.6)
    assert "--trunk" in cli("gait").error
    assert "go together" in cli("gait", "--trunk", trunk, "--left", left).error
    assert "two sensors" in cli("gait", "--trunk", trunk, "--left", left, "--right", left).error
    assert "does not exist" in cli("gait", "--trunk", tmp_path / "absent.csv").error
    assert "--trunk" in cli("gait", trunk).error


def test_analyze_adds_gait_for_the_trunk_only(cli, tmp_path):
    trunk, left, _ = cli("analyze", write_manifest(tmp_path, ("a", "P1", "pd", 0.7)), "--json").json
    assert trunk["gait"]["step_time_s"] == pytest.approx(0.7, abs=0.002)
    assert "gait" not in left


@pytest.mark.parametrize(("from_s", "clock_s"), [(3.31, 0), (0, 5000)], ids=["cut", "own clock"])
def test_undated_files_line_up_by_their_times_where_those_overlap(cli, tmp_path, from_s, clock_s):
    trunk, left, right = write_walk(tmp_path, "a", 0.6)
    write_signal(right, TIME_S + from_s + clock_s, leg_g(TIME_S + from_s, "right", 0.6))
    [result] = cli("gait", "--trunk", trunk, "--left", left, "--right", right, "--json").json
    assert result["leg_peaks"] == pytest.approx([1, 1], abs=0.02)
