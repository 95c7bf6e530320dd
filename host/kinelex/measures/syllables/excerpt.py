"""One minute of the syllable sequence, for the report: a week of it cannot be drawn."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from kinelex.core.arrays import FloatArray
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.core.tables import Table
from kinelex.measures.syllables.codebook import KIND

_COLUMNS = {
    "session": "File, or band and boot",
    "time_s": "Start of the window since the session's start, s",
    "syllable": "Syllable number, by rising energy",
}


def minutes_of(rows: Stream, step_s: float) -> FloatArray:
    """The fittest of the worn minutes: unbroken, and mostly movement. For each, its merit, its
    energy, its start and its rows."""
    size = round(60 / step_s)
    if not (length := min(size, len(rows))):
        return np.empty((0, 4))
    minutes = rows["syllable"][: len(rows) // length * length].reshape(-1, length)
    firsts = length * np.arange(len(minutes))
    is_moving = np.count_nonzero(minutes, axis=1) > length / 2
    counts = np.minimum(np.searchsorted(rows.run, rows.run[firsts], "right") - firsts, length)
    merit = 4 * (counts == length) + 2 * is_moving + (length == size)
    energy = minutes.sum(axis=1, dtype=np.int64) / length
    return np.column_stack([merit, energy, rows.time_s[firsts], counts])[merit == merit.max()]


def tables(pieces: Sequence[tuple[Session, FloatArray]]) -> dict[str, Table]:
    """The median, by energy, of the fittest minutes."""
    found = np.vstack([minutes for _, minutes in pieces])
    piece = np.repeat(np.arange(len(pieces)), [len(minutes) for _, minutes in pieces])
    best = np.flatnonzero(found[:, 0] == found[:, 0].max())
    chosen = best[np.argsort(found[best, 1], kind="stable")[len(best) // 2]]
    session, (start_s, count) = pieces[piece[chosen]][0], found[chosen, 2:]
    rows = session.loaded({KIND: (start_s, start_s + 120)}).streams[KIND]
    rows = rows.between(start_s, np.inf).part(slice(int(count)))
    values = (session.name, rows.time_s.round(2), rows["syllable"])
    frame = pl.DataFrame(dict(zip(_COLUMNS, values, strict=True)))
    about = "One window of the stretch that the report draws"
    return {"syllable_excerpt": Table(frame, about, _COLUMNS)}
