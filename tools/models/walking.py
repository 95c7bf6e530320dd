"""Rebuild the shipped walking model: python tools/models/walking.py [DATA_DIR]"""

import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter, welch
from scipy.spatial.transform import Rotation
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from kinelex.core.arrays import FloatArray
from kinelex.core.models import Model, save_model
from kinelex.core.paths import MODELS_DIR
from kinelex.core.stream import Stream
from kinelex.dsp.resample import RATE_HZ, Frames, runs_of
from kinelex.dsp.shared import Stages
from kinelex.emulator.wearer.motion import band_noise, drift
from kinelex.measures.walking import rhythm
from kinelex.measures.walking.bouts import Bout, find_bouts
from kinelex.measures.walking.classifier import KIND, OTHER, RUNNING, WALKING, Classifier, features
from kinelex.readers.manifest import ManifestRow, read_manifest
from kinelex.readers.recordings import read_recording

SOURCES = ("healthy-wrist", "five-sensors", "daily-tasks")
LABELS = {"walking": WALKING, "treadmill": WALKING, "jogging": RUNNING}
STAIRS = "stairs"  # too like walking at the wrist to be taught as either
ALTERED_COPIES = {WALKING: 6, RUNNING: 2, OTHER: 2}
FOLDS = 3


@dataclass(frozen=True)
class Example:
    source: str
    row: ManifestRow
    accel_g: FloatArray

    @property
    def task(self) -> str:
        return self.row.sheet.text("task")

    @property
    def fold(self) -> int:
        """The people of fold 0 played no part in any choice of the method."""
        number = int(self.row.subject.lstrip("WDCTP"))
        if self.source == "five-sensors":
            return 0 if number % 2 == 0 else 1 + number // 2 % 2
        return number % FOLDS

    @property
    def seconds(self) -> float:
        return len(self.accel_g) / RATE_HZ


def examples_of(data: Path, source: str) -> Iterator[Example]:
    for row in read_manifest(data / source / "manifest.csv"):
        for run in runs_of(read_recording(row.path, row.options)):
            yield Example(source, row, run.accel_g)


def rhythm_of(accel_g: FloatArray) -> Stream:
    measure = rhythm.Rhythm(Stages())
    measure.push(Frames(0, 0.0, accel_g, None))
    columns = measure.finish()[rhythm.STREAM.name].columns
    rows = len(columns[rhythm.FLAG])
    return Stream(rhythm.STEP_S, rhythm.STEP_S * np.arange(rows), np.zeros(rows, int), columns)


def altered(accel_g: FloatArray, label: int, rng: Generator) -> FloatArray:
    """Slower, smaller, tilted and at times with tremor or chorea, as Parkinson's makes movement."""
    runs = label == RUNNING
    at = np.arange(0, len(accel_g) - 1, rng.uniform(*((0.95, 1.1) if runs else (0.75, 1.15))))
    accel_g = np.column_stack([np.interp(at, np.arange(len(axis)), axis) for axis in accel_g.T])
    pose_g = accel_g[0] + lfilter([0.02], [1, -0.98], accel_g - accel_g[0], axis=0)
    size = rng.uniform(0.8 if runs else 0.35, 1.1)
    pull_g = np.linalg.norm(pose_g, axis=1, keepdims=True)
    pose_g, moved_g = pose_g / pull_g * (1 + (pull_g - 1) * size), (accel_g - pose_g) * size
    tilt_rad = 0.2
    if label == WALKING and rng.random() < 0.35:  # a hand that holds a rail, a cup or a phone
        up = pose_g.mean(axis=0) / np.linalg.norm(pose_g.mean(axis=0))
        moved_g = (moved_g - np.outer(moved_g @ up, up) * rng.uniform(0, 0.7)) * rng.uniform(0.5, 1)
        tilt_rad = 0.6
    accel_g = Rotation.from_rotvec(rng.normal(0, tilt_rad, 3)).apply(pose_g + moved_g)
    if rng.random() < (0.35 if label == OTHER else 0.1):
        accel_g += chorea_g(len(accel_g), rng) * (1 if label == OTHER else 0.3)
    return accel_g + tremor_g(len(accel_g), rng) if rng.random() < 0.35 else accel_g


