"""What a disk holds, on real MicroPython. tools/bench log_size fills the XIAO's with real wear."""

import numpy as np
import pytest

from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.core.recording import Recording
from kinelex.device import store
from kinelex.device.flash import BandSettings
from kinelex.device.link import Band
from kinelex.device.sync import sync_band
from kinelex.emulator.band import EmulatedBoard
from kinelex.workflows.bands import flash_band
from support.bands import checked_session
from support.boards import on_the_flash_of, storage_only
from support.field import fidgeting
from support.restless import restless_tremor_g

SETTINGS = BandSettings("P1", "left-wrist")
SHARES = ("rest_band_share", "harmonic_band_share")


@pytest.fixture(scope="module")
def every_model():
    return load_models(MODELS_DIR / "simulated")


def test_the_xiao_is_promised_a_week_with_every_measure(every_model, tmp_path):
    with EmulatedBoard(fidgeting(20), on_the_flash_of("xiao-sense", tmp_path)) as board:
        assert flash_band(board.port, SETTINGS, every_model)["storage_days"] >= 7


def test_unbroken_tremor_gets_the_time_promised_at_the_cost_of_some_shares(every_model, tmp_path):
    accel_g = np.tile(restless_tremor_g(3600, period_s=6), (20, 1))
    small = storage_only(tmp_path, 380 << 10)
    with EmulatedBoard(Recording.from_arrays(accel_g, 50), small) as board:
        promised_days = flash_band(board.port, SETTINGS, every_model)["storage_days"]
        board.wear()
        with Band(board.port) as band:
            full = band.hello()
        [folder] = sync_band(board.port, tmp_path / "study").sessions
    assert full["stopped"] == "storage-full"
    assert 1 <= full["stopped_ms"] / 86_400_000 / promised_days < 1.2
    # Just inside 16 of littlefs's blocks, each of which but the first holds pointers too.
    assert 64_800 < min(store.segment_files(folder)).stat().st_size <= 16 * 4096 - 4 * 26

    session = store.load_session(folder)
    seconds = session.streams["tremor"]
    seconds = seconds.where(seconds["grade"] > 0)
    for name, values in seconds.columns.items():
        assert np.isfinite(values[seconds.time_s < 3 * 3600]).all()
        assert 0.05 < np.isnan(values).mean() < 0.6 if name in SHARES else np.isfinite(values).all()
    for name in SHARES:
        whole = np.median(seconds[name][seconds.time_s < 3600])
        assert np.nanmedian(seconds[name]) == pytest.approx(whole, rel=0.05)

    # What MicroPython packed is what the kernels pack on the host, where they check each step.
    counts = np.rint(np.tile(accel_g[:1500], 2) * 4096)
    for name, expected in checked_session(counts, every_model).streams.items():
        rows = len(expected) // 2
        for column, values in expected.columns.items():
            np.testing.assert_array_equal(session.streams[name][column][:rows], values[:rows])
