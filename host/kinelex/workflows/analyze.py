"""Files, sessions, manifests or studies to results, tables and reports."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kinelex.contract.cohort import Member
from kinelex.contract.summary import Summary
from kinelex.core.errors import KinelexError
from kinelex.core.model_store import ModelStore
from kinelex.core.out_folder import Run, one_run
from kinelex.core.progress import log
from kinelex.measures import MEASURES
from kinelex.page.words import some
from kinelex.readers.diary import Dose, read_diary
from kinelex.readers.manifest import HEALTHY_GROUPS
from kinelex.readers.options import ReadOptions
from kinelex.study.analysis import summarize
from kinelex.study.batch import Job, OnBand, run_batch
from kinelex.study.cases import (
    Case,
    find_cases,
    split_by_medication,
    split_by_models,
    with_own_models,
)
from kinelex.study.cohort import Cohort, cohorts_of
from kinelex.study.diaries import joined, with_diary
from kinelex.study.labels import given_columns
from kinelex.study.overlaps import Visits
from kinelex.study.results import results_of
from kinelex.study.selection import keeping_to_sessions, with_tasks
from kinelex.study.targets import Ratings
from kinelex.study.treatment import treatment_changes
from kinelex.study.workers import Workers
from kinelex.workflows.provenance import write_methods, write_run

if TYPE_CHECKING:
    from kinelex.workflows.output import Output

# A week has 2.5 million syllables: 100 MB of CSV for each person of a study.
LONG_TABLE_ROWS = 50_000
_NOT_SETTINGS = ("options", "models", "workers")
_STATES_APART = "The files of this visit differ in medication, so each state is given apart."


@dataclass(frozen=True)
class Analyzed:
    """`summary` is None if nothing came of the case; `errors` has a line for each failure."""

    case: Case
    summary: Summary | None
    errors: Sequence[str]

    def results(self) -> dict[str, Any]:
        case = self.case
        who = {"subject": case.subject, "visit": case.visit or None, "site": case.site}
        failure = {"error": " ".join(self.errors)} if self.errors else {}
        found = results_of(self.summary, MEASURES) if self.summary else {}
        return {**who, "medication": case.medication or None, **found, **failure}


@dataclass
class Analysis:
    """Iterate for each case's outcome, in order. After that, `cohorts` compares the cases.

    With `board`, each recording goes through an emulated band of that kind. `all_rows` keeps
    the long tables of every case; otherwise only a lone case with `out` has them, and not even
    that with `few_rows`.
    """

    inputs: Sequence[Path]
    options: ReadOptions
    models: ModelStore
    out: Path | None = None
    board: str | None = None
    tasks: Collection[str] = ()
    ratings: Path | None = None
    all_rows: bool = False
    few_rows: bool = False
    doses: Path | None = None
    diary: Path | None = None
    compare_at: date | None = None
    workers: Workers = field(default_factory=Workers)
    _members: list[Member] = field(default_factory=list, init=False)

    def __iter__(self) -> Iterator[Analyzed]:
        with one_run(self.out) if self.out else nullcontext() as run:
            yield from self._outcomes(run)

    def _outcomes(self, run: Run | None) -> Iterator[Analyzed]:
        listed = find_cases(self.inputs, self.options)
        ratings, cases = Ratings.read(self.ratings, listed), with_tasks(listed, self.tasks)
        apart = [kind.name for one in MEASURES for kind in one.models if not kind.pools]
        self.models = keeping_to_sessions(with_own_models(self.models, cases), cases, apart)
        cases = split_by_models(split_by_medication(cases), self.models, MEASURES)
        doses: list[Dose] = []
        if self.diary:
            cases, doses = with_diary(cases, self.diary, self.options.date_order)
        groups = [ratings.text(case, "group") for case in cases]
        output = self._output(run, cases, doses, ratings)
        is_lone = len(cases) == 1 and self.out and not self.few_rows
        most_rows = None if self.all_rows or is_lone else LONG_TABLE_ROWS
        job = Job(partial(summarize, most_rows=most_rows), ["summary", most_rows])
        batch = run_batch(job, cases, self.models, MEASURES, self.workers, self._on_band())
        self._members, too_long, visits = [], set(), Visits()
        for done, group in zip(batch, groups, strict=True):
            summary: Summary | None = done.value
            if summary and done.case.state:
                summary = replace(summary, notices=[*summary.notices, _STATES_APART])
            key = done.key
            if summary and (shared := visits.add(summary)):
                summary, key = replace(summary, notices=[*summary.notices, *shared]), None
            if summary:
                too_long |= set(summary.too_long)
                member = Member.of(summary, group, group in HEALTHY_GROUPS)
                given = given_columns(ratings.rows(done.case))
                self._members.append(replace(member, medication=done.case.medication, given=given))
            if output:
                output.add(summary, done.errors, key, done.load)
            yield Analyzed(done.case, summary, done.errors)
        if output:
            if too_long and not self.few_rows:
                log.warning(
                    f"Tables of more than {LONG_TABLE_ROWS:,} rows a person were not written: "
                    f"{some(sorted(too_long))}. Add --all-rows to get them."
                )
            output.finish(self._members)
        if run and output and self._members:
            self._record(run.folder, cases, output.cohort_tables)

    def cohorts(self) -> list[Cohort]:
        return cohorts_of(self._members, self.models, MEASURES)

    def _record(self, folder: Path, cases: Sequence[Case], tables: Collection[str]) -> None:
        summaries = [member.summary for member in self._members]
        recordings = [source.path for case in cases for source in case.sources]
        own = (one.name for one in fields(self) if one.init and one.name not in _NOT_SETTINGS)
        settings = {name: getattr(self, name) for name in own} | vars(self.options)
        named = [*self.inputs, *(one for one in settings.values() if isinstance(one, Path))]
        used = (pair for summary in summaries for pair in summary.every_model)
        write_run(folder, [*filter(Path.is_file, named), *recordings], settings, used)
        write_methods(folder, recordings, summaries, tables)

    def _on_band(self) -> OnBand | None:
        if self.board is None:
            return None
        from kinelex.workflows.on_band import measure_on_band

        return partial(measure_on_band, board=self.board)

    def _output(
        self, run: Run | None, cases: Sequence[Case], in_diary: Sequence[Dose], ratings: Ratings
    ) -> "Output | None":
        if run is None:
            if self.doses or self.compare_at:
                raise KinelexError("--doses and --compare-at shape the report. Add --out DIR.")
            return None
        from kinelex.workflows.output import Output

        listed = read_diary(self.doses, self.options.date_order) if self.doses else []
        changes = treatment_changes(cases, ratings, self.options.date_order, self.compare_at)
        return Output(run, cases, self.models, joined(listed, in_diary), changes)