def tremor_g(samples: int, rng: Generator) -> FloatArray:
    time_s = np.arange(samples)[:, None] / RATE_HZ
    freq_hz = rng.uniform(3.5, 9) * (1 + 0.04 * np.sin(time_s * rng.uniform(0.2, 1)))
    phase = 2 * np.pi * np.cumsum(freq_hz, axis=0) / RATE_HZ
    size_g = np.exp(rng.uniform(np.log(0.03), np.log(0.7)))
    lines = (
        np.sin(k * phase + rng.uniform(0, 6, 3)) * rng.normal(0, 0.6 / k**2, 3) for k in (1, 2)
    )
    return size_g * (1 + 0.3 * np.sin(time_s * rng.uniform(0.3, 1.5))) * sum(lines)


def chorea_g(samples: int, rng: Generator) -> FloatArray:
    """Irregular movement at a walk's pace, which now and then repeats by chance."""
    waves = band_noise(rng, (3, samples), rng.uniform(1, 3), rng.uniform(0.3, 0.8))
    swell = np.exp(0.3 * drift(rng, (1, samples), 5.0))
    size_g = np.exp(rng.uniform(np.log(0.05), np.log(0.7)))
    return size_g * (waves * swell * rng.uniform(0.2, 1, (3, 1))).T


def lessons(examples: Sequence[Example]) -> FloatArray:
    """Rows of fold, label and features. A chest stands for an arm that does not swing."""
    rng, parts = np.random.default_rng(0), []
    for example in examples:
        if example.task == STAIRS or "leg" in example.row.site:
            continue
        label = LABELS.get(example.task, OTHER)
        copies = (altered(example.accel_g, label, rng) for _ in range(ALTERED_COPIES[label]))
        for accel_g in (example.accel_g, *copies):
            _, values = features(rhythm_of(accel_g))
            parts.append(np.hstack([np.tile([example.fold, label], (len(values), 1)), values]))
    return np.vstack(parts)


