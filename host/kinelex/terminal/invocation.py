"""The command that is running, as it was typed."""

import shlex
import subprocess
import sys
from collections.abc import Sequence

import click


def command_line() -> str | None:
    """None in a call from Python. `cli.run` leaves the arguments in the context."""
    context = click.get_current_context(silent=True)
    root = context and context.find_root()
    is_ours = root and root.info_name == "kinelex" and isinstance(root.obj, list)
    return as_typed(["kinelex", *root.obj]) if root and is_ours else None


def as_typed(words: Sequence[str]) -> str:
    """Quoted for this system's shell: that of Windows takes no single quotes."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
