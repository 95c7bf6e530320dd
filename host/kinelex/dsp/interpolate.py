"""Weighted sums of neighbouring samples: the arithmetic of resampling.

Values have the shape (channels, samples). `weights` has a row of taps for each phase. An output's
*tick* counts in phases: it says at which sample the taps begin, and which row they are.
"""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.dsp.threads import one_thread

PHASES = 1024
_PHASE_BITS = 10
# Each of these many outputs is made at once, so that its taps stay in the processor's cache.
_CACHED_OUTPUTS = 4096
_LEAST_BLOCK = 8
_LEAST_BLOCKS = 8
# In phases. Times that stray less from an even pace are rounded as the even ones are.
_EVEN = 1e-3


def ticks_of(
    time_s: FloatArray, origin_s: float, numbers: range, rate_hz: float, step: Fraction
) -> IntArray:
    """Where among the samples at `time_s` these outputs lie, if output 0 is at `origin_s` and they
    come at `rate_hz`. `step` is the usual distance between two, in samples."""
    known = np.arange(len(time_s), dtype=float)

    def exact(some: range) -> FloatArray:
        grid_s = origin_s + np.arange(some.start, some.stop, dtype=float) / rate_hz
        return np.interp(grid_s, time_s, known) * PHASES

    if step and _is_even(time_s, known, 1 / (rate_hz * float(step))):
        first = exact(numbers[: step.denominator])
        ticks = np.rint(first).astype(np.int64)
        if np.abs(first - ticks).max() < 0.5 - 2 * _EVEN:
            stride = step.numerator * PHASES
            later = np.arange(0, stride * -(-len(numbers) // len(ticks)), stride)
            return (later[:, None] + ticks).ravel()[: len(numbers)]
    return np.rint(exact(numbers)).astype(np.int64)


def _is_even(time_s: FloatArray, known: FloatArray, period_s: float) -> bool:
    """A glance at a few of the times spares an uneven file the whole test."""
    return all(
        np.ptp(time_s[::every] - period_s * known[::every]) < _EVEN * period_s / PHASES
        for every in (1 + len(time_s) // 16, 1)
    )


@one_thread()
def interpolate(
    values: FloatArray, ticks: IntArray, weights: FloatArray, period: int
) -> FloatArray:
    """Shape (channels, ticks). `period` is after how many outputs the phases may repeat: where
    they do, which is in every evenly timed file, one small matrix serves all the blocks."""
    out = np.empty((len(values), len(ticks)))
    block = period * -(-_LEAST_BLOCK // period)
    whole = len(ticks) - len(ticks) % block
    if whole >= _LEAST_BLOCKS * block and _repeats(ticks, block):
        _by_blocks(values, ticks[: block + 1], weights, out[:, :whole])
    else:
        whole = 0
    for first in range(whole, len(ticks), _CACHED_OUTPUTS):
        some = slice(first, first + _CACHED_OUTPUTS)
        _one_by_one(values, ticks[some], weights, out[:, some])
    return out


def _repeats(ticks: IntArray, block: int) -> bool:
    step = ticks[block] - ticks[0]
    return step > 0 and step % PHASES == 0 and bool((ticks[block:] - ticks[:-block] == step).all())


def _by_blocks(values: FloatArray, ticks: IntArray, weights: FloatArray, out: FloatArray) -> None:
    """`ticks` are those of the first block, and the first of the next."""
    firsts, phases = np.divmod(ticks, PHASES)
    block, taps = len(ticks) - 1, weights.shape[1]
    offsets, step = firsts[:-1] - firsts[0], firsts[-1] - firsts[0]
    matrix = np.zeros((offsets[-1] + taps, block))
    matrix[offsets[:, None] + np.arange(taps), np.arange(block)[:, None]] = weights[phases[:-1]]
    spans = sliding_window_view(values[:, firsts[0] :], len(matrix), axis=1)[:, ::step]
    for channel, made in zip(spans, out, strict=True):
        blocks = made.reshape(-1, block)
        np.matmul(np.ascontiguousarray(channel[: len(blocks)]), matrix, out=blocks)


def _one_by_one(values: FloatArray, ticks: IntArray, weights: FloatArray, out: FloatArray) -> None:
    taps = weights.shape[1]
    firsts, rows, ones = ticks >> _PHASE_BITS, weights.take(ticks & PHASES - 1, 0), np.ones(taps)
    # As one item, the samples under an output's taps are fetched three times as fast.
    spans = sliding_window_view(values, taps, axis=1).view(f"V{taps * values.itemsize}")[..., 0]
    for channel, made in zip(spans, out, strict=True):
        products = channel[firsts].view(float).reshape(-1, taps)
        products *= rows
        np.matmul(products, ones, out=made)
