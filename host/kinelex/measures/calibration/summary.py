"""A correction for each sensor, and the error before and after it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.contract.outcome import NotScored, Reason, Scored, Told
from kinelex.contract.piece import Piece
from kinelex.contract.track import total
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.session import Session
from kinelex.measures.calibration.sphere import Correction, error_g, fit_correction
from kinelex.measures.posture import logged
from kinelex.measures.posture.epochs import MOVES_G, STREAM
from kinelex.measures.posture.epochs import poses_g as poses_in
from kinelex.measures.posture.stretches import chains_of, has_posture
from kinelex.page import words

# A night in one pose must weigh no more than a moment in another.
_SAME_POSE_G = 0.1
_NOTABLE_GAIN = 0.05


@dataclass(frozen=True)
class Fit:
    """The true acceleration is `gain` * measured + `offset_g`, along the body frame's x, y and z.

    The errors are the still poses' mean distance from 1 g.
    """

    sessions: Sequence[str]
    poses: int
    gain: Sequence[float]
    offset_g: Sequence[float]
    error_before_g: float
    error_after_g: float


@dataclass(frozen=True)
class Calibration:
    """The errors are over the poses of all the `sensors`."""

    error_before_g: float
    error_after_g: float
    sensors: Sequence[Fit]


@dataclass(frozen=True)
class _Sensor:
    sessions: Sequence[Session]
    poses_g: FloatArray
    correction: Correction | None


def summarize(wearing: Wearing) -> Scored[Calibration] | NotScored:
    fits = [_fit(one, one.correction) for one in _sensors(wearing) if one.correction]
    if not fits:
        if logged.lacking(wearing, STREAM.name):
            old = logged.NOT_LOGGED
            return NotScored(old.reason, old.why, old.remedy, Told.QUIETLY)
        why = "the sensor was not still in poses all around each axis"
        return NotScored(Reason.TOO_LITTLE, why, "A day and a night usually suffice.", Told.QUIETLY)
    errors_g = [(fit.error_before_g, fit.error_after_g) for fit in fits]
    before_g, after_g = np.average(errors_g, axis=0, weights=[fit.poses for fit in fits]).round(4)
    notices = [
        f"{words.some(fit.sessions)}: the sensor's gain is off by up to {100 * off:.0f} %, and so "
        "are the sizes of movement. Check --units, and compare sizes only within this sensor."
        for fit in fits
        if (off := max(abs(1 / gain - 1) for gain in fit.gain)) > _NOTABLE_GAIN
    ]
    return Scored(Calibration(float(before_g), float(after_g), fits), notices=notices)


def correction_of(wearing: Wearing, session: Session) -> Correction | None:
    """None if its sensor could not be calibrated."""
    sensors = (one for one in _sensors(wearing) if any(own is session for own in one.sessions))
    return next((one.correction for one in sensors), None)


def still_poses_of(piece: Piece) -> FloatArray | None:
    """For each cell of a grid: its number, its count of still poses, and their sum on each axis."""
    if not has_posture(piece.session):
        return None
    rows = piece.session.streams[STREAM.name]
    own = piece.own(rows.time_s)
    still_g = poses_in(rows)[own][rows["peak_g"][own] < MOVES_G]
    still_g = still_g[~np.isnan(still_g[:, 0])]
    cells = np.floor(still_g / _SAME_POSE_G + 0.05) @ [1e4, 1e2, 1]
    return _by_cell(np.column_stack([cells, np.ones(len(cells)), still_g]))


def _sensors(wearing: Wearing) -> list[_Sensor]:
    """A band is known by its id. Files are taken for one sensor's if they follow one another."""

    def find() -> list[_Sensor]:
        cells = defaultdict(list)
        for session, own in wearing.pieces(still_poses_of):
            cells[id(session)].append(own)
        sessions: dict[object, list[Session]] = defaultdict(list)
        for number, chain in enumerate(chains_of([s for s in wearing.sessions if id(s) in cells])):
            for session in chain:
                band = session.band
                sensor = (band.get("id"), str(band.get("body_frame"))) if band else number
                sessions[sensor].append(session)
        sensors = []
        for some in sessions.values():
            sums = _by_cell(np.vstack([own for session in some for own in cells[id(session)]]))
            poses_g = sums[:, 2:] / sums[:, 1:2]
            sensors.append(_Sensor(some, poses_g, fit_correction(poses_g)))
        return sensors

    return wearing.once("sensors", find)


def _by_cell(rows: FloatArray) -> FloatArray:
    cells, cell = np.unique(rows[:, 0], return_inverse=True)
    return np.column_stack([cells, total(rows[:, 1:], cell, len(cells))])


def _fit(sensor: _Sensor, correction: Correction) -> Fit:
    return Fit(
        [session.name for session in sensor.sessions],
        len(sensor.poses_g),
        correction.gain.round(4).tolist(),
        correction.offset_g.round(4).tolist(),
        round(error_g(sensor.poses_g), 4),
        round(error_g(correction(sensor.poses_g)), 4),
    )
