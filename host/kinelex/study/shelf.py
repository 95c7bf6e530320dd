"""The sessions that were measured from a case's files. Only the last few stay in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from kinelex.core.session import Session
from kinelex.core.stream import Stored, Stream, Windows
from kinelex.study import days
from kinelex.study.cache import Cache, key_of
from kinelex.study.packing import pack

_LEAST_HELD = 2  # a day may lie in two files


@dataclass(frozen=True)
class Shelf:
    cache: Cache
    _held: dict[str, Session] = field(default_factory=dict)

    def open(self, key: str, measure: Callable[[], Session]) -> Session:
        """Its streams are not read until they are asked for."""
        outline_key = key_of("outline", key)
        if (found := self.cache.get(outline_key)) is None:
            session = self.whole(key, measure)
            found = replace(session, streams={}), list(session.streams)
            self.cache.put(outline_key, pack(found))
        outline, names = found
        return replace(
            outline, streams=Stored(_Measured(key, lambda: self.whole(key, measure)), names)
        )

    def whole(self, key: str, measure: Callable[[], Session]) -> Session:
        if (session := self._held.pop(key, None)) is None:
            self._make_room()
            if not isinstance(session := self.cache.get(key), Session):
                session = measure()
                self.cache.put(key, pack(session))
        self._held[key] = session
        return session

    def _make_room(self) -> None:
        """What the cache could not take stays, since measuring it again would take too long."""
        for key in [one for one in self._held if self.cache.has(one)]:
            held_s = sum(one.measured_s for one in self._held.values())
            if len(self._held) >= _LEAST_HELD and held_s > days.LONG_S:
                del self._held[key]


def held(key: str, session: Session) -> Session:
    """One that stays in memory, in the form of those that do not."""
    return replace(session, streams=Stored(_Measured(key, lambda: session), list(session.streams)))


@dataclass(frozen=True)
class _Measured:
    """The Store of a session that is read whole. `key` names all that it was made from."""

    key: str
    session: Callable[[], Session]

    def read(self, windows_s: Windows) -> tuple[dict[str, Stream], Sequence[str]]:
        streams = self.session().streams
        return {name: streams[name].between(*window_s) for name, window_s in windows_s.items()}, ()

    def digest(self, start_s: float, end_s: float) -> str:
        return self.key
