"""A whole study on three emulated bands: the commands of the guide, as they stand there."""

import json
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import pytest

PAGE = (Path(__file__).parents[2] / "docs/running-a-study.md").read_text()
GUIDE = PAGE[: PAGE.index("## The roster")]  # reference follows the steps
LEFT, RIGHT = "left-wrist", "right-wrist"


@contextmanager
def emulator():
    [command] = re.findall(r"`kinelex (emulate --bands[^`]*)`", GUIDE)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "kinelex", *command.split()], **pipes) as process:
        try:
            assert all(process.stdout.readline() for _ in range(3)), process.stderr.read()
            yield process
        finally:
            process.terminate()


@pytest.mark.long
def test_the_guide_runs_a_study_of_two_visits(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("roster.csv").write_text(re.search(r"```csv\n(.*?)```", GUIDE, re.S)[1])
    steps = [
        shlex.split(line, comments=True) for line in re.findall(r"^\$ kinelex (.*)", GUIDE, re.M)
    ]
    said, wearers = {}, []
    with emulator() as process:
        for number, words in enumerate(steps):
            done = said[words[words[0] == "study"]] = cli(*words)
            assert done.status == 0, (words, done.err)
            if number == 0:
                worn = (line for line in process.stderr if "Worn for" in line)
                assert all(next(worn) for _ in range(3))
            if "assign" in words:
                assert "Still without" not in done.err
                assert cli(*words).out == ""  # run twice, it flashes nothing
                wearers.append({one["subject"]: one for one in cli("devices", "--json").json})
                listed = {tuple(line.split()[1:3]) for line in done.out.splitlines()}
                assert listed >= {(one["id"], name) for name, one in wearers[-1].items()}

    first, second = wearers
    assert (first["P03"]["site"], first["P03"]["timezone"]) == (RIGHT, "Europe/London")
    assert [second[one]["id"] for one in ("P01", "P02", "P04")] == [
        first[one]["id"] for one in ("P01", "P02", "P03")
    ]
    assert said["return"].out.count(" 0.1 h. Valid days: 0 of 3.") == 3
    assert "Reason: Worn on the right" in said["log"].out
    assert not any(b'"P03"' in path.read_bytes() for path in Path("trial").rglob("*.klx"))

    people = pl.read_parquet("results/tidy/people.parquet")
    assert people.select("subject", "visit", "site", "group").rows() == [
        ("P01", "1", LEFT, "pd"),
        ("P01", "2", LEFT, "pd"),
        ("P02", "1", RIGHT, "pd"),
        ("P02", "2", RIGHT, "pd"),
        ("P04", "2", LEFT, "control"),
    ]
    # Beside the 216 s of wear, only the seconds between flashing and putting it on.
    assert people["worn_s"].to_list() == pytest.approx([218] * 5, abs=6)
    assert people["tremor_share"].null_count() == 0
    assert (
        len(
            pl.read_parquet("results/tidy/days.parquet").vstack(
                pl.read_parquet("results/tidy/nights.parquet")
            )
        )
        == 5
    )
    status = cli("study", "status", "trial", "--json").json
    assert [(one["is_out"], one["problems"]) for one in status] == [(False, [])] * 5
    methods = Path("results/methods.md").read_text()
    assert "3 people" in methods
    assert "1 correction, 1 withdrawal" in methods
    assert (
        json.loads(Path("results/run.json").read_text())["command"]
        == f"kinelex {shlex.join(steps[-1])}"
    )
