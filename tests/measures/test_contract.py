"""What every measure promises. A new one is tested here without a line of its own."""

from dataclasses import is_dataclass, replace
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest

import kinelex
from kinelex.contract.band import Setup
from kinelex.contract.move import Move
from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.core.profiles import GYRO_PROFILES, PROFILE_NAMES
from kinelex.core.recording import Recording, Sensor
from kinelex.emulator.wearer.synthetic import simulate_wearer
from kinelex.measures import MEASURES, PROFILES
from kinelex.study.comparisons import values_of
from kinelex.workflows.bands import make_plan
from kinelex.workflows.measure import measure
from kinelex.workflows.on_band import measure_on_band
from support.analysis import summary_of
from support.cohorts import write_sheet
from support.field import assert_same_streams
from support.needs import marked_truths

SIMULATED = MODELS_DIR / "simulated"
START = datetime(2025, 3, 3, 9, tzinfo=UTC)


def each(having):
    return pytest.mark.parametrize("one", list(filter(having, MEASURES)), ids=lambda one: one.name)


@pytest.fixture(scope="module")
def named():
    return load_models(SIMULATED)


@pytest.fixture(scope="module")
def recording():
    """Ten simulated minutes with a gap."""
    whole = simulate_wearer(1 / 6, start=START, gyro=True).read()
    kept = whole[(whole.time_s < 200) | (whole.time_s >= 220)]
    samples = {"gyro_dps": kept.gyro_dps, "time_s": kept.time_s}
    return Recording.from_arrays(kept.accel_g, 50, **samples, site="left-wrist", start=START)


@pytest.fixture(scope="module")
def sessions(recording, named):
    """Whole, in odd chunks, and from a band."""
    whole = recording.read()
    chunks = [whole[at : at + 137] for at in range(0, len(whole), 137)]
    chopped = replace(recording, chunks=lambda: iter(chunks))
    return measure(recording, named), measure(chopped, named), measure_on_band(recording, named)


def test_the_lists_agree():
    assert tuple(PROFILES) == PROFILE_NAMES
    assert [n for n, own in PROFILES.items() if any(m.needs.gyro for m in own)] == [*GYRO_PROFILES]
    for names in ([m.name for m in MEASURES], [s.name for m in MEASURES for s in m.series]):
        assert len(set(names)) == len(names)


@each(lambda one: one.summarize)
def test_its_result_is_a_frozen_dataclass_of_its_own(one):
    assert is_dataclass(one.result)
    assert one.result.__dataclass_params__.frozen
    assert [other.result for other in MEASURES].count(one.result) == 1


@each(lambda one: one.start)
def test_chunking_changes_nothing_and_the_band_equals_the_host(one, sessions, named):
    host, chopped, band = sessions
    plan = make_plan(Setup(named, "dyskinesia", "left-wrist"))
    codings = {stream.name: {c.name: c for c in stream.columns} for stream in plan.streams}
    if not any(name in host.streams for name in one.streams):
        assert any(kind.name not in named for kind in one.models), "it logs nothing"
        assert f"band {one.name}" in marked_truths(), "no test holds its band to the host"
    for name in set(one.streams) & set(host.streams):
        expected, found = host.streams[name], band.streams[name]
        np.testing.assert_allclose(chopped.streams[name].time_s, expected.time_s, atol=1e-6)
        assert abs(len(found) - len(expected)) <= 2 + len(expected) // 100
        # Each row of the host against the band's nearest.
        rows = np.searchsorted(found.time_s, expected.time_s - expected.step_s / 2)
        rows = rows.clip(max=len(found) - 1)
        for column, values in expected.columns.items():
            np.testing.assert_allclose(chopped.streams[name][column], values, rtol=1e-5, atol=1e-7)
            values, theirs = values.astype(float), found[column][rows].astype(float)
            # Symbols are equal. A quantity is within its coding's steps: a twentieth of its range.
            known = values[np.isfinite(values)]
            is_symbol = column in ("syllable", "grade", "state")
            step = (
                0 if is_symbol or not len(known) else np.ptp(known) / 20 + np.abs(known).max() / 16
            )
            is_near = np.isclose(theirs, values, rtol=0, atol=step, equal_nan=True)
            if (coded := codings[name][column]).log2:  # or one step of a logarithm, from its floor
                octaves = np.log2(theirs / np.maximum(values, 2**coded.offset))
                is_near |= np.abs(octaves) <= coded.scale
            assert is_near.mean() > 0.95, f"{name}.{column}"


def test_viper_logs_what_the_default_back_end_does(recording, sessions, named):
    assert_same_streams(measure_on_band(recording, named, backend="viper"), sessions[2])


@each(lambda one: one.summarize)
def test_a_need_that_is_not_met_withholds_it_with_a_remedy(one, sessions, named):
    poor = replace(sessions[0], sensor=Sensor(rate_hz=1, has_gravity=False))
    if unmet := one.needs.unmet("left-wrist", poor.sensor):
        outcome = summary_of(named, poor).outcomes[one.name]
        assert (outcome.reason, bool(outcome.remedy)) == (unmet.reason, True)
    else:
        assert not any([one.needs.gyro, one.needs.gravity, one.needs.least_rate_hz])


def test_a_measure_that_says_it_outlasts_a_wrong_side_gives_the_same_figures(
    recording, sessions, named
):
    mirrored = replace(measure(replace(recording, site="right-wrist"), named), site="left-wrist")
    right, wrong = (summary_of(named, session) for session in (sessions[0], mirrored))
    move = Move("right-wrist", "left-wrist", {kind: named[kind] for kind in mirrored.models})
    holding = [
        one
        for one in MEASURES
        if one.name in right.scored and (not one.can_move or one.can_move(move))
    ]
    assert {"tremor", "syllables", "slowness"} <= {one.name for one in holding}
    for one in holding:
        for value in values_of(one):
            expected, found = (value.of(each.result(one.result)) for each in (right, wrong))
            near = None if expected is None else pytest.approx(expected, rel=0.01, abs=0.002)
            assert found == near, value.column


def test_every_series_reaches_every_output(tmp_path):
    rows = []
    for seed, group in enumerate(("pd", "control")):
        chunk = simulate_wearer(1.2, seed=seed, start=START, gyro=True).read()
        columns = {f"acc_{axis}_g": chunk.accel_g[:, i] for i, axis in enumerate("xyz")}
        columns |= {f"gyr_{axis}_dps": chunk.gyro_dps[:, i] for i, axis in enumerate("xyz")}
        pl.DataFrame({"time_s": chunk.time_s, **columns}).write_parquet(
            tmp_path / f"{group}.parquet"
        )
        rows.append({"file": f"{group}.parquet", "subject": group, "group": group})
        rows[-1] |= {"site": "left-wrist", "true_start": "2025-03-03 09:00"}
    out, manifest = tmp_path / "out", write_sheet(tmp_path / "manifest.csv", rows)
    [result, _] = kinelex.analyze(manifest, models=SIMULATED, out=out)

    people = pl.read_csv(out / "tables/people.csv")
    timeline = pl.read_csv(out / "people/pd/tables/timeline.csv")
    own, study = ((out / at / "report.html").read_text("utf-8") for at in ("people/pd", "."))
    for one in MEASURES:
        for series in one.series:
            assert series.overall.column in people.columns
            if one.name in result["not_scored"]:
                continue
            assert people[series.overall.column].count(), series.name
            assert series.title in own
            if series.is_sign:
                assert timeline[f"{series.name}_scored_s"].sum() > 0
                assert series.title in study
    assert not {"tremor", "dyskinesia", "maims", "syllables"} & set(result["not_scored"])
