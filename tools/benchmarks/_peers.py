"""Other tools, each in an environment of its own in the user's cache."""

import shutil
import subprocess
import sys
from pathlib import Path

from kinelex.core.paths import cache_dir


def python_with(package: str, version: str) -> Path:
    """The interpreter of an environment that holds this release from PyPI, made on first use."""
    folder = cache_dir(f"{package}-{version}")
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    ready = folder / "ready"
    if not ready.exists():
        uv = shutil.which("uv")
        if not python.exists():
            make = (
                [uv, "venv", "-q", "-p", sys.executable] if uv else [sys.executable, "-m", "venv"]
            )
            subprocess.run([*make, folder], check=True)
        pip = [uv, "pip", "install", "-p", python] if uv else [python, "-m", "pip", "install"]
        subprocess.run([*pip, "-q", f"{package}=={version}"], check=True)
        ready.touch()
    return python
