"""The share of waking time, walking and tremor aside, in which the arm never comes to rest."""

from dataclasses import dataclass

import numpy as np

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.piece import Piece
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures.slowness.epochs import NOT_LOGGED, Epochs, epochs_of
from kinelex.measures.slowness.method import EPOCH_S
from kinelex.page import words

MEANING = "share of the waking time, walking and tremor aside, without rest for 30 s or more, 0-1"
LEAST_SCORED_S = 60
# Up to the 95th percentile of healthy shifts, from tools/validation/slowness.py.
HEALTHY_RANGE = (0.0, 0.3)
HEALTHY_SOURCE = "up to the 95th percentile of 28 shifts of five nurses at work"
# Less than this is a task and no part of a day, and has no healthy range.
_LEAST_FOR_RANGE_S = 3600
_SPELL_EPOCHS = 3
_MOST_TREMOR_S = 2


@dataclass(frozen=True)
class Restlessness:
    """`healthy_range` is None for a recording that is too short to be set beside a day."""

    share: float
    scored_s: float
    healthy_range: tuple[float, float] | None


def restless_and_scored_s(piece: Piece) -> tuple[float, float] | None:
    if (epochs := epochs_of(piece.wearing, piece.session)) is None:
        return None
    own = piece.own(epochs.time_s)
    values, seconds = _values(epochs)[own], epochs.seconds[own]
    return float(seconds @ (values > 0)), float(seconds @ np.isfinite(values))


def summarize(wearing: Wearing) -> Scored[Restlessness] | NotScored:
    if not (pairs := wearing.pieces(restless_and_scored_s)):
        return NOT_LOGGED
    restless_s, scored_s = np.sum([own_s for _, own_s in pairs], axis=0).tolist()
    if scored_s < LEAST_SCORED_S:
        why = f"it takes a minute awake without walking or tremor, and there is {scored_s:.0f} s"
        return NotScored(Reason.TOO_LITTLE, why, "Record for longer.", Told.LINE)
    share = restless_s / scored_s
    healthy = HEALTHY_RANGE if scored_s >= _LEAST_FOR_RANGE_S else None
    line = f"Restlessness in {words.percent(share)} of {words.duration(scored_s)}"
    if healthy:
        line += f"; healthy days have {healthy_text()}"
    result = Restlessness(round(share, 6), scored_s, healthy)
    return Scored(result, [line.replace(words.SPACE, " ")])


def healthy_text() -> str:
    return f"up to {words.percent(HEALTHY_RANGE[1], 0)}"


def rows_of(wearing: Wearing, session: Session) -> Stream | None:
    epochs = epochs_of(wearing, session)
    return epochs.stream(_values(epochs)) if epochs else None


def _values(epochs: Epochs) -> FloatArray:
    """1 without rest, 0 with it, and NaN for walking, tremor, and a run too short to tell."""
    rows = epochs.rows
    is_whole = np.zeros(len(rows), bool)
    is_whole[epochs.is_kept] = epochs.seconds == EPOCH_S
    is_restless = _in_spells(rows["moving_s"] == EPOCH_S, rows)[epochs.is_kept]
    can_tell = _in_spells(is_whole, rows)[epochs.is_kept]
    is_scored = can_tell & ~epochs.is_walking & (epochs.tremor_s <= _MOST_TREMOR_S)
    return np.where(is_scored, is_restless, np.nan)


def _in_spells(holds: BoolArray, rows: Stream) -> BoolArray:
    """Where it holds for _SPELL_EPOCHS or more on end, within one run."""
    opens = np.ones(len(rows), bool)
    opens[1:] = (holds[1:] != holds[:-1]) | (rows.run[1:] != rows.run[:-1])
    spell = np.cumsum(opens)
    return holds & (np.bincount(spell)[spell] >= _SPELL_EPOCHS)
