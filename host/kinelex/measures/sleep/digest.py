"""What is kept of a piece's sleep: its epochs, and the nights and naps that start in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from kinelex.contract.piece import Piece, owned
from kinelex.core import spans
from kinelex.core.arrays import FloatArray, IntArray
from kinelex.measures.sleep.epochs import Hypnogram, asleep_and_scored_s, place_of
from kinelex.measures.sleep.nights import Span, find_immobility
from kinelex.measures.sleep.scorer import EPOCH_S

UNKNOWN = -1
_MOST_UNKNOWN_SHARE = 0.1  # of a whole night
_LONGEST_EPOCHS = 20 * 3600 // EPOCH_S  # that a day sees whole, with the posture's reach


@dataclass(frozen=True)
class Night:
    """The fields are those of the table `sleep_nights`."""

    session: str
    onset_s: float
    waking_s: float
    onset: str | None
    waking: str | None
    asleep_s: float
    awake_after_onset_s: float
    unknown_s: float
    turns: int
    is_whole: bool


@dataclass(frozen=True)
class Slept:
    """`asleep` is 1, 0 or UNKNOWN, from the session's epoch `first` on. A spell is a start, a
    length and whether it is a nap. Turns wait for the calibration: each night has its `poses_g`."""

    asleep_s: float
    scored_s: float
    first: int
    asleep: IntArray
    nights: Sequence[Night]
    poses_g: Sequence[FloatArray]
    spells: Sequence[Sequence[float]]


def slept_of(piece: Piece) -> Slept | None:
    if (found := place_of(piece.wearing, piece.session)) is None:
        return None
    hypnogram, number = found
    epochs = hypnogram.epochs
    part, origin = epochs.parts[number], epochs.origins[number]
    cuts = origin + np.ceil(np.array([piece.start_s, piece.end_s]) / EPOCH_S)
    # The gap before a session goes with it.
    start, end = cuts.clip(epochs.parts[number - 1].stop if number else 0, part.stop).astype(int)
    longest = _LONGEST_EPOCHS if piece.session.is_excerpt else np.inf

    def own(found: Sequence[Span]) -> Iterator[tuple[int, int, bool]]:
        numbers, kept = owned(np.array(found, int).reshape(-1, 2), start, end, longest)
        for at, (first, stop) in zip(numbers, kept.tolist(), strict=True):
            yield first, stop, (first, stop) == found[at]

    def spells(found: Sequence[Span], is_nap: bool) -> Iterator[list[float]]:
        for first, stop, _ in own(found):
            yield [EPOCH_S * float(first - origin), float(epochs.worn_s[first:stop].sum()), is_nap]

    is_still = (epochs.shares[:, 0] == 0) & ~hypnogram.by_night & ~hypnogram.asleep
    nights, rows = list(own(hypnogram.nights)), slice(max(start, part.start), end)
    asleep_s, scored_s = map(piece.own_spans_s, asleep_and_scored_s(piece.wearing, piece.session))
    return Slept(
        spans.total_s(asleep_s),
        spans.total_s(scored_s),
        int(rows.start - origin),
        np.where(epochs.worn_s[rows] > 0, hypnogram.asleep[rows], UNKNOWN).astype(np.int8),
        [_night(hypnogram, piece.session.name, origin, *night) for night in nights],
        [epochs.stretch.pose_g[slice(*epochs.of_row.searchsorted(n[:2]))].copy() for n in nights],
        sorted([*spells(hypnogram.naps, True), *spells(find_immobility(is_still), False)]),
    )


def _night(
    hypnogram: Hypnogram, name: str, origin: int, first: int, stop: int, is_uncut: bool
) -> Night:
    epochs = hypnogram.epochs
    onset_s, length_s = float(EPOCH_S * (first - origin)), float(EPOCH_S * (stop - first))
    worn_s = epochs.worn_s[first:stop]
    asleep_s = float(worn_s[hypnogram.asleep[first:stop]].sum())
    unknown_s = length_s - float(worn_s.sum())
    has_ends = first > 0 and stop < len(epochs.worn_s) and all(epochs.worn_s[[first - 1, stop]])
    return Night(
        name,
        onset_s,
        onset_s + length_s,
        _clock(epochs.local_s[first]),
        _clock(epochs.local_s[stop - 1] + EPOCH_S),
        asleep_s,
        float(worn_s.sum()) - asleep_s,
        unknown_s,
        0,
        is_uncut and has_ends and unknown_s <= _MOST_UNKNOWN_SHARE * length_s,
    )


def _clock(local_s: float) -> str | None:
    if np.isnan(local_s):
        return None
    return (datetime(1970, 1, 1) + timedelta(seconds=round(local_s))).isoformat()
