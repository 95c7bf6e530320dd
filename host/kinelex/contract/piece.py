"""A piece of a session: a day of a long one, or all of a short one. See docs/extending.md."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import polars as pl

from kinelex.core import spans
from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.days import BIN_S
from kinelex.core.session import Session
from kinelex.core.stream import Stream

if TYPE_CHECKING:
    from kinelex.contract.wearing import Wearing

# A day is judged with this much of the time around it, unless a measure's `reach_s` is longer.
REACH_S = 5400
_LONGEST_BOUT_S = 3600


@dataclass(frozen=True)
class Piece:
    """The time from `start_s` to `end_s` of `session`, which is one of `wearing`'s.

    Of a long case, `wearing` holds only the time within reach, and no diary and no sources.
    """

    wearing: "Wearing"
    session: Session
    start_s: float = -np.inf
    end_s: float = np.inf

    def own(self, time_s: FloatArray) -> slice:
        """Of rising times."""
        return slice(*np.searchsorted(time_s, [self.start_s, self.end_s]).tolist())

    def own_spans_s(self, spans_s: FloatArray) -> FloatArray:
        return spans.within(spans_s, self.start_s, self.end_s)

    def own_bouts(self, spans_s: FloatArray) -> tuple[IntArray, FloatArray]:
        """As `owned` gives them."""
        longest_s = _LONGEST_BOUT_S if self.session.is_excerpt else np.inf
        return owned(spans_s, self.start_s, self.end_s, longest_s)

    def own_runs(self, rows: Stream) -> IntArray:
        """The run of each own row, for a long table: 0 goes on from the piece before."""
        own = self.own(rows.time_s)
        return rows.run[own] - (rows.run[own.start - 1] if own.start else 0)

    @property
    def edges_s(self) -> FloatArray:
        """Those of its bins of the timeline."""
        return bin_edges_s(self.session, self.start_s, self.end_s)


# What a measure keeps of a piece. It may depend on the piece and on the models, and is cached.
Digest = Callable[..., Any]


class Days(Protocol):
    """Cuts a long case into pieces."""

    def pieces(self, wearing: "Wearing") -> Iterator[tuple[Session, Piece]]:
        """Each with the whole session that it is of."""

    def digests(
        self, wearing: "Wearing", digests: Sequence[Digest], arguments: Sequence[str]
    ) -> Iterator[tuple[Session, Sequence[Any]]]:
        """For each piece, what each of `digests` makes of it."""


def owned(
    bouts: FloatArray, start: float, end: float, longest: float
) -> tuple[IntArray, FloatArray]:
    """The numbers of the bouts that count in the time from `start` to `end`, and their spans.

    A bout counts whole where it starts. One too long for a day to see whole is parted at the cuts.
    """
    firsts, stops = bouts.T
    is_whole = stops - firsts <= longest
    numbers = np.flatnonzero((firsts < end) & np.where(is_whole, firsts >= start, stops > start))
    return numbers, np.where(is_whole[:, None], bouts, bouts.clip(start, end))[numbers]


def bin_edges_s(session: Session, start_s: float = -np.inf, end_s: float = np.inf) -> FloatArray:
    """Of the timeline's bins. Clocks change by whole bins, so one grid serves the whole session."""
    local_s = session.local_time_s(np.zeros(1))
    origin_s = 0.0 if local_s is None else -(local_s[0] % BIN_S)
    first = round((start_s - origin_s) / BIN_S) if np.isfinite(start_s) else 0
    last = (session.duration_s - origin_s) // BIN_S + 1
    if np.isfinite(end_s):
        last = round((end_s - origin_s) / BIN_S)
    return origin_s + BIN_S * np.arange(first, last + 1)


def stacked_rows(parts: Sequence[tuple[Session, FloatArray]], names: Sequence[str]) -> pl.DataFrame:
    """The pieces' rows, in columns of these names, after a column `session`. NaN is empty."""
    part = np.repeat(np.arange(len(parts)), [len(rows) for _, rows in parts])
    columns = dict(zip(names, np.vstack([rows for _, rows in parts]).T, strict=True))
    session = pl.Series([one.name for one, _ in parts]).gather(part)
    return pl.DataFrame({"session": session, **columns}, nan_to_null=True)
