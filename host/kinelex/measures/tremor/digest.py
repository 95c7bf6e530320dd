"""What is kept of a piece's tremor, and its rows of the long tables."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from kinelex.contract.piece import Piece
from kinelex.core import spans
from kinelex.core.arrays import IntArray
from kinelex.core.histogram import Histogram
from kinelex.core.stream import Stream
from kinelex.measures.dynamic_net.digest import Seconds, rows_of_table, seconds_of
from kinelex.measures.dynamic_net.epochs import epoch_at
from kinelex.measures.tremor import emg
from kinelex.measures.tremor.description import (
    DESCRIPTORS,
    LEAST_DB,
    LINE_STREAM,
    PROMINENCE,
    SLOW,
    displacement_mm,
)
from kinelex.measures.tremor.hindsight import is_at_rest
from kinelex.measures.tremor.reported import MACHINE, worn_seconds
from kinelex.measures.walking.summary import walking_spans_s

DISPLACEMENT = "Displacement of the sensor in tremor, peak to peak, mm"
DESCRIBED = {**DESCRIPTORS, "displacement_mm": DISPLACEMENT}
STATES = ("rest", "moving", "walking")


@dataclass(frozen=True)
class Hindsight:
    """`prominence_db` is a sum over the seconds. `states` counts those with tremor, by STATES."""

    prominence_db: float
    states: list[int]
    machine_hz: Histogram
    machine_g: Histogram


@dataclass(frozen=True)
class Shaking:
    """`with_emg` counts the seconds with sEMG, and those of them with tremor: as reported, and
    from acceleration alone. A net of the first release has no `hindsight`."""

    seconds: Seconds
    hindsight: Hindsight | None
    with_emg: list[int] | None


def shaking_of(piece: Piece) -> Shaking | None:
    rows = worn_seconds(piece.wearing, piece.session)
    if rows is None or not len(own := rows.part(piece.own(rows.time_s))):
        return None
    with_emg = None
    if (muscle := emg_rows(piece)) is not None:
        with_emg = [len(muscle), *(int((muscle[n] > 0).sum()) for n in ("grade", "accel_grade"))]
    hindsight = _hindsight(piece, own) if MACHINE in rows.columns else None
    return Shaking(seconds_of(piece, _described(rows), list(DESCRIBED)), hindsight, with_emg)


def second_rows(piece: Piece) -> pl.DataFrame | None:
    if (rows := worn_seconds(piece.wearing, piece.session)) is None:
        return None
    frame = rows_of_table(piece, _described(rows), list(DESCRIBED))
    if MACHINE not in rows.columns:
        return frame
    states = _states(piece, rows.part(piece.own(rows.time_s)))
    names = pl.Series([None, *STATES], dtype=pl.Enum(STATES))
    return frame.with_columns(state=names.gather(states + 1))


def emg_rows(piece: Piece) -> pl.DataFrame | None:
    wearing, session = piece.wearing, piece.session
    rows, seconds = wearing.worn_rows(session, emg.STREAM), worn_seconds(wearing, session)
    if rows is None or seconds is None:
        return None
    columns = {"time_s": rows.time_s.round(2), "grade": seconds["grade"], **rows.columns}
    frame = pl.DataFrame(columns, nan_to_null=True)[piece.own(rows.time_s)]
    return frame.with_columns(session=pl.lit(session.name)).drop_nulls()


def _described(seconds: Stream) -> Stream:
    columns = {name: np.where(seconds["grade"] > 0, seconds[name], np.nan) for name in DESCRIPTORS}
    columns["displacement_mm"] = displacement_mm(columns["amplitude_g"], columns["frequency_hz"])
    return replace(seconds, columns={"grade": seconds["grade"], **columns})


def _hindsight(piece: Piece, seconds: Stream) -> Hindsight:
    # Each second counts with the line of its epoch; a machine's with none.
    lines, is_machine = piece.session.streams[LINE_STREAM], seconds[MACHINE]
    prominence_db = lines[PROMINENCE][epoch_at(lines, seconds.time_s)]
    return Hindsight(
        float(np.where(is_machine, LEAST_DB, prominence_db).sum(dtype=float)),
        np.bincount(_states(piece, seconds) + 1, minlength=len(STATES) + 1)[1:].tolist(),
        Histogram.of(seconds["frequency_hz"][is_machine]),
        Histogram.of(seconds["amplitude_g"][is_machine]),
    )


def _states(piece: Piece, seconds: Stream) -> IntArray:
    """For each second, its place in STATES; -1 without tremor."""
    states = np.where(is_at_rest(seconds[SLOW], seconds["amplitude_g"]), 0, 1).astype(np.int8)
    # A violent tremor can pass for steps, but walking also moves the arm.
    is_walking = spans.inside(walking_spans_s(piece.wearing, piece.session), seconds.time_s)
    states[(states == 1) & is_walking] = 2
    states[seconds["grade"] == 0] = -1
    return states
