from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from kinelex.core.recording import Recording
from kinelex.measures.maims import codes, features
from kinelex.measures.maims.limbs import pair_windows, partner_site
from kinelex.readers.recordings import read_recording
from kinelex.workflows.measure import measure
from simulate.rated_study import simulate_study
from support.needs import public


def by_scipy(window):
    """One window's features, from their formulas, through SciPy."""
    freq_hz, density = signal.periodogram(window, 50, "hann", nfft=256)
    power = density * 50 / 256
    passed = (freq_hz >= 0.5) & (freq_hz <= 15)
    peaks = [i for i in signal.find_peaks(power, height=1 / 64)[0] if passed[i]]
    peaks = [(freq_hz[i], power[i]) for i in sorted(peaks, key=lambda i: -power[i])] + [(0, 0)] * 2
    counts = np.histogram(window.clip(-400, 400), np.arange(-402, 403, 4))[0]
    shrink = window.var() / (window.var() + 1 / 16)
    return [
        window.max() - window.min(),
        stats.tstd(window, ddof=0),
        stats.skew(window) * shrink**1.5,
        stats.kurtosis(window, fisher=False) * shrink**2,
        stats.entropy(counts, base=2),
        1 - np.sum((counts / 250) ** 2),
        power[(freq_hz >= 1) & (freq_hz <= 4)].sum(),
        power[passed].sum(),
        stats.entropy(power[passed] + 1 / 256, base=2),
        *peaks[0],
        *peaks[1],
    ]


def filtered_windows(gyro_dps):
    sos = signal.butter(2, (0.5, 15), "bandpass", fs=50, output="sos")
    steady = signal.sosfilt_zi(sos)[..., None] * gyro_dps[0]
    passed = signal.sosfilt(sos, gyro_dps, axis=0, zi=steady)[0]
    return passed[: len(passed) // 250 * 250].reshape(-1, 250, 3).transpose(0, 2, 1)


def coded(gyro_dps, **details):
    accel_g = np.random.default_rng(0).normal(0, 0.1, gyro_dps.shape)
    recording = Recording.from_arrays(accel_g, 50, gyro_dps=gyro_dps, **details)
    return measure(recording, {}, ["maims"]).streams["gyro_features"]


@pytest.fixture(scope="module", params=["real", "simulated"])
def gyro_dps(request):
    if request.param == "simulated":
        return next(simulate_study(None, 1, round_s=70)).recording.read().gyro_dps.astype(float)
    names = ("CT001/calibration", "CT001/cardigan_1", "PD001/toast_1")
    files = [public(f"daily-tasks/{name}.csv.gz") for name in names]
    return np.vstack([read_recording(file).read().gyro_dps for file in files]).astype(float)


def test_features_match_scipy(gyro_dps):
    windows = filtered_windows(gyro_dps)
    ours = features.window_features(windows)
    table = np.stack([ours[one.name] for one in codes.FEATURES], axis=-1)
    assert len(windows) > 10
    np.testing.assert_allclose(table, np.apply_along_axis(by_scipy, 2, windows), 1e-9, 1e-9)


def test_the_stream_holds_the_scipy_features_to_half_a_step(gyro_dps):
    expected = np.apply_along_axis(by_scipy, 2, filtered_windows(gyro_dps))
    stream = codes.codes_in(coded(gyro_dps)).astype(float)
    low, high = codes.decode(stream - 0.501), codes.decode(stream + 0.501)
    for i, one in enumerate(codes.FEATURES):
        assert not (expected[..., i] < low[one.name]).any(), one.name
        assert (expected[..., i] <= high[one.name]).all(), one.name


def test_the_stored_codes_of_two_tones_keep_their_order_and_scale():
    time_s = np.arange(500) / 50
    gyro_dps = np.zeros((500, 3))
    for amplitude_dps, bin_ in ((40, 12), (10, 30)):
        gyro_dps[:, 1] += amplitude_dps * np.sin(2 * np.pi * bin_ * 50 / 256 * time_s)
    x, y, z = codes.codes_in(coded(gyro_dps))[1].reshape(3, 13)
    # Mean squares of 800 and 50 (deg/s)^2, as 10 log2(1 + 16 P).
    assert (y[1], y[6], y[7], y[9], y[11]) == (137, 136, 137, 12, 30)
    assert x.tolist() == z.tolist() == [0, 0, 128, 0, 0, 0, 0, 0, 248, 0, 0, 0, 0]


def test_gyro_offset_and_chunk_size_change_nothing(gyro_dps):
    whole = Recording.from_arrays(gyro_dps / 100, 50, gyro_dps=gyro_dps + 5).read()
    pieces = [whole[i : i + 97] for i in range(0, len(whole), 97)]
    chopped = replace(Recording(lambda: iter(pieces), 50), has_gyro=True)
    stream = measure(chopped, {}, ["maims"]).streams["gyro_features"]
    np.testing.assert_array_equal(codes.codes_in(stream), codes.codes_in(coded(gyro_dps)))


def test_no_window_spans_a_gap(gyro_dps):
    time_s = np.r_[np.arange(400), 1000 + np.arange(600)] / 50
    assert coded(gyro_dps[:1000], time_s=time_s).time_s.tolist() == [0, 20, 25]


@pytest.mark.parametrize(("lag_s", "partners"), [(2.4, [0, 1, 2]), (2.6, [0, 1]), (-9, [2])])
def test_each_window_pairs_with_the_one_that_shares_most_of_its_time(lag_s, partners):
    starts_s = np.array([0.0, 5, 10])
    first, second = pair_windows(starts_s, starts_s + lag_s)
    assert second.tolist() == partners
    assert (np.abs(starts_s[first] - starts_s[second] - lag_s) <= 2.5).all()


def test_the_ankle_of_the_same_side_is_preferred():
    assert partner_site("right-wrist", ["left-ankle", "right-ankle", "chest"]) == "right-ankle"
    assert partner_site("right-wrist", ["left-ankle", "left-wrist"]) == "left-ankle"
    assert partner_site("right-wrist", ["left-wrist", "chest"]) is None
