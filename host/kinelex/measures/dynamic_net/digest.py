"""What is kept of a piece's graded seconds, and their rows of the table SIGN_seconds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from kinelex.contract.piece import Piece
from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.histogram import Histogram
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures.dynamic_net.severity import GRADES

DIGITS = 4


@dataclass(frozen=True)
class Seconds:
    """`hours` has rows of: the hour, the time in each grade from 0 on, and the medians of the
    descriptors. `bouts` has: the start, the length, the worst grade, and the same medians."""

    count: int
    hours: FloatArray
    bouts: FloatArray
    descriptors: Sequence[Histogram]


def seconds_of(piece: Piece, rows: Stream, extra: Sequence[str] = ()) -> Seconds:
    """`rows` are the worn seconds; their columns `extra` describe the sign where it is present."""
    own, grade = piece.own(rows.time_s), rows["grade"].astype(np.uint8)
    scored_s = _scored_s(piece.session, rows.time_s)
    present = np.flatnonzero(grade)
    described = np.array([rows[name][present] for name in extra], float).round(DIGITS)
    described = described.reshape(len(extra), len(present))
    is_own = (present >= own.start) & (present < own.stop)

    local_s = piece.session.local_time_s(rows.time_s[own])
    clock_h = np.floor((rows.time_s[own] if local_s is None else local_s) / 3600)
    hours, hour = np.unique(clock_h, return_inverse=True)
    kinds = len(GRADES) + 1
    by_grade_s = np.bincount(hour * kinds + grade[own], scored_s[own], len(hours) * kinds)
    medians = _medians(described[:, is_own], hour[present[is_own] - own.start], len(hours))
    return Seconds(
        own.stop - own.start,
        np.column_stack([hours, by_grade_s.reshape(-1, kinds), *medians]),
        _bouts(piece, rows, present, scored_s[present], described),
        [Histogram.of(values.astype(np.float32)) for values in described[:, is_own]],
    )


def rows_of_table(piece: Piece, rows: Stream, extra: Sequence[str] = ()) -> pl.DataFrame:
    own = rows.part(piece.own(rows.time_s))
    columns = {
        "time_s": own.time_s.round(2),
        "run": piece.own_runs(rows),
        "grade": own["grade"].astype(np.uint8),
        **{name: own[name].astype(float).round(DIGITS) for name in extra},
    }
    frame = pl.DataFrame(columns, nan_to_null=True)
    return frame.with_columns(session=pl.lit(piece.session.name, pl.Categorical))


def _scored_s(session: Session, time_s: FloatArray) -> FloatArray:
    """The last second of a run counts only for the part of it that was measured."""
    span = np.searchsorted(session.spans_s[:, 0], time_s + 0.25) - 1
    return np.clip(session.spans_s[span, 1] - time_s, 0, 1)


def _bouts(
    piece: Piece, rows: Stream, present: IntArray, scored_s: FloatArray, described: FloatArray
) -> FloatArray:
    time_s = rows.time_s[present]
    opens = (np.diff(present, prepend=-2) > 1) | (np.diff(rows.run[present], prepend=-1) != 0)
    spans_s = np.column_stack([time_s[opens], time_s[np.roll(opens, -1)] + 1])
    numbers, own_s = piece.own_bouts(spans_s)
    spans_s[:], spans_s[numbers] = np.nan, own_s
    bout = np.cumsum(opens) - 1
    kept = (time_s >= spans_s[bout, 0]) & (time_s < spans_s[bout, 1])
    _, firsts, bout = np.unique(bout[kept], return_index=True, return_inverse=True)
    lengths_s = np.bincount(bout, scored_s[kept]).round(2)
    worst = np.maximum.reduceat(rows["grade"][present[kept]], firsts)
    medians = _medians(described[:, kept], bout, len(firsts))
    return np.column_stack([time_s[kept][firsts].round(2), lengths_s, worst, *medians])


def _medians(columns: FloatArray, group: IntArray, groups: int) -> FloatArray:
    """Of each column, for each group. NaN where it has no value."""
    medians = np.full((len(columns), groups), np.nan)
    # Small integers sort in linear time.
    group = group.astype(np.min_scalar_type(groups))
    for values, median in zip(columns, medians, strict=True):
        order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
        ordered = values[order][np.argsort(group[order], kind="stable")]
        counts = np.bincount(group[order], minlength=groups)
        firsts, own = (np.cumsum(counts) - counts)[counts > 0], counts[counts > 0]
        median[counts > 0] = (ordered[firsts + (own - 1) // 2] + ordered[firsts + own // 2]) / 2
    return medians
