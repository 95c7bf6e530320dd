"""Runs in scikit-digital-health's environment: one JSON line for each path on standard input.

A .csv is a long recording, which goes through its reader and all three algorithms. A .npz is a
short task, too short for wear and sleep. Spans are in seconds from the first sample.
"""

import json
import sys
import time
import warnings

import numpy as np
import skdh

# Besides its defaults, it gets options that suit these files. Their steps of 31 mg shake the arm's
# angle by more than its least threshold, and leave an axis flat, which it takes for non-wear.
COARSE_SENSOR = {"tso_min_thresh": 1.0, "internal_wear_move_thresh": 0.0}
# By default, up to three hours of wear at the start are taken for setting up.
SHORT_RECORDING = {"apply_setup_criteria": False}


def spans_s(flags: np.ndarray, step_s: float, first_s: float = 0.0) -> list[list[float]]:
    edges = np.flatnonzero(np.diff(flags > 0, prepend=False, append=False))
    return (first_s + step_s * edges.reshape(-1, 2)).tolist()


def walking_s(signal: dict) -> list[list[float]]:
    found = skdh.context.Ambulation().predict(**signal)
    return spans_s(found["ambulation_3s_epochs_predictions"], 3)


def sleep_s(signal: dict, **options: float) -> tuple[list[list[float]], list[list[float]]]:
    """The sleep within each day's sleep window, which is what it totals; and all restful time."""
    sleep = skdh.sleep.Sleep(save_per_minute_results=True, **options)
    sleep.predict(**signal)
    days, asleep_s, restful_s = sleep.sleep_aux, [], []
    for start, rests, (first, stop) in zip(
        days["start time"], days["rest predictions"], days["tso indices"], strict=True
    ):
        start_s = start.timestamp() - signal["time"][0]
        asleep_s += spans_s(rests[first:stop], 60, start_s + 60 * first)
        restful_s += spans_s(rests, 60, start_s)
    return asleep_s, restful_s


def long_recording(path: str) -> dict:
    began_s = time.process_time()
    columns = {"accel": ["acc_x_g", "acc_y_g", "acc_z_g"]}
    read = skdh.io.ReadCSV("time_us", columns, to_datetime_kwargs={"unit": "us"}).predict(file=path)
    signal = {name: read[name] for name in ("time", "accel", "fs")}
    read_s = time.process_time()
    wear = skdh.preprocessing.AccelThresholdWearDetection().predict(**signal)
    worn_s = time.process_time()
    days = skdh.preprocessing.GetDayWindowIndices(12, 24).predict(**signal)
    asleep_s, _ = sleep_s(signal | wear | days)
    slept_s = time.process_time()
    walked_s = walking_s(signal)
    ends_s = [began_s, read_s, worn_s, slept_s, time.process_time()]
    adapted_s, restful_s = sleep_s(signal | wear | days, **COARSE_SENSOR)
    adapted = skdh.preprocessing.AccelThresholdWearDetection(**SHORT_RECORDING).predict(**signal)
    return {
        "cpu_s": dict(zip(("reading", "wear", "sleep", "walking"), np.diff(ends_s), strict=True)),
        "worn": (signal["time"][wear["wear"]] - signal["time"][0]).tolist(),
        "worn_adapted": (signal["time"][adapted["wear"]] - signal["time"][0]).tolist(),
        "asleep": asleep_s,
        "asleep_adapted": adapted_s,
        "restful": restful_s,
        "walking": walked_s,
    }


def short_task(path: str) -> dict:
    with np.load(path) as arrays:
        signal = {"time": arrays["time_s"], "accel": arrays["accel_g"], "fs": float(arrays["hz"])}
    return {"walking": walking_s(signal)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # of its resampling, and of dividing by a flat signal
    for line in sys.stdin:
        work = long_recording if line.strip().endswith(".csv") else short_task
        print(json.dumps(work(line.strip())), flush=True)
