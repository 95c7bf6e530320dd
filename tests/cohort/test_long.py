"""A long case is summed up a day at a time, and must come out as it does whole."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from kinelex.contract.piece import owned
from kinelex.core.histogram import Histogram
from kinelex.core.model_store import load_models
from kinelex.core.recording import Recording
from kinelex.core.stream import Stream
from kinelex.core.tables import Table, write_tables
from kinelex.emulator.wearer.synthetic import simulate_wearer
from kinelex.measures import MEASURES
from kinelex.measures.orientation import summary as orientation
from kinelex.measures.score.logged import logged_half_hours
from kinelex.study import days, long_tables
from kinelex.study.analysis import summarize
from kinelex.study.cache import Cache
from kinelex.study.pipeline import run_measures
from kinelex.study.shelf import held
from support.analysis import results_of, wearing_of
from support.cohorts import write_sheet, write_wearer
from support.days import sleeper, still, walk

FIXTURES = Path(__file__).parents[1] / "fixtures"
TAPE_S = 7 * 3600
# They are drawn from a sample of the minutes, which each day takes for itself.
SAMPLED = {"stability", "syllable_excerpt"}


@pytest.fixture(scope="module")
def every_model():
    named = (load_models(FIXTURES / one) for one in ("labels-v1/net", "fluctuation-v1"))
    return load_models(Path("simulated")).choosing(*(one[k] for one in named for k in one.named))


@pytest.fixture(scope="module")
def tape(every_model):
    """Seven hours with something for each measure. Repeated, each of it comes to lie on a cut."""
    awake = simulate_wearer(2, tremor=3).read().accel_g
    shaking = still(20) + 0.2 * np.sin(np.arange(60_000) * 0.6 + np.arange(60_000) ** 0.5)[:, None]
    parts = (shaking, awake, walk(20), sleeper(50, 45, 55), walk(5), still(105))
    recording = Recording.from_arrays(np.vstack(parts)[: TAPE_S * 50], 50, site="left-wrist")
    return run_measures(recording, every_model, MEASURES)


def repeated(tape, repeats, start, name="band"):
    def again(rows, n):
        return replace(rows, time_s=rows.time_s + n * TAPE_S, run=rows.run + n // 3)

    streams = {k: Stream.join([again(v, n) for n in repeats]) for k, v in tape.streams.items()}
    spans_s = np.array([[n * TAPE_S, (n + 1) * TAPE_S] for n in repeats], float)
    return replace(tape, name=name, streams=streams, spans_s=spans_s, gaps_s=None, start=start)


def by_day(models, sessions, cache=None):
    stored = (held(session.name, session) for session in sessions)
    return replace(wearing_of(models, *stored), days=days.CachedDays(Cache(cache)))


def assert_close(found, expected, place=""):
    if isinstance(expected, dict):
        assert list(found) == list(expected), place
        for key in expected.keys() - SAMPLED:
            assert_close(found[key], expected[key], f"{place}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for one, other in zip(found, expected, strict=True):
            assert_close(one, other, place)
    else:
        assert found == pytest.approx(expected, abs=1e-5), place


def assert_same_tables(found, expected):
    assert found.keys() == expected.keys()
    for name in expected.keys() - SAMPLED:
        assert_frame_equal(found[name], expected[name], categorical_as_str=True)


def at(hours, **zone):
    return datetime(2025, 3, 28, **zone) + timedelta(hours=hours)


@pytest.mark.parametrize("layout", ["one boot", "undated", "files"])
def test_a_day_at_a_time_gives_what_the_whole_gives(tape, every_model, layout):
    if layout == "files":
        sessions = [repeated(tape, [0], at(2.9 + 7 * n), f"file {n}") for n in range(8)]
    else:  # with two days lost, and a change of the clocks
        start = at(1.9, tzinfo=UTC) if layout == "one boot" else None
        session = repeated(tape, [*range(8), 16, 17], start)
        sessions = [replace(session, timezone=start and "Europe/Berlin")]
    whole, long = wearing_of(every_model, *sessions), by_day(every_model, sessions)
    assert len(list(long.each_piece())) >= len(sessions) + 3
    expected, found = summarize(whole), summarize(long)
    signs = {"tremor", "dyskinesia", "sleep", "walking", "slowness", "fluctuation", "labels"}
    assert signs <= expected.scored.keys()
    assert_close(results_of(found), results_of(expected))
    tables = {**found.tables, **long_tables.whole(long, found.unmade)}
    assert_same_tables(*({n: t.frame for n, t in one.items()} for one in (tables, expected.tables)))
    for name, sums in logged_half_hours(whole).counts.items():
        assert logged_half_hours(long).counts[name] == pytest.approx(sums), name


def test_a_new_day_leaves_the_earlier_ones_as_they_are(tape, every_model, tmp_path, monkeypatch):
    sessions = [repeated(tape, [0], at(8 + 24 * n), f"day {n}") for n in range(6)]
    summarize(by_day(every_model, sessions[:-1], tmp_path), 1000)
    read, piece_of = set(), days._piece
    monkeypatch.setattr(days, "_piece", lambda w, d: read.add(d.session.name) or piece_of(w, d))
    found = summarize(by_day(every_model, sessions, tmp_path), 1000)
    assert read == {"day 4", "day 5"}
    assert_close(results_of(found), results_of(summarize(wearing_of(every_model, *sessions), 1000)))


def test_a_correction_reaches_days_that_were_cached(tape, models, tmp_path):
    whole = by_day(models, [repeated(tape, range(8), at(8))], tmp_path)
    [session] = whole.sessions
    cut = replace(whole, sessions=[session.without(np.array([[3600.0, 4200.0]]))])
    before, after = (results_of(summarize(one, 1000))["tremor"]["scored_s"] for one in (whole, cut))
    assert before - after == pytest.approx(600, abs=1)


@pytest.mark.parametrize("source", ["study-v1", "study-v2", "files"])
def test_the_command_writes_the_same_either_way(cli, tmp_path, monkeypatch, source):
    if source == "files":
        paths = [
            write_wearer(tmp_path / name, n, 0.5, 3) for n, name in enumerate(["a.csv", "é.csv"])
        ]
        starts = ["2025-03-03T02:58:30", "2025-03-03T03:01:30"]
        rows = [
            {"file": p, "subject": "P", "site": "wrist", "start": s}
            for p, s in zip(paths, starts, strict=True)
        ]
        given = write_sheet(tmp_path / "manifest.csv", rows)
    else:
        given = shutil.copytree(FIXTURES / source, tmp_path / source)
    results, tables, texts = [], [], []
    for long_s in (days.LONG_S, 0):
        monkeypatch.setattr(days, "LONG_S", long_s)
        monkeypatch.setenv("KINELEX_CACHE", str(tmp_path / f"cache-{long_s}"))
        out = tmp_path / f"out-{long_s}"
        outcome = cli("analyze", given, "--out", out, "--all-rows", "--json", "--jobs", 1)
        assert ("--few-rows leaves them out" in outcome.err) == (long_s == 0)
        results.append(outcome.json)
        files = (one for one in out.rglob("*.parquet") if not one.stem.startswith(tuple(SAMPLED)))
        tables.append({one.relative_to(out): pl.read_parquet(one) for one in files})
        texts.append([one.read_bytes() for one in sorted(out.rglob("syllables.csv"))])
    assert_close(*results)
    assert_same_tables(
        *({n: t.drop("minutes_needed", strict=False) for n, t in one.items()} for one in tables)
    )
    assert texts[0] == texts[1] != []


def test_few_rows_leaves_out_a_lone_persons_long_tables(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("kinelex.workflows.analyze.LONG_TABLE_ROWS", 200)
    path, out = write_wearer(tmp_path / "a.csv", 0, 0.5, 3), tmp_path / "out"
    whole = cli("analyze", path, "--out", out, "--json").json
    assert (out / "tables/syllables.csv").exists()
    assert cli("analyze", path, "--out", out, "--json", "--few-rows").json == whole
    assert not (out / "tables/syllables.csv").exists()
    assert json.loads((out / "run.json").read_text())["settings"]["few_rows"]
    assert "opposites" in cli("analyze", path, "--out", out, "--few-rows", "--all-rows").error
    assert "--out" in cli("analyze", path, "--few-rows").error


def test_text_in_a_later_piece_stays_text(tmp_path):
    frames = [pl.DataFrame({"name": [name]}) for name in ("plain", "=1+1", "Zoë")]
    write_tables({}, tmp_path, ({"t": Table(one, "A name", {"name": "It"})} for one in frames))
    assert (tmp_path / "t.csv").read_text("utf-8") == "\ufeffname\nplain\n'=1+1\nZoë\n"
    assert pl.read_parquet(tmp_path / "t.parquet").equals(pl.concat(frames))
    assert {one.name for one in tmp_path.iterdir()} == {"t.csv", "t.parquet", "dictionary.csv"}


@given(st.sets(st.integers(0, 60)), st.sets(st.integers(0, 60)), st.integers(0, 20))
def test_bouts_keep_their_time_wherever_the_cuts_lie(edges, cuts, longest):
    bouts = np.array(sorted(edges)[: len(edges) // 2 * 2], float).reshape(-1, 2)
    pieces = [owned(bouts, *one, longest) for one in pairwise([-np.inf, *sorted(cuts), np.inf])]
    numbers, parts = (np.concatenate(one) for one in zip(*pieces, strict=True))
    lengths = np.diff(bouts)[:, 0]
    assert np.bincount(numbers, np.diff(parts)[:, 0], len(bouts)).tolist() == lengths.tolist()
    assert (np.bincount(numbers, minlength=len(bouts))[lengths <= longest] == 1).all()


@given(st.lists(st.lists(st.integers(0, 9), min_size=1), min_size=1, max_size=70))
def test_the_median_of_counts_is_that_of_the_values(parts):
    joined = Histogram.join(Histogram.of(np.array([*one, np.nan])) for one in parts)
    assert joined.middle().mean() == np.median(np.concatenate(parts))


@given(st.lists(st.tuples(st.floats(-1, 1), st.integers(1, 40)), min_size=1), st.integers(0, 99))
def test_turns_are_found_without_walking_every_epoch(stretches, seed):
    across_g = np.repeat(*zip(*stretches, strict=True))
    across_g += np.random.default_rng(seed).normal(0, 0.2, len(across_g))
    expected = orientation._viterbi((across_g - orientation._SLACK_G).tolist())
    assert orientation.turned_epochs(across_g).tolist() == expected.tolist()
