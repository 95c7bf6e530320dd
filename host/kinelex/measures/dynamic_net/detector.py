"""A net and its severity classifier, as one model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.core.errors import KinelexError
from kinelex.dsp.filters import joined
from kinelex.measures.dynamic_net.net import REACH_S, FirNet
from kinelex.measures.dynamic_net.severity import SeverityMap


@dataclass(frozen=True)
class Detector:
    """The first of the features is the log energy that severity is read from.

    `gate` holds the parameters of a later judgement on the host, where the sign has one.
    """

    features: tuple[str, ...]
    net: FirNet
    severity: SeverityMap
    gate: Mapping[str, Any] | None = None

    def predict(self, features: FloatArray) -> IntArray:
        """For each second of one run: 0 where the sign is absent, else its grade, 1-3.

        Columns beyond the net's own are passed over.
        """
        present = self.net.output(features[:, : len(self.features)]) > 0
        return np.where(present, self.severity.predict(features[:, 0]), 0).astype(np.uint8)

    def to_params(self) -> dict[str, Any]:
        return {
            "features": list(self.features),
            "net": _as_lists(vars(self.net)),
            "severity": _as_lists(vars(self.severity)),
            **({"gate": self.gate} if self.gate else {}),
        }

    @classmethod
    def from_params(cls, params: Mapping[str, Any], features: tuple[str, ...]) -> "Detector":
        """`features` names what the caller computes; a model made for others is refused."""
        if tuple(params["features"]) != features:
            raise KinelexError(
                f"The model takes the features {', '.join(params['features'])}, which this "
                "Kinelex does not compute. Train it again."
            )
        net, severity = _as_arrays(params["net"]), _as_arrays(params["severity"])
        return cls(features, FirNet(**net), SeverityMap(**severity), params.get("gate"))


class Grader:
    """`predict` for a run that comes in pieces. It keeps only the seconds that the net needs."""

    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self._held: FloatArray = np.empty((0, len(detector.features)))
        self._grades: list[IntArray] = []

    def push(self, features: FloatArray) -> IntArray:
        """The next grades that no later second can change."""
        self._held = joined(self._held, features)
        if len(self._held) <= 10 * REACH_S:
            return np.empty(0, np.uint8)
        self._grades.append(self._new_grades()[:-REACH_S])
        self._held = self._held[-2 * REACH_S :]
        return self._grades[-1]

    def finish(self) -> IntArray:
        """The grades of the whole run."""
        return np.concatenate([*self._grades, self._new_grades()])

    def _new_grades(self) -> IntArray:
        return self._detector.predict(self._held)[REACH_S if self._grades else 0 :]


def _as_lists(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.round(value, 6).tolist() for name, value in fields.items()}


def _as_arrays(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.array(v) if isinstance(v, list) else v for name, v in fields.items()}
