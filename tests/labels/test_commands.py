import json
import shutil
from datetime import UTC, datetime
from html import escape
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from sklearn.ensemble import RandomForestClassifier

import kinelex
from kinelex.emulator.band import EmulatedBoard
from support.cohorts import write_sheet
from support.labels import MOVES, moving, recording_of, write_recording, write_study

SPELT = {"wave": "=<b>Winken</b> é", "shake": "none"}
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """Its classes have names that a page or a spreadsheet could take for more than text."""
    folder = tmp_path_factory.mktemp("spelt")
    kinelex.train("labels", write_study(folder, 2, spelt=SPELT), folder / "model", target="move")
    return folder / "model"


@pytest.mark.truth("train labels")
@pytest.mark.parametrize("kind", ["net", "linear", "forest"])
def test_each_kind_learns_classes_and_numbers_that_hold_for_other_people(cli, moves, kind):
    options = ("--model", kind, "--window", 4, "--json")
    [classes] = cli("evaluate", "labels", moves, "--target", "move", *options).json
    [numbers] = cli("evaluate", "labels", moves, "--target", "hz", *options).json

    held_out = classes["held_out"]
    assert (held_out["classes"], list(held_out["by_person"])) == (
        sorted(MOVES),
        ["S0", "S1", "S2", "S3"],
    )
    # Each of 12 spans of 20 s holds nine windows.
    assert np.sum(held_out["confusion"], axis=1).tolist() == [108] * 3
    assert held_out["accuracy"] > 0.95
    assert classes["shuffled"]["accuracy"] < 0.6
    assert classes["simulated"]
    assert numbers["held_out"]["r2"] > 0.9
    assert numbers["shuffled"]["r2"] < 0.3


def test_labels_that_only_tell_people_apart_earn_nothing(cli, moves, tmp_path):
    rows = pl.read_csv(moves).with_columns(file=f"{moves.parent}/" + pl.col("file"), who="subject")
    rows.write_csv(tmp_path / "who.csv")
    options = ("--target", "who", "--model", "forest", "--json")
    [result] = cli("evaluate", "labels", tmp_path / "who.csv", *options).json
    assert result["held_out"]["accuracy"] == 0


def test_a_trained_model_is_judged_apart_on_the_people_it_learnt_from(cli, model, tmp_path):
    manifest = write_study(tmp_path, 2, first=1, spelt=SPELT | {"rest": "REST"})
    done = cli("evaluate", "labels", manifest, "--models", model, "--json")
    [result] = done.json
    assert [list(result[key]["by_person"]) for key in ("seen", "held_out")] == [["S1"], ["S2"]]
    assert result["held_out"]["accuracy"] > 0.9
    assert "learnt from 1 of these people" in done.err
    assert (
        "Leave out" in cli("evaluate", "labels", manifest, "--models", model, "--window", 3).error
    )
    assert "Found" in cli("evaluate", "labels", manifest, "--models", model).out


def test_numbers_can_be_classes_and_one_person_gives_an_untested_model(cli, tmp_path):
    manifest, out = write_study(tmp_path, 1), tmp_path / "model"
    options = ("--target", "hz", "--classes", "--model", "linear")
    assert "untested" in cli("train", "labels", manifest, *options, "--out", out).out
    assert "one person" in cli("evaluate", "labels", manifest, *options).error

    [result] = kinelex.analyze(recording_of(["shake"], 30, seed=7), models=out)
    assert result["labels"]["time_s"] == {"0": 0, "1.2": 0, "5": 30}
    assert any("not tested" in notice for notice in result["notices"])


@pytest.mark.parametrize(
    ("spans", "reason"),
    [
        ([(0, 9, "a"), (9, 18, "b")], "shorter --window"),
        ([(0, 20, "a"), (20, 40, "A")], "nothing to learn"),
        ([(0, 20, "a"), (19, 40, "b")], "overlaps"),
        ([(0, 20, "a"), (900, 920, "b")], "misses"),
        ([(0, 20, "")], "has no labels"),
    ],
)
def test_labels_that_teach_nothing_are_refused_in_one_line(cli, tmp_path, spans, reason):
    manifest = write_study(tmp_path, 1)
    rows = [dict(zip(("start_s", "end_s", "label"), span, strict=True)) for span in spans]
    write_sheet(tmp_path / "0-spans.csv", rows)
    assert (
        reason
        in cli("train", "labels", manifest, "--target", "move", "--out", tmp_path / "m").error
    )
    assert not (tmp_path / "m").exists()


