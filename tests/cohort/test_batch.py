import shutil
import sys
import zipfile
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from kinelex.core.errors import KinelexError
from kinelex.core.paths import MODELS_DIR
from kinelex.core.recording import Recording
from kinelex.readers.options import ReadOptions
from kinelex.study import cache, cases, workers
from kinelex.study.packing import pack, unpack
from kinelex.study.pipeline import run_measures
from kinelex.workflows.analyze import Analysis
from kinelex.workflows.measure import measure
from support.cohorts import write_people, write_sheet, write_wearer


@pytest.fixture
def rows(tmp_path, monkeypatch):
    monkeypatch.setenv("KINELEX_CACHE", str(tmp_path / "cache"))
    return write_people(tmp_path, 3, minutes=1)


@pytest.fixture
def measured(monkeypatch):
    """The names of the files that were measured, and not taken from the cache."""
    names = []

    def spy(recording, *arguments):
        names.append(recording.name)
        return run_measures(recording, *arguments)

    monkeypatch.setattr(cases, "run_measures", spy)
    return names


@pytest.fixture
def analyze(cli, tmp_path):
    def run(rows, *flags):
        return cli("analyze", write_sheet(tmp_path / "manifest.csv", rows), "--json", *flags)

    return run


def test_adding_a_person_computes_that_person_only(rows, analyze, measured):
    before, after = analyze(rows[:2]), analyze(rows)
    assert measured == ["0.csv", "1.csv", "2.csv"]
    assert "Computing 1 of 3" in after.err
    assert after.json[:2] == before.json


def test_a_persons_folder_is_written_again_only_when_it_is_out_of_date(rows, analyze, tmp_path):
    def written(rows):
        assert analyze(rows, "--out", tmp_path / "out").status == 0
        return [path.stat().st_ino for path in sorted(tmp_path.glob("out/people/*/report.html"))]

    before = written(rows)
    (tmp_path / "out/people/P1/tables/smr.csv").unlink()
    write_wearer(rows[2]["file"], 99, 0.5, minutes=1)
    assert np.equal(written(rows), before).tolist() == [True, False, False]
    assert (tmp_path / "out/people/P1/tables/smr.csv").exists()


def test_the_cache_follows_content_options_models_and_code(
    rows, analyze, measured, tmp_path, monkeypatch
):
    def remeasured(*arguments):
        measured.clear()
        assert analyze(*arguments).status == 0
        return measured

    remeasured(rows)
    (tmp_path / "moved").mkdir()
    rows[0]["file"] = shutil.move(rows[0]["file"], tmp_path / "moved")
    assert remeasured([row | {"severity": 7} for row in rows]) == []
    write_wearer(rows[1]["file"], 99, 0.5, minutes=1)
    assert remeasured(rows) == ["1.csv"]
    assert remeasured([*rows[:2], rows[2] | {"axes": "y x -z"}]) == ["2.csv"]
    simulated = MODELS_DIR / "simulated"
    assert remeasured(rows[:1], "--models", simulated) == ["0.csv"]
    monkeypatch.setattr(cache, "code_digest", lambda: "edited")
    assert remeasured(rows[:1]) == ["0.csv"]


def test_a_large_file_is_hashed_again_after_a_change_that_keeps_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_REMEMBER_FROM_BYTES", 1)
    path, stored = tmp_path / "large", cache.Cache(tmp_path / "cache")
    path.write_text("abc")
    assert stored.digest(path)[:8] == stored.digest(path)[:8] == "ba7816bf"
    path.write_text("abd")
    assert stored.digest(path)[:8] != "ba7816bf"


def test_an_interrupted_run_resumes(rows, measured, tmp_path, models):
    analysis = Analysis([write_sheet(tmp_path / "manifest.csv", rows)], ReadOptions(), models)
    interrupted = iter(analysis)
    next(interrupted)
    interrupted.close()
    assert measured == ["0.csv"]
    assert len(list(analysis)) == 3
    assert measured == ["0.csv", "1.csv", "2.csv"]


