"""Windows Python under Wine, with its output in a pipe or in a console."""

import json
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

from support.terminal import in_terminal

ROOT = Path(__file__).parents[2]
# What a user would type, in one process: Python starts slowly under Wine.
_SCRIPT = """
import _winapi, json, sys, types
# Wine lacks a function that listing the COM ports needs.
sys.modules["serial.tools.list_ports_windows"] = types.SimpleNamespace(comports=lambda *_, **__: [])
from kinelex.cli import run
assert sys.platform == "win32"
print("ready", flush=True)
for number, line in enumerate(sys.stdin):
    words = json.loads(line)
    if words[0] == "hold":
        access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
        _winapi.CreateFile(words[1], access, words[2], 0, _winapi.OPEN_EXISTING, 0, 0)
        status = 0
    else:
        status = run(words)
    sys.stderr.flush()
    print(f"\\nstatus {status} of {number}", flush=True)
"""
# How another program holds a file. Excel lets others read, but not where the file is on OneDrive.
OTHERS_MAY_READ, ALONE = 1, 0


class Laptop:
    """Works in `folder`. `home` is what tools/windows/setup made."""

    def __init__(self, home, folder):
        self._home, self._folder = home, folder
        (folder / "commands.py").write_text(_SCRIPT)
        self._command = ["wine", home / "python/python.exe", "commands.py"]
        ours = ("PYTHON", "KINELEX", "MPY")
        self._environment = {n: v for n, v in os.environ.items() if not n.startswith(ours)} | {
            "WINEPREFIX": str(home / "wine"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml=;ucrtbase=n,b",
            "WINEPATH": f"Z:{home}/python/Library/bin",
            "LC_ALL": "C.UTF-8",
            "PYTHONPATH": f"Z:{ROOT}/host",
            "KINELEX_CACHE": f"Z:{folder}/cache",
            "KINELEX_HOME": f"Z:{folder}/home",
        }

    def plug_in(self, port, name):
        """Once Python runs: Wine clears its ports as it starts."""
        link = self._home / "wine/dosdevices" / name.lower()
        link.unlink(missing_ok=True)
        link.symlink_to(port)

    @contextmanager
    def piped(self):
        """Yields a function that runs a command, and gives its status and all that it printed."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(
            self._command, cwd=self._folder, env=self._environment, **pipes
        ) as process:

            def run(*words):
                process.stdin.write(json.dumps(words).encode() + b"\n")
                process.stdin.flush()
                lines = []
                for line in (one.decode(errors="replace").rstrip() for one in process.stdout):
                    if line.startswith("status "):
                        return int(line.split()[1]), "\n".join(lines)
                    lines.append(line)
                raise AssertionError("\n".join(lines))

            run("--version")
            yield run

    @contextmanager
    def console(self):
        """Yields the terminal that shows Wine's console, and a function that types a command."""
        with in_terminal(self._command, self._environment, self._folder) as terminal:
            terminal.wait_for("ready")
            yield terminal, lambda *words: terminal.press(json.dumps(words) + "\r")