def fit(rows: FloatArray) -> Classifier:
    net = MLPClassifier(
        (16,), alpha=0.3, max_iter=40, learning_rate_init=0.01, batch_size=512, random_state=0
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        net.fit(rows[:, 2:], rows[:, 1])
    layers = (np.vstack(pair) for pair in zip(net.coefs_, net.intercepts_, strict=True))
    return Classifier.from_params(Classifier(*layers).to_params())


def bouts_in(example: Example, classifier: Classifier) -> list[Bout]:
    return find_bouts(rhythm_of(example.accel_g), classifier, np.array([example.seconds]))


def leg_cadence_per_min(accel_g: FloatArray) -> float:
    """From the line that the stride makes in a leg's spectrum."""
    freq_hz, power = welch(accel_g, RATE_HZ, nperseg=2000, nfft=1 << 14, axis=0)
    strides = (freq_hz > 0.6) & (freq_hz < 1.25)
    return float(120 * freq_hz[strides][power[strides].sum(axis=1).argmax()])


def judge(found: Sequence[tuple[Example, list[Bout]]], legs: Sequence[Example]) -> dict[str, Any]:
    def shares(source: str | None, *tasks: str) -> list[float]:
        """Of the time, called walking and running. With no tasks, of all that is neither."""
        chosen = [
            (one, bouts)
            for one, bouts in found
            if source in (None, one.source)
            and (one.task in tasks if tasks else one.task not in (*LABELS, STAIRS))
        ]
        seconds = sum(one.seconds for one, _ in chosen)
        bouts = [bout for _, some in chosen for bout in some]
        called_s = (sum(b.duration_s for b in bouts if b.is_running == r) for r in (False, True))
        return [round(one_s / seconds, 4) for one_s in called_s]

    of_legs = {(leg.row.subject, leg.task): leg_cadence_per_min(leg.accel_g) for leg in legs}
    errors = []
    for one, bouts in found:
        if bouts and (truth := of_legs.get((one.row.subject, one.task))):
            cadence = 60 * sum(b.steps for b in bouts) / sum(b.duration_s for b in bouts)
            errors.append(abs(cadence / truth - 1))
    return {
        "people": len({one.row.subject for one, _ in found}),
        "walking_found": shares(None, "walking", "treadmill")[0],
        "false_walking": shares(None)[0],
        "shares": {
            "`healthy-wrist`, walking": shares("healthy-wrist", "walking"),
            "`five-sensors`, walking": shares("five-sensors", "walking"),
            "`five-sensors`, treadmill": shares("five-sensors", "treadmill"),
            "`healthy-wrist`, jogging": shares("healthy-wrist", "jogging"),
            "`healthy-wrist`, stairs": shares("healthy-wrist", STAIRS),
            "`healthy-wrist`, twelve other activities": shares("healthy-wrist"),
            "`five-sensors`, at rest": shares("five-sensors"),
            "`daily-tasks`": shares("daily-tasks"),
        },
        "cadence_error": {"mean": round(np.mean(errors), 4), "worst": round(max(errors), 4)},
    }


def card(model: Model) -> str:
    aside, every = model.evidence["set_aside"], model.evidence["held_out"]
    rows = "\n".join(
        f"| {name} | "
        + " | ".join(f"{100 * share:.1f} %" for share in (*aside["shares"][name], *shares))
        + " |"
        for name, shares in every["shares"].items()
    )
    cadences = [
        f"{100 * one['cadence_error']['mean']:.1f} % on average and "
        f"{100 * one['cadence_error']['worst']:.1f} % at worst"
        for one in (aside, every)
    ]
    return f"""\
# Walking model {model.id}

A net with 16 hidden nodes. It runs on the host, on the stream `rhythm`, and gives each rhythmic
2.5 s a chance of being walking or running. Rebuild it with `python tools/models/walking.py`.

## Training data

- `healthy-wrist`: WISDM smartwatch data, G. Weiss, UCI doi:10.24432/C5HK59, CC BY 4.0.
- `five-sensors`: Barshan and Altun, UCI doi:10.24432/C5C59F, CC BY 4.0. The wrists, and the chest
  for an arm that does not swing.
- `daily-tasks`: "A five-sensor IMU-based Parkinson's disease patient and control dataset", Dryad
  doi:10.5061/dryad.fbg79cp1d. All of it counts as not walking.

The labels are each set's own tasks. Each recording also has copies with simulated changes: slower,
smaller, tilted, and with tremor or chorea.

## On people that it did not learn from

Three folds by person; the shipped weights then learn from all {every["people"]} people. One fold,
of {aside["people"]} people, was set aside while the method was chosen from 17 variants.
The added chorea and the trimming of a bout's ends came later, from simulated days.

| Share of the time called | Walking, set aside | Running, set aside | Walking, all | Running, all |
|---|---|---|---|---|
{rows}

A wrist's cadence over two minutes of `five-sensors` differs from the left leg's by
{cadences[0]} in the people set aside, and by {cadences[1]} in all.

## Limits

- No wrist of a person with Parkinson's was recorded while walking. Shuffling, freezing and a
  walking frame leave little rhythm at the wrist, and will often be missed.
- A bout needs about 5 s of steady steps. A few steps across a room are not counted.
- Stairs count as walking. Slow clapping, brushing and wiping can be taken for it.
"""


def main() -> None:
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[3] / "shared/data"
    examples = [example for source in SOURCES for example in examples_of(data, source)]
    rows = lessons(examples)
    without = [fit(rows[rows[:, 0] != fold]) for fold in range(FOLDS)]
    wrists = [one for one in examples if one.row.site.endswith("wrist")]
    legs = [one for one in examples if one.row.site == "left-leg" and one.task in LABELS]
    found = [(one, bouts_in(one, without[one.fold])) for one in wrists]
    evidence = {
        "set_aside": judge([pair for pair in found if pair[0].fold == 0], legs),
        "held_out": judge(found, legs),
    }
    model = Model(KIND, fit(rows).to_params(), evidence)
    print(save_model(model, MODELS_DIR, card(model)), model.id)


if __name__ == "__main__":
    main()
