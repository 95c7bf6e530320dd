"""The gyro features of a person's wrist and ankle, joined by time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from kinelex.contract.wearing import Origin
from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.device.store import is_session
from kinelex.measures.dynamic_net.epochs import epoch_at
from kinelex.measures.dyskinesia.context import of_session
from kinelex.measures.maims.codes import STREAM, codes_in
from kinelex.measures.maims.features import WINDOW_S
from kinelex.measures.maims.limbs import pair_windows, start_offset_s
from kinelex.measures.wear.states import is_worn


@dataclass(frozen=True)
class LimbTrack:
    """The worn feature windows of one session.

    `slot` is the file's round and task, and its place among the site's files that share them.
    Undated files of two limbs are taken to start together when their slots are equal. A band's
    session has none: two bands never start together.
    """

    source: Origin
    session: Session
    rows: Stream
    slot: tuple[str, str, int] | None

    @cached_property
    def codes(self) -> IntArray:
        return codes_in(self.rows)

    @property
    def middles_s(self) -> FloatArray:
        return self.rows.time_s + WINDOW_S / 2

    @cached_property
    def context(self) -> FloatArray | None:
        """What a gate sees around each window; None if the session did not log it."""
        found = of_session(self.session)
        return None if found is None else found[1][epoch_at(found[0], self.middles_s)]


def tracks_of(sources: Sequence[Origin], sessions: Sequence[Session]) -> list[LimbTrack]:
    """Of one person, visit and site. A session without gyro features gives no track."""
    seen: Counter[tuple[str, str]] = Counter()
    tracks = []
    for source, session in zip(sources, sessions, strict=True):
        labels = source.text("round"), source.text("task")
        seen[labels] += 1
        if (rows := session.streams.get(STREAM)) is not None:
            worn = rows.where(is_worn(session, rows.time_s))
            slot = None if is_session(source.path) else (*labels, seen[labels])
            tracks.append(LimbTrack(source, session, worn, slot))
    return tracks


def overlaps(
    track: LimbTrack, others: Sequence[LimbTrack]
) -> Iterator[tuple[LimbTrack, IntArray, IntArray]]:
    """Each of `others` that shares time with `track`, with the paired rows of `track` and of it."""
    for other in others:
        offset_s = start_offset_s(track.session, other.session)
        if offset_s is None and (track.slot is None or track.slot != other.slot):
            continue
        own, theirs = pair_windows(track.rows.time_s, other.rows.time_s + (offset_s or 0.0))
        if len(own):
            yield other, own, theirs
