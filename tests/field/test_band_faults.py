import re

import numpy as np
import pytest

from kinelex.device.link import Band
from kinelex.device.repl import open_repl
from kinelex.device.sync import sync_band
from support.field import fidgeting, flashed, sessions_of

# Wraps the last measure, as a faulty kernel would behave: it raises in the middle of a batch.
FAULTY_MEASURE = b"""
import band.chain as chain
calls = 0
def feed(count, room, measure=chain.feed):
    global calls
    made = measure(count, room)
    calls += 1
    if calls in (150, 300, 301, 302):
        raise ZeroDivisionError("in a measure")
    return made
chain.feed = feed
"""


def test_a_full_band_stops_keeps_its_data_and_says_so_at_the_next_contact(models, tmp_path, cli):
    with flashed(fidgeting(1500, gyro=True), models, "raw") as board:
        with open_repl(board.port) as repl:
            # Fill the flash with someone else's file, but for about 200 kB.
            repl.run("disk = os.statvfs('/'); file = open('filler', 'wb')")
            repl.run("for _ in range(disk[1] * disk[3] // 1024 - 220): file.write(bytes(1022))")
            repl.run("file.close()")
            repl.hard_reset()
        board.wear(1200)
        [device] = cli("devices", "--port", board.port, "--json").json
        told = cli("sync", "--port", board.port, "--study", tmp_path)
        board.wear(1300)
        sync_band(board.port, tmp_path)

    assert device["state"] == "stopped"
    assert re.search(r"storage has been full for 0\.[23] h", told.err)
    assert "recording again" in told.err
    session = sessions_of(tmp_path)[-1]
    [(first_s, full_s), (resumed_s, end_s)] = session.spans_s
    assert session.notices == ()
    assert [event.kind for event in session.events] == ["storage-full", "resumed"]
    assert (first_s, full_s) == (0, pytest.approx(session.events[0].time_s, abs=2))
    # It used the 220 kB, but for the log's reserve of 24 and each segment's last block.
    assert 160_000 < device["log_bytes"] < 205_000
    assert full_s > 0.7 * device["log_bytes"] / (50 * 12)  # and most of that is raw frames
    assert end_s - resumed_s > 90


def test_an_exception_in_a_measure_is_an_event_and_a_gap_and_recording_goes_on(models, tmp_path):
    with flashed(fidgeting(500), models) as board:
        with open_repl(board.port) as repl:
            repl.write("main.py", FAULTY_MEASURE + repl.read("main.py"))
            repl.hard_reset()
        board.wear()
        assert sync_band(board.port, tmp_path).status["fault"] == ""

    session = sessions_of(tmp_path)[-1]
    assert [(event.kind, "in a measure" in event.detail) for event in session.events] == [
        ("measure-error", True)
    ] * 2
    assert session.measured_s > 480
    assert len(session.streams["syllables"]) * session.streams["syllables"].step_s > 475
    assert len(set(session.streams["syllables"].run)) >= 3


def test_a_day_runs_in_128_kb_with_no_growth(models, tmp_path):
    heap_bytes = []
    with flashed(fidgeting(86_400, rate_hz=12.5), models, heap_bytes=128 * 1024) as board:
        for hour in (1, 12, 24):
            board.wear(hour * 3600)
            with Band(board.port) as band:
                heap_bytes.append(min(band.hello()["heap_bytes"] for _ in range(3)))
        assert sync_band(board.port, tmp_path).status["boot"] == 1

    [session] = sessions_of(tmp_path)
    assert session.events == ()
    assert session.measured_s == pytest.approx(86_400, abs=2)
    # The collector is conservative, so a stale pointer may keep a small buffer alive.
    assert np.ptp(heap_bytes) < 500, heap_bytes
