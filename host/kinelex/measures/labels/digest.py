"""What is kept of a piece's answers, their course in time, and their rows of the long table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kinelex.contract.piece import Piece
from kinelex.contract.series import Columns, Course, Series, Sums, mean_columns, share_columns
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray, sums_between
from kinelex.core.histogram import Histogram
from kinelex.core.session import Session
from kinelex.measures.labels.predictor import KIND, Predictor, Task


@dataclass(frozen=True)
class Answers:
    """Those of a piece. For each bin of the timeline, `scored_s` has its time, and `parts` has the
    time in each class, or the sum of the number over time."""

    answers: Histogram
    scored_s: FloatArray
    parts: FloatArray


def answers_of(piece: Piece) -> Answers | None:
    rows = piece.wearing.worn_rows(piece.session, KIND)
    if rows is None or (task := _task_of(piece)) is None:
        return None
    answers, bounds = rows[task.column], np.searchsorted(rows.time_s, piece.edges_s)
    parts = [answers == place for place in range(len(task.classes))] or [answers]
    sums = [sums_between(one, bounds) for one in parts]
    own = Histogram.of(answers[piece.own(rows.time_s)])
    return Answers(own, rows.step_s * np.diff(bounds), rows.step_s * np.array(sums))


def answer_rows(piece: Piece, model_id: str) -> pl.DataFrame | None:
    rows = piece.wearing.worn_rows(piece.session, KIND)
    if rows is None or piece.session.models[KIND] != model_id or not (task := _task_of(piece)):
        return None
    rows = rows.part(piece.own(rows.time_s))
    answers = rows[task.column]
    named = pl.Series(task.classes).gather(answers) if task.classes else answers
    frame = pl.DataFrame({"time_s": rows.time_s.round(2), task.column: named})
    return frame.with_columns(session=pl.lit(piece.session.name))


def _task_of(piece: Piece) -> Task | None:
    model = piece.wearing.models.find(piece.session.models[KIND])
    return Predictor.of(model).task if model else None


@dataclass(frozen=True)
class Answered(Course):
    """The time in the class at `place`, or the mean of the number, by that model alone."""

    model_id: str
    place: int
    is_share: bool

    def sums(self, wearing: Wearing, session: Session, edges_s: FloatArray) -> Sums:
        is_own = session.models.get(KIND) == self.model_id
        if not (
            pieces := [one for one in wearing.pieces_of(session, answers_of) if one and is_own]
        ):
            return {name: np.zeros(len(edges_s) - 1) for name in ("part", "scored_s")}
        return {
            "part": np.concatenate([one.parts[self.place] for one in pieces]),
            "scored_s": np.concatenate([one.scored_s for one in pieces]),
        }

    def columns(self, series: Series[Any], sums: Sums) -> Columns:
        return (share_columns if self.is_share else mean_columns)(series, sums)
