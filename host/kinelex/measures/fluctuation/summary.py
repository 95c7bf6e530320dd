"""Hours a day slower than the person's own better hours, and hours OFF where a diary vouches."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.days import HALF_HOUR_S
from kinelex.core.diary import State
from kinelex.core.tables import Table
from kinelex.measures.fluctuation.off_time import OffTime, fitted_of, off_time_of, saved_model
from kinelex.measures.fluctuation.personal import KIND, Check, Fitted
from kinelex.measures.fluctuation.shares import share_of
from kinelex.measures.fluctuation.slots import UNKNOWN, Slots, slots_of, states_of
from kinelex.measures.slowness.epochs import NOT_LOGGED, has_movement

# A half hour is slow if its slowness is this far above the lower quartile of the person's own.
SLOW_MARGIN = 0.5
# The least and the most among healthy people, from tools/validation/slowness.py.
HEALTHY_SLOW_SHARE = (0.0, 0.25)
LEAST_DAY_H = 3
_WHOLE_DAY_H = 10
_LEAST_HALF_HOURS = 4
_COLUMNS = {
    "local_start": "Start on the wearer's clock; empty if undated",
    "awake_s": "Time worn and awake, s",
    "slowness": "The slowness index; empty with under a minute of movement",
    "slow": f"Whether that is over {SLOW_MARGIN} above the person's better hours",
    "off_probability": "Probability of OFF, on a diary's day by the other days' model; empty if "
    "OFF time is withheld",
    "diary": "The diary's state; empty if it has none",
}


@dataclass(frozen=True)
class Withheld:
    reason: Reason
    why: str
    remedy: str


@dataclass(frozen=True)
class Fluctuation:
    """Hours are of a day with `waking_hours_per_day` of wear, the median of `days`. Intervals are
    of 95 %. `check` is the held-out test of the OFF model, whether it passed or not."""

    slow_hours_per_day: float
    slow_interval_h: tuple[float, float]
    healthy_slow_hours: tuple[float, float]
    better_hours_index: float
    immobile_hours_per_day: float
    waking_hours_per_day: float
    days: int
    off_hours_per_day: float | None
    off_interval_h: tuple[float, float] | None
    off_withheld: Withheld | None
    diary_off_hours_per_day: float | None
    check: Check | None


def summarize(wearing: Wearing) -> Scored[Fluctuation] | NotScored:
    if not has_movement(wearing):
        return NOT_LOGGED
    slots = slots_of(wearing, HALF_HOUR_S)
    awake_h = np.bincount(np.unique(slots.day, return_inverse=True)[1], slots.awake_s) / 3600
    days_h = awake_h[awake_h >= LEAST_DAY_H]
    if not len(days_h) or slots.is_scored.sum() < _LEAST_HALF_HOURS:
        is_wanted = bool(wearing.case.diary) or KIND in wearing.models
        why = f"it takes a day with {LEAST_DAY_H} h of waking wear, and movement in them"
        told = Told.NOTICE if is_wanted else Told.QUIETLY
        return NotScored(Reason.TOO_LITTLE, why, "Record whole days.", told)
    day_h = float(np.median(days_h))
    off, fitted = off_time_of(wearing), fitted_of(wearing)
    found = off if isinstance(off, OffTime) else None
    slow = share_of(_is_slow(slots).astype(float), slots.awake_s, slots.start_s)
    result = Fluctuation(
        slow_hours_per_day=round(slow.value * day_h, 2),
        slow_interval_h=_hours(slow.interval(), day_h),
        healthy_slow_hours=_hours(HEALTHY_SLOW_SHARE, day_h),
        better_hours_index=round(_better_hours(slots), 3),
        immobile_hours_per_day=round(slots.immobile_s.sum() / slots.awake_s.sum() * day_h, 2),
        waking_hours_per_day=round(day_h, 2),
        days=len(days_h),
        off_hours_per_day=round(found.share.value * day_h, 2) if found else None,
        off_interval_h=_hours(found.share.interval(), day_h) if found else None,
        off_withheld=Withheld(off.reason, off.why, off.remedy)
        if isinstance(off, NotScored)
        else None,
        diary_off_hours_per_day=_diary_hours(wearing, slots, day_h),
        check=found.check if found else fitted.check if isinstance(fitted, Fitted) else None,
    )
    model = found.model if found else None
    return Scored(
        result,
        _lines(result, off),
        models={KIND: model.id} if model else {},
        simulated=f"The OFF model {model.id} learnt from simulated movement."
        if model and model.simulated
        else "",
        tables={"half_hours_awake": _table(wearing, slots, found)},
        notices=_notices(wearing, result, off),
    )


def slow_slots(wearing: Wearing) -> tuple[Slots, FloatArray]:
    slots = slots_of(wearing, HALF_HOUR_S)
    return slots, _is_slow(slots).astype(float)


def off_slots(wearing: Wearing) -> tuple[Slots, FloatArray] | None:
    if not isinstance(off := off_time_of(wearing), OffTime):
        return None
    return off.slots, np.where(off.slots.is_scored, off.probability > 0.5, np.nan)


def interval_text(interval_h: tuple[float, float]) -> str:
    return f"{interval_h[0]:.1f}-{interval_h[1]:.1f}"


def _better_hours(slots: Slots) -> float:
    scored = slots.slowness[slots.is_scored]
    return float(np.quantile(scored, 0.25)) if len(scored) else np.inf


def _is_slow(slots: Slots) -> BoolArray:
    return slots.slowness > _better_hours(slots) + SLOW_MARGIN


def _hours(shares: tuple[float, float], day_h: float) -> tuple[float, float]:
    return round(shares[0] * day_h, 2), round(shares[1] * day_h, 2)


def _diary_hours(wearing: Wearing, slots: Slots, day_h: float) -> float | None:
    """The diary's share of OFF while the band was worn, on the same day as the other hours."""
    states = states_of(wearing.case.diary, slots.start_s, slots.length_s)
    rated_s = slots.awake_s @ (states > State.ASLEEP)
    return round(slots.awake_s @ (states == State.OFF) / rated_s * day_h, 2) if rated_s else None


