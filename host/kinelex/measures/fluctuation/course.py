"""The time in slow slots, or in OFF slots, against time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kinelex.contract.series import Columns, Course, Series, Sums, share_columns
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import FloatArray
from kinelex.core.session import Session
from kinelex.measures.fluctuation.slots import Slots, groups_of
from kinelex.measures.slowness.method import EPOCH_S


@dataclass(frozen=True)
class SlotShare(Course):
    """`verdicts` gives the slots, and for each of them 1, 0, or NaN if it is not scored."""

    verdicts: Callable[[Wearing], tuple[Slots, FloatArray] | None]
    is_share = True

    def sums(self, wearing: Wearing, session: Session, edges_s: FloatArray) -> Sums:
        sums = {name: np.zeros(len(edges_s) - 1) for name in ("part", "scored_s")}
        pieces = list(filter(None, wearing.pieces_of(session, groups_of)))
        if pieces and (found := self.verdicts(wearing)):
            slots, verdicts = found
            for groups in pieces:
                own = verdicts[slots.of(wearing, session, groups)]
                bins = np.searchsorted(edges_s[1:-1], groups.time_s, "right")
                np.add.at(sums["part"], bins, EPOCH_S * groups.epochs * (own > 0))
                np.add.at(sums["scored_s"], bins, EPOCH_S * groups.epochs * np.isfinite(own))
        return sums

    def columns(self, series: Series[Any], sums: Sums) -> Columns:
        return share_columns(series, sums)
