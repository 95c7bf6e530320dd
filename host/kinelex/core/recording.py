"""Recording: the raw signal of one body site."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from kinelex.core.arrays import FloatArray
from kinelex.core.errors import KinelexError
from kinelex.core.sites import SENSOR_AXES, parse_site

CHUNK_SAMPLES = 1 << 17  # fewer cost more calls, and more leave the processor's cache
# A shorter dropout is interpolated over; a longer one ends the run.
BRIDGED_GAP_S = 0.25
_SAME_S = 1e-4


@dataclass(frozen=True)
class Chunk:
    """Measured samples in sensor axes. Times count from the recording's start, strictly rising."""

    time_s: FloatArray
    accel_g: FloatArray
    gyro_dps: FloatArray | None = None

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, index: Any) -> "Chunk":
        gyro_dps = None if self.gyro_dps is None else self.gyro_dps[index]
        return Chunk(self.time_s[index], self.accel_g[index], gyro_dps)

    @staticmethod
    def join(chunks: Iterable["Chunk"]) -> "Chunk":
        parts = list(chunks) or [Chunk(np.empty(0), np.empty((0, 3)))]
        gyros = [part.gyro_dps for part in parts if part.gyro_dps is not None]
        return Chunk(
            np.concatenate([part.time_s for part in parts]),
            np.concatenate([part.accel_g for part in parts]),
            np.concatenate(gyros) if gyros else None,
        )


@dataclass(frozen=True)
class Emg:
    """One sEMG channel, evenly sampled at its own rate."""

    signal_mv: FloatArray
    rate_hz: float
    start_s: float = 0.0


@dataclass(frozen=True)
class Sensor:
    """What a recording or a session has to be measured from. The defaults are a daily band's."""

    rate_hz: float = 50.0
    has_gyro: bool = False
    has_gravity: bool = True
    has_samples: bool = False
    is_faulty: bool = False


@dataclass(frozen=True)
class Recording:
    """Raw signal, readable in chunks any number of times. A gap is a jump in the chunks' times.

    `start` is naive when the source gives wall time without a zone; `timezone` is the wearer's
    IANA zone where it is known. `notices` are one-line findings of the reader, for the user.
    """

    chunks: Callable[[], Iterator[Chunk]]
    rate_hz: float
    has_gyro: bool = False
    name: str = "recording"
    format: str = "arrays"
    start: datetime | None = None
    timezone: str | None = None
    site: str = "wrist"
    axes: str = SENSOR_AXES
    emg: Emg | None = None
    duration_s: float | None = None
    origin_s: float = 0.0  # what an undated file's own clock read at its first sample
    simulated: bool = False
    notices: tuple[str, ...] = ()
    has_gravity: bool = True
    idle_ends_s: tuple[float, ...] = ()  # of the gaps in which the sensor lay still and slept
    faulty_s: tuple[tuple[float, float], ...] = ()  # spans left out for a sensor's fault
    fault: str = ""  # the notice of one that lasts throughout, and leaves no samples
    offsets_s: tuple[tuple[float, float], ...] = ()  # each time from which another UTC offset holds

    @property
    def sensor(self) -> Sensor:
        return Sensor(self.rate_hz, self.has_gyro, self.has_gravity, True, bool(self.fault))

    @classmethod
    def from_arrays(
        cls,
        accel_g: FloatArray,
        rate_hz: float,
        *,
        gyro_dps: FloatArray | None = None,
        time_s: FloatArray | None = None,
        **details: Any,
    ) -> "Recording":
        """Exactly these (n, 3) samples. The public class of `api` checks them as a file's."""
        if not rate_hz > 0:
            raise KinelexError(f"{rate_hz} is no sample rate. Give it in Hz, above 0.")
        times_s = np.arange(len(accel_g)) / rate_hz if time_s is None else np.asarray(time_s)
        gyros_dps = None if gyro_dps is None else np.asarray(gyro_dps)
        whole = Chunk(times_s, np.asarray(accel_g), gyros_dps)
        _refuse_if_ill_formed(whole)

        def chunks() -> Iterator[Chunk]:
            return (whole[i : i + CHUNK_SAMPLES] for i in range(0, len(whole), CHUNK_SAMPLES))

        details["site"] = parse_site(details.get("site", "wrist"))
        details.setdefault("duration_s", float(times_s[-1]) + 1 / rate_hz if len(whole) else 0.0)
        return cls(chunks, rate_hz, has_gyro=gyro_dps is not None, **details)

    def read(self) -> Chunk:
        """All samples at once; for recordings known to be short."""
        return Chunk.join(self.chunks())

    def run_chunks(self) -> Iterator[tuple[int, Chunk]]:
        """Chunks cut at the gaps, each with the number of its run. Idle sleep is filled in."""
        longest_step_s = max(BRIDGED_GAP_S, 2.5 / self.rate_hz)
        run, last_s = -1, -np.inf
        for chunk in _held_through(self.idle_ends_s, self.chunks(), self.rate_hz):
            gaps = np.flatnonzero(np.diff(chunk.time_s) > longest_step_s) + 1
            for first, stop in pairwise([0, *gaps, len(chunk)]):
                run += bool(first or chunk.time_s[0] - last_s > longest_step_s)
                yield run, chunk[first:stop]
            last_s = chunk.time_s[-1]


def _held_through(
    ends_s: Sequence[float], chunks: Iterable[Chunk], rate_hz: float
) -> Iterator[Chunk]:
    """The chunks that have samples, with the last sample repeated up to each of these times."""
    last = Chunk.join([])
    for chunk in filter(len, chunks):
        own = slice(*np.searchsorted(ends_s, chunk.time_s[[0, -1]] + np.array([-_SAME_S, _SAME_S])))
        resumes = np.searchsorted(chunk.time_s, np.array(ends_s[own]) - _SAME_S)
        first = 0
        for row in resumes:
            if row > first:
                yield chunk[first:row]
                last, first = chunk[row - 1 : row], row
            missing = round((chunk.time_s[row] - last.time_s[0]) * rate_hz) - 1 if len(last) else 0
            for done in range(0, missing, CHUNK_SAMPLES):
                steps = 1 + np.arange(done, min(done + CHUNK_SAMPLES, missing))
                held = last[np.zeros(len(steps), int)]
                yield replace(held, time_s=held.time_s + steps / rate_hz)
        yield chunk[first:]
        last = chunk[-1:]


def _refuse_if_ill_formed(samples: Chunk) -> None:
    for values in (samples.accel_g, samples.gyro_dps):
        if values is not None and values.shape != (len(samples), 3):
            raise KinelexError(
                f"Samples have the shape {values.shape}. Give (n, 3), with a row for each time."
            )
        if values is not None and not np.isfinite(values).all():
            raise KinelexError("Some samples are not finite. Drop those rows, and give `time_s`.")
    if not (np.diff(samples.time_s) > 0).all():
        raise KinelexError("The times do not rise at every row. Sort them and drop the repeats.")
