from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter, periodogram
from scipy.spatial.transform import Rotation

from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.measures.dyskinesia.features import features_of
from kinelex.readers.recordings import read_recording
from kinelex.workflows.measure import measure
from simulate.rated_study import simulate_study
from support.needs import public


@pytest.fixture(scope="module", params=["real", "simulated"])
def toast_g(request):
    if request.param == "simulated":
        return next(simulate_study(None, 1, round_s=70)).recording.read().accel_g.astype(float)
    return read_recording(public("daily-tasks/CT001/toast_1.csv.gz")).read().accel_g


def test_the_features_match_scipy(toast_g):
    def log_power(second):
        window_g = toast_g[50 * second - 25 : 50 * second + 75]
        freq_hz, density = periodogram(window_g, 50, "hann", axis=0)
        return dict(zip(freq_hz, np.log2(density.sum(axis=1) * 0.5 + 1e-5), strict=True))

    passed_g = lfilter(np.repeat([-1, 2, -1], 9) / 16, 1, toast_g - toast_g[0], axis=0)
    features = features_of(toast_g)
    for second in range(2, 55):
        at = np.arange(50 * second - 21, 50 * second + 75, 5)
        left_g2 = [((passed_g[at] - passed_g[at - lag]) ** 2).sum() / 20 for lag in range(40, 72)]
        now, before = log_power(second), log_power(second - 1)
        expected = [
            np.log2(min(left_g2) + 1e-4),
            now[1],
            np.mean([now[hz] for hz in np.arange(6, 12.1, 0.5)]),
            np.mean([abs(now[hz] - before[hz]) for hz in np.arange(1, 4.1, 0.5)]),
            np.mean([now[hz] for hz in (2.5, 3, 3.5)]),
            np.mean([now[hz] for hz in (4, 4.5, 5, 5.5)]),
        ]
        np.testing.assert_allclose(features[second], expected, atol=1e-8)


def test_the_features_do_not_depend_on_how_the_band_is_turned(toast_g):
    turned_g = Rotation.from_euler("xyz", [40, -70, 115], degrees=True).apply(toast_g)
    np.testing.assert_allclose(features_of(turned_g), features_of(toast_g), atol=1e-8)


@pytest.mark.parametrize("size", [37, 151])
def test_the_size_of_the_chunks_changes_no_grade(size):
    models = load_models(MODELS_DIR / "simulated")
    recording = list(simulate_study(None, 1, rounds=2, round_s=70))[2].recording
    samples = recording.read()
    chopped = replace(
        recording, chunks=lambda: (samples[i : i + size] for i in range(0, len(samples), size))
    )
    whole, parts = (
        measure(one, models, only=["dyskinesia"]).streams["dyskinesia"]["grade"]
        for one in (recording, chopped)
    )
    assert len(whole) == 70
    assert len(set(whole)) > 1
    np.testing.assert_array_equal(parts, whole)


def test_a_steady_stride_leaves_no_aperiodic_energy():
    phase = 2 * np.pi * np.arange(1000)[:, None] / 55
    walking_g = (0.3 * np.sin(phase) + 0.3 * np.sin(2 * phase)) * [1, 0.5, 0.2]
    assert features_of(walking_g)[3:, 0] == pytest.approx(np.log2(1e-4))


@pytest.mark.parametrize(("samples", "seconds"), [(99, 0), (100, 2), (124, 2), (125, 3), (175, 4)])
def test_a_second_is_scored_when_half_of_it_was_measured(toast_g, samples, seconds):
    assert features_of(toast_g[:samples]).shape == (seconds, 6)
