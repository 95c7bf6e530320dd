"""The clinical score of a person whom the model never saw, with its interval and its doubts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.wearing import Wearing
from kinelex.core.errors import KinelexError
from kinelex.core.models import Model
from kinelex.core.plain import INLINE, OPTIONAL
from kinelex.core.sites import is_among
from kinelex.measures.orientation.summary import turned_notices
from kinelex.measures.score.features import SCOPES, features_of
from kinelex.measures.score.linear import Features
from kinelex.measures.score.logged import logged_half_hours
from kinelex.measures.score.scorer import COVERAGE, KIND, Scorer, probability
from kinelex.measures.syllables.day_parts import wear_periods
from kinelex.measures.syllables.own_codebook import codebook_of
from kinelex.measures.syllables.tally import HalfHours

_FROM = {
    "clinic": "",
    "both": " from days and nights",
    "day": " from days",
    "night": " from nights",
}
METRICS = {"r2": "r²", "auc": "AUC"}
# A recording this many times shorter or longer than any in training is another kind of recording.
_LENGTH_FACTOR = 2


@dataclass(frozen=True)
class Estimate:
    """A rating, or the likelier of two groups. `withheld` says why there is neither."""

    beats_mean: bool
    withheld: str | None = None
    value: float | str | None = None
    interval: Sequence[Any] | None = None
    outside: Sequence[str] = ()
    probability: Mapping[str, float] | None = field(default=None, metadata=OPTIONAL)
    periods: Sequence[float | None] | None = field(default=None, metadata=OPTIONAL)

    @property
    def number(self) -> float | None:
        """The rating, or the probability of the likelier group."""
        if self.probability:
            return max(self.probability.values())
        return None if self.value is None else float(self.value)


@dataclass(frozen=True)
class Score:
    target: str
    model: str
    simulated: bool
    scope: str
    headline: Estimate = field(metadata=INLINE)
    scopes: Mapping[str, Estimate]


def comparable(score: Score) -> float | None:
    """One number that means the same for everyone."""
    if score.headline.withheld:
        return None
    chances = score.headline.probability
    return chances[max(chances)] if chances else score.headline.number


def summarize(wearing: Wearing) -> Scored[Score] | NotScored:
    model = wearing.models.get(KIND)
    if model is None:
        remedy = "`kinelex train score` makes one, and --models names it."
        return NotScored(Reason.NO_MODEL, "no model was named", remedy, Told.QUIETLY)
    target, needs = model.params["target"], model.built_on["syllables"]
    if needs != wearing.models["syllables"].id:
        raise KinelexError(
            f"The {target} model was trained on the syllables {needs}, not "
            f"{wearing.models['syllables'].id}. Keep the two in one folder, or train it again."
        )
    if (made_with := wearing.made_with("syllables")) != {needs}:
        why = f"it reads the codebook {needs}, and the band ran {' and '.join(sorted(made_with))}"
        return NotScored(Reason.OTHER_MODEL, why, "Flash the band with the score's --models.")
    features = _one_row(logged_half_hours(wearing), wearing)
    scopes = {scope: _score(model, scope, features, wearing) for scope in model.params["scopes"]}
    scored = {scope: one for scope, one in scopes.items() if one.withheld is None}
    headline = next(iter(scored or scopes))
    notices = [
        f"There is no {target} score{_FROM[scope]}: {one.withheld}."
        for scope, one in scopes.items()
        if one.withheld
    ] + [
        f"The {target} score may be wrong: {reason}."
        for reason in dict.fromkeys(reason for one in scored.values() for reason in one.outside)
    ]
    blocks = (block["name"] for one in model.params["scopes"].values() for block in one["design"])
    if any(name.endswith(".gyro") for name in blocks) or not codebook_of(wearing).is_sign_blind:
        notices += turned_notices(wearing, f"The {target} score depends on that, and may be wrong.")
    return Scored(
        Score(target, model.id, model.simulated, headline, scopes[headline], scopes),
        [_line(model, scope, one) for scope, one in scored.items()],
        models={KIND: model.id},
        simulated=f"The {target} model was trained on simulated movement." * model.simulated,
        notices=notices,
    )


def _one_row(half_hours: HalfHours, wearing: Wearing) -> Features:
    vectors = features_of(half_hours, codebook_of(wearing))
    return {name: values[None] for name, values in vectors.items()}


def _by_period(scorer: Scorer, wearing: Wearing) -> list[float | None]:
    """The score of each wear period, for test-retest."""
    half_hours = logged_half_hours(wearing)
    rows = [_one_row(half_hours.where(period), wearing) for period in wear_periods(half_hours)]
    needs = {block.name for block in scorer.design.blocks}
    return [float(scorer(row)[0]) if needs <= set(row) else None for row in rows]


def _score(model: Model, scope: str, features: Features, wearing: Wearing) -> Estimate:
    evidence, groups = model.evidence["scopes"][scope], model.params["groups"]
    scorer, beats_mean = Scorer.from_params(model.params["scopes"][scope]), evidence["beats_mean"]
    if withheld := _reason_to_withhold(model, scope, scorer, features, wearing):
        return Estimate(beats_mean, withheld)
    value = float(scorer(features)[0])
    outside = _outside(model, scope, scorer, features, wearing)
    if groups:
        second = float(probability(np.array(value)))
        margin = max(scorer.margin, 0.5)  # the likelier group is never ruled out
        plausible = [name for i, name in enumerate(groups) if abs(i - second) <= margin]
        odds = dict(zip(groups, (1 - second, second), strict=True))
        return Estimate(beats_mean, None, groups[second >= 0.5], plausible, outside, odds)
    periods = None if scope == "clinic" else _by_period(scorer, wearing)
    low, high = evidence["rating_range"]
    if not low - scorer.margin <= value <= high + scorer.margin:
        outside.append(f"it lies beyond the ratings in training, {low:g} to {high:g}")
    interval = [value - scorer.margin, value + scorer.margin]
    return Estimate(beats_mean, None, value, interval, outside, periods=periods)


def _reason_to_withhold(
    model: Model, scope: str, scorer: Scorer, features: Features, wearing: Wearing
) -> str | None:
    evidence = model.evidence["scopes"][scope]
    if not evidence["beats_mean"]:
        return (
            "the model did not beat the mean on held-out people "
            f"({METRICS[evidence['metric']]} {evidence['held_out']:.2f})"
        )
    site, sites = wearing.case.site, model.evidence["sites"]
    if not is_among(site, sites, signed=True):
        return f"the model was trained at the {sites[0]}, not the {site}"
    if lacking := [part for part in SCOPES[scope] if f"{part}.smr" not in features]:
        return "nothing was worn" if scope == "clinic" else f"no {lacking[0]} has enough wear"
    return scorer.lack(features, wearing.made_with("tremor"), model.params["models"]["tremor"])


def _outside(
    model: Model, scope: str, scorer: Scorer, features: Features, wearing: Wearing
) -> list[str]:
    reasons = []
    if (nearest := scorer.nearest(features)[0]) > scorer.reach:
        reasons.append(
            f"this SMR lies outside what the model saw, {nearest:.2f} from the nearest in "
            f"training, where no person was further than {scorer.reach:.2f} from another"
        )
    if scope != "clinic":
        return reasons
    worn_s = logged_half_hours(wearing).worn_s.sum()
    shortest_s, longest_s = model.evidence["worn_range_s"]
    if not shortest_s / _LENGTH_FACTOR <= worn_s <= longest_s * _LENGTH_FACTOR:
        reasons.append(
            f"{worn_s / 60:.1f} minutes lie outside what the model saw, "
            f"{shortest_s / 60:.1f} to {longest_s / 60:.1f}"
        )
    tasks = {source.text("task").lower() for source in wearing.case.sources} - {""}
    if tasks and (trained := model.evidence["tasks"]) and not tasks <= set(trained):
        reasons.append(f"some tasks lie outside what the model saw: {', '.join(trained)}")
    return reasons


def _line(model: Model, scope: str, one: Estimate) -> str:
    name = model.params["target"] + _FROM[scope] + (" (simulated model)" if model.simulated else "")
    assert one.interval is not None
    if one.probability:
        doubt = "; the other group is not ruled out" if len(one.interval) > 1 else ""
        return f"{name}: {one.value} (probability {one.number:.2f}{doubt})"
    low, high = one.interval
    return f"{name}: {one.value:.3g} ({COVERAGE:.0%} interval {low:.3g} to {high:.3g})"
