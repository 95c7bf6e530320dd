"""`kinelex exam` leading an examiner, on emulated bands."""

import io
import json
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from kinelex.core.errors import KinelexError
from kinelex.device.study import Study
from kinelex.device.sync import sync_band
from kinelex.measures.exam import guide
from kinelex.measures.exam.marks import load_record
from kinelex.measures.exam.protocol import read_protocol
from support.exams import recording_of, still, to_and_fro, trembling, turning
from support.field import START, flashed

PROTOCOL = """
[[task]]
name = "rest"
kind = "rest"
seconds = 10
say = "Let go."
[[task]]
name = "turn-hands"
kind = "repeated"
seconds = 10
say = "Turn them."
"""
# When the clock is read: at the opening, and at the start and end of three takes.
MOMENTS_S = (5, 10, 20, 30, 40, 50, 60)


def worn(tremor_mm, size_deg):
    """Each take has its 20 s. The first is no rest."""
    fidget, turns = turning(to_and_fro(20, 1, 60)), turning(to_and_fro(20, 2, size_deg))
    signal = np.vstack([still(5), fidget, trembling(20, 5, tremor_mm), turns, still(10)])
    return recording_of(signal, start=START, simulated=True)


@pytest.fixture
def lead(cli, tmp_path, monkeypatch):
    (tmp_path / "short.toml").write_text(PROTOCOL)

    def run(typed, *flags):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        return cli("exam", "--protocol", tmp_path / "short.toml", "--study", tmp_path / "s", *flags)

    return run


@pytest.fixture
def bands(models, monkeypatch):
    """Two wrists in one virtual time, which the exam's timer drives."""
    with ExitStack() as stack:
        boards = [
            stack.enter_context(flashed(worn(*true), models, "raw", site=f"{side}-wrist"))
            for side, true in (("left", (6, 50)), ("right", (2, 100)))
        ]
        moments_s = iter(MOMENTS_S)

        def now_s(_bands):
            if (at_s := next(moments_s, None)) is not None:
                for board in boards:
                    board.wear(at_s)
            return START.timestamp() + boards[0].now_s

        def sleep(seconds):
            for board in boards:
                board.wear(board.now_s + seconds)

        monkeypatch.setattr(guide.Bands, "wait", lambda _bands, _task: None)
        monkeypatch.setattr(guide, "time", SimpleNamespace(sleep=sleep))
        monkeypatch.setattr(guide.Bands, "now_s", now_s)
        yield boards


def assert_true_values(result):
    for side, tremor_mm, size_deg in (("left-wrist", 6, 50), ("right-wrist", 2, 100)):
        rest, turns = (task["sides"][side] for task in result["tasks"].values())
        assert rest["tremor"]["displacement_mm"] == pytest.approx(tremor_mm, rel=0.05)
        assert turns["repetition"]["size_deg"] == pytest.approx(size_deg, rel=0.03)
        assert turns["duration_s"] == pytest.approx(10, abs=0.05), "the last take is whole"
    assert result["simulated"]
    assert result["start"].startswith("2025-03-29T13:00:3")  # in Berlin


def test_a_bad_take_is_repeated_on_two_bands_and_the_good_one_counts(lead, bands, tmp_path):
    ports = [flag for board in bands for flag in ("--port", board.port)]
    assert "one of P1 is plugged in" in lead("", *ports, "--subject", "P2").error

    outcome = lead("\n" * 6, *ports, "--medication", "off", "--json")

    assert outcome.err.count("left-wrist: the arm was not at rest") == 1
    assert 'Say: "Turn them."' in outcome.err
    assert outcome.err.count("\a") == 2 * 3, "a bell at the start and the end of each take"
    [result] = outcome.json
    assert_true_values(result)
    assert (result["subject"], result["medication"]) == ("P1", "off")
    [path] = tmp_path.glob("s/exams/*")
    assert [mark.kept for mark in load_record(path).marks] == [False, True, True]
    assert "simulated movement" in (tmp_path / "s-exams/P1/report.html").read_text(encoding="utf-8")


def test_unplugged_the_times_are_marked_and_the_bands_synced_afterwards(cli, lead, bands, tmp_path):
    assert lead("\nr\n\n\n\n\n", "--unplugged", "--subject", "P1").status == 0
    assert "Sync the bands" in cli("exam", tmp_path / "s").error
    for board in bands:
        board.wear()
        sync_band(board.port, tmp_path / "s")
    [result] = cli("exam", tmp_path / "s", "--json").json
    assert_true_values(result)

    # The exam goes with its wearer: into a copy, to a new name, and out of the study.
    copy = Study.open(tmp_path / "copy").folder
    assert cli("study", "merge", copy, tmp_path / "s").status == 0
    assert (
        cli("study", "correct", copy, "P1", "--set-subject", "P01", "--reason", "slip").status == 0
    )
    assert cli("exam", copy, "--json").json[0]["subject"] == "P01"
    assert cli("study", "withdraw", copy, "P01", "--reason", "consent", "--yes").status == 0
    assert cli("study", "merge", copy, tmp_path / "s").status == 0
    assert list(copy.glob("exams/*")) == []


def test_an_exam_that_is_broken_off_keeps_its_timed_tasks(lead, tmp_path, monkeypatch):
    now_s = [1e9]
    monkeypatch.setattr(
        guide,
        "time",
        type(
            "Clock",
            (),
            {
                "time": lambda: now_s[0],
                "monotonic": lambda: now_s[0],
                "sleep": lambda seconds: now_s.__setitem__(0, now_s[0] + seconds),
            },
        ),
    )
    assert lead("what\nskip\n\n", "--unplugged", "--subject", "P1").status != 0
    [mark] = load_record(next(tmp_path.glob("s/exams/*"))).marks
    assert (mark.task, mark.end_s - mark.start_s) == ("turn-hands", pytest.approx(10))


def test_a_band_without_samples_is_refused_before_the_exam(lead, models):
    with flashed(worn(0, 0), models) as board:
        assert "--profile raw" in lead("", "--port", board.port).error


def test_the_standard_exam_has_the_public_sets_tasks_and_fits_five_minutes():
    tasks = read_protocol().tasks
    public = "rest rest-counting arms-out hold-weight drink cross-arms touch-nose entrainment"
    assert [task.name for task in tasks] == [*public.split(), "turn-hands", "walk"]
    assert sum(task.seconds + 12 for task in tasks) <= 300  # with the time to say each


def test_a_record_of_version_1_opens_and_a_damaged_or_newer_one_is_refused(tmp_path):
    stored = Path(__file__).parents[1] / "fixtures/exam-v1/record.json"
    record = load_record(stored)
    assert (record.subject, record.medication) == ("P1", "off")
    assert [(m.end_s - m.start_s, m.kept) for m in record.marks] == [(10, False), (10, True)]
    for change, cause in (({"version": 2}, "newer"), ({"marks": [{}]}, "damaged")):
        (tmp_path / "r.json").write_text(json.dumps(json.loads(stored.read_text()) | change))
        with pytest.raises(KinelexError, match=cause):
            load_record(tmp_path / "r.json")
