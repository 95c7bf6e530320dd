"""Time asleep, the nights, and naps and immobility by day."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import polars as pl

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.wearing import Wearing
from kinelex.core.session import Session
from kinelex.core.tables import Table
from kinelex.measures.calibration.summary import correction_of
from kinelex.measures.posture import logged
from kinelex.measures.posture.epochs import STREAM
from kinelex.measures.posture.stretches import chains_of
from kinelex.measures.sleep.digest import UNKNOWN, Night, Slept, slept_of
from kinelex.measures.sleep.epochs import (
    LEAST_WORN_S,
)
from kinelex.measures.sleep.nights import count_turns
from kinelex.measures.sleep.scorer import EPOCH_S, KIND
from kinelex.page import words

_SESSION = {"session": "File, or band and boot"}
_EPOCH_COLUMNS = _SESSION | {
    "time_s": "Time since the session's start, s",
    "asleep": "1 asleep, 0 awake; empty if not worn or lost",
}
_NIGHT_COLUMNS = _SESSION | {
    "onset_s": "Falling asleep, s since that session's start",
    "waking_s": "The last waking, s since that session's start",
    "onset": "Falling asleep, on the wearer's clock; empty if undated",
    "waking": "The last waking, on the wearer's clock; empty if undated",
    "asleep_s": "Total sleep, s",
    "awake_after_onset_s": "Time awake between onset and waking, s",
    "unknown_s": "Time not worn or lost between onset and waking, s",
    "turns": "Changes of over 45 degrees between two poses of the arm, each held for a minute",
    "is_whole": "Whether onset, waking and nine tenths of the time between were recorded",
}
_DAY_COLUMNS = _SESSION | {
    "time_s": "Its start, s since the session's",
    "duration_s": "Its length, s",
    "kind": "nap, or immobile: awake, but without movement for 2 minutes or more",
}


@dataclass(frozen=True)
class Sleep:
    """`asleep_s` is the nights' sleep and the naps. `immobile_s` is by day, and counts as awake."""

    asleep_s: float
    awake_s: float
    share: float
    night_s: float
    nap_s: float
    naps: int
    immobile_s: float
    per_night_s: float | None
    turns_per_hour: float | None
    nights: Sequence[Night]


def summarize(wearing: Wearing) -> Scored[Sleep] | NotScored:
    chains = chains_of([one for one in wearing.sessions if any(wearing.pieces_of(one, slept_of))])
    slept = [(s, list(filter(None, wearing.pieces_of(s, slept_of)))) for one in chains for s in one]
    pieces = [(session, one) for session, own in slept for one in own]
    if not (scored_s := sum(one.scored_s for _, one in pieces)):
        if logged.lacking(wearing, STREAM.name):
            return logged.NOT_LOGGED
        why = f"it takes {LEAST_WORN_S // 60} minutes of wear"
        return NotScored(Reason.TOO_LITTLE, why, "Use a longer recording.", Told.QUIETLY)
    asleep_s = sum(one.asleep_s for _, one in pieces)
    nights = [night for session, one in pieces for night in _with_turns(wearing, session, one)]
    by_day = [
        (session.name, time_s, duration_s, "nap" if is_nap else "immobile")
        for session, one in pieces
        for time_s, duration_s, is_nap in one.spells
    ]
    naps_s = [duration_s for *_, duration_s, kind in by_day if kind == "nap"]
    whole_s = [night.asleep_s for night in nights if night.is_whole]
    in_bed_h = sum(night.asleep_s + night.awake_after_onset_s for night in nights) / 3600
    result = Sleep(
        asleep_s=round(asleep_s, 2),
        awake_s=round(scored_s - asleep_s, 2),
        share=round(asleep_s / scored_s, 6),
        night_s=sum((night.asleep_s for night in nights), 0.0),
        nap_s=sum(naps_s, 0.0),
        naps=len(naps_s),
        immobile_s=sum((duration_s for *_, duration_s, kind in by_day if kind != "nap"), 0.0),
        per_night_s=round(float(np.mean(whole_s)), 2) if whole_s else None,
        turns_per_hour=round(sum(one.turns for one in nights) / in_bed_h, 2) if nights else None,
        nights=nights,
    )
    tables = {"sleep_epochs": _epoch_table(slept)}
    if nights:
        frame = pl.DataFrame(map(astuple, nights), list(_NIGHT_COLUMNS), orient="row")
        frame = frame.cast({"onset": pl.String, "waking": pl.String})
        tables["sleep_nights"] = Table(frame, "One night", _NIGHT_COLUMNS)
    if by_day:
        frame = pl.DataFrame(by_day, list(_DAY_COLUMNS), orient="row")
        tables["sleep_by_day"] = Table(frame, "One nap or spell of immobility", _DAY_COLUMNS)
    return Scored(
        result,
        [_line(result)],
        tables=tables,
        notices=logged.notices(wearing, STREAM.name, "Sleep"),
        models={KIND: wearing.models[KIND].id},
    )


def _with_turns(wearing: Wearing, session: Session, slept: Slept) -> Iterator[Night]:
    correction = correction_of(wearing, session)
    for night, poses_g in zip(slept.nights, slept.poses_g, strict=True):
        yield replace(night, turns=count_turns(correction(poses_g) if correction else poses_g))


def _epoch_table(slept: Sequence[tuple[Session, Sequence[Slept]]]) -> Table:
    frames = []
    for session, pieces in slept:
        asleep = np.full(max(one.first + len(one.asleep) for one in pieces), UNKNOWN, np.int8)
        for one in pieces:
            asleep[one.first : one.first + len(one.asleep)] = one.asleep
        time_s = EPOCH_S * np.arange(len(asleep), dtype=float)
        known = pl.Series(asleep).replace(UNKNOWN, None)
        frames.append(pl.DataFrame({"session": session.name, "time_s": time_s, "asleep": known}))
    return Table(pl.concat(frames), "30 seconds", _EPOCH_COLUMNS)


def _line(result: Sleep) -> str:
    if not result.asleep_s:
        return "No sleep found"
    parts = (words.count(len(result.nights), "night"), words.count(result.naps, "nap"))
    return f"Asleep {words.duration(result.asleep_s)}: {', '.join(parts)}".replace(words.SPACE, " ")
