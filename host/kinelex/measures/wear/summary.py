"""Time worn, not worn and lost, and what the band noted on the way."""

from dataclasses import dataclass, field

import polars as pl

from kinelex.contract.outcome import Scored
from kinelex.contract.piece import Piece
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.plain import HIDDEN
from kinelex.core.tables import Table
from kinelex.measures.wear.course import moving_spans_s

_SESSION_COLUMNS = {
    "session": "File, or band and boot",
    "start": "Start, ISO 8601; empty if undated",
    "worn_s": "Time worn, s",
    "not_worn_s": "Time measured but not worn, s",
    "lost_s": "Time in gaps, s",
}
_EVENT_COLUMNS = {
    "session": "File, or band and boot",
    "time_s": "Time since the session's start, s",
    "kind": "What happened",
    "detail": "The band's own note",
}


@dataclass(frozen=True)
class Wear:
    worn_s: float
    not_worn_s: float
    lost_s: float
    moving_s: float = field(metadata=HIDDEN)


def moving_share(wear: Wear) -> float | None:
    return round(min(1.0, wear.moving_s / wear.worn_s), 6) if wear.worn_s else None


def moving_s_of(piece: Piece) -> float:
    return spans.total_s(piece.own_spans_s(moving_spans_s(piece.wearing, piece.session)))


def summarize(wearing: Wearing) -> Scored[Wear]:
    rows = []
    for session in wearing.sessions:
        worn = spans.total_s(wearing.worn_spans_s(session))
        start = session.start.isoformat() if session.start else None
        lost_s = session.lost_s
        rows.append((session.name, start, worn, max(0.0, session.measured_s - worn), lost_s))
    sessions = pl.DataFrame(rows, list(_SESSION_COLUMNS), orient="row").cast({"start": pl.String})
    events = [(s.name, e.time_s, e.kind, e.detail) for s in wearing.sessions for e in s.events]
    totals = {name: round(float(sessions[name].sum()), 2) for name in sessions.columns[2:]}
    tables = {"sessions": Table(sessions, "One session", _SESSION_COLUMNS)}
    if events:
        frame = pl.DataFrame(events, list(_EVENT_COLUMNS), orient="row")
        tables["events"] = Table(frame, "One event that a band logged", _EVENT_COLUMNS)
    line = "Worn {}, not worn {}, lost {}".format(*map(_duration, totals.values()))
    moving_s = sum(own_s for _, own_s in wearing.pieces(moving_s_of))
    return Scored(Wear(**totals, moving_s=moving_s), [line], tables=tables)


def _duration(seconds: float) -> str:
    return f"{seconds / 3600:.1f} h" if seconds >= 3600 else f"{seconds / 60:.1f} min"
