"""Other firmware, other export settings: files made here after other readers' descriptions."""

import gzip
import json
import zipfile
from datetime import datetime, timedelta

import h5py
import numpy as np
import polars as pl
import pytest
import xlsxwriter

from kinelex.readers.options import ReadOptions
from kinelex.readers.recordings import read_recording
from support import device_files as make
from support.device_files import START_S, dated, movement, write_table

G = movement(400)
COUNTS = np.rint(movement(4800) * 256).astype(int)
TIMES = np.arange(400) / 50


def test_an_ax6_gives_its_gyro_beside_the_acceleration(csv):
    csv.write_bytes(make.CWA_HEADER + make.cwa_blocks(COUNTS, gyro=-3 * COUNTS))
    chunk = read_recording(csv).read()
    np.testing.assert_allclose(chunk.accel_g, COUNTS / 256)
    np.testing.assert_allclose(chunk.gyro_dps, -3 * COUNTS * 2000 / 32768)


def test_the_first_cwa_firmware_has_no_checksum_and_whole_seconds(csv):
    blocks = np.frombuffer(make.cwa_blocks(COUNTS, 98.0), np.uint8).reshape(-1, 512).copy()
    blocks[:, [4, 5, 24, 510, 511]] = 0
    blocks[:, 26:28] = 100, 0
    csv.write_bytes(make.CWA_HEADER + blocks.tobytes())
    recording = read_recording(csv)
    np.testing.assert_allclose(recording.read().accel_g, COUNTS / 256)
    assert recording.rate_hz == pytest.approx(98, rel=0.02)
    assert {run for run, _ in recording.run_chunks()} == {0}


def _write_uncalibrated(path, method):
    stated = {"offsetX": 10, "offsetY": -20, "offsetZ": 0}
    stated |= {f"sensitivity{axes}": 25_000 for axes in ("XX", "YY")}
    stated |= {"sensitivityZZ": 20_000, "sensitivityXY": -5000, "sensitivityXZ": 0}
    stated = {f"{name}_32": value for name, value in (stated | {"sensitivityYZ": 0}).items()}
    path.write_bytes(make.gt3x(b"".join(make.gt3x_log(COUNTS, 32, 0x1B)), 32))
    with zipfile.ZipFile(path, "a") as archive:
        about = {"isCalibrated": False, "calibrationMethod": method}
        archive.writestr("calibration.json", json.dumps(stated | about))
    return path


def test_a_gt3x_that_the_device_left_uncalibrated_is_calibrated(cli, csv):
    x, y, z = (COUNTS - [10, -20, 0]).T
    expected = np.column_stack([x / 250 + y / 1000, y / 250 + x / 1000, z / 200])
    found = read_recording(_write_uncalibrated(csv, 2)).read().accel_g
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert "unknown calibration" in cli("inspect", _write_uncalibrated(csv, 7)).error


