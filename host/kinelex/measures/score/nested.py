"""Nested cross-validation by person. Column 0 of the ratings is real; the rest are shuffles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.measures.score.linear import (
    BASELINES,
    Candidate,
    Design,
    Features,
    candidates_for,
    ridge,
    rows_of,
    spread,
)

FOLDS = 5
C = TypeVar("C")


def draw_folds(person: IntArray, strata: FloatArray, rng: np.random.Generator) -> IntArray:
    """Each row's fold. A person's rows share one, and each stratum is dealt out evenly."""
    people, of_row = np.unique(person, return_inverse=True)
    level = np.bincount(of_row, strata) / np.bincount(of_row)
    order = np.lexsort((rng.random(len(people)), level))
    fold = np.empty(len(people), np.int64)
    fold[order] = np.arange(len(people)) % FOLDS
    return fold[of_row]


def shuffle_by_person(
    ratings: FloatArray, person: IntArray, count: int, rng: np.random.Generator
) -> FloatArray:
    """Shape (rows, count). A person gets one other person's ratings, so visits stay alike."""
    rows = [np.flatnonzero(person == one) for one in np.unique(person)]
    shuffled = np.empty((len(ratings), count))
    for column in range(count):
        for own, donor in zip(rows, rng.permutation(len(rows)), strict=True):
            shuffled[own, column] = ratings[np.resize(rng.permutation(rows[donor]), len(own))]
    return shuffled


def variants(candidates: Sequence[Candidate]) -> list[tuple[Candidate, float]]:
    return [(candidate, penalty) for candidate in candidates for penalty in candidate.penalties]


def predict_variants(
    candidates: Sequence[Candidate],
    train: Features,
    ratings: FloatArray,
    test: Features,
    in_sds: bool = False,
) -> FloatArray:
    """Offsets from the training mean, shape (variants, test rows, columns).

    With `in_sds`, their unit is the spread of the same variant's output on its training rows.
    """
    parts = []
    for candidate in candidates:
        design = Design.fit(candidate, train)
        seen = design(train)
        offsets = ridge(seen, ratings, design(test), candidate.penalties)
        if in_sds:
            offsets /= spread(ridge(seen, ratings, seen, candidate.penalties))
        parts.append(offsets)
    return np.concatenate(parts)


def inner_errors(
    candidates: Sequence[Candidate], features: Features, ratings: FloatArray, folds: IntArray
) -> FloatArray:
    """Squared errors of held-out rows, shape (variants, rows, columns)."""
    errors = np.zeros((len(variants(candidates)), *ratings.shape))
    for fold in np.unique(folds):
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        offsets = predict_variants(
            candidates, rows_of(features, train), ratings[train], rows_of(features, test)
        )
        errors[:, test] = (offsets + (ratings[train].mean(axis=0) - ratings[test])) ** 2
    return errors


def choose(errors: FloatArray, defaults: int, person: IntArray) -> IntArray:
    """For each column, the best of the first `defaults` variants, unless another is clearly better.

    Clearly is by a standard error over people. In a cohort of tens the lowest error is mostly
    luck, and following it predicts worse than keeping to one model.
    """
    totals, columns = errors.sum(axis=1), np.arange(errors.shape[2])
    default, best = totals[:defaults].argmin(axis=0), totals.argmin(axis=0)
    gains = errors[default, :, columns] - errors[best, :, columns]
    by_person = gains @ (person[:, None] == np.unique(person))
    is_clear = by_person.mean(axis=1) > by_person.std(axis=1) / np.sqrt(by_person.shape[1])
    return np.where(is_clear, best, default)


@dataclass(frozen=True)
class Fitted(Generic[C]):
    """A candidate with its penalty, and the outputs on the test rows.

    `chosen` has a column for each of the ratings; `each` candidate has the real ones only.
    """

    choice: tuple[C, float]
    chosen: FloatArray
    each: dict[str, FloatArray]


def fit_and_predict(
    train: Features,
    ratings: FloatArray,
    person: IntArray,
    inner_folds: IntArray,
    test: Features,
    two_groups: bool,
) -> Fitted[Candidate]:
    """Choose a candidate and its penalty from the training rows alone, for each column apart.

    The outputs are offsets from the training mean. A penalty shrinks them, so a classifier's are
    rescaled: folds that chose differently are ranked together, and their outputs calibrate the
    final model's probability.
    """
    candidates = candidates_for(train)
    errors = inner_errors(candidates, train, ratings, inner_folds)
    offsets = predict_variants(candidates, train, ratings, test, two_groups)
    best = choose(errors, len(candidates[0].penalties), person)
    baselines, real = [one for one in BASELINES if any(map(one.takes, train))], ratings[:, :1]
    each = _best_of_each(candidates, errors, offsets) | _best_of_each(
        baselines,
        inner_errors(baselines, train, real, inner_folds),
        predict_variants(baselines, train, real, test, two_groups),
    )
    return Fitted(variants(candidates)[best[0]], offsets[best, :, np.arange(len(best))].T, each)


def _best_of_each(
    candidates: Sequence[Candidate], errors: FloatArray, offsets: FloatArray
) -> dict[str, FloatArray]:
    names = np.array([candidate.name for candidate, _ in variants(candidates)])
    totals = errors[..., 0].sum(axis=1)
    best = {one.name: np.where(names == one.name, totals, np.inf).argmin() for one in candidates}
    return {name: offsets[variant, :, 0] for name, variant in best.items()}
