"""One person's months on one band, from the synced log to the report.

tools/bench long_study [--days 1 70 365] [--week DIR]

A simulated week is repeated in one unbroken session, with a sync after each day. The study is
analysed without its last day, then with it, and then with all its long tables (8 GB for a year).
"""

import argparse
import json
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from cohort import time_analysis, wear_a_week
from kinelex.device import blocks, store
from kinelex.device.data_blocks import Cursors
from kinelex.device.study import Study

DAY_MS = 86_400_000
FRAME_MS = 20
SEGMENTS_A_DAY = 4
Block = tuple[int, bytes]


def segments_of(week: Path, day: int) -> Iterator[list[Block]]:
    every = [
        block
        for file in store.segment_files(week)
        for block in blocks.split_blocks(file.read_bytes()).found
    ]
    header = next(block for block in every if block[0] == blocks.HEADER)
    notes = (json.loads(payload) for kind, payload in every if kind == blocks.EVENT)
    at_ms, _, unix_ms = next(note for note in notes if note[1] == "clock")
    payloads = [payload for kind, payload in every if kind == blocks.DATA]
    cursors = Cursors(payloads)
    runs, ends = cursors.number(), cursors.number()
    rests_at = cursors.at - cursors.end
    later = day // 7 * 7 * DAY_MS // FRAME_MS
    part = (ends - 1) * FRAME_MS * SEGMENTS_A_DAY // DAY_MS - day % 7 * SEGMENTS_A_DAY
    for number in range(SEGMENTS_A_DAY):
        data = [
            (blocks.DATA, _leb128(runs[i]) + _leb128(ends[i] + later) + payloads[i][rests_at[i] :])
            for i in (part == number).nonzero()[0]
        ]
        now_ms = (day + (number == SEGMENTS_A_DAY - 1)) * DAY_MS
        clock = json.dumps([at_ms + now_ms, "clock", unix_ms + now_ms]).encode()
        yield [header, *data, (blocks.EVENT, clock)]


def _leb128(number: int) -> bytes:
    low, rest = int(number) & 127, int(number) >> 7
    return bytes([low | 128]) + _leb128(rest) if rest else bytes([low])


def add_day(study: Path, week: Path, day: int) -> None:
    folder = Study.open(study).folder / "sessions" / week.name
    folder.mkdir(parents=True, exist_ok=True)
    for number, found in enumerate(segments_of(week, day), 1 + day * SEGMENTS_A_DAY):
        content = b"".join(blocks.pack_block(*block) for block in found)
        (folder / f"{number:06}.klx").write_bytes(content)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[1, 70, 365])
    parser.add_argument("--week", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        week, study = wear_a_week(arguments.week or Path(scratch, "week")), Path(scratch, "study")
        for days in arguments.days:
            for day in range(days):
                add_day(study, week, day)
            time_analysis(f"{days} days", study, 1, "--few-rows")
            add_day(study, week, days)
            time_analysis("  and one day more", study, 1, "--few-rows")
            shutil.rmtree(study / "cache")
            time_analysis("  with no cache, and the long tables", study, 1)
            shutil.rmtree(study)


if __name__ == "__main__":
    main()
