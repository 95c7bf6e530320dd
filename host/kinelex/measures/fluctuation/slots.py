"""Waking wear in the half hours or hours of the wearer's clock, and the diary's word on each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.contract.piece import Piece
from kinelex.contract.series import ratio
from kinelex.contract.track import total
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.days import DAY_S, HALF_HOUR_S
from kinelex.core.diary import Entry, State
from kinelex.core.session import Session
from kinelex.measures.slowness.epochs import Epochs, epochs_of
from kinelex.measures.slowness.method import LEVELS
from kinelex.measures.slowness.summary import LEAST_MOVING_S

# The band has all but the last of them each ten seconds.
FEATURES = ("moving_s", *(name.removesuffix("_g") + "_log2_g" for name in LEVELS), "root_tremor")
UNKNOWN = -1
_UNDATED_APART_S = 10_000 * DAY_S


@dataclass(frozen=True)
class Groups:
    """A piece's waking epochs, summed where they share a half hour and a bin of the timeline.

    `time_s` is a group's first epoch, and `half_hour_s` is on the session's clock if undated.
    """

    time_s: FloatArray
    half_hour_s: IntArray
    epochs: IntArray
    sums: FloatArray

    @classmethod
    def of(cls, piece: Piece, epochs: Epochs, values: FloatArray) -> "Groups":
        own = piece.own(epochs.time_s)
        time_s = epochs.time_s[own]
        middle_s = time_s + epochs.seconds[own] / 2
        clock_s = piece.session.local_time_s(middle_s)
        half_hour = (middle_s if clock_s is None else clock_s) // HALF_HOUR_S
        bins = np.searchsorted(piece.edges_s, time_s, "right")
        opens = (np.diff(half_hour, prepend=np.nan) != 0) | (np.diff(bins, prepend=-1) != 0)
        group, half_hour_s = np.cumsum(opens) - 1, half_hour[opens].astype(np.int64) * HALF_HOUR_S
        sums = total(values[own], group, len(half_hour_s))
        return cls(time_s[opens], half_hour_s, np.bincount(group), sums)


@dataclass(frozen=True)
class Slots:
    """Those with any waking wear. `moving_s` leaves walking out, as the means over it do.

    An undated session stands before 1970, where no diary reaches it.
    """

    length_s: int
    start_s: IntArray
    awake_s: FloatArray
    moving_s: FloatArray
    immobile_s: FloatArray
    slowness: FloatArray
    features: FloatArray

    @property
    def day(self) -> IntArray:
        return self.start_s // DAY_S

    @property
    def is_scored(self) -> BoolArray:
        return self.moving_s >= LEAST_MOVING_S

    def of(self, wearing: Wearing, session: Session, groups: Groups) -> IntArray:
        """Each group's slot."""
        return np.searchsorted(self.start_s, _starts_s(wearing, session, groups, self.length_s))

    def mean(self, wearing: Wearing, weighted: Sequence[tuple[Session, Groups]]) -> FloatArray:
        """Over each slot's moving time, of values that were weighted by that time."""
        sums = np.zeros(len(self.start_s))
        for session, groups in weighted:
            sums += total(groups.sums, self.of(wearing, session, groups), len(sums))
        return ratio(sums, self.moving_s, LEAST_MOVING_S)


def groups_of(piece: Piece) -> Groups | None:
    epochs = epochs_of(piece.wearing, piece.session)
    return None if epochs is None else Groups.of(piece, epochs, _summands(epochs))


def slots_of(wearing: Wearing, length_s: int) -> Slots:
    return wearing.once(f"slots {length_s}", lambda: _slots(wearing, length_s))


def slot_length_s(diary: Sequence[Entry]) -> int:
    """An hour for a diary of whole hours, and otherwise half of one."""
    is_hourly = [
        start_s % 3600 == end_s % 3600 == 0 for start_s, end_s in (e.span_s for e in diary)
    ]
    return 3600 if np.mean(is_hourly) > 0.9 else HALF_HOUR_S


def states_of(diary: Sequence[Entry], start_s: IntArray, length_s: int) -> IntArray:
    """The state that fills half or more of each slot, or UNKNOWN."""
    edges_s = np.column_stack([start_s, start_s + length_s]).ravel().astype(float)
    states = np.full(len(start_s), UNKNOWN)
    for state in State if len(start_s) else ():
        own_s = np.array([entry.span_s for entry in diary if entry.state is state]).reshape(-1, 2)
        states[spans.covered_s(own_s, edges_s)[::2] > length_s / 2 - 1] = state
    return states


def _slots(wearing: Wearing, length_s: int) -> Slots:
    pairs = wearing.pieces(groups_of)
    starts_s = [_starts_s(wearing, session, groups, length_s) for session, groups in pairs]
    start_s, slot = np.unique(np.concatenate(starts_s), return_inverse=True)
    sums = total(np.vstack([groups.sums for _, groups in pairs]), slot, len(start_s))
    awake_s, moving_s, immobile_s, tremor_s, *weighted = sums.T
    slowness, *means = (ratio(one, moving_s, LEAST_MOVING_S) for one in weighted)
    features = np.column_stack([*means, np.sqrt(tremor_s / np.maximum(awake_s, 1))])
    return Slots(length_s, start_s, awake_s, moving_s, immobile_s, slowness, features)


def _summands(epochs: Epochs) -> FloatArray:
    means = np.column_stack([epochs.slowness, epochs.moving_s, epochs.levels])
    times_s = (
        epochs.seconds,
        epochs.counted_s,
        epochs.seconds * epochs.is_immobile,
        epochs.tremor_s,
    )
    return np.column_stack([*times_s, means * epochs.counted_s[:, None]])


def _starts_s(wearing: Wearing, session: Session, groups: Groups, length_s: int) -> IntArray:
    clock_s = groups.half_hour_s
    if session.start is None:
        number = next(i for i, one in enumerate(wearing.sessions, 1) if one is session)
        clock_s = clock_s - number * _UNDATED_APART_S
    return clock_s // length_s * length_s
