"""Values as counts, so that the median of a year needs no list of its seconds."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinelex.core.arrays import IntArray

_AT_ONCE = 32


@dataclass(frozen=True)
class Histogram:
    """`values` rise."""

    values: NDArray[Any]
    counts: IntArray

    @classmethod
    def of(cls, values: NDArray[Any]) -> "Histogram":
        """NaN is left out."""
        distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        return cls(distinct, counts.astype(np.min_scalar_type(counts.max(initial=0))))

    @classmethod
    def join(cls, parts: Iterable["Histogram"]) -> "Histogram":
        whole, left = cls(np.empty(0, np.float32), np.empty(0, np.int64)), iter(parts)
        while some := list(islice(left, _AT_ONCE)):
            every = np.concatenate([one.values for one in (whole, *some)])
            values, place = np.unique(every, return_inverse=True)
            counts = np.bincount(place, np.concatenate([one.counts for one in (whole, *some)]))
            whole = cls(values, counts.astype(np.int64))
        return whole

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def middle(self) -> NDArray[Any]:
        """The two values whose mean is the median. There must be a value."""
        ranks = [(self.total - 1) // 2, self.total // 2]
        return self.values[np.searchsorted(np.cumsum(self.counts), ranks, "right")]
