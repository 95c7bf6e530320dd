"""The posture of sessions that follow one another, on one clock: a night may fill several files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.session import Session
from kinelex.measures.posture.epochs import STREAM, poses_g

_LONGEST_GAP_S = 4 * 3600
_MOST_OVERLAP_S = 5  # of clocks that were rounded; with more, two sensors were worn at once


@dataclass(frozen=True)
class Stretch:
    """`sessions[i]` starts at `starts_s[i]` on the stretch's clock, and has the rows `rows[i]`."""

    sessions: Sequence[Session]
    starts_s: Sequence[float]
    rows: Sequence[slice]
    time_s: FloatArray
    peak_g: FloatArray
    pose_g: FloatArray

    def hours(self) -> FloatArray:
        """Each row's time of day on the wearer's clock; NaN if that is not known."""
        hours = np.full(len(self.time_s), np.nan)
        for session, start_s, rows in self.parts():
            if (local_s := session.local_time_s(self.time_s[rows] - start_s)) is not None:
                hours[rows] = local_s / 3600 % 24
        return hours

    def parts(self) -> Iterator[tuple[Session, float, slice]]:
        return zip(self.sessions, self.starts_s, self.rows, strict=True)


def stretches_of(wearing: Wearing) -> list[Stretch]:
    return wearing.once("stretches", lambda: stretches(wearing.sessions))


def stretches(sessions: Sequence[Session]) -> list[Stretch]:
    """Of the sessions that have a posture."""
    return [_joined(chain) for chain in chains_of([one for one in sessions if has_posture(one)])]


def has_posture(session: Session) -> bool:
    return len(session.streams.get(STREAM.name, ())) > 0 and session.sensor.has_gravity


def chains_of(sessions: Sequence[Session]) -> list[list[Session]]:
    """Sessions that follow one another. An undated one stands alone."""
    chains = [[session] for session in sessions if session.start is None]
    for is_naive in (True, False):
        dated = [s for s in sessions if s.start and (s.start.tzinfo is None) == is_naive]
        end_s = -np.inf
        for session in sorted(dated, key=lambda one: one.clock_start_s):
            if not -_MOST_OVERLAP_S <= session.clock_start_s - end_s <= _LONGEST_GAP_S:
                chains.append([])
            chains[-1].append(session)
            end_s = session.clock_start_s + session.duration_s
    return chains


def _joined(sessions: list[Session]) -> Stretch:
    starts_s = [session.clock_start_s - sessions[0].clock_start_s for session in sessions]
    streams = [session.streams[STREAM.name] for session in sessions]
    ends = np.cumsum([len(stream) for stream in streams]).tolist()
    return Stretch(
        sessions,
        starts_s,
        [slice(end - len(stream), end) for stream, end in zip(streams, ends, strict=True)],
        np.concatenate([one.time_s + at_s for one, at_s in zip(streams, starts_s, strict=True)]),
        np.concatenate([stream["peak_g"] for stream in streams]),
        np.concatenate([poses_g(stream) for stream in streams]),
    )