def test_entries_are_plain_data_and_a_damaged_one_is_made_again(rows, analyze, tmp_path):
    expected = analyze(rows).json
    entries = list((tmp_path / "cache/results").iterdir())
    kinds = {name.split(".")[1] for path in entries for name in zipfile.ZipFile(path).namelist()}
    assert kinds - {"npy"} == {"json", "bin", "parquet"}
    for number, path in enumerate(entries):
        content = path.read_bytes()
        path.write_bytes(content[:99] if number % 2 else content[:60] + bytes(40) + content[100:])
    assert analyze(rows).json == expected


def test_without_a_cache_folder_the_work_goes_on(rows, analyze, monkeypatch):
    monkeypatch.setenv("KINELEX_CACHE", str(rows[0]["file"]))
    outcome = analyze(rows)
    assert len(outcome.json) == 3
    assert "Results are not cached" in outcome.err


def test_a_bad_file_is_reported_and_stops_neither_its_person_nor_the_rest(rows, analyze, tmp_path):
    rows[0]["file"].write_text("time_s,acc_x_g\nno,numbers\n")
    outcome = analyze([*rows, rows[1] | {"file": "absent.csv"}], "--out", tmp_path / "out")
    errors = [line for line in outcome.err.splitlines() if line.startswith("Error")]
    assert (outcome.status, len(errors)) == (1, 2)
    assert "0.csv" in errors[0]
    assert "absent.csv" in errors[1]
    results = replace(outcome, status=0).json
    assert [(one["subject"], "smr" in one, "error" in one) for one in results] == [
        ("P0", False, True),
        ("P1", True, True),
        ("P2", True, False),
    ]
    assert pl.read_csv(tmp_path / "out/tables/people.csv")["subject"].to_list() == ["P1", "P2"]


def test_other_processes_give_the_same_results(rows, analyze, measured, tmp_path):
    in_parallel = analyze(rows, "--jobs", 2).json
    assert measured == []
    shutil.rmtree(tmp_path / "cache")
    assert analyze(rows, "--jobs", 1).json == in_parallel


def test_a_dask_cluster_gives_the_same_results(rows, analyze, measured, tmp_path, monkeypatch):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        on_cluster = analyze(rows, "--scheduler", cluster.scheduler_address).json
        assert measured == []
        shutil.rmtree(tmp_path / "cache")
        with monkeypatch.context() as patched:
            patched.setattr("distributed.Client.run", lambda *_: {"a worker": "other code"})
            refused = analyze(rows, "--scheduler", cluster.scheduler_address)
    assert "do not have this version" in refused.error
    assert analyze(rows).json == on_cluster
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(KinelexError, match=r"kinelex\[dask\]"):
        next(workers.Workers(scheduler="unused").run([int]))


_LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
_ARRAYS = st.sampled_from(["u1", "i4", "f4", "f8", "?"]).flatmap(lambda kind: arrays(kind, (2, 3)))
_KEYS = st.text().filter(lambda key: "\0" not in key)


@given(
    st.recursive(
        _LEAVES | _ARRAYS,
        lambda inner: st.lists(inner) | st.dictionaries(_KEYS, inner),
        max_leaves=8,
    )
)
def test_what_is_packed_comes_back(value):
    np.testing.assert_equal(unpack(pack(value)), value)


def test_a_stored_session_keeps_its_zone_across_a_change_of_the_clocks(models):
    start = datetime(2025, 3, 30, 1, 59, tzinfo=ZoneInfo("Europe/Berlin"))
    accel_g = np.random.default_rng(0).normal(size=(500, 3))
    session = measure(Recording.from_arrays(accel_g, 50, start=start), models)
    restored = unpack(pack(session))
    assert np.diff(restored.local_time_s(np.array([0.0, 120.0]))) == [3720]
    assert (
        restored.streams["syllables"]["syllable"] == session.streams["syllables"]["syllable"]
    ).all()
