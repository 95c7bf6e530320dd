"""Syllables that were learnt from this cohort are learnt again, without each fold's people."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kinelex.contract.wearing import Origin, Wearing
from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.errors import KinelexError
from kinelex.core.model_store import ModelStore
from kinelex.core.progress import log, progress
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.measures import MEASURES
from kinelex.measures.score.features import features_of
from kinelex.measures.score.logged import logged_half_hours
from kinelex.measures.score.training.sample import Sample
from kinelex.measures.syllables.codebook import KIND, Codebook
from kinelex.measures.syllables.own_codebook import codebook_of
from kinelex.measures.syllables.sampling import sample_windows, windows_of
from kinelex.measures.syllables.train import least_affected
from kinelex.study.batch import Job, run_batch
from kinelex.study.cache import Cache, key_of
from kinelex.study.cases import Case
from kinelex.study.packing import pack
from kinelex.study.workers import Workers

_WINDOWS = 10_000

# For each repeat and fold, every row's features.
FoldFeatures = Mapping[tuple[int, int], Sequence[Mapping[str, FloatArray]]]


def people_in_codebook(sample: Sample, models: ModelStore) -> set[str]:
    """Found by the content of their files, whatever they are called here."""
    learnt_from = set(models[KIND].evidence.get("file_ids", ()))
    return {subject for subject, files in sample.files.items() if files & learnt_from}


def features_in_folds(
    sample: Sample, folds: IntArray, models: ModelStore, workers: Workers
) -> FoldFeatures | None:
    """None when the codebook never saw a rated person."""
    subjects = np.array([row.case.subject for row in sample.rows])
    seen = people_in_codebook(sample, models)
    if not (overlap := seen & set(subjects)):
        return None
    log.info(f"The syllables were learnt from {len(overlap)} of these people: relearning in folds.")
    learners = {
        (repeat, int(fold)): _learners(sample, seen, set(subjects[assigned == fold]), models)
        for repeat, assigned in enumerate(folds)
        for fold in np.unique(assigned)
    }
    distinct = list(dict.fromkeys(learners.values()))
    codebooks = _learn(sample, distinct, models, workers)
    key = key_of([codebook.table.tolist() for codebook in codebooks])
    job = Job(partial(_features_under, codebooks), ["features", key])
    under = _all_of(job, [row.case for row in sample.rows], models, workers)
    return {fold: [one[distinct.index(who)] for one in under] for fold, who in learners.items()}


def _learners(
    sample: Sample, seen: set[str], held_out: set[str], models: ModelStore
) -> tuple[str, ...]:
    """Whom the codebook's own rule picks from the people who are left."""
    left = [case for case in sample.listed if case.subject not in held_out]
    if column := models[KIND].evidence.get("least_affected"):
        return (least_affected(left, column, sample.ratings),)
    people = {case.subject for case in left}
    return tuple(sorted(seen & people or people))


def _learn(
    sample: Sample, learners: Sequence[tuple[str, ...]], models: ModelStore, workers: Workers
) -> list[Codebook]:
    original = Codebook.from_params(models[KIND].params)
    people = {subject for group in learners for subject in group}
    sites = {row.case.site for row in sample.rows} | set(models[KIND].evidence["sites"])
    cases = [case for case in sample.listed if case.subject in people and case.site in sites]
    count = _WINDOWS // min(map(len, learners))
    drawn = _all_of(Job(partial(_draw, count), ["windows", count]), cases, models, workers)
    digests = [hashlib.sha256(windows_g.tobytes()).hexdigest() for windows_g in drawn]
    cache, keys, tasks, learnt = Cache.open(), [], [], {}
    for group in learners:
        own = [i for i, case in enumerate(cases) if case.subject in group]
        keys.append(key := key_of("codebook", models[KIND].id, [digests[i] for i in own]))
        learnt[key] = cache.get(key)
        if learnt[key] is None:
            tasks.append(partial(_learn_one, key, [drawn[i] for i in own], original))
    with progress("Learning syllables", len(tasks)) as advance:
        for key, params in workers.run(tasks, small=len(tasks) < 10):
            learnt[key] = params
            cache.put(key, pack(params))
            advance(1)
    return [Codebook.from_params(learnt[key] or {}) for key in keys]


def _learn_one(key: str, drawn_g: Sequence[FloatArray], like: Codebook) -> tuple[str, Any]:
    k = len(like)
    windows_g = np.random.default_rng(0).permutation(np.concatenate(drawn_g))[:_WINDOWS]
    if len(like.telling(windows_g)) < k:
        raise KinelexError(
            f"A fold has too little movement to learn {k} syllables again. Add recordings."
        )
    return key, like.learn(windows_g, like.spec, k, restarts=1).to_params()


def _all_of(job: Job, cases: Sequence[Case], models: ModelStore, workers: Workers) -> list[Any]:
    """Bad files were reported when they were first measured."""
    values = []
    for done in run_batch(job, cases, models, MEASURES, workers):
        if done.value is None:
            raise KinelexError(done.errors[-1])
        values.append(done.value)
    return values


def _draw(count: int, wearing: Wearing) -> FloatArray:
    pairs = zip(wearing.case.sources, wearing.sessions, strict=True)
    worn = [(_recording(source), session) for source, session in pairs]
    windows_g = sample_windows(worn, codebook_of(wearing).spec, count, np.random.default_rng(0))
    return windows_g.astype(np.float32)


def _features_under(codebooks: Sequence[Codebook], wearing: Wearing) -> list[dict[str, FloatArray]]:
    """One pass over the signal serves every codebook."""
    symbols = []
    for source in wearing.case.sources:
        chunks = windows_of(_recording(source), codebooks[0].spec)
        symbols.append(np.hstack([[one.predict(w) for one in codebooks] for _, w in chunks]))
    features = []
    for number, codebook in enumerate(codebooks):
        pairs = zip(wearing.sessions, symbols, strict=True)
        sessions = [_with_syllables(session, own[number]) for session, own in pairs]
        half_hours = logged_half_hours(replace(wearing, sessions=sessions))
        features.append(features_of(half_hours, codebook))
    return features


def _with_syllables(session: Session, syllables: IntArray) -> Session:
    stream = replace(session.streams["syllables"], columns={"syllable": syllables})
    return replace(session, streams={**session.streams, "syllables": stream})


def _recording(source: Origin) -> Recording:
    recording = source.recording()
    if recording is None:
        raise KinelexError(
            f"The syllables were learnt from this cohort, but {source.path} has no raw signal to "
            "learn them again inside folds. Leave out the people that they were learnt from."
        )
    return recording
