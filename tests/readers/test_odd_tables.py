"""Tables from apps and sketches that are easy to misread. Each holds the same 20 s."""

import json
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinelex.core.recording import Chunk
from kinelex.readers.options import ReadOptions
from kinelex.readers.order import Blocks, reordered
from kinelex.readers.recordings import read_recording
from kinelex.workflows.measure import measure
from support.device_files import START, START_S, dated, movement, write_table

TIMES = np.arange(1000) / 50
ACCEL = movement(1000)
GYRO = np.round(100 * (movement(1000, 1) - [-0.8, 0.36, 0.48]), 2)
M_S2 = 9.80665


def write(path, *rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def assert_read(path, gyro=None, atol=1e-4, **options):
    recording = read_recording(path, ReadOptions(**options))
    samples = recording.read()
    np.testing.assert_allclose(samples.time_s, TIMES, atol=1e-3)
    np.testing.assert_allclose(samples.accel_g, ACCEL, atol=atol)
    if gyro is not None:
        np.testing.assert_allclose(samples.gyro_dps, gyro, atol=0.01)
    return recording


@pytest.mark.parametrize("name", ["acceleration", "userAcceleration"])
def test_gravity_in_columns_of_its_own_is_added(csv, name):
    gravity = np.tile([-0.8, 0.36, 0.48], (1000, 1))
    header = "time_s," + ",".join(f"{n}{axis}" for n in ("gravity", name) for axis in "XYZ")
    assert_read(write_table(csv, TIMES, np.hstack([gravity, ACCEL - gravity]), header))


@pytest.mark.parametrize(("gravity_unit", "accel_unit"), [(1, 1), (M_S2, 1), (1, M_S2), (-1, 1)])
def test_gravity_is_not_added_twice(csv, gravity_unit, accel_unit):
    gravity = gravity_unit * np.tile([-0.8, 0.36, 0.48], (1000, 1))
    header = "time_s,grav_x,grav_y,grav_z,acc_x,acc_y,acc_z"
    assert_read(write_table(csv, TIMES, np.hstack([gravity, accel_unit * ACCEL]), header))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("Timestamp UTC", "04:30:00-05:00"),
        ("utc_time", "04:30:00-05:00"),
        ("timestampUTC", "04:30:00-05:00"),
        ("Time (GMT+2)", "02:30:00-05:00"),
        ("time [Asia/Kolkata]", "23:00:00-05:00"),
        ("# Time zone: UTC-07:00\ntime", "11:30:00-05:00"),
        ("Local time", "09:30:00-05:00"),
    ],
)
def test_a_zone_in_the_header_holds(inspect, csv, name, start):
    write_table(csv, dated(1000), header=f"{name},x,y,z")
    assert inspect(csv, "--timezone", "America/Chicago")["start"][11:] == start


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("timezone", "+02:00"),
        ("Time Zone", "Europe/Athens"),
        ("tz", "GMT+2"),
        ("utc_offset", 7200),
        ("utc_offset_min", 120),
        ("tz_offset", 2),
    ],
)
def test_a_zone_in_a_second_column_is_the_wearers(inspect, csv, name, cell):
    for times, clock in ((dated(1000), "09:30"), (START_S + TIMES, "11:30")):
        rows = ((time, cell, *accel) for time, accel in zip(times, ACCEL, strict=True))
        facts = inspect(write(csv, ("time", name, *"xyz"), *rows))
        assert (facts["start"], facts["samples"]) == (f"2024-03-14T{clock}:00+02:00", 1000)


@pytest.mark.parametrize("between", ["", ","])
def test_an_offset_that_changes_moves_the_wearers_clock(csv, models, between):
    there = dated(500, start=START + timedelta(hours=-6, seconds=10))
    times = [f"{t}{between}+01:00" for t in dated(500)] + [f"{t}{between}-05:00" for t in there]
    write_table(csv, times, ACCEL, f"time{',zone' * len(between)},x,y,z")
    session = measure(assert_read(csv), models, ["wear"])
    local_s = session.local_time_s(np.array([5.0, 15.0])) - START_S
    assert local_s == pytest.approx([5, 15 - 6 * 3600])
    assert "by -6 h" in " ".join(session.notices)


