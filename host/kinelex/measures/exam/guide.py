"""Leads an examiner through a protocol: says each task, times it, marks it and checks it."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from kinelex.core.errors import KinelexError
from kinelex.core.progress import log, progress
from kinelex.core.sites import is_wrist
from kinelex.device.link import Band, NoAnswer
from kinelex.device.ports import host_utc_ms
from kinelex.device.sync import sync_band
from kinelex.measures.exam.exams import guided_listings, read_exam
from kinelex.measures.exam.marks import Mark, Record, save_record
from kinelex.measures.exam.protocol import Protocol, Task
from kinelex.measures.exam.results import measure_side
from kinelex.readers.options import ReadOptions

_TICK_S = 0.2
# A band empties its sensor about once a second. A sync before that lacks the end of the take.
_LAST_SAMPLES_S = 1.5
_REPEATS_URGED = 2


@dataclass(frozen=True)
class Examiner:
    """`ask` takes a question and its answers, of which the first is the default."""

    tell: Callable[[str], None]
    ask: Callable[[str, Sequence[str]], str]


class Bands:
    """The bands that are plugged in, by port and site. With none, the laptop keeps time."""

    def __init__(self, sites: dict[str, str], study: Path) -> None:
        self.sites, self._study = sites, study
        self._clock_port = next(iter(sites), None)

    def now_s(self) -> float:
        return host_utc_ms(self._clock_port) / 1000 if self._clock_port else time.time()

    def wait(self, task: Task) -> None:
        """It talks to the bands meanwhile, which keeps an emulated one to the laptop's pace."""
        end_s = time.monotonic() + task.seconds
        with progress(task.name, task.seconds) as advance, ExitStack() as stack:
            try:
                links = [stack.enter_context(Band(port, _TICK_S)) for port in self.sites]
            except KinelexError:
                links = []
            while (left_s := end_s - (before_s := time.monotonic())) > 0:
                try:
                    for link in links:
                        link.ask("now")
                except KinelexError:
                    links = []  # the band records on, and the check that follows says so
                time.sleep(min(_TICK_S, left_s))
                advance(time.monotonic() - before_s)

    def sync(self) -> list[str]:
        """Also sets their clocks and frees their storage. Returns the sites that were reached."""
        reached = []
        for port, site in self.sites.items():
            try:
                notices = sync_band(port, self._study).notices
            except KinelexError as error:
                log.warning(f"The {site} was not checked. {error}")
                continue
            for notice in notices:
                log.warning(f"{site}: {notice}")
            reached.append(site)
        return reached

    def problems(self, record: Record, protocol: Protocol) -> list[str]:
        """Of the record's last mark."""
        time.sleep(_LAST_SAMPLES_S)
        reached, mark = self.sync(), record.marks[-1]
        try:
            [listing] = guided_listings(
                [replace(record, marks=(mark,))], self._study, ReadOptions()
            )
            exam = read_exam(listing, protocol)
        except KinelexError:
            return [f"{site}: there is no signal" for site in reached]
        found = []
        for site in reached:
            if (take := exam.takes[mark.task].get(site)) is None:
                found.append(f"{site}: there is no signal")
            elif is_wrist(site):
                side, _ = measure_side(take, exam.kinds[mark.task])
                found += [f"{site}: {problem}" for problem in side.problems]
        return found


def find_bands(
    ports: Sequence[str], subject: str | None, study: Path, are_named: bool
) -> tuple[str, Bands]:
    """The subject, and their bands. Unless the ports `are_named`, other devices are passed over."""
    configs = {}
    for port in ports:
        try:
            with Band(port) as band:
                configs[port] = band.hello()["config"]
        except NoAnswer:
            if are_named:
                raise
    own = {port: one for port, one in configs.items() if subject in (None, one["subject"])}
    if not own or (are_named and len(own) < len(configs)):
        whose = f" of {subject}" if subject else ""
        others = ", ".join(sorted({one["subject"] for one in configs.values()} - {subject}))
        raise KinelexError(
            f"A band{whose} was looked for, and {f'one of {others}' if others else 'none'} is "
            "plugged in. Plug in this person's bands, or add --unplugged and sync afterwards."
        )
    if len(subjects := sorted({one["subject"] for one in own.values()})) > 1:
        raise KinelexError(f"Bands of {', '.join(subjects)} are plugged in. Name the --subject.")
    sites = {port: one["site"] for port, one in own.items()}
    for port, config in own.items():
        if config["profile"] != "raw":
            raise KinelexError(
                f"The band on {port} is in the {config['profile']} profile, and an exam needs the "
                "samples. Sync it, then flash it with --profile raw."
            )
        if list(sites.values()).count(config["site"]) > 1:
            raise KinelexError(
                f"Two bands are set to the {config['site']}. Flash one for its side."
            )
    return subjects[0], Bands(sites, study)


def lead_exam(
    record: Record, protocol: Protocol, path: Path, bands: Bands, examiner: Examiner
) -> Record:
    """The record is saved after each take, so an exam that is broken off keeps what was done."""
    bands.sync()
    for number, task in enumerate(protocol.tasks, 1):
        examiner.tell(f"Task {number} of {len(protocol.tasks)}: {task.name}, {task.seconds:g} s")
        examiner.tell(f'  Say: "{task.say}"')
        takes = 0
        while (answer := examiner.ask("  Ready?", ("go", "skip", "end"))) == "go":
            start_s = bands.now_s()
            examiner.tell("  Go.")
            bands.wait(task)
            mark = Mark(task.name, task.kind, round(start_s, 3), round(bands.now_s(), 3))
            examiner.tell("  Stop.")
            # The take before stands until this one is done.
            before = [replace(m, kept=False) if m.task == task.name else m for m in record.marks]
            record, takes = replace(record, marks=(*before, mark)), takes + 1
            save_record(record, path)
            problems = bands.problems(record, protocol) if bands.sites else []
            for problem in problems:
                examiner.tell(f"  {problem}.")
            is_urged = problems and takes < _REPEATS_URGED + 1
            answers = ("repeat", "keep") if is_urged else ("keep", "repeat")
            if examiner.ask("  This take?", answers) == "keep":
                break
        if answer == "end":
            break
    return record
