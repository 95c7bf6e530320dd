"""Time with dyskinesia, by severity and by hour, and its bouts; or why it was not scored."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.piece import Piece
from kinelex.contract.wearing import Wearing
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.core.tables import Table
from kinelex.measures.dynamic_net.digest import Seconds, rows_of_table, seconds_of
from kinelex.measures.dynamic_net.summary import (
    Graded,
    graded_summary,
    is_simulated,
    model_notices,
    share_line,
    simulated_notice,
    too_short,
)
from kinelex.measures.dyskinesia import context
from kinelex.measures.dyskinesia.features import KIND

_SIMULATED_COLUMN = {"simulated_model": "Whether the model was trained on simulated movement"}
_UNGATED = (
    "The dyskinesia model has no gate from healthy days, so much everyday movement counts as "
    "dyskinesia. Train it again."
)


@dataclass(frozen=True)
class Dyskinesia(Graded):
    """`gated`: every session's model has a gate, learnt from healthy days."""

    gated: bool


def summarize(wearing: Wearing) -> Scored[Dyskinesia] | NotScored:
    worn = wearing.pieces(digest_of)
    scored = {id(session) for session, _ in worn}
    left_out = [one for one in wearing.sessions if KIND in one.streams and id(one) not in scored]
    if not any(one.count for _, one in worn):
        return _lacks_model(left_out[0]) if left_out else _why_not(wearing)
    notices = [f"{one.name}: {_lacks_model(one).text('Dyskinesia')}" for one in left_out]
    graded, _, tables, seconds = graded_summary(KIND, worn, is_simulated(wearing, KIND))
    gated = all(_gate_of(wearing, session) for session, _ in worn)
    mark = pl.lit(graded.simulated_model)
    marked = {
        name: Table(
            one.frame.with_columns(simulated_model=mark),
            one.about,
            {**one.columns, **_SIMULATED_COLUMN},
        )
        for name, one in tables.items()
    }
    columns = {**seconds.columns, **_SIMULATED_COLUMN}
    seconds = replace(seconds, columns=columns, arguments=[graded.simulated_model])
    return Scored(
        Dyskinesia(**vars(graded), gated=gated),
        [share_line(KIND, graded), *([] if gated else [_UNGATED])],
        long_tables={"dyskinesia_seconds": seconds},
        simulated=simulated_notice(KIND, graded),
        tables=marked,
        notices=[*notices, *model_notices(wearing, KIND)],
    )


def digest_of(piece: Piece) -> Seconds | None:
    seconds = _worn_seconds(piece.wearing, piece.session)
    return None if seconds is None else seconds_of(piece, seconds)


def second_rows(piece: Piece, simulated: bool) -> pl.DataFrame | None:
    if (seconds := _worn_seconds(piece.wearing, piece.session)) is None:
        return None
    return rows_of_table(piece, seconds).with_columns(simulated_model=simulated)


def rows_of(wearing: Wearing, session: Session) -> Stream | None:
    seconds = _worn_seconds(wearing, session)
    return None if seconds is None else replace(seconds, columns={"value": seconds["grade"]})


def _worn_seconds(wearing: Wearing, session: Session) -> Stream | None:
    """The net's grades where its gate is open. None if the model, and so its gate, is lost."""

    def find() -> Stream | None:
        seconds = wearing.worn_rows(session, KIND)
        if seconds is None or context.STREAM not in session.streams:
            return seconds
        if (gate := _gate_of(wearing, session)) is None:
            return seconds if wearing.models.find(session.models[KIND]) else None
        is_open = gate.is_open_at(session, seconds.time_s)
        grade = np.where(False if is_open is None else is_open, seconds["grade"], 0)
        return replace(seconds, columns={"grade": grade})

    return wearing.once(f"reported dyskinesia {id(session)}", find)


def _gate_of(wearing: Wearing, session: Session) -> context.Gate | None:
    model = wearing.models.find(session.models[KIND])
    return context.Gate.of(model.params) if model else None


def _lacks_model(session: Session) -> NotScored:
    why = f"the band's answers mean little without its model {session.models[KIND]}"
    return NotScored(Reason.NO_MODEL, why, "Name that model's folder with --models.")


def to_json(outcome: Scored[Dyskinesia] | NotScored) -> dict[str, Any]:
    if isinstance(outcome, Scored):
        return {KIND: outcome.result}
    return {KIND: None, "dyskinesia_not_scored": outcome.text("Dyskinesia")}


def _why_not(wearing: Wearing) -> NotScored:
    if wearing.made_with(KIND):
        return too_short()
    if KIND in wearing.models:
        why = "the band had no model for it"
        return NotScored(Reason.NOT_LOGGED, why, "Flash the band again with --models.")
    remedy = (
        "Make one from rated recordings with `kinelex train dyskinesia`, and name it with "
        "--models. `--models simulated` tries one that learnt simulated chorea."
    )
    return NotScored(Reason.NO_MODEL, "no model is shipped", remedy, Told.LINE)