@pytest.mark.truth("read axivity-csv")
@pytest.mark.parametrize("more", [(), ("0.000000",) * 3])
def test_axivitys_seconds_are_those_of_the_wall_clock(inspect, csv, more):
    pairs = zip(START_S + TIMES, ACCEL, strict=True)
    write(csv, *((f"{t:.4f}", *(f"{v:.6f}" for v in accel), *more) for t, accel in pairs))
    assert inspect(csv, "--timezone", "Asia/Tokyo")["start"] == "2024-03-14T09:30:00+09:00"
    assert assert_read(csv).format == ("axivity-csv" if more else "table")


@pytest.mark.parametrize(
    ("name", "epoch_s", "per_s"),
    [("sensor timestamp [ns]", 946_684_800, 10**9), ("timestamp", 978_307_200, 1)],
)
def test_polar_counts_from_2000_and_apple_from_2001(inspect, csv, name, epoch_s, per_s):
    facts = inspect(write_table(csv, (START_S - epoch_s + TIMES) * per_s, header=f"{name},x,y,z"))
    assert facts["start"] == "2024-03-14T09:30:00+00:00"
    assert "count from 200" in facts["notices"]


@pytest.mark.parametrize("boot_s", [500, 599_616_000])
def test_the_phones_clock_dates_the_sensors(csv, boot_s):
    phone = [f"{t[:-5]}00 +0100" for t in dated(1000)]
    rows = ((p, round(1e9 * (boot_s + t)), *a) for p, t, a in zip(phone, TIMES, ACCEL, strict=True))
    write(csv, ("Phone timestamp", "sensor timestamp [ns]", *"xyz"), *rows)
    assert assert_read(csv).start.isoformat() == "2024-03-14T09:30:00+01:00"


@pytest.mark.parametrize(
    ("titles", "start"),
    [
        ("OutputRate:,50Hz\nStartTime: ,2024-03-14_09:30:00_250 GMT+2", "09:30:00.250000+02:00"),
        ("# Start date: 14.03.2024\n# Start time: 09:30:00\n# Sample interval: 20 ms", "09:30:00"),
        (f"fs=50\nstart={START_S}", "09:30:00+00:00"),
        ("Rate (Hz),50\nStart time (UTC),2024-03-14T09:30:00", "09:30:00+00:00"),
    ],
)
def test_the_titles_give_the_start_and_the_rate(csv, titles, start):
    write_table(csv, None, ACCEL, f"{titles}\nx,y,z")
    assert assert_read(csv).start.isoformat() == f"2024-03-14T{start}"


def test_a_titles_start_is_the_first_samples_and_is_not_guessed(inspect, csv):
    write_table(csv, 77 + TIMES, header="Started at: 03/04/2024 09:30:00\ntime_s,x,y,z")
    assert inspect(csv, "--date-order", "dmy")["start"] == "2024-04-03T09:30:00"
    assert inspect(csv)["start"] is None
    assert "--date-order" in inspect(csv)["notices"]


@pytest.mark.parametrize(("per_s", "unit"), [(1, " sec"), (1000, "ms"), (1, " s")])
def test_times_may_carry_their_unit(csv, per_s, unit):
    assert_read(write_table(csv, [f"{per_s * t:g}{unit}" for t in TIMES], ACCEL, "Time,x,y,z"))


