"""The syllable sequence, its transitions, the SMR and its distance to healthy."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from kinelex.contract.outcome import LongTable, NotScored, Reason, Scored
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.errors import KinelexError
from kinelex.core.models import Model
from kinelex.core.plain import HIDDEN, INLINE, OPTIONAL, plain
from kinelex.core.sites import is_among
from kinelex.core.tables import Table
from kinelex.measures.orientation.summary import turned_notices
from kinelex.measures.syllables import excerpt, home
from kinelex.measures.syllables.codebook import KIND, Codebook
from kinelex.measures.syllables.digest import has_syllables, spoken_of
from kinelex.measures.syllables.healthy import SCOPES, HealthyReference
from kinelex.measures.syllables.home import Home
from kinelex.measures.syllables.smr import (
    STABLE_AFTER_S,
    Counts,
    estimate_smr,
    total,
)
from kinelex.measures.syllables.sufficiency import Stability, stability_of
from kinelex.measures.syllables.tally import joined
from kinelex.measures.syllables.waking import (
    FREE_LIVING_S,
    LIKE_A_DAY,
    is_enough_for_a_day,
)

UNLIKE_A_DAY = f"Unlike a day, so not ranked among healthy days: that takes {LIKE_A_DAY}."
_SYLLABLE = "Syllable number, by rising energy"
_COLUMNS = {
    "session": "File, or band and boot",
    "time_s": "Start of the window since the session's start, s",
    "run": "Unbroken stretch within the session",
    "syllable": _SYLLABLE,
}


@dataclass(frozen=True)
class Mix:
    """The SMR of some stretch of time; None where that holds no syllable."""

    smr: FloatArray | None
    syllable_share: FloatArray | None
    smr_guarded: bool
    smr_stable: bool
    syllable_count: int
    syllables_s: float
    distance_to_healthy: float | None
    healthy_percentile: float | None


@dataclass(frozen=True)
class Syllables:
    """A reference from free living is of waking time, so distances to it leave sleep out."""

    codebook: str = field(metadata=HIDDEN)
    worn: Mix = field(metadata=INLINE)
    moving: Mix
    awake: Mix
    is_like_a_day: bool
    transitions: FloatArray | None = field(metadata=OPTIONAL)
    home: Home | None
    stability: Stability
    not_compared: str | None = field(default=None, metadata=HIDDEN)


def summarize(wearing: Wearing) -> Scored[Syllables] | NotScored:
    if not any(has for _, has in wearing.pieces(has_syllables)):
        raise KinelexError(
            f"{wearing.case.label} is too short to hold one syllable. Record for longer."
        )
    if (model := wearing.own_model(KIND)) is None:
        why = f"its codebook {' and '.join(sorted(wearing.made_with(KIND)))} is not at hand"
        return NotScored(Reason.NO_MODEL, why, "Name the folder of that model with --models.")
    codebook = Codebook.from_params(model.params)
    k, step_s = len(codebook), codebook.spec.step_s
    pieces = wearing.pieces(spoken_of)
    half_hours = joined([(session, one.half_hours) for session, one in pieces])
    counts, at_home = half_hours.worn, home.summarize(half_hours)
    moving = total((one.moving for _, one in pieces), k)
    awake = total((one.awake for _, one in pieces), k)
    awake_moving = total((one.awake_moving for _, one in pieces), k)
    free = [one for session, one in pieces if session.measured_s >= FREE_LIVING_S]
    is_day = is_enough_for_a_day(
        step_s * sum(one.awake.total for one in free),
        step_s * sum(one.awake_moving.total for one in free),
    )
    of_worn, of_moving = (healthy_reference(model, wearing, scope) for scope in SCOPES)
    result = Syllables(
        model.id,
        _mix(counts, awake, step_s, of_worn, is_day),
        _mix(moving, awake_moving, step_s, of_moving, is_day),
        _mix(awake, awake, step_s, of_worn, is_day),
        is_day,
        estimate_smr(counts).transitions.round(6) if counts.total else None,
        at_home.result if at_home else None,
        stability_of(wearing, step_s, k),
        why_not_compared(model, wearing),
    )
    flag = "The codebook was trained on simulated movement." if model.simulated else ""
    if not counts.total:
        notices = ["The sensor was never worn, so there is no SMR."]
        return Scored(result, simulated=flag, notices=notices)
    long_tables = {"syllables": LongTable(counts.total, "One window of worn time", _COLUMNS)}
    tables = {"smr": _smr_table(result, k), "transitions": _transition_table(counts)}
    tables |= excerpt.tables([(session, one.minutes) for session, one in pieces])
    tables |= result.stability.tables()
    lines, notices = _lines(result, of_worn), _notices(result)
    if at_home:
        tables |= at_home.tables
        lines += at_home.lines
        notices += at_home.notices
    return Scored(
        result, lines, simulated=flag, tables=tables, long_tables=long_tables, notices=notices
    )


def to_json(outcome: Scored[Syllables] | NotScored) -> dict[str, Any]:
    """The keys stand at the top level, and are there even if nothing was scored."""
    if isinstance(outcome, Scored):
        return plain(outcome.result)
    nothing = Mix(None, None, False, False, 0, 0.0, None, None)
    return plain(
        Syllables("", nothing, nothing, nothing, False, None, None, Stability(None, None, None))
    )


def healthy_reference(model: Model, wearing: Wearing, scope: str) -> HealthyReference | None:
    """`scope` is worn or moving. None where `why_not_compared` gives a reason, too."""
    return None if why_not_compared(model, wearing) else HealthyReference.of(model, scope)


def why_not_compared(model: Model, wearing: Wearing) -> str | None:
    site, is_signed = wearing.case.site, not Codebook.from_params(model.params).is_sign_blind
    if not is_among(site, model.evidence.get("sites", []), signed=is_signed):
        return (
            f"The healthy reference has nobody measured at the {site}, so there is no distance "
            "to healthy. Train syllables for that site to get one."
        )
    if not all(session.sensor.has_gravity for session in wearing.sessions):
        return "The healthy reference has gravity, and this signal none: no distance to healthy."
    what = (
        "This codebook, unlike the default one, depends on the way round: there is no distance to "
        "healthy, and the SMR compares with no other."
    )
    return next(iter(turned_notices(wearing, what)), None) if is_signed else None


def _mix(
    counts: Counts, awake: Counts, step_s: float, reference: HealthyReference | None, is_day: bool
) -> Mix:
    smr = estimate_smr(counts) if counts.total else None
    distance = percentile = None
    if reference and (compared := awake if reference.is_of_days else counts).total:
        values = estimate_smr(compared).values
        distance = reference.distance(values)
        percentile = reference.percentile(values) if is_day or not reference.is_of_days else None
    return Mix(
        smr=smr.values if smr else None,
        syllable_share=smr.shares if smr else None,
        smr_guarded=bool(smr and smr.guarded),
        smr_stable=counts.total * step_s >= STABLE_AFTER_S,
        syllable_count=counts.total,
        syllables_s=round(counts.total * step_s, 2),
        distance_to_healthy=distance,
        healthy_percentile=percentile,
    )


def _lines(result: Syllables, reference: HealthyReference | None) -> list[str]:
    lines, of_days = [], reference and reference.is_of_days
    whole, whom = ("waking time", "waking hours") if of_days else ("all worn time", "people")
    for scope, part in ((whole, result.worn), ("moving time", result.moving)):
        if part.distance_to_healthy is not None:
            line = f"Distance to healthy, {scope}: {part.distance_to_healthy:.2f}"
            if part.healthy_percentile is not None:
                line += f" (further than {part.healthy_percentile:.0f} % of healthy {whom})"
            lines.append(line)
    if of_days and not result.is_like_a_day:
        lines.append(UNLIKE_A_DAY)
    return lines


def _notices(result: Syllables) -> list[str]:
    notices, worn = [], result.worn
    if not worn.smr_stable:
        notices.append(
            f"{worn.syllables_s:.0f} s is too short for a stable SMR. "
            f"Record at least {STABLE_AFTER_S // 60} minutes of varied activity."
        )
    if worn.smr_guarded:
        notices.append("The chain's estimate was unsound, so the SMR is the syllable shares.")
    return [*notices, *filter(None, [result.not_compared])]


def _smr_table(result: Syllables, k: int) -> Table:
    moving = [None] * k if result.moving.smr is None else result.moving.smr
    frame = pl.DataFrame(
        {
            "syllable": np.arange(k),
            "smr": result.worn.smr,
            "share": result.worn.syllable_share,
            "smr_moving": pl.Series(moving, dtype=pl.Float64),
        }
    )
    columns = {
        "syllable": _SYLLABLE,
        "smr": "Stationary probability over worn time, 0-1",
        "share": "Share of the worn windows, 0-1",
        "smr_moving": "Stationary probability over moving time, 0-1",
    }
    return Table(frame, "One syllable", columns)


def _transition_table(counts: Counts) -> Table:
    before, after = np.indices(counts.transitions.shape).reshape(2, -1)
    frame = pl.DataFrame(
        {
            "from_syllable": before,
            "to_syllable": after,
            "count": counts.transitions.ravel(),
            "probability": estimate_smr(counts).transitions.ravel(),
        }
    )
    columns = {
        "from_syllable": _SYLLABLE,
        "to_syllable": "The syllable that follows",
        "count": "Times that it followed",
        "probability": "Share of the transitions out of from_syllable, 0-1",
    }
    return Table(frame, "One pair of syllables", columns)
