"""Wear, sleep and walking by Kinelex and by scikit-digital-health: times, and agreement.

    tools/bench skdh_days [DATA_DIR]

scikit-digital-health is installed from PyPI into its own environment in the user's cache. The
shipped models have learnt from these people, so both are first trained again without them.
Exits with 1 if Kinelex is not the faster.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from sklearn.metrics import cohen_kappa_score

from benchmarks._peers import python_with
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray
from kinelex.core.model_store import ModelStore, load_models
from kinelex.core.models import Model
from kinelex.core.recording import Recording
from kinelex.measures import POSTURE, SLEEP, WALKING, WEAR
from kinelex.measures.sleep.epochs import asleep_spans_s
from kinelex.measures.walking.summary import walking_spans_s
from kinelex.readers.manifest import ManifestRow, read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.study.cases import Case
from kinelex.study.pipeline import run_measures
from kinelex.training.markdown import percent, table
from models import sleep as sleep_recipe
from models import walking as walking_recipe

VERSION = "0.17.18"
WORKER = Path(__file__).with_name("skdh_worker.py")
MEASURES = (WEAR, SLEEP, WALKING, POSTURE)
ON_FOOT = ("walking", "jogging", "stairs")
# The epochs that are compared: the lab's, and those of its walking.
SLEEP_EPOCH_S, WALKING_EPOCH_S = 30, 3

Found = dict[str, Any]
Peer = Callable[[Path], Found]


@dataclass(frozen=True)
class Pair:
    """What each tool found in one recording: spans by name, and `cpu_s` by step."""

    row: ManifestRow
    duration_s: float
    ours: Found
    theirs: Found

    def flags(self, spans_s: Any, epoch_s: float) -> BoolArray:
        """Whether the middle of each whole epoch lies in one of the spans."""
        middles_s = epoch_s * (np.arange(self.duration_s // epoch_s) + 0.5)
        return spans.inside(spans.union(np.array(spans_s, float).reshape(-1, 2)), middles_s)

    def labelled_s(self, labels: pl.DataFrame) -> FloatArray:
        return labels.filter(file=self.row.sheet.text("file"))["start_s", "end_s"].to_numpy()


@contextmanager
def peer() -> Iterator[Peer]:
    command = [python_with("scikit-digital-health", VERSION), "-I", WORKER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as one:

        def ask(path: Path) -> Found:
            print(path, file=one.stdin, flush=True)
            answer = one.stdout.readline()
            return json.loads(answer or sys.exit("scikit-digital-health failed, as shown above."))

        yield ask


def models_without(data: Path, nurses: Sequence[str]) -> ModelStore:
    """By the shipped recipes, without the people that each set aside, nor these nurses."""
    nights = sleep_recipe.nights(data / "sleep-lab-nights")
    examples = [*nights, *sleep_recipe.shifts(data / "nurse-shifts")]
    scorer = sleep_recipe.fit(examples, [*sleep_recipe.SET_ASIDE, *nurses])
    sources = walking_recipe.SOURCES
    rows = walking_recipe.lessons([e for s in sources for e in walking_recipe.examples_of(data, s)])
    classifier = walking_recipe.fit(rows[rows[:, 0] != 0])
    return load_models().choosing(
        Model(sleep_recipe.KIND, scorer.to_params(), {}),
        Model(walking_recipe.KIND, classifier.to_params(), {}),
    )


def by_kinelex(recording: Recording, models: ModelStore) -> Found:
    session = run_measures(recording, models, MEASURES)
    wearing = Wearing(Case("", "", session.site, ()), [session], models, MEASURES)
    for one in (WEAR, SLEEP, WALKING):
        wearing.outcome(one)
    return {
        "worn": wearing.worn_spans_s(session),
        "asleep": asleep_spans_s(wearing, session),
        "walking": walking_spans_s(wearing, session),
    }


def long_pair(row: ManifestRow, start: str, models: ModelStore, ask: Peer, folder: Path) -> Pair:
    """Both read one CSV, since they share no format that such a recording is at hand in."""
    samples, path = read_recording(row.path, row.options).read(), folder / "recording.csv"
    time_s = datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp() + samples.time_s
    frame = pl.DataFrame(samples.accel_g, ["acc_x_g", "acc_y_g", "acc_z_g"], orient="row")
    frame.with_columns(time_us=np.rint(1e6 * time_s).astype(int)).write_csv(path, float_precision=5)
    began_s = time.process_time()
    ours = by_kinelex(read_recording(path), models)
    ours["cpu_s"] = time.process_time() - began_s
    # The file is read as it is measured, so measuring alone is timed apart, from arrays.
    held = Recording.from_arrays(samples.accel_g, _rate_hz(samples.time_s), time_s=samples.time_s)
    began_s = time.process_time()
    by_kinelex(held, models)
    ours["measuring_cpu_s"] = time.process_time() - began_s
    return Pair(row, float(samples.time_s[-1]), ours, ask(path))


def short_pair(row: ManifestRow, models: ModelStore, ask: Peer, folder: Path) -> Pair:
    recording, path = read_recording(row.path, row.options), folder / "task.npz"
    samples = recording.read()
    np.savez(path, time_s=samples.time_s, accel_g=samples.accel_g, hz=_rate_hz(samples.time_s))
    return Pair(row, float(samples.time_s[-1]), by_kinelex(recording, models), ask(path))


def _rate_hz(time_s: FloatArray) -> float:
    return round(1 / float(np.median(np.diff(time_s))), 2)


def _called(pairs: Sequence[Pair], side: str, name: str, epoch_s: float) -> BoolArray:
    """Kinelex has no adapted options."""
    name = name.removesuffix("_adapted") if side == "ours" else name
    return np.concatenate([one.flags(getattr(one, side)[name], epoch_s) for one in pairs])


def _labelled(pairs: Sequence[Pair], labels: pl.DataFrame, epoch_s: float) -> BoolArray:
    return np.concatenate([one.flags(one.labelled_s(labels), epoch_s) for one in pairs])


def _hours(pairs: Sequence[Pair]) -> str:
    return f"{sum(one.duration_s for one in pairs) / 3600:.0f} h"


def times(groups: dict[str, Sequence[Pair]]) -> tuple[list[str], bool]:
    """The table, and whether Kinelex is the faster in each of its rows."""
    lines, is_faster = [], True
    for name, pairs in groups.items():
        theirs: dict[str, float] = defaultdict(float)
        for one in pairs:
            for step, cpu_s in one.theirs["cpu_s"].items():
                theirs[step] += cpu_s
        whole_s = sum(theirs.values())
        steps = ", ".join(f"{step} {cpu_s:.1f}" for step, cpu_s in theirs.items())
        for what, key, their_s, detail in (
            ("from the file", "cpu_s", whole_s, f" ({steps})"),
            ("from arrays", "measuring_cpu_s", whole_s - theirs["reading"], ""),
        ):
            our_s = sum(one.ours[key] for one in pairs)
            is_faster &= our_s < their_s
            label = f"{name}, {_hours(pairs)}, {what}"
            lines.append(
                [label, f"{our_s:.2f}", f"{their_s:.1f}{detail}", f"{their_s / our_s:.1f}"]
            )
    return table(["CPU, s", "Kinelex", "scikit-digital-health", "Ratio"], lines), is_faster


def agreement(nights: Sequence[Pair], shifts: Sequence[Pair], tasks: Sequence[Pair]) -> list[str]:
    lines, both = [], [*nights, *shifts]
    for label, pairs, name, epoch_s in (
        ("Worn", both, "worn", SLEEP_EPOCH_S),
        ("Worn, without its rule for setting up", both, "worn_adapted", SLEEP_EPOCH_S),
        ("Asleep, nights", nights, "asleep", SLEEP_EPOCH_S),
        ("Asleep, set for a coarse sensor", nights, "asleep_adapted", SLEEP_EPOCH_S),
        ("Walking, shifts", shifts, "walking", WALKING_EPOCH_S),
        ("Walking, set tasks", tasks, "walking", WALKING_EPOCH_S),
    ):
        ours, theirs = (_called(pairs, side, name, epoch_s) for side in ("ours", "theirs"))
        shares = (percent(float(flags.mean()), 1) for flags in (ours, theirs, ours == theirs))
        lines.append([label, *shares, f"{cohen_kappa_score(ours, theirs):.2f}"])
    return table(["Epochs", "Kinelex", "scikit-digital-health", "The same", "Kappa"], lines)


def sleep_against_lab(nights: Sequence[Pair], stages: pl.DataFrame) -> list[str]:
    scored = stages.filter(pl.col("stage") != "unscored")
    slept = scored.filter(pl.col("stage") != "wake")
    lines = []
    for label, side, name in (
        ("Kinelex", "ours", "asleep"),
        ("scikit-digital-health, its defaults", "theirs", "asleep"),
        ("The same, set for a coarse sensor", "theirs", "asleep_adapted"),
        ("Set so, without its sleep window", "theirs", "restful"),
    ):
        each = []
        for one in nights:
            keep = _labelled([one], scored, SLEEP_EPOCH_S)
            truth = _labelled([one], slept, SLEEP_EPOCH_S)
            each.append(np.array([truth, _called([one], side, name, SLEEP_EPOCH_S)])[:, keep])
        truth, called = np.hstack(each)
        error_min = np.mean([abs(np.diff(one.sum(axis=1))) for one in each]) * SLEEP_EPOCH_S / 60
        shares = (truth == called, called[truth], ~called[~truth])
        figures = [percent(float(flags.mean()), 0) for flags in shares]
        kappa = cohen_kappa_score(truth, called)
        lines.append([label, f"{kappa:.2f}", *figures, f"{error_min:.0f} min"])
    columns = ["Kappa", "Accuracy", "Sleep found", "Wake found", "Error in total sleep"]
    return table(["Against the lab", *columns], lines)


def against_labels(
    data: Path,
    nights: Sequence[Pair],
    shifts: Sequence[Pair],
    tasks: Sequence[Pair],
    walks: Sequence[Pair],
) -> list[str]:
    lines = []

    def add(label: str, pairs: Sequence[Pair], name: str, keep: Any = slice(None)) -> None:
        called = (_called(pairs, side, name, WALKING_EPOCH_S)[keep] for side in ("ours", "theirs"))
        lines.append([label, *(percent(float(flags.mean()), 1) for flags in called)])

    stages = pl.read_csv(data / "sleep-lab-nights/labels.csv")
    slept = _labelled(
        nights, stages.filter(~pl.col("stage").is_in(["wake", "unscored"])), WALKING_EPOCH_S
    )
    off = _labelled(shifts, pl.read_csv(data / "nurse-shifts/off-wrist.csv"), WALKING_EPOCH_S)
    add("Called worn: scored sleep", nights, "worn_adapted", slept)
    add("Called worn: the four spells off the wrist", shifts, "worn_adapted", off)
    add("Called worn: the rest of those shifts", shifts, "worn_adapted", ~off)
    for task in ON_FOOT:
        chosen = [one for one in tasks if one.row.sheet.text("task") == task]
        add(f"Called walking: {task}", chosen, "walking")
    others = [one for one in tasks if one.row.sheet.text("task") not in ON_FOOT]
    add("Called walking: the twelve other tasks", others, "walking")
    add("Called walking: scored sleep", nights, "walking", slept)
    phases = pl.read_csv(data / "watch-up-and-go/labels.csv").filter(label="walking")
    add("Called walking: walks of 3 m", walks, "walking", _labelled(walks, phases, WALKING_EPOCH_S))
    return table(
        [
            "Against labels; wear without its rule for setting up",
            "Kinelex",
            "scikit-digital-health",
        ],
        lines,
    )


def main() -> None:
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[3] / "shared/data"

    def rows_of(name: str) -> list[ManifestRow]:
        return read_manifest(data / name / "manifest.csv")

    taken_off = set(pl.read_csv(data / "nurse-shifts/off-wrist.csv")["file"])
    shift_rows = [row for row in rows_of("nurse-shifts") if row.sheet.text("file") in taken_off]
    night_rows = [r for r in rows_of("sleep-lab-nights") if r.subject in sleep_recipe.SET_ASIDE]
    task_rows = [
        row
        for row in rows_of("healthy-wrist")
        if walking_recipe.Example("healthy-wrist", row, np.empty(0)).fold == 0
    ]
    models = models_without(data, [row.subject for row in shift_rows])
    with tempfile.TemporaryDirectory() as name, peer() as ask:
        both = (models, ask, Path(name))
        long_pair(shift_rows[0], shift_rows[0].sheet.text("start_utc"), *both)  # warms both up
        shifts = [long_pair(row, row.sheet.text("start_utc"), *both) for row in shift_rows]
        # The nights have a time of day, and no date.
        nights = [
            long_pair(r, f"2014-01-06T{r.sheet.text('start_clock')}", *both) for r in night_rows
        ]
        tasks = [short_pair(row, *both) for row in task_rows]
        walks = [short_pair(row, *both) for row in rows_of("watch-up-and-go")]
    timed, is_faster = times({f"{len(nights)} nights": nights, f"{len(shifts)} shifts": shifts})
    for lines in (
        timed,
        agreement(nights, shifts, tasks),
        sleep_against_lab(nights, pl.read_csv(data / "sleep-lab-nights/labels.csv")),
        against_labels(data, nights, shifts, tasks, walks),
    ):
        print("\n".join(lines), end="\n\n")
    if not is_faster:
        sys.exit("Kinelex is not the faster.")


if __name__ == "__main__":
    main()
