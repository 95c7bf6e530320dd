"""The real movement that counts are taken on."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from cortex.chips import Chip
from kinelex.core.arrays import FloatArray
from kinelex.core.recording import Recording
from kinelex.dsp.resample import RATE_HZ, runs_of
from kinelex.readers.manifest import read_manifest
from kinelex.readers.recordings import read_recording

SITE = "left-wrist"
_STRETCH_S = 20
_SLEEP_STAGES = ("n1", "n2", "n3", "rem")
_EVERY_NIGHT = 3


@dataclass(frozen=True)
class Wear:
    """One unbroken run at 50 Hz in the body frame, as a day on the wrist is."""

    accel_g: FloatArray
    gyro_dps: FloatArray

    @property
    def duration_s(self) -> float:
        return len(self.accel_g) / RATE_HZ

    def first(self, duration_s: int) -> "Wear":
        """It starts over if it is too short."""
        shape = (duration_s * RATE_HZ, 3)
        return Wear(np.resize(self.accel_g, shape), np.resize(self.gyro_dps, shape))

    def sensed_at(self, rate_hz: float, with_gyro: bool) -> Recording:
        up, down = round(rate_hz * 20), RATE_HZ * 20
        accel_g, gyro_dps = (
            resample_poly(signal, up, down, padtype="edge")
            for signal in (self.accel_g, self.gyro_dps)
        )
        return Recording.from_arrays(
            accel_g, rate_hz, gyro_dps=gyro_dps if with_gyro else None, site=SITE
        )


def daily_tasks(data: Path, every: int = 1) -> Wear:
    rows = read_manifest(data / "daily-tasks/manifest.csv")[::every]
    runs = [run for row in rows for run in runs_of(read_recording(row.path, row.options))]
    return Wear(np.vstack([r.accel_g for r in runs]), np.vstack([r.gyro_dps for r in runs]))


def nurse_shifts(data: Path, duration_s: int) -> Wear:
    """Short stretches, evenly spread over the first shift of each nurse."""
    rows = {row.subject: row for row in read_manifest(data / "nurse-shifts/manifest.csv")[::-1]}
    runs = [run for row in rows.values() for run in runs_of(read_recording(row.path, row.options))]
    accel_g = np.vstack([run.accel_g for run in runs])
    size = _STRETCH_S * RATE_HZ
    firsts = np.linspace(0, len(accel_g) - size, -(-duration_s // _STRETCH_S)).astype(int)
    accel_g = accel_g[(firsts[:, None] + np.arange(size)).ravel()]
    return Wear(accel_g, np.zeros_like(accel_g)).first(duration_s)


def still(duration_s: int, chip: Chip) -> Recording:
    """Simulated: gravity, and the chip's noise."""
    return _with_noise(np.tile([0.3, 0.3, 0.9], (duration_s * RATE_HZ, 1)), chip)


def asleep(data: Path, duration_s: int, chip: Chip) -> Recording:
    """From each of ten nights, the longest span that the lab scored as one stage of sleep.

    The set is too coarse to show a sensor's noise, so the chip's is added.
    """
    folder = data / "sleep-lab-nights"
    with (folder / "labels.csv").open(encoding="utf-8", newline="") as file:
        spans = [span for span in csv.DictReader(file) if span["stage"] in _SLEEP_STAGES]
    rows, parts = read_manifest(folder / "manifest.csv")[::_EVERY_NIGHT], []
    for row in rows:
        own = [(float(s["start_s"]), float(s["end_s"])) for s in spans if row.path.match(s["file"])]
        start_s, end_s = max(own, key=lambda span: span[1] - span[0])
        samples = read_recording(row.path, row.options).read()
        time_s = samples.time_s - samples.time_s[0]
        end_s = min(end_s, start_s + duration_s / len(rows))
        parts.append(samples.accel_g[(start_s <= time_s) & (time_s < end_s)])
    return _with_noise(np.resize(np.vstack(parts), (duration_s * RATE_HZ, 3)), chip)


def _with_noise(accel_g: FloatArray, chip: Chip) -> Recording:
    rate_hz, frames = chip.rates_hz[0], np.arange(len(accel_g))
    sensed = np.arange(0, len(accel_g), RATE_HZ / rate_hz)
    sensed_g = np.column_stack([np.interp(sensed, frames, axis) for axis in accel_g.T])
    noisy_g = np.random.default_rng(0).normal(sensed_g, chip.noise_g)
    return Recording.from_arrays(noisy_g, rate_hz, site=SITE)
