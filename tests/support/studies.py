"""Study folders made of logs with no streams: only their times, events and settings count."""

import json
import os
import shutil
from datetime import UTC, datetime
from pathlib import Path

from kinelex.device import blocks, checksums
from kinelex.device.header import Header
from kinelex.device.study import Study

FIXTURES = Path(__file__).parents[1] / "fixtures"
MONDAY = datetime(2025, 3, 3, tzinfo=UTC)


def _leb128(number):
    low, rest = number & 127, number >> 7
    return bytes([low | 128]) + _leb128(rest) if rest else bytes([low])


def add_log(
    study, band, subject, hours, *, boot=1, start=MONDAY, events=(), segments=1, **settings
):
    """`band` is one hex digit. `events` are (hour, kind). With no `start` it is undated."""
    study = Study.open(study)
    band = {"id": band * 8, "subject": subject, "site": "left-wrist", "timezone": "UTC"}
    header = Header(band | {"models": {}, "profile": "daily"} | settings, ()).to_bytes()
    frames = round(hours * 3600 * 50 / segments)
    for number in range(segments):
        end = frames * (number + 1)
        notes = [[round(hour * 3.6e6), kind, ""] for hour, kind in events] * (number == 0)
        if start:
            notes += [[ms, "clock", round(start.timestamp() * 1000) + ms] for ms in (0, end * 20)]
        found = [(blocks.HEADER, header), *((blocks.EVENT, json.dumps(n).encode()) for n in notes)]
        for first in range(end - frames, end, 5000):
            last = min(first + 5000, end)
            found.append((blocks.DATA, b"".join(map(_leb128, (0, last, last - first, 0)))))
        path = study.segment_path(band["id"], f"{boot:06}-{boot + number:06}.klx")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"".join(blocks.pack_block(*block) for block in found))
        checksums.record(study.folder, [path])
    return path.parent


def first_release_study(folder):
    """P1 on the left wrist and an ankle, for 120 s, and 3 s of another subject's raw samples."""
    return shutil.copytree(FIXTURES / "study-v1", folder)


def stored_bytes(study, folder="."):
    files = (path for path in (study / folder).rglob("*") if path.is_file())
    return {path.relative_to(study).as_posix(): path.read_bytes() for path in files}


def worn_h(cli, study):
    rows = cli("study", "status", study, "--json").json
    return {(row["subject"], row["visit"], row["site"]): row["worn_h"] for row in rows}


def own_cache(monkeypatch, folder):
    """A withdrawal empties the results, and emulators are found there. Builds stay shared."""
    builds = Path(os.environ["KINELEX_CACHE"]) / "modules"
    builds.mkdir(parents=True, exist_ok=True)
    folder.mkdir()
    (folder / "modules").symlink_to(builds)
    monkeypatch.setenv("KINELEX_CACHE", str(folder))
    return folder
