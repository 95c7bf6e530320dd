"""A long case, a day at a time: memory holds one day, and a day is worked out only once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from kinelex.contract.piece import REACH_S, Digest, Piece, bin_edges_s
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.days import BIN_S, DAY_S
from kinelex.core.session import Session
from kinelex.core.stream import Stored
from kinelex.study.cache import Cache, key_of
from kinelex.study.packing import pack

# Up to this much measured time, a case is quicker to work out whole.
LONG_S = 8 * DAY_S
_CUT_AT_S = 3 * 3600  # on the wearer's clock: few bouts of anything go on then


@dataclass(frozen=True)
class _Day:
    """`around` has each session within reach, and when the day starts and ends in its time."""

    session: Session
    start_s: float
    end_s: float
    around: Sequence[tuple[Session, float, float]]


@dataclass(frozen=True)
class CachedDays:
    cache: Cache

    def pieces(self, wearing: Wearing) -> Iterator[tuple[Session, Piece]]:
        for day in _days(wearing):
            piece = _piece(wearing, day)
            yield day.session, piece
            piece.wearing.forget()  # before the next day is read

    def digests(
        self, wearing: Wearing, digests: Sequence[Digest], arguments: Sequence[str]
    ) -> Iterator[tuple[Session, Sequence[Any]]]:
        job = key_of(
            [f"{one.__module__}.{one.__qualname__}" for one in digests],
            arguments,
            [[one.name, [series.name for series in one.series]] for one in wearing.measures],
            {kind: model.id for kind, model in wearing.models.items()},
            wearing.case.site,
        )
        for day in _days(wearing):
            key = _key(wearing, day, job)
            if (found := self.cache.get(key)) is None:
                piece = _piece(wearing, day)
                found = [digest(piece, *arguments) for digest in digests]
                piece.wearing.forget()  # before the next day is read
                self.cache.put(key, pack(found))
            yield day.session, found


def _days(wearing: Wearing) -> Iterator[_Day]:
    sessions, reach_s = wearing.sessions, _longest_reach_s(wearing)
    starts_s = np.array([np.nan if one.start is None else one.clock_start_s for one in sessions])
    durations_s = np.array([one.duration_s for one in sessions])
    is_zoned = np.array([bool(one.start and one.start.tzinfo) for one in sessions])
    for number, session in enumerate(sessions):
        shifts_s = np.where(is_zoned == is_zoned[number], starts_s[number] - starts_s, np.nan)
        shifts_s[number] = 0
        for start_s, end_s in pairwise([-np.inf, *_cuts_s(session), np.inf]):
            from_s, to_s = shifts_s + max(start_s, 0), shifts_s + min(end_s, session.duration_s)
            near = np.flatnonzero((to_s + reach_s > 0) & (from_s - reach_s < durations_s)).tolist()
            yield _Day(session, start_s, end_s, [(sessions[i], from_s[i], to_s[i]) for i in near])


def _cuts_s(session: Session) -> list[float]:
    """They lie on the timeline's edges. A day with nothing measured stays with the one before."""
    edges_s = bin_edges_s(session)
    local_s = session.local_time_s(edges_s[:1])
    first = 0 if local_s is None else round((_CUT_AT_S - local_s[0]) % DAY_S / BIN_S)
    cuts_s = edges_s[first :: DAY_S // BIN_S]
    has_time = spans.covered_s(session.spans_s, np.append(cuts_s, np.inf)) > 0
    return cuts_s[has_time & (cuts_s > 0)].tolist()


def _longest_reach_s(wearing: Wearing) -> float:
    return max([REACH_S, *(measure.reach_s for measure in wearing.measures)])


def _piece(wearing: Wearing, day: _Day) -> Piece:
    reaches_s = {name: one.reach_s for one in wearing.measures for name in one.streams}
    longest_s, excerpts = _longest_reach_s(wearing), {}
    for session, from_s, to_s in day.around:
        own_s = {name: reaches_s.get(name, REACH_S) for name in session.streams}
        windows_s = {name: (from_s - far_s, to_s + far_s) for name, far_s in own_s.items()}
        excerpt = _outline(session, from_s - longest_s, to_s + longest_s)
        excerpts[id(session)] = excerpt.loaded(windows_s)
    case = replace(wearing.case, sources=(), diary=())  # type: ignore[type-var]
    within = Wearing(case, list(excerpts.values()), wearing.models, wearing.measures)
    return Piece(within, excerpts[id(day.session)], day.start_s, day.end_s)


def _outline(session: Session, from_s: float, to_s: float) -> Session:
    """All that a day may know of a session, so that later days leave its key as it is."""
    spans_s = spans.within(session.spans_s, from_s, to_s)
    return replace(session, spans_s=spans_s, gaps_s=None, events=(), notices=(), is_excerpt=True)


def _key(wearing: Wearing, day: _Day, job: str) -> str:
    reach_s, described = _longest_reach_s(wearing), []
    for session, from_s, to_s in day.around:
        stored, window_s = session.streams, (from_s - reach_s, to_s + reach_s)
        assert isinstance(stored, Stored)
        outline = _outline(session, *window_s)
        described.append(
            vars(outline)
            | {
                "spans_s": outline.spans_s.tolist(),
                "streams": [stored.names, stored.store.digest(*window_s)],
                "holes_s": spans.within(stored.holes_s, *window_s).tolist(),
                "found": [wearing.models.find(one) is not None for one in session.models.values()],
                "is_own": session is day.session,
            }
        )
    return key_of(job, day.start_s, day.end_s, described)
