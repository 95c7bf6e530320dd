"""Windows Python under Wine. docs/boards.md says what that cannot show."""

import json
import subprocess
import threading
from pathlib import Path

import polars as pl
import pytest
from filelock import FileLock

import kinelex
from kinelex.core.paths import cache_dir
from kinelex.emulator.band import EmulatedBoard
from kinelex.emulator.wearing import Wearer
from simulate.gestures import write_gestures
from support.cohorts import write_sheet
from support.exams import recording_of, trembling, write_signal
from support.field import flashed
from support.needs import need
from support.windows import ALONE, OTHERS_MAY_READ, ROOT, Laptop

pytestmark = pytest.mark.long
NAME = "Zoë Łuk"  # the Ł is in no western code page
PROTOCOL = '[[task]]\nname = "rest"\nkind = "rest"\nseconds = 6\nsay = "Opuść rękę."\n'


@pytest.fixture
def laptop(tmp_path):
    need("wine", "micromamba", "x86_64-w64-mingw32-gcc")
    setup = ROOT / "tools/windows/setup"
    with FileLock(cache_dir("windows") / "setup.lock"):
        made = subprocess.run([setup], capture_output=True, text=True)
    assert made.returncode == 0, made.stderr
    return Laptop(Path(made.stdout.strip()), tmp_path)


def test_a_laptops_work_runs_on_windows(laptop, tmp_path):
    gestures = write_gestures(tmp_path / "gestures.csv", 2)
    spans = [
        {"start_s": at, "end_s": at + 15, "label": ("wave", "shake")[at // 15 % 2]}
        for at in range(0, 120, 15)
    ]
    write_sheet(tmp_path / "spans.csv", spans)
    row = {"file": gestures.name, "subject": "P1", "site": "left-wrist", "label": "spans.csv"}
    write_sheet(tmp_path / "manifest.csv", [row])
    steady = write_signal(tmp_path / "steady.parquet", trembling(30, 5, 6))
    write_sheet(tmp_path / "two.csv", [row, row | {"file": steady.name, "subject": "P2"}])

    with EmulatedBoard(kinelex.read(gestures)) as board, laptop.piped() as run:
        laptop.plug_in(board.port, "COM40")

        def output(*words, status=0):
            found, text = run(*words)
            assert found == status, text
            return text

        def results(*words):
            lines = output(*words, "--json").splitlines()
            return [json.loads(line) for line in lines if line.startswith("{")]

        for table in ("manifest.csv", "spans.csv", "gestures.csv"):
            output("hold", table, OTHERS_MAY_READ)
        output(
            "train", "labels", "manifest.csv", "--window", "2", "--model", "linear", "--out", "own"
        )
        who = ("--subject", NAME, "--site", "left-wrist", "--models", "own")
        assert NAME in output("flash", "--board", "emulated", "--port", r"\\.\COM40", *who)
        board.wear()
        output("sync", "--port", "com40", "--study", "study")
        [there] = results("analyze", "study", "--out", "out")
        [here] = kinelex.analyze(tmp_path / "study")
        assert there["subject"] == NAME
        assert there["smr"] == pytest.approx(here["smr"], abs=1e-9)
        assert there["labels"]["share"]["shake"] == pytest.approx(0.5, abs=0.1)
        assert NAME in (tmp_path / "out/report.html").read_text("utf-8")
        spawned = {
            one["subject"]: one["smr"] for one in results("analyze", "two.csv", "--jobs", "2")
        }
        for here in kinelex.analyze(tmp_path / "two.csv"):
            assert spawned[here["subject"]] == pytest.approx(here["smr"], abs=1e-9)

        before = {path: path.read_bytes() for path in tmp_path.glob("out/**/*.csv")}
        output("hold", "out/tables/smr.csv", OTHERS_MAY_READ)
        assert "Excel" in output("analyze", "study", "--out", "out", status=1)
        assert {path: path.read_bytes() for path in tmp_path.glob("out/**/*.csv")} == before
        output("hold", "two.csv", ALONE)
        assert "two.csv: Permission denied. If it is open in Excel" in output(
            "analyze", "two.csv", status=1
        )

        assert "There is no COM7" in output("sync", "--port", "COM7", status=1)
        assert "There is no COM7" in output("flash", "--port", "COM7", *who, status=1)
        assert "On Windows, run it in WSL" in output("emulate", "--hours", "0.1", status=1)
        assert "the host's twin" in output("demo", "--hours", "1", "--out", "demo")
        assert "Simulated" in (tmp_path / "demo/report.html").read_text("utf-8")
        assert "Syllable:" in output("live", "gestures.csv", "--seconds", "3")


def test_an_exam_is_led_and_a_band_watched_in_a_windows_console(laptop, models, tmp_path):
    (tmp_path / "short.toml").write_text(PROTOCOL, encoding="utf-8")
    shaking, stop = recording_of(trembling(600, 5, 6), simulated=True), threading.Event()
    with (
        laptop.console() as (screen, type_command),
        flashed(shaking, models, "raw", NAME) as board,
    ):
        laptop.plug_in(board.port, "COM41")
        pace = threading.Thread(target=Wearer(board.folder).keep_pace, args=(stop,))
        pace.start()
        try:
            type_command("exam", "--port", "COM41", "--protocol", "short.toml", "--out", "out")
            screen.wait_for(rf"Exam of {NAME}, with left-wrist.*Opuść rękę.*Ready\?")
            screen.press("\r")
            urged = screen.wait_for(r"Stop\..*This take\? \(Enter: (\w+),")[1]
            assert urged == "keep", screen.text
            screen.press("\r")
            screen.wait_for("status 0 of 0")

            type_command("live", "--port", "COM41", "--out", "marks")
            screen.wait_for(r"Tremor: \w+, 5\.0 Hz")
            screen.press("3")
            screen.wait_for(r"Marking 3: ([3-9]|\d\d)")
            screen.press("q")
            screen.wait_for("status 0 of 1")
            assert r"train labels marks\manifest.csv --target" in screen.text
        finally:
            stop.set()
            pace.join()
    assert NAME in (tmp_path / "out/report.html").read_text("utf-8")
    found = pl.read_csv(tmp_path / "out/tables/exam.csv")
    assert found["tremor_displacement_mm"].to_list() == pytest.approx([6], rel=0.1)
    assert pl.read_csv(next(tmp_path.glob("marks/*-spans.csv")))["label"].to_list() == [3]