def test_a_gzipped_gt3x_is_read_and_leaves_no_copy(devices, csv, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    csv.write_bytes(gzip.compress((devices / "actigraph/link.gt3x").read_bytes()))
    assert len(read_recording(csv).read()) == 4860
    assert not list(scratch.iterdir())


def test_a_gt3x_of_nothing_but_record_marks_is_given_up(inspect, csv, monkeypatch):
    monkeypatch.setattr("kinelex.readers.formats.actigraph_gt3x._MOST_FALSE_STARTS", 1000)
    csv.write_bytes(make.gt3x(b"".join(make.gt3x_log(COUNTS)) + b"\x1e" * 100_000))
    facts = inspect(csv)
    assert (facts["samples"], "damaged throughout" in facts["notices"]) == (len(COUNTS), True)


@pytest.mark.parametrize(
    ("pattern", "day", "time"),
    [("d. M. yyyy", "3. 4. 2020", "21:30:00"), ("d.M.yyyy", "3.4.2020", "21.30.00"),
     ("M/d/yyyy", "4/3/2020", "9:30:00 PM"), ("dd-MMM-yy", "03-Apr-20", "21:30:00")],
)  # fmt: skip
def test_actilife_writes_its_start_as_the_country_does(inspect, csv, pattern, day, time):
    top = f"--- Data File Created By ActiGraph GT3X+ date format {pattern} at 30 Hz ---\n"
    write_table(csv, None, G, f"{top}Start Time {time}\nStart Date {day}\n-----")
    assert inspect(csv)["start"] == "2020-04-03T21:30:00"


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("title", ["", "Visit 1"])
@pytest.mark.parametrize(
    ("name", "format_name", "samples", "titles"),
    [("axivity/ax6.csv", "axivity-csv", 210, 0),
     ("geneactiv/export.csv", "geneactiv-csv", 300, 100),
     ("tables/empatica-e4/ACC.csv", "empatica-csv", 298, 0)],
)  # fmt: skip
def test_an_export_without_a_header_is_known_however_it_was_saved(
    inspect, devices, csv, name, format_name, samples, titles, separator, title
):
    lines = (devices / name).read_text().splitlines()[titles:][:300]
    csv.write_text("\n".join([title] * bool(title) + lines).replace(",", separator), "utf-8-sig")
    facts = inspect(csv)
    assert (facts["format"], facts["samples"]) == (format_name, samples)
    assert facts["first_accel_g"] == inspect(devices / name)["first_accel_g"]


@pytest.mark.truth("read opal-csv")
def test_motion_studio_lists_its_sensors_down_the_first_column(cli, csv):
    quantities = {
        "Raw Acceleration": "",
        "Acceleration": " (m/s^2)",
        "Angular Velocity": " (rad/s)",
    }
    names = [f"{name} {axis}{unit}" for name, unit in quantities.items() for axis in "XYZ"]
    notes = ["File Format Version=3", "Monitor Case IDs= :SI-1:SI-2"]
    notes += ["Monitor Labels= :Left Wrist:Lumbar", *[" "] * (len(G) - 3)]
    time_us = (START_S + TIMES) * 1e6
    sensors = [
        np.column_stack([time_us, G + 2000, s * G * 9.80665, s * G * np.pi]) for s in (-1, 1)
    ]
    write_table(csv, notes, np.hstack(sensors), ",".join(["Metadata", *["Time", *names] * 2]))
    assert "'Left Wrist (SI-1)', 'Lumbar (SI-2)'" in cli("analyze", csv).error
    recording = read_recording(csv, ReadOptions(site="lower-back"))
    np.testing.assert_allclose(recording.read().accel_g, G)
    np.testing.assert_allclose(recording.read().gyro_dps, G * 180)
    assert (recording.format, recording.notices) == ("opal-csv", ())


def test_an_opal_names_its_zone_and_its_place(inspect, csv):
    with h5py.File(csv, "w") as root:
        root["SI-1/Time"] = ((START_S + TIMES) * 1e6).astype(np.uint64)
        root["SI-1/Calibrated/Accelerometers"] = G * 9.80665
        root["SI-1"].attrs.update({"Timezone": b"America/Chicago", "Monitor Label": b"Lumbar"})
    facts = inspect(csv)
    assert facts["start"] == "2024-03-14T04:30:00-05:00"
    assert "Say where with --site" in facts["notices"]
    assert "read as left-wrist" in inspect(csv, "--site", "left-wrist")["notices"]
    assert inspect(csv, "--site", "lower-back")["notices"] == ""


def _discover_rows(started):
    names = ["EMG 1 Time Series (s)", "EMG 1 (mV)"]
    names += [name for a in "XYZ" for name in (f"ACC {a} Time Series (s)", f"ACC {a} (G)")]
    top = [["Application:", "Trigno Discover (2.1.0.7)"], ["Date/Time:", started]]
    top += [["Avanti Sensor 1 (75923)"], ["sensor mode: 65"], names]
    top += [["", "0.001 s", *["", "0.02 s"] * 3, "", "Type", "Name", "Label", "Time (s)"]]
    rows = [[t / 20, x, t, x, t, y, t, z] for t, (x, y, z) in zip(TIMES, G, strict=True)]
    rows[0] += ["", "General", "E1", "E1", 2.5]  # the markers stand beside the first rows
    return top + rows


def test_trigno_discover_is_dated_only_where_the_date_is_sure(inspect, csv):
    rows = _discover_rows("3/4/2024 9:30:00 PM")
    csv.write_text("\n".join(", ".join(map(str, row)) for row in rows))
    facts = inspect(csv)
    assert (facts["start"], "--date-order" in facts["notices"]) == (None, True)
    assert inspect(csv, "--date-order", "mdy")["start"] == "2024-03-04T21:30:00"


def test_an_export_that_was_saved_as_a_workbook_keeps_its_meaning(inspect, csv):
    with xlsxwriter.Workbook(csv) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(_discover_rows("2024/03/14 09:30:00")):
            sheet.write_row(number, 0, row)
    facts = inspect(csv)
    assert (facts["rate_hz"], facts["emg_rate_hz"]) == (50, 1000)
    assert facts["start"] == "2024-03-14T09:30:00"


@pytest.mark.truth("read delsys-csv")
@pytest.mark.parametrize("name", ["Acc 1.{} (IM) [g]", "ACC {} 1", "ACC.{} 1 [g]"])
@pytest.mark.parametrize("clocks", [1, 4])
def test_emgworks_names_its_channels_in_several_ways(csv, name, clocks):
    names = [f"R TIBIALIS: {one}" for one in ("EMG 1", *map(name.format, "XYZ"))]
    header, columns = [], []
    for number, values in enumerate([G[:, 0] / 1000, *G.T]):
        header += ["X [s]"] * (number < clocks) + [names[number]]
        columns += [TIMES] * (number < clocks) + [values]
    recording = read_recording(write_table(csv, None, np.column_stack(columns), ",".join(header)))
    np.testing.assert_allclose(recording.read().accel_g, G)
    np.testing.assert_allclose(recording.emg.signal_mv, G[:, 0], atol=1e-6)


def test_tsdf_of_before_version_one_has_other_keys(cli, csv):
    np.r_[0, [20] * 399].astype("<f4").tofile(csv.with_name("time.bin"))
    COUNTS[:400].astype("<i2").tofile(csv.with_name("values.bin"))
    time = {"file_name": "time.bin", "quantities": "time", "units": "ms"}
    values = {"file_name": "values.bin", "quantities": [f"acceleration_{a}" for a in "xyz"]}
    values |= {"units": ["g"] * 3, "scale_factors": [1 / 256] * 3, "datatype": "int", "bits": 16}
    top = {"study": "Zürich", "start_datetime_iso8601": "2019-10-15T10:39:17+00:00"}
    top |= {"datatype": "float", "bits": 32, "datasets": [time, values]}
    csv.write_text(json.dumps(top, ensure_ascii=False), "cp1252")
    recording = read_recording(csv)
    np.testing.assert_allclose(recording.read().accel_g, COUNTS[:400] / 256)
    assert (recording.rate_hz, recording.start.isoformat()) == (50, "2019-10-15T10:39:17+00:00")
    csv.write_text(json.dumps(top).replace("values.bin", "values.txt"))
    assert "text tables" in cli("inspect", csv).error


def test_a_zoned_parquet_time_is_right_in_summer(inspect, csv):
    times = pl.Series([datetime(2024, 7, 1, 12) + timedelta(seconds=s) for s in TIMES])
    frame = pl.DataFrame(G, ["x", "y", "z"], orient="row")
    frame.with_columns(__index_level_0__=times.dt.replace_time_zone("Europe/Berlin")).write_parquet(
        csv
    )
    assert inspect(csv)["start"] == "2024-07-01T12:00:00+02:00"
    assert read_recording(csv).timezone == "Europe/Berlin"


@pytest.mark.parametrize(
    ("pattern", "offset"),
    [("%Y-%m-%d %H:%M:%S.%f+0100 [Europe/Berlin]", "+01:00"), ("%Y-%m-%d %H:%M:%S.%f CET", ""),
     ("%Y-%m-%d %H:%M:%S.%f GMT", "+00:00"), ("%Y-%m-%d %H:%M:%S.%f UTC-05:00", "-05:00"),
     ("%Y%m%d%H%M%S.%f", ""), ("%Y%m%dT%H%M%S.%fZ", "+00:00"), ('"%b %d, %Y %H:%M:%S.%f"', ""),
     ("%Y-%m-%dT%H.%M.%S.%f", ""), ("'%d. %m. %Y %H:%M:%S.%f", "")],
)  # fmt: skip
def test_rarer_spellings_of_a_moment_are_read(inspect, csv, pattern, offset):
    facts = inspect(write_table(csv, dated(400, 50, pattern)))
    assert (facts["start"], facts["rate_hz"]) == (f"2024-03-14T09:30:00{offset}", 50)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("time", lambda i: f"09:30:{i // 50:02}:{i % 50 * 20}"),
     ("time", lambda i: f"0 days 00:00:{i / 50:09.6f}"),
     ("sec,nanosec", lambda i: f"{START_S + i // 50},{i % 50 * 20_000_000}"),
     ("time,ms", lambda i: f"2024-03-14 09:30:{i // 50:02},{i % 50 * 20}"),
     ("PacketCounter,SampleTimeFine", lambda i: f"{i},{30_000 + 200 * i}"),
     ("PacketCounter,SampleTimeFine", lambda i: f"{i},{20_000 * (i - 99) % 2**32}"),
     ('"time"', lambda i: f'"{i + 1}",{i / 50}')],
)  # fmt: skip
def test_a_time_in_parts_or_ticks_keeps_its_rate_and_its_gap(inspect, csv, header, cell):
    rows = [*range(130), *range(205, 400)]
    facts = inspect(write_table(csv, [cell(i) for i in rows], header=f"{header},x,y,z"))
    assert facts["rate_hz"] == pytest.approx(50)
    assert facts["gaps"] == [pytest.approx({"start_s": 2.6, "duration_s": 1.5})]


