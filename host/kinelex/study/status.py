"""Who has which band, who has enough data, and what needs seeing to."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.days import DAY_S
from kinelex.device.register import Register
from kinelex.device.stints import Stint, label_of
from kinelex.page import words
from kinelex.study import slips
from kinelex.study import timeline as timelines

_OVERLAP_S = 600  # a band may be swapped for another with both running
_WORN_S = 60
_STOPS = {
    "battery-empty": ("battery", "The battery ran out", "Ask the wearer to charge it more often."),
    "storage-full": ("storage-full", "The storage was full", "Sync it more often."),
}
_FAULTS = ("sensor-stuck", "sensor-error", "measure-error", "crash")


@dataclass(frozen=True)
class Day:
    date: str
    worn_h: float
    is_valid: bool


@dataclass(frozen=True)
class Worn:
    """`worn_s` takes in the undated time, which no day has."""

    worn_s: float
    days: Sequence[Day]


@dataclass(frozen=True)
class Problem:
    kind: str
    text: str


@dataclass(frozen=True)
class Standing:
    """One person, visit and site. The fields are the keys of `study status --json`."""

    subject: str
    visit: str | None
    site: str
    bands: Sequence[str]
    is_out: bool
    last_sync: str | None
    worn_h: float
    valid_days: int
    min_days: int
    has_enough: bool
    days: Sequence[Day]
    sessions: Sequence[str]
    simulated: bool
    problems: Sequence[Problem]

    @property
    def label(self) -> str:
        return label_of(self.subject, self.visit, self.site)


def worn_of(wearing: Wearing) -> Worn:
    """By the rules of the analysis, without the cost of any series."""
    bare = [replace(one, series=(), digests=()) for one in wearing.measures]
    wearing = replace(wearing, measures=bare)
    worn_s = sum(spans.total_s(wearing.worn_spans_s(one)) for one in wearing.sessions)
    if (timeline := timelines.timeline_of(wearing)) is None:
        return Worn(worn_s, [])
    dates, row = np.unique(timeline.local_s // DAY_S, return_inverse=True)
    valid = timelines.dates_counted(timeline, "day")
    days = [
        Day(str(np.datetime64(int(date), "D")), round(float(time_s) / 3600, 2), bool(date in valid))
        for date, time_s in zip(dates, np.bincount(row, timeline.worn_s), strict=True)
    ]
    return Worn(worn_s, days)


def standings(
    register: Register,
    worn: Mapping[tuple[str, str, str], Worn],
    errors: Mapping[tuple[str, str, str], Sequence[str]],
    min_days: int,
) -> list[Standing]:
    """A band that was just flashed counts while it is out. Once it has moved on, it does not."""
    wearers = defaultdict(list)
    for stint in register.stints:
        is_void = register.is_slip(stint) or stint.is_excluded or not stint.is_in_log()
        if not stint.is_withdrawn and (register.is_out(stint) or not is_void):
            wearers[stint.subject, stint.visit, stint.site].append(stint)
    found = []
    for key, stints in sorted(wearers.items()):
        own = worn.get(key, Worn(0.0, []))
        valid_days, last_sync = sum(day.is_valid for day in own.days), _last_sync(stints, register)
        problems = [
            *(Problem("unreadable", line) for line in errors.get(key, ())),
            *_wear_problems(stints, own),
            *_log_problems(stints),
            *_setup_problems(stints, register),
        ]
        standing = Standing(
            subject=key[0],
            visit=key[1] or None,
            site=key[2],
            bands=list(dict.fromkeys(one.log.band for one in stints)),
            is_out=any(map(register.is_out, stints)),
            last_sync=last_sync.isoformat() if last_sync else None,
            worn_h=round(own.worn_s / 3600, 2),
            valid_days=valid_days,
            min_days=min_days,
            has_enough=valid_days >= min_days,
            days=own.days,
            sessions=list(dict.fromkeys(one.log.name for one in stints if one.log.path)),
            simulated=any(one.log.settings.get("simulated") for one in stints),
            problems=list(dict.fromkeys(problems)),
        )
        found.append(standing)
    return found


def _last_sync(stints: Sequence[Stint], register: Register) -> datetime | None:
    """The band's last meeting with a laptop in that period; failing one, its next."""
    bands, first = {one.log.band for one in stints}, stints[0].log.name
    later = [one for one in register.stints if one.log.band in bands and one.log.name > first]
    own_s = [at_s + one.shift_s for one in stints for at_s in one.log.outline.contacts_s]
    next_s = [at_s + one.shift_s for one in later for at_s in one.log.outline.contacts_s]
    if not any(one.log.path for one in stints) or not (own_s or next_s):
        return None
    return stints[0].local(max(own_s) if own_s else min(next_s))


