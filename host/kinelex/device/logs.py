"""What a study's logs say of themselves, before any correction."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.errors import KinelexError
from kinelex.core.session import Event
from kinelex.device import store
from kinelex.device.decode import open_log
from kinelex.device.index import clock_readings, index_log


def period_of(settings: Mapping[str, Any]) -> str:
    """A band of the first release drew no id for its wear period, so its wearer stands for one."""
    if isinstance(period := settings.get("period"), str):
        return period
    wearer = json.dumps([settings[key] for key in ("id", "subject", "site")])
    return hashlib.sha256(wearer.encode()).hexdigest()[:8]


@dataclass(frozen=True)
class Outline:
    """A session without its streams. `first_s` is its start and `contacts_s` are its meetings
    with a laptop, in Unix time."""

    first_s: float | None
    spans_s: FloatArray
    events: Sequence[Event] = ()
    contacts_s: Sequence[float] = ()


@dataclass(frozen=True)
class Log:
    """One session, with the band's `settings`. Without a `path` it stands for a band that was
    handed out and has not been synced since."""

    path: Path | None
    settings: Mapping[str, Any]
    boot: int

    @classmethod
    def read(cls, path: Path) -> "Log | None":
        """None if it has no header."""
        try:
            settings = store.load_header(path).band
        except (KinelexError, OSError):
            return None
        boot = (path.parent if path.is_file() else path).resolve().name.partition("-")[2][:6]
        return cls(path, settings, int(boot) if boot.isdecimal() else 0)

    @property
    def band(self) -> str:
        return str(self.settings["id"])

    @property
    def name(self) -> str:
        return f"{self.band}-{self.boot:06}"

    @property
    def period(self) -> str:
        return period_of(self.settings)

    @property
    def models(self) -> Mapping[str, str]:
        return dict(self.settings["models"])

    @property
    def files(self) -> list[Path]:
        return store.segment_files(self.path) if self.path else []

    @cached_property
    def outline(self) -> Outline:
        if self.path is None:
            return Outline(None, spans.NO_SPANS)
        index = index_log(self.files, self.name)
        session = open_log(index, self.name)
        first_s = session.start.timestamp() if session.start else None
        contacts_s = sorted({ms / 1000 for _, ms in clock_readings(index.notes, "clock")})
        return Outline(first_s, session.spans_s, session.events, contacts_s)

    @property
    def lacks_segments(self) -> bool:
        """A boot is named after its first segment, and numbers the rest without a gap."""
        numbers = [int(file.stem) for file in self.files if file.stem.isdecimal()]
        return numbers != list(range(self.boot, self.boot + len(numbers)))
