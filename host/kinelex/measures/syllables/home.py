"""Life at home: an SMR for each half hour, for the days, for the nights and for each period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from kinelex.contract.outcome import Scored
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.days import HOURS, min_worn_h
from kinelex.core.tables import Table
from kinelex.dsp.mds import Mds
from kinelex.measures.syllables import day_parts
from kinelex.measures.syllables.tally import HalfHours, smr_of

# More landmarks do not move the axes, and their cost grows with the cube.
_LANDMARKS = 96
_CLINIC_VISIT_H = 3
_SMRS_AT_ONCE = 400  # their chains fit in the processor's cache


@dataclass(frozen=True)
class Part:
    """The SMR of `count` days, or nights."""

    smr: FloatArray
    count: int
    worn_s: float


@dataclass(frozen=True)
class Period:
    start: str
    day: Part | None
    night: Part | None


@dataclass(frozen=True)
class Home:
    day: Part | None
    night: Part | None
    periods: Sequence[Period]


def summarize(half_hours: HalfHours) -> Scored[Home] | None:
    if not day_parts.is_worn_enough(half_hours).any():
        return None
    counted = {part: day_parts.counted(half_hours, part) for part in HOURS}
    parts = {part: _part(half_hours, keep) for part, keep in counted.items()}
    periods = [
        Period(
            _date(day_parts.dates(half_hours)[period].min()),
            **{part: _part(half_hours, keep & period) for part, keep in counted.items()},
        )
        for period in day_parts.wear_periods(half_hours)
    ]
    lines = []
    if periods:
        days, nights = (one.count if one else 0 for one in parts.values())
        lines.append(f"Days with enough wear: {days}; nights: {nights}")
    tables = {"half_hours": _half_hour_table(half_hours, counted)}
    notices = _notices(half_hours, parts)
    return Scored(Home(**parts, periods=periods), lines, tables=tables, notices=notices)


def _part(half_hours: HalfHours, keep: BoolArray) -> Part | None:
    if not keep.any():
        return None
    return Part(
        smr_of(half_hours.total(keep)),
        len(np.unique(day_parts.dates(half_hours)[keep])),
        round(float(half_hours.worn_s[keep].sum()), 2),
    )


def _date(days: float) -> str:
    return (date(1970, 1, 1) + timedelta(days)).isoformat()


def _notices(half_hours: HalfHours, parts: Mapping[str, Part | None]) -> list[str]:
    if half_hours.worn_s.sum() < _CLINIC_VISIT_H * 3600:
        return []
    if np.isnan(half_hours.local_s).all():
        return ["The recording has no date, so it has no day or night SMR. State its start."]
    return [
        f"There is no {part} SMR: it takes {min_worn_h(part):g} h of wear between "
        f"{first_h:02}:00 and {stop_h:02}:00 on one date."
        for part, (first_h, stop_h) in HOURS.items()
        if parts[part] is None
    ]


def _half_hour_table(half_hours: HalfHours, counted: dict[str, BoolArray]) -> Table:
    keep = day_parts.is_worn_enough(half_hours)
    batches = np.array_split(np.flatnonzero(keep), keep.sum() // _SMRS_AT_ONCE + 1)
    smrs = np.vstack([smr_of(half_hours.where(rows).counts) for rows in batches])
    landmarks = np.linspace(0, len(smrs) - 1, min(len(smrs), _LANDMARKS)).astype(int)
    axes = Mds.fit(smrs[landmarks])
    points = np.vstack([axes.place(some) for some in np.array_split(smrs, len(batches))])
    local_ms = pl.Series(half_hours.local_s[keep] * 1000, nan_to_null=True).cast(pl.Int64)
    part = np.select(list(counted.values()), list(counted), "")[keep]
    frame = pl.DataFrame(
        {
            "local_start": local_ms.cast(pl.Datetime("ms")),
            "part": pl.Series(part).replace("", None),
            "worn_s": half_hours.worn_s[keep].round(2),
            **{f"mds_{axis + 1}": values for axis, values in enumerate(points.T.round(6))},
            **{f"smr_{number}": values for number, values in enumerate(smrs.T.round(6))},
        }
    )
    columns = {
        "local_start": "Start on the wearer's clock; empty if undated",
        "part": "day or night, if the half hour counts toward that SMR",
        "worn_s": "Time worn, s",
        **{f"mds_{i}": f"Axis {i} of this person's half hours, L1 units" for i in (1, 2, 3)},
        **{f"smr_{i}": f"SMR of syllable {i}, 0-1" for i in range(smrs.shape[1])},
    }
    return Table(frame, "One half hour that was worn for at least 15 minutes", columns)
