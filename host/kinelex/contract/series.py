"""A figure that has a course in time. It reaches the tiles, the timeline, the day strips, the
typical day, the response to a dose, the visits and the cohort's tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import FloatArray, sums_between
from kinelex.core.model_store import ModelStore
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.page.words import Unit

if TYPE_CHECKING:
    from kinelex.contract.summary import Summary

R = TypeVar("R")
# Arrays with a row for each stretch of time. They add up, so any longer stretch is one sum.
Sums = Mapping[str, FloatArray]
# Values and their meaning, by the name of their column.
Columns = dict[str, tuple[NDArray[Any], str]]
# The scored rows of a session, with one column: `value`. NaN is not scored.
RowsOf = Callable[[Wearing, Session], Stream | None]


@dataclass(frozen=True)
class Value(Generic[R]):
    """One number of a result, and its column in people.csv."""

    column: str
    meaning: str
    of: Callable[[R], float | None]


class Course:
    """How a series is summed over time. Unless `value` says otherwise, it is one sum over another:
    `part` over `scored_s`."""

    is_share = False

    def sums(self, wearing: Wearing, session: Session, edges_s: FloatArray) -> Sums:
        raise NotImplementedError

    def columns(self, series: "Series[Any]", sums: Sums) -> Columns:
        """Those of the table `timeline`."""
        raise NotImplementedError

    def value(self, sums: Sums, least_s: float) -> FloatArray:
        """NaN where less than `least_s` were scored."""
        return ratio(sums["part"], sums["scored_s"], least_s)


@dataclass(frozen=True)
class Mean(Course):
    """The mean of the rows' values."""

    rows: RowsOf

    def sums(self, wearing: Wearing, session: Session, edges_s: FloatArray) -> Sums:
        rows = self.rows(wearing, session)
        if rows is None:
            return {name: np.zeros(len(edges_s) - 1) for name in ("part", "scored_s")}
        bounds, is_scored = np.searchsorted(rows.time_s, edges_s), np.isfinite(rows["value"])
        values = rows["value"] > 0 if self.is_share else np.where(is_scored, rows["value"], 0)
        return {
            name: rows.step_s * sums_between(each, bounds)
            for name, each in (("part", values), ("scored_s", is_scored))
        }

    def columns(self, series: "Series[Any]", sums: Sums) -> Columns:
        return mean_columns(series, sums)


@dataclass(frozen=True)
class Share(Mean):
    """The share of the scored time in which the value is above 0."""

    is_share = True

    def columns(self, series: "Series[Any]", sums: Sums) -> Columns:
        return share_columns(series, sums)


@dataclass(frozen=True)
class SpanShare(Course):
    """The same from spans: `spans_s` gives those found in a session, and those scored."""

    spans_s: Callable[[Wearing, Session], tuple[FloatArray, FloatArray]]
    is_share = True

    def sums(self, wearing: Wearing, session: Session, edges_s: FloatArray) -> Sums:
        part, scored = (spans.covered_s(one, edges_s) for one in self.spans_s(wearing, session))
        return {"part": part, "scored_s": scored}

    def columns(self, series: "Series[Any]", sums: Sums) -> Columns:
        return share_columns(series, sums)


@dataclass(frozen=True)
class Series(Generic[R]):
    """`name` is in the tables, and is the look of its marks. `meaning` says its unit there.

    A sign is something that treatment should change; the others are context. Values compare only
    where their `basis`, such as a model's id, is the same. `floor` is the level of false alarms.
    A series that `leads` is in the picture on the report's first page. One that `is_sleep` tells
    the engines which time is waking time. One whose sums need only the time within reach of them
    may be summed `by_piece`.
    """

    name: str
    title: str
    meaning: str
    unit: Unit
    course: Course
    overall: Value[R]
    colour: str = "#009e73"
    is_sign: bool = True
    leads: bool = False
    is_sleep: bool = False
    by_piece: bool = False
    basis: Callable[[R], str] | None = None
    floor: Callable[["Summary", ModelStore], float | None] | None = None


def logged(stream: str, column: str) -> RowsOf:
    """The worn rows of one column of a stream."""

    def rows_of(wearing: Wearing, session: Session) -> Stream | None:
        rows = wearing.worn_rows(session, stream)
        return None if rows is None else replace(rows, columns={"value": rows[column]})

    return rows_of


def ratio(part: FloatArray, whole: FloatArray, least: float) -> FloatArray:
    is_enough = (whole >= least) & (whole > 0)
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=is_enough)


def mean_columns(series: Series[Any], sums: Sums) -> Columns:
    about = f"{series.title}: {series.meaning}; empty if not scored"
    return _scored_column(series, sums) | {
        series.name: (series.course.value(sums, 0).round(3), about)
    }


def share_columns(series: Series[Any], sums: Sums) -> Columns:
    found_s = np.where(sums["scored_s"] > 0, sums["part"].round(2), np.nan)
    about = f"Time with {series.name}, s; empty if none was scored"
    return _scored_column(series, sums) | {f"{series.name}_s": (found_s, about)}


def _scored_column(series: Series[Any], sums: Sums) -> Columns:
    about = f"Time worn and scored for {series.name}, s"
    return {f"{series.name}_scored_s": (sums["scored_s"].round(2), about)}
