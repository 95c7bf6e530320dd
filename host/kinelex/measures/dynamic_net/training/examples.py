"""From the rows of a manifest to features and a rating for each second."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.errors import KinelexError
from kinelex.core.progress import log, progress
from kinelex.core.recording import Recording
from kinelex.dsp.resample import RATE_HZ, Frames, runs_of
from kinelex.measures.dynamic_net.backprop import DEFAULT_OBJECTIVE, Objective
from kinelex.measures.dynamic_net.detector import Detector
from kinelex.measures.dynamic_net.severity import HIGHEST_RATING, grade_of
from kinelex.readers.manifest import ManifestRow
from kinelex.readers.ratings import Ratings, Span, read_ratings
from kinelex.study.cases import Source
from kinelex.training.rows import clock_of, rows_with

UNRATED = -1


@dataclass(frozen=True)
class NetKind:
    """`name` is the model's kind. `compute` gives one run's (seconds, features), energy first.

    In training, the seconds without the sign weigh, in all, `absent_weight` times those with it.
    `even_priors` keeps the training set's mix of grades out of the severity classifier.

    `review` turns a run's grades into those that are reported. What it needs beyond the net's
    features, `compute` gives in further columns. `fit_gate` learns its parameters.
    """

    name: str
    hidden: int
    features: tuple[str, ...]
    compute: Callable[[Frames, Recording], FloatArray]
    absent_weight: float = 1.0
    objective: Objective = DEFAULT_OBJECTIVE
    even_priors: bool = False
    review: Callable[[Detector, IntArray, FloatArray], IntArray] | None = None
    fit_gate: Callable[[Sequence["Example"], int], Mapping[str, Any]] | None = None


@dataclass(frozen=True)
class Example:
    """One unbroken run. People are held out by `subject`; `weight` scales its say in training."""

    subject: str
    features: FloatArray
    grade: IntArray
    mobility: NDArray[np.str_]
    simulated: bool = False
    weight: float = 1.0
    site: str = "wrist"


@dataclass(frozen=True)
class RatedFile:
    row: ManifestRow
    ratings: Ratings

    def recording(self) -> Recording:
        recording = Source.of(self.row).recording()
        if recording is None:
            raise KinelexError(
                f"{self.row.path} holds no raw signal. Record with the band's raw profile."
            )
        return recording


def rated_files(manifest: Path, column: str) -> list[RatedFile]:
    """The rows with a rating in `column`. A healthy person without one counts as rated 0."""

    def read(row: ManifestRow) -> Ratings | None:
        clock = clock_of(Source.of(row))
        ratings = read_ratings(row.sheet, column, manifest.parent, HIGHEST_RATING, clock)
        if ratings is None and row.is_healthy:
            return Ratings((Span(0.0, np.inf, 0.0, row.sheet),))
        return ratings

    return [RatedFile(*pair) for pair in rows_with(manifest, column, "ratings", read)]


def read_examples(kind: NetKind, files: Sequence[RatedFile]) -> list[Example]:
    examples = []
    with progress("Reading", len(files)) as advance:
        for file in files:
            examples += examples_of(kind, file, file.recording())
            advance(1)
    if not examples:
        raise KinelexError("No rated second lies in 2 s of unbroken signal. Check the ratings.")
    return examples


def examples_of(kind: NetKind, file: RatedFile, recording: Recording) -> list[Example]:
    runs, sheet = runs_of(recording), file.row.sheet
    if not runs:
        raise KinelexError(f"{file.row.path} holds no samples. Take it out of the manifest.")
    ratings = file.ratings.within(
        runs[-1].start_s + len(runs[-1].accel_g) / RATE_HZ, recording.name
    )
    # The extra last entry of each serves the seconds that are in no span.
    grades = np.append(grade_of(np.array([span.score for span in ratings.spans])), UNRATED)
    default = sheet.text("mobility") or sheet.text("task")
    states = np.array([*((s.row.text("mobility") or default).lower() for s in ratings.spans), ""])
    simulated = recording.simulated or sheet.text("simulated").lower() in ("1", "true", "yes")
    examples, unscored_s = [], 0.0
    for run in runs:
        features = kind.compute(run, recording)
        if not len(features) and ratings.span_at(np.array([run.start_s]))[0] >= 0:
            unscored_s += len(run.accel_g) / RATE_HZ
        span = ratings.span_at(run.start_s + np.arange(len(features)) + 0.499)
        if (span >= 0).any():
            examples.append(
                Example(
                    file.row.subject,
                    features,
                    grades[span],
                    states[span],
                    simulated,
                    site=file.row.site,
                )
            )
    if unscored_s >= 1:
        log.warning(
            f"{file.row.path}: {unscored_s:.0f} rated seconds are left out, because a score takes "
            "2 s without a gap."
        )
    return examples
