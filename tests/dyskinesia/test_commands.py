import json
import shutil
from dataclasses import replace

import polars as pl
import pytest

from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.device.flash import BandSettings
from kinelex.device.sync import sync_band
from kinelex.emulator.band import EmulatedBoard
from kinelex.emulator.wearer.synthetic import simulate_wearer
from kinelex.readers.recordings import read_recording
from kinelex.workflows.bands import flash_band
from kinelex.workflows.measure import measure
from kinelex.workflows.on_band import measure_on_band
from simulate.rated_study import write_study
from support.analysis import results_of, summary_of
from support.cohorts import write_sheet

SIMULATED = MODELS_DIR / "simulated"


@pytest.fixture(scope="module")
def study(data, tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"), data, 3, rounds=2, round_s=140)


@pytest.fixture(scope="module")
def synthetic(tmp_path_factory):
    """The same study with no real movement in it."""
    return write_study(tmp_path_factory.mktemp("synthetic"), None, 3, rounds=2, round_s=140)


@pytest.fixture
def toast(data):
    return data / "daily-tasks/CT001/toast_1.csv.gz"


def edited(study, name, change):
    path = study.with_name(name)
    change(pl.read_csv(study)).write_csv(path)
    return path


def test_a_real_recording_is_not_scored_by_default_and_the_user_is_told_how(cli, toast):
    [result] = cli("analyze", toast, "--json").json
    assert result["dyskinesia"] is None
    assert "dyskinesia" not in result["models"]
    assert "kinelex train dyskinesia" in cli("analyze", toast).out


def test_the_simulated_model_is_marked_wherever_its_output_appears(cli, toast, tmp_path):
    outcome = cli("analyze", toast, "--models", SIMULATED, "--json", "--out", tmp_path)
    assert outcome.json[0]["dyskinesia"]["simulated_model"] is True
    assert "Dyskinesia was scored by a model trained on simulated movement" in outcome.err
    [table] = tmp_path.rglob("dyskinesia_seconds.csv")
    assert pl.read_csv(table)["simulated_model"].all()
    assert "Dyskinesia (simulated model) in" in cli("analyze", toast, "--models", SIMULATED).out


def test_a_trained_model_tells_a_round_with_chorea_from_one_without(cli, study, tmp_path):
    others = edited(study, "others.csv", lambda rows: rows.filter(pl.col("subject") != "SIM00"))
    assert "(simulated)" in cli("train", "dyskinesia", others, "--out", tmp_path).out
    assert json.loads((tmp_path / "dyskinesia.json").read_text())["simulated"] is True
    card = (tmp_path / "dyskinesia.md").read_text()
    assert all(text in card for text in ("SIMULATED", "Amplitude only", "Shuffled ratings"))
    assert "of 6 people held out (the shipped healthy days" in card
    files = [study.parent / f"SIM00/round-{number}-left-wrist.csv" for number in (1, 2)]
    analyze = ("analyze", *files, "--site", "left-wrist", "--models", tmp_path, "--json")
    # A gate learnt from two people lets only a part of this one's chorea through.
    off, on = (result["dyskinesia"]["share"] for result in cli(*analyze).json)
    assert off < 0.05 < 0.2 < on
    cli("train", "dyskinesia", others, "--out", tmp_path, "--healthy-days", "none")
    off, on = cli(*analyze).json
    assert off["simulated"]
    assert off["dyskinesia"]["scored_s"] == 140
    assert off["dyskinesia"]["share"] < 0.3 < 0.8 < on["dyskinesia"]["share"]


@pytest.mark.truth("train dyskinesia")
def test_a_trained_model_finds_the_rated_seconds_of_a_synthetic_person(cli, synthetic, tmp_path):
    is_new = pl.col("subject") == "SIM00"
    others = edited(synthetic, "others.csv", lambda rows: rows.filter(~is_new))
    new = edited(synthetic, "new.csv", lambda rows: rows.filter(is_new))
    cli("train", "dyskinesia", others, "--out", tmp_path, "--healthy-days", "none")
    [result] = cli("evaluate", "dyskinesia", new, "--models", tmp_path, "--json").json
    assert result["held_out"]
    assert min(result["present_s"], result["absent_s"]) > 200
    assert result["global_error_rate"] < 0.3


def test_evaluation_holds_people_out_and_gives_both_baselines(cli, data, tmp_path):
    # With six people each error lies 0.1 or more from the limit; with three, one lands on it.
    study = write_study(tmp_path, data, 6, rounds=2, round_s=140)
    [result] = cli("evaluate", "dyskinesia", study, "--json").json
    assert (result["held_out"], result["simulated"]) == (True, True)
    assert result["present_s"] + result["absent_s"] == 6 * 2 * 2 * 140
    errors = {name: one["global_error_rate"] for name, one in result["baselines"].items()}
    assert max(result["global_error_rate"], errors["amplitude_only"]) < 0.3 < errors["shuffled"]


def test_one_person_can_test_a_model_but_gives_no_baselines(cli, synthetic):
    one = edited(synthetic, "one.csv", lambda rows: rows.head(4))
    outcome = cli("evaluate", "dyskinesia", one, "--models", SIMULATED)
    assert "No baselines" in outcome.out
    assert "trained on 1 of these subjects" in outcome.err
    assert "at least two" in cli("evaluate", "dyskinesia", one).error


@pytest.mark.parametrize(
    ("spans", "cause"),
    [("0,30,5", "outside 0-4"), ("0,30,1\n20,50,0", "overlaps"), ("500,530,1", "misses")],
)
def test_a_bad_table_of_ratings_gets_one_line(cli, synthetic, tmp_path, spans, cause):
    (tmp_path / "spans.csv").write_text(f"start_s,end_s,score\n{spans}\n")
    rated = pl.lit(str(tmp_path / "spans.csv"))
    manifest = edited(synthetic, "bad.csv", lambda rows: rows.with_columns(dyskinesia=rated))
    assert cause in cli("train", "dyskinesia", manifest, "--out", tmp_path / "model").error
    assert not (tmp_path / "model").exists()


def test_only_limbs_are_trained_on_and_scored(cli, study, toast, tmp_path):
    chest = edited(study, "chest.csv", lambda rows: rows.with_columns(site=pl.lit("chest")))
    assert "no wrist or ankle" in cli("train", "dyskinesia", chest, "--out", tmp_path).error
    outcome = cli("analyze", toast, "--site", "chest", "--models", SIMULATED, "--json")
    assert outcome.json[0]["dyskinesia"] is None
    assert "for a wrist or an ankle" in outcome.err


def test_a_folder_without_the_model_is_refused(cli, synthetic):
    outcome = cli("evaluate", "dyskinesia", synthetic, "--models", MODELS_DIR)
    assert "holds no dyskinesia model" in outcome.error


def test_a_bands_session_keeps_its_mark_when_the_analysis_does_not_name_the_model(models):
    simulated = load_models(SIMULATED)
    summary = summary_of(models, measure_on_band(simulate_wearer(0.02), simulated))
    assert results_of(summary)["dyskinesia"]["simulated_model"] is True
    assert any(
        "Dyskinesia was scored by a model trained on simulated" in n for n in summary.notices
    )


def test_raw_sessions_train_a_net_and_are_scored_by_it_in_hindsight(cli, study, models, tmp_path):
    rows = pl.read_csv(study).filter(subject="SIM00", site="left-ankle")
    folders = []
    for file in rows["file"]:
        with EmulatedBoard(read_recording(study.parent / file)) as board:
            settings = BandSettings("SIM00", "left-ankle", "raw", timezone="UTC")
            flash_band(board.port, settings, models)
            board.wear()
            folders += map(str, sync_band(board.port, tmp_path / "study").sessions)
    synced, out = study.with_name("synced.csv"), tmp_path / "models"
    rows.with_columns(file=pl.Series(folders)).write_csv(synced)
    assert "flashed for" not in cli("train", "dyskinesia", synced, "--out", out).err
    files, options = [study.parent / file for file in rows["file"]], ("--models", out, "--json")
    from_bands, from_files = (
        [one["dyskinesia"]["share"] for one in cli("analyze", *inputs, *options).json]
        for inputs in (folders, [*files, "--site", "left-ankle"])
    )
    assert from_bands[0] < 0.1 < 0.5 < from_bands[1]
    assert from_bands == pytest.approx(from_files, abs=0.02)

    rows.with_columns(file=pl.Series(folders), subject=pl.lit("SIM01")).write_csv(synced)
    assert "flashed for SIM00" in cli("evaluate", "dyskinesia", synced, "--models", out).err


def test_a_limb_that_the_model_never_saw_gets_a_notice(models):
    model = load_models(SIMULATED)["dyskinesia"]
    named = models.choosing(replace(model, evidence={"sites": ["right-wrist"]}))
    for site, is_untested in (("left-ankle", True), ("left-wrist", False)):
        notices = summary_of(named, measure(simulate_wearer(0.02, site), named)).notices
        assert any("dyskinesia model has seen nobody" in one for one in notices) == is_untested


def test_the_simulated_models_are_named_by_one_word(cli, toast, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [result] = cli("analyze", toast, "--models", "simulated", "--json").json
    assert result["models"]["dyskinesia"] == load_models(SIMULATED)["dyskinesia"].id
    assert (result["dyskinesia"]["gated"], result["maims"]["linear"]["gated"]) == (True, True)
    # A folder of that name comes first, as it always did.
    shutil.copytree(MODELS_DIR / "earlier/d7b00d5e03a1", tmp_path / "simulated")
    [result] = cli("analyze", toast, "--models", "simulated", "--json").json
    assert (result["models"]["dyskinesia"], result["dyskinesia"]["gated"]) == (
        "d7b00d5e03a1",
        False,
    )


def test_a_lab_names_its_own_healthy_days_or_none(cli, data, study, toast, tmp_path):
    def trained(name, *options):
        outcome = cli("train", "dyskinesia", one, "--out", tmp_path / name, *options)
        return outcome, tmp_path / name / "dyskinesia.md"

    one = edited(study, "first.csv", lambda rows: rows.head(4))
    shifts = ("E15/1596564517.parquet", "E6D/1594757863.parquet")
    rows = [{"file": data / "nurse-shifts" / f, "subject": f[:3], "site": "wrist"} for f in shifts]
    _, card = trained("own", "--healthy-days", write_sheet(tmp_path / "days.csv", rows))
    assert "in the worst of 2 people held out (days.csv)" in card.read_text()
    _, card = trained("bare", "--healthy-days", "none")
    assert "False alarms on healthy days: not known" in card.read_text()
    assert "has no gate" in cli("analyze", toast, "--models", card.parent).out
    outcome, card = trained("few", "--healthy-days", write_sheet(tmp_path / "few.csv", rows[1:]))
    assert "0.8 h of wear" in outcome.error
    assert not card.exists()
    refused = cli("evaluate", "dyskinesia", one, "--models", SIMULATED, "--healthy-days", "none")
    assert "--healthy-days has no effect with --models" in refused.err


def test_a_bands_answers_are_withheld_when_their_gate_is_lost(models):
    session = measure(simulate_wearer(0.02), load_models(SIMULATED))
    lost = replace(session, models={**session.models, "dyskinesia": "0123456789ab"})
    results = results_of(summary_of(models, lost))
    assert results["dyskinesia"] is None
    assert "0123456789ab" in results["dyskinesia_not_scored"]
