"""What the two dynamic nets share on a band: the spectrum, and the way through emlearn."""

import numpy as np

from kinelex.contract.band import BandMeasure, EmlearnArray, GivenByModule
from kinelex.core.arrays import FloatArray
from kinelex.core.errors import KinelexError
from kinelex.core.models import Model
from kinelex.export.plan import fixed
from kinelex.measures.dynamic_net.detector import Detector
from kinelex.measures.dynamic_net.net import SPAN_S, TAPS
from kinelex.measures.dynamic_net.severity import SeverityMap
from kinelex.measures.dynamic_net.spectrum import BINS, HANN, POWER_SCALE, WINDOW

# As in firmware/measures/spectrum.py and firmware/kernels/fir_net.py.
_UNIT_BITS = 34
_FEATURE_BITS = 10
_FEATURE_LIMIT = 32
_HIDDEN_BITS = 14
_MOST_INPUTS, _MOST_HIDDEN = 8, 4

INFERENCE = (
    "a tuned integer kernel with the weights of emlearn's header, with no FPU, in under a "
    "quarter of the instructions that emlearn's net takes"
)


def spectrum_measure() -> BandMeasure:
    """The front end. Each measure that reads it puts it in its plan, and it runs once."""
    quarter = WINDOW // 4
    # The first and the last sum each meet their samples twice.
    counted = np.array([0.5, *np.ones(quarter - 1), 0.5])
    given: GivenByModule = {
        "measures.spectrum": {
            "FIRST_BIN": int(BINS[0]),
            "BINS": len(BINS),
            "STILL_SWING": 0,  # a measure that can do without the stillest windows raises it
            "INNER_HANN_Q14": fixed(counted * HANN[2 * quarter : 3 * quarter + 1], 14),
            "OUTER_HANN_Q14": fixed(counted * HANN[: quarter + 1], 14),
            "WAVES": fixed(
                np.sqrt(POWER_SCALE) * np.array([_waves(cycles) for cycles in BINS.tolist()]), 17
            ),
        },
        "kernels.fixed": {
            "LOG2_Q14": fixed(np.log2(np.linspace(1, 2, 33)), 14),
            "TANH_Q14": fixed(np.tanh(np.linspace(0, 4, 65)), 14),
        },
    }
    return BandMeasure("measures.spectrum", given, stage=0)


def _waves(cycles: int) -> FloatArray:
    """One bin's row of the spectrum's WAVES."""
    turn = 2 * np.pi * cycles * np.arange(WINDOW // 4 + 1) / WINDOW
    if cycles % 2:
        return np.concatenate([np.cos(turn), [0, 0]])
    half = turn[: len(turn) // 2]
    return np.concatenate([np.cos(half), [0], np.sin(half), [0]])


def finest_units(power_g2: float) -> int:
    """A power in the units of a spectrum row whose exponent is 0."""
    return round(power_g2 * 2**_UNIT_BITS)


def export_net(model: Model, detector: Detector) -> tuple[EmlearnArray, dict[str, str]]:
    """The table for kernels.fir_net, and emlearn's plain header by its file name.

    The table holds the numbers of that header, in fixed point and with tied weights once.
    """
    from kinelex.export.emlearn_api import cgen

    name = f"kinelex_{model.kind}"
    _, inputs, hidden = detector.net.hidden_taps.shape
    if inputs > _MOST_INPUTS or hidden > _MOST_HIDDEN:
        raise KinelexError(
            f"The {model.kind} net has {inputs} inputs and {hidden} hidden nodes, and a band holds "
            f"{_MOST_INPUTS} and {_MOST_HIDDEN}. Train it with no more."
        )
    # With the six decimals that emlearn writes.
    weights, biases = ([layer.round(6) for layer in part] for part in detector.net.unrolled())
    taps = weights[0][: TAPS * inputs, :hidden].T
    first, shift = _nodes(biases[0][:hidden], taps, _FEATURE_LIMIT, _FEATURE_BITS)
    second, _ = _nodes(biases[1], weights[1].T, 1, _HIDDEN_BITS)
    table = [inputs, hidden, shift, *_grade_steps(detector.severity), *first, *second]
    declared = cgen.array_declare(f"{name}_taps", dtype="int32_t", values=table)
    header = _emlearn_header(name, model, detector)
    return EmlearnArray(declared, f"{name}_taps", table), {f"{name}.h": header}


def _emlearn_header(name: str, model: Model, detector: Detector) -> str:
    from kinelex.export.emlearn_api import cgen, net

    code = net.c_generate_net_loadable(["tanh", "tanh"], *detector.net.unrolled(), prefix=name)
    slopes, intercepts = detector.severity.lines()
    return f"""\
/* Kinelex {model.kind} model {model.id}{", trained on SIMULATED data" if model.simulated else ""}.
 * Input of {name}_regress1: {SPAN_S} seconds, oldest first, each with the features
 * {", ".join(detector.features)}.
 * Above 0, the middle second has {model.kind}. Its grade is then the one of {name}_grades with
 * the highest slope * (its first feature) + intercept. */
#pragma once
{code}
{cgen.array_declare(f"{name}_grades", dtype="int", values=detector.severity.grades)}
{cgen.array_declare(f"{name}_slopes", dtype="float", values=slopes)}
{cgen.array_declare(f"{name}_intercepts", dtype="float", values=intercepts)}
"""


def _nodes(
    biases: FloatArray, weights: FloatArray, limit: int, input_bits: int
) -> tuple[list[int], int]:
    """Each node's bias and weights, with as many fraction bits as no input can overflow."""
    largest = float((np.abs(biases) + limit * np.abs(weights).sum(axis=1)).max())
    bits = int(np.log2(0.95 * 2**31 / max(largest, 1))) - input_bits
    return fixed(np.column_stack([biases * 2**input_bits, weights]), bits), bits


def _grade_steps(severity: SeverityMap) -> list[int]:
    """The classifier as three steps over log energy: grade, edge, grade, edge, grade."""
    limit = _FEATURE_LIMIT << _FEATURE_BITS
    energies = np.arange(-limit, limit + 1)
    grades = severity.predict(energies / 2**_FEATURE_BITS)
    edges = [*(np.flatnonzero(np.diff(grades)) + 1), -1, -1][:2]
    return [int(grades[0]), *(int(v) for at in edges for v in (energies[at], grades[at]))]
