"""A log of version 2 opens whole. Never rewrite this fixture: add a new version.

`log-v2` is 420 s of simulated rest, tremor, walking and chorea on an emulated band with every
measure. It was given no pace and little credit, so its last blocks leave out the optional columns.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import kinelex
from kinelex.core.errors import KinelexError
from kinelex.device import blocks
from kinelex.device.store import load_session

LOG = Path(__file__).parents[1] / "fixtures/log-v2"


def test_every_row_decodes_as_it_did():
    session = load_session(LOG)
    found = {
        f"{name}.{column}": [len(values), np.nansum(values * np.sqrt(np.arange(len(values))))]
        for name, stream in session.streams.items()
        for column, values in stream.columns.items()
    }
    expected = json.loads(LOG.with_suffix(".json").read_text())
    assert found == {name: pytest.approx(one, 1e-6, 1e-4) for name, one in expected.items()}
    assert (session.notices, session.measured_s) == ((), pytest.approx(420))


def test_the_medians_are_of_the_shares_that_were_kept():
    seconds = load_session(LOG).streams["tremor"]
    shares = seconds["rest_band_share"][seconds["grade"] > 0]
    assert 0.2 < np.isnan(shares).mean() < 0.8
    [result] = kinelex.analyze(LOG)
    assert result["tremor"]["rest_band_share"] == pytest.approx(np.nanmedian(shares), abs=0.04)


def test_a_reader_of_version_1_asks_for_an_upgrade(monkeypatch):
    monkeypatch.setattr(blocks, "VERSION", 1)
    with pytest.raises(KinelexError, match="Upgrade Kinelex"):
        load_session(LOG)
