"""What a measure sums up: all that one person wore on one site in one visit."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

from kinelex.contract.move import Move
from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.piece import Days, Digest, Piece
from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.diary import Entry
from kinelex.core.model_store import ModelStore
from kinelex.core.models import Model
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.core.stream import Stored, Stream

if TYPE_CHECKING:
    from kinelex.contract.measure import Measure
    from kinelex.contract.series import Sums

T = TypeVar("T")


class Origin(Protocol):
    """The file or synced log behind one session."""

    @property
    def path(self) -> Path: ...

    def text(self, column: str) -> str:
        """A cell of its row in the manifest; empty if there is none."""

    def recording(self) -> Recording | None:
        """The raw signal; None for a band that logged none."""


class Wearer(Protocol):
    @property
    def subject(self) -> str: ...

    @property
    def visit(self) -> str: ...

    @property
    def site(self) -> str: ...

    @property
    def variant(self) -> str: ...

    @property
    def label(self) -> str: ...

    @property
    def sources(self) -> Sequence[Origin]: ...

    @property
    def diary(self) -> Sequence[Entry]:
        """The person's ON/OFF diary; empty if there is none."""

    @property
    def is_unnamed(self) -> bool: ...


@dataclass(frozen=True)
class Wearing:
    """A case with its sessions: `sessions[i]` comes from `case.sources[i]`."""

    case: Wearer
    sessions: Sequence[Session]
    models: ModelStore
    measures: Sequence["Measure[Any]"]
    # The same person and visit on the other sites, read only when asked for.
    siblings: Callable[[], Sequence["Wearing"]] = tuple
    days: Days | None = None  # only for a long case
    _kept: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def once(self, name: Hashable, compute: Callable[[], T]) -> T:
        """For what several measures need: a week has millions of rows."""
        if name not in self._kept:
            self._kept[name] = compute()
        return cast(T, self._kept[name])

    def forget(self) -> None:
        self._kept.clear()

    @property
    def is_long(self) -> bool:
        """Its streams are then best read through `pieces`: whole, they may not fit in memory."""
        return self.days is not None and all(isinstance(s.streams, Stored) for s in self.sessions)

    def each_piece(self) -> Iterator[tuple[Session, Piece]]:
        if self.days and self.is_long:
            return self.days.pieces(self)
        return ((session, Piece(self, session)) for session in self.sessions)

    def pieces_of(self, session: Session, digest: Callable[..., T], *arguments: str) -> list[T]:
        """What `digest(piece, *arguments)` makes of each piece of the session, in time order."""
        if not self.is_long:
            key = digest, arguments, id(session)
            return self.once(key, lambda: [digest(Piece(self, session), *arguments)])
        usual = (_excluded_s, _notices, course_sums, *(d for m in self.measures for d in m.digests))
        together = usual if digest in usual else (digest,)
        found = self.once((together, arguments), lambda: self._digested(together, arguments))
        place = together.index(digest)
        return [one[place] for one in found[id(session)]]

    def pieces(self, digest: Callable[..., T | None], *arguments: str) -> list[tuple[Session, T]]:
        """The same for all the sessions, where it is not None."""
        pairs = ((s, one) for s in self.sessions for one in self.pieces_of(s, digest, *arguments))
        return [(session, one) for session, one in pairs if one is not None]

    def notices(self) -> list[str]:
        """The sessions' own. Some damage shows only when a day is read."""
        of_days = (one for _, own in self.pieces(_notices) for one in own)
        return [*(notice for session in self.sessions for notice in session.notices), *of_days]

    def outcome(self, measure: "Measure[T]") -> Scored[T] | NotScored:
        return self.once(f"outcome {measure.name}", lambda: self._score(measure))

    def result(self, kind: type[T]) -> T | None:
        """Another measure's result, by its type. It is worked out when first asked for."""
        for measure in self.measures:
            if measure.result is kind and isinstance(found := self.outcome(measure), Scored):
                return cast(T, found.result)
        return None

    def excluded_s(self, session: Session) -> FloatArray:
        """The spans of a session that no measure may count, such as those off the body."""

        def gather() -> FloatArray:
            if self.is_long:
                return spans.union(*self.pieces_of(session, _excluded_s))
            return spans.union(*(m.excludes(self, session) for m in self.measures if m.excludes))

        return self.once(f"excluded {id(session)}", gather)

    def worn_spans_s(self, session: Session) -> FloatArray:
        return spans.without(session.spans_s, self.excluded_s(session))

    def worn_rows(self, session: Session, stream: str) -> Stream | None:
        if (rows := session.streams.get(stream)) is None:
            return None
        return self.once(
            f"worn {stream} {id(session)}",
            lambda: rows.where(~spans.inside(self.excluded_s(session), rows.time_s)),
        )

    def worn(self, stream: str) -> list[tuple[Session, Stream]]:
        """The worn rows of a stream, for each session that has it."""
        pairs = ((session, self.worn_rows(session, stream)) for session in self.sessions)
        return [(session, rows) for session, rows in pairs if rows is not None]

    def made_with(self, kind: str) -> set[str]:
        """The ids of the models of this kind that made the sessions."""
        return {session.models[kind] for session in self.sessions if kind in session.models}

    def own_model(self, kind: str) -> Model | None:
        """The one model of this kind that made the sessions, if it can be found."""
        ids = self.made_with(kind)
        return self.models.find(ids.pop()) if len(ids) == 1 else None

    def _digested(
        self, digests: Sequence[Digest], arguments: Sequence[str]
    ) -> dict[int, list[Sequence[Any]]]:
        assert self.days is not None
        found: dict[int, list[Sequence[Any]]] = {id(session): [] for session in self.sessions}
        for session, own in self.days.digests(self, digests, arguments):
            found[id(session)].append(own)
        return found

    def _spoilt(self, measure: "Measure[T]", session: Session) -> NotScored | None:
        """By a site that was corrected later, unless raw samples gave its streams again."""
        move = Move.of(session.band, session.site, self.models)
        if move is None or measure.can_move is None or measure.can_move(move):
            return None
        if session.streams.keys() & measure.streams:
            return None
        why = f"the band was set up for the {move.logged_site}, and worn on the {move.true_site}"
        return NotScored(Reason.OTHER_SITE, why, "Flash it for the site where it is worn.")

    def _score(self, measure: "Measure[T]") -> Scored[T] | NotScored:
        assert measure.summarize is not None
        unmet = [
            measure.needs.unmet(self.case.site, one.sensor) or self._spoilt(measure, one)
            for one in self.sessions
        ]
        if unmet and all(unmet):
            is_wanted = any(kind.name in self.models.named for kind in measure.models)
            first = next(filter(None, unmet))
            return replace(first, told=Told.NOTICE) if is_wanted else first
        outcome = measure.summarize(self)
        left_out = [
            f"{session.name}: {why.text(measure.title)}"
            for session, why in zip(self.sessions, unmet, strict=True)
            if why and why.told is Told.NOTICE
        ]
        return replace(outcome, notices=[*left_out, *outcome.notices])


def course_sums(piece: Piece) -> dict[str, "Sums"]:
    """Of each series that is summed `by_piece`, for the timeline."""
    if piece.session.start is None:
        return {}
    wearing, edges_s = piece.wearing, piece.edges_s
    own = (series for measure in wearing.measures for series in measure.series if series.by_piece)
    return {series.name: series.course.sums(wearing, piece.session, edges_s) for series in own}


def _excluded_s(piece: Piece) -> FloatArray:
    return piece.own_spans_s(piece.wearing.excluded_s(piece.session))


def _notices(piece: Piece) -> Sequence[str]:
    return piece.session.notices
