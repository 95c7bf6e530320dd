"""Stream: one measure's timed rows. A long session keeps them in a Store until they are needed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, IntArray

# The start and the end of what is wanted of each stream, by its name.
Windows = Mapping[str, tuple[float, float]]
ALL_TIME = (-np.inf, np.inf)


@dataclass(frozen=True)
class Stream:
    """Rows at a steady step. Row i starts at `time_s[i]`, counted from the session's start.

    Rows with the same `run` follow each other with nothing missing between them.
    """

    step_s: float
    time_s: FloatArray
    run: IntArray
    columns: Mapping[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.columns[column]

    def part(self, rows: slice) -> "Stream":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Stream(self.step_s, self.time_s[rows], self.run[rows], columns)

    def between(self, start_s: float, end_s: float) -> "Stream":
        return self.part(slice(*np.searchsorted(self.time_s, [start_s, end_s])))

    def without(self, holes_s: FloatArray) -> "Stream":
        return self.where(~spans.inside(holes_s, self.time_s + self.step_s / 2))

    def where(self, keep: BoolArray) -> "Stream":
        """The kept rows, with a new run after each hole."""
        opens = np.ones(len(self), bool)
        opens[1:] = ~keep[:-1] | (self.run[1:] != self.run[:-1])
        lengths = np.diff(np.flatnonzero(opens[keep]), append=np.count_nonzero(keep))
        run = np.repeat(np.arange(1, len(lengths) + 1, dtype=np.int32), lengths)
        columns = {name: values[keep] for name, values in self.columns.items()}
        return Stream(self.step_s, self.time_s[keep], run, columns)

    @staticmethod
    def join(parts: Sequence["Stream"]) -> "Stream":
        """Parts of one session in time order. Their run numbers are kept."""
        if len(parts) == 1:
            return parts[0]
        return Stream(
            parts[0].step_s,
            np.concatenate([part.time_s for part in parts]),
            np.concatenate([part.run for part in parts]),
            {name: np.concatenate([part[name] for part in parts]) for name in parts[0].columns},
        )


class Store(Protocol):
    def read(self, windows_s: Windows) -> tuple[dict[str, Stream], Sequence[str]]:
        """At least these rows, and a notice of any damage among them."""

    def digest(self, start_s: float, end_s: float) -> str:
        """Changes if the rows of this time do, and not for rows that were logged days later."""


@dataclass(frozen=True, eq=False)
class Stored(Mapping[str, Stream]):
    """Streams that are read each time that they are asked for, less the rows in `holes_s`."""

    store: Store
    names: Sequence[str]
    holes_s: FloatArray = field(default_factory=lambda: spans.NO_SPANS)

    def read(self, windows_s: Windows) -> tuple[dict[str, Stream], Sequence[str]]:
        streams, notices = self.store.read(windows_s)
        if len(self.holes_s):
            streams = {name: rows.without(self.holes_s) for name, rows in streams.items()}
        return streams, notices

    def __getitem__(self, name: str) -> Stream:
        if name not in self.names:
            raise KeyError(name)
        return self.read({name: ALL_TIME})[0][name]

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)
