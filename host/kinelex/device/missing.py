"""Segments and sessions that a study should hold, and does not."""

import re
from pathlib import Path

from kinelex.device import blocks, checksums, store
from kinelex.device.study import Study

_FIRST_SEGMENT_BYTES = 32_768  # in version 1, the band goes on in a new segment from this size
_FOLDER = re.compile(r"([0-9a-f]{8})-(\d{6})")
_REMEDY = "Its time is lost; sync the band again, or restore a copy of the study."


def emptied(study: Study, band: str = "") -> list[str]:
    """The names of the sessions that have a folder or checksums, and no segment."""
    sessions = study.folder / "sessions"
    lists = (study.folder / checksums.FOLDER).glob(f"sessions-{band}*.sha256")
    names = {path.name for path in sessions.glob(f"{band}*")}
    names |= {path.stem.removeprefix("sessions-") for path in lists}
    return sorted(n for n in names if _FOLDER.fullmatch(n) and not store.is_session(sessions / n))


def emptied_notice(name: str) -> str:
    return f"The session {name} is empty or gone. {_REMEDY}"


def losses(session: Path) -> list[str]:
    """What its log cannot tell itself: that its end, or another boot of its band, is missing."""
    study, found = Study.around(session), _FOLDER.match(session.resolve().name)
    notices = []
    if session.is_dir() and _lacks_end(session, study):
        notices.append(f"The end of {session.resolve().name} is missing. {_REMEDY}")
    if session.is_dir() and any(session.glob("*.part")):
        notices.append(f"The last sync of {session.resolve().name} broke off. Sync the band again.")
    if study and found:
        notices += [emptied_notice(name) for name in emptied(study, found[1])]
    return notices


def _lacks_end(session: Path, study: Study | None) -> bool:
    last = store.segment_files(session)[-1]
    number, content = store.segment_number(last), last.read_bytes()
    if not content:
        return True
    if study and (recorded := checksums.recorded(study.folder, session.resolve())):
        return any(store.segment_number(Path(name)) > number for name in recorded)
    # Without checksums: a segment that ended for its size, not at a sync or a restart, has a next.
    part = blocks.split_blocks(content)
    is_synced = any(b'"clock"' in payload for _, payload in part.found[-3:])
    band = session.resolve().name[:8]
    has_restarted = (session.resolve().parent / f"{band}-{number + 1:06}").exists()
    return _is_full(len(content), part) and not (is_synced or has_restarted)


def _is_full(size_bytes: int, part: blocks.Blocks) -> bool:
    if part.newest_version == 1:
        return size_bytes >= _FIRST_SEGMENT_BYTES
    # The block that did not fit is unknown, and may have been larger than any before it.
    largest = max((len(payload) for _, payload in part.found), default=0)
    return size_bytes + 2 * largest > blocks.SEGMENT_BYTES
