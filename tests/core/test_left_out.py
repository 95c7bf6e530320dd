"""The suite itself, on a machine that lacks data and programs."""

import os
import shutil
import subprocess
import sys

import pytest

from support.needs import ROOT

TESTS = """
import subprocess

def test_one(data):
    assert (data / "%s").is_dir()

def test_two():
    subprocess.run(["qemu-system-arm"])

def test_three():
    subprocess.run(["a-slip"])
"""


@pytest.mark.parametrize("in_ci", ["", "true"])
def test_what_cannot_run_is_named_last_and_fails_only_in_ci(in_ci, tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text(TESTS % "pd-walks")
    bare = {"PATH": "", "KINELEX_DATA": str(tmp_path), "CI": in_ci}
    bare["PYTHONPATH"] = os.pathsep.join(str(ROOT / name) for name in ("tests", "host"))
    bare["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    command = [sys.executable, "-m", "pytest", "--tb=no"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | bare, capture_output=True)
    *_, before, last = done.stdout.decode().splitlines()
    if in_ci:
        assert "2 failed, 1 error" in last
    else:
        assert "1 failed, 2 skipped" in before
        assert last.startswith("Left out: 2 of the tests.")
        assert "sources): pd-walks; and install qemu-system-arm (" in last
