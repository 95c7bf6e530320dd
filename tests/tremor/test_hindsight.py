"""Small and slow tremor, machines, displacement and the arm's state, on motion of known size."""

import numpy as np
import pytest

from kinelex.core.recording import Recording
from kinelex.core.stream import Stream
from kinelex.emulator.wearer import activities
from kinelex.emulator.wearer.motion import band_noise
from kinelex.measures import MEASURES
from kinelex.measures.tremor.hindsight import review
from kinelex.workflows.measure import measure
from simulate import shaking
from support.analysis import results_of, summary_of

NEEDED = [one for one in MEASURES if one.name in ("tremor", "walking")]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def summarized(accel_g, models):
    recording = Recording.from_arrays(accel_g, 50, site="left-wrist")
    session = measure(recording, models, only=[one.name for one in NEEDED])
    return summary_of(models, session, measures=NEEDED)


def tremor_of(accel_g, models):
    return results_of(summarized(accel_g, models))["tremor"]


@pytest.mark.parametrize(("freq_hz", "mm"), [(5, 0.2), (6.5, 0.15), (3.2, 30), (3.7, 30), (5, 5)])
def test_small_and_slow_tremor_is_found_with_its_displacement(models, rng, freq_hz, mm):
    tremor = tremor_of(shaking.tremor(120, freq_hz, mm, rng, noise_g=0.001), models)
    assert tremor["share"] > 0.9
    assert tremor["displacement_mm"] == pytest.approx(mm, rel=0.08)
    assert (tremor["machine_s"], tremor["by_state"]["rest"]) == (0, tremor["share"])


def test_a_stronger_harmonic_does_not_take_the_tremors_place(models):
    angle = 2 * np.pi * 4.2 * np.arange(1000) / 50
    accel_g = np.column_stack([0 * angle, 0.3 * np.sin(angle), 1 + 0.4 * np.sin(2 * angle)])
    tremor = tremor_of(accel_g, models)
    assert tremor["frequency_hz"] == pytest.approx(4.2, abs=0.05)
    assert tremor["displacement_mm"] == pytest.approx(2 * 0.3 * 9807 / (8.4 * np.pi) ** 2, rel=0.05)


def test_strength_rises_with_a_line_too_small_to_be_called_tremor(models, rng):
    found = [tremor_of(shaking.tremor(60, 5, mm, rng), models) for mm in (0, 0.04, 0.3, 3)]
    assert [one["share"] for one in found[:2]] == [0, 0]
    assert np.all(np.diff([one["strength"] for one in found]) > 0.5)


@pytest.mark.parametrize(
    ("machine", "settings"),
    [
        (shaking.motor, (30, 5, 0.03)),
        (shaking.motor, (300, 7, 0.03)),
        (shaking.motor, (300, 5.05, 0.2)),
        (shaking.seat, (300, 5, 5, 0.05)),
    ],
)
def test_a_machine_is_no_tremor_and_is_named(models, first_models, rng, machine, settings):
    accel_g = machine(*settings, rng)
    summary = summarized(accel_g, models)
    tremor = results_of(summary)["tremor"]
    assert tremor_of(accel_g, first_models)["share"] > 0.5
    assert tremor["share"] < 0.02
    assert tremor["strength"] < 2.5
    assert any(f"{tremor['machine_s']} s of shaking" in notice for notice in summary.notices)
    assert summary.tables["tremor_seconds"].frame["frequency_hz"].null_count() >= 0.98 * settings[0]


def test_tremor_is_told_apart_at_rest_in_movement_and_in_walking(models, rng):
    mover, posture = (
        activities.Mover.draw(rng),
        activities.draw_posture(activities.WALKING, True, rng),
    )
    walk = activities.perform(activities.WALKING, 3000, True, mover, (posture,) * 2, rng)
    accel_g = shaking.tremor(180, 5.5, 5, rng)
    accel_g[3000:6000] += 0.1 * band_noise(rng, (3, 3000), 1.0, 0.4).T
    accel_g[6000:] += walk.accel_g.T - [0, 0, 1]
    summary = summarized(accel_g, models)
    states = summary.tables["tremor_seconds"].frame["state"]
    for first, state in ((5, "rest"), (65, "moving"), (125, "walking")):
        assert states[first : first + 50].eq_missing(state).mean() > 0.7, state
    tremor = results_of(summary)["tremor"]
    assert sum(tremor["by_state"].values()) == pytest.approx(tremor["share"], abs=1e-5)


@pytest.mark.parametrize(
    ("seconds", "line_db", "freq_hz", "raised", "kept"),
    [(6, 4, 6, 0, 0), (6, 15, 6, 0, 6), (40, 4, 6, 0, 40), (40, 20, 3.8, 1, 0), (40, 20, 5, 1, 40)],
    ids=["stray", "brief and clear", "long", "brushing teeth", "faster, hand raised"],
)
def test_which_bouts_stand(rng, seconds, line_db, freq_hz, raised, kept):
    grade = np.pad(np.full(seconds, 2), 100)
    columns = {"slow_g": 0.01, "hand_raised": raised, "frequency_hz": freq_hz}
    columns = {name: np.full(len(grade), value) for name, value in columns.items()}
    columns |= {"grade": grade, "amplitude_g": rng.uniform(0.1, 0.3, len(grade))}
    rows = Stream(1.0, np.arange(len(grade), dtype=float), np.zeros(len(grade), int), columns)
    assert np.count_nonzero(review(rows, np.full(len(grade), line_db)).grade) == kept


def test_the_first_net_gives_what_it_gave_and_says_what_is_missing(first_models, rng):
    summary = summarized(shaking.motor(60, 5, 0.03, rng), first_models)
    tremor = results_of(summary)["tremor"]
    assert tremor["share"] == 1
    assert tremor["displacement_mm"] == pytest.approx(0.843, rel=0.03)
    assert (tremor["strength"], tremor["by_state"], tremor["machine_s"]) == (None, None, None)
    assert "first release" in tremor["incomplete"]
    assert tremor["incomplete"] in summary.lines
