"""Simulated people who move in three known ways, from `train syllables` to their shares."""

import numpy as np
import pytest

from support.cohorts import write_sheet
from support.exams import still, times, write_signal

# Each way has an axis and a size of its own. 25/12 Hz repeats with each step of the window.
WAYS_G = np.array([[0, 0, 0], [0.2, 0, 0], [0, 0.5, 0]])


def moving(path, seconds_of_each, seed):
    sizes_g = np.repeat(WAYS_G, 50 * np.array(seconds_of_each), axis=0)
    signal = still(sum(seconds_of_each), seed)
    signal[:, :3] += sizes_g * np.sin(2 * np.pi * 25 / 12 * times(sum(seconds_of_each)))[:, None]
    return write_signal(path, signal[:, :3])


@pytest.mark.truth("syllables", "train syllables")
@pytest.mark.parametrize("flags", [[], ["--plain", "--window", 24, "--step", 12]])
def test_the_ways_of_moving_become_the_syllables_and_their_times_the_shares(cli, tmp_path, flags):
    rows = [
        {"file": moving(tmp_path / f"{n}.parquet", (60, 60, 60), n).name, "subject": n}
        | {"group": "control", "site": "left-wrist"}
        for n in range(3)
    ]
    manifest, out = write_sheet(tmp_path / "manifest.csv", rows), tmp_path / "models"
    trained = cli("train", "syllables", manifest, "--out", out, "--k", 3, *flags)
    assert trained.status == 0, trained.err

    like, unlike = (
        cli("analyze", file, "--site", "left-wrist", "--models", out, "--json").json[0]
        for file in (
            moving(tmp_path / "like.parquet", (100, 100, 100), 3),
            moving(tmp_path / "unlike.parquet", (180, 90, 30), 4),
        )
    )
    assert like["syllable_share"] == pytest.approx([1 / 3] * 3, abs=0.02)
    assert unlike["syllable_share"] == pytest.approx([0.6, 0.3, 0.1], abs=0.02)
    assert like["distance_to_healthy"] < 0.1 < 0.3 < unlike["distance_to_healthy"]
