"""Sums for each ten minutes of the wearer's clock. Every figure against time is made from them."""

import numpy as np
import polars as pl

from kinelex.contract.measure import Measures, series_of, with_their_series
from kinelex.contract.outcome import Scored
from kinelex.contract.piece import bin_edges_s
from kinelex.contract.series import Columns, Sums
from kinelex.contract.summary import Timeline
from kinelex.contract.track import total
from kinelex.contract.wearing import Wearing, course_sums
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.days import (
    BIN_S,
    DAY_S,
    HALF_HOUR_S,
    counted_half_hours,
    is_asleep,
    is_daytime,
    min_worn_h,
)
from kinelex.core.session import Session
from kinelex.core.tables import Table

_DIGITS = 6  # so that a whole bin does not fall short of one by rounding


def timeline_of(wearing: Wearing) -> Timeline | None:
    """Sessions that share ten minutes share a row, as does the hour that autumn repeats."""
    dated = [one for one in wearing.sessions if one.start is not None and one.measured_s]
    if not dated:
        return None
    grids_s = [bin_edges_s(session) for session in dated]
    pairs = list(zip(dated, grids_s, strict=True))
    measured_s = np.concatenate([spans.covered_s(one.spans_s, edges_s) for one, edges_s in pairs])
    starts_s, offsets_s = np.hstack([_clock_s(*pair) for pair in pairs])[:, measured_s > 0]
    local_s, first, row = np.unique(starts_s.astype(np.int64), True, True)

    def joined(parts: list[FloatArray]) -> FloatArray:
        return total(np.concatenate(parts)[measured_s > 0], row, len(local_s)).round(_DIGITS)

    sums: dict[str, Sums] = {}
    asleep_s = np.full(len(local_s), np.nan)
    for measure, series in series_of(_measures(wearing)):
        if series.by_piece:
            parts = [own[series.name] for s in dated for own in wearing.pieces_of(s, course_sums)]
        else:
            parts = [series.course.sums(wearing, *pair) for pair in pairs]
        sums[series.name] = {key: joined([part[key] for part in parts]) for key in parts[0]}
        if not isinstance(wearing.outcome(measure), Scored):
            sums[series.name] = {key: np.zeros_like(one) for key, one in sums[series.name].items()}
        if series.is_sleep:
            own = sums[series.name]
            asleep_s = np.where(own["scored_s"] > 0, own["part"], np.nan)
    worn_s = [spans.covered_s(wearing.worn_spans_s(one), edges_s) for one, edges_s in pairs]
    return Timeline(local_s, offsets_s[first], joined([measured_s]), joined(worn_s), asleep_s, sums)


def dates_with_enough(timeline: Timeline, part: str) -> int:
    return len(dates_counted(timeline, part))


