"""Stretches of time, as (n, 2) arrays of start and end that rise and do not overlap."""

import numpy as np

from kinelex.core.arrays import BoolArray, FloatArray

NO_SPANS: FloatArray = np.empty((0, 2))


def union(*spans_s: FloatArray) -> FloatArray:
    """The inputs may be in any order, and may overlap."""
    every_s = np.concatenate([NO_SPANS, *spans_s])
    if not len(every_s):
        return NO_SPANS
    starts_s, ends_s = every_s[np.argsort(every_s[:, 0], kind="stable")].T
    ends_s = np.maximum.accumulate(ends_s)
    opens = np.append(True, starts_s[1:] > ends_s[:-1])
    return np.column_stack([starts_s[opens], ends_s[np.append(opens[1:], True)]])


def without(spans_s: FloatArray, holes_s: FloatArray) -> FloatArray:
    if not len(holes_s):
        return spans_s
    left_s = _complement(union(_complement(union(spans_s)), holes_s))
    return left_s[left_s[:, 1] > left_s[:, 0]]


def overlap(first_s: FloatArray, second_s: FloatArray) -> FloatArray:
    return without(first_s, without(first_s, second_s))


def within(spans_s: FloatArray, start_s: float, end_s: float) -> FloatArray:
    cut_s = spans_s.clip(start_s, end_s)
    return cut_s[cut_s[:, 1] > cut_s[:, 0]]


def total_s(spans_s: FloatArray) -> float:
    return float(np.diff(spans_s).sum())


def inside(spans_s: FloatArray, time_s: FloatArray) -> BoolArray:
    """For rising times. A week has millions of them and few spans, so the spans are looked up."""
    edges = np.searchsorted(time_s, spans_s.ravel() - 1e-6, "right")
    is_span = np.arange(len(edges) + 1) % 2 == 1
    return np.repeat(is_span, np.diff(edges, prepend=0, append=len(time_s)))


def covered_s(spans_s: FloatArray, edges_s: FloatArray) -> FloatArray:
    """How much of each bin the spans cover."""
    if not len(spans_s):
        return np.zeros(len(edges_s) - 1)
    lengths_s = np.diff(spans_s)[:, 0]
    sums_s = np.cumsum(lengths_s)
    so_far_s = np.column_stack([sums_s - lengths_s, sums_s]).ravel()
    return np.diff(np.interp(edges_s, np.maximum.accumulate(spans_s.ravel()), so_far_s))


def _complement(spans_s: FloatArray) -> FloatArray:
    return np.concatenate([[-np.inf], spans_s.ravel(), [np.inf]]).reshape(-1, 2)
