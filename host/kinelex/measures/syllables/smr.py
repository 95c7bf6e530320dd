"""The Markov chain over syllables, and its stationary distribution: the SMR."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.stream import Stream
from kinelex.dsp.mds import l1_distances

UNSEEN_TRANSITION = 1e-10
GUARD_L1 = 0.1
# The paper's SMR settles after nine tasks, which take its healthy people about five minutes.
STABLE_AFTER_S = 300


@dataclass(frozen=True)
class Counts:
    """How often each syllable and each transition occurred. Counts of separate runs add up."""

    syllables: IntArray
    transitions: IntArray

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.syllables + other.syllables, self.transitions + other.transitions)

    @property
    def total(self) -> int:
        return int(self.syllables.sum())


@dataclass(frozen=True)
class Smr:
    """`guarded` says that the paper's estimate collapsed and the shares stand in for it."""

    values: FloatArray
    shares: FloatArray
    transitions: FloatArray
    guarded: bool


def count_sequence(syllables: IntArray, run: IntArray, k: int) -> Counts:
    """No transition is counted from one run into the next."""
    symbols = np.asarray(syllables, np.int32)
    pairs = symbols[:-1] * k + symbols[1:]
    # Counting is the slow part, so all pairs are counted once and the rest is derived.
    every, across = (
        np.bincount(some, minlength=k * k).reshape(k, k)
        for some in (pairs, pairs[run[:-1] != run[1:]])
    )
    return Counts(every.sum(axis=1) + np.bincount(symbols[-1:], minlength=k), every - across)


def count_streams(streams: Iterable[Stream], k: int) -> Counts:
    return total((count_sequence(stream["syllable"], stream.run, k) for stream in streams), k)


def total(counts: Iterable[Counts], k: int) -> Counts:
    return sum(counts, Counts(np.zeros(k, np.int64), np.zeros((k, k), np.int64)))


def estimate_smr(counts: Counts) -> Smr:
    """The paper's SMR where it is sound; never further than 0.1 (L1) from the syllable shares.

    A syllable first entered at the end of a run has no way out and takes nearly all the mass.
    Closing each run into a loop mends that, and the stationary distribution is then the shares.
    """
    if not counts.total:
        raise ValueError("an SMR needs at least one syllable")
    values, guarded = estimate_smrs(counts.syllables, counts.transitions)
    return Smr(values, counts.syllables / counts.total, _rates(counts.transitions), bool(guarded))


def estimate_smrs(
    syllables: NDArray[Any], transitions: NDArray[Any]
) -> tuple[FloatArray, BoolArray]:
    """`estimate_smr` of many counts, (..., k) and (..., k, k): values, and which are guarded."""
    shares = syllables / syllables.sum(axis=-1, keepdims=True)
    smoothed = np.where(transitions > 0, _rates(transitions), UNSEEN_TRANSITION)
    stationary = _stationary(smoothed / smoothed.sum(axis=-1, keepdims=True))
    guarded = np.abs(stationary - shares).sum(axis=-1) > GUARD_L1
    return np.where(guarded[..., None], shares, stationary), guarded


def l1_distance(first: FloatArray, second: FloatArray) -> float:
    return float(l1_distances(np.array([first]), np.array([second]))[0, 0])


def _rates(transitions: NDArray[Any]) -> FloatArray:
    return transitions / np.maximum(transitions.sum(axis=-1, keepdims=True), 1)


def _stationary(chains: FloatArray) -> FloatArray:
    """Grassmann-Taksar-Heyman elimination: it never subtracts, so rates of 1e-10 survive."""
    chain = np.moveaxis(chains, (-2, -1), (0, 1)).copy()
    for last in range(len(chain) - 1, 0, -1):
        chain[:last, last] /= chain[last, :last].sum(axis=0)
        chain[:last, :last] += chain[:last, last, None] * chain[None, last, :last]
    mass = np.ones_like(chain[0])
    for state in range(1, len(chain)):
        mass[state] = (mass[:state] * chain[:state, state]).sum(axis=0)
    return np.moveaxis(mass / mass.sum(axis=0), 0, -1)
