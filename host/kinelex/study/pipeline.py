"""A Recording becomes a Session: the host's twin of the band's loop."""

import hashlib
from collections import defaultdict
from itertools import chain, groupby

import numpy as np

from kinelex.contract.measure import Measures
from kinelex.contract.run import Rows, RunMeasure, RunStart
from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.errors import KinelexError
from kinelex.core.memory import LONG_S, keep_freed, release_freed
from kinelex.core.models import Models
from kinelex.core.progress import progress
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.dsp.resample import RATE_HZ, frames_of
from kinelex.dsp.threads import one_thread


@one_thread()
def run_measures(recording: Recording, models: Models, measures: Measures) -> Session:
    """Those of the measures whose needs the recording meets."""
    site, sensor = recording.site, recording.sensor
    starts = [one.start for one in measures if one.start and not one.needs.unmet(site, sensor)]
    parts: dict[str, list[Stream]] = defaultdict(list)
    used: dict[str, str] = {}
    spans_s: list[tuple[float, float]] = []
    first_g, varies, opening = None, False, ""
    keep_freed()
    with progress(f"Measuring {recording.name}", recording.duration_s) as advance:
        for run, grouped in groupby(frames_of(recording), key=lambda frames: frames.run):
            first = next(grouped)
            begun = RunStart(recording, models, first.start_s)
            started = (start(begun) for start in starts)
            active: list[RunMeasure] = [one for one in started if one is not None]
            first_g = first.accel_g[0] if first_g is None else first_g
            opening = opening if spans_s else _opening(first.accel_g)
            samples = 0
            for frames in chain([first], grouped):
                for one in active:
                    one.push(frames)
                varies = varies or bool(np.abs(frames.accel_g - first_g).max() > 1e-9)
                samples += len(frames.accel_g)
                advance(len(frames.accel_g) / RATE_HZ)
            spans_s.append((first.start_s, first.start_s + samples / RATE_HZ))
            while active:  # each is let go as it finishes
                finished = active.pop(0).finish()
                if samples > LONG_S * RATE_HZ:
                    release_freed()
                for name, rows in finished.items():
                    parts[name].append(_stamp(rows, run, first.start_s))
                    if rows.model_kind:
                        used[rows.model_kind] = models[rows.model_kind].id
    if not recording.fault:
        _refuse_if_unusable(recording.name, spans_s, varies)
    measured_s = np.array(spans_s).reshape(-1, 2)
    end_s = max(end_s for _, end_s in (*spans_s, *recording.faulty_s))
    streams = {name: Stream.join(parts.pop(name)) for name in list(parts)}
    if (recording.duration_s or 0) > LONG_S:
        release_freed()
    return Session(
        name=recording.name,
        site=recording.site,
        models=used,
        streams=streams,
        spans_s=measured_s,
        gaps_s=spans.without(np.array([[0.0, end_s]]), measured_s),
        offsets_s=recording.offsets_s,
        start=recording.start,
        timezone=recording.timezone,
        simulated=recording.simulated,
        notices=(*recording.notices, *low_rate(recording.rate_hz, measures)),
        sensor=sensor,
        opening=opening,
    )


def low_rate(rate_hz: float, measures: Measures) -> list[str]:
    short = [one for one in measures if not one.needs.sees_all_at(rate_hz)]
    if not short:
        return []
    needs = ", ".join(f"{one.name} ({one.needs.full_rate_hz:g} Hz)" for one in short)
    return [f"The rate of {rate_hz:.3g} Hz is too low to see all of: {needs}. Record at 50 Hz."]


def _opening(accel_g: FloatArray) -> str:
    """Empty for a start so flat that two recordings may share it by chance."""
    head_mg = np.rint(1000 * accel_g[: 2 * RATE_HZ]).astype(np.int64)
    is_lively = len(np.unique(head_mg, axis=0)) > RATE_HZ // 2
    return hashlib.sha256(head_mg.tobytes()).hexdigest()[:16] if is_lively else ""


def _refuse_if_unusable(name: str, spans_s: list[tuple[float, float]], varies: bool) -> None:
    longest_s = max((end - start for start, end in spans_s), default=0.0)
    if longest_s < 1:
        raise KinelexError(
            f"{name} is too short: {longest_s:.2f} s without a gap, and one window takes 1 s. "
            "Use a longer recording."
        )
    if not varies:
        raise KinelexError(
            f"{name} is flat: its acceleration never changes. Check the sensor and export it again."
        )


def _stamp(rows: Rows, run: int, start_s: float) -> Stream:
    count = len(next(iter(rows.columns.values())))
    time_s = np.arange(count, dtype=float)
    time_s *= rows.step_s  # in place: a week has millions of rows
    time_s += start_s
    return Stream(rows.step_s, time_s, np.full(count, run, np.int32), rows.columns)
