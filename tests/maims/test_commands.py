"""`train` and `evaluate` as a lab runs them, on simulated people."""

import sys

import polars as pl
import pytest

from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from simulate.rated_study import write_study
from support.maims import write_gyro, write_sheet

SIMULATED = MODELS_DIR / "simulated"


@pytest.fixture(scope="module")
def study(data, tmp_path_factory):
    """People that the shipped simulated model never saw."""
    return write_study(tmp_path_factory.mktemp("study"), data, range(19, 29), round_s=105)


def test_the_shipped_simulated_model_holds_on_new_people(cli, study, tmp_path):
    outcome = cli("evaluate", "maims", study, "--models", SIMULATED, "--json", "--out", tmp_path)
    [found] = outcome.json
    assert found["simulated"]
    assert (found["people"], found["people_seen_in_training"]) == (10, 0)
    assert found["lstm"]["per_round"]["r"] >= 0.87
    for baseline in ("linear", "amplitude_only"):
        assert found["lstm"]["per_5s"]["r"] > found[baseline]["per_5s"]["r"]
        assert found["lstm"]["per_round"]["mae"] < found[baseline]["per_round"]["mae"]
    assert set(found["lstm"]["per_medication"]) == {"on", "off"}
    assert len(found["lstm"]["per_activity"]) == 7
    before, after = found["timeline"][:2]
    assert before["minutes_since_dose"] is None
    assert 30 <= after["minutes_since_dose"] <= 50
    assert len(pl.read_csv(tmp_path / "maims_windows.csv")) == 10 * 4 * 21
    assert {path.stem for path in tmp_path.glob("*.png")} == {"maims-agreement", "maims-timeline-1"}


@pytest.mark.truth("maims")
def test_the_shipped_simulated_model_follows_the_ratings_of_synthetic_people(cli, tmp_path):
    study = write_study(tmp_path, None, range(19, 23), round_s=70)
    [found] = cli("evaluate", "maims", study, "--models", SIMULATED, "--json").json
    assert found["people_seen_in_training"] == 0
    assert min(found[name]["per_round"]["r"] for name in ("lstm", "linear")) > 0.85


def test_training_learns_true_ratings_and_not_shuffled_ones(cli, study, tmp_path):
    small = ("--layers", 1, "--width", 64, "--folds", 2, "--epochs", 60)
    outcome = cli("train", "maims", study, "--out", tmp_path, *small)
    assert outcome.out.startswith("SIMULATED")
    assert "little skill" not in outcome.err
    models = load_models(tmp_path)
    found = models["maims"].evidence["held_out"]
    assert found["lstm"]["per_round"]["r"] >= 0.87
    assert all(one["per_round"]["r"] < 0.3 for one in found["shuffled"].values())
    for kind in ("maims", "maims-wrist", "maims-ankle"):
        assert models[kind].simulated
        assert "SIMULATED" in (tmp_path / f"{kind}.md").read_text()


@pytest.mark.truth("train maims")
def test_one_limb_is_enough_and_a_test_on_its_training_people_is_flagged(cli, tmp_path):
    rows = [
        {"file": write_gyro(tmp_path / f"{n}.csv", [2 * 2**score], seed=n), "subject": n // 3}
        | {"site": "right-ankle", "aims": score}
        for n, score in enumerate([0, 2, 4] * 3)
    ]
    manifest, out = write_sheet(tmp_path / "manifest.csv", rows), tmp_path / "models"
    tiny = ("--layers", 1, "--width", 8, "--epochs", 2)
    assert cli("train", "maims", manifest, "--target", "aims", "--out", out, *tiny).status == 0
    assert {path.stem for path in out.glob("*.json")} == {"maims", "maims-ankle"}
    new = tmp_path / write_gyro(tmp_path / "new.csv", [16], seed=99)
    [found] = cli("analyze", new, "--site", "right-ankle", "--models", out, "--json").json
    assert found["maims"]["simulated"] is False
    assert found["maims"]["lstm"]["limbs"] == ["ankle"]
    assert found["maims"]["linear"]["mean"] == pytest.approx(3, abs=0.7)
    assert "flatter" in cli("evaluate", "maims", manifest, "--target", "aims", "--models", out).err


def test_a_model_without_skill_is_called_so(cli, tmp_path):
    rows = [
        {"file": write_gyro(tmp_path / f"{n}.csv", [20 + n / 100], seed=n % 3), "subject": n // 3}
        | {"site": "right-ankle", "maims": 2 * (n // 3)}
        for n in range(9)
    ]
    manifest = write_sheet(tmp_path / "manifest.csv", rows)
    tiny = ("--layers", 1, "--width", 8, "--epochs", 2)
    assert "little skill" in cli("train", "maims", manifest, "--out", tmp_path / "out", *tiny).err


def test_training_without_jax_names_the_extra(cli, tmp_path, monkeypatch):
    study = write_study(tmp_path / "study", None, 3, rounds=2, round_s=70)
    monkeypatch.setitem(sys.modules, "jax", None)
    monkeypatch.delitem(sys.modules, "kinelex.measures.maims.training.net", raising=False)
    monkeypatch.delattr("kinelex.measures.maims.training.net", raising=False)
    assert "kinelex[train]" in cli("train", "maims", study, "--out", tmp_path).error
