"""A measure, as the engines know it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import click
import polars as pl

from kinelex.contract.band import BandMeasure, Setup
from kinelex.contract.cohort import Peers
from kinelex.contract.methods import Methods
from kinelex.contract.move import Move
from kinelex.contract.needs import Needs
from kinelex.contract.outcome import NotScored, Scored
from kinelex.contract.piece import REACH_S, Digest
from kinelex.contract.report import Answer, Findings, Headline, Visits
from kinelex.contract.run import RunMeasure, RunStart
from kinelex.contract.series import Series, Value
from kinelex.contract.summary import Summary
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.model_store import ModelStore
from kinelex.core.models import Model
from kinelex.core.session import Session

R = TypeVar("R")


@dataclass(frozen=True)
class ModelKind:
    """`evidence` says what a model learnt from and how it did on other people, if its file knows.

    Sessions made by two models of a kind that does not `pool` are analysed apart.
    """

    name: str
    title: str
    evidence: Callable[[Model], tuple[str, str] | None]
    pools: bool = True


@dataclass(frozen=True)
class Trainer:
    """`kinelex train NAME` and `kinelex evaluate NAME`, and the same for Python.

    `train` takes the manifest, the folder to write and the target; `evaluate` takes the manifest,
    the target and the folder of a model to test.
    """

    train_command: click.Command
    train: Callable[[Path, Path, str | None], object]
    evaluate_command: click.Command | None = None
    evaluate: Callable[[Path, str | None, Path | None], Mapping[str, Any]] | None = None


@dataclass(frozen=True, kw_only=True)
class Measure(Generic[R]):
    """`result` is a frozen dataclass whose fields are the JSON keys under `name`."""

    name: str
    title: str
    needs: Needs = field(default_factory=Needs)
    models: Sequence[ModelKind] = ()

    # From samples to `streams`, on the host and on the band.
    streams: Sequence[str] = ()
    start: Callable[[RunStart], RunMeasure | None] | None = None
    band: Callable[[Setup], Sequence[BandMeasure]] | None = None
    # Whether the streams still hold when the band was worn on another site. By default they do.
    can_move: Callable[[Move], bool] | None = None

    # From streams to the result. `excludes` gives spans that no measure may count.
    result: type[R] | None = None
    summarize: Callable[[Wearing], Scored[R] | NotScored] | None = None
    excludes: Callable[[Wearing, Session], FloatArray] | None = None
    # A long case is read a day at a time, with `reach_s` of these streams around it. One pass
    # makes all `digests`. `long_tables` give a piece's rows of those in `Scored.long_tables`.
    reach_s: float = REACH_S
    digests: Sequence[Digest] = ()
    long_tables: Mapping[str, Callable[..., pl.DataFrame | None]] = field(default_factory=dict)
    series: Sequence[Series[R]] = ()
    series_for: Callable[[R], Sequence[Series[R]]] | None = None  # where only a result names them
    values: Sequence[Value[R]] = ()  # more columns of people.csv
    has_null_key: bool = True  # whether the JSON has its key when it is not scored

    # Each of these has a default that serves a measure with a series.
    to_json: Callable[[Scored[R] | NotScored], Mapping[str, Any]] | None = None
    headlines: Callable[[Summary, ModelStore], Sequence[Headline]] | None = None
    answers: Callable[[Summary, ModelStore], Sequence[Answer]] | None = None
    describe: Callable[[Visits], Findings] | None = None
    compare: Callable[[Peers], Findings] | None = None
    methods: Methods | None = None

    now: Callable[[Wearing, Session], Mapping[str, str]] | None = None  # for `live`, by title

    trainer: Callable[[], Trainer] | None = None  # a function, so that its imports can wait


Measures = Sequence[Measure[Any]]


def with_their_series(measures: Measures, results: Iterable[object]) -> Measures:
    """Each measure, with the series that these results name added to its own."""
    results = list(results)

    def completed(measure: Measure[Any]) -> Measure[Any]:
        if measure.series_for is None:
            return measure
        own = (result for result in results if type(result) is measure.result)
        named = {series.name: series for result in own for series in measure.series_for(result)}
        return replace(measure, series=(*measure.series, *named.values()), series_for=None)

    return [completed(measure) for measure in measures]


def series_of(measures: Measures) -> list[tuple[Measure[Any], Series[Any]]]:
    """The signs first."""
    pairs = [(measure, series) for measure in measures for series in measure.series]
    return sorted(pairs, key=lambda pair: not pair[1].is_sign)
