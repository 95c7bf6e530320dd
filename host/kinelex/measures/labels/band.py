"""A user's model for a band: as emlearn's C, and the same numbers as tables for the kernels."""

import numpy as np

from kinelex.contract.band import BandMeasure, Cost, Given, Setup
from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.errors import KinelexError
from kinelex.core.models import Model
from kinelex.dsp.resample import RATE_HZ
from kinelex.export.plan import fixed
from kinelex.measures.labels.features import LAGS, NAMES, SAMPLE_HZ, STEPS_PER_UNIT
from kinelex.measures.labels.predictor import KIND, STEPS, Forest, Net, Predictor, Task

_C_NAME = "kinelex_labels"
# As in firmware/kernels/dense_net.py.
_ACTIVATIONS = ("identity", "relu", "tanh")
_MOST_WEIGHT_BITS = 24
_LARGEST_BIAS = 1 << 17
# The kernel of the form that a model does not have is left out of the build.
_NO_NET: dict[str, Given] = {
    "WIDEST": 1,
    "LAYERS": [0],
    "WEIGHTS": [0],
    "WEIGHT_BITS": [0],
    "BIASES_Q12": [0],
}
_NO_FOREST: dict[str, Given] = {"NODES": [0], "ROOTS": [0], "CLASSES": 0}
# Instructions, as tools/cortex counts them: native on a Cortex-M4F, then viper on Xtensa.
_FEATURES_A_SECOND = np.array([17_000, 18_000])
_FEATURES_A_WINDOW = np.array([20_000, 21_000])
_A_WEIGHT = np.array([6, 9])
_A_SPLIT = np.array([7, 8])


def plan(setup: Setup) -> list[BandMeasure]:
    if (model := setup.models.get(KIND)) is None:
        return []
    predictor = Predictor.of(model)
    task, form = predictor.task, predictor.form
    # `export` names no site.
    site = setup.site if setup.is_placed else task.limbs[0]
    if why := task.misfit(site, has_gravity=True):
        raise KinelexError(f"A band cannot give {task.target}: {why}. Train it on such a band.")
    column = _column(task)
    given: dict[str, dict[str, Given]] = {
        "kernels.window_features": {"SAMPLES": task.window_s * SAMPLE_HZ, "LAGS": LAGS},
        "kernels.dense_net": _net_tables(form) if isinstance(form, Net) else _NO_NET,
        "kernels.forest": _forest_tables(form, task) if isinstance(form, Forest) else _NO_FOREST,
        "measures.labels": {
            "IS_FOREST": isinstance(form, Forest),
            "CLASSES": len(task.classes),
            "STEPS": STEPS,
            "BITS": column.bits,
        },
    }
    return [
        BandMeasure(
            "measures.labels",
            given,
            StreamSpec(KIND, task.window_s * RATE_HZ, (column,)),
            model_kind=KIND,
            headers={f"{_C_NAME}.h": emlearn_header(model)},
            inference=_inference(form),
            cost=_cost(predictor),
        )
    ]


def emlearn_header(model: Model) -> str:
    """The native module compiles this very text. It holds no name that a user chose."""
    predictor = Predictor.of(model)
    task, form = predictor.task, predictor.form
    answer = "the place of the class among the model's" if task.classes else _number_text(task)
    if isinstance(form, Net):
        entry = "predict" if task.classes else f"regress1, times {STEPS},"
        usage = f"{_C_NAME}_{entry} gives {answer}.\n * Input: floats"
        code = _net_code(form)
    else:
        usage = f"{_C_NAME}_answer gives {answer}.\n * Input: int16_t, times {STEPS_PER_UNIT}"
        code = _forest_code(form, task)
    return f"""\
/* Kinelex labels model {model.id}{", trained on SIMULATED data" if model.simulated else ""}.
 * {usage}: the {len(NAMES)} features of {task.window_s} s, in the order of the model's file. */
#pragma once
{code}
"""


def _number_text(task: Task) -> str:
    return f"a code for {task.lowest:g} + {task.step:g} * code"


