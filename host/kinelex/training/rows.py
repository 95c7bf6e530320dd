"""The rows of a manifest to train or evaluate on."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

from kinelex.core.errors import KinelexError
from kinelex.core.progress import log
from kinelex.core.sites import limb_of
from kinelex.device import store
from kinelex.readers.manifest import ManifestRow, read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.readers.span_times import Began, Clock
from kinelex.study.cases import Source

T = TypeVar("T")


def read_rows(manifest: Path) -> list[ManifestRow]:
    """A session's folder is named after its band, so one is easily put in another person's row."""
    rows = read_manifest(manifest)
    for row in rows:
        if store.is_session(row.path):
            band = store.load_header(row.path).band
            if (band["subject"], limb_of(band["site"])) != (row.subject, limb_of(row.site)):
                log.warning(
                    f"{row.sheet.place}: the band was flashed for {band['subject']}, "
                    f"{band['site']}, and the row says {row.subject}, {row.site}. Check the row."
                )
    return rows


def clock_of(source: Source) -> Clock:
    """For spans that are given as times of day."""

    def began() -> Began:
        is_log = store.is_session(source.path)
        timed = source.session({}, ()) if is_log else read_recording(source.path, source.options)
        start = timed.start
        if start and start.tzinfo and timed.timezone:
            start = start.astimezone(ZoneInfo(timed.timezone))
        return Began(source.path.name, start, timed.duration_s or 0.0, source.options.date_order)

    return began


def rows_with(
    manifest: Path, column: str, what: str, read: Callable[[ManifestRow], T | None]
) -> list[tuple[ManifestRow, T]]:
    """The rows for which `read` finds `what`, such as "ratings", in `column`."""
    rows = read_rows(manifest)
    pairs = [(row, found) for row in rows if (found := read(row)) is not None]
    if not pairs:
        raise KinelexError(
            f"{manifest} has no {what} in a column {column!r}. Add it, or name one with --target."
        )
    if len(pairs) < len(rows):
        log.warning(f"{len(rows) - len(pairs)} files have no {what} in {column} and are left out.")
    return pairs
