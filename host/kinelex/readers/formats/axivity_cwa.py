"""Axivity .cwa of the AX3 and AX6: a header, then checksummed blocks of 512 bytes."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qs

import numpy as np
from numpy.typing import NDArray

from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.recording import Chunk
from kinelex.readers.inputs import InputFile
from kinelex.readers.options import ReadOptions
from kinelex.readers.signal import WALL_EPOCH, Findings, Signal

_HEADER_BYTES = 1024
_MARK = b"AX\xfc\x01"
_BLOCK = np.dtype(
    [
        ("mark", "S4"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scales", "<u2"),
        ("unused", "V4"),
        ("rate", "u1"),
        ("layout", "u1"),
        ("stamp_index", "<i2"),
        ("count", "<u2"),
        ("samples", "<i2", 240),
        ("checksum", "<u2"),
    ]
)
_BYTES = f"V{_BLOCK.itemsize}"  # copied at once, where a block goes field by field
_PACKED = 0x30
_CAPACITY = {_PACKED: 120, 0x32: 80, 0x62: 40, 0x92: 26}
# The rate is measured batch by batch, so the batch is part of the method and has one size.
_BATCH_BYTES = 1 << 19

Blocks = NDArray[Any]


def matches(file: InputFile) -> bool:
    has_blocks = any(file.head[at : at + 4] == _MARK for at in (1024, 1536, 2048))
    return file.head.startswith(b"MD\xfc\x03") or has_blocks


def read(file: InputFile, options: ReadOptions) -> Signal:
    def blocks(findings: Findings) -> Iterator[Chunk]:
        held = np.empty(0, _BLOCK)
        is_first = True
        for batch in _good_blocks(file, findings):
            # A block's samples reach up to the next block, so the last one waits for that.
            held = np.concatenate([held[-2:].view(_BYTES), batch.view(_BYTES)]).view(_BLOCK)
            done = max(0, len(held) - len(batch) - 1)
            if len(held) - 1 > done:
                yield _decode(held, slice(done, -1), is_first)
                is_first = False
        if len(held):
            yield _decode(held, slice(-1, None), is_first)

    notes = parse_qs(file.head[64:512].strip(b" \0\xff").decode("latin-1"))
    return Signal(blocks, WALL_EPOCH, worn_at=notes.get("_p", [""])[0])


def _good_blocks(file: InputFile, findings: Findings) -> Iterator[Blocks]:
    size = _BLOCK.itemsize
    held, layout, is_early = b"", None, False
    total = good = 0
    for piece in file.pieces(findings, _BATCH_BYTES):
        total += len(piece)
        held += piece
        starts = [found.start() for found in re.finditer(_MARK, held)]
        starts = starts[: 2 * len(held) // size + 2]  # any more are no blocks
        whole = b"".join(held[at : at + size] for at in starts if at + size <= len(held))
        held = held[1 - size :]
        batch = np.frombuffer(whole, _BLOCK)
        sums = np.frombuffer(whole, "<u2").reshape(-1, size // 2).sum(axis=1, dtype=np.uint16)
        is_early = is_early or (not good and _are_early(batch))
        is_sound = batch["rate"] == 0 if is_early else sums == 0
        batch = _only(batch, is_sound & np.isin(batch["layout"], list(_CAPACITY)))
        batch = _only(batch, np.isfinite(_stamp_s(batch)) & (batch["count"] > 0))
        if len(batch):
            layout = layout or int(batch["layout"][0])
            fits = (batch["layout"] == layout) & (batch["count"] <= _CAPACITY[layout])
            batch = _only(batch, fits)
            good += len(batch)
            yield batch
    lost, cut = divmod(max(0, total - _HEADER_BYTES - good * size), size)
    findings.add("Damaged blocks of about a second were skipped: {}.", lost)
    findings.add("The file is cut short or damaged: part of a block is lost.", cut)


def _only(blocks: Blocks, keep: BoolArray) -> Blocks:
    return blocks if keep.all() else blocks[keep]


def _are_early(blocks: Blocks) -> bool:
    """The first firmware wrote no rate code, no checksum, and times in whole seconds."""
    return bool(2 * np.count_nonzero(blocks["rate"]) < len(blocks))


def _stamp_s(blocks: Blocks) -> FloatArray:
    """Whole seconds on the device's clock; NaN for a stamp that is no date."""
    stamp = blocks["stamp"].astype(np.int64)
    month, day, hour = stamp >> 22 & 15, stamp >> 17 & 31, stamp >> 12 & 31
    months = (((stamp >> 26) + 30) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    seconds = days * 86400 + hour * 3600 + (stamp >> 6 & 63) * 60 + (stamp & 63)
    return np.where((month >= 1) & (month <= 12) & (day >= 1) & (hour < 24), seconds, np.nan)


def _block_times(blocks: Blocks, is_first: bool) -> tuple[FloatArray, FloatArray]:
    """Each block's start and sample period. The sensor runs on its own clock, off by some %."""
    if _are_early(blocks):  # the samples share their block's stamp, to be spread like any others
        return _stamp_s(blocks), np.zeros(len(blocks))
    nominal_s = 2.0 ** (15 - (blocks["rate"] & 15).astype(int)) / 3200
    fraction_s = np.where(blocks["fraction"] >> 15, (blocks["fraction"] & 0x7FFF) / 32768, 0)
    stamp_s = _stamp_s(blocks) + fraction_s
    # The device moved the index back to the whole second, at the nominal rate; undo that.
    index = blocks["stamp_index"] + np.floor(fraction_s / nominal_s)
    count = blocks["count"].astype(float)

    def near_nominal(spans_s: FloatArray, samples: FloatArray) -> NDArray[np.bool_]:
        follows = np.diff(blocks["sequence"]) == 1
        return follows & (np.abs(spans_s - samples * nominal_s[:-1]) < 0.1 * spans_s)

    apart = count[:-1] + np.diff(index)
    usable = near_nominal(np.diff(stamp_s), apart)
    ratios = np.diff(stamp_s)[usable] / (apart * nominal_s[:-1])[usable]
    period_s = nominal_s * (np.median(ratios) if len(ratios) else 1.0)
    start_s = stamp_s - index * period_s
    if is_first:  # as in the maker's export, so that the two start together
        start_s[0] = stamp_s[0] - index[0] * nominal_s[0]
    joins = np.flatnonzero(near_nominal(np.diff(start_s), count[:-1]))
    period_s[joins] = np.diff(start_s)[joins] / count[joins]
    return start_s, period_s


def _decode(around: Blocks, wanted: slice, is_first: bool) -> Chunk:
    start_s, period_s = (values[wanted, None] for values in _block_times(around, is_first))
    blocks = around[wanted]
    layout = int(blocks["layout"][0])
    place = np.arange(_CAPACITY[layout])
    words = np.ascontiguousarray(blocks["samples"])
    scales = blocks["scales"].astype(int)[:, None]
    gyro_dps = None
    if layout == _PACKED:
        packed = words.view("<i4")  # three values of 10 bits under an exponent of 2
        exponent = packed >> 30 & 3
        accel_g = np.stack([packed << shift >> 22 << exponent for shift in (22, 12, 2)]) * (1 / 256)
    else:
        values = words[:, : len(place) * (layout >> 4)].reshape(len(blocks), len(place), -1)
        axes = np.ascontiguousarray(values.transpose(2, 0, 1))
        first = 3 if layout >> 4 > 3 else 0
        accel_g = axes[first : first + 3] / (256 << (scales >> 13))
        if first:
            range_code = scales >> 10 & 7
            range_dps = np.where(range_code, 8000 / 2.0**range_code, 2000)
            gyro_dps = (axes[:3] * (range_dps / 32768)).reshape(3, -1).T
    chunk = Chunk((start_s + place * period_s).ravel(), accel_g.reshape(3, -1).T, gyro_dps)
    is_filled = (place < blocks["count"][:, None]).ravel()
    return chunk if is_filled.all() else chunk[is_filled]
