"""Table: named columns that can be read piece by piece, from text or from a binary file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from kinelex.core.arrays import FloatArray
from kinelex.readers.signal import Findings
from kinelex.readers.tables.cells import is_value, numbers


@dataclass(frozen=True)
class Table:
    """Columns go by their index; in `head` and in `frames`, column 3 is named "3".

    `names` and `units` hold "" where the file gives none, and `titles` the cells of every row above
    the data. `rate_hz`, `start` and `date_order` are what those rows declare.
    """

    path: Path
    names: Sequence[str]
    units: Sequence[str]
    head: pl.DataFrame
    frames: Callable[[Sequence[int], Findings], Iterator[pl.DataFrame]]
    titles: Sequence[Sequence[str]] = ()
    comma_groups: bool = False
    rate_hz: float | None = None
    start: datetime | None = None
    date_order: str | None = None

    def sample(self, column: int) -> pl.Series:
        """The filled cells of a column's first rows."""
        cells = self.head[str(column)].drop_nulls()
        if cells.dtype != pl.String or not len(cells) or is_value(cells[0]):
            return cells
        cells = cells.str.strip_chars(' \t"\0')
        return cells.filter(cells != "")

    def numbers(self, frame: pl.DataFrame, column: int) -> FloatArray:
        return numbers(frame[str(column)], self.comma_groups)

    def vectors(self, frame: pl.DataFrame, three: Sequence[int]) -> FloatArray:
        """Lying axis by axis in memory, as all later steps like best."""
        return np.stack([self.numbers(frame, column) for column in three]).T

    def title(self, name: str) -> str:
        """What follows `name` in the first title row that starts with it."""
        for row in self.titles:
            line = " ".join(filter(None, row))
            if (line := line.lstrip("#%/ ")).lower().startswith(name.lower()):
                return line[len(name) :].strip(" :=")
        return ""
