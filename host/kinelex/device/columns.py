"""Unpacks a stream's columns: the inverse of firmware/kernels/codec.py."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.contract.streams import Column
from kinelex.core.arrays import IntArray
from kinelex.device.bits import Bits, spread
from kinelex.device.first_runs import read_runs

Values = dict[str, NDArray[Any]]

_CHANGES = np.array([-(step + 1) // 2 if step % 2 else step // 2 for step in range(256)], np.int8)


def unpack_columns(
    reader: Bits, rows: IntArray, columns: Sequence[Column], is_wanted: bool = True
) -> Values:
    """The values of all blocks in a row. If they are not wanted, it only moves past them."""
    edges = np.append(0, np.cumsum(rows))
    gates = {column.when for column in columns}
    bases = {column.less for column in columns}
    places_if: dict[str | None, IntArray] = {}
    counts_if: dict[str | None, IntArray] = {None: rows}
    by_row: dict[str | None, IntArray] = {}
    values = {}
    for column in columns:
        places, counts = places_if.get(column.when), counts_if[column.when]
        if column.optional:
            is_kept = reader.read(np.minimum(counts, 1)) > 0
            if (counts[~is_kept]).any():
                places = np.arange(edges[-1]) if places is None else places
                places, counts = places[np.repeat(is_kept, counts)], counts * is_kept
        if not (is_wanted or column.name in gates or column.runs):
            _skip(reader, counts, column)
            continue
        codes = _codes(reader, counts, column)
        if column.less:
            others = by_row[column.less]
            codes += others if places is None else others[places]
            codes &= (1 << column.bits) - 1
        if column.name in bases:
            by_row[column.name] = _by_row(codes, places, edges[-1], 0)
        if column.name in gates:
            places_if[column.name] = np.flatnonzero(codes) if places is None else places[codes != 0]
            counts_if[column.name] = np.diff(np.searchsorted(places_if[column.name], edges))
        if is_wanted:
            values[column.name] = _by_row(_values(codes, column), places, edges[-1], np.nan)
    return values


def _codes(reader: Bits, counts: IntArray, column: Column) -> IntArray:
    if column.runs:
        return read_runs(reader, counts, column.bits)
    if not column.rice:
        return reader.plain(counts, column.bits)
    firsts = np.cumsum(counts) - counts
    codes = np.zeros(counts.sum(), np.uint8)
    first_codes = reader.read(column.bits * np.minimum(counts, 1))[counts > 0]
    _read_steps(reader, codes, firsts, counts, column.bits)
    firsts, counts = firsts[counts > 0], counts[counts > 0]
    if column.followers:
        codes[firsts] = first_codes
        return _follow(codes, counts, column)
    sums = np.cumsum(_CHANGES.take(codes).view(np.uint8), dtype=np.uint8)
    sums += np.repeat((first_codes - sums[firsts]).astype(np.uint8), counts)
    return sums & ((1 << column.bits) - 1)


def _modes(reader: Bits, counts: IntArray, bits: int) -> tuple[IntArray, IntArray, IntArray]:
    """For each block: its changes if only they are listed, its Rice codes, and their low bits."""
    steps = np.maximum(counts - 1, 0)
    mode = reader.read(max(1, bits - 1).bit_length() * np.minimum(steps, 1))
    changes = reader.number((mode == 0) & (steps > 0))
    reader.is_sound &= (changes <= steps) & (mode < max(2, bits))
    changes = np.minimum(changes, steps)
    gap_bits = np.maximum(np.frexp(steps // (changes + 1))[1] - 1, 0)
    return changes, np.where(mode, steps, changes), np.where(mode, mode - 1, gap_bits)


def _read_steps(reader: Bits, out: IntArray, firsts: IntArray, counts: IntArray, bits: int) -> None:
    changes, listed, low_bits = _modes(reader, counts, bits)
    sizes = reader.unary(changes) + 1 if bits > 1 and changes.any() else 1
    codes = reader.rice(listed, low_bits)
    if not changes.any():
        out[spread(firsts + 1, listed)] = codes
        return
    is_gap = np.repeat(changes > 0, listed)
    out[spread(firsts + 1, listed - changes)] = codes[~is_gap]
    sums = np.append(0, np.cumsum(codes[is_gap] + 1))
    before, after = sums[np.cumsum(changes) - changes], sums[np.cumsum(changes)]
    reader.is_sound &= after - before < np.maximum(counts, 1)
    rows = np.clip(sums[1:] - np.repeat(before, changes), 0, np.repeat(counts - 1, changes))
    out[np.repeat(firsts, changes) + rows] = sizes


def _skip(reader: Bits, counts: IntArray, column: Column) -> None:
    if not column.rice:
        reader.at = reader.at + column.bits * counts
        return
    reader.at = reader.at + column.bits * np.minimum(counts, 1)
    changes, listed, low_bits = _modes(reader, counts, column.bits)
    if column.bits > 1:
        reader.skip_rice(changes, 0)
    reader.skip_rice(listed, low_bits)


def _follow(ranks: IntArray, counts: IntArray, column: Column) -> IntArray:
    """Each symbol needs the one before, so this takes a row of every block at a time."""
    followers = column.follower_table
    table = np.zeros((256, 256), np.uint16)
    table[: len(followers), : len(followers)] = followers << 8
    is_row = np.arange(counts.max(initial=1)) < counts[:, None]
    padded = np.zeros(is_row.shape, np.uint8)
    padded[is_row] = ranks
    rows = padded.T.astype(np.uint16, order="C")
    rows[0] <<= 8
    for before, row in pairwise(rows):
        table.take(before | row, out=row)
    return (rows >> 8).astype(np.uint8).T[is_row]


def _values(codes: IntArray, column: Column) -> NDArray[Any]:
    if column.scale is None and column.missing is None and not (column.when or column.optional):
        return codes.astype(np.uint8 if column.bits <= 8 else np.int32, copy=False)
    values = column.offset + codes * (1.0 if column.scale is None else float(column.scale))
    values = (np.exp2(values) if column.log2 else values).astype(np.float32)
    if column.missing is not None:
        values[codes == column.missing] = np.nan
    return values


def _by_row(values: NDArray[Any], places: IntArray | None, rows: int, rest: float) -> NDArray[Any]:
    if places is None:
        return values
    every = np.full(rows, rest, values.dtype)
    every[places] = values
    return every
