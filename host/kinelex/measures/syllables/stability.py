"""How many tasks or minutes one person's SMR needs (Abrami et al. 2020, figures 2D and 4A)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.stream import Stream
from kinelex.measures.syllables.smr import Counts, count_sequence, estimate_smrs

SHUFFLES = 50
# About half the distance between two of the paper's healthy people.
STABLE_L1 = 0.1
_SIZES = (*range(1, 17), 20, 30, 45, 60, 90, 120, 180, 240)
_MINUTE_SIZES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 60, 120, 240)
_MOST_MINUTES = 480
_THINNED_TO = 15  # one minute in so many still leaves more than that, of a long case


@dataclass(frozen=True)
class Curve:
    """For each number of pieces: the paper's variance, and the expected error of the SMR."""

    pieces: list[int]
    pc1_variance: FloatArray
    error_l1: FloatArray


@dataclass(frozen=True)
class Sample:
    """Worn syllables, and the places among them at which a run opens."""

    syllables: IntArray
    opens: IntArray


def sample_of(rows: Stream, is_thinned: bool) -> Sample:
    syllables, opens = rows["syllable"], np.diff(rows.run, prepend=-1) != 0
    if is_thinned:
        size = round(60 / rows.step_s)
        kept = np.arange(0, len(rows) - size + 1, size * _THINNED_TO)[:, None] + np.arange(size)
        syllables, opens = syllables[kept.ravel()], opens[kept.ravel()]
    return Sample(syllables, np.flatnonzero(opens))


def task_curve(tasks: Sequence[Counts]) -> Curve:
    return _curve(tasks, _SIZES)


def minute_curve(samples: Sequence[Sample], step_s: float, k: int) -> Curve:
    """Minutes of worn time, evenly spread over the samples; a part minute at an end is dropped."""
    size = round(60 / step_s)
    syllables = np.concatenate([one.syllables for one in samples])
    opens, first = np.zeros(len(syllables), bool), 0
    for one in samples:
        opens[first + one.opens] = True
        first += len(one.syllables)
    whole = len(syllables) // size
    firsts = size * np.linspace(0, whole - 1, min(whole, _MOST_MINUTES)).astype(int)
    minutes = [
        count_sequence(syllables[i : i + size], opens[i : i + size].cumsum(), k) for i in firsts
    ]
    return _curve(minutes, _MINUTE_SIZES)


def needed(pieces: Sequence[int], error_l1: Sequence[float]) -> int | None:
    """The fewest pieces that give a stable SMR; None if all those tried are too few."""
    return next((n for n, error in zip(pieces, error_l1, strict=True) if error <= STABLE_L1), None)


def _curve(pieces: Sequence[Counts], sizes: Sequence[int]) -> Curve:
    count = len(pieces)
    tried = [size for size in sizes if size < count]
    if not tried:
        return Curve([], np.empty(0), np.empty(0))
    syllables = np.array([piece.syllables for piece in pieces], np.float32)
    transitions = np.array([piece.transitions for piece in pieces], np.float32)
    rng = np.random.default_rng(0)
    rank = rng.permuted(np.tile(np.arange(count), (SHUFFLES, 1)), axis=1)
    drawn = (rank < np.array(tried)[:, None, None]).astype(np.float32)
    smrs, _ = estimate_smrs(
        np.tensordot(drawn, syllables, 1).astype(float),
        np.tensordot(drawn, transitions, 1).astype(float),
    )
    whole, _ = estimate_smrs(syllables.sum(0, dtype=float), transitions.sum(0, dtype=float))
    flat = smrs.reshape(-1, len(whole))
    first_axis = np.linalg.eigh(np.cov(flat.T))[1][:, -1]
    # Drawn without replacement, any SMR nears the whole as the pieces run out. Undo that.
    finite = np.sqrt(1 - np.array(tried) / count)
    error_l1 = np.abs(smrs - whole).sum(axis=2).mean(axis=1) / finite
    return Curve(tried, (smrs @ first_axis).var(axis=1), error_l1)