def _wear_problems(stints: Sequence[Stint], worn: Worn) -> Iterator[Problem]:
    if not any(one.log.path for one in stints):
        yield Problem("not-synced", "The band has not been synced since it was handed out.")
    elif worn.worn_s < _WORN_S:
        is_cut = any(one.excluded or one.start or one.end for one in stints)
        remedy = " in the time that the journal leaves" if is_cut else ". Ask the wearer"
        yield Problem("never-worn", f"It was never worn{remedy}.")
    times_s = [one.own_s() + one.first_s for one in stints if one.first_s is not None]
    twice_s = sum(map(spans.total_s, times_s)) - spans.total_s(spans.union(*times_s))
    if twice_s > _OVERLAP_S:
        yield Problem(
            "overlap",
            f"Two bands claim this site for {words.duration(twice_s)}. One may have the wrong "
            "subject or side, or was not taken back.",
        )


def _log_problems(stints: Sequence[Stint]) -> Iterator[Problem]:
    for stint in (one for one in stints if one.log.path):
        outline, aside_s = stint.log.outline, stint.set_aside_s()
        if stint.first_s is None and not stint.is_excluded and len(outline.spans_s):
            length = words.duration(spans.total_s(outline.spans_s))
            yield Problem(
                "undated",
                f"{stint.log.name} is undated, so its {length} "
                "count toward no day. Date it with `kinelex study correct --set-date`.",
            )
        if stint.log.lacks_segments:
            yield Problem(
                "incomplete",
                f"A part of {stint.log.name} is not here. If the band was synced at another "
                "laptop, get it with `kinelex study merge`.",
            )
        events = [e for e in outline.events if not spans.inside(aside_s, np.array([e.time_s]))[0]]
        for name, (kind, what, remedy) in _STOPS.items():
            if times_s := [event.time_s for event in events if event.kind == name]:
                first_s = stint.first_s
                when = (
                    ""
                    if first_s is None
                    else f" on {stint.local(first_s + times_s[0]):%Y-%m-%d %H:%M}"
                )
                again = f", and {words.count(len(times_s) - 1, 'time')} more" * (len(times_s) > 1)
                yield Problem(kind, f"{what}{when}{again}. {remedy}")
        if faults := [event.kind for event in events if event.kind in _FAULTS]:
            what = f"Band {stint.log.band} logged faults: {words.some(faults)}"
            yield Problem("fault", f"{what}. Run `kinelex doctor`.")


def _setup_problems(stints: Sequence[Stint], register: Register) -> Iterator[Problem]:
    for stint in stints:
        if other := register.other_models(stint.log.models):
            text = f"Band {stint.log.band} ran other models than the study: {other}."
            yield Problem("other-models", f"{text} Their results are not pooled with the rest.")
    if line := slips.no_side(stints[0].site):
        yield Problem("no-side", f"{line} Give it with `kinelex study correct --set-site`.")
    subject = stints[0].subject
    if alike := slips.alike_subject(subject, set(register.subjects) - {subject}):
        yield Problem("two-spellings", slips.two_spellings(subject, alike))
