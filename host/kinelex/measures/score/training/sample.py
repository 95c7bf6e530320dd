"""From a manifest or study to the rated cases and their features."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import IntArray
from kinelex.core.errors import KinelexError
from kinelex.core.model_store import ModelStore, load_models
from kinelex.core.progress import log
from kinelex.core.sites import comparable_site
from kinelex.measures import MEASURES
from kinelex.measures.score.features import SCOPES, features_of
from kinelex.measures.score.linear import Features
from kinelex.measures.score.logged import logged_half_hours
from kinelex.measures.score.validation import MIN_PEOPLE, Rated
from kinelex.measures.syllables.own_codebook import codebook_of
from kinelex.page.words import some
from kinelex.study.batch import Job, content_id, run_batch
from kinelex.study.cache import Cache
from kinelex.study.cases import Case, with_own_models
from kinelex.study.selection import keeping_to_sessions, listed_cases, with_tasks
from kinelex.study.targets import Ratings, read_target
from kinelex.study.workers import Workers

_MIN_PEOPLE_A_GROUP = 5


@dataclass(frozen=True)
class Question:
    """What to predict from which recordings.

    `mode` is "clinic", "home", or None to go by the wear. `without` may name "gyro" and "tremor".
    """

    manifest: Path
    target: str
    ratings: Path | None = None
    tasks: Collection[str] = ()
    site: str | None = None
    mode: str | None = None
    without: Collection[str] = ()


@dataclass(frozen=True)
class Row:
    case: Case
    rating: float
    features: Mapping[str, Any]
    worn_s: float
    simulated: bool
    tremor_nets: Sequence[str]


@dataclass(frozen=True)
class Sample:
    """`listed` has every case of the manifest, and `files` the content ids of each person's."""

    target: str
    groups: tuple[str, str] | None
    rows: Sequence[Row]
    listed: Sequence[Case]
    ratings: Ratings
    files: Mapping[str, set[str]]
    without: Collection[str]

    def having(self, scope: str) -> IntArray:
        """The rows with the wear that this scope needs."""
        needs = {f"{part}.smr" for part in SCOPES[scope]}
        return np.flatnonzero([needs <= set(row.features) for row in self.rows])

    def rated(self) -> Rated:
        person = np.unique([row.case.subject for row in self.rows], return_inverse=True)[1]
        ratings = np.array([row.rating for row in self.rows])
        return Rated("auc" if self.groups else "r2", ratings, person)

    def shortfall(self, rows: IntArray) -> str | None:
        """Why these rows are too few to learn from, if they are."""
        rated = self.rated().rows(rows)
        return shortfall(self.target, self.groups, rated.ratings.tolist(), rated.person.tolist())

    def stack(self, vectors: Sequence[Mapping[str, Any]], scope: str) -> Features:
        """The blocks of this scope that are in use and that every row has."""
        parts = {name: name.split(".") for name in vectors[0]}
        return {
            name: np.array([one[name] for one in vectors])
            for name, (part, block) in parts.items()
            if part in SCOPES[scope]
            and block not in self.without
            and all(name in one for one in vectors)
        }


def models_for(question: Question, folder: Path | None) -> ModelStore:
    """Sessions that share a codebook bring it, unless the user named one."""
    cases = listed_cases(question.manifest)
    return keeping_to_sessions(with_own_models(load_models(folder), cases), cases, ["syllables"])


def gather(question: Question, models: ModelStore, workers: Workers) -> Sample:
    """The cheap checks come first, so that a slip costs no computing."""
    listed = listed_cases(question.manifest)
    ratings = Ratings.read(question.ratings, listed)
    cases = _at_one_site(with_tasks(listed, question.tasks), question.site)
    target = read_target(question.target, cases, ratings)
    rated = [(c, value) for c, value in zip(cases, target.values, strict=True) if value is not None]
    values, people = [value for _, value in rated], [case.subject for case, _ in rated]
    if problem := shortfall(target.name, target.groups, values, people):
        raise KinelexError(problem)
    if missing := [c.label for c, value in zip(cases, target.values, strict=True) if value is None]:
        log.warning(f"{len(missing)} left out for a missing {target.name}: {some(missing)}.")
    files = files_by_person(listed)
    rows = _measure(rated, models, workers)
    without = {*question.without, *_unshared_blocks(rows, question.without)}
    if "tremor" not in without and _tremor_would_leak(rows, models):
        without.add("tremor")
    return Sample(target.name, target.groups, rows, listed, ratings, files, without)


