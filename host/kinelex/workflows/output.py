"""The folder that `analyze` fills: a report and tables for each person, and for the study."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from kinelex.contract.cohort import Member
from kinelex.contract.measure import Measures, with_their_series
from kinelex.contract.summary import Summary
from kinelex.contract.wearing import Wearing
from kinelex.core.memory import release_freed
from kinelex.core.model_store import ModelStore
from kinelex.core.out_folder import Run, files_below
from kinelex.core.progress import log
from kinelex.core.tables import Table, write_tables
from kinelex.measures import MEASURES
from kinelex.page.blocks import Link
from kinelex.page.words import some
from kinelex.readers.diary import Dose
from kinelex.report.person import report_tables, write_report
from kinelex.study import labels, long_tables, tidy
from kinelex.study.cache import Cache, key_of
from kinelex.study.cases import Case
from kinelex.study.cohort import cohorts_of
from kinelex.study.diaries import by_subject
from kinelex.study.packing import pack
from kinelex.study.person import person_of
from kinelex.workflows.file_names import safe_names
from kinelex.workflows.tidy import write_tidy

REPORT = "report.html"
Load = Callable[[], Wearing]
_BACK = Link("The whole study", f"../../{REPORT}")


@dataclass
class _Person:
    """`keys` has an entry for each case that has come, and `summaries` for each that gave one."""

    folder: Path
    cases: list[Case] = field(default_factory=list)
    keys: list[str | None] = field(default_factory=list)
    summaries: dict[int, Summary] = field(default_factory=dict)
    loads: list[Load | None] = field(default_factory=list)
    rows: list[tidy.Rows] = field(default_factory=list)  # of each summary, once all have come


class Output:
    """Give it each case's outcome in order, then `finish`. It keeps no finished person."""

    def __init__(
        self,
        run: Run,
        cases: Sequence[Case],
        models: ModelStore,
        diary: Sequence[Dose],
        changed_on: Mapping[str, date],
    ) -> None:
        self._run, folder = run, run.folder
        self._folder, self._models, self._changed_on = folder, models, changed_on
        self._people = _people(cases, folder)
        self._is_study = self._people[0].folder != folder
        self._diary = by_subject(diary, [case.subject for case in cases], self._is_study)
        self._cache = Cache.open()
        self._next = 0
        self._links: list[str] = []
        self._owners: list[tuple[_Person, int]] = []
        self._errors: list[str] = []
        self.cohort_tables: set[str] = set()

    def add(
        self,
        summary: Summary | None,
        errors: Sequence[str],
        key: str | None = None,
        load: Load | None = None,
    ) -> None:
        """`key` names what the summary was made from, and `load` opens that again."""
        person = self._people[self._next]
        self._next += 1
        self._errors += errors
        if summary is not None:
            noticed = replace(summary, notices=[*errors, *summary.notices])
            person.summaries[len(person.keys)] = noticed
            self._owners.append((person, len(person.summaries) - 1))
            self._links.append(f"people/{person.folder.name}/{REPORT}")
        person.keys.append(key)
        person.loads.append(load)
        if len(person.keys) == len(person.cases) and person.summaries:
            for notice in self._update_person(person):
                log.warning(f"{person.cases[0].subject}: {notice}")
            person.summaries = {}

    def finish(self, members: Sequence[Member]) -> None:
        """`members` has one entry for each summary that was added."""
        if self._is_study and members:
            from kinelex.report import study

            measures = _measures_of(member.summary for member in members)
            cohorts = cohorts_of(members, self._models, measures)
            for number, cohort in enumerate(cohorts):
                tables = {
                    **cohort.tables,
                    **study.report_tables(cohort, self._models, measures),
                }
                tables = {
                    name: labels.of_cohort(table, cohort.members, cohort.site)
                    for name, table in tables.items()
                }
                self.cohort_tables |= tables.keys()
                write_tables(
                    tables, self._folder / (f"tables-{cohort.site}" if number else "tables")
                )
                for notice in cohort.notices:
                    log.warning(notice)
            listed = list(zip(members, self._links, strict=True))
            study.write_report(
                listed, cohorts, self._errors, self._models, measures, self._folder / REPORT
            )
        if members:
            rows = [person.rows[place] for person, place in self._owners]
            write_tidy(members, rows, _measures_of(one.summary for one in members), self._folder)
            log.info(f"Report: {self._run.out / REPORT}")

    def _update_person(self, one: _Person) -> list[str]:
        """Returns the notices. A folder that holds these very results is left as it is."""
        diary = self._diary.get(one.cases[0].subject, [])
        if None in one.keys or not self._is_study:
            return self._write_person(one, diary)
        out, place = self._run.out, one.folder.relative_to(self._folder).as_posix()
        key = key_of(
            "folder",
            out.resolve(),
            place,
            one.keys,
            diary,
            self._changed_on.get(one.cases[0].subject),
        )
        written = self._cache.get(key)
        if written and written["files"] == _listing(out, written["files"]):
            self._run.keep(written["files"])
            one.rows = written["rows"]
            return list(written["notices"])
        notices = self._write_person(one, diary)
        files = _listing(self._folder, [f"{place}/{name}" for name in files_below(one.folder)])
        self._cache.put(key, pack({"notices": notices, "files": files, "rows": one.rows}))
        return notices

    def _write_person(self, one: _Person, diary: Sequence[Dose]) -> list[str]:
        measures = _measures_of(one.summaries.values())
        person = person_of(
            list(one.summaries.values()),
            self._models,
            measures,
            diary,
            self._changed_on.get(one.cases[0].subject),
        )
        summaries = list(one.summaries.values())
        one.rows = [tidy.Rows.of(summary, person.doses, measures) for summary in summaries]
        own = summaries[0].tables if len(one.cases) == 1 else {}
        tables = {**own, **report_tables(person, self._models, measures)}
        unmade = _unmade(summaries[0], one.loads[0]) if len(one.cases) == 1 else ()
        _write_labelled(tables, summaries, one.folder / "tables", unmade)
        if len(one.cases) > 1:
            names = safe_names(
                [
                    "_".join(filter(None, (c.visit, c.site, c.variant.replace(" ", "-"))))
                    for c in one.cases
                ]
            )
            for place, summary in one.summaries.items():
                folder, unmade = (
                    one.folder / "tables" / names[place],
                    _unmade(summary, one.loads[place]),
                )
                _write_labelled(summary.tables, [summary], folder, unmade)
        write_report(
            person, self._models, measures, one.folder / REPORT, _BACK if self._is_study else None
        )
        return list(person.notices)


