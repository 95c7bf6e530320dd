"""Files made here from the makers' descriptions: whole, damaged, and far too large."""

import gzip
import json
import zipfile
from datetime import datetime

import edfio
import h5py
import numpy as np
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from kinelex.core.errors import KinelexError
from kinelex.core.recording import Chunk
from kinelex.readers import limits
from kinelex.readers.formats import open_signal
from kinelex.readers.options import ReadOptions
from kinelex.readers.recordings import read_recording
from kinelex.readers.signal import Findings
from support import device_files as make
from support.device_files import START, START_S, movement, write_table

G = movement(2400)
COUNTS = np.rint(G * 256).astype(int)
# Each writer, with the bits of a value and the samples that one block holds.
WRITERS = {
    "cwa": (lambda counts: make.CWA_HEADER + make.cwa_blocks(counts), 16, 80),
    "packed cwa": (lambda counts: make.CWA_HEADER + make.cwa_blocks(counts, packed=True), 10, 120),
    "geneactiv": (make.geneactiv_bin, 12, 300),
    "gt3x": (lambda counts: make.gt3x(b"".join(make.gt3x_log(counts))), 16, 30),
    "gt3x yxz": (lambda counts: make.gt3x(b"".join(make.gt3x_log(counts, 25, 0)), 25), 12, 25),
    "gt3x xyz": (lambda counts: make.gt3x(b"".join(make.gt3x_log(counts, 30, 0x1B))), 12, 30),
}
WHOLE = {name: write(COUNTS) for name, (write, _, _) in WRITERS.items()}
reuses_file = settings(suppress_health_check=list(HealthCheck), max_examples=20)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "device.dat"


@pytest.mark.truth("read axivity-cwa", "read geneactiv-bin", "read actigraph-gt3x")
@pytest.mark.parametrize("name", WRITERS)
@reuses_file
@given(data=st.data())
def test_any_values_survive_the_packing(path, name, data):
    write, bits, _ = WRITERS[name]
    values = st.integers(-(1 << bits - 1), (1 << bits - 1) - 1)
    counts = COUNTS[:1200].copy()
    counts[500:504] = np.reshape(data.draw(st.lists(values, min_size=12, max_size=12)), (4, 3))
    counts[~counts.any(axis=1)] = 1
    path.write_bytes(write(counts))
    signal = open_signal(path, ReadOptions())[1]  # before impossible values are left out
    unpacked = Chunk.join(signal.blocks(Findings())).accel_g * signal.accel_unit_g
    np.testing.assert_allclose(unpacked, counts / 256)


@pytest.mark.parametrize("name", WRITERS)
@reuses_file
@given(share=st.floats(0.3, 0.7), size=st.integers(4, 60), seed=st.integers(0, 999))
def test_damage_in_the_middle_costs_only_its_blocks(path, name, share, size, seed):
    content = bytearray(WHOLE[name])
    at = int(len(content) * share)
    content[at : at + size] = np.random.default_rng(seed).bytes(size)
    path.write_bytes(content)
    recording = read_recording(path)
    chunk = recording.read()
    index = np.rint(chunk.time_s * recording.rate_hz).astype(int)
    np.testing.assert_allclose(chunk.accel_g, COUNTS[index] / 256)
    assert (index[-1], len(chunk) >= len(G) - 2 * WRITERS[name][2]) == (len(G) - 1, True)
    assert len(chunk) == len(G) or "damaged" in " ".join(recording.notices).lower()


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_short_gives_its_start(inspect, path, name):
    path.write_bytes(WHOLE[name][: len(WHOLE[name]) * 3 // 4 + 7])
    facts = inspect(path)
    assert 0.7 * len(G) <= facts["samples"] <= 0.8 * len(G)
    assert facts["first_accel_g"] == pytest.approx(COUNTS[0] / 256, abs=1e-6)
    assert "cut short" in facts["notices"]


@pytest.mark.parametrize("name", [*WRITERS, "edf", "h5"])
@reuses_file
@given(st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4)), max_size=5), st.floats(0, 2))
def test_any_damage_gives_samples_or_one_line(path, name, edits, kept):
    writers = {"edf": _write_edf, "h5": _write_opal}
    content = bytearray(WHOLE.get(name) or writers[name](path).read_bytes())
    for share, new in edits:
        at = int(share**4 * len(content))  # most often in the header
        content[at : at + len(new)] = new
    path.write_bytes(content[: int(kept * len(content))])
    try:
        time_s = read_recording(path, ReadOptions(site="lower-back")).read().time_s
    except KinelexError:
        return
    assert (np.diff(time_s) > 0).all()


