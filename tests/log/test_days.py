"""Any stretch of a log can be read without the rest."""

import shutil

import numpy as np
import pytest

from kinelex.core.errors import KinelexError
from kinelex.device import store
from kinelex.device.sync import sync_band
from support.field import fidgeting, flashed


@pytest.fixture(scope="module")
def synced(models, tmp_path_factory):
    """A session after a sync at ten minutes, and after another at twenty."""
    study, first = tmp_path_factory.mktemp("study"), tmp_path_factory.mktemp("first") / "session"
    with flashed(fidgeting(1200), models) as board:
        board.wear(600)
        [session] = sync_band(board.port, study).sessions
        shutil.copytree(session, first)
        board.wear()
        sync_band(board.port, study)
    return first, session


@pytest.mark.parametrize("window_s", [(0, 50), (450, 750), (1100, 5000), (5000, 6000)])
def test_a_stretch_has_the_rows_that_the_whole_has_there(synced, window_s):
    stored = store.open_session(synced[1])
    whole, part = stored.loaded(), stored.loaded(dict.fromkeys(stored.streams, window_s))
    assert len(part.streams["syllables"]) < len(whole.streams["syllables"]) * 0.6
    inner_s = (window_s[0], window_s[1] - 30)  # a row is logged a little after its time
    for name, rows in whole.streams.items():
        expected, found = rows.between(*inner_s), part.streams[name].between(*inner_s)
        assert found.time_s.tolist() == expected.time_s.tolist()
        for column, values in expected.columns.items():
            np.testing.assert_array_equal(found[column], values)


def test_a_later_sync_changes_the_digest_of_the_new_time_alone(synced):
    before, after = (store.open_session(one).streams.store for one in synced)
    assert before.digest(0, 300) == after.digest(0, 300)
    assert before.digest(0, 900) != after.digest(0, 900)


def test_a_segment_that_changes_meanwhile_is_refused(synced, tmp_path):
    session = shutil.copytree(synced[1], tmp_path / "session")
    stored = store.open_session(session)
    store.segment_files(session)[-1].write_bytes(b"")
    with pytest.raises(KinelexError, match="changed while it was read"):
        stored.loaded()
