"""The real firmware on real MicroPython, held to the host's floating point."""

from dataclasses import replace

import numpy as np
import pytest

from kinelex.contract.band import Setup
from kinelex.core.recording import Recording
from kinelex.device.decode import raw_recording
from kinelex.dsp.resample import runs_of
from kinelex.export.reference import Reference
from kinelex.measures import WEAR
from kinelex.measures.syllables.codebook import Codebook
from kinelex.measures.syllables.smr import count_sequence, estimate_smr, l1_distance
from kinelex.measures.syllables.windows import COUNTS_PER_G, SyllableWindows
from kinelex.measures.wear.states import NOT_WORN
from kinelex.readers.manifest import read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.workflows.bands import make_plan
from kinelex.workflows.measure import measure
from kinelex.workflows.on_band import measure_on_band
from support.analysis import summary_of
from support.bands import checked_session, full_scale_counts, one_after_another
from support.emlearn_c import run_c

PREDICT_C = """
#include <stdio.h>
#include "kinelex_syllables.h"
int main(void) {
    int16_t window[75], syllable;
    EmlNeighborsDistanceItem distances[24];
    while (fread(window, sizeof window, 1, stdin)) {
        if (eml_neighbors_predict(&kinelex_syllables, window, 75, distances, 24, &syllable))
            return 1;
        putchar(syllable);
    }
}
"""
PREDICT_BLIND_C = """
#include <stdio.h>
#include "kinelex_syllables.h"
int main(void) {
    int16_t window[72];
    while (fread(window, sizeof window, 1, stdin))
        putchar(kinelex_syllables_predict(window));
}
"""


def smr(stream, keep=slice(None)):
    return estimate_smr(count_sequence(stream["syllable"][keep], stream.run[keep], 24)).values


def test_both_back_ends_give_the_hosts_syllables_over_all_daily_tasks(data, models):
    rows = read_manifest(data / "daily-tasks/manifest.csv")
    recording = one_after_another(rows)
    host = measure(recording, models, only=("syllables", "wear"))
    native, viper = (measure_on_band(recording, models, backend=b) for b in ("native", "viper"))

    assert (native.band["backend"], viper.band["backend"]) == ("native", "viper")
    for name, stream in native.streams.items():
        for column, values in stream.columns.items():
            np.testing.assert_array_equal(values, viper.streams[name][column])
    on_host, on_band = host.streams["syllables"], native.streams["syllables"]
    np.testing.assert_array_equal(on_band.run, on_host.run)
    np.testing.assert_allclose(on_band.time_s, on_host.time_s, atol=0.025)
    agreement = (on_band["syllable"] == on_host["syllable"]).mean()
    person = np.array([row.subject for row in rows])[on_host.run]
    worst = max(
        l1_distance(smr(on_band, person == p), smr(on_host, person == p)) for p in set(person)
    )
    print(f"{len(on_host)} syllables, {agreement:.2%} equal; worst SMR distance {worst:.4f}")
    assert agreement >= 0.99
    assert worst <= 0.02
    assert (native.streams["wear"]["state"] == host.streams["wear"]["state"]).mean() >= 0.995


@pytest.fixture(scope="module")
def counts(data):
    [run] = runs_of(read_recording(data / "daily-tasks/PD001/cardigan_1.csv.gz"))
    return np.rint(run.accel_g * 4096).astype(int)


def searched_windows(counts, models, search, monkeypatch):
    """The very windows that the band searched, caught on their way in."""
    windows, spec = [], Codebook.from_params(models["syllables"].params).spec
    kernels = Reference(make_plan(Setup(models))).module("kernels")
    monkeypatch.setattr(kernels, search, lambda w: windows.append(list(w)) or 0)
    kernels.syllables_start()
    for frame in counts:
        for axis in range(3):
            kernels.frames_accel[axis] = frame[axis]
        kernels.syllables_push(1)
    assert np.abs(windows - SyllableWindows(spec)(counts / 4096) * COUNTS_PER_G).max() < 2
    return np.array(windows)