def dates_counted(timeline: Timeline, part: str) -> IntArray:
    """In days since 1970."""
    half_hours, row = np.unique(timeline.local_s // HALF_HOUR_S, return_inverse=True)
    local_s = half_hours * float(HALF_HOUR_S)
    keep = counted_half_hours(local_s, total(timeline.worn_s, row, len(local_s)), part)
    return np.unique(local_s[keep] // DAY_S).astype(np.int64)


def daytime_shares(timeline: Timeline, measures: Measures) -> dict[str, float | None]:
    """Signs stop in sleep, so nights dilute the share of all worn time."""
    return _shares(timeline, measures, is_daytime(timeline.local_s), 3600 * min_worn_h("day"))


def waking_shares(timeline: Timeline, measures: Measures) -> dict[str, float | None] | None:
    """None if sleep was not scored."""
    if np.isnan(timeline.asleep_s).all():
        return None
    is_awake = np.isfinite(timeline.asleep_s) & ~is_asleep(timeline.asleep_s, timeline.worn_s)
    return _shares(timeline, measures, is_awake, HALF_HOUR_S)


def _shares(
    timeline: Timeline, measures: Measures, rows: BoolArray, least_s: float
) -> dict[str, float | None]:
    shares: dict[str, float | None] = {}
    for _, series in series_of(measures):
        if series.is_sign and series.course.is_share:
            found_s, scored_s = (
                timeline.sums[series.name][key][rows].sum() for key in ("part", "scored_s")
            )
            is_enough = scored_s >= least_s
            shares[f"{series.name}_share"] = (
                round(float(found_s / scored_s), 6) if is_enough else None
            )
    return shares


def tables(timeline: Timeline, wearing: Wearing) -> dict[str, Table]:
    rows = len(timeline.local_s)
    columns: Columns = {
        "local_start": (
            (timeline.local_s * 1000).astype("datetime64[ms]"),
            "Start on the wearer's clock",
        ),
        "utc_offset_s": (
            timeline.utc_offset_s,
            "The wearer's clock less UTC, s; empty if the zone is unknown",
        ),
        "measured_s": (
            timeline.measured_s.round(2),
            "Time measured, s; the rest was lost or not recorded",
        ),
        "worn_s": (timeline.worn_s.round(2), "Time worn, s"),
    }
    for series in (one for measure in _measures(wearing) for one in measure.series):
        columns |= series.course.columns(series, timeline.sums[series.name])
    columns["simulated"] = (
        np.full(rows, any(session.simulated for session in wearing.sessions)),
        "Whether the movement was simulated",
    )
    columns["simulated_models"] = (
        np.full(rows, _simulated_models(wearing)),
        "Those of the models that were trained on simulated movement",
    )
    frame = pl.DataFrame({name: values for name, (values, _) in columns.items()}, nan_to_null=True)
    about = "Ten minutes of a dated recording in which something was measured"
    meanings = {name: meaning for name, (_, meaning) in columns.items()}
    return {"timeline": Table(frame, about, meanings), **_marks(wearing), **_diary(wearing)}


def _measures(wearing: Wearing) -> Measures:
    results = (wearing.result(m.result) for m in wearing.measures if m.series_for and m.result)
    return with_their_series(wearing.measures, results)


def _clock_s(session: Session, edges_s: FloatArray) -> FloatArray:
    """Two rows: each bin's start on the wearer's clock, and that clock less UTC."""
    assert session.start is not None
    local_s = np.rint(_local_s(session, edges_s[:-1] + BIN_S / 2) - BIN_S / 2)
    utc_s = session.start.timestamp() + edges_s[:-1] if session.start.tzinfo else np.nan
    return np.array([local_s, np.rint(local_s - utc_s)])


def _local_s(session: Session, time_s: FloatArray) -> FloatArray:
    return np.asarray(session.local_time_s(time_s))


def _simulated_models(wearing: Wearing) -> str:
    on_bands = {kind for s in wearing.sessions for kind in s.band.get("simulated_models", ())}
    return " ".join(sorted(on_bands | {k for k, one in wearing.models.items() if one.simulated}))


def _marks(wearing: Wearing) -> dict[str, Table]:
    local_s = [
        _local_s(session, np.array([event.time_s]))[0]
        for session in wearing.sessions
        for event in session.events
        if event.kind == "dose" and session.start is not None
    ]
    if not local_s:
        return {}
    frame = pl.DataFrame({"local_time": (np.rint(local_s) * 1000).astype("datetime64[ms]")})
    columns = {"local_time": "Time on the wearer's clock"}
    return {"dose_marks": Table(frame, "One press of a dated band's button", columns)}


def _diary(wearing: Wearing) -> dict[str, Table]:
    if not wearing.case.diary:
        return {}
    columns = {
        "local_start": "Start on the wearer's clock",
        "local_end": "End on the wearer's clock",
        "state": "Asleep, OFF, ON or ON with dyskinesia",
    }
    rows = [(entry.start, entry.end, entry.state.label) for entry in wearing.case.diary]
    frame = pl.DataFrame(rows, list(columns), orient="row").cast({pl.Datetime: pl.Datetime("ms")})
    return {"diary": Table(frame, "One entry of the ON/OFF diary, as it was read", columns)}
