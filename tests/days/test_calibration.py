import numpy as np
import pytest

from kinelex.contract.outcome import Reason
from kinelex.core.recording import Recording
from kinelex.measures import CALIBRATION
from kinelex.workflows.on_band import measure_on_band
from support.days import outcome_of, session_of, still

GAIN, OFFSET_G = np.array([1.03, 0.97, 1.02]), np.array([0.04, -0.05, 0.02])
POSES = np.random.default_rng(1).normal(size=(40, 3))


def misread(poses, gain=GAIN):
    return (np.vstack([still(0.5, pose) for pose in poses]) - OFFSET_G) / gain


@pytest.mark.truth("calibration")
@pytest.mark.parametrize("source", ["file", "band"])
def test_gain_and_offset_are_found(models, source):
    session = session_of(misread(POSES))
    if source == "band":
        session = measure_on_band(Recording.from_arrays(misread(POSES), 50), models)
    outcome = outcome_of(CALIBRATION, models, session)
    [fit] = outcome.result.sensors
    np.testing.assert_allclose(fit.gain, GAIN, atol=0.005)
    np.testing.assert_allclose(fit.offset_g, OFFSET_G, atol=0.004)
    assert fit.error_after_g < 0.004 < 0.025 < fit.error_before_g
    assert not outcome.notices


def test_a_ride_in_a_lift_does_not_bend_the_fit(models):
    session = session_of(misread(POSES), 1.15 * misread([(0, 0, 1), (1, 0, 0.2)]))
    [fit] = outcome_of(CALIBRATION, models, session).result.sensors
    np.testing.assert_allclose(fit.gain, GAIN, atol=0.005)


def test_files_far_apart_may_be_two_sensors(models):
    first, second = (misread(POSES, gain) for gain in (GAIN, [1.08, 1, 1]))
    sessions = session_of(first, after_min=0), session_of(second, after_min=9000)
    outcome = outcome_of(CALIBRATION, models, *sessions)
    assert [fit.gain[0] for fit in outcome.result.sensors] == pytest.approx([1.03, 1.08], abs=0.005)
    [notice] = outcome.notices
    assert notice.startswith("from 9000: the sensor's gain is off by up to 7 %")


RING = np.linspace(0, 2 * np.pi, 40)[:, None]


@pytest.mark.parametrize(
    "poses",
    [np.abs(POSES), POSES[:8], np.cos(RING + np.array([0, 2, 4]) * np.pi / 3)],
    ids=["one corner", "few", "one ring"],
)
def test_poses_that_leave_the_fit_loose_give_no_calibration(models, poses):
    assert outcome_of(CALIBRATION, models, session_of(misread(poses))).reason is Reason.TOO_LITTLE
