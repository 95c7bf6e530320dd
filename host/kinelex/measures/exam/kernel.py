"""The candidates, all kernel ridge regressions, and their nested cross-validation by person."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.measures.score.linear import Features, rows_of, spread
from kinelex.measures.score.nested import Fitted, choose
from kinelex.measures.score.validation import Rated

PENALTIES = (0.0003, 0.002, 0.01, 0.05, 0.3)


@dataclass(frozen=True)
class Candidate:
    """`weights` go by block. A curved model can take both too much and too little as a sign."""

    name: str
    weights: Mapping[str, float]
    is_curved: bool = False


_BLOCKS = dict.fromkeys(("level", "shape", "spread", "axes", "shape-sides", "axes-sides"), 1.0)
_COMBINED = Candidate("combined", _BLOCKS | {"syllables": 0.5}, is_curved=True)
_SPECTRA = Candidate("spectra", {"plain": 1.0, "plain-sides": 1.0})
# By metric; the first is the default. A curved model pulls the ends of a scale toward its middle.
CANDIDATES = {
    "auc": (_COMBINED, _SPECTRA),
    "r2": (Candidate("linear", _COMBINED.weights), _COMBINED, _SPECTRA),
}
SYLLABLES = Candidate("syllables", {"syllables": 1.0, "syllables-sides": 1.0})


@dataclass(frozen=True)
class Space:
    """The training rows, each block scaled to a total variance of about 1."""

    candidate: Candidate
    centre: FloatArray
    scale: FloatArray
    rows: FloatArray

    @classmethod
    def fit(cls, candidate: Candidate, features: Features) -> "Space":
        names, scales = [name for name in candidate.weights if name in features], []
        for name in names:
            variance = features[name].var(axis=0)
            # Shares have one unit, and a rare syllable must not be blown up to a common one's size.
            is_shares = name.startswith("syllables")
            total = (
                np.full(len(variance), variance.sum()) if is_shares else variance * len(variance)
            )
            scale = candidate.weights[name] / np.sqrt(len(names) * np.maximum(total, 1e-12))
            scales.append(np.where(total > 1e-12, scale, 0))
        values, scale = _values(candidate, features), np.concatenate(scales)
        return cls(candidate, values.mean(axis=0), scale, (values - values.mean(axis=0)) * scale)

    def likeness(self, features: Features) -> FloatArray:
        """The kernel, from each of these rows to each training row."""
        points = (_values(self.candidate, features) - self.centre) * self.scale
        products = points @ self.rows.T
        if not self.candidate.is_curved:
            return products
        return np.exp(2 * products - (points**2).sum(axis=1)[:, None] - (self.rows**2).sum(axis=1))


def solve(train: FloatArray, ratings: FloatArray, penalties: Sequence[float]) -> FloatArray:
    """Each training row's weight, shape (penalties, rows, columns of `ratings`). They sum to 0."""
    means = train.mean(axis=0)
    values, vectors = np.linalg.eigh(train - means - means[:, None] + means.mean())
    gains = 1 / (np.maximum(values, 0) + len(train) * np.array(penalties)[:, None])
    return (vectors * gains[:, None, :]) @ (vectors.T @ (ratings - ratings.mean(axis=0)))


@dataclass(frozen=True)
class Tried:
    """One candidate, for each penalty and column of ratings: the squared errors of the training
    rows when held out in turn, and the test rows' offsets from the training mean."""

    errors: FloatArray
    offsets: FloatArray

    def at_its_best(self) -> FloatArray:
        return self.offsets[self.errors[..., 0].sum(axis=1).argmin(), :, 0]


def try_candidate(
    candidate: Candidate,
    train: Features,
    ratings: FloatArray,
    inner: IntArray,
    test: Features,
    in_sds: bool,
) -> Tried:
    """With `in_sds`, offsets are in the spread of the inner folds' held-out ones, so that folds
    with different penalties can be ranked together."""
    space = Space.fit(candidate, train)
    own, held_out = space.likeness(train), np.empty((len(PENALTIES), *ratings.shape))
    errors = np.empty_like(held_out)
    for fold in np.unique(inner):
        seen, unseen = inner != fold, inner == fold
        held_out[:, unseen] = _offsets(own[seen][:, seen], ratings[seen], own[unseen][:, seen])
        errors[:, unseen] = (
            held_out[:, unseen] + ratings[seen].mean(axis=0) - ratings[unseen]
        ) ** 2
    offsets = _offsets(own, ratings, space.likeness(test))
    return Tried(errors, offsets / spread(held_out) if in_sds else offsets)


def fit_fold(
    rated: Rated,
    features: Features,
    columns: FloatArray,
    rows: tuple[IntArray, IntArray],
    baselines: Sequence[Candidate],
    rng: np.random.Generator,
) -> Fitted[Candidate]:
    """Choose from the first `rows` alone, and predict the second. Baselines are never chosen."""
    (train, test), candidates = rows, CANDIDATES[rated.metric]
    inner, own = rated.rows(train).folds(rng), columns[train]
    seen, unseen = rows_of(features, train), rows_of(features, test)
    tried = {
        one.name: try_candidate(one, seen, ratings, inner, unseen, rated.metric == "auc")
        for some, ratings in ((candidates, own), (baselines, own[:, :1]))
        for one in some
    }
    errors = np.concatenate([tried[one.name].errors for one in candidates])
    offsets = np.concatenate([tried[one.name].offsets for one in candidates])
    best = choose(errors, len(PENALTIES), rated.person[train])
    candidate, penalty = divmod(best[0], len(PENALTIES))
    return Fitted(
        (candidates[candidate], PENALTIES[penalty]),
        rated.predicted(offsets[best, :, np.arange(len(best))].T, own.mean(axis=0)),
        {name: rated.predicted(one.at_its_best(), own[:, 0].mean()) for name, one in tried.items()},
    )


def _offsets(train: FloatArray, ratings: FloatArray, test: FloatArray) -> FloatArray:
    return (test - train.mean(axis=0)) @ solve(train, ratings, PENALTIES)


def _values(candidate: Candidate, features: Features) -> FloatArray:
    return np.hstack([features[name] for name in candidate.weights if name in features])
