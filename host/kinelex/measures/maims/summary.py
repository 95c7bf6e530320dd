"""Dyskinesia severity each 5 s: the LSTM over its limbs, and this limb's linear estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from kinelex.contract.outcome import LongTable, NotScored, Reason, Scored, Told
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.session import Session
from kinelex.core.sites import limb_of
from kinelex.core.stream import Stream
from kinelex.core.tables import Table
from kinelex.measures.dyskinesia.context import Gate
from kinelex.measures.maims import digest
from kinelex.measures.maims.codes import AXES, FEATURES, PER_LIMB
from kinelex.measures.maims.features import WINDOW_S
from kinelex.measures.maims.limbs import limb_at, partner_site
from kinelex.measures.maims.linear import Linear, band_kind, estimate_column
from kinelex.measures.maims.lstm import KIND, Lstm
from kinelex.measures.maims.tracks import LimbTrack, overlaps, tracks_of
from kinelex.measures.orientation.summary import turned_notices

_PLACE_COLUMNS = {
    "session": "File, or band and boot",
    "time_s": "Start of the window since the session's start, s",
}
_FEATURE_COLUMNS = _PLACE_COLUMNS | {
    f"{axis}_{one.name}": f"Gyro {axis}, 0.5-15 Hz. {one.meaning}"
    for axis in AXES
    for one in FEATURES
}
_MAIMS_COLUMNS = _PLACE_COLUMNS | {
    "local_time": "Start of the window on the wearer's clock; empty if undated",
    "lstm": "Total mAIMS by the LSTM, 0-28; empty where it was not scored",
    "linear": "Total mAIMS by this limb's linear model, 0-28; empty where it was not scored",
    "simulated_model": "Whether a model behind these estimates was trained on simulated movement",
}
_ABOUT = "One worn window of 5 s"
_DEPENDS = "Some gyro features depend on the way round, so the mAIMS may be wrong."
_LABELS = {"lstm": "LSTM", "linear": "linear"}
NO_CONTEXT = (
    "mAIMS is given without its model's gate, so everyday movement reads as a few points: the "
    "first release did not log what the gate needs. Flash the band again."
)


@dataclass(frozen=True)
class Estimator:
    model: str
    simulated: bool
    limbs: Sequence[str]
    gated: bool  # a gate from healthy days set it to 0 where there was no dyskinesia


@dataclass(frozen=True)
class Estimate(Estimator):
    scored_s: float
    unscored_s: float
    mean: float
    median: float
    p90: float


@dataclass(frozen=True)
class Maims:
    simulated: bool
    lstm: Estimate | None
    linear: Estimate | None

    @property
    def best(self) -> Estimate:
        found = self.lstm or self.linear
        assert found is not None
        return found


@dataclass(frozen=True)
class _Windows:
    """A value for each window of the tracks; NaN where an estimator did not score it."""

    tracks: Sequence[LimbTrack]
    values: Mapping[str, FloatArray]
    estimates: Mapping[str, Estimate | None]
    notices: Sequence[str]


def summarize(wearing: Wearing) -> Scored[Maims] | NotScored:
    if not (count := sum(own for _, own in wearing.pieces(digest.count_of))):
        told = Told.NOTICE if KIND in wearing.models else Told.QUIETLY
        return NotScored(Reason.TOO_LITTLE, "it needs 5 s of gyro data", "Record for longer.", told)
    long_tables = {"gyro_features": LongTable(count, _ABOUT, _FEATURE_COLUMNS)}
    windows = _windows(wearing)
    if windows is None or not (scored := {k: v for k, v in windows.estimates.items() if v}):
        notices = windows.notices if windows else ()
        return NotScored(
            Reason.NO_MODEL,
            "no model fits these limbs",
            "`kinelex train maims` makes one, and --models names it.",
            Told.QUIETLY if notices else Told.LINE,
            long_tables=long_tables,
            notices=notices,
        )
    simulated = any(one.simulated for one in scored.values())
    columns = {name: pl.Series(v.round(2), nan_to_null=True) for name, v in windows.values.items()}
    frame = pl.concat(map(_places, windows.tracks)).with_columns(
        **columns, simulated_model=simulated
    )
    lines = [
        f"mAIMS {one.mean:.1f} on average over {one.scored_s / 60:.1f} min ({_LABELS[name]}, "
        f"{' and '.join(one.limbs)}{', simulated model' if one.simulated else ''})"
        for name, one in scored.items()
    ]
    kinds = {"lstm": KIND, "linear": band_kind(limb_at(wearing.case.site))}
    flag = "The mAIMS model was trained on simulated movement, not on patients."
    return Scored(
        Maims(simulated, **windows.estimates),
        lines,
        models={kinds[name]: one.model for name, one in scored.items()},
        simulated=flag if simulated else "",
        tables={"maims": Table(frame, _ABOUT, _MAIMS_COLUMNS)},
        long_tables=long_tables,
        notices=[*windows.notices, *turned_notices(wearing, _DEPENDS)],
    )


def rows_of(wearing: Wearing, session: Session) -> Stream | None:
    """By the LSTM if it ran, else linear."""
    if (windows := _windows(wearing)) is None:
        return None
    values, first = windows.values["lstm" if windows.estimates["lstm"] else "linear"].round(2), 0
    for track in windows.tracks:
        if track.session is session:
            return replace(track.rows, columns={"value": values[first : first + len(track.rows)]})
        first += len(track.rows)
    return None


def _windows(wearing: Wearing) -> _Windows | None:
    """None without a model. With one, the streams are read whole: the LSTM joins two cases."""

    def estimate() -> _Windows | None:
        if not (limb := limb_of(wearing.case.site)):
            return None
        linear_kind = band_kind(limb)
        if not (
            KIND in wearing.models
            or linear_kind in wearing.models
            or wearing.made_with(linear_kind)
        ):
            return None
        tracks = [t for t in tracks_of(wearing.case.sources, wearing.sessions) if len(t.rows)]
        if not tracks:
            return None
        lstm, by_lstm, notices = _lstm_estimates(wearing, limb, tracks)
        linear, by_linear = _linear_estimates(wearing, limb, tracks)
        if any(by and not by.gated and _gate_of(wearing, by.model) for by in (by_lstm, by_linear)):
            notices.append(NO_CONTEXT)
        estimates = {"lstm": _figures(lstm, by_lstm), "linear": _figures(linear, by_linear)}
        return _Windows(tracks, {"lstm": lstm, "linear": linear}, estimates, notices)

    return wearing.once("maims windows", estimate)


def _lstm_estimates(
    wearing: Wearing, limb: str, tracks: Sequence[LimbTrack]
) -> tuple[FloatArray, Estimator | None, list[str]]:
    """A value for each window of the tracks, NaN where the other limb is missing."""
    unscored = np.full(sum(len(track.rows) for track in tracks), np.nan)
    model = wearing.models.get(KIND)
    if model is None:
        return unscored, None, []
    limbs = model.params["limbs"]
    others = _other_limb(wearing) if len(limbs) > 1 else []
    if missing := [one for one in limbs if one != limb and not others]:
        why = (
            f"The mAIMS LSTM was not run: it needs gyro data of the {missing[0]}. Analyze it "
            "together with this limb, in one manifest or study."
        )
        return unscored, None, [why]
    lstm = Lstm(model.arrays, model.params["sequence_windows"])
    gate, estimates = Gate.of(model.params), []
    gated = gate is not None and all(track.context is not None for track in (*tracks, *others))
    for track in tracks:
        partner = np.zeros((len(track.rows), PER_LIMB), np.uint8)
        is_whole = np.full(len(track.rows), len(limbs) == 1)
        is_open = _is_open(gate, track)
        for other, own, theirs in overlaps(track, others):
            partner[own], is_whole[own] = other.codes[theirs], True
            is_open[own] |= _is_open(gate, other)[theirs]
        codes = np.hstack([track.codes if one == limb else partner for one in limbs])
        estimates.append(np.full(len(track.rows), np.nan))
        estimates[-1][is_whole] = lstm.predict(codes[is_whole], track.rows.where(is_whole).run)
        estimates[-1][is_whole & ~is_open] = 0
    joined = np.concatenate(estimates)
    if np.isnan(joined).all():
        why = (
            "The mAIMS LSTM was not run: the wrist and the ankle do not overlap in time. "
            "Check the bands' clocks; give undated files the same round and task."
        )
        return unscored, None, [why]
    return joined, Estimator(model.id, model.simulated, limbs, gated), []


def _other_limb(wearing: Wearing) -> list[LimbTrack]:
    siblings = {sibling.case.site: sibling for sibling in wearing.siblings()}
    site = partner_site(wearing.case.site, list(siblings))
    return [] if site is None else tracks_of(siblings[site].case.sources, siblings[site].sessions)


def _linear_estimates(
    wearing: Wearing, limb: str, tracks: Sequence[LimbTrack]
) -> tuple[FloatArray, Estimator | None]:
    if (model := wearing.models.get(band_kind(limb))) is None:
        values, by = _logged_estimates(limb, tracks)
    else:
        values = Linear.from_params(model.params).predict(np.vstack([t.codes for t in tracks]))
        by = Estimator(model.id, model.simulated, [limb], False)
    if by is None or (gate := _gate_of(wearing, by.model)) is None:
        return values, by
    is_open = np.concatenate([_is_open(gate, track) for track in tracks])
    gated = all(track.context is not None for track in tracks)
    return np.where(is_open | np.isnan(values), values, 0), replace(by, gated=gated)


def _gate_of(wearing: Wearing, model_id: str) -> Gate | None:
    model = wearing.models.find(model_id)
    return Gate.of(model.params) if model else None


def _is_open(gate: Gate | None, track: LimbTrack) -> BoolArray:
    """For each window; everywhere without a gate or a context."""
    if gate is None or track.context is None:
        return np.ones(len(track.rows), bool)
    return gate.is_open(track.context)


def _logged_estimates(
    limb: str, tracks: Sequence[LimbTrack]
) -> tuple[FloatArray, Estimator | None]:
    """What the band estimated itself. Sessions with another model than the last are unscored."""
    ids = [track.session.models.get(band_kind(limb)) for track in tracks]
    last = next(filter(None, reversed(ids)), None)
    estimates, simulated = [], False
    for track, id_ in zip(tracks, ids, strict=True):
        if last and id_ == last:
            logged = track.session.streams["maims"]
            simulated = estimate_column(simulated=True) in logged.columns
            rows = np.searchsorted(logged.time_s, track.rows.time_s - WINDOW_S / 2)
            estimates.append(logged[estimate_column(simulated)][rows])
        else:
            estimates.append(np.full(len(track.rows), np.nan))
    return np.concatenate(estimates), Estimator(last, simulated, [limb], False) if last else None


def _figures(maims: FloatArray, by: Estimator | None) -> Estimate | None:
    scored = maims[np.isfinite(maims)]
    if by is None or not len(scored):
        return None
    return Estimate(
        **vars(by),
        scored_s=len(scored) * WINDOW_S,
        unscored_s=(len(maims) - len(scored)) * WINDOW_S,
        mean=round(float(scored.mean()), 2),
        median=round(float(np.median(scored)), 2),
        p90=round(float(np.percentile(scored, 90)), 2),
    )


def _places(track: LimbTrack) -> pl.DataFrame:
    time_s = track.rows.time_s
    clock_s = track.session.local_time_s(time_s)
    clock_ms = pl.Series(time_s * np.nan if clock_s is None else clock_s * 1000, nan_to_null=True)
    local_time = clock_ms.round().cast(pl.Int64).cast(pl.Datetime("ms"))
    return pl.DataFrame(
        {"session": track.session.name, "time_s": time_s.round(3), "local_time": local_time}
    )