def _column(task: Task) -> Column:
    if task.classes:
        return Column(task.column, (len(task.classes) - 1).bit_length(), rice=True)
    return Column(task.column, STEPS.bit_length(), rice=True, scale=task.step, offset=task.lowest)


def _net_code(form: Net) -> str:
    from kinelex.export.emlearn_api import net

    weights, biases = ([np.array(layer) for layer in part] for part in (form.weights, form.biases))
    activations = list(form.activations)
    if len(weights) == 1:  # emlearn's runtime takes two layers at the least
        weights.append(np.eye(len(biases[0])))
        biases.append(np.zeros(len(biases[0])))
        activations.append("identity")
    return net.c_generate_net_loadable(activations, weights, biases, _C_NAME)


def _forest_code(form: Forest, task: Task) -> str:
    from kinelex.export.emlearn_api import trees

    # A number's leaves are codes, as a class's are: emlearn's own mean would need an FPU.
    classes = len(task.classes) or STEPS + 1
    forest = (form.nodes, form.roots, form.leaves)
    code = trees.generate_c_inlined(
        forest, _C_NAME, len(NAMES), classes, dtype="int16_t", include_proba=False
    )
    count = len(form.roots)
    total = " + ".join(f"{_C_NAME}_tree_{tree}(features, length)" for tree in range(count))
    # A product for the division, which a Cortex-M0 lacks. It is exact for every sum.
    bits = 23
    mean = f"(uint32_t)({total} + {count // 2}) * {-(-(1 << bits) // count)}u >> {bits}"
    answer = f"{_C_NAME}_predict(features, length)" if task.classes else mean
    return f"""{code}
static inline int32_t {_C_NAME}_answer(const int16_t *features, int32_t length) {{
    return {answer};
}}"""


def _net_tables(form: Net) -> dict[str, Given]:
    layers, weights, weight_bits = [], [], []
    for activation, layer in zip(form.activations, map(np.array, form.weights), strict=True):
        layers += [*layer.shape, _ACTIVATIONS.index(activation)]
        for node in layer.T:
            bits = min(int(np.log2(32767 / max(np.abs(node).max(), 1e-9))), _MOST_WEIGHT_BITS)
            weights += fixed(node, bits)
            weight_bits.append(bits)
    biases = np.concatenate(form.biases)
    if min(weight_bits) < 1 or np.abs(biases).max() >= _LARGEST_BIAS:
        raise KinelexError(
            "The labels model has weights too large for a band's integers. "
            "Fit it again with a penalty on its weights."
        )
    return {
        "WIDEST": max(form.widths),
        "LAYERS": layers,
        "WEIGHTS": weights,
        "WEIGHT_BITS": weight_bits,
        "BIASES_Q12": fixed(biases, 12),
    }


def _forest_tables(form: Forest, task: Task) -> dict[str, Given]:
    nodes = np.array(form.nodes)
    children = nodes[:, 2:]
    children[children < 0] = -1 - np.array(form.leaves)[-1 - children[children < 0]]
    return {"NODES": nodes.ravel().tolist(), "ROOTS": form.roots, "CLASSES": len(task.classes)}


def _inference(form: Net | Forest) -> str:
    if isinstance(form, Forest):
        return "emlearn's C in `native`; in `viper`, a kernel that walks the same nodes"
    return "emlearn's C in `native` on a core with an FPU; elsewhere, the same weights in integers"


def _cost(predictor: Predictor) -> Cost:
    form = predictor.form
    if isinstance(form, Net):
        a_window = _A_WEIGHT * sum(np.size(layer) for layer in form.weights)
    else:
        depth = 1.3 * np.log2(1 + len(form.nodes) / len(form.roots))
        a_window = _A_SPLIT * depth * len(form.roots)
    a_second = _FEATURES_A_SECOND + (_FEATURES_A_WINDOW + a_window) / predictor.task.window_s
    native, viper = a_second.round(-3)
    return Cost(int(native), int(viper))
