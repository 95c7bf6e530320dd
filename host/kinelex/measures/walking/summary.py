"""Bouts of walking, and their totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.piece import Piece
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.session import Session
from kinelex.core.tables import Table
from kinelex.measures.posture import logged
from kinelex.measures.walking.bouts import Bout, find_bouts
from kinelex.measures.walking.classifier import KIND, Classifier
from kinelex.measures.walking.rhythm import STEP_S, STREAM
from kinelex.page import words

SWING = "The arm's swing: RMS of the acceleration that repeats each stride but not each step, g"
_LEAST_ROWS = 3
_COLUMNS = {
    "session": "File, or band and boot",
    "time_s": "The bout's start, s since the session's",
    "duration_s": "Its length, s",
    "is_running": "Whether it is running; stairs count as walking",
    "steps": "Steps, from the cadence and the length",
    "cadence_per_min": "Steps a minute",
    "arm_swing_g": SWING,
}
_TYPES = (pl.String, pl.Float64, pl.Float64, pl.Boolean, pl.Int64, pl.Float64, pl.Float64)


@dataclass(frozen=True)
class Walking:
    """All but `running_s` leave running out. With no walking, there is no cadence and no swing."""

    scored_s: float
    walking_s: float
    share: float
    running_s: float
    bouts: int
    longest_bout_s: float
    steps: int
    cadence_per_min: float | None
    arm_swing_g: float | None


def bouts_of(wearing: Wearing, session: Session) -> list[Bout]:
    """Of walking and of running. There are none where walking is not scored."""

    def find() -> list[Bout]:
        rows = wearing.worn_rows(session, STREAM.name)
        if rows is None or not len(rows):
            return []
        classifier = Classifier.from_params(wearing.models[KIND].params)
        return find_bouts(rows, classifier, wearing.worn_spans_s(session)[:, 1])

    return wearing.once(f"bouts {id(session)}", find)


def own_bouts(piece: Piece) -> list[list[Any]]:
    """The fields of each."""
    bouts = bouts_of(piece.wearing, piece.session)
    numbers, spans_s = piece.own_bouts(
        np.array([(b.start_s, b.end_s) for b in bouts]).reshape(-1, 2)
    )
    return [
        [*span_s, bouts[at].is_running, bouts[at].cadence_per_min, bouts[at].swing_g]
        for at, span_s in zip(numbers, spans_s.tolist(), strict=True)
    ]


def walking_spans_s(wearing: Wearing, session: Session) -> FloatArray:
    """Running too."""
    return _spans_s(bouts_of(wearing, session))


def walked_and_scored_s(wearing: Wearing, session: Session) -> tuple[FloatArray, FloatArray]:
    walks = [bout for bout in bouts_of(wearing, session) if not bout.is_running]
    return _spans_s(walks), _scored_s(wearing, session)


def summarize(wearing: Wearing) -> Scored[Walking] | NotScored:
    scored_s = sum(spans.total_s(_scored_s(wearing, session)) for session in wearing.sessions)
    if not scored_s:
        if logged.lacking(wearing, STREAM.name):
            return logged.NOT_LOGGED
        why = f"it takes {_LEAST_ROWS * STEP_S:g} s of wear without a gap"
        return NotScored(Reason.TOO_LITTLE, why, "Use a longer recording.", Told.QUIETLY)
    found = [(one.name, Bout(*fields)) for one, own in wearing.pieces(own_bouts) for fields in own]
    walks = [bout for _, bout in found if not bout.is_running]
    durations_s = np.array([bout.duration_s for bout in walks])
    walking_s, steps = float(durations_s.sum()), sum(bout.steps for bout in walks)
    swings_g = [bout.swing_g for bout in walks]
    result = Walking(
        scored_s=round(scored_s, 2),
        walking_s=round(walking_s, 2),
        share=round(walking_s / scored_s, 6),
        running_s=round(sum((bout.duration_s for _, bout in found if bout.is_running), 0.0), 2),
        bouts=len(walks),
        longest_bout_s=round(float(durations_s.max(initial=0)), 2),
        steps=round(steps),
        cadence_per_min=round(60 * steps / walking_s, 1) if walks else None,
        arm_swing_g=round(float(np.average(swings_g, weights=durations_s)), 4) if walks else None,
    )
    return Scored(
        result,
        [_line(result)],
        tables={"walking_bouts": _table(found)} if found else {},
        notices=logged.notices(wearing, STREAM.name, "Walking"),
        models={KIND: wearing.models[KIND].id},
    )


def _scored_s(wearing: Wearing, session: Session) -> FloatArray:
    if STREAM.name not in session.streams:
        return spans.NO_SPANS
    worn_s = wearing.worn_spans_s(session)
    return worn_s[np.diff(worn_s)[:, 0] >= _LEAST_ROWS * STEP_S]


def _spans_s(bouts: list[Bout]) -> FloatArray:
    return spans.union(np.array([(bout.start_s, bout.end_s) for bout in bouts]).reshape(-1, 2))


def _line(result: Walking) -> str:
    line = "No walking found"
    if result.bouts:
        line = (
            f"Walking {words.duration(result.walking_s)} in {words.count(result.bouts, 'bout')}: "
            f"{result.steps:,} steps, {result.cadence_per_min:.0f} a minute"
        )
    if result.running_s:
        line += f"; running {words.duration(result.running_s)}"
    return line.replace(words.SPACE, " ")


def _table(found: list[tuple[str, Bout]]) -> Table:
    rows = [
        (
            *(name, round(bout.start_s, 2), round(bout.duration_s, 2), bout.is_running),
            *(round(bout.steps), round(bout.cadence_per_min, 1), round(bout.swing_g, 4)),
        )
        for name, bout in found
    ]
    frame = pl.DataFrame(rows, dict(zip(_COLUMNS, _TYPES, strict=True)), orient="row")
    return Table(frame, "One bout of walking or running", _COLUMNS)
