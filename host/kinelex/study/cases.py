"""Inputs to cases: what one person wore on one site in one visit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from kinelex.contract.measure import Measures
from kinelex.contract.run import RunStart
from kinelex.core.diary import Entry
from kinelex.core.errors import KinelexError
from kinelex.core.model_store import ModelStore
from kinelex.core.models import Models
from kinelex.core.progress import log
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.device import missing, store
from kinelex.device.decode import raw_recording
from kinelex.device.logs import Log
from kinelex.device.register import Register
from kinelex.device.stints import stints_of
from kinelex.device.study import Study, is_study
from kinelex.page.words import some
from kinelex.readers.copies import originals
from kinelex.readers.manifest import ManifestRow, is_manifest, read_manifest
from kinelex.readers.options import FLAGS, ReadOptions
from kinelex.readers.recordings import read_recording
from kinelex.readers.sheets import SheetRow
from kinelex.study import slips
from kinelex.study.corrected import Correction, correction_of, without_spoilt
from kinelex.study.logged import load_logged, refuse_unusable
from kinelex.study.pipeline import run_measures


@dataclass(frozen=True)
class Source:
    """A recording file or a synced session, not yet read. `row` is its line of the manifest.

    `share` is one wearer's of a session in a study. Without it, the study's journal is asked.
    """

    path: Path
    options: ReadOptions
    row: SheetRow | None = None
    share: Correction | None = None

    @classmethod
    def of(cls, row: ManifestRow) -> "Source":
        return cls(row.path, row.options, row.sheet)

    def text(self, column: str) -> str:
        return self.row.text(column) if self.row else ""

    def correction(self) -> Correction | None:
        if self.share or not store.is_session(self.path):
            return self.share
        return correction_of(self.path, self.text("subject"))

    def recording(self) -> Recording | None:
        """The raw signal; None for a band that logged none."""
        if store.is_session(self.path):
            return raw_recording(load_logged(self.path, self.options, self.correction()))
        return read_recording(self.path, self.options)

    def session(self, models: Models, measures: Measures) -> Session:
        """What the band logged, or what the host measures."""
        return self.opened(models, measures).loaded()

    def opened(self, models: Models, measures: Measures) -> Session:
        """The same, but a log's streams may stay in the log until they are asked for."""
        if store.is_session(self.path):
            session = load_logged(self.path, self.options, self.correction())
            known = models if isinstance(models, ModelStore) else ModelStore(models)
            # What is made again from raw samples is made by the models that the band had.
            own = filter(None, map(known.find, session.models.values()))
            session = without_spoilt(session, known, measures)
            return _in_hindsight(session, known.choosing(*own), measures)
        return run_measures(read_recording(self.path, self.options), models, measures)

    def files(self) -> list[Path]:
        """The files that a session is made from."""
        return store.segment_files(self.path) or [self.path]


@dataclass(frozen=True, kw_only=True)
class HeldSource(Source):
    """A recording that is in memory already."""

    held: Recording

    @classmethod
    def holding(cls, recording: Recording) -> "HeldSource":
        return cls(Path(recording.name), ReadOptions(), held=recording)

    def recording(self) -> Recording:
        return self.held

    def opened(self, models: Models, measures: Measures) -> Session:
        return run_measures(self.held, models, measures)


@dataclass(frozen=True)
class Case:
    subject: str
    visit: str
    site: str
    sources: tuple[Source, ...]
    variant: str = ""  # the medication state and the models that set it apart from a twin
    state: str = ""  # its medication state, if the visit has several
    diary: tuple[Entry, ...] = ()

    @property
    def is_unnamed(self) -> bool:
        """A lone file stands under its own name, which says nothing of who wore it."""
        return any(source.path.name == self.subject and not source.row for source in self.sources)

    @property
    def medication(self) -> str:
        """The state that all its files have; else empty."""
        states = {source.text("medication").lower() for source in self.sources}
        return states.pop() if len(states) == 1 else ""

    @property
    def occasion(self) -> tuple[str, str, str]:
        """The same for the cases that were worn together."""
        return self.subject, self.visit, self.state

    @property
    def label(self) -> str:
        parts = (self.subject, self.visit, self.site, self.variant and f"({self.variant})")
        return " ".join(filter(None, parts))


