"""The minutes around a second, which tell chorea from a busy day.

For a few seconds, brisk hand work looks like chorea. But it pauses, turns slow and knocks against
things, and chorea goes on. A band logs each feature's mean over an epoch; on the host a Gate looks
at two minutes of them, and opens only where healthy days seldom go.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinelex.core.arrays import BoolArray, FloatArray, IntArray
from kinelex.core.errors import KinelexError
from kinelex.core.models import Models
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.measures.dynamic_net.epochs import epoch_at, epoch_means

STREAM = "dyskinesia_context"
EPOCH_S = 10
BITS = 4
# The stream's columns are a stored format: for each, the value of code 0 and the codes in 1.
SCALES = {
    "aperiodic_energy": (-13, 1),
    "slow_energy": (-16, 1),
    "knock_level": (-17, 1),
    "spectral_change": (0, 6),
    "level_2.5_3.5_hz": (-16, 1),
    "level_4_5.5_hz": (-16, 1),
}
INPUTS = (*SCALES, "aperiodic_spread")
REACH_EPOCHS = 6
# Near its ends an episode fills only a part of the context, so an open gate is widened.
_WIDEN_EPOCHS = 2


def codes_of(features: FloatArray) -> IntArray:
    """One run's (seconds, 6) as (epochs, 6). All codes of a still epoch are 0."""
    lowest, per_unit = np.array(list(SCALES.values())).T
    codes = np.floor((epoch_means(features, EPOCH_S) - lowest) * per_unit + 0.5)
    codes[codes[:, 0] <= 0] = 0
    return codes.clip(0, 2**BITS - 1).astype(np.uint8)


def codes_in(stream: Stream) -> IntArray:
    """A band logs only the first code of a still epoch."""
    return np.nan_to_num(np.column_stack([stream[name] for name in SCALES])).astype(np.uint8)


def surroundings(codes: IntArray, run: IntArray) -> FloatArray:
    """All that a gate sees of each epoch, (epochs, 5, 7): the INPUTS of it and of its neighbours.

    They are the means of the codes within reach, and the SD of the first. An epoch in which the
    limb is still has no chorea, whatever lies around it: it is NaN.
    """
    values = np.column_stack([codes, codes[:, 0].astype(float) ** 2])
    first, stop = _within(REACH_EPOCHS, run)
    sums = np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0)
    means = (sums[stop] - sums[first]) / (stop - first)[:, None]
    means[:, -1] = np.sqrt(np.maximum(means[:, -1] - means[:, 0] ** 2, 0))
    first, stop = _within(_WIDEN_EPOCHS, run)
    near = np.arange(len(run))[:, None] + np.arange(-_WIDEN_EPOCHS, _WIDEN_EPOCHS + 1)
    seen = means.astype(np.float32)[near.clip(first[:, None], stop[:, None] - 1)]
    seen[codes[:, 0] == 0] = np.nan
    return seen


def own_inputs(seen: FloatArray) -> FloatArray:
    """The INPUTS of the epochs themselves, but for the still ones."""
    inputs = seen[:, _WIDEN_EPOCHS].astype(float)
    return inputs[np.isfinite(inputs[:, 0])]


def of_run(features: FloatArray) -> FloatArray:
    """The surroundings of each epoch of one run's features."""
    codes = codes_of(features)
    return surroundings(codes, np.zeros(len(codes), np.int32))


def of_session(session: Session) -> tuple[Stream, FloatArray] | None:
    """The epochs and their surroundings; None if the session has none."""
    if (epochs := session.streams.get(STREAM)) is None or not len(epochs):
        return None
    return epochs, surroundings(codes_in(epochs), epochs.run)


def is_read_by(models: Models) -> bool:
    return any("gate" in model.params for model in models.values())


@dataclass(frozen=True)
class Gate:
    """A net of one tanh layer over the INPUTS. It opens where its output is above `threshold`."""

    hidden_weights: FloatArray
    hidden_bias: FloatArray
    output_weights: FloatArray
    threshold: float

    def output(self, seen: FloatArray) -> FloatArray:
        hidden = np.tanh(seen @ self.hidden_weights + self.hidden_bias)
        return (hidden @ self.output_weights).max(axis=-1)

    def is_open(self, seen: FloatArray) -> BoolArray:
        return self.output(seen) > self.threshold

    def is_open_at(self, session: Session, time_s: FloatArray) -> BoolArray | None:
        """None if the session has no context."""
        if (found := of_session(session)) is None:
            return None
        return self.is_open(found[1])[epoch_at(found[0], time_s)]

    def to_params(self) -> dict[str, Any]:
        rounded = {name: np.round(value, 8).tolist() for name, value in vars(self).items()}
        return {"inputs": list(INPUTS), **rounded}

    @classmethod
    def of(cls, params: Mapping[str, Any]) -> "Gate | None":
        """The gate among a model's parameters. The first release's models have none."""
        if (stored := params.get("gate")) is None:
            return None
        if tuple(stored["inputs"]) != INPUTS:
            raise KinelexError("The model's gate is from a newer Kinelex. Upgrade Kinelex.")
        names = ("hidden_weights", "hidden_bias", "output_weights")
        hidden_weights, hidden_bias, output_weights = (np.array(stored[name]) for name in names)
        return cls(hidden_weights, hidden_bias, output_weights, stored["threshold"])


def _within(reach: int, run: IntArray) -> tuple[IntArray, IntArray]:
    """For each epoch, the first within reach in its run, and the one past the last."""
    at = np.arange(len(run))
    first, stop = np.searchsorted(run, run, "left"), np.searchsorted(run, run, "right")
    return np.maximum(at - reach, first), np.minimum(at + reach + 1, stop)
