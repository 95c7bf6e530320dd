"""The codebook as emlearn's nearest-neighbour model, with one neighbour."""

import math
from itertools import product

import numpy as np

from kinelex.contract.band import BandMeasure, EmlearnArray, Given, Setup
from kinelex.contract.streams import Column, StreamSpec, followers_text
from kinelex.core.arrays import IntArray
from kinelex.export.plan import sos_q16
from kinelex.measures.syllables import shapes
from kinelex.measures.syllables.codebook import KIND, Codebook
from kinelex.measures.syllables.followers import followers_of
from kinelex.measures.syllables.windows import COUNTS_PER_G

_C_NAME = "kinelex_syllables"


def plan(setup: Setup) -> list[BandMeasure]:
    model = setup.models[KIND]
    codebook = Codebook.from_params(model.params)
    spec, bits = codebook.spec, (len(codebook) - 1).bit_length()
    followers = followers_of(model)
    column = Column("syllable", bits, rice=True, followers=followers_text(followers))
    given: dict[str, Given] = {
        "STEP": spec.step,
        "LIMIT": spec.limit_counts,
        "BITS": bits,
        "SYLLABLES": len(codebook),
        "RANKS": _in_words(followers.argsort(axis=1).ravel(), bits),
        "SOS_Q16": sos_q16(spec.sos),
    }
    return [
        BandMeasure(
            "measures.syllables",
            {"measures.syllables": given, **search_constants(codebook)},
            StreamSpec("syllables", 2 * spec.step, (column,)),
            model_kind=KIND,
            inference=(
                "a tuned search of emlearn's table, in a tenth of the instructions that "
                "eml_neighbors_predict takes"
            ),
            headers={f"{_C_NAME}.h": emlearn_header(codebook, model.id)},
        )
    ]


def _in_words(values: IntArray, bits: int) -> list[int]:
    """As many as fit in each positive 16-bit word, the first one lowest."""
    each = 15 // bits
    padded = np.pad(values, (0, -len(values) % each)).reshape(-1, each)
    return (padded << bits * np.arange(each)).sum(axis=1).tolist()


def search_constants(codebook: Codebook) -> dict[str, dict[str, Given]]:
    """The band finds the signs of a shape's axes itself, so it keeps one row for each shape."""
    rows = codebook.table.reshape(len(codebook.table), -1)
    code, squares = _neighbours(rows, np.arange(len(rows))), (rows**2).sum(axis=1).tolist()
    points = codebook.table.shape[2] if codebook.is_sign_blind else 0
    return {
        "kernels.nearest": {
            "WIDTH": 3 * codebook.spec.window,
            "CENTROIDS": EmlearnArray(code, f"{_C_NAME}_data", rows.ravel().tolist()),
            "SQUARED_NORMS": squares,
            "NORMS": [math.isqrt(square) + 1 for square in squares],
        },
        "kernels.nearest_shape": {
            "POINTS": points,
            "STILL": shapes.still_energy(points),
            "GAIN": round(shapes.UNIT * 2 ** (12 + 3.5)),
        },
    }


def emlearn_header(codebook: Codebook, model_id: str) -> str:
    from kinelex.export.emlearn_api import cgen

    spec = codebook.spec
    sos_array = cgen.array_declare(f"{_C_NAME}_sos", dtype="float", values=spec.sos.ravel())
    if codebook.is_sign_blind:
        entry, code = f"{_C_NAME}_predict(window)", _blind_code(codebook)
    else:
        entry = f"eml_neighbors_predict(&{_C_NAME}, ...)"
        code = _neighbours(codebook.table, np.arange(len(codebook)))
    return f"""\
/* Kinelex syllable model {model_id}, for {entry}.
 * Input: {spec.window} samples at 25 Hz, x y z of each in turn, a new window every {spec.step}.
 * Take the first sample from the signal, band-pass it with {_C_NAME}_sos (eml_iir),
 * scale it to {COUNTS_PER_G} counts a g, and clamp it to +-{spec.limit_counts}: beyond that,
 * eml_isqrt never returns. Include this file before any other use of eml_neighbors.h. */
#pragma once
#define EML_NEIGHBORS_MAX_CLASSES {len(codebook)}
{code}
{sos_array}
"""


def _blind_code(codebook: Codebook) -> str:
    """Stock emlearn knows no signs, so its table has each shape in all eight patterns of them."""
    signs = np.array(list(product((1, -1), repeat=3)))
    rows = (codebook.table[:, None] * signs[:, :, None]).reshape(-1, codebook.table[0].size)
    points, pool = codebook.table.shape[2], shapes.POOL
    return f"""\
#include <math.h>
{_neighbours(rows, np.arange(1, len(codebook)).repeat(len(signs)))}

/* The window's syllable: 0 is stillness, and -1 an error of emlearn's. */
static inline int {_C_NAME}_predict(const int16_t *window) {{
    static EmlNeighborsDistanceItem distances[{len(rows)}];
    int16_t points[{3 * points}] = {{0}}, syllable;
    int32_t energy = 0;
    for (int i = 0; i < {3 * points * pool}; i++) {{
        points[i % 3 * {points} + i / {3 * pool}] += window[i];
    }}
    for (int i = 0; i < {3 * points}; i++) {{
        energy += points[i] * points[i];
    }}
    if (energy <= {shapes.still_energy(points)}) {{
        return 0;
    }}
    const float gain = {shapes.UNIT} / sqrtf(sqrtf(energy));
    for (int i = 0; i < {3 * points}; i++) {{
        points[i] = lrintf(points[i] * gain);
    }}
    const EmlError error =
        eml_neighbors_predict(&{_C_NAME}, points, {3 * points}, distances, {len(rows)}, &syllable);
    return error ? -1 : syllable;
}}"""


def _neighbours(rows: IntArray, labels: IntArray) -> str:
    from kinelex.export.emlearn_api import neighbors

    return neighbors.c_generate_neighbors(rows, labels, 1, _C_NAME)
