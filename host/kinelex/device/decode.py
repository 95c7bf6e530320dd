"""A band's log becomes a Session. Damage costs the damaged blocks only."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from kinelex.contract.streams import RAW_ACCEL_COLUMNS, RAW_GYRO_COLUMNS, StreamSpec
from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.profiles import GYRO_PROFILES
from kinelex.core.recording import Recording, Sensor
from kinelex.core.session import Event, Session
from kinelex.core.sites import body_frame
from kinelex.core.stream import Stored, Stream, Windows
from kinelex.device.data_blocks import Unpacked, unpack_data
from kinelex.device.dating import BandTime
from kinelex.device.index import Index, Segment, clock_readings, index_log
from kinelex.dsp.resample import RATE_HZ

_BLOCKS_AT_ONCE = 256  # their rows fit in the processor's cache
_STARTING_S = 60  # a band may need this long for its first sound run
_CLOCKS = ("clock", "rtc")


def decode_log(segments: Iterable[Segment], name: str) -> Session:
    """The segments of one boot, in order."""
    return open_log(index_log(list(segments), name), name).loaded()


def open_log(index: Index, name: str) -> Session:
    """Its streams stay in the log until they are asked for."""
    timeline, band = index.timeline, index.header.band
    kept = len(timeline.run)
    time = BandTime(*(clock_readings(index.notes, kind) for kind in _CLOCKS))
    spans_s = time.seconds(timeline.spans_ms()) if kept else np.empty((0, 2))
    # Frames count from the start of their run, and runs from the boot: so a lost start shows.
    is_first_run = kept and timeline.run[0] == 0
    origin_ms = timeline.band_ms(timeline.run[:1], np.zeros(1, int)) if is_first_run else [0.0]
    origin_s = float(time.seconds(np.array(origin_ms))[0])
    if kept and spans_s[0, 0] - origin_s < _STARTING_S * (not timeline.first_frame[0]):
        origin_s = float(spans_s[0, 0])
    notes = [note for note in index.notes if note[1] not in _CLOCKS]
    times_s = (time.seconds(np.array([note[0] for note in notes])) - origin_s).tolist()
    events = (Event(at_s, n[1], str(n[2])) for at_s, n in zip(times_s, notes, strict=True))
    notices = []
    if index.damaged_bytes or index.refused:
        what = f"{index.damaged_bytes} bytes" if index.damaged_bytes else f"{index.refused} blocks"
        notices.append(_damage(what, name))
    if kept and (missing_s := spans_s[0, 0] - origin_s) > 0:
        notices.append(
            f"The first {missing_s:,.0f} s of {name} are missing, and count as lost. If the band "
            "was synced into another study too, copy that session's segments here."
        )
    if not time.is_dated:
        notices.append(
            f"{name} is undated: the band restarted and met no laptop before it stopped."
        )
    if time.has_conflict:
        notices.append(f"The laptops that met {name} disagree about the time; the last is trusted.")
    names = [spec.name for spec in index.header.streams]
    return Session(
        name=name,
        site=band["site"],
        models=band["models"],
        streams=Stored(_Log(index, name, time, origin_s), names),
        spans_s=spans_s - origin_s,
        subject=band["subject"],
        start=datetime.fromtimestamp(origin_s, UTC) if time.is_dated else None,
        timezone=band["timezone"],
        events=tuple(events),
        simulated=bool(band.get("simulated")),
        notices=tuple(notices),
        band=band,
        sensor=Sensor(RATE_HZ, band.get("profile") in GYRO_PROFILES, has_samples="raw" in names),
        opening=hashlib.sha256(band["id"].encode() + index.opening).hexdigest()[:16],
    )


def raw_recording(session: Session) -> Recording | None:
    """The samples of a session in the `raw` profile, on the axes that were set at flashing."""
    raw = session.streams.get("raw")
    if raw is None or not len(raw):
        return None
    # Two runs are dated apart, so the start of one can overlap the end of the last.
    raw = raw.where(np.diff(np.maximum.accumulate(raw.time_s), prepend=-np.inf) > 0)
    # The band has mirrored a right wrist; the same mirror turns it back.
    mirror = body_frame(session.site)
    return Recording.from_arrays(
        np.column_stack([raw[column] for column in RAW_ACCEL_COLUMNS]) * mirror.accel_sign,
        RATE_HZ,
        gyro_dps=np.column_stack([raw[column] for column in RAW_GYRO_COLUMNS]) * mirror.gyro_sign,
        time_s=raw.time_s,
        name=session.name,
        format="kinelex-log",
        start=session.start,
        timezone=session.timezone,
        site=session.site,
        simulated=session.simulated,
        notices=session.notices,
    )


def _damage(what: str, name: str) -> str:
    return f"{what} of the log {name} are damaged; their time counts as lost."


@dataclass(frozen=True)
class _Log:
    """The Store of a log's streams. It reads whole blocks."""

    index: Index
    name: str
    time: BandTime
    origin_s: float

    def read(self, windows_s: Windows) -> tuple[dict[str, Stream], Sequence[str]]:
        wanted = {name: self._blocks(*window_s) for name, window_s in windows_s.items()}
        header, streams, is_sound = self.index.header, {}, True
        # Streams share a block's bits, so those of the same blocks are unpacked in one walk.
        unpacked: dict[str, Unpacked] = {}
        for spec in (spec for spec in header.streams if spec.name in wanted):
            some = wanted[spec.name]
            if spec.name not in unpacked:
                names = [name for name in wanted if wanted[name] == some]
                unpacked |= unpack_data(self.index.payloads(some), header, names)
            runs = self.index.timeline.run[some]
            streams[spec.name], is_whole = self._stream(spec, unpacked.pop(spec.name), runs)
            is_sound &= is_whole
        return streams, [] if is_sound else [_damage("Some blocks", self.name)]

    def digest(self, start_s: float, end_s: float) -> str:
        some = self._blocks(start_s, end_s)
        content = [self.index.digests[number] for number in self.index.holding(some)]
        # The first segment has the header.
        parts = (self.index.digests[0], *content, self._ends_s[some].tobytes())
        return hashlib.sha256(b"".join(parts)).hexdigest()

    @cached_property
    def _ends_s(self) -> FloatArray:
        timeline = self.index.timeline
        return np.maximum.accumulate(self._seconds(timeline.run, timeline.end_frame))

    def _blocks(self, start_s: float, end_s: float) -> slice:
        first, last = np.searchsorted(self._ends_s, [start_s, end_s]).tolist()
        return slice(first, last + 1)

    def _seconds(self, run: IntArray, frame: IntArray) -> FloatArray:
        return self.time.seconds(self.index.timeline.band_ms(run, frame)) - self.origin_s

    def _stream(self, spec: StreamSpec, own: Unpacked, runs: IntArray) -> tuple[Stream, bool]:
        """The stream, and whether all these blocks of it were well formed."""
        first_row, rows = own.first_row, own.rows
        values, is_sound = own.values, own.is_sound
        first_row, band_run, counts = first_row[rows > 0], runs[rows > 0], rows[rows > 0]
        opens = np.diff(band_run, prepend=-1) != 0
        opens[1:] |= first_row[1:] != (first_row + counts)[:-1]
        run = np.repeat(np.cumsum(opens, dtype=np.int32) - 1, counts)
        time_s, places = np.empty(len(run)), np.append(0, np.cumsum(counts))
        shifts = first_row - places[:-1]
        for first in range(0, len(counts), _BLOCKS_AT_ONCE):
            some = slice(first, first + _BLOCKS_AT_ONCE)
            start, stop = places[first], places[first] + counts[some].sum()
            frame = (np.repeat(shifts[some], counts[some]) + np.arange(start, stop)) * spec.hop
            time_s[start:stop] = self._seconds(np.repeat(band_run[some], counts[some]), frame)
        stream = Stream(spec.hop / RATE_HZ, time_s, run, values)
        if is_sound.all():
            return stream, True
        return stream.where(np.repeat(is_sound, rows)), False
