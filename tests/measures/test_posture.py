import numpy as np
import pytest

from kinelex.measures.posture.epochs import poses_g
from support.days import session_of, still, times_s


@pytest.mark.truth("posture")
def test_a_held_pose_is_logged_through_tremor_and_a_swinging_arm_has_none():
    pose_g = np.array([0.6, 0, 0.8])
    shaking, swinging = (
        still(1, pose_g) + [0, 0.3, 0] * np.sin(2 * np.pi * hz * times_s(1)) for hz in (2, 0.3)
    )
    stream = session_of(still(1, pose_g), shaking, swinging, still(1, -pose_g)).streams["posture"]
    # The middle of each minute.
    rows = np.searchsorted(stream.time_s, [25, 85, 145, 205])
    expected_g = [pose_g, pose_g, [np.nan] * 3, -pose_g]
    np.testing.assert_allclose(poses_g(stream)[rows], expected_g, atol=0.01)
    assert stream["peak_g"][rows[0]] < 0.025
    assert stream["peak_g"][rows[1]] == pytest.approx(0.3 / np.sqrt(2), rel=0.25)
