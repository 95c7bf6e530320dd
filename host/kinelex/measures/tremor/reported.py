"""A session's tremor as it is reported: the net's seconds after hindsight."""

from dataclasses import replace

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures.dynamic_net.epochs import epoch_at
from kinelex.measures.tremor import emg
from kinelex.measures.tremor.description import LINE_STREAM, PROMINENCE
from kinelex.measures.tremor.features import KIND
from kinelex.measures.tremor.hindsight import review

MACHINE = "is_machine"


def reported(session: Session) -> Stream | None:
    """The stream `tremor`, with the reported `grade` and the column MACHINE. The other columns
    still describe every second that the net called. A net of the first release has no hindsight."""
    seconds, lines = session.streams.get(KIND), session.streams.get(LINE_STREAM)
    if seconds is None or lines is None or not len(lines):
        return seconds
    verdict = review(seconds, lines[PROMINENCE][epoch_at(lines, seconds.time_s)])
    grade, is_machine = verdict.grade, verdict.is_machine
    if emg.KIND in session.models:
        # A muscle tells tremor from a machine or from typing better than hindsight can.
        by_muscle = np.isfinite(session.streams[emg.STREAM]["emg_energy"])
        grade, is_machine = np.where(by_muscle, seconds["grade"], grade), is_machine & ~by_muscle
    return replace(seconds, columns={**seconds.columns, "grade": grade, MACHINE: is_machine})


def worn_seconds(wearing: Wearing, session: Session) -> Stream | None:
    def find() -> Stream | None:
        if (seconds := reported(session)) is None:
            return None
        return seconds.where(~spans.inside(wearing.excluded_s(session), seconds.time_s))

    return wearing.once(f"reported tremor {id(session)}", find)


def rows_of(wearing: Wearing, session: Session) -> Stream | None:
    seconds = worn_seconds(wearing, session)
    return None if seconds is None else replace(seconds, columns={"value": seconds["grade"]})
