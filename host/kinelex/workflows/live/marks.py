"""Spans marked with keys, and their way into a manifest that `train` takes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import polars as pl
from filelock import FileLock

from kinelex.contract.streams import RAW_ACCEL_COLUMNS, RAW_GYRO_COLUMNS
from kinelex.core.errors import KinelexError
from kinelex.core.files import write_atomic
from kinelex.core.tables import write_csv
from kinelex.readers.sheets import column_key
from kinelex.workflows.file_names import safe_names
from kinelex.workflows.live.feeds import Feed

END, UNDO, QUIT = " ", "\x7f", "q"
RATINGS = {digit: digit for digit in "01234"}
MANIFEST = "manifest.csv"
_OWN_COLUMNS = ("file", "subject", "site", "axes", "true_start", "timezone", "simulated")


@dataclass
class Span:
    """A time for each feed, on its own clock. `ends_s` is None while the span lasts."""

    label: str
    starts_s: Sequence[float]
    ends_s: Sequence[float] | None = None


def parse_labels(texts: Sequence[str]) -> dict[str, str]:
    """From KEY=NAME. With none, the digits are ratings."""
    labels: dict[str, str] = {}
    for text in texts:
        key, _, name = text.partition("=")
        key, name = key.lower(), name.strip()
        # A name that opens with a letter or digit is no formula to a spreadsheet.
        if len(key) != 1 or not key.isalnum() or not (name[:1].isalnum() and name.isprintable()):
            raise KinelexError(f"--label {text!r} is not a key and a name. Write it as w=walking.")
        if key == QUIT or key in labels:
            raise KinelexError(f"The key {key} is taken. Choose another for {name}.")
        labels[key] = name
    return labels or RATINGS


class Marks:
    def __init__(self, labels: Mapping[str, str], feeds: Sequence[Feed]) -> None:
        self.labels, self._feeds = labels, feeds
        self.spans: list[Span] = []

    @property
    def open_span(self) -> Span | None:
        return self.spans[-1] if self.spans and self.spans[-1].ends_s is None else None

    def press(self, key: str) -> None:
        """A label's key ends the open span and opens the next. Other keys do nothing."""
        key, now_s = key.lower().replace("\b", UNDO), [feed.now_s() for feed in self._feeds]
        if key == UNDO:
            del self.spans[-1:]
            return
        span, label = self.open_span, self.labels.get(key)
        if span and span.label == label:
            return  # a key that is held repeats
        if span and (label or key == END):
            span.ends_s = now_s
        if label:
            self.spans.append(Span(label, now_s))


class Collection:
    """A folder that each viewing adds to: samples, their spans, and a row of the manifest."""

    def __init__(self, folder: Path, target: str) -> None:
        self._folder, self._target = folder, column_key(target)
        if not re.fullmatch(r"[^\W\d]\w*", self._target) or self._target in (
            *_OWN_COLUMNS,
            *("start_s", "end_s"),
        ):
            raise KinelexError(
                f"{target!r} cannot name the labels' column. Choose another --target."
            )
        self.manifest = folder / MANIFEST
        self._names: dict[int, str] = {}
        folder.mkdir(parents=True, exist_ok=True)
        # A manifest that cannot be added to, as when Excel has it, must fail before any marking.
        with FileLock(folder / ".lock"):
            if len(self._rows()):
                write_atomic(self.manifest, self.manifest.read_bytes())

    def save(self, feeds: Sequence[Feed], spans: Sequence[Span]) -> int:
        """May be called again as the viewing goes on. Returns how many spans hold samples."""
        with FileLock(self._folder / ".lock"):
            rows, saved = self._rows(), set()
            for number, feed in enumerate(feeds):
                if len(feed.samples()) > 1:
                    row, kept = self._write_feed(number, feed, spans)
                    others = rows.filter(pl.col("file") != row["file"])
                    rows = pl.concat([others, pl.DataFrame([row])], how="diagonal_relaxed")
                    saved |= kept
            if len(rows):
                write_csv(rows, self.manifest)
        return len(saved)

    def _rows(self) -> pl.DataFrame:
        if not self.manifest.exists():
            return pl.DataFrame(schema=dict.fromkeys(_OWN_COLUMNS, pl.String))
        try:
            rows = pl.read_csv(self.manifest, infer_schema=False)
        except pl.exceptions.PolarsError:
            rows = pl.DataFrame()
        if not set(_OWN_COLUMNS) <= set(rows.columns):
            raise KinelexError(
                f"{self.manifest} is not as `kinelex live` wrote it. Choose another --out."
            )
        return rows

    def _write_feed(
        self, number: int, feed: Feed, spans: Sequence[Span]
    ) -> tuple[dict[str, str | None], set[int]]:
        samples, who = feed.samples(), feed.who
        first_s, last_s = samples.time_s[[0, -1]]
        name = self._names.setdefault(number, self._free_name(f"{who.subject}-{who.site}"))
        columns = dict(zip(RAW_ACCEL_COLUMNS, samples.accel_g.T.round(5), strict=True))
        if samples.gyro_dps is not None:
            columns |= dict(zip(RAW_GYRO_COLUMNS, samples.gyro_dps.T.round(3), strict=True))
        frame = pl.DataFrame({"time_s": (samples.time_s - first_s).round(4), **columns})
        write_csv(frame, self._folder / f"{name}.csv")
        kept = {}
        for place, span in enumerate(spans):
            start_s = round(max(span.starts_s[number], first_s) - first_s, 2)
            end_s = round(min(span.ends_s[number] if span.ends_s else last_s, last_s) - first_s, 2)
            if end_s > start_s:
                kept[place] = (start_s, end_s, span.label)
        table = self._folder / f"{name}-spans.csv"
        if kept:
            header = ("start_s", "end_s", self._target)
            write_csv(pl.DataFrame(list(kept.values()), header, orient="row"), table)
        else:
            table.unlink(missing_ok=True)
        start = feed.moment(float(first_s))
        about = (
            who.subject,
            who.site,
            who.axes,
            start.isoformat() if start else None,
            who.timezone,
        )
        row = dict(
            zip(_OWN_COLUMNS, (f"{name}.csv", *about, str(who.simulated).lower()), strict=True)
        )
        return row | {self._target: table.name if kept else None}, set(kept)

    def _free_name(self, label: str) -> str:
        [stem] = safe_names([label])
        names = (f"{stem}-{number}" for number in count(1))
        return next(name for name in names if not (self._folder / f"{name}.csv").exists())
