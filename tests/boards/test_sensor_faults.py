"""Faults of the sensor and its bus, at seeded times, against the register models."""

from collections import Counter
from contextlib import ExitStack
from itertools import product

import numpy as np
import pytest

from kinelex.device.repl import open_repl
from kinelex.device.sync import sync_band
from support.boards import REAL_BOARDS
from support.field import START, fidgeting, flashed, sessions_of

ROUNDS = 3
# Seconds of acceleration that each FIFO holds, by the data sheets.
FIFO_S = {"m5stick-plus2": 2.5, "nano-rp2040": 9.8, "t-watch-s3": 3.4, "xiao-sense": 13.1}
DRAIN_S = {"xiao-sense": 4.4}
# Each fault has a slot of its own; the most that it may cost is in seconds.
SLOT_S, COST_S = 25, {"i2c": 10, "stuck": 14, "silent": 14, "overrun": 7}


def spans_s(sessions):
    return np.vstack([s.spans_s + (s.start - START).total_seconds() for s in sessions if s.start])


def measured_s(spans, from_s, to_s):
    return np.diff(spans.clip(from_s, to_s)).sum()


@pytest.mark.parametrize("name", REAL_BOARDS)
def test_each_fault_is_an_event_and_a_short_gap(name, models, tmp_path):
    rng = np.random.default_rng(REAL_BOARDS.index(name))
    # The two large FIFOs outlast the watchdog, so a stall cannot overflow them.
    kinds = [kind for kind in COST_S if kind != "overrun" or FIFO_S.get(name, 2) < 8]
    order = rng.permutation(kinds * ROUNDS)
    onsets_s = 10 + SLOT_S * np.arange(len(order)) + rng.uniform(0, 5, len(order))
    at = {kind: onsets_s[order == kind].tolist() for kind in COST_S}
    faults = {
        "i2c_errors_s": [(at_s, at_s + rng.uniform(0.01, 3)) for at_s in at["i2c"]],
        "stuck_s": at["stuck"],
        "silent_s": at["silent"],
        "stalls_s": [(at_s, rng.uniform(3.5, 4.5)) for at_s in at["overrun"]],
    }
    end_s = 15 + SLOT_S * len(order)
    with flashed(fidgeting(end_s), models, board=name, faults=faults) as board:
        board.wear()
        assert sync_band(board.port, tmp_path).status["boot"] == 1

    [session] = sessions_of(tmp_path)
    spans = spans_s([session])
    lost_s = [SLOT_S - 5 - measured_s(spans, at_s - 1, at_s + SLOT_S - 6) for at_s in onsets_s]
    counts = Counter(event.kind for event in session.events)
    print(f"{name}: {len(order)} faults, {dict(counts)}, longest gap {max(lost_s):.1f} s")
    assert counts["sensor-error"] >= ROUNDS
    assert (counts["sensor-stuck"], counts["overrun"]) == (2 * ROUNDS, len(at["overrun"]))
    assert len(spans) == len(order) + 1
    assert all(0 < lost <= COST_S[kind] for lost, kind in zip(lost_s, order, strict=True)), lost_s


@pytest.mark.parametrize(
    ("name", "with_gyro"),
    [
        *product(["m5stick-plus2", "nano-rp2040", "waveshare-rp2040", "xiao-sense"], [False, True]),
        ("t-watch-s3", False),
    ],
)
def test_a_driver_reports_an_overrun_only_once_the_fifo_is_full(name, with_gyro, bench):
    holds_s = FIFO_S.get(name, 2.05)
    if with_gyro:
        holds_s = {"m5stick-plus2": 1.44, "waveshare-rp2040": 2.28}.get(name, holds_s / 2)
    repl = bench(name)
    repl.run(f"chip = Board().sensor(); chip.start({with_gyro})")
    drain = "while chip.read_into(raw, 32) == 32: pass"
    assert repl.attempt(f"time.sleep_ms({round(850 * holds_s)})\n{drain}") is None
    assert "Overrun" in repl.attempt(f"time.sleep_ms({round(1100 * holds_s)})\n{drain}")
    assert 15 <= repl.value("time.sleep_ms(400) or chip.read_into(raw, 32)") <= 28


@pytest.fixture(scope="module")
def bench(models):
    """Each board, flashed once and stopped in the REPL."""
    repls = {}

    def repl_of(name):
        if name not in repls:
            board = stack.enter_context(flashed(fidgeting(90, gyro=True), models, board=name))
            repls[name] = stack.enter_context(open_repl(board.port))
            repls[name].run("import time; from band.board import Board; raw = bytearray(512)")
        return repls[name]

    with ExitStack() as stack:
        yield repl_of


@pytest.mark.parametrize("name", REAL_BOARDS)
def test_the_watchdog_restarts_a_band_that_hangs(name, models, tmp_path):
    hangs_s = (
        20 + 30 * np.arange(ROUNDS) + np.random.default_rng(0).uniform(0, 9, ROUNDS)
    ).tolist()
    with flashed(fidgeting(130), models, board=name, faults={"hangs_s": hangs_s}) as board:
        board.wear()
        status = sync_band(board.port, tmp_path).status
        boots = (board.folder / "flash.boots").read_text().splitlines()
    restarts_s = [int(line.split()[0]) / 1e6 for line in boots[2:]]
    # A band hangs in its next drain.
    earliest_s, latest_s = np.add(hangs_s, 7.4), np.add(hangs_s, 8.6 + DRAIN_S.get(name, 1))
    assert np.all((earliest_s <= restarts_s) & (restarts_s <= latest_s))
    assert (status["boot"], status["fault"]) == (ROUNDS + 1, "")
    assert sessions_of(tmp_path)[-1].measured_s == pytest.approx(130 - restarts_s[-1], abs=2.5)
