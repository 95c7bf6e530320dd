"""What tremor and dyskinesia have in common: a `grade` each second, summed up by hour and bout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from kinelex.contract.outcome import LongTable, NotScored, Reason
from kinelex.contract.piece import stacked_rows
from kinelex.contract.wearing import Wearing
from kinelex.core.histogram import Histogram
from kinelex.core.models import Model
from kinelex.core.session import Session
from kinelex.core.sites import is_among
from kinelex.core.tables import Table
from kinelex.measures.dynamic_net.digest import DIGITS, Seconds
from kinelex.measures.dynamic_net.severity import GRADES

_SESSION = {"session": "File, or band and boot"}
_TIMES_S = [f"grade_{grade}_s" for grade in (0, *GRADES)]


@dataclass(frozen=True)
class Bouts:
    count: int
    median_s: float | None
    longest_s: float | None


@dataclass(frozen=True)
class Graded:
    """`by_hour` has the rows of the table SIGN_hours."""

    share: float
    scored_s: float
    by_severity: Mapping[str, float]
    bouts: Bouts
    by_hour: Sequence[Mapping[str, Any]]
    simulated_model: bool


def too_short() -> NotScored:
    why = "that takes 2 s of worn time without a gap"
    return NotScored(Reason.TOO_LITTLE, why, "Record for longer.")


def graded_summary(
    sign: str,
    pieces: Sequence[tuple[Session, Seconds]],
    simulated: bool,
    extra: Mapping[str, str] | None = None,
) -> tuple[Graded, dict[str, Any], dict[str, Table], LongTable]:
    """The result, the medians of `extra`, the tables SIGN_hours and SIGN_bouts, and SIGN_seconds.

    `extra` describes further columns of the stream that describe the sign where it is present.
    Each gets its median for every hour and bout and overall.
    """
    extra = extra or {}
    about_medians = {name: f"{meaning}; median" for name, meaning in extra.items()}
    times = _hours(pieces, list(extra))
    hours = times.select("session", "hour", *_shares(), *extra)
    bouts = stacked_rows(
        [(session, one.bouts) for session, one in pieces],
        ["start_s", "duration_s", "worst_grade", *extra],
    ).cast({"worst_grade": pl.UInt8})
    overall = times.select(_TIMES_S).sum().select(_shares()).row(0, named=True)
    lengths_s = bouts["duration_s"].to_numpy()
    longest_s, median_s = (float(f(lengths_s)) if len(bouts) else None for f in (np.max, np.median))
    result = Graded(
        overall["share"],
        overall["scored_s"],
        {name: overall[f"{name}_share"] for name in GRADES.values()},
        Bouts(len(bouts), median_s, longest_s),
        hours.to_dicts(),
        simulated,
    )
    second_columns = {
        **_SESSION,
        "time_s": "Start of the second since the session's start, s",
        "run": "Unbroken stretch within the session",
        "grade": f"0 no {sign}, 1 mild, 2 moderate, 3 severe",
        **{name: f"{meaning}; empty without {sign}" for name, meaning in extra.items()},
    }
    hour_columns = {
        **_SESSION,
        "hour": "Start on the wearer's clock, ISO 8601; hours since the start (+HH:00) if undated",
        "scored_s": "Time worn and scored, s",
        "share": f"Share of the scored time with {sign}, 0-1",
        **{f"{g}_share": f"Share of the scored time with {g} {sign}, 0-1" for g in GRADES.values()},
        **about_medians,
    }
    bout_columns = {
        **_SESSION,
        "start_s": "Start since the session's start, s",
        "duration_s": "Length, s",
        "worst_grade": "1 mild, 2 moderate, 3 severe",
        **about_medians,
    }
    every = zip(*(one.descriptors for _, one in pieces), strict=True)
    return (
        result,
        {name: _median(Histogram.join(own)) for name, own in zip(extra, every, strict=True)},
        {
            f"{sign}_hours": Table(hours, "One hour with scored time", hour_columns),
            f"{sign}_bouts": Table(bouts, f"One unbroken stretch of {sign}", bout_columns),
        },
        LongTable(sum(one.count for _, one in pieces), "One scored second", second_columns),
    )


def share_line(sign: str, result: Graded) -> str:
    label = sign.capitalize() + (" (simulated model)" if result.simulated_model else "")
    line = f"{label} in {result.share:.1%} of {result.scored_s:,.0f} scored seconds"
    if result.bouts.count:
        line += ": " + ", ".join(f"{g} {share:.1%}" for g, share in result.by_severity.items())
    return line.replace("%", " %")


def is_simulated(wearing: Wearing, kind: str) -> bool:
    """A band's log says so even where its model is not at hand."""
    if any(one and one.simulated for one in map(wearing.models.find, wearing.made_with(kind))):
        return True
    return any(kind in session.band.get("simulated_models", ()) for session in wearing.sessions)


def simulated_notice(sign: str, result: Graded) -> str:
    if not result.simulated_model:
        return ""
    return (
        f"{sign.capitalize()} was scored by a model trained on simulated movement. It is no "
        "clinical finding."
    )


def is_tested_at(model: Model, site: str) -> bool:
    return is_among(site, model.evidence.get("sites", [site]), signed=False)


def model_notices(wearing: Wearing, sign: str) -> list[str]:
    made_with, site = sorted(wearing.made_with(sign)), wearing.case.site
    if len(made_with) > 1:
        return [f"The {sign} figures pool different models: {', '.join(made_with)}."]
    if (model := wearing.own_model(sign)) is None:
        return [
            f"{sign.capitalize()} was scored on the band by the model {made_with[0]}. Name its "
            "folder with --models to check it against its card."
        ]
    if is_tested_at(model, site):
        return []
    return [
        f"The {sign} model has seen nobody measured at the {site}, so its result is untested "
        f"there. Train {sign} for that site."
    ]


def _hours(pieces: Sequence[tuple[Session, Seconds]], extra: Sequence[str]) -> pl.DataFrame:
    """An hour that a cut has parted takes the medians of its longer part."""
    frame = stacked_rows(
        [(session, one.hours) for session, one in pieces], ["hour", *_TIMES_S, *extra]
    )
    numbers: dict[int, int] = {}
    owners = [(s, int(hour)) for s, one in pieces for hour in one.hours[:, 0]]
    frame = frame.with_columns(
        hour=pl.Series([_hour_name(*one) for one in owners], dtype=pl.String),
        number=pl.Series([numbers.setdefault(id(s), len(numbers)) for s, _ in owners]),
        scored_s=pl.sum_horizontal(_TIMES_S),
    )
    medians = (pl.col(name).get(pl.col("scored_s").arg_max()) for name in extra)
    groups = frame.group_by("number", "session", "hour", maintain_order=True)
    return groups.agg(pl.col(_TIMES_S).sum(), *medians)


def _shares() -> list[pl.Expr]:
    scored_s = pl.sum_horizontal(_TIMES_S)

    def share(names: Sequence[str]) -> pl.Expr:
        return (pl.sum_horizontal(names) / scored_s).round(6).fill_nan(None)

    by_grade = [share([_TIMES_S[g]]).alias(f"{name}_share") for g, name in GRADES.items()]
    return [scored_s.round(2).alias("scored_s"), share(_TIMES_S[1:]).alias("share"), *by_grade]


def _median(values: Histogram) -> float | None:
    return float(values.middle().astype(float).round(DIGITS).mean()) if values.total else None


def _hour_name(session: Session, hour: int) -> str:
    if session.start is None:
        return f"+{hour:02d}:00"
    return (datetime(1970, 1, 1) + timedelta(hours=hour)).isoformat(timespec="minutes")
