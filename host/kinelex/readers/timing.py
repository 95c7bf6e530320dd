"""From a file's time stamps to strictly rising times.

A sensor samples evenly; it is the stamps that are rounded, bunched, repeated or reset. So rough
stamps are smoothed, but never across a dropout, and even stamps are left exactly as written.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.recording import Chunk
from kinelex.readers.limits import MAX_SPAN_DAYS
from kinelex.readers.signal import Findings

# Mending works on windows counted in samples, so the size of a read changes nothing.
WINDOW_SAMPLES = 1 << 16
STEP_SLACK = 1.6  # a step this many times the usual one has lost a sample
_LONGEST_BURST_S = 2.0
_CATCH_UP = 32  # samples
_EVEN = 0.01
_SMOOTHING_S = 2.0
_MOST_STRAYS = 4
_STRAY_S = 60.0

# Given the stamps before and after a jump, the part of it that is a clock change.
ClockChange = Callable[[float, float], float]


@dataclass(frozen=True)
class Pace:
    """The mean time between samples, and the longest step of the stamps that is no dropout."""

    period_s: float
    longest_step_s: float


def windows(blocks: Iterable[Chunk]) -> Iterator[Chunk]:
    """The samples in windows of one size; the last takes a short remainder with it."""
    held: deque[Chunk] = deque()
    count = 0
    for block in filter(len, blocks):
        held.append(block)
        count += len(block)
        while count >= 1.5 * WINDOW_SAMPLES:
            parts, wanted = [], WINDOW_SAMPLES
            while wanted:
                first = held.popleft()
                parts.append(first[:wanted])
                if len(first) > wanted:
                    held.appendleft(first[wanted:])
                wanted -= len(parts[-1])
            count -= WINDOW_SAMPLES
            yield _whole(parts)
    if held:
        yield _whole(held)


def _whole(parts: Sequence[Chunk]) -> Chunk:
    return parts[0] if len(parts) == 1 else Chunk.join(parts)


def without_copies(chunks: Iterable[Chunk], findings: Findings) -> Iterator[Chunk]:
    """Drop the rows that were written twice: same stamp, same values."""
    before = None
    for chunk in chunks:
        last_s = -np.inf if before is None else before.time_s[-1]
        keep = None
        if (np.diff(chunk.time_s, prepend=last_s) <= 0).any():
            both = chunk if before is None else Chunk.join([before, chunk])
            keep = ~_is_copy(both)[-len(chunk) :]
            findings.add("Rows that were written twice count once: {} dropped.", (~keep).sum())
        before = chunk
        if keep is None or keep.any():
            yield chunk if keep is None else chunk[keep]


def _is_copy(chunk: Chunk) -> BoolArray:
    latest_s = np.maximum.accumulate(chunk.time_s)
    first = np.searchsorted(latest_s, chunk.time_s)
    is_same = (first < np.arange(len(chunk))) & (chunk.time_s[first] == chunk.time_s)
    is_same &= (chunk.accel_g[first] == chunk.accel_g).all(axis=1)
    is_behind = chunk.time_s < latest_s
    is_level = ~is_behind & (np.diff(latest_s, prepend=-np.inf) == 0)
    # A still sensor repeats its values by chance: under coarse stamps, and in a doubled hour.
    replayed = is_same[is_behind].sum() > 0.9 * is_behind.sum()
    doubled = is_level.mean() < 0.7 and is_same[is_level].sum() > 0.9 * is_level.sum()
    rare = is_level.mean() < 0.1
    return is_same & ((is_behind & replayed) | (is_level & (doubled or rare)))


def without_strays(chunks: Iterable[Chunk], findings: Findings) -> Iterator[Chunk]:
    """Drop a few rows at either end that lie far off in time: a clock not yet set, or a total."""
    for number, (chunk, following) in enumerate(pairwise(chain(chunks, [None]))):
        assert chunk is not None
        first, stop = 0, len(chunk)
        if stop > 4 * _MOST_STRAYS and (number == 0 or following is None):
            steps_s = np.abs(np.diff(chunk.time_s))
            far = np.flatnonzero(steps_s > _STRAY_S) + 1
            if len(far) < _MOST_STRAYS:
                first = max(far[far <= _MOST_STRAYS], default=0) if number == 0 else 0
                stop = stop if following else min(far[far >= stop - _MOST_STRAYS], default=stop)
        findings.add(
            "Rows at the start or end, far off in time, are left out: {}.",
            len(chunk) - stop + first,
        )
        yield chunk[first:stop]


def find_pace(time_s: FloatArray) -> Pace | None:
    """None if the stamps do not advance from sample to sample, or from burst to burst."""
    steps_s = np.diff(time_s)
    inner_s = steps_s[(steps_s >= 0) & (steps_s <= _LONGEST_BURST_S)]
    if len(inner_s) < len(steps_s) / 2:
        slow_s = float(np.median(steps_s))
        return Pace(slow_s, STEP_SLACK * slow_s) if slow_s > 0 else None
    if not inner_s.any():
        return None
    median_s = _quantile(inner_s, 0.5)
    is_bursty = median_s < inner_s.mean() / 4
    typical_s = inner_s[inner_s > inner_s.mean()] if is_bursty else inner_s
    longest_s = STEP_SLACK * _quantile(typical_s, 0.9)
    if longest_s > 2 * median_s > inner_s.mean() and _loses_many(inner_s / median_s):
        longest_s = STEP_SLACK * median_s
    is_short = np.abs(steps_s) <= longest_s
    if not steps_s[is_short].sum() > 0:
        return None
    rough = Pace(float(steps_s[is_short].mean()), longest_s)
    counts = is_short | ((steps_s > 0) & ~_dropouts(steps_s, rough))
    if is_bursty:  # whole bursts only, without a jump in them
        burst = np.cumsum(steps_s > inner_s.mean())
        is_broken = ~counts | (steps_s < -longest_s / 2)
        is_whole = ~np.isin(burst, [0, burst[-1], *np.unique(burst[is_broken])])
        counts = is_whole if is_whole.any() else counts
    period_s = float(steps_s[counts].mean())
    return Pace(period_s, longest_s) if period_s > 0 else None


def _loses_many(steps: FloatArray) -> bool:
    """Rounding gives steps of one and two ticks; samples lost at random give three and more too."""
    ticks = np.maximum(np.rint(steps), 1)
    is_on_grid = np.mean(np.abs(steps - ticks) < 0.15) > 0.95
    return bool(is_on_grid and np.mean(ticks > 2) > np.mean(ticks == 2) ** 2 / 4)


def _dropouts(steps_s: FloatArray, pace: Pace) -> BoolArray:
    """The long steps whose time stays lost. After a late delivery, the stamps catch up."""
    is_dropout = steps_s > pace.longest_step_s
    doubtful = np.flatnonzero(is_dropout & (steps_s <= _LONGEST_BURST_S))
    if len(doubtful):
        lag_s = np.cumsum(np.minimum(steps_s, 2 * _LONGEST_BURST_S) - pace.period_s)
        reach = np.arange(min(256, max(_CATCH_UP, round(pace.longest_step_s / pace.period_s))))
        after_s = lag_s.take(doubtful[:, None] + reach, mode="clip").min(axis=1)
        before_s = np.append(0, lag_s).take(doubtful[:, None] - reach, mode="clip").min(axis=1)
        excess_s = steps_s[doubtful] - pace.longest_step_s / STEP_SLACK
        is_dropout[doubtful] = after_s - before_s > excess_s / 2
    return is_dropout


def _quantile(values: FloatArray, share: float) -> float:
    rank = round(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def evenly(chunks: Iterable[Chunk], rate_hz: float) -> Iterator[Chunk]:
    count = 0
    for chunk in chunks:
        yield replace(chunk, time_s=np.arange(count, count + len(chunk)) / rate_hz)
        count += len(chunk)


class Jumps:
    """Takes clock changes, resets and wild stamps out. Other forward jumps stay: they are gaps."""

    def __init__(
        self, pace: Pace, findings: Findings, change: ClockChange | None, close_years: bool
    ) -> None:
        self._pace, self._findings, self._change = pace, findings, change
        self._longest_gap_s = MAX_SPAN_DAYS * 86400 if close_years else np.inf
        self._last_s: float | None = None
        self._offset_s = 0.0
        self._fell_s = np.inf

    def __call__(self, time_s: FloatArray) -> FloatArray:
        period_s, longest_s = self._pace.period_s, self._pace.longest_step_s
        last_s = time_s[0] if self._last_s is None else self._last_s
        self._last_s = time_s[-1]
        steps_s = np.diff(time_s, prepend=last_s)
        excess_s = steps_s - period_s
        is_jump = np.abs(steps_s) > longest_s
        if (tick := round(longest_s / STEP_SLACK / period_s)) > 2:
            # Under coarse stamps, one step says little: compare a whole tick on either side.
            lag_s = np.cumsum(excess_s)
            doubtful = np.flatnonzero(is_jump | (steps_s < -longest_s / 2))
            edges = [0, *doubtful, len(time_s)]
            for first, at, stop in zip(edges, edges[1:], edges[2:], strict=False):
                if at - first >= tick <= stop - at:
                    excess_s[at] = lag_s[at : at + tick].mean() - lag_s[at - tick : at].mean()
            is_jump[doubtful] |= excess_s[doubtful] < -longest_s
        if not len(jumps := np.flatnonzero(is_jump)):
            return time_s + self._offset_s
        fix_s = np.zeros(len(time_s))
        for before, at in zip([None, *jumps], jumps, strict=False):
            if self._change and abs(excess_s[at]) > 60:
                fix_s[at] = -self._change(time_s[at] - steps_s[at], time_s[at])
            left_s = excess_s[at] + fix_s[at]
            if left_s < -longest_s:
                fix_s[at] -= left_s
                rose_s = np.inf if before is None else excess_s[before] + fix_s[before]
                if abs(rose_s + left_s) <= longest_s:  # back from a stretch of wild stamps
                    fix_s[before] += left_s
                else:
                    self._fell_s = -left_s
                self._findings.add(
                    "The clock jumps backward ({} in all). The samples keep their order and are "
                    "timed on without a break, so later times of day may be off."
                )
            elif abs(left_s - self._fell_s) <= longest_s:
                fix_s[at] -= self._fell_s
                self._fell_s = np.inf
            elif left_s > self._longest_gap_s:
                fix_s[at] -= left_s
                self._findings.add("A jump of the clock by years was closed up, as --rate asks.")
        mended_s = time_s + (self._offset_s + np.cumsum(fix_s))
        self._offset_s += fix_s.sum()
        return mended_s


class Smoother:
    """Evens out rough stamps between dropouts, and makes all times rise."""

    def __init__(self, pace: Pace, findings: Findings) -> None:
        self._pace, self._findings = pace, findings
        self._group = int(max(_SMOOTHING_S, 5 * pace.longest_step_s) / pace.period_s) + 1
        self._last_stamp_s = self._last_s = -np.inf

    def __call__(self, stamp_s: FloatArray) -> FloatArray:
        period_s = self._pace.period_s
        steps_s = np.diff(stamp_s, prepend=self._last_stamp_s)
        opens = _dropouts(steps_s, self._pace)
        is_rough = ~opens & (np.abs(steps_s - period_s) > _EVEN * period_s)
        time_s = stamp_s
        if is_rough.any():
            self._findings.add(
                "Samples that share a time stamp were spread evenly: {} repeats.",
                (steps_s == 0).sum(),
            )
            time_s = self._smoothed(stamp_s, opens, is_rough)
        if (np.diff(time_s, prepend=self._last_s) <= 0).any():
            ramp_s = np.arange(1, len(time_s) + 1) * period_s / 100
            time_s = np.maximum.accumulate(np.maximum(time_s - ramp_s, self._last_s)) + ramp_s
        self._last_stamp_s, self._last_s = stamp_s[-1], time_s[-1]
        return time_s

    def _smoothed(self, stamp_s: FloatArray, opens: BoolArray, is_rough: BoolArray) -> FloatArray:
        """Each rough stretch becomes a line through the mean stamps of its groups of samples."""
        count = len(stamp_s)
        firsts = np.union1d(0, np.flatnonzero(opens))
        lengths = np.diff(firsts, append=count)
        groups = np.maximum(lengths // self._group, 1)
        head = np.cumsum(groups) - groups
        tail = head + groups - 1
        stretch = np.repeat(np.arange(len(firsts)), groups)
        place = np.arange(len(stretch)) - head[stretch]
        edges = firsts[stretch] + place * lengths[stretch] // groups[stretch]
        sizes = np.diff(edges, append=count)
        knot = edges + (sizes - 1) / 2
        knot_s = np.add.reduceat(stamp_s, edges) / sizes

        slopes_s = np.append(np.diff(knot_s) / np.diff(knot), 0.0)
        head_slope_s = np.where(groups > 1, slopes_s[head], self._pace.period_s)
        tail_slope_s = np.where(groups > 1, slopes_s[tail - 1], self._pace.period_s)
        lasts = firsts + lengths - 1
        first_s = knot_s[head] - head_slope_s * (knot[head] - firsts)
        last_s = knot_s[tail] + tail_slope_s * (lasts - knot[tail])
        if not opens[0]:
            first_s[0] = self._last_s + head_slope_s[0]

        at, order = np.unique(np.concatenate([firsts, knot, lasts]), return_index=True)
        line_s = np.interp(np.arange(count), at, np.concatenate([first_s, knot_s, last_s])[order])
        return np.where(
            np.repeat(np.logical_or.reduceat(is_rough, firsts), lengths), line_s, stamp_s
        )
