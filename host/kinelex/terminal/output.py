"""Results to stdout; progress, warnings and errors to stderr."""

import io
import json
import logging
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

from kinelex.core import progress
from kinelex.core.plain import plain


def result(line: str = "") -> None:
    click.echo(printable(line))


def table(header: Sequence[str], rows: Sequence[Sequence[str | None]]) -> None:
    """A column with nothing in it is left out."""
    columns = [[cell or "" for cell in one] for one in zip(header, *rows, strict=True)]
    padded = [[cell.ljust(max(map(len, one))) for cell in one] for one in columns if any(one[1:])]
    for cells in zip(*padded, strict=True):
        result("  ".join(cells).rstrip())


def json_result(value: Mapping[str, Any]) -> None:
    click.echo(json.dumps(plain(value), allow_nan=False))


def say(line: str) -> None:
    """To whoever is at the terminal: it is no result."""
    click.echo(printable(line), err=True)


def warn(line: str) -> None:
    click.echo(f"Note: {printable(line)}", err=True)


def error(line: str) -> None:
    click.echo(f"Error: {printable(line)}", err=True)


def listen() -> None:
    """Show the lower layers' messages and, on a terminal, their progress."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe its old code page, which lacks most people's names.
            encoding = "utf-8" if sys.platform == "win32" else None
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    progress.log.handlers = [_Messages()]
    progress.log.setLevel(logging.INFO)
    progress.show_progress_with(_Bars() if sys.stderr.isatty() else None)


def printable(text: str) -> str:
    """One line, with no control codes from a file or a device to steer the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            warn(record.getMessage())
        else:
            say(record.getMessage())


class _Bars:
    """One live display for all running tasks; it closes with the last of them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bars: Any = None

    @contextmanager
    def __call__(self, label: str, total: float | None) -> Iterator[progress.Advance]:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with self._lock:
            if self._bars is None:
                console = Console(stderr=True)
                self._bars = Progress(console=console, transient=True, redirect_stdout=False)
                self._bars.start()
            bars = self._bars
            task = bars.add_task(escape(printable(label)), total=total)
        try:
            yield lambda amount: bars.advance(task, amount)
        finally:
            with self._lock:
                bars.remove_task(task)
                if not bars.tasks:
                    bars.stop()
                    self._bars = None
