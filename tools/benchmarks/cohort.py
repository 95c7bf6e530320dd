"""A study of simulated weeks, from synced logs to the cohort tables.

tools/bench cohort [--people 200] [--week DIR]

One emulated band wears a week. Everyone gets a copy of its log under their own name, so the
results are alike, but nothing is shared in the cache. `--week` keeps that log between runs.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil

from kinelex.core.model_store import load_models
from kinelex.device import blocks, store
from kinelex.device.flash import BandSettings
from kinelex.device.header import Header
from kinelex.device.study import Study, is_study
from kinelex.device.sync import sync_band
from kinelex.emulator.band import EmulatedBoard
from kinelex.emulator.wearer.synthetic import simulate_wearer
from kinelex.workflows.bands import flash_band

WEEK_MS = 7 * 86_400_000


def wear_a_week(study: Path) -> Path:
    if not is_study(study):
        with EmulatedBoard(simulate_wearer(7 * 24)) as board:
            settings = BandSettings("model", "left-wrist", "daily", timezone="UTC")
            flash_band(board.port, settings, load_models())
            board.wear()
            sync_band(board.port, study)
    return Study.open(study).sessions()[0]


def add_person(study: Path, week: Path, number: int, weeks: int) -> None:
    Study.open(study)
    for later in range(weeks):
        folder = study / "sessions" / f"{number:08x}-{later:06}"
        folder.mkdir(parents=True)
        for segment in store.segment_files(week):
            found = blocks.split_blocks(segment.read_bytes()).found
            copied = (
                blocks.pack_block(kind, _own(kind, one, number, later)) for kind, one in found
            )
            (folder / segment.name).write_bytes(b"".join(copied))


def _own(kind: int, payload: bytes, number: int, weeks_later: int) -> bytes:
    if kind == blocks.HEADER and (header := Header.from_bytes(payload)):
        band = header.band | {"id": f"{number:08x}", "subject": f"P{number:03}"}
        return Header(band, header.streams, header.version).to_bytes()
    if kind == blocks.EVENT and (event := json.loads(payload))[1] == "clock":
        return json.dumps([*event[:2], event[2] + weeks_later * WEEK_MS]).encode()
    return payload


def analyze(name: str, study: Path) -> tuple[float, float]:
    rows = [f"P{number:03},{('control', 'pd')[number % 2]}" for number in _people(study)]
    (study / "groups.csv").write_text("\n".join(["subject,group", *rows]))
    times_s = time_analysis(name, study, len(rows), "--ratings", study / "groups.csv")
    assert (study / "out/tables/group_tests.csv").exists()
    return times_s


def time_analysis(name: str, study: Path, people: int, *options: str | Path) -> tuple[float, float]:
    """Prints the wall time, the CPU time, and the peak of all processes' memory together."""
    command = [sys.executable, "-m", "kinelex", "analyze", study, "--out", study / "out"]
    command += ["--json", "--jobs", "2", *options]
    environment = os.environ | {"KINELEX_CACHE": str(study / "cache")}
    started_s, cpu_s, peak_bytes = time.perf_counter(), {}, 0
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        process = psutil.Popen(command, stdout=out, stderr=err, env=environment)
        family, ticks = [process], count()
        while process.poll() is None:
            with suppress(psutil.Error):
                if next(ticks) % 20 == 0:  # the search is slow enough to disturb the timing
                    family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(one.memory_info().rss for one in family))
                cpu_s |= {one.pid: sum(one.cpu_times()[:2]) for one in family}
            time.sleep(0.05)
        wall_s = time.perf_counter() - started_s
        out.seek(0), err.seek(0)
        if process.returncode or len(out.readlines()) != people:
            sys.exit(err.read().decode())
    total_s = sum(cpu_s.values())
    print(f"{name}: {wall_s:.1f} s of wall time, {total_s:.1f} s of CPU, {peak_bytes / 1e6:.0f} MB")
    return wall_s, total_s


def _people(study: Path) -> list[int]:
    return sorted({int(folder.name[:8], 16) for folder in (study / "sessions").iterdir()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=200)
    parser.add_argument("--week", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        week, timings = wear_a_week(arguments.week or Path(scratch, "week")), []
        many, few = arguments.people, max(6, arguments.people // 20)
        for people, weeks in ((many, 1), (few, 1), (few, 10)):
            study = Path(scratch, f"study-{len(timings)}")
            for number in range(people):
                add_person(study, week, number, weeks)
            timings.append(analyze(f"{people} people, {7 * weeks} days each", study))
            if len(timings) == 1:
                add_person(study, week, people, weeks)
                analyze("Again with one person more", study)
        wall, cpu = (long / short for short, long in zip(*timings[1:], strict=True))
        print(f"Ten times the days: {wall:.1f} times the wall time, {cpu:.1f} times the CPU")


if __name__ == "__main__":
    main()
