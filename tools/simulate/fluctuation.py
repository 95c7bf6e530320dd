"""SIMULATED motor fluctuations: real healthy movement, changed as a real patient's diary says.

Each nurse's shifts are joined into one tape, which is measured once in each condition. A week is
then spliced from the streams, an hour of the diary at a time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from itertools import cycle, groupby
from pathlib import Path

import numpy as np
from scipy.signal import butter, resample_poly, sosfiltfilt

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.diary import Entry, State
from kinelex.core.model_store import ModelStore, load_models
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.dsp.resample import RATE_HZ, runs_of
from kinelex.emulator.wearer.motion import Motion
from kinelex.emulator.wearer.signs import Chorea, Tremor
from kinelex.measures import MEASURES
from kinelex.readers.manifest import read_manifest
from kinelex.readers.options import ReadOptions
from kinelex.readers.recordings import read_recording
from kinelex.study.cases import Case, Source
from kinelex.study.pipeline import run_measures

DEVELOPMENT = ("E15", "E5C", "E6D", "E7A", "E83")
HELD_OUT = ("E8B", "EBG", "ECE", "EE4", "EEG")
MODELS = load_models()
SPEED = 0.8  # a fifth slower
_GRAVITY_HZ = 0.4
_PIECE = 600 * RATE_HZ
_GRID_S = 60  # every stream's rows begin anew at a multiple of this


@dataclass(frozen=True)
class Condition:
    """`slowing` is "", "motion" or "time": see `slowed`."""

    slowing: str = ""
    tremor: bool = False
    chorea: bool = False

    def applied(self, accel_g: FloatArray, seed: int = 0) -> FloatArray:
        rng = np.random.default_rng(seed)
        if self.slowing:
            accel_g = slowed(accel_g, self.slowing)
        if self.tremor:
            accel_g = overlaid(accel_g, Tremor.draw(rng), 2, rng)
        return overlaid(accel_g, Chorea.draw(rng), 1, rng) if self.chorea else accel_g


Tape = Mapping[Condition, Session]


def slowed(accel_g: FloatArray, slowing: str) -> FloatArray:
    """The same path at four fifths of the speed.

    As "motion", acceleration also falls with the square of the speed, while gravity stays. Some
    turning of gravity counts as acceleration there, so it overstates the change. As "time" the
    signal is only stretched, which understates it.
    """
    stretched_g = resample_poly(accel_g, 5, 4, axis=0, padtype="edge")
    if slowing == "time":
        return stretched_g
    gravity_g = sosfiltfilt(butter(2, _GRAVITY_HZ, fs=RATE_HZ, output="sos"), stretched_g, axis=0)
    gravity_g /= np.linalg.norm(gravity_g, axis=1, keepdims=True)
    return gravity_g + SPEED**2 * (stretched_g - gravity_g)


def overlaid(
    accel_g: FloatArray, sign: Tremor | Chorea, level: float, rng: np.random.Generator
) -> FloatArray:
    pieces = np.array_split(accel_g.T.astype(np.float32), -(-len(accel_g) // _PIECE), axis=1)
    motions = (sign.over(Motion(piece, np.zeros_like(piece)), level, rng) for piece in pieces)
    return np.hstack([motion.accel_g for motion in motions]).T.astype(float)


def shifts_of(data: Path, nurse: str) -> list[FloatArray]:
    """At 50 Hz, without the few that are under an hour or were spent off the wrist."""
    folder = data / "nurse-shifts"
    rows = [row for row in read_manifest(folder / "manifest.csv") if row.subject == nurse]
    shifts = [
        np.vstack([run.accel_g for run in runs_of(read_recording(row.path, row.options))])
        for row in rows
        if row.path.name != "1603693561.parquet"
    ]
    return [shift for shift in shifts if len(shift) >= 3600 * RATE_HZ]


def measured(accel_g: FloatArray) -> Session:
    recording = Recording.from_arrays(accel_g, RATE_HZ, site="left-wrist", simulated=True)
    return run_measures(recording, MODELS, MEASURES)


def tape_of(data: Path, nurse: str, conditions: Sequence[Condition]) -> Tape:
    accel_g = np.vstack(shifts_of(data, nurse))
    return {condition: measured(condition.applied(accel_g)) for condition in conditions}


def week_of(
    tapes: Sequence[Tape],
    diary: Sequence[Entry],
    slowing: str,
    rng: np.random.Generator,
    with_signs: bool = False,
    starts_within_s: float = np.inf,
) -> list[Session]:
    """A session a date, from each tape in turn. Nights, and hours without an entry, are not worn.

    Each day starts at a random place of its tape. With that place held close, days share a routine.
    """
    awake = (entry for entry in diary if entry.state is not State.ASLEEP)
    sessions = []
    for tape, (_, day) in zip(cycle(tapes), groupby(awake, key=lambda entry: entry.start.date())):
        hours = [(entry, _condition_of(entry, slowing, with_signs)) for entry in day]
        from_s = rng.uniform(0, min(starts_within_s, tape[Condition()].duration_s))
        sessions.append(_day_of(tape, hours, from_s))
    return sessions


def wearing_of(
    sessions: Sequence[Session], diary: Sequence[Entry] = (), models: ModelStore = MODELS
) -> Wearing:
    sources = tuple(Source(Path(session.name), ReadOptions()) for session in sessions)
    case = Case("P1", "", "left-wrist", sources, diary=tuple(diary))
    return Wearing(case, sessions, models, MEASURES)


def _condition_of(entry: Entry, slowing: str, with_signs: bool) -> Condition:
    return Condition(
        slowing if entry.state is State.OFF else "",
        with_signs and bool(entry.tremor),
        with_signs and entry.state is State.DYSKINESIA,
    )


def _day_of(tape: Tape, hours: Sequence[tuple[Entry, Condition]], from_s: float) -> Session:
    """One date's waking hours, as the tape plays on from `from_s` and starts again at its end."""
    midnight = datetime.combine(hours[0][0].start.date(), time())
    length_s, at_s = tape[Condition()].duration_s, from_s
    cuts = []
    for entry, condition in hours:
        speed, span_s = SPEED if condition.slowing else 1, (entry.end - entry.start).total_seconds()
        at_s = at_s if at_s + span_s < length_s else 0
        start_s = (entry.start - midnight).total_seconds()
        cuts.append((tape[condition], at_s / speed // _GRID_S * _GRID_S, start_s, span_s))
        at_s += speed * span_s
    spans_s = spans.union(np.array([(start_s, start_s + span_s) for *_, start_s, span_s in cuts]))
    streams = {
        name: Stream.join([_cut(one.streams[name], *cut, spans_s) for one, *cut in cuts])
        for name in tape[Condition()].streams
    }
    name = f"{midnight:%Y-%m-%d}"
    return replace(tape[Condition()], name=name, streams=streams, spans_s=spans_s, start=midnight)


def _cut(rows: Stream, from_s: float, to_s: float, span_s: float, spans_s: FloatArray) -> Stream:
    kept = slice(*np.searchsorted(rows.time_s, [from_s - 1e-6, from_s + span_s - 1e-6]))
    time_s = rows.time_s[kept] - from_s + to_s
    run = np.full(len(time_s), np.searchsorted(spans_s[:, 0], to_s, "right"), np.int32)
    return Stream(rows.step_s, time_s, run, {name: one[kept] for name, one in rows.columns.items()})