def test_the_bands_blind_search_is_emlearns_on_the_table_of_all_signs(
    cli, counts, models, tmp_path, monkeypatch
):
    windows = searched_windows(counts, models, "nearest_shape_nearest_shape", monkeypatch)
    assert cli("export", "--out", tmp_path).status == 0
    predicted = run_c(PREDICT_BLIND_C, tmp_path / "c", windows.astype("<i2").tobytes())
    found = measure_on_band(Recording.from_arrays(counts / 4096, 50), models).streams["syllables"]
    assert (found["syllable"] == np.frombuffer(predicted, np.uint8)).mean() > 0.98
    assert len(set(predicted)) > 12


def test_the_bands_plain_search_is_emlearns_but_for_its_rounding_ties(
    cli, counts, first_models, tmp_path, monkeypatch
):
    models, codebook = first_models, Codebook.from_params(first_models["syllables"].params)
    windows = searched_windows(counts, models, "nearest_nearest", monkeypatch)
    assert cli("export", "--models", models["syllables"].id, "--out", tmp_path).status == 0
    predicted = run_c(PREDICT_C, tmp_path / "c", windows.astype("<i2").tobytes())
    expected = np.frombuffer(predicted, np.uint8)
    roots = np.sqrt(((windows[:, None] - codebook.table) ** 2).sum(axis=2)).astype(int)
    recording = Recording.from_arrays(counts / 4096, 50)
    for backend in ("native", "viper"):
        found = measure_on_band(recording, models, backend=backend).streams["syllables"]["syllable"]
        every = np.arange(len(found))
        np.testing.assert_array_equal(roots[every, found], roots[every, expected])
        assert (found == expected).mean() > 0.95


@pytest.mark.parametrize(("rate_hz", "profile"), [(50, "daily"), (52.7, "raw"), (266, "raw")])
def test_full_scale_input_stays_within_32_bits(models, rate_hz, profile):
    counts = full_scale_counts(8, rate_hz)
    session = checked_session(counts, models, profile, rate_hz)
    recording = Recording.from_arrays(counts[:, :3].clip(-32767) / 4096, rate_hz)
    on_host = measure(recording, models, only=["syllables"]).streams["syllables"]["syllable"]
    assert (session.streams["syllables"]["syllable"] == on_host).mean() > 0.9


@pytest.mark.truth("raw")
@pytest.mark.parametrize("rate_hz", [20, 52, 128])
def test_raw_samples_come_back_as_a_recording_at_50_hz(models, rate_hz):
    def motion(time_s):
        return np.sin(2 * np.pi * time_s[:, None] * [0.5, 2.0, 4.0]) + np.array([0, 0, 1])

    source_g = motion(np.arange(20 * rate_hz) / rate_hz)
    source = Recording.from_arrays(source_g, rate_hz, gyro_dps=100 * source_g, site="right-wrist")
    samples = raw_recording(measure_on_band(source, models, profile="raw")).read()

    expected_g = motion(np.arange(len(samples)) / 50)
    assert abs(len(samples) - 1000) <= 3
    np.testing.assert_allclose(samples.accel_g[10:-10], expected_g[10:-10], atol=0.03)
    np.testing.assert_allclose(samples.gyro_dps[10:-10], 100 * expected_g[10:-10], atol=3)
    np.testing.assert_allclose(samples.time_s, np.arange(len(samples)) / 50, atol=0.02)


def test_an_hour_on_a_table_is_not_worn_and_half_an_hour_of_rest_is(models):
    rng = np.random.default_rng(0)
    parts = [(60, 0.1), (1800, 0.004), (60, 0.1), (3900, 0.004), (60, 0.1)]
    accel_g = np.concatenate([rng.normal([0, 0, 1], sd, (50 * s, 3)) for s, sd in parts])
    recording = Recording.from_arrays(accel_g, 50)
    host, band = measure(recording, models, only=["wear"]), measure_on_band(recording, models)

    np.testing.assert_array_equal(band.streams["wear"]["state"], host.streams["wear"]["state"])
    assert (band.streams["wear"]["state"] == NOT_WORN).sum() == 31
    # As a first release's band logged it. With its poses, hindsight knows a table's knocks too.
    alone = replace(band, streams={"wear": band.streams["wear"]})
    assert summary_of(models, alone, measures=[WEAR]).coverage.worn_s == pytest.approx(
        1980, abs=0.1
    )
    assert summary_of(models, band, measures=[WEAR]).coverage.worn_s < 200
