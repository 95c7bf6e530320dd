"""A file's bytes, piece by piece, gzipped or not."""

import tempfile
import weakref
import zlib
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from kinelex.core.errors import KinelexError
from kinelex.core.progress import progress
from kinelex.readers import limits
from kinelex.readers.signal import Findings
from kinelex.readers.tables.cells import wide_encoding

HEAD_BYTES = 1 << 19
PIECE_BYTES = 1 << 21
PIECE_ROWS = 1 << 18
_GZIP = 31


class InputFile:
    """`content` stands in for the bytes on disk, as the text of a workbook does."""

    def __init__(self, path: Path, content: bytes | None = None) -> None:
        if not path.is_file():
            fault = "is not a file" if path.exists() else "does not exist"
            raise KinelexError(f"{path} {fault}. Check the path.")
        self.path = path
        self._content = content
        self._head_findings = Findings()

    @cached_property
    def head(self) -> bytes:
        """Enough of the start to tell the format and the layout."""
        head = b""
        for piece in self._unpacked(self._head_findings, HEAD_BYTES, quiet=True):
            head += piece
            if len(head) >= HEAD_BYTES:
                break
        return head[:HEAD_BYTES]

    @property
    def is_small(self) -> bool:
        """Whether `head` is all of it, and was unpacked without a fault."""
        return len(self.head) < HEAD_BYTES and not self._head_findings.lines()

    def pieces(self, findings: Findings, size: int | None = None) -> Iterator[bytes]:
        """All bytes, in pieces of `size` but for the last."""
        size = size or PIECE_BYTES
        held = bytearray()
        for piece in self._unpacked(findings, size, quiet=self.is_small):
            if not held and len(piece) == size:
                yield bytes(piece)  # spares three copies
                continue
            held += piece
            while len(held) >= size:
                yield bytes(held[:size])
                del held[:size]
        if held:
            yield bytes(held)

    def text(self, findings: Findings) -> str:
        """All of it, for formats that cannot be read in pieces."""
        content = bytearray()
        for piece in self.pieces(findings):
            content += piece
            if len(content) > limits.MAX_TEXT_BYTES:
                raise KinelexError(
                    f"{self.path} is over {limits.MAX_TEXT_BYTES >> 20} MB, the limit for its "
                    "format. Export it in parts, or as CSV."
                )
        text = content.decode(wide_encoding(self.head) or "utf-8-sig", "replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def row_spans(self, rows: int, step: int | None = None) -> Iterator[tuple[int, int]]:
        """First and stop row of each piece, for formats that are read by row."""
        limits.check_samples(self.path, rows)
        step = step or PIECE_ROWS
        with progress(f"Reading {self.path.name}", rows) as advance:
            for first in range(0, rows, step):
                yield first, min(first + step, rows)
                advance(step)

    @cached_property
    def plain_path(self) -> Path:
        """For formats that are read out of order. A gzip's copy lasts as long as this object."""
        if not self.is_gzip:
            return self.path
        with tempfile.NamedTemporaryFile(prefix="kinelex-", delete=False) as copy:
            weakref.finalize(self, Path(copy.name).unlink, missing_ok=True)
            copy.writelines(self.pieces(Findings()))
        return Path(copy.name)

    @cached_property
    def is_gzip(self) -> bool:
        with self.path.open("rb") as file:
            return self._content is None and file.read(2) == b"\x1f\x8b"

    def _unpacked(self, findings: Findings, size: int, quiet: bool) -> Iterator[bytes]:
        if self._content is not None:
            yield from (self._content[i : i + size] for i in range(0, len(self._content), size))
        elif self.is_gzip:
            yield from self._gunzipped(findings, quiet)
        else:
            yield from self._stored(size, quiet)

    def _stored(self, size: int, quiet: bool) -> Iterator[bytes]:
        bar = progress(f"Reading {self.path.name}", self.path.stat().st_size)
        with self.path.open("rb") as file, nullcontext(None) if quiet else bar as advance:
            while piece := file.read(size):
                yield piece
                if advance:
                    advance(len(piece))

    def _gunzipped(self, findings: Findings, quiet: bool) -> Iterator[bytes]:
        stored = unpacked = 0
        is_checked = False

        def counted() -> Iterator[bytes]:
            nonlocal stored
            for piece in self._stored(1 << 16, quiet):
                stored += len(piece)
                yield piece

        for piece in inflate(counted(), _GZIP, findings):
            unpacked += len(piece)
            if unpacked > stored * limits.MAX_PACKING and not (quiet or is_checked):
                # Unpacking is far quicker than parsing, so look ahead at an odd ratio.
                whole = inflate(self._stored(1 << 16, quiet=True), _GZIP, Findings())
                for total in accumulate(map(len, whole)):
                    limits.check_unpacked(self.path, total)
                is_checked = True
            yield piece


def inflate(pieces: Iterable[bytes], window_bits: int, findings: Findings) -> Iterator[bytes]:
    """All that can be unpacked. The gzip and zipfile modules drop what precedes a fault."""
    stream = zlib.decompressobj(window_bits)
    for piece in pieces:
        while piece:
            if stream.eof:
                if window_bits != _GZIP or not piece.strip(b"\0"):
                    return
                stream = zlib.decompressobj(window_bits)
            before = stream.copy()
            try:
                yield stream.decompress(piece, 1 << 21)
            except zlib.error:
                yield _until_fault(before, piece)
                findings.add(
                    "The compressed data is damaged: samples after the fault are lost, and the "
                    "last ones before it may be wrong. Copy the file again."
                )
                return
            piece = stream.unused_data if stream.eof else stream.unconsumed_tail
    yield stream.flush()
    if not stream.eof:
        findings.add("The file is cut short: its end is lost. Copy it again.")


def _until_fault(stream: "zlib._Decompress", piece: bytes) -> bytes:
    parts = []
    for i in range(0, len(piece), 16):
        try:
            parts.append(stream.decompress(piece[i : i + 16]))
        except zlib.error:
            break
    return b"".join(parts)
