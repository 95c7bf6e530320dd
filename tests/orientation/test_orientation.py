import numpy as np
import polars as pl
import pytest

from kinelex.core.recording import Recording
from kinelex.measures import ORIENTATION, SYLLABLES, WEAR
from kinelex.measures.orientation.summary import Orientation
from kinelex.measures.syllables.summary import Syllables
from kinelex.readers.manifest import read_manifest
from kinelex.workflows.measure import measure
from support.analysis import summary_of
from support.bands import one_after_another

TURNED, INSIDE = [-1, -1, 1], [1, -1, -1]


def busy(minutes):
    """Thumb side up, mostly: for 20 s in each two minutes it is down."""
    time_s = np.arange(3000 * minutes) / 50
    roll = np.where(time_s % 120 < 20, 0.5, -0.9) + 0.3 * np.sin(2 * time_s)
    return np.column_stack([0.2 * np.sin(5 * time_s), np.sin(roll), np.cos(roll)])


def summarize(accel_g, models, site="left-wrist"):
    names = ("wear", "orientation", "syllables")
    session = measure(Recording.from_arrays(accel_g, 50, site=site), models, only=names)
    return summary_of(models, session, measures=(WEAR, ORIENTATION, SYLLABLES))


@pytest.mark.truth("orientation")
@pytest.mark.parametrize(
    ("signs", "site", "share"),
    [
        (1, "left-wrist", 0),
        (TURNED, "left-wrist", 1),
        (INSIDE, "left-wrist", 1),
        (1, "right-wrist", 1),
        (TURNED, "wrist", 0),
    ],
    ids=["right", "turned", "inside", "other side", "no side stated"],
)
def test_a_band_worn_another_way_is_found(models, signs, site, share):
    found = summarize(busy(6) * signs, models, site).result(Orientation)
    assert (found.is_turned, found.turned_share) == (bool(share), share)


@pytest.mark.parametrize("site", ["left-wrist", "wrist"])
def test_a_turn_halfway_is_said_with_its_time_and_costs_the_plain_distance(first_models, site):
    accel_g = busy(30)
    accel_g[18 * 3000 :] *= TURNED
    summary = summarize(accel_g, first_models, site)
    assert summary.result(Orientation).turned_share == pytest.approx(0.4, abs=0.03)
    assert summary.result(Syllables).moving.distance_to_healthy is None
    [notice] = [one for one in summary.notices if "looks turned" in one]
    assert "from 18." in notice or "from 17.7" in notice


def test_the_blind_codebook_keeps_its_distance_and_needs_no_notice(models):
    right, turned = (summarize(busy(6) * signs, models) for signs in (1, TURNED))
    assert turned.notices == right.notices
    distances = [one.result(Syllables).moving.distance_to_healthy for one in (right, turned)]
    assert distances[0] == distances[1] > 0


def test_a_real_control_turned_at_a_second_visit_shows_no_change(cli, data, first_models, tmp_path):
    rows = [
        row for row in read_manifest(data / "daily-tasks/manifest.csv") if row.subject == "CT001"
    ]
    samples = one_after_another(rows).read()
    for visit, signs in ((1, 1), (2, TURNED)):
        time_s = samples.time_s + 1_700_000_000 + 7 * 86400 * visit
        columns = ["time_s", "acc_x_g", "acc_y_g", "acc_z_g"]
        table = np.column_stack([time_s, samples.accel_g * signs])
        pl.DataFrame(table, columns).write_parquet(tmp_path / f"{visit}.parquet")
    manifest = tmp_path / "manifest.csv"
    manifest.write_text(
        "file,subject,site,visit\n1.parquet,C,left-wrist,1\n2.parquet,C,left-wrist,2\n"
    )

    first, second = cli("analyze", manifest, "--json").json
    assert np.abs(np.subtract(first["smr"], second["smr"])).sum() < 0.01

    plain = ("--models", first_models["syllables"].id, "--out", tmp_path / "out")
    first, second = cli("analyze", manifest, "--json", *plain).json
    assert [one["orientation"]["is_turned"] for one in (first, second)] == [False, True]
    assert first["distance_to_healthy"] > 0
    assert second["distance_to_healthy"] is None
    assert "looks turned" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
