import numpy as np
import polars as pl
import pytest
from scipy.spatial.transform import Rotation

from kinelex.core.errors import KinelexError
from kinelex.core.recording import Recording
from kinelex.measures.rest_tremor.spectrogram import FUNDAMENTAL_HZ, HARMONIC_HZ, rest_spectrogram
from support.gait import write_signal

TIME_S = np.arange(1000) / 50


def hand_g(time_s, tremor_g=0.2):
    """Whole numbers of hertz, which a 1 s average does not touch, along one slanted axis."""
    tones = ((5, tremor_g), (10, 0.1), (2, 0.1))
    along = sum(size_g * np.sin(2 * np.pi * hz * time_s) for hz, size_g in tones)
    return np.outer(along, [0.6, 0, 0.8]) + np.array([0, 0.6, 0.8])


def share_of(tremor_g):
    return tremor_g**2 / (tremor_g**2 + 2 * 0.1**2)


def write_manifest(folder, tests, task="rest"):
    text = "file,subject,site,task,medication\n"
    for number, (subject, medication, tremor_g) in enumerate(tests):
        write_signal(folder / f"{number}.csv", TIME_S, hand_g(TIME_S, tremor_g))
        text += f"{number}.csv,{subject},left-wrist,{task},{medication}\n"
    (folder / "manifest.csv").write_text(text)
    return folder / "manifest.csv"


@pytest.mark.truth("rest_tremor")
@pytest.mark.parametrize("rate_hz", [31.25, 50, 128])
def test_the_shares_are_those_of_the_tones_at_any_rate_and_angle(rate_hz):
    accel_g = Rotation.random(None, 1).apply(hand_g(np.arange(0, 22, 1 / rate_hz)))
    spectrogram = rest_spectrogram(Recording.from_arrays(accel_g, rate_hz))
    assert spectrogram.start_s == pytest.approx([0, 5, 10, 15])
    assert spectrogram.share(FUNDAMENTAL_HZ) == pytest.approx(4 / 6, abs=0.03)
    assert spectrogram.share(HARMONIC_HZ) == pytest.approx(1 / 6, abs=0.02)
    assert spectrogram.band_power_g2(FUNDAMENTAL_HZ) == pytest.approx(0.2**2 / 2, rel=0.06)


def test_only_the_first_principal_component_counts():
    across_g = np.outer(np.sin(2 * np.pi * 8 * TIME_S), [0, 0.15, 0])
    spectrogram = rest_spectrogram(Recording.from_arrays(hand_g(TIME_S) + across_g, 50))
    assert spectrogram.share(FUNDAMENTAL_HZ) == pytest.approx(4 / 6, abs=0.02)


def test_no_segment_spans_a_gap():
    time_s = TIME_S[(TIME_S < 7) | (TIME_S >= 9)]
    spectrogram = rest_spectrogram(Recording.from_arrays(hand_g(time_s), 50, time_s=time_s))
    assert spectrogram.start_s == pytest.approx([0, 9, 14])


def test_a_band_that_the_sensor_cannot_hold_is_missing_not_zero():
    spectrogram = rest_spectrogram(Recording.from_arrays(hand_g(np.arange(400) / 20), 20))
    assert np.isnan(spectrogram.share(HARMONIC_HZ)).all()


@pytest.mark.parametrize(
    ("accel_g", "rate_hz", "cause"),
    [
        (hand_g(TIME_S[:200]), 50, "no 5 s"),
        (np.tile([0.0, 0.0, 1.0], (1000, 1)), 50, "changing signal"),
        (hand_g(TIME_S), 10, "too few"),
    ],
)
def test_short_flat_and_slow_recordings_are_refused(accel_g, rate_hz, cause):
    with pytest.raises(KinelexError, match=cause):
        rest_spectrogram(Recording.from_arrays(accel_g, rate_hz))


def test_each_person_is_compared_with_themself(cli, tmp_path):
    tests = [("A", "on", 0.1), ("B", "OFF", 0.2), ("A", "off", 0.3), ("B", "On", 0.15)]
    manifest = write_manifest(tmp_path, [*tests, ("C", "off", 0.25), ("D", "", 0.0)])
    outcome = cli("rest-tremor", manifest, "--json", "--out", tmp_path / "out")
    [result] = outcome.json
    changes = {p["subject"]: p["fundamental_share_change"] for p in result["people"]}
    expected = {"A": share_of(0.1) - share_of(0.3), "B": share_of(0.15) - share_of(0.2)}
    assert changes == pytest.approx(expected, abs=0.02)
    # Two of two in one direction: 2 * (1/2)^2.
    cohort = result["cohort"]["fundamental_share"]
    assert (cohort["lower_on"], cohort["p_value"]) == (2, 0.5)
    assert "not compared: C." in outcome.err
    figures = {path.name for path in (tmp_path / "out").rglob("*.png")}
    assert figures == {"on-off.png", "1.png", "2.png"}
    assert "lower on medication in 2 of 2" in cli("rest-tremor", manifest).out


def test_a_manifest_with_nothing_to_compare_says_what_it_lacks(cli, tmp_path):
    tests = [("A", "on", 0.1), ("B", "off", 0.2)]
    assert "both on and off" in cli("rest-tremor", write_manifest(tmp_path, tests)).error
    assert "task rest" in cli("rest-tremor", write_manifest(tmp_path, tests, "restaurant")).error


def test_analyze_gives_the_test_for_a_rest_task_only(cli, tmp_path):
    manifest = write_manifest(tmp_path, [("A", "off", 0.3)])
    [result] = cli("analyze", manifest, "--json", "--out", tmp_path / "out").json
    assert result["rest_tremor"]["fundamental_share"] == pytest.approx(share_of(0.3), abs=0.02)
    [table] = (tmp_path / "out").rglob("rest_tremor_spectrogram.csv")
    assert pl.read_csv(table).top_k(4, by="power_g2")["freq_hz"].to_list() == [5.0] * 4
    [walking] = cli("analyze", write_manifest(tmp_path, [("A", "off", 0.3)], "walk"), "--json").json
    assert "rest_tremor" not in walking


def test_the_real_study_pairs_everyone_who_has_both_tests(cli, data):
    manifest = data / "rest-on-off/manifest.csv"
    states = pl.read_csv(manifest).drop_nulls("medication").group_by("subject").len()
    [result] = cli("rest-tremor", manifest, "--json").json
    assert {p["subject"] for p in result["people"]} == set(states.filter(len=2)["subject"])
    assert all(
        0 < p["fundamental_share_off"] + p["harmonic_share_off"] < 1 for p in result["people"]
    )
