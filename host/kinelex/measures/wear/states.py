"""The wear stream's states, and which rows of other streams count as worn or moving."""

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, IntArray, true_spans
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures.posture.stretches import Stretch, stretches, stretches_of
from kinelex.measures.wear.off_body import is_off_body

MOVING, STILL, NOT_WORN = 0, 1, 2

EPOCH_S = 10
# The usual non-wear rule for raw wrist data: an hour under 13 mg on two of the three axes.
# It decides only for a session with no posture: one from an old band, or without gravity.
STILL_SD_G = 0.013
NOT_WORN_AFTER_EPOCHS = 3600 // EPOCH_S


def settled_states(wear: Stream) -> IntArray:
    """The states in hindsight: the hour that it took to be sure was not worn either."""
    states = wear["state"].copy()
    stills, off_so_far = true_spans(states != MOVING), np.append(0, np.cumsum(states == NOT_WORN))
    for first, stop in stills[np.diff(off_so_far[stills])[:, 0] > 0]:
        states[first:stop] = NOT_WORN
    return states


def spans_s(session: Session, state: int) -> FloatArray:
    """Of one settled state. The part epoch that ends a run takes the state before it."""
    wear = session.streams.get("wear")
    if wear is None or not len(wear):
        return spans.NO_SPANS
    ends_s = np.minimum(wear.time_s + 2 * EPOCH_S, np.append(wear.time_s[1:], np.inf))
    return spans.union(np.column_stack([wear.time_s, ends_s])[settled_states(wear) == state])


def off_spans_among(wearing: Wearing, session: Session) -> FloatArray:
    """When it was not worn, as far as the sessions before and after it also tell."""
    judged = wearing.once("off the body", lambda: _judged(stretches_of(wearing)))
    return judged[id(session)] if id(session) in judged else spans_s(session, NOT_WORN)


def off_spans_s(session: Session) -> FloatArray:
    """When it was not worn, judged from this session alone."""
    judged = _judged(stretches([session]))
    return judged[id(session)] if judged else spans_s(session, NOT_WORN)


def is_worn(session: Session, time_s: FloatArray) -> BoolArray:
    return ~spans.inside(off_spans_s(session), time_s)


def is_moving(session: Session, time_s: FloatArray) -> BoolArray:
    """Time that no epoch covers counts as moving."""
    return ~spans.inside(_still_spans_s(session, off_spans_s(session)), time_s)


def is_moving_in(wearing: Wearing, session: Session, time_s: FloatArray) -> BoolArray:
    """The same, for what asks more than once."""

    def find() -> FloatArray:
        is_alone = len(wearing.sessions) == 1
        off_s = off_spans_among(wearing, session) if is_alone else off_spans_s(session)
        return _still_spans_s(session, off_s)

    return ~spans.inside(wearing.once(f"still {id(session)}", find), time_s)


def _still_spans_s(session: Session, off_s: FloatArray) -> FloatArray:
    return spans.union(spans_s(session, STILL), spans_s(session, NOT_WORN), off_s)


def _judged(found: list[Stretch]) -> dict[int, FloatArray]:
    """The spans off the body, by the id of each session."""
    judged = {}
    for stretch in found:
        off = is_off_body(stretch)
        for session, _, rows in stretch.parts():
            time_s = session.streams["posture"].time_s
            firsts, stops = true_spans(off[rows]).T
            ends_s = np.minimum(time_s[stops - 1] + 2 * EPOCH_S, np.append(time_s, np.inf)[stops])
            judged[id(session)] = np.column_stack([time_s[firsts], ends_s])
    return judged