def _unshared_blocks(rows: Sequence[Row], unwanted: Collection[str]) -> set[str]:
    """Who has a gyro, or which net scored their tremor, must not become the cue."""
    unshared = set()
    if len({net for row in rows for net in row.tremor_nets}) > 1 and "tremor" not in unwanted:
        log.warning("Tremor is not used: these people's was scored by different models.")
        unshared.add("tremor")
    has_gyro = {"worn.gyro" in row.features for row in rows if row.features}
    if len(has_gyro) > 1 and "gyro" not in unwanted:
        log.warning("The gyro is not used: only some of these people have one.")
        unshared.add("gyro")
    return unshared


def _tremor_would_leak(rows: Sequence[Row], models: ModelStore) -> bool:
    """The net cannot be fitted again inside folds: its ratings are not at hand.

    The shipped one took its named people only as examples without tremor, so it stays in use.
    """
    net = models["tremor"]
    trained_on = net.evidence.get("trained_on", ())
    scored = [row.case.subject for row in rows if net.id in row.tremor_nets]
    if not (seen := [subject for subject in scored if subject in trained_on]):
        return False
    if net.id == load_models()["tremor"].id:
        log.warning(
            f"The shipped tremor net was trained on people named {some(seen, 3)}. If they are "
            "these people, held-out figures can be too high. Add --without tremor to be sure."
        )
        return False
    log.warning(
        f"Tremor is not used: its net was trained on {some(seen, 3)}, who would not be held out. "
        "To use it, train the net on other people."
    )
    return True


def shortfall(
    target: str, groups: tuple[str, str] | None, values: Sequence[float], people: Sequence[Any]
) -> str | None:
    if len(set(people)) < MIN_PEOPLE:
        return (
            f"Too few people: {len(set(people))} have both {target} and a usable recording, and "
            f"testing on held-out people takes {MIN_PEOPLE}. Add people or ratings."
        )
    if len(set(values)) < 2:
        return f"Everyone has the same {target}, so there is nothing to predict. Check the column."
    for code, group in enumerate(groups or ()):
        size = len({one for one, value in zip(people, values, strict=True) if value == code})
        if size < _MIN_PEOPLE_A_GROUP:
            return (
                f"Too few people: the group {group} has {size}, and each of the folds needs one. "
                f"Give each group at least {_MIN_PEOPLE_A_GROUP}."
            )
    return None


def _at_one_site(cases: Sequence[Case], site: str | None) -> list[Case]:
    sites = sorted({case.site for case in cases})
    kept = [case for case in cases if site in (None, case.site, comparable_site(case.site))]
    if not kept or len({comparable_site(case.site) for case in kept}) > 1:
        problem = (
            "SMRs of different sites do not compare" if kept else f"Nobody wore a {site} sensor"
        )
        raise KinelexError(f"{problem}. Choose one with --site: {', '.join(sites)}.")
    return kept


def files_by_person(cases: Sequence[Case]) -> dict[str, set[str]]:
    cache, files = Cache.open(), defaultdict(set)
    for case in cases:
        for source in case.sources:
            if content := content_id(source, cache):
                files[case.subject].add(content)
    return files


def _measure(
    rated: Sequence[tuple[Case, float]], models: ModelStore, workers: Workers
) -> list[Row]:
    rows, by_codebook = [], defaultdict(list)
    batch = run_batch(
        Job(_describe, "features"), [case for case, _ in rated], models, MEASURES, workers
    )
    for done, (case, rating) in zip(batch, rated, strict=True):
        for error in done.errors:
            log.warning(f"Left out: {error}")
        if done.value is not None:
            for codebook in done.value.pop("codebooks"):
                by_codebook[codebook].append(case.subject)
            rows.append(Row(case, rating, **done.value))
    if set(by_codebook) - {models["syllables"].id}:
        made = "; ".join(f"{id_}: {some(people, 3)}" for id_, people in by_codebook.items())
        if len(by_codebook) == 1:
            raise KinelexError(
                f"The sessions use another codebook ({made}). Name its folder with --models."
            )
        raise KinelexError(
            f"The cohort mixes codebooks ({made}), whose syllables do not compare. Keep the "
            "people of one codebook, and name its folder with --models."
        )
    return rows


def _describe(wearing: Wearing) -> dict[str, Any]:
    codebooks = wearing.made_with("syllables")
    described = {"codebooks": sorted(codebooks), "features": {}, "worn_s": 0.0}
    if codebooks == {wearing.models["syllables"].id}:
        half_hours = logged_half_hours(wearing)
        described["features"] = features_of(half_hours, codebook_of(wearing))
        described["worn_s"] = half_hours.worn_s.sum()
    described["tremor_nets"] = sorted(wearing.made_with("tremor"))
    return described | {"simulated": any(session.simulated for session in wearing.sessions)}
