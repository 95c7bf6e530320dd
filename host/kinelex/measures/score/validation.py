"""Fit a score, and measure it in sample, on held-out people and on shuffled ratings."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.measures.score import metrics
from kinelex.measures.score.linear import (
    PAPER,
    Candidate,
    Design,
    Features,
    candidates_for,
    cooks_distances,
    rows_of,
)
from kinelex.measures.score.nested import (
    FOLDS,
    Fitted,
    draw_folds,
    fit_and_predict,
    shuffle_by_person,
    variants,
)
from kinelex.measures.score.scorer import Scorer

SHUFFLES = 199
MIN_PEOPLE = 10


@dataclass(frozen=True)
class Rated:
    """One row for each rated visit and site. For the metric "auc", ratings are 0 and 1."""

    metric: str
    ratings: FloatArray
    person: IntArray

    def rows(self, rows: IntArray) -> "Rated":
        return Rated(self.metric, self.ratings[rows], self.person[rows])

    def folds(self, rng: np.random.Generator) -> IntArray:
        strata = self.ratings if self.metric == "auc" else np.zeros(len(self.ratings))
        return draw_folds(self.person, strata, rng)

    def predicted(self, offsets: FloatArray, training_mean: Any) -> FloatArray:
        """A classifier leaves the mean out: it falls in just the folds that hold out a patient."""
        return offsets if self.metric == "auc" else offsets + training_mean


@dataclass(frozen=True)
class Validation:
    """`held_out` is each row's mean prediction by the models that never saw its person."""

    scorer: Scorer
    results: dict[str, Any]
    in_sample: FloatArray
    held_out: FloatArray
    cooks: FloatArray


def outer_folds(rated: Rated, seed: int) -> IntArray:
    """Shape (repeats, rows). A small cohort gets more repeats: its split matters more."""
    people = len(np.unique(rated.person))
    repeats = int(np.clip(400 // people, 2, 10))
    rng = np.random.default_rng(seed)
    return np.array([rated.folds(rng) for _ in range(repeats)])


def validate(
    rated: Rated,
    features: Features,
    folds: IntArray,
    in_fold: Callable[[int, int], Features] | None = None,
    seed: int = 0,
) -> Validation:
    """`in_fold(repeat, fold)` gives all features under syllables learnt without that fold."""
    rng = np.random.default_rng([seed, 1])
    real, two_groups = rated.ratings, rated.metric == "auc"
    columns = np.column_stack([real, shuffle_by_person(real, rated.person, SHUFFLES, rng)])

    def fit(features: Features, train: IntArray, test: IntArray) -> Fitted[Candidate]:
        inner = rated.rows(train).folds(rng)
        train_x, test_x = rows_of(features, train), rows_of(features, test)
        person = rated.person[train]
        return fit_and_predict(train_x, columns[train], person, inner, test_x, two_groups)

    everyone = np.arange(len(real))
    whole = fit(features, everyone, everyone)
    in_sample = rated.predicted(whole.chosen, columns.mean(axis=0))
    held_out = np.empty((len(folds), *columns.shape))
    each = {name: np.empty(folds.shape) for name in whole.each}
    choices: Counter[str] = Counter()
    for repeat, assigned in enumerate(folds):
        for fold in np.unique(assigned):
            train, test = np.flatnonzero(assigned != fold), np.flatnonzero(assigned == fold)
            fitted = fit(in_fold(repeat, fold) if in_fold else features, train, test)
            held_out[repeat, test] = rated.predicted(fitted.chosen, columns[train].mean(axis=0))
            for name, offsets in fitted.each.items():
                each[name][repeat, test] = rated.predicted(offsets, real[train].mean())
            choices[fitted.choice[0].name] += 1

    def estimate(predicted: FloatArray) -> dict[str, float]:
        return metrics.estimate(rated.metric, real, predicted, rated.person)

    results = headline(rated, columns, in_sample[None], held_out) | {
        "model": whole.choice[0].name,
        "penalty": whole.choice[1],
        "candidates": {
            name: {
                "in_sample": estimate(rated.predicted(whole.each[name], real.mean())),
                "held_out": estimate(each[name]),
                "chosen_share": choices[name] / choices.total(),
            }
            for name in each
        },
        "method": {
            "folds": FOLDS,
            "repeats": len(folds),
            "shuffles": SHUFFLES,
            "variants": len(variants(candidates_for(features))),
            "blocks": sorted({name.partition(".")[2] for name in features}),
            "syllables_learnt_in_folds": in_fold is not None,
        },
    }
    scorer = Scorer.fit(*whole.choice, features, real, rated.person, held_out[..., 0], two_groups)
    cooks = cooks_distances(Design.fit(PAPER, features)(features), real)
    return Validation(scorer, results, in_sample[:, 0], held_out[..., 0].mean(axis=0), cooks)


def judge_predictions(rated: Rated, predicted: FloatArray, seed: int = 0) -> dict[str, Any]:
    """A finished model's output on people it never saw, against their ratings and shuffles."""
    rng = np.random.default_rng(seed)
    shuffled = shuffle_by_person(rated.ratings, rated.person, SHUFFLES, rng)
    columns = np.column_stack([rated.ratings, shuffled])
    return headline(rated, columns, None, np.broadcast_to(predicted[:, None], (1, *columns.shape)))


def headline(
    rated: Rated, columns: FloatArray, in_sample: FloatArray | None, held_out: FloatArray
) -> dict[str, Any]:
    figures, nulls = {}, {}
    for name, shuffled_name, predicted in (
        ("in_sample", "shuffled_in_sample", in_sample),
        ("held_out", "shuffled", held_out),
    ):
        if predicted is not None:
            real = predicted[..., 0]
            nulls[name] = metrics.null_of(rated.metric, columns[:, 1:], predicted[..., 1:])
            figures[name] = metrics.estimate(rated.metric, rated.ratings, real, rated.person)
            figures[shuffled_name] = metrics.summarize_null(nulls[name])
    p = metrics.p_value(figures["held_out"]["value"], nulls["held_out"])
    return {
        "metric": rated.metric,
        "people": len(np.unique(rated.person)),
        "rows": len(rated.person),
        **{name: figure["value"] for name, figure in figures.items()},
        "intervals": {name: [figure["low"], figure["high"]] for name, figure in figures.items()},
        "p_value": p,
        "beats_mean": metrics.beats_chance(rated.metric, figures["held_out"], p),
    }
