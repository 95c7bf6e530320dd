"""A person's worn time as counts for each half hour. Counts add up, so any span is one sum."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.piece import Piece
from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.days import HALF_HOUR_S
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures.syllables.smr import Counts, count_sequence, estimate_smrs

# Upper edges, in steps, of the classes of dwell time. Syllable 0, the quietest, is a pause.
_MOVE_EDGES = (1, 2, 3, 5)
_PAUSE_EDGES = (1, 2, 4, 8, 16, 32)

Sums = Mapping[str, NDArray[Any]]
# From a piece, its worn syllables and the edges of its half hours, a row for each half hour.
MoreSums = Callable[[Piece, Stream, FloatArray], Sums]


@dataclass(frozen=True)
class HalfHours:
    """Row i starts at `local_s[i]` on the wearer's clock (NaN if undated), in time order.

    `moment_s` keeps the hour that autumn repeats apart from its twin.
    """

    local_s: FloatArray
    moment_s: FloatArray
    step_s: float
    counts: Sums

    @property
    def worn_s(self) -> FloatArray:
        return self.counts["syllables"].sum(axis=1) * self.step_s

    @property
    def worn(self) -> Counts:
        sums = self.total()
        return Counts(sums["syllables"], sums["transitions"])

    def where(self, keep: BoolArray | IntArray) -> "HalfHours":
        counts = {name: values[keep] for name, values in self.counts.items()}
        return HalfHours(self.local_s[keep], self.moment_s[keep], self.step_s, counts)

    def total(self, keep: BoolArray | slice = slice(None)) -> Sums:
        return {name: _wide(values[keep].sum(axis=0)) for name, values in self.counts.items()}


def smr_of(sums: Sums) -> FloatArray:
    return estimate_smrs(sums["syllables"], sums["transitions"])[0]


def tally(
    piece: Piece,
    rows: Stream,
    moving: BoolArray,
    k: int,
    step_s: float,
    more: MoreSums | None = None,
) -> HalfHours:
    """`rows` are the worn syllables."""
    own = piece.own(rows.time_s)
    shapes = {"syllables": (k,), "transitions": (k, k), "moving": (k,)}
    shapes |= {"move_dwells": (len(_MOVE_EDGES) + 1,), "pause_dwells": (len(_PAUSE_EDGES) + 1,)}
    edges_s, local_s = _half_hour_edges(piece.session, rows.time_s[own])
    bounds = np.searchsorted(rows.time_s, edges_s).clip(own.start, own.stop)
    filled = np.flatnonzero(np.diff(bounds))
    each = [_count(rows["syllable"], rows.run, moving, bounds[i], bounds[i + 1], k) for i in filled]
    # Small integers, since a year has 17,520 tables of transitions.
    counts = {
        name: np.array([one[name] for one in each], np.uint16).reshape(-1, *shape)
        for name, shape in shapes.items()
    }
    counts |= {
        name: one[filled] for name, one in (more(piece, rows, edges_s) if more else {}).items()
    }
    moments_s = _moments_s(piece.session, edges_s, local_s)
    return HalfHours(local_s[filled], moments_s[filled], step_s, counts)


def joined(pieces: Sequence[tuple[Session, HalfHours]]) -> HalfHours:
    """Pieces that share a half hour share its row. Undated sessions come last, one by one."""
    numbers: dict[int, int] = {}
    keys = []
    for session, one in pieces:
        number = 0 if session.start else numbers.setdefault(id(session), len(numbers) + 1)
        keys.append(np.column_stack([np.full(len(one.moment_s), number), one.moment_s]))
    moments, first, row = np.unique(np.vstack(keys), True, True, axis=0)
    parts = [one for _, one in pieces]
    places = np.split(row.ravel(), np.cumsum([len(one.local_s) for one in parts])[:-1])
    counts = {}
    for name, like in parts[0].counts.items():
        counts[name] = np.zeros((len(first), *like.shape[1:]), like.dtype)
        for one, own in zip(parts, places, strict=True):
            counts[name][own] += one.counts[name]
    local_s = np.concatenate([one.local_s for one in parts])[first]
    return HalfHours(local_s, moments[:, 1], parts[0].step_s, counts)


def _wide(sums: NDArray[Any]) -> NDArray[Any]:
    return sums.astype(np.int64) if sums.dtype.kind == "u" else sums


def _half_hour_edges(session: Session, time_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """In session time and in local time. Clocks change by whole half hours, so one grid serves."""
    first_s, last_s = time_s[[0, -1]] if len(time_s) else (0.0, 0.0)
    if (origin_s := session.local_time_s(np.array([first_s]))) is not None:
        first_s -= origin_s[0] % HALF_HOUR_S
    elif session.is_excerpt:
        first_s -= first_s % HALF_HOUR_S
    edges_s = first_s + HALF_HOUR_S * np.arange((last_s - first_s) // HALF_HOUR_S + 2)
    middles_s = session.local_time_s(edges_s + HALF_HOUR_S / 2)
    if middles_s is None:
        return edges_s, np.full(len(edges_s), np.nan)
    return edges_s, middles_s // HALF_HOUR_S * HALF_HOUR_S


def _moments_s(session: Session, edges_s: FloatArray, local_s: FloatArray) -> FloatArray:
    is_naive = session.start and not session.start.tzinfo
    return local_s if is_naive else np.rint(session.clock_start_s + edges_s)


def _count(
    syllables: IntArray, run: IntArray, moving: BoolArray, first: int, stop: int, k: int
) -> dict[str, NDArray[Any]]:
    own = syllables[first:stop]
    # One row more, so that the transition into the next half hour is counted once.
    onward = count_sequence(syllables[first : stop + 1], run[first : stop + 1], k)
    return {
        "syllables": np.bincount(own, minlength=k),
        "transitions": onward.transitions,
        "moving": np.bincount(own[moving[first:stop]], minlength=k),
        **_dwells(own, run[first:stop]),
    }


def _dwells(syllables: IntArray, run: IntArray) -> dict[str, IntArray]:
    """How many stays in one syllable fall in each class of length."""
    changes = np.flatnonzero((syllables[1:] != syllables[:-1]) | (run[1:] != run[:-1])) + 1
    edges = np.concatenate([[0], changes, [len(syllables)]])
    lengths, is_pause = edges[1:] - edges[:-1], syllables[edges[:-1]] == 0
    return {
        "move_dwells": _classes(lengths[~is_pause], _MOVE_EDGES),
        "pause_dwells": _classes(lengths[is_pause], _PAUSE_EDGES),
    }


def _classes(lengths: IntArray, edges: Sequence[int]) -> IntArray:
    longest = edges[-1] + 1
    by_length = np.bincount(np.minimum(lengths, longest), minlength=longest + 1)
    return np.add.reduceat(by_length, [0, *(edge + 1 for edge in edges)])
