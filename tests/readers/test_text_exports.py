"""Text exports made here from the makers' descriptions."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest

from kinelex.readers.recordings import read_recording
from support.device_files import START_S, dated, movement, write_table

G = movement(640)


def assert_gives(path, name, accel_g, rate_hz, start):
    recording = read_recording(path)
    assert (recording.format, recording.start) == (name, datetime.fromisoformat(start))
    assert recording.rate_hz == pytest.approx(rate_hz)
    np.testing.assert_allclose(recording.read().accel_g, accel_g, atol=1e-6)
    return recording


@pytest.mark.truth("read geneactiv-csv")
def test_geneactiv_gives_its_zone_and_its_wrist(csv):
    titles = [
        *("Device Type,GENEActiv", "Measurement Frequency,100.0 Hz", "Time Zone,GMT +05:30"),
        "Device Location Code,right wrist",
    ]
    times = [time[:-3] for time in dated(len(G), 100, "%Y-%m-%d %H:%M:%S:%f")]
    light_button_heat = np.tile([12, 0, 30.5], (len(G), 1))
    header = "\n".join(titles + [""] * 96)
    write_table(csv, times, np.hstack([G, light_button_heat]), header)
    recording = assert_gives(csv, "geneactiv-csv", G, 100, "2024-03-14T09:30+05:30")
    assert "gives its place as 'right wrist'" in " ".join(recording.notices)


@pytest.mark.truth("read biostamp-csv")
@pytest.mark.parametrize(("unit", "per_s"), [("ms", 1000), ("microseconds", 1_000_000)])
def test_biostamp_counts_unix_time(csv, unit, per_s):
    times = START_S * per_s + np.arange(len(G)) * (32 * per_s // 1000)
    write_table(csv, times, G, f"Timestamp ({unit}),Accel X (g),Accel Y (g),Accel Z (g)")
    assert_gives(csv, "biostamp-csv", G, 31.25, "2024-03-14T09:30Z")


@pytest.mark.truth("read empatica-csv")
def test_empatica_has_its_start_and_rate_above_counts_of_a_64th_g(csv):
    counts = np.rint(G * 64).astype(int)
    header = "\n".join(", ".join([f"{value:.6f}"] * 3) for value in (START_S, 32))
    write_table(csv, None, counts, header)
    assert_gives(csv, "empatica-csv", counts / 64, 32, "2024-03-14T09:30Z")


@pytest.mark.truth("read actigraph-csv")
def test_actilife_gives_its_start_and_rate_in_the_titles(csv):
    titles = [
        "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 Firmware v1.9.2 "
        "date format M/d/yyyy at 30 Hz  Filter Normal -----------",
        *("Serial Number: MOS1", "Start Time 09:30:00", "Start Date 3/14/2024"),
        *("Epoch Period (hh:mm:ss) 00:00:00", "-" * 50),
        "Accelerometer X,Accelerometer Y,Accelerometer Z",
    ]
    recording = read_recording(write_table(csv, None, G, "\n".join(titles)))
    assert (recording.format, recording.rate_hz) == ("actigraph-csv", 30)
    assert f"{recording.start:%F %T}" == "2024-03-14 09:30:00"
    np.testing.assert_allclose(recording.read().accel_g, G, atol=1e-6)


@pytest.mark.truth("read parquet")
def test_parquet_gives_its_samples_in_the_units_that_it_names(tmp_path):
    columns = {f"acc_{axis} (m/s^2)": G[:, i] * 9.80665 for i, axis in enumerate("xyz")}
    times = pl.Series(dated(len(G))).str.to_datetime(time_zone="UTC")
    pl.DataFrame({"time": times, **columns}).write_parquet(path := tmp_path / "walk.parquet")
    assert_gives(path, "parquet", G, 50, "2024-03-14T09:30Z")