def _unmade(summary: Summary, load: Load | None) -> Iterator[Mapping[str, Table]]:
    if summary.unmade and load:
        log.info(
            f"Writing {sum(table.rows for table in summary.unmade.values()):,} rows of "
            f"{some(sorted(summary.unmade))}. --few-rows leaves them out, and is much quicker."
        )
        release_freed()
        yield from long_tables.in_pieces(load(), summary.unmade)
        release_freed()


def _write_labelled(
    tables: Mapping[str, Table],
    summaries: Sequence[Summary],
    folder: Path,
    pieces: Iterable[Mapping[str, Table]],
) -> None:
    def labelled(given: Mapping[str, Table]) -> dict[str, Table]:
        return {name: labels.of_person(one, summaries) for name, one in given.items()}

    write_tables(labelled(tables), folder, map(labelled, pieces))


def _listing(folder: Path, names: Iterable[str]) -> dict[str, list[int]]:
    stats = {name: (folder / name).stat() for name in names if (folder / name).is_file()}
    return {name: [stat.st_size, stat.st_mtime_ns] for name, stat in stats.items()}


def _people(cases: Sequence[Case], out: Path) -> list[_Person]:
    """Each case's person. Two files of one name are two people."""
    seen, keys = Counter[tuple[str, ...]](), []
    for case in cases:
        seen[case.subject, case.visit, case.site, case.variant] += 1
        keys.append((case.subject, seen[case.subject, case.visit, case.site, case.variant]))
    distinct = list(dict.fromkeys(keys))
    names = safe_names([subject for subject, _ in distinct])
    folders = [out / "people" / name for name in names] if len(names) > 1 else [out]
    people = dict(zip(distinct, map(_Person, folders), strict=True))
    for key, case in zip(keys, cases, strict=True):
        people[key].cases.append(case)
    return [people[key] for key in keys]


def _measures_of(summaries: Iterable[Summary]) -> Measures:
    results = (one.result for summary in summaries for one in summary.scored.values())
    return with_their_series(MEASURES, results)
