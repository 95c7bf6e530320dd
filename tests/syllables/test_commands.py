import json

import numpy as np
import polars as pl
import pytest

from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.device.sync import sync_band
from support.device_files import write_table
from support.field import fidgeting, flashed

HEADER = "time_s,acc_x_g,acc_y_g,acc_z_g\n"


def write_manifest(path, data, subjects):
    rows = pl.read_csv(data / "daily-tasks/manifest.csv").filter(pl.col("subject").is_in(subjects))
    rows.with_columns(file=f"{data}/daily-tasks/" + pl.col("file")).write_csv(path)
    return path


@pytest.mark.parametrize(
    ("flags", "table", "rows"), [([], "shapes", 7), (["--plain"], "centroids", 8)]
)
def test_training_is_reproducible_and_sees_healthy_people_only(
    cli, data, tmp_path, flags, table, rows
):
    controls = ["CT001", "CT002", "CT004"]
    for name, subjects in (("a", controls), ("b", [*controls, "PD001"])):
        manifest = write_manifest(tmp_path / f"{name}.csv", data, subjects)
        assert (
            cli("train", "syllables", manifest, "--out", tmp_path / name, "--k", 8, *flags).status
            == 0
        )

    first, second = (load_models(tmp_path / name)["syllables"] for name in "ab")
    assert first.id == second.id
    energy = (np.reshape(first.params[table], (rows, -1)) ** 2).sum(axis=1)
    assert len(first.params[table]) == rows
    assert (np.diff(energy) > 0).all()
    assert (tmp_path / "a/syllables-elbow.png").read_bytes().startswith(b"\x89PNG")

    # A band flashed with it is read with it, named or not.
    with flashed(fidgeting(60), load_models(tmp_path / "a")) as board:
        board.wear()
        [session] = sync_band(board.port, tmp_path / "study").sessions
    [result] = cli("analyze", session, "--models", tmp_path / "a", "--json").json
    assert len(result["smr"]) == 8
    assert cli("analyze", session, "--json").json[0]["smr"] == result["smr"]


def test_a_real_recording_gives_the_same_on_the_band_and_on_the_host(cli, data, tmp_path):
    command = [
        "analyze",
        data / "daily-tasks/PD001/toast_1.csv.gz",
        "--site",
        "left-wrist",
        "--json",
    ]
    [host], [band] = cli(*command).json, cli(*command, "--on-band", "--out", tmp_path).json

    assert np.abs(np.subtract(host["smr"], band["smr"])).sum() < 0.03
    assert band["distance_to_healthy"] == pytest.approx(host["distance_to_healthy"], abs=0.03)
    assert sum(band["syllable_share"]) == pytest.approx(1)
    assert band["healthy_percentile"] is None
    assert not band["smr_stable"]
    assert any("too short for a stable SMR" in notice for notice in band["notices"])
    [sequence] = tmp_path.rglob("syllables.csv")
    assert len(pl.read_csv(sequence)) == band["syllable_count"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (HEADER + "".join(f"{i / 50},{i / 99},0,1\n" for i in range(20)), "too short"),
        (HEADER + "".join(f"{i / 50},0,0,1\n" for i in range(500)), "flat"),
        (HEADER + "a,b,c,d\n" * 500, "num"),
    ],
    ids=["empty", "short", "flat", "words"],
)
@pytest.mark.parametrize("flags", [[], ["--on-band"]])
def test_a_useless_file_gets_one_line(cli, tmp_path, text, cause, flags):
    (tmp_path / "walk.csv").write_text(text)
    outcome = cli("analyze", tmp_path / "walk.csv", *flags)
    assert cause in outcome.error.partition("walk.csv")[2]
    assert len(outcome.err.splitlines()) == 1


def test_an_edited_model_is_refused(cli, tmp_path):
    fields = json.loads((MODELS_DIR / "syllables.json").read_text())
    fields["params"]["step"] = 5
    (tmp_path / "syllables.json").write_text(json.dumps(fields))
    recording = write_table(tmp_path / "walk.csv", np.arange(500) / 50)
    assert "damaged or was edited" in cli("analyze", recording, "--models", tmp_path).error
