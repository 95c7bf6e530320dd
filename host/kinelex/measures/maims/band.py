"""The gyro features of the `dyskinesia` profile, and the limb's linear model as an emlearn net."""

import math

import numpy as np

from kinelex.contract.band import BandMeasure, EmlearnArray, Given, Setup
from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.arrays import FloatArray
from kinelex.core.models import Model
from kinelex.export.plan import fixed, sos_q16
from kinelex.measures.maims import codes, features
from kinelex.measures.maims.limbs import limb_at
from kinelex.measures.maims.linear import MAX_MAIMS, Linear, band_kind, estimate_column

_STEPS_PER_POINT = 8


def plan(setup: Setup) -> list[BandMeasure]:
    model = setup.models.get(band_kind(limb_at(setup.site)))
    return [_features(), *([_estimate(model)] if model else [])]


def _features() -> BandMeasure:
    taper, size = features.hann(), features.FFT_SIZE
    passed, chorea = map(features.bins_in, (features.PASS_BAND_HZ, features.CHOREA_BAND_HZ))
    scales = [feature.scale for feature in codes.FEATURES]
    given: dict[str, dict[str, Given]] = {
        "kernels.fft": {"SINE_Q14": fixed(np.sin(2 * np.pi * np.arange(size * 3 // 4) / size), 14)},
        "kernels.gyro_features": {
            "TAPER_Q14": fixed(taper * np.sqrt(2**15 / (size * taper @ taper)), 14),
            "LOG_WINDOW_Q12": round(math.log2(features.WINDOW) * 4096),
            "LIMIT_Q8": round(features.LIMIT_DPS * 256),
            "HISTOGRAM_STEP_Q8": features.HISTOGRAM_STEP_DPS * 256,
            "SIDE_BINS": features.HISTOGRAM_SIDE_BINS,
            "FIRST_BIN": passed.start,
            "END_BIN": passed.stop,
            "FIRST_CHOREA_BIN": chorea.start,
            "END_CHOREA_BIN": chorea.stop,
            "LOG_VARIANCE_FLOOR": round(math.log2(features.VARIANCE_FLOOR_DPS2)),
            "LOG_BIN_FLOOR": round(math.log2(features.BIN_FLOOR_DPS2)),
            "LOG_PEAK_FLOOR": round(math.log2(features.PEAK_FLOOR_DPS2)),
        },
        "measures.gyro_codes": {
            "SOS_Q16": sos_q16(features.band_pass_sos()),
            # The band has a frequency as the number of its bin, which is its code already.
            "GAINS": [1 if scale is codes.FREQUENCY else round(scale.gain) for scale in scales],
            "ZEROS": [int(scale.encode(np.zeros(1))[0]) for scale in scales],
        },
    }
    columns = tuple(Column(name, 8) for name in codes.COLUMNS)
    return BandMeasure(
        "measures.gyro_codes", given, StreamSpec(codes.STREAM, features.WINDOW, columns)
    )


def _estimate(model: Model) -> BandMeasure:
    name = f"kinelex_{model.kind.replace('-', '_')}"
    weights, bias = _fixed_point_layer(Linear.from_params(model.params), name)
    given: dict[str, Given] = {
        "WEIGHTS_Q18": weights,
        "BIAS_Q18": bias,
        "HIGHEST": MAX_MAIMS * _STEPS_PER_POINT,
    }
    column = Column(estimate_column(model.simulated), 8, scale=1 / _STEPS_PER_POINT)
    return BandMeasure(
        "measures.maims",
        {"measures.maims": given},
        StreamSpec("maims", features.WINDOW, (column,)),
        model_kind=model.kind,
        stage=2,
        inference="one integer sum, in a tenth of the instructions that emlearn's net takes",
        headers={f"{name}.h": emlearn_header(model, name)},
    )


def emlearn_header(model: Model, name: str) -> str:
    """The model as a net for emlearn's own runtime."""
    from kinelex.export.emlearn_api import net

    linear = Linear.from_params(model.params)
    # The runtime refuses a net of one layer, so the scaler is the first of two.
    weights = [np.diag(1 / linear.scale), linear.weights[:, None]]
    biases = [-linear.mean / linear.scale, np.array([linear.intercept])]
    return f"""\
/* Kinelex {"SIMULATED " if model.simulated else ""}model {model.kind} {model.id}.
 * {name}_regress1(codes, {codes.PER_LIMB}) gives total mAIMS; clamp it to 0-{MAX_MAIMS}.
 * Input: the feature codes of one 5 s window as floats, ordered as in docs/dyskinesia.md. */
#pragma once
{net.c_generate_net_loadable(["identity"] * 2, weights, biases, name)}
"""


def _fixed_point_layer(linear: Linear, name: str) -> tuple[EmlearnArray, EmlearnArray]:
    """The weights and the bias of both layers folded into one, in points with 18 fraction bits."""
    from kinelex.export.emlearn_api import cgen, fixedpoint

    def declared(part: str, points: FloatArray) -> EmlearnArray:
        values = fixedpoint.from_float(points, fixedpoint.FixedPointFormat(13, 18)).tolist()
        c_source = cgen.array_declare(f"{name}_{part}", dtype="int32_t", values=values)
        return EmlearnArray(c_source, f"{name}_{part}", values)

    weights = linear.weights / linear.scale
    bias = linear.intercept - linear.mean @ weights
    return declared("weights", weights), declared("bias", np.array([bias]))
