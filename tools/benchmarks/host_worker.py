"""The steps of host_speed.py that need a process of their own. Each prints JSON."""

import json
import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core.model_store import load_models
from kinelex.core.recording import CHUNK_SAMPLES, Chunk, Recording
from kinelex.measures import MEASURES
from kinelex.study.analysis import summarize
from kinelex.study.cases import Case, HeldSource
from kinelex.workflows.analyze import LONG_TABLE_ROWS
from kinelex.workflows.measure import measure, summarize_recording

RATE_HZ = 100
DAY = 86_400 * RATE_HZ
HOUR_S = 3600
# A real sensor's clock: an AX3 that is set to 100 Hz, with times that stray by up to 2 ms.
UNEVEN_HZ, JITTER_S = 98.9, 0.002


def repeated(samples: np.ndarray, count: int) -> Recording:
    """`count` samples of acceleration, and of the gyro if there are six columns."""
    has_gyro = samples.shape[1] == 6

    def chunks() -> Iterator[Chunk]:
        for first in range(0, count, CHUNK_SAMPLES):
            numbers = np.arange(first, min(first + CHUNK_SAMPLES, count))
            rows = samples.take(numbers % len(samples), axis=0)
            yield Chunk(numbers / RATE_HZ, rows[:, :3], rows[:, 3:] if has_gyro else None)

    return Recording(chunks, RATE_HZ, has_gyro, duration_s=count / RATE_HZ)


def uneven_day(samples: np.ndarray) -> Recording:
    even = repeated(samples, round(86_400 * UNEVEN_HZ))
    late_s = np.random.default_rng(0).uniform(0, JITTER_S, CHUNK_SAMPLES)

    def chunks() -> Iterator[Chunk]:
        for chunk in even.chunks():
            yield replace(chunk, time_s=chunk.time_s * (RATE_HZ / UNEVEN_HZ) + late_s[: len(chunk)])

    return replace(even, chunks=chunks, rate_hz=UNEVEN_HZ, duration_s=86_400)


def prepare(folder: Path, data: Path) -> dict[str, float]:
    """Leaves an hour of real wear and a synced simulated week, and times ParaDigMa."""
    from paradigma_tremor import run_paradigma

    from cohort import wear_a_week
    from cortex.wear import daily_tasks

    hour = daily_tasks(data, 3).first(HOUR_S).sensed_at(RATE_HZ, True).read()
    np.save(folder / "hour.npy", hour.accel_g)
    wear_a_week(folder / "week")
    samples = np.hstack([hour.accel_g, hour.gyro_dps])
    # The first run warms it up, as ours is.
    even = [repeated(samples, count) for count in (len(samples), DAY, DAY)]
    _, *days_s = (day["wall_s"] for day in run_paradigma([*even, *[uneven_day(samples)] * 2]))
    return {"paradigma_day_s": min(days_s[:2]), "paradigma_uneven_day_s": min(days_s[2:])}


def measure_days(folder: Path, days: int, is_even: bool) -> dict[str, float]:
    hour, models = np.load(folder / "hour.npy"), load_models()
    summarize_recording(repeated(hour, 6 * len(hour)), models)
    recording = repeated(hour, days * DAY) if is_even else uneven_day(hour)
    began_s, began_cpu_s = time.perf_counter(), time.process_time()
    session = measure(recording, models)
    wall_s, cpu_s = time.perf_counter() - began_s, time.process_time() - began_cpu_s
    if abs(len(session.streams["tremor"]) - days * 86_400) > 1:
        sys.exit("Not every second was measured.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    arrays = (a for s in session.streams.values() for a in (s.time_s, s.run, *s.columns.values()))
    result_mb = sum(array.nbytes for array in arrays) / 1e6
    # Wear, sleep and walking are judged in the summary, so it is part of the day's work.
    case = Case(session.name, "", session.site, (HeldSource.holding(recording),))
    began_s = time.perf_counter()
    summarize(Wearing(case, [session], models, MEASURES), LONG_TABLE_ROWS)
    wall_s += time.perf_counter() - began_s
    return {"s": wall_s, "cpu_s": cpu_s, "mb": peak_mb, "working_mb": peak_mb - result_mb}


if __name__ == "__main__":
    step, place, detail = sys.argv[1:]
    if step == "prepare":
        print(json.dumps(prepare(Path(place), Path(detail))))
    else:
        print(json.dumps(measure_days(Path(place), int(detail), step == "measure")))
