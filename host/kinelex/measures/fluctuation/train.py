"""One person's OFF model from their diary, with its card."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from kinelex.contract.outcome import NotScored
from kinelex.contract.wearing import Wearing
from kinelex.core.errors import KinelexError
from kinelex.core.model_store import load_models
from kinelex.core.models import Model, save_model
from kinelex.core.progress import log
from kinelex.measures import MEASURES
from kinelex.measures.fluctuation import personal
from kinelex.measures.fluctuation.personal import KIND, Check, Fitted
from kinelex.measures.fluctuation.section import UNCHECKED
from kinelex.measures.fluctuation.slots import FEATURES, Slots, slot_length_s, slots_of, states_of
from kinelex.measures.slowness.epochs import has_movement
from kinelex.page.words import some
from kinelex.readers.options import ReadOptions
from kinelex.study.batch import Job, run_batch
from kinelex.study.cases import Case, find_cases, with_own_models
from kinelex.study.diaries import with_diary
from kinelex.study.workers import Workers
from kinelex.training import markdown


def train(
    inputs: Sequence[Path], diary: Path, out: Path, options: ReadOptions, subject: str | None = None
) -> Model:
    """Nothing is written unless held-out days vouch for the model."""
    case = _one_person(find_cases(inputs, options), subject, options.site)
    [case], _ = with_diary([case], diary, options.date_order)
    models = with_own_models(load_models(), [case])
    [done] = run_batch(Job(_slots, "OFF slots"), [case], models, MEASURES, Workers())
    if done.value is None:
        raise KinelexError(done.errors[-1])
    for error in done.errors:
        log.warning(f"Left out: {error}")
    slots, is_simulated = done.value
    fitted = personal.fit(slots, states_of(case.diary, slots.start_s, slots.length_s))
    if isinstance(fitted, NotScored):
        raise _refusal(fitted)
    if fitted.doubt:
        raise _refusal(fitted.doubt)
    model = model_of(fitted, "" if case.is_unnamed else case.subject, case.site, is_simulated)
    save_model(model, out, _card(model, fitted.check))
    return model


def model_of(fitted: Fitted, subject: str, site: str, is_simulated: bool) -> Model:
    params = {"subject": subject, "site": site, **fitted.model.to_params()}
    return Model(KIND, params, {"check": asdict(fitted.check)}, is_simulated)


def _refusal(doubt: NotScored) -> KinelexError:
    return KinelexError(f"No model was written: {doubt.why}. {doubt.remedy}")


def _one_person(cases: Sequence[Case], subject: str | None, site: str | None) -> Case:
    """All their visits as one case. Lone files are one person's, whom `subject` names."""
    if all(case.is_unnamed for case in cases):
        cases = [replace(case, subject=subject or cases[0].subject) for case in cases]
    own = [case for case in cases if subject in (None, case.subject)]
    if len({case.subject for case in own}) != 1:
        raise KinelexError(
            "An OFF model is for one person. Choose with --subject: "
            f"{some([case.subject for case in cases])}."
        )
    at_site = [case for case in own if site in (None, case.site)]
    if len({case.site for case in at_site}) != 1:
        raise KinelexError(
            f"An OFF model is for one wrist. Choose with --site: {some([c.site for c in own])}."
        )
    sources = tuple(source for case in at_site for source in case.sources)
    return replace(at_site[0], visit="", sources=sources)


def _slots(wearing: Wearing) -> tuple[Slots, bool]:
    if not has_movement(wearing):
        raise KinelexError(
            f"{wearing.case.label} has no movement stream, which only a wrist gives, and no band "
            "of the first release. Check the site, or flash the band again."
        )
    slots = slots_of(wearing, slot_length_s(wearing.case.diary))
    return slots, any(session.simulated for session in wearing.sessions)


def _card(model: Model, check: Check) -> str:
    params = model.params
    accuracies = [
        ("This model", check.balanced_accuracy),
        ("The commonest state", check.commonest_state),
        ("The state typical of the hour", check.typical_of_hour),
    ]
    weights = [*zip(FEATURES, params["weights"], strict=True), ("bias", params["bias"])]
    who = [(params["subject"] or "unnamed", params["site"], check.off_hours, check.on_hours)]
    lines = [
        f"# OFF model {model.id}",
        "",
        *(["**Trained on simulated movement. It is no clinical finding.**", ""] * model.simulated),
        "A linear model of one person's OFF, from their own diary. It is not for anyone else.",
        "",
        *markdown.table(("Person", "Site", "Hours OFF", "Hours ON"), who),
        "",
        f"## On {check.days} days, each held out in turn",
        "",
        *markdown.table(("Predictor", "Balanced accuracy"), accuracies),
        "",
        f"With the diary shifted in time, {markdown.percent(check.p)} of the models did as well.",
        "",
        "## Weights",
        "",
        f"Each feature is a mean over {params['slot_s'] // 60} minutes of waking movement other "
        "than walking: the moving seconds in ten, and log2 of their RMS in g in each bin. The last "
        "is the root of the share of time with tremor. The sum is the log odds of OFF.",
        "",
        *markdown.table(("Feature", "Weight"), weights),
        "",
        "## Limits",
        "",
        "- It learns what the diary calls OFF, with the diary's errors.",
        "- A change of treatment, of wrist or of daily life can outdate it. A new diary tests it.",
        f"- {UNCHECKED}",
    ]
    return "\n".join(lines) + "\n"
