"""A busy hand has its thumb side up far more than down. A band that is turned, worn inside the
wrist or set to the other side sees the reverse, whether or not its wearer walks."""

from dataclasses import dataclass, field

import numpy as np

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.piece import Piece
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, true_spans
from kinelex.core.plain import HIDDEN
from kinelex.measures.orientation.method import STREAM
from kinelex.measures.sleep.epochs import abed_spans_s
from kinelex.measures.wear.states import EPOCH_S, is_moving_in
from kinelex.page import words

_LEAST_EPOCHS = 5
_CLEAR_G = 0.3  # as the mean of a whole recording
# A turn must gather this much lean beyond the slack, over its epochs: about five minutes of it.
_TURN_G, _SLACK_G = 12.0, 0.1
_LEAST_SHARE = 0.1  # less is an odd posture, and moves no result far


@dataclass(frozen=True)
class Orientation:
    """`turned_share` is of the moving time. With no side stated, only a change can be found, and
    it is the smaller part. `across_g` is the mean of that time: about -0.5 when worn right."""

    is_turned: bool
    turned_share: float
    across_g: float
    finding: str = field(metadata=HIDDEN)


def leaning_of(piece: Piece) -> FloatArray | None:
    """Two rows: the time and the lean of each epoch with movement."""
    wearing, session = piece.wearing, piece.session
    if (rows := wearing.worn_rows(session, STREAM)) is None or not session.sensor.has_gravity:
        return None
    rows = rows.part(piece.own(rows.time_s))
    # In bed a hand lies any way up.
    is_up = ~spans.inside(abed_spans_s(wearing, session), rows.time_s)
    counts = is_moving_in(wearing, session, rows.time_s) & is_up
    return np.array([rows.time_s, rows["across_g"]], np.float32)[:, counts]


def summarize(wearing: Wearing) -> Scored[Orientation] | NotScored:
    if not any(STREAM in session.streams for session in wearing.sessions):
        why = "these sessions do not log it"
        return NotScored(Reason.NOT_LOGGED, why, "Flash the band again.", Told.QUIETLY)
    pieces = wearing.pieces(leaning_of)
    across_g = np.concatenate([np.empty(0), *(own[1] for _, own in pieces)])
    if len(across_g) < _LEAST_EPOCHS:
        why = f"it takes {_LEAST_EPOCHS * EPOCH_S} s of movement, with gravity in the signal"
        return NotScored(Reason.TOO_LITTLE, why, "Record for longer.", Told.QUIETLY)
    has_side = wearing.case.site != "wrist"
    turned = turned_epochs(across_g)
    if has_side and across_g.mean() > _CLEAR_G and not turned_epochs(-across_g).any():
        turned[:] = True
    if not has_side:
        turned = min(turned, turned_epochs(-across_g), key=np.count_nonzero)
        # Nor need y be the axis across the wrist, unless it leans clearly all the time.
        if (
            turned.any()
            and min(abs(across_g[part].mean()) for part in (turned, ~turned)) < _CLEAR_G
        ):
            turned[:] = False
    share, finding = float(turned.mean()), ""
    if share >= _LEAST_SHARE:
        finding = "The band looks turned, worn inside the wrist, or set to the other side"
    if _LEAST_SHARE <= share <= 1 - _LEAST_SHARE:
        first = int(true_spans(turned)[0, 0])
        stops = np.cumsum([own.shape[1] for _, own in pieces])
        number = int(np.searchsorted(stops, first, "right"))
        session, own = pieces[number]
        name, after = session.name, words.duration(float(own[0, first - stops[number]]))
        finding += f" for {share:.0%} of the moving time, from {after} into {name}"
    return Scored(Orientation(bool(finding), round(share, 3), float(across_g.mean()), finding))


def turned_notices(wearing: Wearing, what: str) -> list[str]:
    """For a measure that depends on the way round."""
    if (found := wearing.result(Orientation)) is None or not found.is_turned:
        return []
    return [f"{found.finding}. {what} For a file, --axes turns it back."]


def turned_epochs(across_g: FloatArray) -> BoolArray:
    """The stretches that lean the wrong way, each by enough to pay for a turn (Viterbi)."""
    gains = across_g - _SLACK_G
    # A turn lies within a climb of the gains' sum that is high enough to pay for it. Few are.
    sums = np.cumsum(gains)
    climbs = sums - np.minimum.accumulate(np.minimum(sums, 0))
    turned, edges = np.zeros(len(gains), bool), true_spans(climbs > 0)
    for first, stop in edges[np.maximum.reduceat(climbs, edges[:, 0]) > _TURN_G]:
        turned[first : stop + 1] = _viterbi(gains[first : stop + 1].tolist())
    return turned


def _viterbi(gains: list[float]) -> BoolArray:
    # How much better it is to be turned than not, by each epoch. A turn is paid for on entering.
    leads, lead = [], -_TURN_G
    for gain in gains:
        lead = min(max(lead, -_TURN_G), 0.0) + gain
        leads.append(lead)
    turned, state = np.zeros(len(gains), bool), False
    for epoch in reversed(range(len(gains))):
        turned[epoch] = state = leads[epoch] > (-_TURN_G if state else 0)
    return turned
