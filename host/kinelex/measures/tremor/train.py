"""Train and evaluate the tremor net, and its hybrid twin where recordings have sEMG."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray, true_spans
from kinelex.core.model_store import load_models
from kinelex.core.models import Model, save_model
from kinelex.core.progress import log
from kinelex.core.recording import Recording
from kinelex.core.stream import Stream
from kinelex.dsp.resample import Frames
from kinelex.measures.dynamic_net.backprop import Objective, squared_error
from kinelex.measures.dynamic_net.detector import Detector
from kinelex.measures.dynamic_net.spectrum import seconds_of, spectra_of
from kinelex.measures.dynamic_net.training import harness
from kinelex.measures.dynamic_net.training.card import SIMULATED, metric_lines, net_card, rate_table
from kinelex.measures.dynamic_net.training.examples import (
    UNRATED,
    Example,
    NetKind,
    rated_files,
    read_examples,
)
from kinelex.measures.dynamic_net.training.fitting import can_hold_out
from kinelex.measures.tremor import description, emg, first_features
from kinelex.measures.tremor.features import FEATURES, HIDDEN, KIND, Features
from kinelex.measures.tremor.hindsight import review
from kinelex.measures.tremor.method import is_first

# The columns of an example: the net's, and then those that hindsight reads.
_WIDTH = len(FEATURES) + len(description.COLUMNS) + 1


def rows_of(accel_g: FloatArray) -> FloatArray:
    """For a whole run of 50 Hz acceleration."""
    seconds, line = seconds_of(accel_g), description.Line()
    features, prominences = Features().push(seconds.power_g2)
    line.push(prominences)
    prominence_db = np.repeat(line.finish(), description.LINE_S)[: len(features)]
    return np.column_stack([features, description.descriptors_of(seconds), prominence_db])


def _review(_: Detector, grade: IntArray, rows: FloatArray) -> IntArray:
    described = dict(zip(description.COLUMNS, rows[:, len(FEATURES) : -1].T, strict=True))
    time_s = np.arange(len(grade), dtype=float)
    seconds = Stream(1.0, time_s, np.zeros(len(grade), np.int32), {"grade": grade, **described})
    return review(seconds, rows[:, -1]).grade


def _first_rows(run: Frames, _: Recording) -> FloatArray:
    return first_features.features_of(spectra_of(run.accel_g))


def _all_rows(run: Frames, recording: Recording) -> FloatArray:
    """The net's rows, the first release's, and then the sEMG's, which are NaN where it is not."""
    accel = np.hstack([rows_of(run.accel_g), _first_rows(run, recording)])
    if recording.emg is None:
        return np.hstack([accel, np.full((len(accel), len(emg.EMG_FEATURES)), np.nan)])
    return np.hstack([accel, emg.emg_features_of(recording.emg, run.start_s, len(accel))])


# A rating covers a whole task, and tremor comes and goes within one: the loss must forgive that.
TREMOR = NetKind(
    KIND,
    HIDDEN,
    FEATURES,
    lambda run, _: rows_of(run.accel_g),
    objective=Objective(squared_error, decay=1e-3, ripple=300),
    even_priors=True,
    review=_review,
)
FIRST = replace(TREMOR, features=first_features.FEATURES, compute=_first_rows, review=None)
HYBRID = replace(FIRST, name=emg.KIND, features=emg.FEATURES)


def train(manifest: Path, out: Path, target: str = KIND, seed: int = 0) -> list[Model]:
    """Write the model and its card into `out`, and the hybrid one too if there is rated sEMG."""
    accel, alone, hybrid = _read(manifest, target)
    model = harness.train_net(TREMOR, accel, seed)
    cards = [(model, net_card(model))]
    if hybrid and _has_both_classes(hybrid):
        model = harness.train_net(HYBRID, hybrid, seed)
        notes = []
        if held_out := model.evidence["held_out"]:
            without = harness.evaluate_net(TREMOR, alone, seed=seed)
            model = replace(model, evidence={**model.evidence, "without_emg": without})
            notes = _comparison_lines(held_out, without)
        cards.append((model, net_card(model, notes)))
    elif hybrid:
        log.warning("The sEMG lacks seconds with tremor or without it, so it is left out.")
    for model, card in cards:
        save_model(model, out, card)
    if len(cards) == 1 and (out / f"{emg.KIND}.json").exists():
        log.warning(
            f"{out} still holds an earlier {emg.KIND} model, which recordings with sEMG use."
        )
    return [model for model, _ in cards]


