import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

from kinelex.measures.dynamic_net.backprop import (
    Objective,
    TapLoss,
    cross_entropy,
    fit_net,
    squared_error,
)
from kinelex.measures.dynamic_net.metrics import Judged, roy_metrics
from kinelex.measures.dynamic_net.net import FirNet, hold_edges, stack_seconds
from kinelex.measures.dynamic_net.severity import SeverityMap, grade_of
from kinelex.measures.dynamic_net.spectrum import Spectra, spectra_of


def test_the_spectrum_is_scipys_periodogram_of_the_two_seconds_around_each_second():
    accel_g = np.random.default_rng(0).normal(0, 0.1, (390, 3)) + np.array([0, 0.6, 0.8])
    starts = [0, 25, 75, 125, 175, 225, 275, 290]
    expected = [
        signal.periodogram(accel_g[i : i + 100], 50, "hann", axis=0)[1][2:25].sum(axis=1) * 0.5
        for i in starts
    ]
    np.testing.assert_allclose(spectra_of(accel_g), expected, rtol=1e-9)


@given(st.lists(st.integers(0, 180), max_size=8))
def test_the_spectra_do_not_depend_on_the_pieces(sizes):
    accel_g = np.random.default_rng(0).normal(size=(sum(sizes), 3))
    spectra = Spectra()
    rows = [spectra.push(piece) for piece in np.split(accel_g, np.cumsum(sizes, dtype=int))]
    rows = np.concatenate([seconds.power_g2 for seconds in (*rows, spectra.finish())])
    assert len(rows) == (int(len(accel_g) / 50 + 0.5) if len(accel_g) >= 100 else 0)
    np.testing.assert_allclose(rows, spectra_of(accel_g))


def test_the_unrolled_net_gives_the_same_output():
    rng = np.random.default_rng(0)
    net = FirNet(rng.normal(size=(5, 7, 4)), rng.normal(size=4), rng.normal(size=(5, 4)) / 4, 0.2)
    features = rng.normal(size=(12, 7)) / 4
    (first, second), (bias, last) = net.unrolled()
    plain = np.tanh(np.tanh(stack_seconds(hold_edges(features), 9) @ first + bias) @ second + last)
    np.testing.assert_allclose(net.output(features), plain[:, 0])


@pytest.mark.parametrize("cost", [cross_entropy, squared_error])
def test_the_gradient_through_the_taps_matches_finite_differences(cost):
    rng = np.random.default_rng(0)
    runs = [rng.normal(size=(count, 3)) for count in (1, 7, 20)]
    loss = TapLoss(
        runs, [rng.integers(-2, 3, len(run)) for run in runs], 2, Objective(cost, ripple=3), float
    )
    at = rng.normal(0, 0.3, loss.size)
    numeric = optimize.approx_fprime(at, lambda vector: loss(vector)[0])
    np.testing.assert_allclose(loss(at)[1], numeric, atol=1e-6)


def test_the_net_learns_a_rule_that_needs_the_past_and_the_future():
    train, test = np.random.default_rng(0).normal(5, 3, size=(2, 1500, 2))

    def rule(rows):
        return np.sign(np.roll(rows[:, 0], 3) - np.roll(rows[:, 1], -2))

    net = fit_net([train], [rule(train)], hidden=2)
    assert np.mean(np.sign(net.output(test)) == rule(test)) > 0.95


def test_severity_is_the_grade_with_the_highest_posterior():
    rng = np.random.default_rng(0)
    grade = rng.choice([1, 2, 3], 20_000, p=[0.7, 0.2, 0.1])
    severity = SeverityMap.fit(rng.normal(2.0 * grade, 1.5), grade)
    at = np.array([-20, 3.5, 5.0, 6.5, 30])
    posterior = stats.norm.pdf(at[:, None], [2, 4, 6], 1.5) * [0.7, 0.2, 0.1]
    assert severity.predict(at).tolist() == (posterior.argmax(axis=1) + 1).tolist()
    assert grade_of(np.array([0, 0.4, 0.5, 2, 3, 4])).tolist() == [0, 0, 1, 2, 3, 3]


def test_the_metrics_follow_the_papers_definitions():
    sitting = Judged(
        "a", np.repeat([2, 0], 30), np.repeat([2, 3, 0], [24, 3, 33]), np.full(60, "sit")
    )
    walking = Judged(
        "b", np.repeat([1, 0], [30, 90]), np.repeat([3, 0], [12, 108]), np.full(120, "walk")
    )
    metrics = roy_metrics([sitting, walking])
    assert metrics["sensitivity"] == pytest.approx(39 / 60)
    assert metrics["specificity"] == 1
    assert metrics["global_error_rate"] == pytest.approx((0.05 + 0.30) / 2)
    assert metrics["local_error_rate"] == pytest.approx(1 / 6)
    assert metrics["severity_exact"] == pytest.approx(24 / 39)
    assert metrics["severity_within_one"] == pytest.approx(27 / 39)
    assert metrics["by_severity"]["mild"]["detected"] == pytest.approx(0.4)
    assert metrics["by_severity"]["severe"]["sensitivity"] is None
