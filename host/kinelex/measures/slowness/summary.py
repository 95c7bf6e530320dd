"""The slowness of waking movement, and the time with too little movement to tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.piece import Piece, stacked_rows
from kinelex.contract.series import Columns, Course, Series, Share, Sums, ratio
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.core.tables import Table
from kinelex.measures.slowness.epochs import (
    NOT_LOGGED,
    WINDOW_S,
    Epochs,
    binned,
    epochs_of,
)
from kinelex.measures.slowness.method import EPOCH_S
from kinelex.page import words

LEAST_MOVING_S = 60
MEANING = "halvings of 1 g that give the RMS of waking movement at 1-3 Hz; higher is slower"
TABLE = "slowness_windows"
_COLUMNS = {
    "session": "File, or band and boot",
    "time_s": "Start since the session's start, s",
    "awake_s": "Time worn and awake, s",
    "moving_s": "Of that, time with movement other than walking, s",
    "immobile": "Whether there was too little movement of any kind to score",
    "index": f"Slowness: {MEANING}. Empty with under {EPOCH_S} s of movement",
}


@dataclass(frozen=True)
class Slowness:
    """`moving_s` is the time that `index` comes from: awake, moving and not walking."""

    index: float
    moving_s: float
    awake_s: float
    immobile_s: float
    immobile_share: float


@dataclass(frozen=True)
class Moved:
    """A piece's sums. `windows` has a row for each column of the table but the first."""

    awake_s: float
    moving_s: float
    immobile_s: float
    slowness_s: float
    windows: FloatArray


class MovingMean(Course):
    """Slowness, weighted by the time in which there was movement."""

    def sums(self, wearing: Wearing, session: Session, edges_s: FloatArray) -> Sums:
        if (epochs := epochs_of(wearing, session)) is None:
            return {name: np.zeros(len(edges_s) - 1) for name in ("part", "scored_s")}
        return {
            "part": binned(epochs, epochs.slowness * epochs.counted_s, edges_s),
            "scored_s": binned(epochs, epochs.counted_s, edges_s),
        }

    def columns(self, series: Series[Any], sums: Sums) -> Columns:
        about = f"Slowness: {MEANING}. Empty with under {LEAST_MOVING_S} s of movement"
        return {
            "slowness_scored_s": (sums["scored_s"], "Time with waking movement, but no walking, s"),
            "slowness": (self.value(sums, 0).round(3), about),
        }

    def value(self, sums: Sums, least_s: float) -> FloatArray:
        """Much of a day is rest, so a stretch of any length needs a minute of movement."""
        return ratio(sums["part"], sums["scored_s"], LEAST_MOVING_S)


def _immobile_rows(wearing: Wearing, session: Session) -> Stream | None:
    epochs = epochs_of(wearing, session)
    return epochs.stream(epochs.is_immobile.astype(float)) if epochs else None


IMMOBILE = Share(_immobile_rows)


def moved_of(piece: Piece) -> Moved | None:
    if (epochs := epochs_of(piece.wearing, piece.session)) is None:
        return None
    own = piece.own(epochs.time_s)
    seconds, counted_s = epochs.seconds[own], epochs.counted_s[own]
    return Moved(
        float(seconds.sum()),
        float(counted_s.sum()),
        float(seconds @ epochs.is_immobile[own]),
        float(epochs.slowness[own] @ counted_s),
        _windows(piece, epochs),
    )


def summarize(wearing: Wearing) -> Scored[Slowness] | NotScored:
    if not (pairs := wearing.pieces(moved_of)):
        return NOT_LOGGED
    each = [moved for _, moved in pairs]
    awake_s = sum(one.awake_s for one in each)
    moving_s = sum(one.moving_s for one in each)
    immobile_s = sum(one.immobile_s for one in each)
    if moving_s < LEAST_MOVING_S:
        why = f"it takes a minute of movement, awake and not walking; there is {moving_s:.0f} s"
        if immobile_s:
            why += f", with {words.duration(immobile_s)} immobile"
        return NotScored(Reason.TOO_LITTLE, why, "Record everyday tasks for longer.", Told.LINE)
    index = sum(one.slowness_s for one in each) / moving_s
    result = Slowness(
        round(index, 4), moving_s, awake_s, immobile_s, round(immobile_s / awake_s, 6)
    )
    line = (
        f"Slowness {index:.2f} over {words.duration(moving_s)} of movement; immobile for "
        f"{words.duration(immobile_s)} of {words.duration(awake_s)} awake"
    )
    return Scored(result, [line.replace(words.SPACE, " ")], tables={TABLE: _table(pairs)})


def _windows(piece: Piece, epochs: Epochs) -> FloatArray:
    """Those that start in the piece."""
    span_s = np.clip([piece.start_s, piece.end_s], 0, piece.session.duration_s)
    first, last = np.ceil(span_s / WINDOW_S)
    edges_s = WINDOW_S * np.arange(first, last + 1)
    awake_s, moving_s, immobile, total = (
        binned(epochs, values, edges_s)
        for values in (
            epochs.seconds,
            epochs.counted_s,
            epochs.is_immobile.astype(float),
            epochs.slowness * epochs.counted_s,
        )
    )
    index = np.where(immobile > 0, np.nan, ratio(total, moving_s, EPOCH_S)).round(3)
    return np.array([edges_s[:-1], awake_s, moving_s, immobile > 0, index])[:, awake_s > 0]


def _table(pairs: Sequence[tuple[Session, Moved]]) -> Table:
    frame = stacked_rows([(session, one.windows.T) for session, one in pairs], list(_COLUMNS)[1:])
    return Table(frame.cast({"immobile": pl.Boolean}), "Two minutes with waking wear", _COLUMNS)
