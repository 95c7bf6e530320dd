"""The codebook: k typical windows, numbered by rising energy."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.measures.syllables import shapes
from kinelex.measures.syllables.windows import COUNTS_PER_G, WindowSpec, by_axis, flattened

KIND = "syllables"
MAX_SYLLABLES = 64


@dataclass(frozen=True)
class Codebook(ABC):
    """The table holds whole numbers, so host, band and emlearn hold the same ones."""

    spec: WindowSpec
    table: IntArray

    is_sign_blind: ClassVar[bool]
    # The default window and step, in samples at 25 Hz.
    WINDOW: ClassVar[int]
    STEP: ClassVar[int]
    _KEY: ClassVar[str]

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def centroids_g(self) -> FloatArray:
        """Each syllable as a window."""

    @abstractmethod
    def predict_axes(self, axes_g: FloatArray) -> IntArray:
        """For windows of the shape (count, 3, window)."""

    def predict(self, windows_g: FloatArray) -> IntArray:
        return self.predict_axes(by_axis(windows_g))

    @abstractmethod
    def unexplained_share(self, windows_g: FloatArray) -> float:
        """Share of the windows' variance that is left when each is replaced by its syllable."""

    @classmethod
    @abstractmethod
    def telling(cls, windows_g: FloatArray) -> FloatArray:
        """Those of the windows that k-means learns from."""

    @classmethod
    @abstractmethod
    def _table(cls, windows_g: FloatArray, k: int, seed: int, restarts: int) -> IntArray: ...

    @classmethod
    def learn(
        cls, windows_g: FloatArray, spec: WindowSpec, k: int = 24, seed: int = 0, restarts: int = 4
    ) -> "Codebook":
        return cls(spec, cls._table(cls.telling(windows_g), k, seed, restarts))

    def to_params(self) -> dict[str, Any]:
        return {
            "sos": self.spec.sos.tolist(),
            "window": self.spec.window,
            "step": self.spec.step,
            self._KEY: self.table.tolist(),
        }

    @staticmethod
    def from_params(params: Mapping[str, Any]) -> "Codebook":
        spec = WindowSpec(np.array(params["sos"]), params["window"], params["step"])
        kind = BlindCodebook if BlindCodebook._KEY in params else PlainCodebook
        return kind(spec, np.array(params[kind._KEY], np.int64))


class PlainCodebook(Codebook):
    """The paper's. The table holds the centroids, in counts of 1/512 g."""

    is_sign_blind, WINDOW, STEP, _KEY = False, 25, 6, "centroids"

    def __len__(self) -> int:
        return len(self.table)

    @property
    def centroids_g(self) -> FloatArray:
        return self.table / COUNTS_PER_G

    def predict_axes(self, axes_g: FloatArray) -> IntArray:
        centroids_g = self.centroids_g
        scores = flattened(axes_g) @ centroids_g.T - (centroids_g**2).sum(axis=1) / 2
        return scores.argmax(axis=1).astype(np.uint8)

    def unexplained_share(self, windows_g: FloatArray) -> float:
        residual_g = windows_g - self.centroids_g[self.predict(windows_g)]
        return float((residual_g**2).sum() / ((windows_g - windows_g.mean(axis=0)) ** 2).sum())

    @classmethod
    def telling(cls, windows_g: FloatArray) -> FloatArray:
        return windows_g

    @classmethod
    def _table(cls, windows_g: FloatArray, k: int, seed: int, restarts: int) -> IntArray:
        from sklearn.cluster import KMeans
        from threadpoolctl import threadpool_limits

        # Threads change the order of the sums, and with it the result.
        with threadpool_limits(1):
            fitted = KMeans(k, n_init=restarts, random_state=seed).fit(windows_g)
        centroids = np.rint(fitted.cluster_centers_ * COUNTS_PER_G).astype(np.int64)
        return centroids[np.argsort((centroids**2).sum(axis=1), kind="stable")]


class BlindCodebook(Codebook):
    """Syllable 0 is stillness. The table holds the companded shapes of the others.

    Its syllables change more often than plain ones, so a longer step keeps the log as small.
    """

    is_sign_blind, WINDOW, STEP, _KEY = True, 24, 12, "shapes"

    def __len__(self) -> int:
        return 1 + len(self.table)

    @property
    def centroids_g(self) -> FloatArray:
        points_g = shapes.expand(self.table.astype(float)) / (shapes.POOL * COUNTS_PER_G)
        windows_g = shapes.curves_through(points_g, self.spec.window).transpose(0, 2, 1)
        return np.vstack([np.zeros(3 * self.spec.window), windows_g.reshape(len(points_g), -1)])

    def predict_axes(self, axes_g: FloatArray) -> IntArray:
        points = shapes.points_of_axes(axes_g)
        moves = shapes.energy_of(points) > shapes.still_energy(points.shape[2])
        found = shapes.distances(shapes.compand(points)[moves], self.table.astype(float))
        syllables = np.zeros(len(points), np.uint8)
        syllables[moves] = 1 + found.argmin(axis=1)
        return syllables

    def unexplained_share(self, windows_g: FloatArray) -> float:
        """Of the companded windows that are not still."""
        companded = shapes.compand(shapes.points_of(self.telling(windows_g)))
        gained = shapes.distances(companded, self.table.astype(float)).min(axis=1).sum()
        return float(1 + gained / max(shapes.energy_of(companded).sum(), 1))

    @classmethod
    def telling(cls, windows_g: FloatArray) -> FloatArray:
        points = shapes.points_of(windows_g)
        return windows_g[shapes.energy_of(points) > shapes.still_energy(points.shape[2])]

    @classmethod
    def _table(cls, windows_g: FloatArray, k: int, seed: int, restarts: int) -> IntArray:
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1):
            companded = shapes.compand(shapes.points_of(windows_g))
            return shapes.learn_shapes(companded, k - 1, seed, restarts)
