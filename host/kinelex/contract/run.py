"""How a measure turns one unbroken run of frames into rows: the host's twin of its firmware."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from numpy.typing import NDArray

from kinelex.core.models import Models
from kinelex.core.recording import Recording
from kinelex.dsp.resample import Frames
from kinelex.dsp.shared import Stages


@dataclass(frozen=True)
class RunStart:
    """`shared(Kind)` gives the one stage of that kind, for all the measures of this run."""

    recording: Recording
    models: Models
    start_s: float
    shared: Stages = field(default_factory=Stages)


@dataclass(frozen=True)
class Rows:
    """One run's output for one stream: row i starts `i * step_s` after the run does."""

    step_s: float
    columns: Mapping[str, NDArray[Any]]
    model_kind: str | None = None


class RunMeasure(Protocol):
    """Measures one unbroken run. How the run is cut into pushes must not change the rows."""

    def push(self, frames: Frames) -> None: ...

    def finish(self) -> Mapping[str, Rows]: ...
