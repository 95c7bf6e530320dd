"""The syllables of the waking time, and whether there is enough of it to be like a day."""

from collections.abc import Sequence
from dataclasses import dataclass

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import BoolArray
from kinelex.core.stream import Stream
from kinelex.measures.sleep.epochs import abed_spans_s
from kinelex.measures.wear.states import is_moving

DAY_AWAKE_S, DAY_MOVING_S = 3600, 1200
# Shorter recordings are set tasks, however many there are.
FREE_LIVING_S = 900
LIKE_A_DAY = (
    f"an hour awake, {DAY_MOVING_S // 60} minutes of it moving, in recordings of "
    f"{FREE_LIVING_S // 60} minutes or more"
)


@dataclass(frozen=True)
class Waking:
    """One session's syllables while worn, awake and up, and which of them fall in moving time."""

    rows: Stream
    moves: BoolArray
    is_free_living: bool

    def part(self, keep: BoolArray) -> "Waking":
        return Waking(self.rows.where(keep), self.moves[keep], self.is_free_living)


def waking_of(wearing: Wearing) -> list[Waking]:
    found = []
    for session, rows in wearing.worn("syllables"):
        abed_s = abed_spans_s(wearing, session)
        up = rows.where(~spans.inside(abed_s, rows.time_s)) if len(abed_s) else rows
        found.append(Waking(up, is_moving(session, up.time_s), session.measured_s >= FREE_LIVING_S))
    return found


def is_like_a_day(waking: Sequence[Waking]) -> bool:
    free = [one for one in waking if one.is_free_living]
    awake_s = sum(len(one.rows) * one.rows.step_s for one in free)
    moving_s = sum(int(one.moves.sum()) * one.rows.step_s for one in free)
    return is_enough_for_a_day(awake_s, moving_s)


def is_enough_for_a_day(awake_s: float, moving_s: float) -> bool:
    """Both of free living."""
    return awake_s >= DAY_AWAKE_S and moving_s >= DAY_MOVING_S
