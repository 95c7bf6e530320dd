"""What a test needs beyond the Python packages, and the line on the tests that went without."""

import os
import platform
import re
import shutil
import sys
from functools import cache
from pathlib import Path

import pytest

from kinelex.core.errors import KinelexError
from kinelex.emulator.interpreter import has_micropython

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("KINELEX_DATA", ROOT.parent / "shared/data"))
EVIDENCE = "docs/evidence.md"
DATA_SETS = (
    *("daily-tasks", "rated-tremor", "healthy-wrist", "five-sensors", "rest-on-off"),
    *("turning-shank", "timed-walks", "pd-walks", "two-wrist-exam", "nurse-shifts"),
    *("sleep-lab-nights", "desk-hands", "exercise-bike", "watch-up-and-go", "pd-diaries"),
    "device-files",
)
_PROGRAMS = re.findall(r"^[^#\s]+ (\S+)$", (ROOT / "tools/system-packages.txt").read_text(), re.M)
# What else a machine may lack, by the words of the refusal.
_REFUSALS = {
    "needs the unix port": "micropython",
    "native modules cannot be built for this port": "an x86-64 processor",
    "apt has no Debian mirror": "Debian's source of MicroPython",
}
_NEEDS = "needs: "


def reason(lacking):
    return _NEEDS + ", ".join(lacking)


def need(*programs):
    """Leaves the test out unless all are on PATH."""
    if lacking := [program for program in programs if not shutil.which(program)]:
        pytest.skip(reason(lacking))


def need_sets(sets):
    if lacking := [name for name in sorted(sets) if not (DATA / name).is_dir()]:
        pytest.skip(reason(lacking))


def public(name):
    """A file of a public set, for a test that runs on simulated signal too."""
    need_sets([name.partition("/")[0]])
    return DATA / name


def need_micropython():
    if not has_micropython():
        pytest.skip(reason(["micropython"]))


def usual_backend():
    """What `flash` should choose for an emulated band on this machine."""
    need_micropython()
    if platform.machine() != "x86_64":
        return "plain"
    return "native" if sys.platform == "linux" and shutil.which("gcc") else "viper"


def lacking_in(error):
    """What this machine lacks, if that is all that the error says."""
    text = str(error)
    lacking = [what for refusal, what in _REFUSALS.items() if refusal in text]
    is_refusal = isinstance(error, KinelexError | FileNotFoundError)
    if is_refusal and re.search("needs|not installed|No such file", text):
        words = re.findall(r"[\w-]+", text)
        lacking += [name for name in _PROGRAMS if name in words and not shutil.which(name)]
    return lacking


def sets_named_in(text):
    return {name for name in DATA_SETS if re.search(rf"[\"/]{name}[\"/\s]", text)}


@cache
def sets_of(test_file):
    """Those that it names, or its conftest, or what they import from tests/ and tools/."""
    seen, pending, sets = {Path(__file__)}, [test_file, test_file.with_name("conftest.py")], set()
    while pending:
        if (path := pending.pop()) not in seen and path.is_file():
            seen.add(path)
            text = path.read_text(encoding="utf-8")
            sets |= sets_named_in(text)
            for package, names in re.findall(r"^from ([\w.]+) import (.*)", text, re.M):
                for module in (package, *(f"{package}.{name}" for name in names.split(", "))):
                    file = f"{module.replace('.', '/')}.py"
                    pending += [ROOT / "tests" / file, ROOT / "tools" / file]
    return sets


def marked_truths():
    """What the `truth` marks of all tests name, whichever tests are run."""
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    marks = re.findall(r"^@pytest\.mark\.truth\((.*)\)", text, re.M)
    return set(re.findall(r'"(.*?)"', " ".join(marks)))


def left_out(reasons):
    """One line from the reasons of the skipped tests, or None."""
    each = [set(one.partition(_NEEDS)[2].split(", ")) for one in reasons if _NEEDS in one]
    if not each:
        return None
    lacking = set().union(*each)
    line = f"Left out: {len(each)} of the tests. To bring them back, "
    remedies = []
    if sets := [name for name in DATA_SETS if name in lacking]:
        remedies.append(
            f"put these public sets in ../shared/data or KINELEX_DATA ({EVIDENCE} has their "
            f"sources): {', '.join(sets)}"
        )
    if programs := sorted(lacking - set(DATA_SETS)):
        remedies.append(f"install {', '.join(programs)} (see tools/system-packages.txt)")
    return f"{line}{'; and '.join(remedies)}."
