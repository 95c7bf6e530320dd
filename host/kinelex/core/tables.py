"""Tidy result tables that describe themselves, written as CSV and Parquet."""

import re
import shutil
from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from kinelex.core.files import atomic_path

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_BLOCK_ROWS = 1 << 17


@dataclass(frozen=True)
class Table:
    """`about` says what one row is; `columns` gives the meaning and unit of every column."""

    frame: pl.DataFrame
    about: str
    columns: Mapping[str, str]

    def __post_init__(self) -> None:
        if undescribed := set(self.frame.columns) - set(self.columns):
            raise ValueError(f"columns without a description: {sorted(undescribed)}")


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    """CSV in which text stays text when a spreadsheet opens it."""
    with _csv(path) as append:
        append(frame)


def write_tables(
    tables: Mapping[str, Table], folder: Path, pieces: Iterable[Mapping[str, Table]] = ()
) -> None:
    """NAME.csv and NAME.parquet for each table, and dictionary.csv for all.

    `pieces` are the rows of further tables, in order. No more than one is in memory.
    """
    for name, table in tables.items():
        write_csv(table.frame, folder / f"{name}.csv")
        with atomic_path(folder / f"{name}.parquet") as temporary:
            table.frame.write_parquet(temporary)
    entries = [
        (name, table.about, column, table.columns[column])
        for name, table in {**tables, **_write_pieces(pieces, folder)}.items()
        for column in table.frame.columns
    ]
    dictionary = pl.DataFrame(entries, ["table", "row", "column", "meaning"], orient="row")
    write_csv(dictionary, folder / "dictionary.csv")


def _write_pieces(pieces: Iterable[Mapping[str, Table]], folder: Path) -> dict[str, Table]:
    """Returns the tables, without their rows."""
    written, appends, parts = {}, {}, defaultdict(list)
    with ExitStack() as stack:
        scratch = None
        for number, tables in enumerate(pieces):
            for name, table in tables.items():
                if name not in written:
                    written[name] = Table(table.frame.clear(), table.about, table.columns)
                    appends[name] = stack.enter_context(_csv(folder / f"{name}.csv"))
                appends[name](table.frame)
                scratch = scratch or stack.enter_context(TemporaryDirectory(dir=folder))
                parts[name].append(Path(scratch, f"{name}-{number}.parquet"))
                table.frame.write_parquet(parts[name][-1], compression="lz4", statistics=False)
        for name, paths in parts.items():
            with atomic_path(folder / f"{name}.parquet") as temporary:
                pl.scan_parquet(paths, glob=False).sink_parquet(temporary)
    return written


@contextmanager
def _csv(path: Path) -> Iterator[Callable[[pl.DataFrame], None]]:
    """Gives a function that appends rows."""
    are_ascii: list[bool] = []

    def append(frame: pl.DataFrame) -> None:
        texts, is_first = _distinct_texts(frame), not are_ascii
        are_ascii.append(all(text.isascii() for text in texts))
        has_formula = any(re.match(_FORMULA_START, text) for text in texts)
        for first in range(0, max(len(frame), 1), _BLOCK_ROWS):
            rows, opens = frame.slice(first, _BLOCK_ROWS), is_first and not first
            if has_formula:
                guarded = pl.col(pl.String).str.replace(_FORMULA_START, "'$1")
                rows = rows.cast({pl.Categorical: pl.String}).with_columns(guarded)
            # Excel reads UTF-8 only after a byte-order mark, which other readers do without.
            rows.write_csv(file, include_header=opens, include_bom=opens and not are_ascii[0])

    with atomic_path(path) as temporary, temporary.open("wb") as file:
        yield append
    if are_ascii[0] and not all(are_ascii):
        with atomic_path(path) as temporary, temporary.open("wb") as file, path.open("rb") as plain:
            file.write(BOM_UTF8)
            shutil.copyfileobj(plain, file)


def _distinct_texts(frame: pl.DataFrame) -> list[str]:
    columns = (one for one in frame if one.dtype in (pl.String, pl.Categorical))
    return [text for column in columns for text in column.unique().to_list() if text]
