"""How far one wrist's measures agree with the diary, hour by hour."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from kinelex.contract.measure import series_of
from kinelex.contract.track import total
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.days import DAY_S
from kinelex.core.diary import State
from kinelex.measures.fluctuation import linear
from kinelex.measures.fluctuation.off_time import fitted_of
from kinelex.measures.fluctuation.personal import LEAST_SLOTS, Fitted, probability
from kinelex.measures.fluctuation.slots import UNKNOWN, slots_of, states_of
from kinelex.measures.slowness.epochs import has_movement
from kinelex.study.timeline import timeline_of

HOUR_S = 3600
_LEAST_SCORED_S = 60
SERIES = ("slowness", "restlessness", "tremor", "sleep")
FIGURES = {
    "slowness_auc": "Slowness: AUC for OFF against the other waking hours",
    "restlessness_auc": "Restlessness: AUC for dyskinesia against the other waking hours",
    "tremor_auc": "Tremor: AUC for waking hours with tremor against those without",
    "sleep_balanced_accuracy": "Sleep: balanced accuracy for asleep against awake",
    "off_balanced_accuracy": "Personal OFF model: balanced accuracy on held-out days",
    "off_typical_of_hour": "Its baseline, the state typical of the hour (the commonest has 0.50)",
    "off_error_h": "Personal OFF model: mean error in a held-out day's hours OFF",
    "off_error_of_mean_h": "Its baseline, the other days' share of OFF",
    "off_vouched": "Whether hours OFF would be given: 1 or 0",
}


@dataclass(frozen=True)
class Agreement:
    """A figure is missing where the diary has too few hours of either kind."""

    site: str
    hours: pl.DataFrame
    figures: Mapping[str, float]


def agreement_of(wearing: Wearing) -> Agreement:
    hours = _hours(wearing)
    state = hours["state"].to_numpy()
    rated_tremor, slowness, restlessness, tremor, sleep = (
        hours[name].to_numpy() for name in ("diary_tremor", *SERIES)
    )
    is_awake = state > State.ASLEEP
    figures = {
        "slowness_auc": _auc(slowness, state == State.OFF, is_awake),
        "restlessness_auc": _auc(restlessness, state == State.DYSKINESIA, is_awake),
        "tremor_auc": _auc(tremor, rated_tremor > 0, is_awake & np.isfinite(rated_tremor)),
        "sleep_balanced_accuracy": _accuracy(sleep, state == State.ASLEEP, state != UNKNOWN),
    }
    found = {name: value for name, value in figures.items() if value is not None}
    return Agreement(wearing.case.site, hours, found | off_figures(wearing))


def off_figures(wearing: Wearing) -> dict[str, float]:
    """Nothing of a held-out day's diary reaches its estimate: not even its share of OFF."""
    if not has_movement(wearing) or not isinstance(fitted := fitted_of(wearing), Fitted):
        return {}
    slots = slots_of(wearing, fitted.model.slot_s)
    states = states_of(wearing.case.diary, slots.start_s, slots.length_s)
    rows = (states > State.ASLEEP) & slots.is_scored
    is_off, day, scores = states[rows] == State.OFF, slots.day[rows], fitted.scores[rows]
    errors = []
    for held in (day == one for one in np.unique(day)):
        usual = is_off[~held].mean()
        said = probability(scores[held] + np.log(usual / (1 - usual))).sum()
        errors.append(np.abs(np.array([said, usual * held.sum()]) - is_off[held].sum()))
    error_h, of_mean_h = np.mean(errors, axis=0) * slots.length_s / HOUR_S
    return {
        "off_balanced_accuracy": fitted.check.balanced_accuracy,
        "off_typical_of_hour": fitted.check.typical_of_hour,
        "off_error_h": float(error_h),
        "off_error_of_mean_h": float(of_mean_h),
        "off_vouched": float(fitted.doubt is None),
    }


def _hours(wearing: Wearing) -> pl.DataFrame:
    timeline, diary = timeline_of(wearing), wearing.case.diary
    assert timeline is not None
    start_s, hour = np.unique(timeline.local_s // HOUR_S * HOUR_S, return_inverse=True)
    tremor = {entry.span_s[0]: entry.tremor for entry in diary if entry.tremor is not None}
    columns = {
        "day": start_s // DAY_S - int(diary[0].span_s[0] // DAY_S),
        "start_h": start_s % DAY_S // HOUR_S,
        "state": states_of(diary, start_s, HOUR_S),
        "diary_tremor": np.array([tremor.get(one, np.nan) for one in start_s.tolist()]),
    }
    courses = {series.name: series.course for _, series in series_of(wearing.measures)}
    for name in SERIES:
        sums = {key: total(one, hour, len(start_s)) for key, one in timeline.sums[name].items()}
        columns[name] = courses[name].value(sums, _LEAST_SCORED_S)
    return pl.DataFrame(columns)


def _auc(values: FloatArray, is_case: BoolArray, counts: BoolArray) -> float | None:
    counts = counts & np.isfinite(values)
    cases, others = values[counts & is_case], values[counts & ~is_case]
    if min(len(cases), len(others)) < LEAST_SLOTS:
        return None
    return float(np.mean(np.sign(cases[:, None] - others) + 1) / 2)


def _accuracy(shares: FloatArray, is_case: BoolArray, counts: BoolArray) -> float | None:
    counts = counts & np.isfinite(shares)
    if min((counts & is_case).sum(), (counts & ~is_case).sum()) < LEAST_SLOTS:
        return None
    return float(linear.balanced_accuracy(is_case[counts], shares[counts] > 0.5))
