"""The share of waking time that is OFF: by the model of the diary at hand, or by a saved one."""

from dataclasses import dataclass, replace

import numpy as np

from kinelex.contract.outcome import NotScored, Reason, Told
from kinelex.contract.piece import Piece
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.models import Model
from kinelex.measures.fluctuation import method, personal
from kinelex.measures.fluctuation.personal import (
    KIND,
    Check,
    Fitted,
    Personal,
    fits_site,
    probability,
)
from kinelex.measures.fluctuation.shares import Share, corrected, share_of
from kinelex.measures.fluctuation.slots import Groups, Slots, slot_length_s, slots_of, states_of
from kinelex.measures.slowness.epochs import epochs_of

NO_DIARY = NotScored(
    Reason.NO_MODEL,
    "only a person's own diary can say what their OFF looks like",
    "Give one with --diary, or their model with --models.",
    Told.LINE,
)
# A slot's own evidence must be able to outweigh a week with almost no OFF, or almost no ON.
_LEAST_PRIOR = 0.02


@dataclass(frozen=True)
class OffTime:
    """`probability` is each slot's, of OFF. `model` is the saved one, if it was used."""

    slots: Slots
    probability: FloatArray
    share: Share
    check: Check
    model: Model | None = None


def fitted_of(wearing: Wearing) -> Fitted | NotScored:
    """The model of the case's own diary."""

    def fit() -> Fitted | NotScored:
        if not (diary := wearing.case.diary):
            return NO_DIARY
        slots = slots_of(wearing, slot_length_s(diary))
        return personal.fit(slots, states_of(diary, slots.start_s, slots.length_s))

    return wearing.once("fitted to the diary", fit)


def off_time_of(wearing: Wearing) -> OffTime | NotScored:
    """A diary that is long enough to judge a model outranks a saved one."""

    def find() -> OffTime | NotScored:
        fitted = fitted_of(wearing)
        if isinstance(fitted, Fitted):
            slots = slots_of(wearing, fitted.model.slot_s)
            return fitted.doubt or estimate(fitted.model, slots, fitted.scores, fitted.check)
        if (model := saved_model(wearing)) is None:
            return fitted
        return _misfit(model, wearing) or _by_saved(model, wearing)

    return wearing.once("OFF time", find)


def saved_model(wearing: Wearing) -> Model | None:
    """The one that the user names, or else the one that the band ran last."""
    if KIND in wearing.models:
        return wearing.models[KIND]
    ids = [session.models[KIND] for session in wearing.sessions if KIND in session.models]
    return wearing.models.find(ids[-1]) if ids else None


def estimate(
    model: Personal, slots: Slots, scores: FloatArray, check: Check
) -> OffTime | NotScored:
    scored = slots.is_scored
    if not scored.any():
        return NotScored(Reason.TOO_LITTLE, "there is too little movement", "Record for longer.")
    said = share_of(probability(scores[scored]), slots.awake_s[scored], slots.start_s[scored])
    moving = corrected(said, model.when_off, model.when_on)
    prior = min(max(moving.value, _LEAST_PRIOR), 1 - _LEAST_PRIOR)
    each = np.where(scored, probability(scores + np.log(prior / (1 - prior))), model.when_unscored)
    unscored = float(slots.awake_s[~scored].sum() / slots.awake_s.sum())
    value = (1 - unscored) * moving.value + unscored * model.when_unscored
    # Time without movement could be of either state, and no count is surer than to one slot.
    error = float(np.linalg.norm([(1 - unscored) * moving.error, unscored / 4, 0.5 / len(scored)]))
    return OffTime(slots, each, Share(value, error, moving.units), check)


def _by_saved(model: Model, wearing: Wearing) -> OffTime | NotScored:
    own = Personal.of(model)
    slots = slots_of(wearing, own.slot_s)
    of_movement = slots.mean(wearing, wearing.pieces(_weighted_scores, model.id))
    whole = of_movement + own.linear.weights[-1] * slots.features[:, -1]
    found = estimate(own, slots, whole, Check(**model.evidence["check"]))
    return replace(found, model=model) if isinstance(found, OffTime) else found


def _weighted_scores(piece: Piece, model_id: str) -> Groups | None:
    session, model = piece.session, piece.wearing.models.find(model_id)
    if model is None or (epochs := epochs_of(piece.wearing, session)) is None:
        return None
    logged = session.streams.get(method.STREAM) if session.models.get(KIND) == model_id else None
    if logged is not None and len(logged) == len(epochs.rows):
        scores = logged["score"]
    else:
        scores = method.scores_of(Personal.of(model).linear, epochs.rows.columns)
    return Groups.of(piece, epochs, np.nan_to_num(scores[epochs.is_kept]) * epochs.counted_s)


def _misfit(model: Model, wearing: Wearing) -> NotScored | None:
    """A lone file names no person, so there the user's word stands."""
    case, (subject, site) = wearing.case, (model.params[key] for key in ("subject", "site"))
    ran_it = any(one.band and one.models.get(KIND) == model.id for one in wearing.sessions)
    if subject != case.subject and not case.is_unnamed and (subject or not ran_it):
        why = f"the model {model.id} is of {subject or 'an unnamed person'}"
        remedy = f"Run `kinelex train fluctuation --subject {case.subject}` on their own diary."
        return NotScored(Reason.OTHER_MODEL, why, remedy)
    if not fits_site(model, case.site):
        why = f"the model {model.id} is for the {site}"
        return NotScored(Reason.OTHER_MODEL, why, "Check the site, or train one for this site.")
    return None
