"""The sign-blind codebook, and the healthy reference from free living."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.stats import entropy

from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures import SYLLABLES, WEAR
from kinelex.measures.syllables.codebook import BlindCodebook, Codebook
from kinelex.measures.syllables.healthy import HealthyReference
from kinelex.measures.syllables.reference import hours_of, reference_of_hours
from kinelex.measures.syllables.summary import Syllables
from kinelex.measures.syllables.waking import Waking
from kinelex.measures.syllables.windows import WindowSpec
from kinelex.measures.wear.states import MOVING, STILL
from kinelex.readers.recordings import read_recording
from kinelex.workflows.measure import measure
from kinelex.workflows.on_band import measure_on_band
from support.analysis import summary_of
from support.cohorts import write_wearer

FIXTURES = Path(__file__).parents[1] / "fixtures"
STEP_S = 0.48


def swaying(seconds, size_g=0.2):
    time_s = np.arange(50 * seconds)[:, None] / 50
    sweeps = sum(np.sin(hz * time_s * [6, 7, 8] + 3 * np.sin(time_s / hz)) for hz in (0.6, 1, 1.7))
    return size_g * sweeps * (1.1 + np.sin(time_s / [3, 4, 5])) + [0, -0.6, 0.8]


def syllables_of(accel_g, models, run=measure, site="left-wrist"):
    recording = Recording.from_arrays(accel_g, 50, site=site)
    return run(recording, models).streams["syllables"]["syllable"]


@pytest.mark.parametrize(
    ("signs", "site"),
    [([-1, -1, 1], "left-wrist"), ([1, -1, -1], "left-wrist"), ([1, 1, 1], "right-wrist")],
    ids=["turned", "inside the wrist", "other side"],
)
def test_the_way_round_changes_no_syllable_as_it_did_the_firsts(models, first_models, signs, site):
    accel_g = swaying(120)
    before, after = syllables_of(accel_g, models), syllables_of(accel_g * signs, models, site=site)
    np.testing.assert_array_equal(after, before)
    assert len(set(before)) > 8
    plain = (
        syllables_of(accel_g, first_models),
        syllables_of(accel_g * signs, first_models, site=site),
    )
    assert np.mean(plain[0] != plain[1]) > 0.3


def test_a_turned_band_logs_the_same_syllables(models):
    accel_g = swaying(120)
    before, after = (syllables_of(accel_g * s, models, measure_on_band) for s in (1, [-1, -1, 1]))
    assert np.mean(before == after) > 0.99


@pytest.mark.parametrize(("rms_g", "is_still"), [(0.002, True), (0.010, True), (0.015, False)])
def test_syllable_0_is_stillness_under_12_mg(models, rms_g, is_still):
    phase = 2 * np.pi * (np.arange(1500)[:, None] / 50 + np.arange(3) / 3)  # 1 Hz, in a circle
    found = syllables_of(np.sqrt(2) * rms_g * np.sin(phase) + [0, 0, 1], models)[10:]
    assert ((found == 0) == is_still).all()


def test_k_means_finds_shapes_whose_axes_come_either_way_round():
    rng, time_s = np.random.default_rng(0), np.arange(24)[:, None] / 25
    planted_g = np.array([0.2 * np.sin(2 * np.pi * hz * time_s + [0, 1, 2]) for hz in (0.5, 1, 2)])
    which = rng.integers(0, 3, 600)
    windows_g = planted_g[which] * rng.choice([-1, 1], (600, 1, 3)) + rng.normal(
        0, 0.02, (600, 24, 3)
    )
    windows_g = windows_g.reshape(600, -1)

    codebook = BlindCodebook.learn(windows_g, WindowSpec.design(24, 12), k=4)

    assert len(set(zip(which, codebook.predict(windows_g), strict=True))) == 3
    assert codebook.unexplained_share(windows_g) < 0.02
    drawn_g = codebook.centroids_g[codebook.predict(planted_g[:1].reshape(1, -1))]
    np.testing.assert_allclose(abs(drawn_g[0]), abs(planted_g[0].ravel()), atol=0.02)


def test_people_whom_it_never_saw_use_most_of_the_alphabet(data, models):
    files = sorted(data.glob("healthy-wrist/160[01]/*"))
    each = (measure(read_recording(path), models, only=["syllables"]) for path in files)
    counts = np.bincount(np.concatenate([one.streams["syllables"]["syllable"] for one in each]))
    assert np.exp(entropy(counts)) > 16


def scripted(models, shares, minutes, moving_minutes):
    """Syllables drawn from `shares` while moving, and then stillness."""
    time_s, epochs_s = np.arange(0, 60 * minutes, STEP_S), np.arange(0, 60.0 * minutes, 10)
    drawn = np.random.default_rng(0).choice(24, len(time_s), p=shares / shares.sum())
    state = np.where(epochs_s < 60 * moving_minutes, MOVING, STILL).astype(np.uint8)
    syllable = np.where(time_s < 60 * moving_minutes, drawn, 0).astype(np.uint8)
    streams = {
        "syllables": Stream(
            STEP_S, time_s, np.zeros(len(time_s), np.int32), {"syllable": syllable}
        ),
        "wear": Stream(10, epochs_s, np.zeros(len(epochs_s), np.int32), {"state": state}),
    }
    ids = {"syllables": models["syllables"].id}
    return Session("script", "left-wrist", ids, streams, np.array([[0, 60.0 * minutes]]))


def result_of(models, *sessions):
    return summary_of(models, *sessions, measures=(WEAR, SYLLABLES)).result(Syllables)


@pytest.mark.parametrize(
    ("files", "minutes", "moving_minutes", "is_a_day"),
    [
        (1, 70, 60, True),
        (2, 40, 40, True),
        (1, 50, 50, False),
        (1, 70, 12, False),
        (9, 10, 10, False),
    ],
    ids=["an hour", "in two files", "too short", "a long rest", "many set tasks"],
)
def test_only_what_is_like_a_day_gets_a_percentile(
    models, files, minutes, moving_minutes, is_a_day
):
    healthy = HealthyReference.of(models["syllables"], "moving").smrs.mean(axis=0)
    found = result_of(
        models, *[scripted(models, healthy, minutes, moving_minutes) for _ in range(files)]
    )
    assert found.is_like_a_day == is_a_day
    assert found.moving.distance_to_healthy < 0.15
    for mix in (found.worn, found.moving, found.awake):
        assert (mix.healthy_percentile is not None) == is_a_day


def test_a_day_of_small_movements_lies_beyond_the_healthy_range(models):
    found = result_of(models, scripted(models, 0.5 ** np.arange(24), 90, 90))
    assert found.moving.healthy_percentile > 95


def test_no_output_ranks_ten_minutes_of_tasks(cli, tmp_path):
    path = write_wearer(tmp_path / "tasks.csv", 100, 0.2)
    outcome = cli("analyze", path, "--site", "left-wrist", "--out", tmp_path / "out")
    assert "Unlike a day" in outcome.out
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Unlike a day" in page
    for text in (outcome.out.lower(), page.lower()):
        assert "percentile" not in text
        assert "further than" not in text
    headline = pl.read_parquet(tmp_path / "out/tables/headline.parquet").filter(figure="distance")
    assert headline["reference_high"].item() is None


def test_each_hour_is_set_against_the_other_people(models):
    def person(*syllables):
        """An hour of each."""
        symbols = np.repeat(syllables, 7500).astype(np.uint8)
        time_s, run = STEP_S * np.arange(len(symbols)), np.zeros(len(symbols), np.int32)
        rows = Stream(STEP_S, time_s, run, {"syllable": symbols})
        return list(hours_of([Waking(rows, np.ones(len(symbols), bool), True)]))

    people = [*(person(1, 1) for _ in range(4)), person(2, 2)]
    evidence = reference_of_hours(people, Codebook.from_params(models["syllables"].params))
    reference = HealthyReference.of(replace(models["syllables"], evidence=evidence), "moving")

    assert np.percentile(reference.own_distances(), [50, 95]) == pytest.approx([0.5, 2], abs=1e-3)
    assert reference.percentile(np.eye(24)[2]) == pytest.approx(80, abs=7)


def test_a_file_beside_a_studys_sessions_gets_their_codebook(cli, models, first_models, tmp_path):
    study = shutil.copytree(FIXTURES / "study-v1", tmp_path / "study")
    path = write_wearer(tmp_path / "new.csv", 100, 0.2)

    def codebook_of_file(*inputs):
        return cli("analyze", *inputs, "--json").json[-1]["models"]["syllables"]

    assert codebook_of_file(study, path) == first_models["syllables"].id
    assert codebook_of_file(path) == models["syllables"].id
    assert (
        codebook_of_file(study, path, "--models", models["syllables"].id) == models["syllables"].id
    )
    assert "No model 000000000000" in cli("analyze", path, "--models", "0" * 12).error


def test_a_nights_sleep_is_left_out_of_the_distance(data, models):
    night = read_recording(data / "sleep-lab-nights/N07/night_007.parquet")
    session = measure(night, models, only=("wear", "posture", "syllables"))
    found = summary_of(models, session, measures=(WEAR, SYLLABLES)).result(Syllables)
    assert found.awake.syllables_s < 0.5 * found.worn.syllables_s
    reference = HealthyReference.of(models["syllables"], "worn")
    assert found.worn.distance_to_healthy == pytest.approx(reference.distance(found.awake.smr))
    assert found.worn.distance_to_healthy < reference.distance(found.worn.smr) - 0.1
