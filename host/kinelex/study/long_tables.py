"""Tables with a row for each second or so. They are made a piece at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from kinelex.contract.outcome import LongTable
from kinelex.contract.wearing import Wearing
from kinelex.core.tables import Table


def in_pieces(wearing: Wearing, wanted: Mapping[str, LongTable]) -> Iterator[dict[str, Table]]:
    """Each piece's rows of the tables."""
    makers = {
        name: one for measure in wearing.measures for name, one in measure.long_tables.items()
    }
    last_runs: dict[tuple[str, int], int] = defaultdict(int)
    for session, piece in wearing.each_piece() if wanted else ():
        tables = {}
        for name, table in wanted.items():
            if (frame := makers[name](piece, *table.arguments)) is None or not len(frame):
                continue
            if "run" in table.columns:
                frame = frame.with_columns(pl.col("run") + last_runs[name, id(session)])
                last_runs[name, id(session)] = frame["run"][-1]
            tables[name] = Table(frame.select(list(table.columns)), table.about, table.columns)
        yield tables


def whole(wearing: Wearing, wanted: Mapping[str, LongTable]) -> dict[str, Table]:
    frames = defaultdict(list)
    for tables in in_pieces(wearing, wanted):
        for name, table in tables.items():
            frames[name].append(table.frame)
    return {
        name: Table(pl.concat(frames[name]), table.about, table.columns)
        for name, table in wanted.items()
        if name in frames
    }
