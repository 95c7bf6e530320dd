"""Sums over the streams that a band logs beside its syllables, between given times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.piece import Piece
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.stream import Stream
from kinelex.measures.maims import codes
from kinelex.measures.syllables.own_codebook import codebook_of
from kinelex.measures.syllables.tally import HalfHours, joined, tally
from kinelex.measures.tremor.reported import reported
from kinelex.measures.wear.states import is_moving_in, is_worn

# tremor: seconds without and with. gyro: at rest and in action, the codes to the power 0, 1 and 2.
SHAPES = {"tremor": (2,), "gyro": (2, 3, codes.PER_LIMB)}


def logged_half_hours(wearing: Wearing) -> HalfHours:
    return wearing.once("logged half hours", lambda: joined(wearing.pieces(_half_hours_of)))


def _half_hours_of(piece: Piece) -> HalfHours | None:
    wearing, session = piece.wearing, piece.session
    if (rows := wearing.worn_rows(session, "syllables")) is None:
        return None
    codebook, moving = codebook_of(wearing), is_moving_in(wearing, session, rows.time_s)
    return tally(piece, rows, moving, len(codebook), codebook.spec.step_s, _logged_sums)


def _logged_sums(piece: Piece, syllables: Stream, edges_s: FloatArray) -> dict[str, NDArray[Any]]:
    """Of worn time, with one row for each interval. A stream that is not there sums to zero."""
    session, edges_s = piece.session, edges_s.clip(piece.start_s, piece.end_s)
    sums = {name: np.zeros((len(edges_s) - 1, *shape)) for name, shape in SHAPES.items()}
    if (tremor := reported(session)) is not None:
        worn, present = is_worn(session, tremor.time_s), tremor["grade"] > 0
        for state, keep in enumerate((worn & ~present, worn & present)):
            sums["tremor"][:, state] = np.diff(np.searchsorted(tremor.time_s[keep], edges_s))
    if (gyro := session.streams.get(codes.STREAM)) is not None:
        worn, resting = is_worn(session, gyro.time_s), _is_resting(gyro, syllables)
        for state, keep in enumerate((worn & resting, worn & ~resting)):
            bounds = np.searchsorted(gyro.time_s[keep], edges_s)
            for row, coded in enumerate(np.split(codes.codes_in(gyro)[keep], bounds)[1:-1]):
                powers = coded[:, None].astype(float) ** np.arange(3)[:, None]
                sums["gyro"][row, state] = powers.sum(axis=0)
    return sums


def _is_resting(gyro: Stream, syllables: Stream) -> NDArray[np.bool_]:
    """Most of the window is the quietest syllable. Syllables stop at 3 Hz, so tremor is rest."""
    first, stop = np.searchsorted(syllables.time_s, [gyro.time_s, gyro.time_s + gyro.step_s])
    quiet = np.concatenate([[0], np.cumsum(syllables["syllable"] == 0)])
    return 2 * (quiet[stop] - quiet[first]) > stop - first
