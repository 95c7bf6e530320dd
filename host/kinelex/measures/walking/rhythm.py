"""Stream `rhythm`: whether the last 5 s repeat at a stride's pace and, if so, how.

The *sway* is the three axes together. The *bounce* is half the squared length of the acceleration,
which near 1 g follows the vertical. An arm swings once a stride, and the body bounces twice.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from kinelex.contract.run import Rows
from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.dsp.filters import SteadyFilter, Windows, joined
from kinelex.dsp.resample import Frames
from kinelex.dsp.shared import Stages
from kinelex.measures.posture.tenths import FRAMES, RATE_HZ, Tenths, as_logged, size_column

STEP = 25  # samples
STEP_S = STEP / RATE_HZ
# Strides in samples: from 200 down to 63 steps a minute.
SHORTEST, LONGEST = 6, 19
# Two strides repeat as well as one, so a longer lag must do better by this much a sample.
LAG_COST = 20 / 512
LEAST_REPEAT = 0.5  # of sway and bounce, summed
QUIET_G = 0.012
LEAST_SWAY_G, LEAST_BOUNCE_G = 0.024, 0.012
GRAVITY_STEP_G = 1 / 6
_LAGS = LONGEST + 2
_LIMIT_G = 2.0
# At 0.45 Hz, which stops gravity.
_HIGH_PASS = np.array([[0.75, -0.75, 0, 1, -0.75, 0]])

FLAG = "is_rhythmic"
REPEATS = ("sway_stride", "bounce_stride", "sway_step", "bounce_step")
GRAVITY = ("x_g", "y_g", "z_g")
STREAM = StreamSpec(
    "rhythm",
    STEP * FRAMES,
    (
        Column(FLAG, 1, rice=True),
        Column(
            "stride_s",
            7,
            rice=True,
            when=FLAG,
            scale=1 / 8 / RATE_HZ,
            offset=(SHORTEST - 0.5) / RATE_HZ,
        ),
        *(Column(name, 4, rice=True, when=FLAG, scale=1 / 8, offset=-15 / 16) for name in REPEATS),
        *(size_column(name, FLAG) for name in ("sway_g", "bounce_g", "rough_g")),
        *(
            Column(
                name, 4, rice=True, when=FLAG, scale=GRAVITY_STEP_G, offset=-7.5 * GRAVITY_STEP_G
            )
            for name in GRAVITY
        ),
    ),
)


class Rhythm:
    """One run's rows. Each describes its own 2.5 s and the 2.5 s before."""

    def __init__(self, shared: Stages) -> None:
        self._tenths = shared(Tenths)
        self._high_pass = SteadyFilter(_HIGH_PASS)
        self._steps = Windows(STEP, STEP)
        self._recent_g: FloatArray | None = None
        self._past_g: FloatArray = np.zeros((4, _LAGS - 1))
        self._last_products: FloatArray = np.zeros((2, _LAGS, 1))
        self._last_energies: FloatArray = np.zeros((2, 1))
        self._flags: list[BoolArray] = [np.empty(0, bool)]
        self._values: list[FloatArray] = [np.empty((0, len(STREAM.columns) - 1))]

    def push(self, frames: Frames) -> None:
        smooth_g, rough_g = self._tenths.push(frames.accel_g)
        if not len(smooth_g):
            return
        slow_g = self._low_pass(smooth_g).T
        bounce_g = np.einsum("ai,ai->i", slow_g, slow_g) / 2
        change_g = self._high_pass(np.vstack([slow_g, bounce_g]).T).clip(-_LIMIT_G, _LIMIT_G)
        rough_g = rough_g.clip(-_LIMIT_G, _LIMIT_G)
        rough_g2 = np.einsum("ia,ia->i", rough_g, rough_g)
        steps = self._steps(np.vstack([change_g.T, slow_g, rough_g2]).T)
        if len(steps):
            self._describe(self._correlate(steps[:, :4]), steps[:, 4:])

    def finish(self) -> dict[str, Rows]:
        flags, values = np.concatenate(self._flags), np.concatenate(self._values)
        columns: dict[str, NDArray[Any]] = {FLAG: flags.astype(np.uint8)}
        for column, found in zip(STREAM.columns[1:], values.T, strict=True):
            columns[column.name] = np.full(len(flags), np.nan, np.float32)
            columns[column.name][flags] = as_logged(found, column)
        return {STREAM.name: Rows(STEP_S, columns)}

    def _low_pass(self, smooth_g: FloatArray) -> FloatArray:
        """[1 2 1] / 4 stops tremor of 4 to 6 Hz."""
        before_g = smooth_g[:1].repeat(2, axis=0) if self._recent_g is None else self._recent_g
        samples_g = joined(before_g, smooth_g)
        self._recent_g = samples_g[-2:]
        return (samples_g[:-2] + 2 * samples_g[1:-1] + samples_g[2:]) * 0.25

    def _correlate(self, steps_g: FloatArray) -> FloatArray:
        """Sums of lagged products over two steps: shape (sway and bounce, lags, rows).

        From here on the rows lie innermost, so that each operation is one long loop.
        """
        signal_g = np.hstack([self._past_g, steps_g.transpose(1, 0, 2).reshape(4, -1)])
        self._past_g = signal_g[:, 1 - _LAGS :].copy()
        powers = np.einsum("ick,ick->ci", steps_g, steps_g)
        sway_power = powers[:3].sum(axis=0)
        moves = np.flatnonzero(sway_power >= STEP * QUIET_G**2)
        spans_g = sliding_window_view(signal_g, STEP + _LAGS - 1, axis=1)[:, ::STEP]
        spans_g = np.ascontiguousarray(spans_g[:, moves].mT)
        lagged_g, own_g = sliding_window_view(spans_g, STEP, axis=1)[:, -2::-1], spans_g[:, -STEP:]
        products = np.zeros((2, _LAGS, len(steps_g)))
        products[:, 0] = sway_power, powers[3]
        products[0][1:, moves] = np.einsum("clik,cki->li", lagged_g[:3], own_g[:3])
        products[1][1:, moves] = np.einsum("lik,ki->li", lagged_g[3], own_g[3])
        products = np.concatenate([self._last_products, products], axis=2)
        self._last_products = products[..., -1:]
        return products[..., 1:] + products[..., :-1]

    def _describe(self, products: FloatArray, gravity_and_rough: FloatArray) -> None:
        energies = products[:, 0]
        before = np.hstack([self._last_energies, energies[:, :-1]])
        self._last_energies = energies[:, -1:]
        sizes_g = np.sqrt(energies / (2 * STEP))
        flags = (sizes_g[0] >= LEAST_SWAY_G) & (sizes_g[1] >= LEAST_BOUNCE_G)
        # The lagged samples reach back into the window before.
        wholes = ((3 * energies + before) / 4).compress(flags, axis=1)
        repeats = (products.compress(flags, axis=2) / wholes[:, None]).clip(-1, 1)
        is_found, strides = _strides(*repeats)
        flags[flags] = is_found
        means = gravity_and_rough[flags].mean(axis=2)
        self._flags.append(flags)
        self._values.append(
            np.column_stack([*strides, *sizes_g[:, flags], np.sqrt(means[:, 3]), means[:, :3]])
        )


