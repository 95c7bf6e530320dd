"""A synced session: a folder with the segments of one boot's log, byte for byte."""

import re
from pathlib import Path

from kinelex.core.errors import KinelexError
from kinelex.core.session import Session
from kinelex.device.decode import open_log
from kinelex.device.header import Header
from kinelex.device.index import index_log, read_header

SUFFIX = ".klx"
_SEGMENTS = f"[0-9]*{SUFFIX}"


def is_session(path: Path) -> bool:
    """A session's folder, or one segment of it."""
    if path.is_file():
        return path.suffix == SUFFIX
    return any(path.glob(_SEGMENTS))


def segment_files(session: Path) -> list[Path]:
    if session.is_file():
        return [session] if session.suffix == SUFFIX else []
    # Of `000001.klx` and `000001 - Copy.klx`, the longer one; of equals, the plain name.
    found = sorted(session.glob(_SEGMENTS), key=lambda p: (p.stat().st_size, -len(p.name)))
    by_number = {segment_number(path): path for path in found}
    return [by_number[number] for number in sorted(by_number)]


def segment_number(segment: Path) -> int:
    """Of `000012.klx`, or of `000001-000012.klx`, as the band names it."""
    found = re.match(r"(?:\d{6}-)?(\d+)", segment.name)
    return int(found[1]) if found else 0


def open_session(path: Path) -> Session:
    """Its streams stay in the log until they are asked for."""
    name = path.resolve().name
    return open_log(index_log(segment_files(path), name), name)


def load_session(path: Path) -> Session:
    return open_session(path).loaded()


def load_header(path: Path) -> Header:
    return read_header(segment_files(path), str(path))


def model_ids(session: Path) -> dict[str, str]:
    """By kind. A log that cannot be read names none; loading it says why."""
    try:
        return dict(load_header(session).band["models"])
    except (KinelexError, OSError):
        return {}
