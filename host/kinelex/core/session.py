"""Session: the timed streams that a band logs, or that the host measures from a Recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.recording import Sensor
from kinelex.core.stream import ALL_TIME, Stored, Stream, Windows

_QUARTER_HOUR_S = 900
_LATE_S = 15  # a net answers for a second only when it has seen some more


@dataclass(frozen=True)
class Event:
    """Something that happened at one moment: a dose mark, a fault, a battery reading."""

    time_s: float
    kind: str
    detail: str = ""


@dataclass(frozen=True)
class Session:
    """One boot of one band, or one file.

    `models` maps each model kind to the id of the model that made the streams. `start` is None for
    an undated session, and naive for wall time in an unknown zone. `spans_s` holds the start and
    end of each stretch that was measured: the rest of the time is lost, not still, unless `gaps_s`
    says which. `opening` is a digest of how it begins, by which an undated copy is known.
    """

    name: str
    site: str
    models: Mapping[str, str]
    streams: Mapping[str, Stream]
    spans_s: FloatArray
    subject: str = ""
    start: datetime | None = None
    timezone: str | None = None
    events: tuple[Event, ...] = ()
    simulated: bool = False
    notices: tuple[str, ...] = ()
    band: Mapping[str, Any] = field(default_factory=dict)
    sensor: Sensor = field(default_factory=Sensor)
    gaps_s: FloatArray | None = None
    opening: str = ""
    offsets_s: tuple[tuple[float, float], ...] = ()  # each time from which another UTC offset holds
    is_excerpt: bool = False  # it holds a few days of a longer one, at their times in that one

    @property
    def duration_s(self) -> float:
        return float(self.spans_s[-1, 1]) if len(self.spans_s) else 0.0

    @property
    def clock_start_s(self) -> float:
        """In Unix time, or on the wearer's clock if its zone is unknown. 0 if undated."""
        if self.start is None:
            return 0.0
        if self.start.tzinfo is None:
            return (self.start - datetime(1970, 1, 1)).total_seconds()
        return self.start.timestamp()

    @property
    def measured_s(self) -> float:
        return float(np.diff(self.spans_s).sum())

    @property
    def lost_spans_s(self) -> FloatArray:
        if self.gaps_s is not None:
            return self.gaps_s
        return spans.without(np.array([[0.0, self.duration_s]]), self.spans_s)

    @property
    def lost_s(self) -> float:
        return spans.total_s(self.lost_spans_s)

    def without(self, holes_s: FloatArray) -> "Session":
        """As if it had not run in these spans: they are neither measured nor lost."""
        streams: Mapping[str, Stream]
        if isinstance(self.streams, Stored):
            streams = replace(self.streams, holes_s=spans.union(self.streams.holes_s, holes_s))
        else:
            streams = {name: rows.without(holes_s) for name, rows in self.streams.items()}
        events = (e for e in self.events if not spans.inside(holes_s, np.array([e.time_s]))[0])
        return replace(
            self,
            streams=streams,
            events=tuple(events),
            spans_s=spans.without(self.spans_s, holes_s),
            gaps_s=spans.without(self.lost_spans_s, holes_s),
        )

    def keeping(self, names: Sequence[str]) -> "Session":
        """With only these of its streams."""
        if isinstance(self.streams, Stored):
            return replace(self, streams=replace(self.streams, names=names))
        return replace(self, streams={name: self.streams[name] for name in names})

    def loaded(self, windows_s: Windows | None = None) -> "Session":
        """With its streams in memory: all, or at least these rows of them."""
        if not isinstance(self.streams, Stored):
            return self
        streams, notices = self.streams.read(windows_s or dict.fromkeys(self.streams, ALL_TIME))
        return replace(self, streams=streams, notices=(*self.notices, *notices))

    def latest(self, stream: str) -> dict[str, Any] | None:
        """The last row, unless the stream has been silent since."""
        rows = self.streams.get(stream)
        if not rows or self.duration_s - rows.time_s[-1] > 2 * rows.step_s + _LATE_S:
            return None
        return {name: values[-1].item() for name, values in rows.columns.items()}

    def local_time_s(self, time_s: FloatArray) -> FloatArray | None:
        """The wearer's wall clock, in seconds since 1970-01-01 00:00 on it. None if undated."""
        if self.start is None:
            return None
        if self.start.tzinfo is None:
            return time_s + self.clock_start_s
        if self.offsets_s:
            since_s, offset_s = np.array(self.offsets_s).T
            own_s = offset_s[np.maximum(np.searchsorted(since_s, time_s, "right") - 1, 0)]
            return time_s + self.start.timestamp() + own_s
        zone = ZoneInfo(self.timezone) if self.timezone else self.start.tzinfo
        utc_s = time_s + self.start.timestamp()
        # Every zone changes its offset on a quarter hour of UTC.
        quarter = np.floor(utc_s / _QUARTER_HOUR_S)
        firsts = np.flatnonzero(np.diff(quarter, prepend=np.nan))
        moments = (datetime.fromtimestamp(q * _QUARTER_HOUR_S, zone) for q in quarter[firsts])
        offsets_s = np.array([(m.utcoffset() or timedelta()).total_seconds() for m in moments])
        return utc_s + np.repeat(offsets_s, np.diff(firsts, append=len(utc_s)))