@pytest.mark.parametrize(
    "times", [np.r_[0, START_S + TIMES], np.r_[START_S + TIMES, 400 * START_S]]
)
def test_an_unset_first_stamp_or_a_total_is_left_out(inspect, csv, times):
    facts = inspect(write_table(csv, times))
    assert (facts["samples"], facts["start"]) == (400, "2024-03-14T09:30:00+00:00")
    assert "far off in time" in facts["notices"]


@pytest.mark.truth("read table")
@pytest.mark.parametrize(
    ("header", "row"),
    [('"time,x,y,z"', '"{},{},{},{}"'), ("time,x,y,z", "{},{},{},{};"), ("\ufeff", "{},{},{},{}"),
     ("Time (s)  Acc X (g)  Acc Y (g)  Acc Z (g)", "{}  {}  {}  {}"),
     ("time,wristaccx,wristaccy,wristaccz", "{},{},{},{}"),
     ("time,ax,ay,az,gx (dps),gy (dps),gz (dps)", "{},{},{},{},NaN,NaN,NaN"),
     ("time,ax,ay,az,gx (dps),gy (dps),gz (dps)", "{0},{1},{2},{3},,,\n{0}1,,,,1,2,3"),
     ("time,raw_ax,raw_ay,raw_az,ax,ay,az", "{},7,8,9,{},{},{}")],
)  # fmt: skip
@pytest.mark.parametrize("head_bytes", [1 << 19, 4096])
def test_an_odd_table_gives_every_sample(csv, monkeypatch, header, row, head_bytes):
    monkeypatch.setattr("kinelex.readers.inputs.HEAD_BYTES", head_bytes)
    rows = (row.format(time, *values) for time, values in zip(TIMES, G, strict=True))
    csv.write_text(header + "\n" * (len(header) > 1) + "\n".join(rows) + "\n", "utf-8")
    np.testing.assert_allclose(read_recording(csv).read().accel_g, G)


def test_gravity_that_a_phone_split_off_is_added_back(csv):
    names = [f"{name}.{axis}" for name in ("gravity", "userAcceleration") for axis in "xyz"]
    pull = np.tile([-0.8, 0.36, 0.48], (400, 1))
    write_table(csv, TIMES, np.hstack([pull, G - pull]), ",".join(["time", *names]))
    np.testing.assert_allclose(read_recording(csv).read().accel_g, G, atol=1e-9)


def test_a_comma_that_is_both_marks_is_refused(cli, csv):
    csv.write_text(write_table(csv, TIMES, header="time,x,y,z").read_text().replace(".", ","))
    assert "commas both between" in cli("inspect", csv).error


def test_counts_of_an_unusual_size_are_named(cli, inspect, csv):
    write_table(csv, TIMES, np.rint(G * 100), "time,x (counts),y (counts),z (counts)")
    assert "--units, as in 1/10" in cli("inspect", csv).error
    assert inspect(csv, "--units", "1/100g")["first_accel_g"] == pytest.approx(G[0], abs=0.01)