def _strides(sway: FloatArray, bounce: FloatArray) -> tuple[BoolArray, list[FloatArray]]:
    """Takes (lags, rows). Which rows have a stride, and for those its time and the four REPEATS."""
    lags = np.arange(SHORTEST, LONGEST + 1)
    # After a flat signal the long lags give zero, whose last bits must make no peak.
    both = (sway + bounce).round(12)
    rise, fall = both[lags] - both[lags - 1], both[lags] - both[lags + 1]
    # The bounce's peak at a step is sharp, and an odd lag's half lies between two samples.
    bounce_step = np.maximum(bounce[lags // 2], bounce[(lags + 1) // 2])
    is_peak = (rise >= 0) & (fall > 0)
    scores = np.where(is_peak, both[lags] + bounce_step - LAG_COST * lags[:, None], -np.inf)
    rows, best = np.arange(both.shape[1]), scores.argmax(axis=0)
    is_found = is_peak[best, rows] & (both[lags[best], rows] >= LEAST_REPEAT)
    best, rows = best[is_found], rows[is_found]
    at, lag = (best, rows), lags[best]
    stride = lag - 0.5 + rise[at] / (rise[at] + fall[at])  # the top of a parabola
    sway_step = (sway[lag // 2, rows] + sway[(lag + 1) // 2, rows]) / 2
    repeats = sway[lag, rows], bounce[lag, rows], sway_step, bounce_step[at]
    return is_found, [stride / RATE_HZ, *repeats]
