"""What comes of a measure for one case: a result, or the reason why there is none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Generic, TypeVar

from kinelex.core.tables import Table

R = TypeVar("R")


class Reason(Enum):
    """The values are in the JSON."""

    SITE = "site"
    RATE = "rate"
    NO_GYRO = "no-gyro"
    NO_GRAVITY = "no-gravity"
    NO_SAMPLES = "no-samples"
    NO_MODEL = "no-model"
    OTHER_MODEL = "other-model"
    OTHER_SITE = "other-site"
    NOT_LOGGED = "not-logged"
    NOT_ASKED = "not-asked"
    TOO_LITTLE = "too-little"
    UNTRUSTED = "untrusted"


class Told(Enum):
    """How the user hears that a measure was not scored. The JSON always says it."""

    NOTICE = "notice"
    LINE = "line"  # among the results: it is usual, and no cause for a warning
    QUIETLY = "quietly"  # nobody would expect the measure here


@dataclass(frozen=True)
class LongTable:
    """A table with so many `rows` that it is made only if it is wanted, a piece at a time.

    The measure's function of that name takes a piece and the `arguments`.
    """

    rows: int
    about: str
    columns: Mapping[str, str]
    arguments: Sequence[str | bool] = ()


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    tables: Mapping[str, Table] = field(default_factory=dict)
    long_tables: Mapping[str, LongTable] = field(default_factory=dict)
    notices: Sequence[str] = ()


@dataclass(frozen=True)
class Scored(_Outcome, Generic[R]):
    """`lines` go onto the terminal.

    `models` are the ids, by kind, of those applied beside the sessions' own. `simulated` is the
    notice that a model behind the result learnt from simulated movement, and otherwise empty.
    """

    result: R
    lines: Sequence[str] = ()
    models: Mapping[str, str] = field(default_factory=dict)
    simulated: str = ""


@dataclass(frozen=True)
class NotScored(_Outcome):
    """`why` follows a colon; `remedy` is a sentence."""

    reason: Reason
    why: str
    remedy: str
    told: Told = Told.NOTICE

    def text(self, title: str) -> str:
        return f"{title} was not scored: {self.why}. {self.remedy}"
