import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

from kinelex.core.recording import Recording
from kinelex.measures.dynamic_net.detector import Detector, Grader
from kinelex.measures.dynamic_net.net import FirNet
from kinelex.measures.tremor.features import FEATURES
from kinelex.readers.manifest import read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.workflows.measure import measure


def shaking(seconds, freq_hz=5.0, peak_g=0.2, rate_hz=50):
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    noise_g = np.random.default_rng(0).normal(0, 0.003, (len(time_s), 3))
    wave = peak_g * np.sin(2 * np.pi * freq_hz * time_s)
    return wave[:, None] * [0.6, 0.8, 0] + [0, 0, 1] + noise_g


def tremor_of(accel_g, models, rate_hz=50, **details):
    recording = Recording.from_arrays(accel_g, rate_hz, **details)
    return measure(recording, models, only=["tremor"]).streams["tremor"]


@pytest.mark.truth("tremor")
@pytest.mark.parametrize(("freq_hz", "rate_hz"), [(4.2, 20), (5.0, 50), (5.3, 100), (7.6, 128)])
def test_a_steady_tremor_is_found_with_its_frequency_and_amplitude(models, freq_hz, rate_hz):
    tremor = tremor_of(shaking(20, freq_hz, 0.2, rate_hz), models, rate_hz)
    assert tremor["grade"].all()
    np.testing.assert_allclose(tremor["frequency_hz"], freq_hz, atol=0.03)
    np.testing.assert_allclose(tremor["amplitude_g"], 0.2 / np.sqrt(2), rtol=0.03)


@pytest.mark.parametrize("freq_hz", [4.5, 5, 6, 8])
def test_a_tremor_of_20_mg_at_rest_is_found(models, freq_hz):
    assert tremor_of(shaking(20, freq_hz, 0.02 * np.sqrt(2)), models)["grade"].mean() > 0.9


def test_the_band_shares_are_those_of_the_line_and_its_harmonic(models):
    tremor = tremor_of(shaking(20, 5.4, 0.3) + shaking(20, 10.6, 0.1), models)
    np.testing.assert_allclose(tremor["rest_band_share"], 0.9, atol=0.02)
    np.testing.assert_allclose(tremor["harmonic_band_share"], 0.1, atol=0.01)


def test_the_grade_rises_with_the_amplitude(models):
    grades = [tremor_of(shaking(12, 5.5, peak_g), models)["grade"] for peak_g in (0.08, 0.2, 2)]
    assert [set(grade) for grade in grades] == [{1}, {2}, {3}]


@pytest.mark.parametrize(("freq_hz", "peak_g"), [(5, 0), (1, 0.5), (2, 0.5), (14, 0.3), (20, 1)])
def test_stillness_arm_swing_and_machines_are_no_tremor(models, freq_hz, peak_g):
    tremor = tremor_of(shaking(20, freq_hz, peak_g), models)
    assert not tremor["grade"].any()
    assert np.isnan(tremor["frequency_hz"]).all()


def test_a_bout_is_stamped_on_the_seconds_in_which_it_happened(models):
    accel_g = shaking(60, peak_g=0)
    accel_g[1000:2000] = shaking(20)
    found = np.flatnonzero(tremor_of(accel_g, models)["grade"])
    # The filters spread an abrupt bout by up to 2 s; a stamp that ignored their delay is 4 s off.
    assert abs(found[0] - 20) <= 2
    assert abs(found[-1] - 39) <= 2
    assert len(found) == found[-1] - found[0] + 1


def test_the_seconds_at_the_edges_of_a_gap_are_scored(models):
    time_s = np.concatenate(
        [np.arange(150) / 50, 10 + np.arange(60) / 50, 20 + np.arange(235) / 50]
    )
    tremor = tremor_of(shaking(len(time_s) / 50), models, time_s=time_s)
    assert tremor.time_s.tolist() == [0, 1, 2, 20, 21, 22, 23, 24]
    assert tremor["grade"].all()


@pytest.fixture(scope="module")
def patients(data):
    """Real wrists with gravity, in which tremor comes and goes."""
    rows = read_manifest(data / "daily-tasks/manifest.csv")
    chosen = [row for row in rows if row.subject in ("PD001", "PD003", "PD008", "PD009")]
    return [read_recording(row.path, row.options).read().accel_g for row in chosen]


def _turned(accel_g):
    return Rotation.from_rotvec([0.7, -1.9, 0.4]).apply(np.array(accel_g))


def _less_the_mean(accel_g):
    return accel_g - accel_g.mean(axis=0)


def _high_passed(accel_g):
    return signal.sosfiltfilt(signal.butter(2, 0.3, "high", fs=50, output="sos"), accel_g, axis=0)


def _less_each_pieces_mean(accel_g):
    return np.vstack([*map(_less_the_mean, np.split(accel_g, range(128, len(accel_g), 128)))])


@pytest.mark.parametrize("change", [_turned, _less_the_mean, _high_passed])
def test_turning_the_sensor_or_removing_gravity_changes_under_one_percent(models, patients, change):
    before = np.concatenate([tremor_of(one, models)["grade"] for one in patients])
    after = np.concatenate([tremor_of(change(one), models)["grade"] for one in patients])
    assert np.mean(before > 0) > 0.05
    assert np.mean(before != after) <= 0.01


def test_the_steps_that_the_rated_set_has_are_no_cue_for_tremor(models, patients):
    before = np.concatenate([tremor_of(one, models)["grade"] for one in patients])
    after = np.concatenate(
        [tremor_of(_less_each_pieces_mean(one), models)["grade"] for one in patients]
    )
    assert np.mean((after > 0) & (before == 0)) <= 0.01


@pytest.mark.parametrize("piece", [1, 7, 41, 500])
def test_grading_in_pieces_gives_the_grades_of_the_whole_run(models, piece):
    rng, shipped = np.random.default_rng(0), Detector.from_params(models["tremor"].params, FEATURES)
    net = FirNet(rng.normal(size=(5, len(FEATURES), 4)), np.zeros(4), rng.normal(size=(5, 4)), 0)
    detector = Detector(FEATURES, net, shipped.severity)
    features = rng.normal(size=(300, len(FEATURES)))
    grader = Grader(detector)
    for first in range(0, len(features), piece):
        grader.push(features[first : first + piece])

    whole = detector.predict(features)
    assert 0.1 < np.mean(whole > 0) < 0.9
    np.testing.assert_array_equal(grader.finish(), whole)