@pytest.mark.parametrize(("row", "back_s"), [(1600, 20), (1611, 7), (1600, 2), (700, 300)])
def test_a_jump_under_coarse_stamps_does_not_bias_the_rate(inspect, csv, row, back_s):
    rows = np.arange(3200)
    facts = inspect(write_table(csv, START_S + rows // 32 - back_s * (rows >= row)))
    assert (facts["samples"], facts["gaps"]) == (3200, [])
    assert facts["rate_hz"] == pytest.approx(32, abs=0.02)


@pytest.mark.parametrize("order", [(1, 0, 2, 3), (0, 2, 1, 3), (3, 2, 1, 0), (2, 3, 0, 1)])
def test_blocks_out_of_order_are_put_back(csv, order):
    rows = np.arange(1000).reshape(4, -1)[list(order)].ravel()
    recording = assert_read(write_table(csv, START_S + TIMES[rows], ACCEL[rows]))
    assert recording.start.timestamp() == START_S
    assert "out of order" in recording.notices[0]


@given(st.permutations(range(7)), st.integers(1, 80))
def test_any_order_of_blocks_is_undone_in_chunks_of_any_size(order, size):
    time_s = np.arange(70.0).reshape(7, -1)[order].ravel()
    chunks = [Chunk(time_s, np.zeros((70, 3)))[i : i + size] for i in range(0, 70, size)]
    blocks = Blocks(1.6)
    for chunk in chunks:
        blocks.push(chunk.time_s)
    found = blocks.order(follows_daylight=False)
    mended = Chunk.join(reordered("a.csv", chunks, found) if found else chunks)
    assert mended.time_s.tolist() == list(range(70))


@pytest.mark.parametrize("is_interleaved", [True, False])
@pytest.mark.parametrize("labels", [("ACC", "GYRO"), ("TYPE_ACCELEROMETER", "TYPE_GYROSCOPE")])
def test_an_accelerometers_and_a_gyros_rows_are_joined(csv, labels, is_interleaved):
    rows = [(t, labels[1], *v) for t, v in zip(TIMES, GYRO, strict=True)]
    rows += [(t, labels[0], *v) for t, v in zip(TIMES, ACCEL, strict=True)]
    rows += [(t, "MAG", 30, 2, 11) for t in TIMES[::5]]
    write(csv, ("time_s", "type", *"xyz"), *(sorted(rows) if is_interleaved else rows))
    assert "left out: 200" in " ".join(assert_read(csv, GYRO, units="deg/s").notices)


def test_a_gyro_in_alternate_rows_of_its_own_columns_is_joined(csv):
    rows = [(t, *v, "", "", "") for t, v in zip(TIMES, ACCEL, strict=True)]
    rows += [(t + 0.005, "", "", "", t + 0.005, 2 * t + 0.01, 1) for t in TIMES]
    write(csv, ("time_s", "ax", "ay", "az", "gx_dps", "gy_dps", "gz_dps"), *sorted(rows))
    assert_read(csv, np.column_stack([TIMES, 2 * TIMES, np.ones(1000)]))


@pytest.mark.parametrize("is_interleaved", [True, False])
def test_rows_under_an_id_are_split(cli, csv, is_interleaved):
    rows = [(t, 7, *v) for t, v in zip(TIMES, -ACCEL, strict=True)]
    rows += [(t, 8, *v) for t, v in zip(TIMES, ACCEL, strict=True)]
    write(csv, ("time_s", "id", *"xyz"), *(sorted(rows) if is_interleaved else rows))
    assert "2 sensors" in cli("analyze", csv).error
    assert_read(csv, sensor="8")
    assert_read(csv, sensor="8", columns="time_s,x,y,z")


def test_activities_under_a_type_and_row_numbers_under_an_id_are_one_sensor(csv):
    rows = ((i, t, ("sit", "walk")[i // 250 % 2], *ACCEL[i]) for i, t in enumerate(TIMES))
    assert assert_read(write(csv, ("id", "time_s", "type", *"xyz"), *rows)).notices == ()


def sensorlog():
    return [
        {"loggingTime": f"{stamp[:-3]}+01:00", "accelerometerTimestamp_sinceReboot": f"{500 + t}"}
        | {f"accelerometerAcceleration{a}": str(v) for a, v in zip("XYZ", accel, strict=True)}
        | {f"gyroRotation{a}": v for a, v in zip("XYZ", np.radians(gyro), strict=True)}
        for stamp, t, accel, gyro in zip(dated(1000), TIMES, ACCEL, GYRO, strict=True)
    ]


@pytest.mark.parametrize(
    "dump", [json.dumps, lambda r: "\n".join(map(json.dumps, r)), lambda r: json.dumps({"log": r})]
)
def test_sensorlog_json(inspect, csv, dump):
    csv.write_text(text := dump(sensorlog()))
    assert assert_read(csv, GYRO).start.isoformat() == "2024-03-14T09:30:00+01:00"
    csv.write_text(text[:-40])
    facts = inspect(csv)
    assert facts["samples"] == 999
    assert "cut short" in facts["notices"]


@pytest.mark.truth("read json")
def test_movesense_json(csv):
    def vectors(values):
        return [dict(zip("xyz", one, strict=True)) for one in values.tolist()]

    packets = [
        {"Timestamp": 9000 + 20 * i, "ArrayAcc": vectors(M_S2 * ACCEL[i : i + 4])}
        | {"ArrayGyro": vectors(GYRO[i : i + 4])}
        for i in range(0, 1000, 4)
    ]
    csv.write_text(json.dumps({"data": [{"imu": one} for one in packets]}))
    assert_read(csv, GYRO)


@pytest.mark.truth("read serial-log")
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("aX,aY,aZ", "{},{},{}"),
        ("Sample rate = 104.00 Hz", "{}\t{}\t{}"),
        ("Found it: 1", "aX:{},aY:{},aZ:{}"),
        ("MPU6050 test!", "Acceleration X: {}, Y: {}, Z: {} g\nTemperature: 24.1 degC"),
    ],
)
def test_arduinos_serial_monitor(csv, header, line):
    stamps = [stamp[11:-3] for stamp in dated(1000)]
    lines = [f"{stamps[0]} -> {header}"] + [
        f"{stamp} -> {part}"
        for stamp, accel in zip(stamps, ACCEL, strict=True)
        for part in line.format(*accel).split("\n")
    ]
    csv.write_text("\r\n".join(lines))
    assert assert_read(csv).format == "serial-log"


@pytest.mark.truth("read bids-motion")
def test_bids_motion(tmp_path):
    folder, stem = tmp_path / "sub-01/motion", "sub-01_task-rest_tracksys-imu"
    folder.mkdir(parents=True)
    channels = ["name\tcomponent\ttype\ttracked_point\tunits"] + [
        f"ch{point}{kind}{axis}\t{axis}\t{kind}\t{point}\t{unit}"
        for point in ("RightWrist", "LeftWrist")
        for kind, unit in (("ACCEL", "m/s^2"), ("GYRO", "rad/s"))
        for axis in "xyz"
    ]
    (folder / f"{stem}_channels.tsv").write_text("\n".join(channels))
    (tmp_path / "task-rest_motion.json").write_text('{"SamplingFrequency": 50}')
    (tmp_path / "sub-01/sub-01_scans.tsv").write_text(
        f"filename\tacq_time\nmotion/{stem}_motion.tsv\t2024-03-14T09:30:00\n"
    )
    left = np.hstack([M_S2 * ACCEL, np.radians(GYRO)])
    path = write_table(folder / f"{stem}_motion.tsv", None, np.hstack([-left, left]), "", "\t")
    assert assert_read(path, GYRO, site="left-wrist").start == START


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"name": "walk", "steps": [1, 2]}', "kind of JSON that is not read"),
        (b'{"a": ' * 100_000, "nested"),
        (b"<!DOCTYPE html><p>Sign in</p>", "web page"),
        (b"MATLAB 5.0 MAT-file" + bytes(200), "MATLAB"),
        (b"time,x,y,z\n", "has a header, and no rows"),
        (b"time,heart rate\n" + b"1,60\n" * 40, "fewer than three numbers"),
        ((b"1," * 100_000 + b"1\n") * 4, "100,001 columns"),
    ],
    ids=range(7),
)
def test_a_refusal_names_the_true_cause(cli, csv, content, cause):
    csv.write_bytes(content)
    assert cause in cli("inspect", csv).error
