"""One job over many cases: in parallel, cached by content, and past any bad file."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from kinelex.contract.measure import Measures
from kinelex.contract.wearing import Wearing
from kinelex.core.errors import KinelexError, about_file
from kinelex.core.model_store import ModelStore
from kinelex.core.models import Models
from kinelex.core.progress import log, progress
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.core.stream import Stored
from kinelex.device.missing import losses
from kinelex.device.store import is_session, model_ids
from kinelex.readers.recordings import files_of
from kinelex.study import days
from kinelex.study.cache import Cache, key_of
from kinelex.study.cases import Case, Source
from kinelex.study.overlaps import counted_once
from kinelex.study.packing import pack, unpack
from kinelex.study.shelf import Shelf, held
from kinelex.study.workers import Workers

_SMALL_BYTES = 2 << 20

OnBand = Callable[[Recording, Models], Session]


@dataclass(frozen=True)
class Job:
    """`run` is a module-level function or a partial of one; `key` holds its name and settings."""

    run: Callable[[Wearing], Any]
    key: Any
    is_quiet: bool = False


@dataclass(frozen=True)
class Done:
    """`value` is None if nothing came of the case. `errors` has one line for each failure.

    `key` names all that went into the value; it is None for one that is not cached. `load`
    opens the case again, in this process.
    """

    case: Case
    value: Any | None
    errors: Sequence[str] = ()
    key: str | None = None
    load: Callable[[], Wearing] | None = None


@dataclass(frozen=True)
class _Keyed:
    """A case with the cache key of each source; None for one whose files cannot be read."""

    case: Case
    keys: Sequence[str | None]
    size_bytes: int


@dataclass(frozen=True)
class _Task:
    number: int
    own: _Keyed
    siblings: Sequence[_Keyed]
    key: str


def content_id(source: Source, cache: Cache) -> str:
    """The same for a file under any name, and in any version of Kinelex."""
    try:
        return cache.digest(source.files()[0])[:16]
    except OSError:
        return ""


def run_batch(
    job: Job,
    cases: Sequence[Case],
    models: ModelStore,
    measures: Measures,
    workers: Workers,
    on_band: OnBand | None = None,
) -> Iterator[Done]:
    """The cases in order. Each is stored as it finishes, so an interrupted run resumes.

    With `on_band`, recordings go through an emulated band. That is a test, so it always runs.
    """
    cache = Cache(None) if on_band else Cache.open()
    loader = _Loader(models, measures, cache, on_band)
    compute = partial(_compute, job, loader)
    tasks = _plan(job, cases, models, measures, cache)
    fresh = {task.number: task for task in tasks if not cache.has(task.key)}
    if len(cases) > 1 and len(fresh) < len(cases) and not job.is_quiet:
        log.info(f"Computing {len(fresh)} of {len(cases)}; the rest are cached.")
    work = [partial(compute, task) for task in fresh.values()]
    finished: dict[int, tuple[bytes | None, list[str]]] = {}
    is_small = sum(task.own.size_bytes for task in fresh.values()) < _SMALL_BYTES
    with (
        closing(workers.run(work, is_small)) as arrivals,
        progress("Analysing", len(tasks)) as advance,
    ):

        def keep(number: int, packed: bytes | None, errors: list[str]) -> None:
            if packed is not None and not errors:
                cache.put(tasks[number].key, packed)
            finished[number] = packed, errors

        for task in tasks:
            load = partial(loader.wearing, task.own)
            while task.number in fresh and task.number not in finished:
                keep(*next(arrivals))
            if task.number not in fresh and (value := cache.get(task.key)) is not None:
                yield Done(task.own.case, value, key=task.key, load=load)
            else:
                if task.number not in finished:  # its entry was damaged
                    keep(*compute(task))
                packed, errors = finished.pop(task.number)
                key = None if errors or on_band else task.key
                yield Done(task.own.case, packed and unpack(packed), errors, key, load)
            advance(1)
        next(arrivals, None)  # an exhausted pool stays up for the next batch


def _plan(
    job: Job, cases: Sequence[Case], models: ModelStore, measures: Measures, cache: Cache
) -> list[_Task]:
    measuring = {
        one.name: [models[kind.name].id for kind in one.models if kind.name in models]
        for one in measures
        if one.start
    }
    # Evidence is outside a model's id, but holds the healthy reference and a score's verdict.
    in_full = key_of({kind: [model.id, model.evidence] for kind, model in models.items()})

    @functools.cache
    def own_model(model_id: str) -> str | None:
        model = models.find(model_id)
        return key_of(model.id, model.evidence) if model else None

    keyed, visits = [], defaultdict(list)
    with progress("Checking files", len(cases)) as advance:
        for case in cases:
            keyed.append(_with_keys(case, measuring, cache))
            visits[case.occasion].append(keyed[-1])
            advance(1)
    tasks = []
    for number, own in enumerate(keyed):
        case = own.case
        siblings = [one for one in visits[case.occasion] if one.case.site != case.site]
        inputs = [
            [one.case.site, one.keys, [s.row and s.row.cells for s in one.case.sources]]
            for one in (own, *siblings)
        ]
        logs = (source.path for source in case.sources if is_session(source.path))
        found = [own_model(one) for path in logs for one in model_ids(path).values()]
        key = key_of(
            job.key, case.label, case.diary, inputs, in_full, found, [m.name for m in measures]
        )
        tasks.append(_Task(number, own, siblings, key))
    return tasks


def _with_keys(case: Case, measuring: dict[str, list[str]], cache: Cache) -> _Keyed:
    keys: list[str | None] = []
    size_bytes = 0
    for source in case.sources:
        try:
            paths = source.files() if is_session(source.path) else files_of(source.path)
            # The name is in the key because it is in the results.
            files = [
                source.path.resolve().name,
                *((path.name, cache.digest(path)) for path in paths),
            ]
            files += losses(source.path) if is_session(source.path) else []
            size_bytes += sum(path.stat().st_size for path in paths)
            keys.append(
                key_of("session", files, vars(source.options), measuring, source.correction())
            )
        except Exception:  # reading it will fail too, and say why
            keys.append(None)
    return _Keyed(case, keys, size_bytes)


@dataclass(frozen=True)
class _Loader:
    models: ModelStore
    measures: Measures
    cache: Cache
    on_band: OnBand | None

    def __call__(self, keyed: _Keyed) -> tuple[Wearing, list[str]]:
        """A case goes on without a file that cannot be read."""
        sources, sessions, errors, shelf = [], [], [], Shelf(self.cache)
        for source, key in zip(keyed.case.sources, keyed.keys, strict=True):
            try:
                sessions.append(self._session(source, key, shelf))
                sources.append(source)
            except Exception as error:
                errors.append(_one_line(error, str(source.path)))
        sources, sessions = _without_copies(sources, sessions)
        case = replace(keyed.case, sources=tuple(sources))
        if sum(one.measured_s for one in sessions) <= days.LONG_S or self.on_band:
            loaded = [one.loaded() for one in sessions]
            return Wearing(case, loaded, self.models, self.measures), errors
        by_day = days.CachedDays(self.cache)
        return Wearing(case, sessions, self.models, self.measures, days=by_day), errors

    def wearing(self, keyed: _Keyed) -> Wearing:
        return self(keyed)[0]

    def _session(self, source: Source, key: str | None, shelf: Shelf) -> Session:
        if self.on_band and (recording := source.recording()) is not None:
            return self.on_band(recording, self.models)
        measure = partial(source.session, self.models, self.measures)
        if key is None:
            return measure()
        if not is_session(source.path):
            return shelf.open(key, measure)
        session = source.opened(self.models, self.measures)  # a log is smaller than its cache entry
        return session if isinstance(session.streams, Stored) else held(key, session)


def _without_copies(
    sources: list[Source], sessions: list[Session]
) -> tuple[list[Source], list[Session]]:
    """A file whose whole time others hold goes, unless it names a task of its own."""
    once = counted_once(sessions)
    tasks = {s.text("task") for s, one in zip(sources, once, strict=True) if one.measured_s}
    kept_sources, kept, notices = [], [], list[str]()
    for source, whole, left in zip(sources, sessions, once, strict=True):
        if whole.measured_s and not left.measured_s and source.text("task") in tasks:
            notices += left.notices[len(whole.notices) :]
        else:
            kept_sources.append(source)
            kept.append(left)
    if notices:
        kept[0] = replace(kept[0], notices=(*kept[0].notices, *notices))
    return kept_sources, kept


def _compute(job: Job, load: _Loader, task: _Task) -> tuple[int, bytes | None, list[str]]:
    """Runs in a worker."""

    def siblings() -> list[Wearing]:
        return [one for one in map(load.wearing, task.siblings) if one.sessions]

    errors: list[str] = []
    try:
        wearing, errors = load(task.own)
        packed = pack(job.run(replace(wearing, siblings=siblings))) if wearing.sessions else None
        return task.number, packed, errors
    except Exception as error:
        return task.number, None, [*errors, _one_line(error, task.own.case.label)]


def _one_line(error: Exception, name: str) -> str:
    if isinstance(error, KinelexError):
        return str(error)
    if isinstance(error, OSError):
        return about_file(error, name)
    return (
        f"{name} could not be analysed ({type(error).__name__}: {error}). "
        "Check the file with `kinelex inspect`; if it is sound, please report this."
    )
