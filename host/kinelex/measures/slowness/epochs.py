"""The ten-second epochs of waking wear, each with all that slowness and its kin ask of it."""

from dataclasses import dataclass

import numpy as np

from kinelex.contract.outcome import NotScored, Reason, Told
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, sums_between
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures.sleep.epochs import asleep_spans_s
from kinelex.measures.slowness.method import EPOCH_S, STREAM, levels_of, slowness_of
from kinelex.measures.tremor.reported import worn_seconds
from kinelex.measures.walking.summary import walking_spans_s

WINDOW_S = 120
# A window in which the arm moves for less than this share of the time is immobile.
LEAST_MOVING_SHARE = 10 / WINDOW_S
NOT_LOGGED = NotScored(
    Reason.NOT_LOGGED, "the band's firmware logged no movement", "Flash it again.", Told.LINE
)


@dataclass(frozen=True)
class Epochs:
    """`rows` is the stream, and `is_kept` marks its rows that are worn and awake. The arrays have
    an entry for each of those. `levels` are log2 of the RMS in g, and 0 where nothing moved."""

    rows: Stream
    is_kept: BoolArray
    time_s: FloatArray
    seconds: FloatArray
    moving_s: FloatArray
    levels: FloatArray
    tremor_s: FloatArray
    is_walking: BoolArray
    is_immobile: BoolArray

    @property
    def counted_s(self) -> FloatArray:
        """The moving seconds that slowness is taken from."""
        return np.where(self.is_walking, 0.0, self.moving_s)

    @property
    def slowness(self) -> FloatArray:
        return slowness_of(self.levels)

    def stream(self, values: FloatArray) -> Stream:
        """As a series takes them."""
        return Stream(EPOCH_S, self.time_s, self.rows.run[self.is_kept], {"value": values})


def epochs_of(wearing: Wearing, session: Session) -> Epochs | None:
    if STREAM not in session.streams:
        return None
    return wearing.once(f"movement {id(session)}", lambda: _epochs(wearing, session))


def has_movement(wearing: Wearing) -> bool:
    return any(STREAM in session.streams for session in wearing.sessions)


def binned(epochs: Epochs, values: FloatArray, edges_s: FloatArray) -> FloatArray:
    """The sum of the values of the epochs that start in each bin."""
    return sums_between(values, np.searchsorted(epochs.time_s, edges_s))


def _epochs(wearing: Wearing, session: Session) -> Epochs:
    rows = session.streams[STREAM]
    aside_s = spans.union(wearing.excluded_s(session), asleep_spans_s(wearing, session))
    is_kept = ~spans.inside(aside_s, rows.time_s + 1)
    time_s, moving_s = rows.time_s[is_kept], rows["moving_s"][is_kept].astype(float)
    # A run's last epoch is short, and the next run may start within its ten seconds.
    ends_s = np.minimum(rows.time_s + EPOCH_S, np.append(rows.time_s[1:], np.inf))[is_kept]
    seconds = np.maximum(_within_s(session.spans_s, time_s, ends_s).round(), moving_s)
    tremor = worn_seconds(wearing, session)
    shaking_s = np.empty(0) if tremor is None else tremor.time_s[tremor["grade"] > 0] + 0.5
    window = (time_s // WINDOW_S).astype(int)
    moved_s, awake_s = (np.bincount(window, one)[window] for one in (moving_s, seconds))
    is_walking = _within_s(walking_spans_s(wearing, session), time_s, ends_s) >= 1
    return Epochs(
        rows,
        is_kept,
        time_s,
        seconds,
        moving_s,
        levels_of(rows.columns)[is_kept],
        np.searchsorted(shaking_s, ends_s) - np.searchsorted(shaking_s, time_s).astype(float),
        is_walking,
        (moved_s < LEAST_MOVING_SHARE * awake_s) & ~is_walking,
    )


def _within_s(spans_s: FloatArray, starts_s: FloatArray, ends_s: FloatArray) -> FloatArray:
    if not len(starts_s):
        return starts_s
    return spans.covered_s(spans_s, np.column_stack([starts_s, ends_s]).ravel())[::2]