def test_a_cwa_follows_its_own_clock_over_many_batches(path):
    counts = np.tile(COUNTS, (40, 1))
    path.write_bytes(gzip.compress(make.CWA_HEADER + make.cwa_blocks(counts, 97.3), 1))
    np.testing.assert_allclose(
        read_recording(path).read().time_s, np.arange(96_000) / 97.3, atol=0.01
    )


def test_a_geneactiv_rate_may_have_a_decimal_comma(inspect, path):
    path.write_bytes(make.geneactiv_bin(COUNTS, "85,7"))
    facts = inspect(path)
    assert (round(facts["rate_hz"], 1), facts["start"]) == (85.7, "2024-03-14T09:30:00+05:30")


def test_gt3x_padding_usb_marks_and_doubled_records_are_no_samples(path):
    log = make.gt3x_log(COUNTS)
    extras = [bytes(100), make.gt3x_record(0x1A, 9, b"\x5a"), log[8], make.gt3x_record(2, 9, b"ab")]
    path.write_bytes(make.gt3x(b"".join(log[:10] + extras + log[10:]), method=zipfile.ZIP_DEFLATED))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.read().accel_g, COUNTS / 256)
    assert "amaged" not in " ".join(recording.notices)


def _write_actilife(path, dates="d/M/yyyy", values=G, times=None, header=""):
    top = f"--- Data File Created By ActiGraph GT3X+ date format {dates} at 30 Hz ---\n"
    top += "Start Time 09:30:00\nStart Date 03/04/2020\nEpoch Period (hh:mm:ss) 00:00:00\n-----"
    return write_table(path, times, values, f"{top}\n{header}".strip())


@pytest.mark.parametrize(("dates", "day"), [("d/M/yyyy", "2020-04-03"), ("M/d/yyyy", "2020-03-04")])
@pytest.mark.parametrize("has_times", [False, True])
def test_actilife_dates_follow_the_declared_format(inspect, path, dates, day, has_times):
    times = make.dated(len(G), 30, "03/04/2020 %H:%M:%S.%f") if has_times else None
    header = "Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z" * has_times
    facts = inspect(_write_actilife(path, dates, G, times, header))
    assert (facts["start"], facts["rate_hz"]) == (f"{day}T09:30:00", 30)


@pytest.mark.parametrize("filler", [G[599], 0])
def test_idle_sleep_that_actilife_filled_in_is_a_gap(inspect, path, filler):
    values = G.copy()
    values[600:1500] = filler
    facts = inspect(_write_actilife(path, values=values))
    assert facts["gaps"] == [pytest.approx({"start_s": 20, "duration_s": 30})]


def _write_opal(path, is_old=False):
    with h5py.File(path, "w") as root:
        labels = {"SI-1": b"Left Wrist", "SI-2": b"Lumbar"}
        for sign, (key, label) in zip((-1, 1), labels.items(), strict=True):
            group = root.create_group(key if is_old else f"Sensors/{key}")
            group["Time"] = (START_S * 1e6 + np.arange(300) / 128 * 1e6).astype(np.uint64)
            group["Calibrated/Accelerometers" if is_old else "Accelerometer"] = (
                sign * G[:300] * 9.80665
            )
            group["Calibrated/Gyroscopes" if is_old else "Gyroscope"] = G[:300] * np.pi
            if not is_old:
                group.create_group("Configuration").attrs["Label 0"] = np.bytes_(label)
        if is_old:
            root.attrs["CaseIdList"] = np.array(list(labels), "S")
            root.attrs["MonitorLabelList"] = np.array(list(labels.values()), "S")
    return path


@pytest.mark.truth("read opal-h5")
@pytest.mark.parametrize("is_old", [False, True])
def test_an_opal_sensor_is_chosen_by_site_label_or_id(cli, path, is_old):
    assert "'Left Wrist (SI-1)'" in cli("analyze", _write_opal(path, is_old)).error
    for choice in ({"site": "lower-back"}, {"sensor": "lumbar"}, {"sensor": "SI-2"}):
        recording = read_recording(path, ReadOptions(**choice))
        np.testing.assert_allclose(recording.read().accel_g, G[:300])
        np.testing.assert_allclose(recording.read().gyro_dps, G[:300] * 180)
        assert recording.rate_hz == pytest.approx(128, abs=0.001)
        assert recording.start.isoformat() == "2024-03-14T09:30:00+00:00"


