"""A piece's worn windows of gyro features: their count, and their rows of the long table."""

import polars as pl

from kinelex.contract.piece import Piece
from kinelex.core.stream import Stream
from kinelex.measures.maims.codes import AXES, FEATURES, STREAM, codes_in, decode
from kinelex.measures.wear.states import is_worn


def count_of(piece: Piece) -> int | None:
    rows = _own_rows(piece)
    return None if rows is None else len(rows)


def feature_rows(piece: Piece) -> pl.DataFrame | None:
    if (rows := _own_rows(piece)) is None:
        return None
    values = decode(codes_in(rows))
    columns = [
        pl.Series(f"{axis}_{one.name}", values[one.name][:, i].round(3), pl.Float32)
        for i, axis in enumerate(AXES)
        for one in FEATURES
    ]
    frame = pl.DataFrame([pl.Series("time_s", rows.time_s.round(3)), *columns])
    return frame.with_columns(session=pl.lit(piece.session.name))


def _own_rows(piece: Piece) -> Stream | None:
    if (rows := piece.session.streams.get(STREAM)) is None:
        return None
    rows = rows.part(piece.own(rows.time_s))
    return rows.where(is_worn(piece.session, rows.time_s))
