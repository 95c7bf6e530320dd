"""All that came of one case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from kinelex.contract.outcome import LongTable, NotScored, Scored
from kinelex.contract.series import Sums
from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.tables import Table

T = TypeVar("T")


@dataclass(frozen=True)
class Coverage:
    """`days` and `nights` count those with enough wear. `events` counts the band's, by kind."""

    sessions: int
    worn_s: float
    not_worn_s: float
    lost_s: float
    days: int
    nights: int
    events: Mapping[str, int]


@dataclass(frozen=True)
class Timeline:
    """Row i is the ten minutes from `local_s[i]` on the wearer's clock. `sums` go by series.

    `asleep_s` is NaN where sleep was not scored.
    """

    local_s: IntArray
    utc_offset_s: FloatArray
    measured_s: FloatArray
    worn_s: FloatArray
    asleep_s: FloatArray
    sums: Mapping[str, Sums]


@dataclass(frozen=True)
class Summary:
    """`outcomes` go by measure; their tables, lines and notices are gathered here.

    `models` are the sessions' own. `variant` tells apart two cases that differ in nothing but
    models that do not pool. `timeline` is None if nothing is dated. `daytime` and `waking` hold
    each sign's share of the fixed hours of the day, and of the time awake.
    """

    subject: str
    visit: str
    site: str
    variant: str
    simulated: bool
    models: Mapping[str, str]
    coverage: Coverage
    outcomes: Mapping[str, Scored[Any] | NotScored]
    timeline: Timeline | None
    daytime: Mapping[str, float | None] | None
    waking: Mapping[str, float | None] | None
    tables: Mapping[str, Table]
    lines: Sequence[str]
    notices: Sequence[str]
    too_long: Sequence[str]
    earlier_models: Sequence[tuple[str, str]] = ()  # kind and id, where the sessions differ
    unmade: Mapping[str, LongTable] = field(default_factory=dict)  # too long to hold in memory

    @property
    def every_model(self) -> set[tuple[str, str]]:
        """The kind and id of each model that was applied."""
        beside = (pair for one in self.scored.values() for pair in one.models.items())
        return {*self.models.items(), *self.earlier_models, *beside}

    @property
    def heading(self) -> str:
        """What sets it apart from the person's other cases at this site."""
        if not self.variant:
            return f"Visit {self.visit or 'unnamed'}"
        return f"Visit {self.visit}, with {self.variant}" if self.visit else f"With {self.variant}"

    @property
    def scored(self) -> dict[str, Scored[Any]]:
        return {name: one for name, one in self.outcomes.items() if isinstance(one, Scored)}

    def result(self, kind: type[T] | None) -> T | None:
        """A measure's result, by its type; None if it was not scored."""
        return next((one.result for one in self.scored.values() if type(one.result) is kind), None)

    def is_simulated(self, measure: str) -> bool:
        """Whether that measure's model learnt from simulated movement."""
        outcome = self.outcomes.get(measure)
        return isinstance(outcome, Scored) and bool(outcome.simulated)
