"""The time in each of a user's classes, or the level of their number, under their own names."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle

import numpy as np

from kinelex.contract.outcome import LongTable, NotScored, Reason, Scored, Told
from kinelex.contract.report import Headline
from kinelex.contract.series import (
    Series,
    Value,
)
from kinelex.contract.summary import Summary
from kinelex.contract.wearing import Wearing
from kinelex.core.histogram import Histogram
from kinelex.core.model_store import ModelStore
from kinelex.core.models import Model
from kinelex.core.plain import HIDDEN, OPTIONAL
from kinelex.measures.labels.digest import Answered, answers_of
from kinelex.measures.labels.predictor import KIND, Predictor, Task
from kinelex.page import words
from kinelex.page.blocks import Tile

_COLOURS = ("#44aa99", "#882255", "#999933", "#332288", "#cc6677", "#117733", "#88ccee", "#aa4499")
_NAMED_ON_A_LINE = 5


@dataclass(frozen=True)
class Labels:
    """Of classes, `time_s` and `share` go by their names. Of a number, there are the other two."""

    target: str
    model: str
    simulated_model: bool
    window_s: int
    scored_s: float
    task: Task = field(metadata=HIDDEN)
    time_s: Mapping[str, float] | None = field(default=None, metadata=OPTIONAL)
    share: Mapping[str, float] | None = field(default=None, metadata=OPTIONAL)
    mean: float | None = field(default=None, metadata=OPTIONAL)
    median: float | None = field(default=None, metadata=OPTIONAL)


def summarize(wearing: Wearing) -> Scored[Labels] | NotScored:
    if isinstance(model := _model_of(wearing), NotScored):
        return model
    task, notices = Predictor.of(model).task, []
    own = (pair for pair in wearing.pieces(answers_of) if pair[0].models[KIND] == model.id)
    worn = [(session, one.answers) for session, one in own if one.answers.total]
    if not worn:
        why = f"there are no {task.window_s} s of wear without a gap"
        return NotScored(Reason.TOO_LITTLE, why, "Use a longer recording.")
    for session, _ in worn:
        if misfit := task.misfit(wearing.case.site, session.sensor.has_gravity):
            return NotScored(Reason.UNTRUSTED, misfit, "Train a model on such signal.")
    if others := wearing.made_with(KIND) - {model.id}:
        notices.append(
            f"{task.target} is given for the sessions of model {model.id}, the last one, and not "
            f"for those of {words.some(sorted(others))}. Analyse those sessions apart."
        )
    if not model.evidence.get("held_out"):
        notices.append(f"The model of {task.target} was not tested on a person it had not seen.")
    answers = Histogram.join(one for _, one in worn)
    result = _result(model, task, answers)
    simulated = f"{task.target} comes from a model trained on simulated movement."
    return Scored(
        result,
        [f"{task.target}: {_in_words(result)}"],
        long_tables={KIND: _table(task, model.id, answers.total)},
        simulated=simulated if model.simulated else "",
        notices=notices,
    )


def series_for(result: Labels) -> list[Series[Labels]]:
    task = result.task
    if not task.classes:
        top = max(abs(task.lowest), abs(task.highest))
        unit = words.Unit(task.target, 1, top, max(0, 2 - int(np.floor(np.log10(top)))))
        name, meaning = _column_name(task.target), f"mean {task.target}, by your own model"
        overall = Value[Labels](f"{name}_mean", meaning, partial(_mean, task.target))
        course = Answered(result.model, 0, is_share=False)
        return [Series(name, task.target, meaning, unit, course, overall, basis=_basis)]
    series = []
    for place, (label, colour) in enumerate(zip(task.classes, cycle(_COLOURS), strict=False)):
        name, meaning = _column_name(label), f"share of the scored time labelled {label}, 0-1"
        overall = Value[Labels](f"{name}_share", words.sentence(meaning), partial(_share, label))
        course = Answered(result.model, place, is_share=True)
        unit = words.SHARE_OF_TIME
        series.append(
            Series(name, label, meaning, unit, course, overall, colour, is_sign=False, basis=_basis)
        )
    return series


def headlines(summary: Summary, models: ModelStore) -> list[Headline]:
    if (result := summary.result(Labels)) is None:
        return []
    about = f"By your own model, in {words.duration(result.scored_s)}."
    if result.share is None:
        tile = Tile(result.target, f"{result.mean:.3g}", "mean", [about])
        return [Headline(KIND, f"mean {result.target}", tile, result.mean)]
    label = max(result.share, key=result.share.__getitem__)
    share, unit = result.share[label], words.SHARE_OF_TIME
    tile = Tile(
        f"{result.target}: {label}", unit.number(share), unit.name, [_in_words(result), about]
    )
    return [Headline(KIND, "share of the time in the commonest class, 0-1", tile, share)]


def _model_of(wearing: Wearing) -> Model | NotScored:
    ids = [session.models[KIND] for session in wearing.sessions if KIND in session.models]
    if not ids and KIND in wearing.models:
        why = "the band did not run it, and logged no samples"
        return NotScored(Reason.NOT_LOGGED, why, "Flash the band again with --models.")
    if not ids:
        remedy = "Make one with `kinelex train labels`, and name it with --models."
        return NotScored(Reason.NO_MODEL, "no model is named", remedy, Told.QUIETLY)
    why = f"the model {ids[-1]}, which names its classes, is not found"
    lost = NotScored(Reason.NO_MODEL, why, "Name its folder with --models.")
    return wearing.models.find(ids[-1]) or lost


def _result(model: Model, task: Task, answers: Histogram) -> Labels:
    scored_s = float(answers.total * task.window_s)
    result = Labels(task.target, model.id, model.simulated, task.window_s, scored_s, task)
    if not task.classes:
        mean = float(np.average(answers.values, weights=answers.counts))
        return replace(result, mean=mean, median=float(answers.middle().mean()))
    counts = np.bincount(answers.values.astype(int), answers.counts, len(task.classes)).tolist()
    time_s = {name: n * task.window_s for name, n in zip(task.classes, counts, strict=False)}
    share = {name: round(own_s / scored_s, 6) for name, own_s in time_s.items()}
    return replace(result, time_s=time_s, share=share)


def _table(task: Task, model_id: str, rows: int) -> LongTable:
    columns = {
        "session": "File, or band and boot",
        "time_s": "Start of the window since the session's start, s",
        task.column: f"The model's answer for {task.target}",
    }
    return LongTable(rows, f"{task.window_s} s of wear", columns, [model_id])


def _in_words(result: Labels) -> str:
    if result.share is None:
        return f"mean {result.mean:.3g}, median {result.median:.3g}"
    found = sorted(((s, name) for name, s in result.share.items() if s), key=lambda pair: -pair[0])
    parts = [f"{name} {words.percent(share, 0)}" for share, name in found[:_NAMED_ON_A_LINE]]
    more = len(found) - len(parts)
    return ", ".join(parts) + (f" and {more} more" if more else "")


def _column_name(label: str) -> str:
    """Safe as a column and as a style's name. A digest keeps apart names that lose characters."""
    plain = re.sub(r"[^a-z0-9]", "_", label.lower())
    is_whole = re.fullmatch(r"[a-z0-9 ]+", label.lower()) and not plain.endswith("_scored")
    return f"label_{plain}" + (
        "" if is_whole else f"_{hashlib.sha256(label.encode()).hexdigest()[:4]}"
    )


def _share(label: str, result: Labels) -> float | None:
    return result.share.get(label) if result.share else None


def _mean(target: str, result: Labels) -> float | None:
    return result.mean if result.target == target else None


def _basis(result: Labels) -> str:
    return result.model
