"""Rows that are no measurement: holes, and what an exporter made up. They are lost, not still."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from kinelex.core.arrays import BoolArray, FloatArray, true_spans
from kinelex.core.recording import BRIDGED_GAP_S, Chunk
from kinelex.readers.signal import Findings

# A live ActiGraph's noise changes some axis well within this time.
_SLEEP_S = 3
_SUSPECT_S = 60
_ABSURD = 1e12


def without_holes(chunks: Iterable[Chunk], findings: Findings) -> Iterator[Chunk]:
    """Drop samples with a missing or absurd number. A lone missing time lies between its two."""
    for chunk in chunks:
        is_good = np.abs(chunk.time_s) < _ABSURD
        if not is_good.all():
            time_s = np.where(is_good, chunk.time_s, np.nan)
            half_s = (time_s[2:] - time_s[:-2]) / 2
            lone = np.flatnonzero(~is_good[1:-1] & (half_s >= 0) & (half_s < BRIDGED_GAP_S / 2))
            time_s[lone + 1], is_good[lone + 1] = time_s[lone] + half_s[lone], True
            chunk = replace(chunk, time_s=time_s)
            findings.add("Rows without a time were put between their neighbours: {}.", len(lone))
        for values in (chunk.accel_g, chunk.gyro_dps):
            if values is not None and not _are_sane(values):
                is_good &= _all_axes(np.abs(values) < _ABSURD)
        findings.add("Samples with a missing number count as lost: {}.", (~is_good).sum())
        yield chunk if is_good.all() else chunk[is_good]


def without_filler(
    chunks: Iterable[Chunk], rate_hz: float, fills_sleep: bool, findings: Findings
) -> Iterator[Chunk]:
    """Drop zeros that interrupt gravity and, if the format `fills_sleep`, frozen values."""
    last = np.full((1, 3), np.nan)
    frozen = 0
    has_gravity = False
    for chunk in chunks:
        accel = chunk.accel_g
        is_zero = _all_axes(accel == 0)
        repeats = np.append(_all_axes(accel[:1] == last), _all_axes(accel[1:] == accel[:-1]))
        last = accel[-1:]
        drop = is_zero & (has_gravity or fills_sleep)
        if not has_gravity and _holds_gravity(accel[~is_zero] if is_zero.any() else accel, rate_hz):
            has_gravity = True
            drop |= is_zero & np.logical_or.accumulate(~is_zero)
            if (opening := int((is_zero & ~drop).sum())) >= rate_hz:
                findings.add("The file opens with {} rows of zeros, which count as still.", opening)
        dropped = int(np.count_nonzero(drop))
        findings.add("Rows of zeros are no measurement and count as lost: {}.", dropped)

        spans = true_spans(repeats & ~is_zero)
        lengths = np.diff(spans).ravel() + frozen * (spans[:, 0] == 0)
        frozen = int(lengths[-1]) if len(spans) and spans[-1, 1] == len(accel) else 0
        for first, stop in spans[lengths >= rate_hz * (_SLEEP_S if fills_sleep else _SUSPECT_S)]:
            drop[first:stop] = fills_sleep
            findings.add(
                "Rows that repeat one value through idle sleep are no measurement: {}."
                if fills_sleep
                else "{} rows repeat one value for a minute or more, and count as still. If the "
                "exporter filled in sleep or a dropout, export without filling.",
                stop - first,
            )
        if not drop.all():
            yield chunk[~drop] if drop.any() else chunk


def _are_sane(values: FloatArray) -> bool:
    return bool(values.min(initial=0) > -_ABSURD and values.max(initial=0) < _ABSURD)


def _all_axes(mask: BoolArray) -> BoolArray:
    return mask[:, 0] & mask[:, 1] & mask[:, 2]


def _holds_gravity(accel: FloatArray, rate_hz: float) -> bool:
    """Whether the first seconds are mostly a steady pull, in any unit."""
    opening = accel[: int(2 * rate_hz)]
    if len(opening) < rate_hz:
        return False
    return bool(np.square(opening.mean(axis=0)).sum() > 0.5 * np.square(opening).sum(axis=1).mean())
