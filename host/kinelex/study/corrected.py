"""A logged session as its study's journal has corrected it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from kinelex.contract.measure import Measure, Measures
from kinelex.contract.move import Move
from kinelex.contract.streams import RAW_ACCEL_COLUMNS, RAW_GYRO_COLUMNS
from kinelex.core import spans
from kinelex.core.errors import KinelexError
from kinelex.core.model_store import ModelStore
from kinelex.core.session import Session
from kinelex.core.sites import body_frame
from kinelex.device import journal
from kinelex.device.logs import Log
from kinelex.device.stints import Stint, stints_of
from kinelex.device.study import Study

_ALL_TIME_S = 1e10


@dataclass(frozen=True)
class Correction:
    """What holds for one wearer of one session. `first_s` is its start in Unix time, where the
    log's own is wrong or missing."""

    subject: str
    visit: str
    site: str
    timezone: str
    first_s: float | None = None
    set_aside_s: tuple[tuple[float, float], ...] = ()
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, stints: Sequence[Stint]) -> "Correction":
        """From the stints of one wearer in one session."""
        first = stints[0]
        each_s = (one.set_aside_s().clip(-_ALL_TIME_S, _ALL_TIME_S) for one in stints)
        aside_s = tuple((start, end) for start, end in reduce(spans.overlap, each_s).tolist())
        notices = []
        if any(one.has_times for one in stints) and first.first_s is None:
            notices.append(
                f"{first.log.name} is undated, so the journal's times cannot be found in it. "
                "Date it with `kinelex study correct --set-date`, or exclude it."
            )
        first_s = first.first_s if first.date or first.shift_s else None
        who = first.subject, first.visit, first.site, first.timezone
        return cls(*who, first_s, aside_s, tuple(notices))

    def applied_to(self, session: Session) -> Session:
        notices = session.notices
        if self.first_s is not None:
            session = replace(session, start=datetime.fromtimestamp(self.first_s, UTC))
            notices = tuple(one for one in notices if " is undated: " not in one)
        if self.set_aside_s:
            session = session.without(np.array(self.set_aside_s))
        return replace(
            _mirrored(session, self.site),
            subject=self.subject,
            site=self.site,
            timezone=self.timezone,
            notices=(*notices, *self.notices),
        )


def correction_of(path: Path, subject: str = "") -> Correction | None:
    """Of a session that is named by itself or in a manifest. None outside a study's journal."""
    study = Study.around(path)
    if study is None or not (entries := journal.read_journal(study)):
        return None
    if (log := Log.read(path)) is None:
        return None
    stints = stints_of([log], entries)
    stints = [one for one in stints if one.is_in_log()] or stints
    stints = [one for one in stints if one.subject == subject] or stints
    if len(labels := dict.fromkeys(one.label for one in stints)) > 1:
        raise KinelexError(
            f"{path} holds the time of {' and of '.join(labels)}. Name its study instead."
        )
    if stints[0].is_withdrawn:
        raise KinelexError(f"{path} is of {stints[0].subject}, who has withdrawn. Leave it out.")
    return Correction.of(stints)


def spoilt(
    settings: Mapping[str, Any], true_site: str, models: ModelStore, measures: Measures
) -> list[Measure[Any]]:
    """The measures whose streams are wrong, in a log with these settings from that site."""
    move = Move.of(settings, true_site, models)
    return [one for one in measures if move and one.can_move and not one.can_move(move)]


def without_spoilt(session: Session, models: ModelStore, measures: Measures) -> Session:
    if not (lost := spoilt(session.band, session.site, models, measures)):
        return session
    names = {name for one in lost for name in one.streams}
    kinds = {kind.name for one in lost for kind in one.models}
    return replace(
        session.keeping([name for name in session.streams if name not in names]),
        models={kind: model_id for kind, model_id in session.models.items() if kind not in kinds},
    )


def _mirrored(session: Session, true_site: str) -> Session:
    """Samples, unlike symbols, can be put into the frame of the true site."""
    logged, true = body_frame(session.site), body_frame(true_site)
    if logged == true or (raw := session.streams.get("raw")) is None:
        return session
    signs = np.multiply(logged.accel_sign + logged.gyro_sign, true.accel_sign + true.gyro_sign)
    pairs = zip(RAW_ACCEL_COLUMNS + RAW_GYRO_COLUMNS, signs.tolist(), strict=True)
    turned = replace(raw, columns={name: raw[name] * sign for name, sign in pairs})
    return replace(session, streams={**session.streams, "raw": turned})
