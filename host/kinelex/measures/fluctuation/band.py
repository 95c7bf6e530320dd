"""The wearer's OFF model as an emlearn net."""

import numpy as np
from numpy.typing import ArrayLike

from kinelex.contract.band import BandMeasure, EmlearnArray, Given, Setup
from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.arrays import FloatArray
from kinelex.core.errors import KinelexError
from kinelex.core.models import Model
from kinelex.dsp.resample import RATE_HZ
from kinelex.measures.fluctuation.linear import Linear
from kinelex.measures.fluctuation.method import BITS, STREAM, ZERO_CODE, step_of
from kinelex.measures.fluctuation.personal import KIND, Personal, fits_site
from kinelex.measures.fluctuation.slots import FEATURES
from kinelex.measures.slowness import band as movement_band
from kinelex.measures.slowness.method import EPOCH_S, LEVELS, LOWEST_LOG2_G

_C_NAME = "kinelex_fluctuation"


def plan(setup: Setup) -> list[BandMeasure]:
    if (model := setup.models.get(KIND)) is None:
        return []
    if not fits_site(model, setup.site):
        raise KinelexError(
            f"The OFF model {model.id} is for the {model.params['site']}, not the {setup.site}. "
            "Name that site, or train a model for this one."
        )
    if setup.subject and model.params["subject"] not in ("", setup.subject):
        raise KinelexError(
            f"The OFF model {model.id} is of {model.params['subject']}, not of {setup.subject}. "
            "Flash without it, or train one on this person's diary."
        )
    linear = Personal.of(model).linear
    (weights, bias), step = _on_codes(linear), step_of(linear)
    given: dict[str, Given] = {
        "WEIGHTS_Q16": _declared("weights", weights),
        "BIAS_Q16": _declared("bias", [bias]),
        "BITS": BITS,
    }
    column = Column("score", BITS, rice=True, scale=step, offset=-ZERO_CODE * step, missing=0)
    scorer = BandMeasure(
        "measures.off_score",
        {"measures.off_score": given},
        StreamSpec(STREAM, EPOCH_S * RATE_HZ, (column,)),
        model_kind=KIND,
        stage=2,
        inference="one integer sum with emlearn's fixed-point weights; emlearn's net needs an FPU",
        headers={f"{_C_NAME}.h": emlearn_header(model)},
    )
    return [*movement_band.plan(setup), scorer]


def emlearn_header(model: Model) -> str:
    """The whole model as a net for emlearn's own runtime."""
    from kinelex.export.emlearn_api import net

    linear = Personal.of(model).linear
    # The runtime refuses a net of one layer, so the first of two passes its input on.
    weights = [np.eye(len(FEATURES)), linear.weights[:, None]]
    biases = [np.zeros(len(FEATURES)), np.array([linear.bias])]
    return f"""\
/* Kinelex {"SIMULATED " if model.simulated else ""}OFF model {model.id}, of one person.
 * {_C_NAME}_regress1(features, {len(FEATURES)}) gives the log odds of OFF.
 * Input, as in the model's card: {", ".join(FEATURES)}. */
#pragma once
{net.c_generate_net_loadable(["identity"] * 2, weights, biases, _C_NAME)}
"""


def _on_codes(linear: Linear) -> tuple[FloatArray, float]:
    """The weights and the bias that turn the codes of `movement` into the score's code."""
    weights = linear.weights[:-1] * [1, *[0.5] * len(LEVELS)]
    bias = linear.bias + LOWEST_LOG2_G * float(linear.weights[1:-1].sum())
    return weights / step_of(linear), bias / step_of(linear) + ZERO_CODE


def _declared(part: str, values: ArrayLike) -> EmlearnArray:
    from kinelex.export.emlearn_api import cgen, fixedpoint

    name, q16 = f"{_C_NAME}_{part}", fixedpoint.FixedPointFormat(15, 16)
    fixed = fixedpoint.from_float(np.asarray(values), q16).tolist()
    return EmlearnArray(cgen.array_declare(name, dtype="int32_t", values=fixed), name, fixed)
