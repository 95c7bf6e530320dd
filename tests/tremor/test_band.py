"""The real firmware on real MicroPython, held to the host's floating point and to emlearn."""

import numpy as np
import pytest

from kinelex.core.recording import Recording
from kinelex.dsp.resample import runs_of
from kinelex.measures.dynamic_net.net import SPAN_S, hold_edges, stack_seconds
from kinelex.measures.tremor.reported import reported
from kinelex.measures.tremor.train import rows_of
from kinelex.readers.manifest import read_manifest
from kinelex.workflows.measure import measure
from kinelex.workflows.on_band import measure_on_band
from simulate import shaking
from support.bands import checked_session, full_scale_counts, one_after_another
from support.emlearn_c import run_c

PREDICT_C = """
#include <stdio.h>
#include "kinelex_tremor.h"
int main(void) {
    float seconds[63];
    while (fread(seconds, sizeof seconds, 1, stdin)) {
        int best = 0;
        float energy = seconds[4 * 7];
        for (int i = 1; i < 3; i++)
            if (kinelex_tremor_slopes[i] * energy + kinelex_tremor_intercepts[i] >
                kinelex_tremor_slopes[best] * energy + kinelex_tremor_intercepts[best])
                best = i;
        putchar(kinelex_tremor_regress1(seconds, 63) > 0 ? kinelex_tremor_grades[best] : 0);
    }
}
"""


@pytest.fixture(scope="module")
def recording(data):
    """Every other rated segment, each a run of its own, so that many seconds lie at an edge."""
    return one_after_another(read_manifest(data / "rated-tremor/manifest.csv")[::2])


@pytest.fixture(scope="module", params=["native", "viper"])
def session(request, recording, models):
    session = measure_on_band(recording, models, backend=request.param)
    assert session.band["backend"] == request.param
    return session


@pytest.fixture(scope="module")
def on_band(session):
    return session.streams["tremor"]


def test_the_band_grades_and_describes_each_second_as_the_host_does(on_band, recording, models):
    on_host = measure(recording, models, only=["tremor"]).streams["tremor"]
    np.testing.assert_allclose(on_band.time_s, on_host.time_s, atol=0.025)
    assert np.mean(on_band["grade"] == on_host["grade"]) >= 0.995
    assert np.isnan(on_band["frequency_hz"][on_band["grade"] == 0]).all()
    both = (on_band["grade"] > 0) & (on_host["grade"] > 0)
    assert both.sum() > 1000
    # Half a step of each code.
    for name, rtol, atol in [
        ("frequency_hz", 0, 0.055),
        ("amplitude_g", 0.062, 0),
        ("rest_band_share", 0, 0.018),
        ("harmonic_band_share", 0.2, 0.006),
        ("slow_g", 0.43, 0.004),
    ]:
        is_close = np.isclose(on_band[name][both], on_host[name][both], rtol, atol)
        assert is_close.mean() >= 0.995, name


def test_hindsight_and_strength_come_out_as_on_the_host(session, recording, models):
    on_host = measure(recording, models, only=["tremor"])
    assert np.mean(reported(session)["grade"] == reported(on_host)["grade"]) >= 0.995
    theirs, ours = (one.streams["tremor_line"]["prominence_db"] for one in (session, on_host))
    assert np.isclose(theirs, ours, rtol=0.125, atol=0.1).mean() >= 0.995
    assert theirs.mean() == pytest.approx(ours.mean(), rel=0.01)


def _as_counts(accel_g):
    return np.hstack([np.rint(4096 * accel_g), np.zeros_like(accel_g)]).astype(int)


def test_fixed_point_resolves_a_tremor_of_5_mg_between_still_stretches(models):
    rng = np.random.default_rng(0)
    still_g = rng.normal([0, 0, 1], 0.0003, (500, 3))
    small_g = shaking.tremor(20, 5, 0.16, rng, noise_g=0.0003)
    counts = _as_counts(np.vstack([still_g, small_g, still_g]))
    on_band = checked_session(counts, models).streams["tremor"]
    on_host = measure(Recording.from_arrays(counts[:, :3] / 4096, 50), models).streams["tremor"]
    assert on_band["grade"][13:28].all()
    assert np.sum(on_band["grade"] != on_host["grade"]) <= 1
    assert np.nanmedian(on_band["amplitude_g"]) == pytest.approx(0.0057, rel=0.15)


def test_a_raised_hand_and_the_first_net_are_logged_as_on_the_host(models, first_models):
    accel_g = shaking.tremor(12, 5, 3, np.random.default_rng(0))
    accel_g[300:] += [0.8, 0, -0.4]
    recording = Recording.from_arrays(accel_g, 50)
    raised = checked_session(_as_counts(accel_g), models).streams["tremor"]["hand_raised"]
    assert [raised[:5].tolist(), raised[-5:].tolist()] == [[0] * 5, [1] * 5]
    on_band = checked_session(_as_counts(accel_g), first_models).streams
    on_host = measure(recording, first_models, only=["tremor"]).streams
    assert "tremor_line" not in {*on_band, *on_host}
    assert on_band["tremor"].columns.keys() == on_host["tremor"].columns.keys()
    assert on_band["tremor"]["grade"].tolist() == on_host["tremor"]["grade"].tolist()


def test_the_band_gives_emlearns_compiled_prediction(on_band, recording, cli, tmp_path):
    runs = [rows_of(run.accel_g)[:, :7] for run in runs_of(recording)]
    inputs = np.vstack([stack_seconds(hold_edges(features), SPAN_S) for features in runs])
    assert cli("export", "--out", tmp_path).status == 0
    predicted = run_c(PREDICT_C, tmp_path / "c", inputs.astype("<f4").tobytes())
    assert np.mean(on_band["grade"] == np.frombuffer(predicted, np.uint8)) >= 0.995


def _square_wave(freq_hz, frames):
    wave = np.sin(2 * np.pi * freq_hz * np.arange(frames) / 50 + 0.1)
    return np.where(wave > 0, 32767, -32767)[:, None].repeat(6, axis=1)


@pytest.mark.parametrize(
    "counts",
    [
        full_scale_counts(4),
        np.vstack([_square_wave(freq_hz, 200) for freq_hz in (1, 4.5, 9, 25)]),
        np.vstack([np.zeros((300, 6), int), np.ones((1, 6), int)]),
        *(_square_wave(5, frames) // 20 for frames in (99, 100, 124, 125, 174, 175)),
    ],
    ids=lambda counts: f"{len(counts)} frames",
)
def test_extreme_and_short_runs_stay_within_32_bits_and_match_the_host(models, counts):
    on_band = checked_session(counts, models).streams["tremor"]
    recording = Recording.from_arrays(counts[:, :3] / 4096, 50)
    on_host = measure(recording, models, only=["tremor"]).streams["tremor"]
    assert on_band["grade"].tolist() == on_host["grade"].tolist()


def test_a_day_with_four_hours_of_tremor_adds_under_100_kb_to_the_log(tool, data, models):
    benchmark = tool("benchmarks/tremor_band")
    day, others = benchmark.stitched_day(data, hours=2), models.keys() - {"tremor"}
    session, size = benchmark.logged(day, models)
    _, without = benchmark.logged(day, {kind: models[kind] for kind in others})
    assert np.sum(session.streams["tremor"]["grade"] > 0) == pytest.approx(1200, rel=0.05)
    assert 12 * (size - without) <= 100_000
    assert 12 * size <= 200_000  # with every measure, and twelve times the header
