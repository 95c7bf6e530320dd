"""What is kept of a piece's syllables, and their rows of the long table."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from kinelex.contract.piece import Piece
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.stream import Stream
from kinelex.measures.sleep.epochs import abed_spans_s
from kinelex.measures.syllables import excerpt
from kinelex.measures.syllables.codebook import KIND, Codebook
from kinelex.measures.syllables.smr import Counts
from kinelex.measures.syllables.stability import Sample, sample_of
from kinelex.measures.syllables.tally import HalfHours, tally
from kinelex.measures.wear.states import is_moving_in


@dataclass(frozen=True)
class Spoken:
    """Of the worn time. `moving_by_bin` counts each syllable in each bin of the timeline."""

    half_hours: HalfHours
    moving: Counts
    awake: Counts
    awake_moving: Counts
    moving_by_bin: IntArray
    sample: Sample
    minutes: FloatArray


def has_syllables(piece: Piece) -> bool:
    return len(piece.session.streams.get(KIND, ())) > 0


def spoken_of(piece: Piece) -> Spoken | None:
    """None without the codebook."""
    wearing, session = piece.wearing, piece.session
    model, rows = wearing.own_model(KIND), wearing.worn_rows(session, KIND)
    if model is None or rows is None:
        return None
    codebook = Codebook.from_params(model.params)
    k, step_s, own = len(codebook), codebook.spec.step_s, piece.own(rows.time_s)
    moves = is_moving_in(wearing, session, rows.time_s)
    is_up = ~spans.inside(abed_spans_s(wearing, session), rows.time_s)
    return Spoken(
        tally(piece, rows, moves, k, step_s),
        _count_where(rows, moves, own, k),
        _count_where(rows, is_up, own, k),
        _count_where(rows, is_up & moves, own, k),
        _by_bin(rows, moves, piece.edges_s, k),
        sample_of(rows.part(own), is_thinned=session.is_excerpt),
        excerpt.minutes_of(rows.part(own), step_s),
    )


def sequence_rows(piece: Piece) -> pl.DataFrame | None:
    if (rows := piece.wearing.worn_rows(piece.session, KIND)) is None:
        return None
    own = rows.part(piece.own(rows.time_s))
    frame = pl.DataFrame(
        {"time_s": own.time_s.round(2), "run": piece.own_runs(rows), **own.columns}
    )
    return frame.with_columns(session=pl.lit(piece.session.name, pl.Categorical))


def _count_where(rows: Stream, keep: BoolArray, own: slice, k: int) -> Counts:
    """A transition counts with the row that it leaves."""
    onward = slice(own.start, own.stop + 1)
    symbols, run, kept = rows["syllable"][onward].astype(np.int32), rows.run[onward], keep[onward]
    pairs = (symbols[:-1] * k + symbols[1:])[kept[:-1] & kept[1:] & (run[:-1] == run[1:])]
    return Counts(
        np.bincount(rows["syllable"][own][keep[own]], minlength=k),
        np.bincount(pairs, minlength=k * k).reshape(k, k),
    )


def _by_bin(rows: Stream, keep: BoolArray, edges_s: FloatArray, k: int) -> IntArray:
    bins, bounds = len(edges_s) - 1, np.searchsorted(rows.time_s, edges_s)
    inside = slice(bounds[0], bounds[-1])
    cell = np.repeat(np.arange(bins, dtype=np.int32) * k, np.diff(bounds))
    cell += rows["syllable"][inside]
    return np.bincount(cell[keep[inside]], minlength=bins * k).reshape(bins, k).astype(np.uint16)
