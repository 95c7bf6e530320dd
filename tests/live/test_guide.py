"""docs/live.md, done as a person would: its commands in terminals, and keys by what they show."""

import os
import re
import shlex
import sys
from pathlib import Path

import polars as pl
import pytest

from support.needs import need_micropython
from support.terminal import in_terminal

ROOT = Path(__file__).parents[2]
PEAKS = {"waving": r"Peak: 1\.5 Hz", "shaking": r"Peak: 5\.0 Hz"}


@pytest.mark.long
def test_from_a_blank_board_to_a_band_that_runs_a_classifier_of_live_marks(tmp_path):
    need_micropython()
    page = (ROOT / "docs/live.md").read_text()
    make, emulate, flash, mark, train, reflash, watch = map(
        shlex.split, re.findall(r"^\$ (.*)", page, re.M)
    )
    (tmp_path / "tools").symlink_to(ROOT / "tools")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # A cache of its own, so that no other test's emulator is found.
    (cache := tmp_path / "cache").mkdir()
    environment = os.environ | {"PATH": path, "KINELEX_CACHE": str(cache)}

    def run(command):
        with in_terminal(command, environment, tmp_path) as terminal:
            assert terminal.wait_for_exit() == 0, terminal.text

    run(make)
    with in_terminal(emulate, environment, tmp_path) as emulator:
        emulator.wait_for("The board is blank")
        run(flash)
        with in_terminal(mark, environment, tmp_path) as terminal:
            terminal.wait_for(r"me, left-wrist \(simulated\).*x [-+].*Spectrum.*Syllable: +\d")
            assert len(set(re.findall("[\u2801-\u28ff]", terminal.text))) > 5
            terminal.wait_for(PEAKS["waving"])
            for name in ("shaking", "waving"):
                terminal.wait_for(PEAKS[name])
                terminal.press(name[0])
                terminal.wait_for(rf"Marking {name}: ([7-9]|\d\d) s")
                terminal.press(" ")
            terminal.wait_for("Not marking; 2 marked")
            terminal.press("q")
            assert terminal.wait_for_exit() == 0
            assert "Spans saved: 2" in terminal.text
        spans = pl.read_csv(tmp_path / "marks/me-left-wrist-1-spans.csv")
        assert spans["label"].to_list() == ["shaking", "waving"]

        run(train)
        run(reflash)
        with in_terminal(watch, environment, tmp_path) as terminal:
            for name, peak in PEAKS.items():
                terminal.wait_for(rf"label: {name} \(simulated model\).*{peak}")
