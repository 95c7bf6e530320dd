"""Makes the healthy reference: from free living where there is enough of it, else from tasks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.model_store import load_models
from kinelex.core.models import Model
from kinelex.core.progress import progress
from kinelex.core.recording import Recording
from kinelex.core.sites import body_frame
from kinelex.measures.posture import POSTURE
from kinelex.measures.syllables import SYLLABLES
from kinelex.measures.syllables.codebook import KIND, Codebook
from kinelex.measures.syllables.followers import FOLLOWERS, rank_followers
from kinelex.measures.syllables.healthy import MIN_PEOPLE_FOR_PERCENTILE, SCOPES, HealthyReference
from kinelex.measures.syllables.smr import count_streams, estimate_smr
from kinelex.measures.syllables.waking import DAY_AWAKE_S, Waking, is_like_a_day, waking_of
from kinelex.measures.wear import WEAR
from kinelex.study.cases import Case
from kinelex.study.pipeline import run_measures

_MEASURES = (WEAR, POSTURE, SYLLABLES)
_QUANTILES = (np.arange(200) + 0.5) / 200


def healthy_evidence(
    people: Mapping[str, Sequence[Recording]], codebook: Codebook
) -> dict[str, Any]:
    """The keys `followers` and `healthy`, and for a reference from free living `healthy_hours`."""
    waking = {}
    with progress("Measuring the healthy people", len(people)) as advance:
        for subject, recordings in people.items():
            waking[subject] = measure_waking(recordings, codebook)
            advance(1)
    counts = count_streams((one.rows for own in waking.values() for one in own), len(codebook))
    followers: dict[str, Any] = {FOLLOWERS: rank_followers(counts.transitions, codebook).tolist()}
    hours = {subject: own for subject in people if (own := list(hours_of(waking[subject])))}
    if len(hours) < MIN_PEOPLE_FOR_PERCENTILE:
        each = {
            scope: [smr_of(own, scope, codebook) for own in waking.values()] for scope in SCOPES
        }
        return followers | {
            "healthy": {s: [_listed(one) for one in each[s] if one is not None] for s in SCOPES}
        }
    for subject, own in hours.items() if codebook.is_sign_blind else ():
        # Makers differ in whether x or y runs along the arm, and few files say which.
        own += hours_of(measure_waking([_exchanged(one) for one in people[subject]], codebook))
    return followers | reference_of_hours(list(hours.values()), codebook)


def reference_of_hours(
    people: Sequence[Sequence[Sequence[Waking]]], codebook: Codebook
) -> dict[str, Any]:
    """An hour is the least that gets a percentile, and varies most, so hours set the range."""
    found: dict[str, Any] = {"healthy": {}, "healthy_hours": {}}
    for scope in SCOPES:
        smrs = [np.array([smr_of(hour, scope, codebook) for hour in own]) for own in people]
        means = np.array([own.mean(axis=0) for own in smrs])
        others = HealthyReference(means).means_of_others()
        distances = [np.abs(own - mean).sum(axis=1) for own, mean in zip(smrs, others, strict=True)]
        found["healthy"][scope] = _listed(means)
        found["healthy_hours"][scope] = _listed(np.quantile(np.concatenate(distances), _QUANTILES))
    return found


def measure_waking(recordings: Sequence[Recording], codebook: Codebook) -> list[Waking]:
    models = load_models().choosing(Model(KIND, codebook.to_params()))
    sessions = [run_measures(recording, models, _MEASURES) for recording in recordings]
    return waking_of(Wearing(Case("", "", recordings[0].site, ()), sessions, models, _MEASURES))


def hours_of(waking: Sequence[Waking]) -> Iterator[list[Waking]]:
    """Each session in equal parts of an hour or more; those of them that are like a day."""
    for one in waking:
        count = int(len(one.rows) * one.rows.step_s // DAY_AWAKE_S)
        part = np.arange(len(one.rows)) * count // max(len(one.rows), 1)
        yield from filter(is_like_a_day, ([one.part(part == number)] for number in range(count)))


def smr_of(waking: Sequence[Waking], scope: str, codebook: Codebook) -> FloatArray | None:
    streams = (one.rows.where(one.moves) if scope == "moving" else one.rows for one in waking)
    counts = count_streams(streams, len(codebook))
    return estimate_smr(counts).values if counts.total else None


def _exchanged(recording: Recording) -> Recording:
    x, y, z = ("xyz"[axis] for axis in body_frame("wrist", recording.axes).order)
    return replace(recording, axes=f"{y} {x} {z}")


def _listed(values: FloatArray) -> Any:
    return values.round(6).tolist()
