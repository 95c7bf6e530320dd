from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from kinelex.contract.outcome import Reason
from kinelex.emulator.wearer.signs import Chorea
from kinelex.measures import SLOWNESS, WEAR
from kinelex.measures.restlessness.summary import Restlessness
from kinelex.measures.slowness.method import LEVELS
from kinelex.measures.slowness.summary import Slowness
from kinelex.workflows.measure import measure
from kinelex.workflows.on_band import measure_on_band
from simulate.fluctuation import Condition, overlaid, shifts_of
from support.analysis import summary_of, wearing_of
from support.fluctuation import pottering, recording_of

TIME_S = np.arange(600 * 50) / 50
UP = np.array([0, 0, 1.0])


def wave(hz, rms_g):
    return np.outer(2**0.5 * rms_g * np.sin(2 * np.pi * hz * TIME_S), [0.6, 0.8, 0])


@pytest.fixture(scope="module")
def results(models):
    def of(accel_g):
        wearing = wearing_of(models, measure(recording_of(accel_g), models))
        return wearing.result(Slowness), wearing.result(Restlessness)

    return of


@pytest.fixture(scope="module")
def real_hour(data):
    return shifts_of(data, "E5C")[0][: 3600 * 50]


@pytest.mark.truth("slowness")
@pytest.mark.parametrize("rms_g", [0.03, 0.1, 0.4])
def test_the_index_counts_the_halvings_below_one_g(models, rms_g):
    session = measure(recording_of(UP + wave(2, rms_g)), models, only=["wear", "slowness"])
    found = wearing_of(models, session, measures=[WEAR, SLOWNESS]).result(Slowness)
    # A level is logged to within a quarter of an octave.
    assert found.index == pytest.approx(-np.log2(rms_g), abs=0.25)


def test_a_real_hour_made_slower_reads_slower_and_tremor_hardly_moves_it(results, real_hour):
    plain, slow, shaking = (
        results(one.applied(real_hour))[0].index
        for one in (Condition(), Condition("motion"), Condition(tremor=True))
    )
    assert slow - plain > 0.2
    assert abs(shaking - plain) < (slow - plain) / 10


def test_the_way_that_the_band_is_worn_changes_nothing(results):
    accel_g = pottering(600)
    expected = results(accel_g)
    for turned_g in (accel_g * [-1, 1, 1], Rotation.from_rotvec([1, 2, 0.5]).apply(accel_g)):
        slowness, restlessness = results(turned_g)
        assert slowness.index == pytest.approx(expected[0].index, abs=0.002)
        assert restlessness.share == pytest.approx(expected[1].share, abs=0.001)


def test_time_without_movement_is_immobility_and_not_slowness(results):
    moving_g = pottering(360)
    alone, _ = results(moving_g)
    resting_g = moving_g[-1] + wave(0.2, 0.03)[: 240 * 50]
    with_rest, _ = results(np.vstack([moving_g, resting_g]))
    assert (alone.immobile_s, with_rest.immobile_s) == (0, 240)
    assert with_rest.index == pytest.approx(alone.index, abs=0.02)


def test_under_a_minute_of_movement_is_not_scored(models):
    outcome = summary_of(models, measure(recording_of(pottering(50)), models)).outcomes["slowness"]
    assert outcome.reason is Reason.TOO_LITTLE


def test_a_log_of_the_first_release_says_why_it_has_neither(models):
    session = measure(recording_of(pottering(200)), models)
    old = replace(session, streams={n: session.streams[n] for n in ("wear", "tremor", "syllables")})
    outcomes = summary_of(models, old).outcomes
    assert {outcomes[name].reason for name in ("slowness", "restlessness", "fluctuation")} == {
        Reason.NOT_LOGGED
    }


@pytest.mark.truth("restlessness")
def test_restlessness_is_the_share_of_time_without_a_rest(results):
    rng = np.random.default_rng(0)
    pausing_g = np.tile(UP, (len(TIME_S), 1))
    ceaseless_g = overlaid(pausing_g, Chorea.draw(rng), 3, rng)
    rests = (TIME_S >= 180) & (TIME_S % 20 < 5)
    _, found = results(np.where(rests[:, None], pausing_g, ceaseless_g))
    assert found.share == pytest.approx(0.3, abs=0.04)
    assert found.healthy_range is None, "ten minutes are no day"


def test_tremor_is_no_restlessness(models):
    shaking_g = Condition(tremor=True).applied(pottering(600))
    session = measure(recording_of(np.vstack([pottering(600, 1), shaking_g])), models)
    wearing = wearing_of(models, session)
    tremor_s = (session.streams["tremor"]["grade"] > 0).sum()
    assert tremor_s > 100
    assert wearing.result(Restlessness).scored_s < 1200 - 0.9 * tremor_s
    assert wearing.result(Restlessness).share < 0.2


def test_simulated_chorea_lifts_a_real_hour_beyond_the_healthy_range(results, real_hour):
    plain, restless = (
        results(g)[1] for g in (real_hour, Condition(chorea=True).applied(real_hour))
    )
    assert plain.share < 0.4 < 0.8 < restless.share


def test_the_band_logs_what_the_host_measures_on_a_real_recording(models, real_hour):
    recording = recording_of(real_hour[: 905 * 50])
    host, band = measure(recording, models), measure_on_band(recording, models)
    for column in ("moving_s", *LEVELS):
        expected, found = (one.streams["movement"][column][:90] for one in (host, band))
        assert np.isclose(found, expected, rtol=1e-4, equal_nan=True).mean() > 0.9, column
    on_host, on_band = (wearing_of(models, one).result(Slowness) for one in (host, band))
    assert on_band.index == pytest.approx(on_host.index, abs=0.02)
