"""From the rows of a manifest to the features and the label of each window."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.errors import KinelexError
from kinelex.core.progress import log, progress
from kinelex.dsp.resample import RATE_HZ, Frames, runs_of
from kinelex.measures.labels.features import LEAST_RATE_HZ, NAMES, WINDOWS_S, features_at
from kinelex.measures.labels.predictor import MOST_CLASSES, Task, limb_name
from kinelex.readers.manifest import ManifestRow
from kinelex.readers.rating_scales import refuse_unmeant
from kinelex.readers.ratings import Label, read_labels
from kinelex.study.cases import Source
from kinelex.training.rows import clock_of, rows_with

_LARGEST_NUMBER = 1e9


@dataclass(frozen=True)
class Windows:
    """A row a window: its `features`, in the order of `names`; its label, as text or a number; its
    person; and the number of the labelled span that it lies in."""

    features: FloatArray
    labels: NDArray[np.str_] | FloatArray
    subjects: NDArray[np.str_]
    spans: IntArray
    task: Task
    simulated: bool
    names: Sequence[str] = NAMES

    def __len__(self) -> int:
        return len(self.labels)


def read_windows(manifest: Path, target: str, window_s: int, as_classes: bool = False) -> Windows:
    """Windows lie wholly inside one span, and overlap by half. Labels that are all numbers are
    learnt as a number, unless `as_classes`."""
    if window_s not in WINDOWS_S:
        raise KinelexError(
            f"A window of {window_s} s fits no band. "
            f"Give {WINDOWS_S[0]} to {WINDOWS_S[-1]} whole seconds."
        )
    files = _labelled_files(manifest, target)
    parts: list[FloatArray] = []
    found: list[tuple[ManifestRow, Label]] = []
    gravity, simulated = {}, False
    with progress("Reading", len(files)) as advance:
        for row, labels in files:
            recording = Source.of(row).recording()
            if recording is None:
                raise KinelexError(f"{row.path} holds no raw signal. Record with the raw profile.")
            if recording.rate_hz < 0.98 * LEAST_RATE_HZ:
                raise KinelexError(
                    f"{row.path} has {recording.rate_hz:.3g} Hz, and the features take "
                    f"{LEAST_RATE_HZ} Hz. Take it out of the manifest."
                )
            runs = runs_of(recording)
            _refuse_strays(labels, runs, recording.name)
            for label in labels:
                if len(features := np.vstack([*_features_in(label, runs, window_s)])):
                    parts.append(features)
                    found.append((row, label))
            gravity[recording.has_gravity] = row.path
            is_marked = row.sheet.text("simulated").lower() in ("1", "true", "yes")
            simulated = simulated or recording.simulated or is_marked
            advance(1)
    _warn_of_unused([label for _, labels in files for label in labels], found, window_s)
    if len(gravity) > 1:
        raise KinelexError(
            f"{gravity[True]} holds gravity and {gravity[False]} does not. Keep to one kind."
        )
    spans = np.repeat(np.arange(len(found)), [len(part) for part in parts])
    values = _values([label for _, label in found], as_classes)
    limbs = sorted({limb_name(row.site) for row, _ in found})
    task = _with_range(Task(target, int(window_s), limbs, True in gravity), values)
    subjects = np.array([row.subject for row, _ in found])
    return Windows(np.vstack(parts), values[spans], subjects[spans], spans, task, simulated)


def refuse_if_unlearnable(task: Task) -> None:
    if len(task.classes) > MOST_CLASSES:
        raise KinelexError(
            f"{task.target} has {len(task.classes)} different labels, and a band takes "
            f"{MOST_CLASSES}. Merge some."
        )
    if len(task.classes) < 2 and task.lowest == task.highest:
        raise KinelexError(
            f"Every window has the same {task.target}, so there is nothing to learn. "
            "Label other movement too."
        )


def _labelled_files(manifest: Path, target: str) -> list[tuple[ManifestRow, list[Label]]]:
    def read(row: ManifestRow) -> list[Label] | None:
        return read_labels(row.sheet, target, manifest.parent, clock_of(Source.of(row))) or None

    return rows_with(manifest, target, "labels", read)


def _refuse_strays(labels: Sequence[Label], runs: Sequence[Frames], name: str) -> None:
    duration_s = runs[-1].start_s + len(runs[-1].accel_g) / RATE_HZ if runs else 0.0
    for label in labels:
        if label.start_s >= duration_s or label.end_s <= 0:
            raise KinelexError(
                f"{label.row.place}: the span {label.start_s:g}-{label.end_s:g} s misses {name}, "
                f"which lasts {duration_s:.0f} s. Check its times."
            )


def _features_in(label: Label, runs: Sequence[Frames], window_s: int) -> Iterator[FloatArray]:
    size = window_s * RATE_HZ
    for run in runs:
        first = max(0, round((label.start_s - run.start_s) * RATE_HZ))
        end = round(min(len(run.accel_g), (label.end_s - run.start_s) * RATE_HZ))
        yield features_at(run.accel_g, np.arange(first, end - size + 1, size // 2), window_s)


def _warn_of_unused(
    labels: Sequence[Label], found: Sequence[tuple[ManifestRow, Label]], window_s: int
) -> None:
    why = f"no window of {window_s} s without a gap"
    remedy = "Mark longer spans, or give a shorter --window."
    if not found:
        raise KinelexError(f"The labelled spans hold {why}. {remedy}")
    if unused := len(labels) - len(found):
        lost = sorted({label.text for label in labels} - {label.text for _, label in found})
        gone = f", and with them all of {', '.join(lost[:5])}" if lost else ""
        log.warning(f"{unused} of {len(labels)} spans hold {why} and are left out{gone}. {remedy}")


def _values(labels: Sequence[Label], as_classes: bool) -> NDArray[np.str_] | FloatArray:
    """`Walking` and `walking` are one class, in its commonest spelling."""
    numbers = [label.number for label in labels]
    if None not in numbers:
        if as_classes:
            return np.array([f"{number:g}" for number in numbers])
        refuse_unmeant(labels[0].column, [(one.row, one.number or 0.0) for one in labels], False)
        return np.array(numbers, dtype=float)
    usual: dict[str, str] = {}
    for text, _ in Counter(label.text for label in labels).most_common():
        usual.setdefault(text.casefold(), text)
    return np.array([usual[label.text.casefold()] for label in labels])


def _with_range(task: Task, values: NDArray[np.str_] | FloatArray) -> Task:
    if values.dtype.kind == "U":
        return replace(task, classes=np.unique(values).tolist())
    lowest, highest = float(values.min()), float(values.max())
    if max(-lowest, highest) > _LARGEST_NUMBER:
        raise KinelexError("A label is beyond a billion. Give it in a larger unit.")
    return replace(task, lowest=lowest, highest=highest)
