"""The distance to healthy against time, from the syllables of the moving time."""

from typing import Any

import numpy as np

from kinelex.contract.series import Columns, Course, Series, Sums, ratio
from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.session import Session
from kinelex.measures.syllables.codebook import KIND, Codebook
from kinelex.measures.syllables.digest import spoken_of
from kinelex.measures.syllables.smr import STABLE_AFTER_S
from kinelex.measures.syllables.summary import healthy_reference


class Distance(Course):
    """`excess_s` is each syllable's time less what the healthy mean would give it. It adds up."""

    def sums(self, wearing: Wearing, session: Session, edges_s: FloatArray) -> Sums:
        sums = {"scored_s": spans.covered_s(wearing.worn_spans_s(session), edges_s)}
        if (model := wearing.own_model(KIND)) is None:
            return sums
        codebook, pieces = Codebook.from_params(model.params), wearing.pieces_of(session, spoken_of)
        nothing = np.zeros((len(edges_s) - 1, len(codebook)), int)
        counts = [one.moving_by_bin for one in pieces if one]
        sums["counts"] = np.vstack(counts or [nothing], dtype=float)
        if reference := healthy_reference(model, wearing, "moving"):
            each_s = sums["counts"] * codebook.spec.step_s
            sums["moving_s"] = each_s.sum(axis=1)
            sums["excess_s"] = each_s - np.outer(sums["moving_s"], reference.smrs.mean(axis=0))
        return sums

    def columns(self, series: Series[Any], sums: Sums) -> Columns:
        return {
            f"moving_{i}": (counts.astype(np.int32), f"Windows of syllable {i} in moving time")
            for i, counts in enumerate(sums["counts"].T if "counts" in sums else ())
        }

    def value(self, sums: Sums, least_s: float) -> FloatArray:
        if "excess_s" not in sums:
            return np.full(len(sums["scored_s"]), np.nan)
        l1 = ratio(np.linalg.norm(sums["excess_s"], 1, axis=1), sums["moving_s"], STABLE_AFTER_S)
        return np.where(sums["scored_s"] >= least_s, l1, np.nan)