def evaluate(
    manifest: Path, target: str = KIND, models: Path | None = None, seed: int = 0
) -> dict[str, Any]:
    """Roy's figures for the model in `models` or, without one, for the method.

    `shipped` has the shipped model's figures beside the method's, unless it was trained on these
    people. Where there are too few to cross-validate, it is tested in the method's place.
    `emg` compares the nets with and without sEMG on the seconds that have it.
    """
    named = harness.models_to_test(models, KIND) if models else {}
    model, default, shipped = named.get(KIND), load_models()[KIND], None
    kind = FIRST if model and is_first(model) else TREMOR
    accel, alone, hybrid = _read(manifest, target, kind)
    if model is None and not can_hold_out(accel):
        log.warning("Too few people to cross-validate, so the shipped model is tested instead.")
        model = default
    result = harness.evaluate_net(kind, accel, model, seed)
    if model is None and not harness.seen_by(default, accel):
        shipped = harness.evaluate_net(TREMOR, accel, default)
    comparison = None
    if hybrid and (emg.KIND in named if models else can_hold_out(hybrid)):
        comparison = {
            "with": harness.evaluate_net(HYBRID, hybrid, named.get(emg.KIND), seed),
            "without": harness.evaluate_net(kind, alone, named.get(KIND), seed),
        }
    elif hybrid:
        lack = f"{models} has no {emg.KIND} model" if models else "too few people have it"
        log.warning(f"The sEMG is left out: {lack}.")
    return {**result, "shipped": shipped, "emg": comparison}


def held_out_lines(model: Model) -> list[str]:
    held_out = model.evidence["held_out"]
    return [f"{model.evidence['protocol']}:", "", *metric_lines(held_out), ""] if held_out else []


def evaluation_lines(result: Mapping[str, Any]) -> list[str]:
    lines = harness.evaluation_lines(result)
    if shipped := result["shipped"]:
        lines += [
            "",
            *rate_table("Model", {"cross-validated": result, "shipped": shipped}),
        ]
    if comparison := result["emg"]:
        lines += ["", *_comparison_lines(comparison["with"], comparison["without"])]
        if comparison["with"]["simulated"] and not result["simulated"]:
            lines.append(SIMULATED)
    return lines


def _comparison_lines(hybrid: Mapping[str, Any], alone: Mapping[str, Any]) -> list[str]:
    inputs = {"acceleration and sEMG": hybrid, "acceleration alone": alone}
    return ["On the seconds that have sEMG:", "", *rate_table("Inputs", inputs)]


def _read(
    manifest: Path, target: str, kind: NetKind = TREMOR
) -> tuple[list[Example], list[Example], list[Example]]:
    """All seconds; then the seconds with sEMG, first without and then with its features."""
    accel, alone, hybrid = [], [], []
    for one in read_examples(replace(TREMOR, compute=_all_rows), rated_files(manifest, target)):
        own, older, muscle = np.split(one.features, [_WIDTH, -len(emg.EMG_FEATURES)], axis=1)
        motion = older if kind is FIRST else own
        accel.append(replace(one, features=motion))
        for first, stop in true_spans(np.isfinite(muscle.sum(axis=1))):
            rows = slice(first, stop)
            if (one.grade[rows] != UNRATED).any():
                part = replace(one, grade=one.grade[rows], mobility=one.mobility[rows])
                alone.append(replace(part, features=motion[rows]))
                hybrid.append(replace(part, features=emg.hybrid_features(older, muscle)[rows]))
    return accel, alone, hybrid


def _has_both_classes(examples: Sequence[Example]) -> bool:
    grade = np.concatenate([example.grade for example in examples])
    return bool((grade > 0).any() and (grade == 0).any())