@pytest.mark.truth("labels")
def test_a_flashed_models_classes_reach_the_json_without_its_folder(cli, model, tmp_path):
    own = shutil.copytree(model, tmp_path / "model")
    with EmulatedBoard(recording_of(["wave", "shake", "shake"], 20, seed=8)) as board:
        settings = ("--port", board.port, "--subject", "P1", "--models", own)
        assert "not the ankle" in cli("flash", *settings, "--site", "left-ankle").error
        assert cli("flash", *settings, "--site", "left-wrist").status == 0
        board.wear()
        shutil.rmtree(own)
        kinelex.sync(tmp_path / "study", port=board.port)
    [result] = cli("analyze", tmp_path / "study", "--json").json
    assert result["labels"]["time_s"] == {SPELT["wave"]: 20, "none": 40, "rest": 0}
    assert result["labels"]["simulated_model"]


def test_the_classes_reach_the_tables_and_the_day_strips_as_text(cli, model, tmp_path):
    rows = []
    for person, names in enumerate((["wave"] * 7, ["shake", "wave"])):
        write_recording(tmp_path / f"{person}.parquet", moving(names, 600, seed=person))
        start = datetime(2025, 3, 3, 9, tzinfo=UTC).isoformat()
        who = {"subject": f"P{person}", "site": "left-wrist", "true_start": start}
        rows.append({"file": f"{person}.parquet", **who})
    write_sheet(tmp_path / "manifest.csv", rows)
    out = tmp_path / "out"
    assert cli("analyze", tmp_path / "manifest.csv", "--models", model, "--out", out).status == 0

    assert pl.read_csv(out / "tables/people.csv")["label_none_share"].to_list() == [0, 0.5]
    assert pl.read_csv(out / "people/P1/tables/timeline.csv")["label_none_s"].to_list() == [600, 0]
    assert set(pl.read_csv(out / "people/P0/tables/labels.csv")["label"]) == {"'" + SPELT["wave"]}
    page = (out / "people/P0/report.html").read_text(encoding="utf-8")
    assert escape(SPELT["wave"]) in page.partition("Day by day")[2]
    assert "<b>Winken" not in page


def test_a_model_is_withheld_on_a_limb_that_it_did_not_learn_from(model):
    ankle = kinelex.Recording.from_arrays(moving(["wave"], 30, 0), 50, site="left-ankle")
    [result] = kinelex.analyze(ankle, models=model)
    assert result["labels"] is None
    assert "not the ankle" in result["not_scored"]["labels"]["why"]


def test_export_states_the_cost_and_refuses_what_no_board_holds(cli, model, windows, tmp_path):
    said = cli("export", "--models", model, "--arch", "xtensawin", "--out", tmp_path / "fits").out
    assert "instructions a second" in said
    assert "at most 4,320 bytes a day" in said  # 8,640 windows of at most 4 bits
    assert "kinelex_labels_predict" in (tmp_path / "fits/c/kinelex_labels.h").read_text()

    own = windows["move"]
    noise = np.random.default_rng(0).permutation(own.labels)
    forest = RandomForestClassifier(120, max_features=1, random_state=0).fit(own.features, noise)
    kinelex.save_labels_model(forest, own, tmp_path / "large")
    options = ("--models", tmp_path / "large", "--arch", "xtensawin", "--out", tmp_path / "not")
    assert "Train a smaller model" in cli("export", *options).error
    assert not (tmp_path / "not").exists()


@pytest.mark.parametrize("form", ["net", "forest"])
def test_a_model_file_of_the_first_version_gives_what_it_gave(form):
    folder = FIXTURES / f"labels-v1/{form}"
    [result] = kinelex.analyze(recording_of(["wave", "rest", "rest"], 20, seed=8), models=folder)
    assert result["labels"]["model"] == json.loads((folder / "labels.json").read_text())["id"]
    assert result["labels"]["time_s"] == {"rest": 40, "shake": 0, "wave": 20}
