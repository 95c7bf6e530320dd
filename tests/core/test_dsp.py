"""The fast arithmetic of `dsp`, against the plain formulas."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from scipy.interpolate import make_interp_spline

from kinelex.core.recording import Recording
from kinelex.dsp.filters import SteadyFilter
from kinelex.dsp.resample import runs_of
from kinelex.dsp.shared import Stages
from kinelex.measures.syllables.shapes import curves_through

FILTERS = [
    signal.butter(3, (0.2, 3), "bandpass", fs=25, output="sos"),
    signal.butter(2, 0.01, "highpass", fs=50, output="sos"),
    np.array([[0.75, -0.75, 0, 1, -0.75, 0]]),
]


def plainly_resampled(time_s, values, rate_hz):
    """A Lanczos sum for each frame, at the nearest 1/1024 of a sample, with the ends held."""
    stretch = round(max(1, rate_hz / 50), 3)
    grid_s = time_s[0] + np.arange(int((time_s[-1] - time_s[0]) * 50 + 1e-4) + 1) / 50
    position = np.rint(1024 * np.interp(grid_s, time_s, np.arange(len(time_s)))) / 1024
    near = position.astype(int)[:, None] + np.arange(-30, 31)
    distance = (near - position[:, None]) / stretch
    weights = np.sinc(distance) * np.sinc(distance / 3) * (np.abs(distance) < 3)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.einsum("ik,ikc->ic", weights, values[near.clip(0, len(values) - 1)])


@settings(max_examples=40)
@given(
    rate_hz=st.sampled_from([20, 25, 30, 31.25, 32, 50, 62.5, 85.7, 98.9, 100, 128, 400]),
    timing=st.sampled_from(["even", "jitter", "dropout", "one late", "drift"]),
    size=st.integers(40, 3000),
)
def test_resampling_is_the_lanczos_sum_however_the_samples_are_timed_and_cut(rate_hz, timing, size):
    rng = np.random.default_rng(size)
    steps = np.arange(3000.0)
    if timing == "jitter":
        steps += rng.uniform(0, 0.4, len(steps))
    elif timing == "dropout":
        steps[1501:] += 1.3
    elif timing == "one late":
        steps[1501] += 0.01
    elif timing == "drift":
        steps *= 1 + 1.3e-6
    time_s, values = steps / rate_hz, rng.normal(size=(len(steps), 6))
    whole = Recording.from_arrays(values[:, :3], rate_hz, gyro_dps=values[:, 3:], time_s=time_s)
    samples = whole.read()
    chunks = [samples[at : at + size] for at in range(0, len(samples), size)]
    [run] = runs_of(replace(whole, chunks=lambda: iter(chunks)))
    expected = plainly_resampled(time_s, values, rate_hz)
    np.testing.assert_allclose(np.hstack([run.accel_g, run.gyro_dps]), expected, atol=1e-12)


@settings(max_examples=40)
@given(st.sampled_from(FILTERS), st.lists(st.integers(0, 50) | st.integers(0, 5000), max_size=6))
def test_a_filter_is_scipys_in_pieces_of_any_size(sos, sizes):
    values = 1 + np.random.default_rng(0).normal(size=(sum(sizes) + 7, 3))
    steady = SteadyFilter(sos)
    found = np.concatenate([steady(part) for part in np.split(values, np.cumsum(sizes, dtype=int))])
    np.testing.assert_allclose(found, signal.sosfilt(sos, values - values[0], axis=0), atol=1e-8)


class Total:
    def __init__(self):
        self.total = 0

    def push(self, accel_g):
        self.total += accel_g.sum()
        return self.total

    def finish(self):
        return -self.total


def test_a_shared_stage_takes_each_piece_once():
    shared, piece = Stages(), np.ones((1, 3))
    users = [shared(Total), shared(Total)]
    assert [user.push(piece) for user in users * 2] == [3, 3, 6, 6]
    assert [user.finish() for user in users] == [-6, -6]
    with pytest.raises(RuntimeError, match="fallen behind"):
        shared(Total).push(piece)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6, 25])
def test_a_syllable_is_drawn_as_scipys_spline(count):
    points, samples = np.random.default_rng(0).normal(size=(2, 3, count)), 4 * count + 1
    spline = make_interp_spline(4 * np.arange(count) + 1.5, points, min(2, count - 1), axis=2)
    np.testing.assert_allclose(curves_through(points, samples), spline(range(samples)), atol=1e-9)