def find_cases(inputs: Sequence[Path], options: ReadOptions) -> list[Case]:
    """One case for each file or session, and for each person, visit and site of the others."""
    cases = []
    for path in inputs:
        if not path.exists():
            raise KinelexError(f"{path} does not exist. Check the path.")
        if is_study(path):
            cases += _study_cases(path, options)
        elif store.is_session(path):
            cases.append(_session_case(path, options))
        elif path.is_dir():
            raise KinelexError(f"{path} is no study or session. Name a file in it, or a manifest.")
        elif is_manifest(path):
            cases += manifest_cases(read_manifest(path), options)
        else:
            cases.append(Case(path.name, "", options.site or "wrist", (Source(path, options),)))
    return _without_copies(cases) if len(inputs) > 1 else cases


def manifest_cases(rows: Sequence[ManifestRow], options: ReadOptions | None = None) -> list[Case]:
    """`options` fills in what a row leaves empty."""
    options, grouped = options or ReadOptions(), defaultdict(list)
    for row in rows:
        stated = {name: value for name, value in vars(row.options).items() if value is not None}
        source = Source(row.path, replace(options, **stated), row.sheet)
        grouped[row.subject, row.sheet.text("visit"), row.site].append(source)
    for name, flag in FLAGS.items():
        given, used = getattr(options, name), {getattr(row.options, name) for row in rows}
        if given and None not in used and (given not in used or (name == "site" and len(used) > 1)):
            raise KinelexError(
                f"{flag} {given} would change nothing: each row of the manifest has its own. "
                "Leave it out, or edit the rows."
            )
    return [Case(*key, tuple(sources)) for key, sources in grouped.items()]


def split_by_medication(cases: Sequence[Case]) -> list[Case]:
    """A mean over on and off describes neither. A visit's sites are split alike."""
    by_state = [defaultdict[str, list[Source]](list) for _ in cases]
    for case, states in zip(cases, by_state, strict=True):
        for source in case.sources:
            states[source.text("medication").lower() or "not stated"].append(source)
    mixed = {case.occasion for case, one in zip(cases, by_state, strict=True) if len(one) > 1}
    return [
        replace(case, sources=tuple(own), variant=f"medication {state}", state=state)
        if case.occasion in mixed
        else case
        for case, states in zip(cases, by_state, strict=True)
        for state, own in states.items()
    ]


def with_own_models(models: ModelStore, cases: Sequence[Case]) -> ModelStore:
    """So that the copies in the cases' studies are found too."""
    paths = {source.path for case in cases for source in case.sources}
    studies = {Study.around(path) for path in paths if store.is_session(path)}
    return models.also_in(sorted(study.models_folder for study in studies if study)).with_bases()


def split_by_models(cases: Sequence[Case], models: Models, measures: Measures) -> list[Case]:
    """Sessions whose symbols mean different things are analysed apart."""
    kinds = [kind.name for measure in measures for kind in measure.models if not kind.pools]
    defaults = {kind: model.id for kind, model in models.items()}
    split = []
    for case in cases:
        variants = defaultdict(list)
        for source in case.sources:
            ids = store.model_ids(source.path) if store.is_session(source.path) else defaults
            variants[", ".join(f"{k} {ids[k]}" for k in kinds if k in ids)].append(source)
        unreadable = variants.pop("", [])
        if len(variants) < 2:
            split.append(case)
            continue
        next(iter(variants.values())).extend(unreadable)
        for name, own in variants.items():
            variant = ", ".join(filter(None, (case.variant, name)))
            split.append(replace(case, sources=tuple(own), variant=variant))
    return split


def _in_hindsight(session: Session, models: Models, measures: Measures) -> Session:
    """Logged samples also give what the band did not run, such as a model trained since."""
    if (raw := raw_recording(session)) is None:
        return session
    lacking = [
        one
        for one in measures
        if one.start
        and session.streams.keys().isdisjoint(one.streams)
        and one.start(RunStart(raw, models, 0.0))
    ]
    if not lacking:
        return session
    try:
        scored = run_measures(raw, models, lacking)
    except KinelexError:  # too short or flat to score; the rest of the session stands
        return session
    streams, made_with = {**scored.streams, **session.streams}, {**scored.models, **session.models}
    return replace(session, streams=streams, models=made_with)