@pytest.mark.parametrize("has_times", [True, False])
def test_trigno_discover_channels_end_at_their_own_rates(path, has_times):
    channels = [("EMG 1", "mV", 1000, np.sin(np.arange(2000.0)))]
    channels += [(f"ACC {axis}", "G", 100, G[:200, i]) for i, axis in enumerate("XYZ")]
    columns = []
    for name, unit, rate_hz, values in channels:
        times = [f"{name} Time Series (s)", "", "", *np.arange(len(values)) / rate_hz]
        own = [f"{name} ({unit})", f"{rate_hz} Hz", f"{1 / rate_hz} s", *values]
        columns += [times, own] if has_times else [own]
    rows = [", ".join(str(c[i]) if i < len(c) else "" for c in columns) for i in range(2003)]
    top = ["Application:, Trigno Discover (2.0)", "Avanti Sensor 1 (75923)", "sensor mode: 65"]
    path.write_text("\n".join(top + rows))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.read().accel_g, G[:200])
    np.testing.assert_allclose(recording.emg.signal_mv, channels[0][3], atol=1e-6)
    assert (recording.rate_hz, recording.emg.rate_hz) == pytest.approx((100, 1000))
    assert recording.notices == ()


def _write_edf(path, file=edfio.Edf, signal=edfio.EdfSignal):
    signals = [signal(np.arange(400.0), 100, label="EMG forearm", physical_dimension="uV")] + [
        signal(G[:200, i], 50, label=f"Acc{axis}", physical_dimension="g")
        for i, axis in enumerate("XYZ")
    ]
    recording = edfio.Recording(startdate=START.date())
    file(signals, recording=recording, starttime=START.time(), annotations=()).write(path)
    return path


@pytest.mark.truth("read edf")
@pytest.mark.parametrize("kinds", [(), (edfio.Bdf, edfio.BdfSignal)], ids=["edf", "bdf"])
def test_an_edf_that_is_cut_short_gives_its_whole_records(path, kinds):
    path.write_bytes(_write_edf(path, *kinds).read_bytes()[:-20])
    recording = read_recording(path)
    np.testing.assert_allclose(recording.read().accel_g, G[:150], atol=1e-4)
    np.testing.assert_allclose(recording.emg.signal_mv, np.arange(300) / 1000, atol=1e-5)
    assert (recording.start, "3 of 4" in recording.notices[0]) == (START, True)


def test_a_discontinuous_edf_keeps_its_gap(inspect, path):
    content = _write_edf(path).read_bytes()
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+9\x14\x14"))
    assert inspect(path)["gaps"] == [pytest.approx({"start_s": 3, "duration_s": 6})]


@pytest.mark.truth("read tsdf")
@pytest.mark.parametrize(
    ("unit", "times"),
    [("ms", np.arange(200) * 20), ("ms", np.r_[0, [20] * 199]),
     ("Relative seconds", np.arange(200) / 50),
     ("time_absolute_unix_s", START_S + np.arange(200) / 50)],
)  # fmt: skip
def test_tsdf_time_may_be_steps_relative_or_absolute(path, unit, times):
    np.column_stack([times, G[:200]]).astype(">f8").tofile(path.with_name("values.bin"))
    channels = ["time", "accelerometer_x", "accelerometer_y", "accelerometer_z"]
    table = {"file_name": "values.bin", "channels": channels, "units": [unit, "g", "g", "g"]}
    top = {"endianness": "big", "data_type": "float", "bits": 64, "rows": 10**12}
    path.write_text(json.dumps(top | {"start_iso8601": "2024-03-14T09:30Z", "sensors": [table]}))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.read().accel_g, G[:200])
    assert (recording.rate_hz, "cut short" in recording.notices[0]) == (50, True)
    assert recording.start == datetime.fromisoformat("2024-03-14T09:30Z")


def test_a_small_file_that_unpacks_to_far_more_is_refused(cli, path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_BYTES", 1 << 20)
    path.write_bytes(gzip.compress(b"x,y,z\n" + b"0,0,1\n" * 2_000_000))
    assert "unpacks" in cli("inspect", path, "--rate", 50).error
    path.write_bytes(make.gt3x(bytes(1 << 23), method=zipfile.ZIP_DEFLATED))
    assert "unpacks" in cli("inspect", path).error


@pytest.mark.parametrize(("rows", "cause"), [(10**12, "claims"), (10**8, "unpacks")])
def test_a_small_file_that_claims_far_more_is_refused(cli, path, rows, cause):
    with h5py.File(path, "w") as root:
        root.create_dataset("Sensors/1/Time", (rows,), "u8", chunks=(1024,))
        root.create_dataset("Sensors/1/Accelerometer", (rows, 3), "f8", chunks=(1024, 3))
    assert cause in cli("inspect", path).error


def test_a_workbook_with_one_far_cell_is_refused(cli, path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    assert "cells" in cli("inspect", path).error
