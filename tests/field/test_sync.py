"""Whatever befalls a sync, the next one gives the study of a clean run."""

import errno
import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import serial

from kinelex.core.errors import KinelexError
from kinelex.device import dock, ports
from kinelex.device.link import Band, request_line
from kinelex.device.repl import open_repl
from kinelex.device.sync import Synced, sync_band
from support.cable import Cable
from support.field import assert_same_streams, fidgeting, flashed, sessions_of

RECORDING = fidgeting(200, gyro=True)  # about 130 kB in two segments


@pytest.fixture(scope="module")
def clean(models, tmp_path_factory):
    study = tmp_path_factory.mktemp("clean")
    with flashed(RECORDING, models, "raw") as board:
        board.wear()
        with Cable(board) as cable:
            synced = sync_band(cable.port, study)
    [session] = sessions_of(study)
    assert len(session.streams["raw"]) == 10_000
    return session, synced.new_bytes / cable.bytes_to_host


@pytest.fixture
def worn(models, clean, tmp_path):
    """A worn band. After the test, one more sync must leave the clean study and an empty band."""
    with flashed(RECORDING, models, "raw") as board:
        board.wear()
        yield board
        sync_band(board.port, tmp_path)
        with Band(board.port) as band:
            assert band.ask("list") == []
    session = max(sessions_of(tmp_path), key=lambda session: session.measured_s)
    assert session.notices == ()
    assert_same_streams(session, clean[0])
    assert not list(tmp_path.rglob("*.part"))


def test_most_bytes_on_the_wire_are_log_data(clean):
    assert clean[1] > 0.7


def test_a_second_sync_brings_no_row_again(worn, tmp_path):
    assert sync_band(worn.port, tmp_path).new_bytes > 100_000
    assert sync_band(worn.port, tmp_path).new_bytes < 15_000  # headers and a clock anchor


def test_a_cable_pulled_20_times_resumes_where_it_stopped(worn, tmp_path):
    pulls = random.Random(1)
    for _ in range(20):
        with Cable(worn, pull_after=pulls.randrange(200, 16_000)) as cable:
            assert isinstance(dock.sync_all([cable.port], tmp_path)[0], KinelexError)
    # No single connection carried as much as half of this.
    assert max(file.stat().st_size for file in tmp_path.rglob("0*.*")) > 32_000


def test_dropped_and_flipped_bytes_are_asked_for_again(worn, tmp_path):
    with Cable(worn, error_rate=3e-4, seed=2) as cable:
        assert sync_band(cable.port, tmp_path).new_bytes > 100_000


def test_a_host_killed_in_mid_download_loses_nothing(worn, tmp_path):
    for kill_after in (5_000, 45_000, 30_000):
        with Cable(worn, baud=1_000_000) as cable:
            command = ["-m", "kinelex", "sync", "--port", cable.port, "--study", tmp_path]
            host = subprocess.Popen([sys.executable, *command])
            while cable.bytes_to_host < kill_after and host.poll() is None:
                time.sleep(0.002)
            host.kill()
            assert host.wait() < 0


def test_a_full_disk_frees_nothing_on_the_band(worn, tmp_path, cli, monkeypatch):
    (tmp_path / "kinelex-study.json").write_text('{"version": 1}')

    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_space)
        assert "No space left" in cli("sync", "--port", worn.port, "--study", tmp_path).error
    [partial] = tmp_path.rglob("*.part")
    partial.write_bytes(b"what a full disk left")
    assert not list(tmp_path.rglob("*.klx"))


def test_of_two_syncs_at_once_one_is_told_to_wait(worn, tmp_path):
    with Cable(worn, baud=2_000_000) as cable:
        outcomes = dock.sync_all([cable.port, cable.port], tmp_path)
    [refused] = [outcome for outcome in outcomes if not isinstance(outcome, Synced)]
    assert "in use by another program" in str(refused)


def test_a_reset_on_opening_and_boot_text_do_not_stop_a_sync(worn, tmp_path):
    with open_repl(worn.port) as repl:
        repl.hard_reset()
    text = b"ets Jun  8 2016\r\nrst:0x1 (POWERON_RESET)\r\n\xff\x00@12 ok \x03"
    with Cable(worn, text=text) as cable:
        assert sync_band(cable.port, tmp_path).status["boot"] > 1


def test_ctrl_c_noise_and_a_host_that_stops_reading_leave_it_recording(models, clean, tmp_path):
    with flashed(RECORDING, models, "raw") as board:
        board.wear(120)
        with Band(board.port) as band:
            [(name, _)] = band.ask("list")
        with serial.Serial(board.port, write_timeout=20) as port:
            port.write(b"\x03\x03\x04\x01\x02\r\n" + random.Random(3).randbytes(3000) + b"\n")
            for tag in range(30):
                port.write(request_line(tag, ["read", name, 0]))
            board.wear()
        assert sync_band(board.port, tmp_path).status["boot"] == 1
    assert_same_streams(*sessions_of(tmp_path), clean[0])


def test_mpremote_gets_in(worn):
    command = ["-m", "mpremote", "connect", worn.port, "cat", "band.json", "+", "reset"]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True, timeout=60)
    assert '"subject": "P1"' in done.stdout


def test_all_bands_sync_in_one_command_and_a_dock_takes_each_as_it_comes(
    models, tmp_path, cli, monkeypatch
):
    with (
        flashed(fidgeting(30), models, subject="A") as first,
        flashed(fidgeting(40), models, subject="B") as second,
    ):
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda board: board.wear(), (first, second)))
        plugged_in = [first.port]
        with closing(dock.watch(lambda: plugged_in, tmp_path / "dock")) as outcomes:
            assert next(outcomes).status["config"]["subject"] == "A"
            plugged_in.append(second.port)
            assert next(outcomes).status["config"]["subject"] == "B"
        monkeypatch.setattr(ports, "find_ports", lambda: plugged_in)
        assert cli("sync", "--study", tmp_path / "dock").out.count("kB to") == 2
        assert [device["subject"] for device in cli("devices", "--json").json] == ["A", "B"]
    measured_s = {s.subject: s.measured_s for s in sessions_of(tmp_path / "dock")}
    assert measured_s == pytest.approx({"A": 30, "B": 40}, abs=0.05)