def _lines(result: Fluctuation, off: OffTime | NotScored) -> list[str]:
    lines = [
        f"Slow for {result.slow_hours_per_day:.1f} h a day "
        f"({interval_text(result.slow_interval_h)}) of {result.waking_hours_per_day:.1f} h awake; "
        f"healthy people have {interval_text(result.healthy_slow_hours)} h"
    ]
    if isinstance(off, OffTime):
        assert result.off_interval_h is not None
        lines.append(
            f"OFF for {result.off_hours_per_day:.1f} h a day "
            f"({interval_text(result.off_interval_h)}); {off.check.text()}"
        )
    elif off.told is Told.LINE:
        lines.append(off.text("OFF time"))
    if result.diary_off_hours_per_day is not None:
        lines.append(f"The diary has {result.diary_off_hours_per_day:.1f} h OFF a day")
    return lines


def _notices(wearing: Wearing, result: Fluctuation, off: OffTime | NotScored) -> list[str]:
    notices = []
    if isinstance(off, NotScored) and off.told is Told.NOTICE:
        notices.append(off.text("OFF time"))
    fitted, model = fitted_of(wearing), saved_model(wearing)
    if model and isinstance(fitted, Fitted):
        notices.append(f"OFF time goes by the diary, in place of the saved model {model.id}.")
    elif isinstance(off, OffTime) and isinstance(fitted, NotScored) and wearing.case.diary:
        notices.append(f"OFF time goes by the saved model, since {fitted.why}.")
    if result.waking_hours_per_day < _WHOLE_DAY_H:
        notices.append(
            f"Hours a day are of the {result.waking_hours_per_day:.1f} h that the band was worn "
            "awake. Wear it from waking to bedtime for a whole day's."
        )
    return notices


def _table(wearing: Wearing, slots: Slots, off: OffTime | None) -> Table:
    probability: FloatArray = np.full(len(slots.start_s), np.nan)
    if off:
        each = np.where(off.slots.is_scored, off.probability, np.nan)
        probability = each[np.searchsorted(off.slots.start_s, slots.start_s, "right") - 1]
    states = states_of(wearing.case.diary, slots.start_s, slots.length_s)
    start = np.where(slots.start_s < 0, np.datetime64("NaT"), slots.start_s.astype("datetime64[s]"))
    values = (
        start.astype("datetime64[ms]"),
        slots.awake_s,
        slots.slowness.round(3),
        _is_slow(slots),
        probability.round(3),
        pl.Series(
            [None if one == UNKNOWN else State(one).label for one in states], dtype=pl.String
        ),
    )
    frame = pl.DataFrame(dict(zip(_COLUMNS, values, strict=True)), nan_to_null=True)
    return Table(frame, "One half hour with waking wear", _COLUMNS)
