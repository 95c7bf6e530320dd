"""From a case's sessions to its summary: each measure adds its part."""

from collections import Counter
from dataclasses import replace
from typing import Any

from kinelex.contract.outcome import LongTable, NotScored, Scored, Told
from kinelex.contract.summary import Coverage, Summary, Timeline
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.tables import Table
from kinelex.dsp.threads import one_thread
from kinelex.study import long_tables
from kinelex.study import timeline as timelines


@one_thread()
def summarize(wearing: Wearing, most_rows: int | None = None) -> Summary:
    """A table with more than `most_rows` is only named, in `too_long`."""
    case, sessions = wearing.case, wearing.sessions
    outcomes: dict[str, Scored[Any] | NotScored] = {}
    tables: dict[str, Table] = {}
    lines: list[str] = []
    long: dict[str, LongTable] = {}
    notices = wearing.notices()
    for measure in (one for one in wearing.measures if one.summarize):
        outcome = wearing.outcome(measure)
        outcomes[measure.name] = replace(outcome, tables={})
        tables |= outcome.tables
        long |= outcome.long_tables
        if isinstance(outcome, Scored):
            lines += outcome.lines
            notices += filter(None, [outcome.simulated])
        elif outcome.told is not Told.QUIETLY:
            (lines if outcome.told is Told.LINE else notices).append(outcome.text(measure.title))
        notices += outcome.notices
    lengths = {name: len(table.frame) for name, table in tables.items()}
    lengths |= {name: table.rows for name, table in long.items()}
    too_long = [name for name, rows in lengths.items() if most_rows and rows > most_rows]
    tables = {name: table for name, table in tables.items() if name not in too_long}
    long = {name: table for name, table in long.items() if name not in too_long}
    unmade = long if wearing.is_long and not most_rows else {}
    if not unmade:
        tables |= long_tables.whole(wearing, long)
    timeline = timelines.timeline_of(wearing)
    models = {kind: id_ for session in sessions for kind, id_ in session.models.items()}
    earlier = sorted({pair for one in sessions for pair in one.models.items()} - models.items())
    notices += [
        f"Its sessions were made by different {kind} models ({model_id} and {models[kind]}), and "
        "are pooled. Give each a visit of its own with `kinelex study correct`, to part them."
        for kind, model_id in earlier
    ]
    return Summary(
        subject=case.subject,
        visit=case.visit,
        site=case.site,
        variant=case.variant,
        simulated=any(session.simulated for session in sessions),
        models=models,
        coverage=_coverage(wearing, timeline),
        outcomes=outcomes,
        timeline=timeline,
        daytime=timelines.daytime_shares(timeline, wearing.measures) if timeline else None,
        waking=timelines.waking_shares(timeline, wearing.measures) if timeline else None,
        tables=tables | (timelines.tables(timeline, wearing) if timeline else {}),
        lines=lines,
        notices=list(dict.fromkeys(notices)),
        too_long=too_long,
        earlier_models=earlier,
        unmade=unmade,
    )


def _coverage(wearing: Wearing, timeline: Timeline | None) -> Coverage:
    sessions = wearing.sessions
    worn_s = sum(spans.total_s(wearing.worn_spans_s(session)) for session in sessions)
    return Coverage(
        sessions=len(sessions),
        worn_s=round(worn_s, 2),
        not_worn_s=round(max(0.0, sum(one.measured_s for one in sessions) - worn_s), 2),
        lost_s=round(sum(one.lost_s for one in sessions), 2),
        days=timelines.dates_with_enough(timeline, "day") if timeline else 0,
        nights=timelines.dates_with_enough(timeline, "night") if timeline else 0,
        events=dict(Counter(event.kind for one in sessions for event in one.events)),
    )
