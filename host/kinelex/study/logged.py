"""A synced session with the user's options. Each is applied or refused."""

from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from kinelex.core.errors import KinelexError
from kinelex.core.session import Session
from kinelex.core.sites import body_frame
from kinelex.device import missing, store
from kinelex.readers.options import FLAGS, ReadOptions, parse_start, parse_zone
from kinelex.study.corrected import Correction

# They say how to read another maker's file. A log leaves none of that open.
_FOR_FILES = ("rate_hz", "units", "columns", "sensor", "date_order", "idle_sleep")


def load_logged(path: Path, options: ReadOptions, correction: Correction | None = None) -> Session:
    """Its streams stay in the log, unless they hold raw samples."""
    session = store.open_session(path)
    session = session.loaded() if session.sensor.has_samples else session
    session = correction.applied_to(session) if correction else session
    refuse_unusable(path, session.site, options)
    start, zone = session.start, parse_zone(options.timezone or session.timezone or "UTC")
    if options.start:
        stated = parse_start(options.start)
        start = stated if stated.tzinfo else stated.replace(tzinfo=zone)
        notices = (one for one in session.notices if " is undated: " not in one)
        session = replace(session, start=start, notices=tuple(notices))
    if options.timezone:
        name = zone.key if isinstance(zone, ZoneInfo) else None
        session = replace(session, start=start and start.astimezone(zone), timezone=name)
    simulated = session.simulated or bool(options.simulated)
    return replace(session, simulated=simulated, notices=(*session.notices, *missing.losses(path)))


def refuse_unusable(path: Path, logged_site: str, options: ReadOptions) -> None:
    """The band has turned its samples into the body's frame, and made its symbols there."""
    if options.site and not _may_stand_for(options.site, logged_site, bool(options.is_listed)):
        raise KinelexError(
            f"{path} was logged on the {logged_site}, and its measures cannot be read as the "
            f"{options.site}'s. Give that site; if the band was set up wrongly, mend it with "
            "`kinelex study correct`."
        )
    if options.axes and body_frame("wrist", options.axes) != body_frame("wrist"):
        raise KinelexError(
            f"{path} is a band's log, whose axes were set at flashing. Leave --axes out, and "
            "mend the band with `kinelex flash --axes`."
        )
    for name in (one for one in _FOR_FILES if getattr(options, one)):
        if name == "date_order" and options.has_diary:
            continue
        raise KinelexError(f"{path} is a band's log, which takes no {FLAGS[name]}. Leave it out.")


def _may_stand_for(site: str, logged_site: str, is_listed: bool) -> bool:
    """A manifest may leave the side out, or name one that needs no other mirror."""
    if not is_listed:
        return site == logged_site
    part = logged_site.rpartition("-")[2]
    return site == part or (site.endswith(part) and body_frame(site) == body_frame(logged_site))