def _without_copies(cases: Sequence[Case]) -> list[Case]:
    """Of several inputs. A manifest has checked its own rows, and its cases stand."""
    original = originals(source.path for case in cases for source in case.sources)
    firsts: dict[tuple[object, ...], tuple[Case, Source]] = {}
    left_out = set()
    pairs = [(case, source) for case in cases for source in case.sources]
    for case, source in sorted(pairs, key=lambda pair: pair[1].row is None):
        key = (
            original[source.path],
            source.options.sensor,
            source.options.columns,
            _wearer(source),
        )
        first_case, first = firsts.setdefault(key, (case, source))
        same = f"{source.path} holds the same bytes as {first.path}"
        if source.row and first_case.subject != case.subject:
            raise KinelexError(
                f"{source.row.place}: {same}, so it is not both {first_case.subject}'s and "
                f"{case.subject}'s. Delete one row."
            )
        if first_case is not case and (not source.row or first_case.label == case.label):
            log.warning(f"{same}. The copy is left out, so that its time is counted once.")
            left_out.add(id(source))
    kept = [
        replace(case, sources=tuple(one for one in case.sources if id(one) not in left_out))
        for case in cases
    ]
    return [case for case in kept if case.sources]


def _wearer(source: Source) -> tuple[str, str, str] | None:
    """Only where a log holds the time of several."""
    share = source.share
    return (share.subject, share.visit, share.site) if share and share.set_aside_s else None


def register_cases(register: Register, options: ReadOptions, bench: bool = False) -> list[Case]:
    """Each wearer's own time. With `bench`, also that of bands that were never handed out."""
    shares = defaultdict(list)
    for stint in register.stints:
        if stint.log.path and not stint.is_withdrawn and (bench or not register.is_bench(stint)):
            shares[stint.subject, stint.visit, stint.site, stint.log.path].append(stint)
    grouped = defaultdict(list)
    for (subject, visit, site, path), stints in shares.items():
        if any(not len(one.set_aside_s()) or len(one.own_s()) for one in stints):
            refuse_unusable(path, site, options)
            grouped[subject, visit, site].append(Source(path, options, share=Correction.of(stints)))
    return [Case(*key, tuple(sources)) for key, sources in sorted(grouped.items())]


def _study_cases(folder: Path, options: ReadOptions) -> list[Case]:
    study = Study.open(folder)
    bands = {path.name[:8] for path in study.sessions()}
    # Where its band has other sessions, their wearer's results name it.
    for name in (one for one in missing.emptied(study) if one[:8] not in bands):
        log.warning(missing.emptied_notice(name))
    if not (count := len(study.sessions())):
        raise KinelexError(f"{folder} holds no session yet. Run `kinelex sync --study {folder}`.")
    if options.start and count > 1:
        raise KinelexError(
            f"{folder} holds {count} sessions, and --start can date only one. Name that "
            "session, or mend its clock with `kinelex study correct`."
        )
    register = Register.of(study)
    cases = register_cases(register, options) or register_cases(register, options, bench=True)
    subjects = {case.subject for case in cases}
    benched = [one.subject for one in register.stints if one.log.path and register.is_bench(one)]
    if left_out := [one for one in benched if one not in subjects | register.withdrawn]:
        log.warning(f"Left out, with only the seconds that flashing leaves: {some(left_out)}.")
    for pair in slips.alike_subjects(subjects):
        log.warning(slips.two_spellings(*pair))
    cases += [_session_case(path, options) for path in register.unreadable]
    if not cases:
        raise KinelexError(
            f"All the time in {folder} is excluded, or outside its wear periods. "
            f"See `kinelex study log {folder}`."
        )
    return cases


def _session_case(path: Path, options: ReadOptions) -> Case:
    if (found := Log.read(path)) is None:  # reading it will report it
        return Case(path.name, "", "wrist", (Source(path, options),))
    share = correction_of(path) or Correction.of(stints_of([found], []))
    refuse_unusable(path, share.site, options)
    return Case(share.subject, share.visit, share.site, (Source(path, options, share=share),))
