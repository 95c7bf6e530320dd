"""The tremor net through emlearn, and the codes of the tremor's description."""

import math
from collections.abc import Sequence
from dataclasses import replace

from kinelex.contract.band import BandMeasure, Given, Setup
from kinelex.contract.streams import Column, StreamSpec
from kinelex.dsp.resample import RATE_HZ
from kinelex.measures.dynamic_net.band import INFERENCE, export_net, finest_units, spectrum_measure
from kinelex.measures.dynamic_net.spectrum import BINS
from kinelex.measures.tremor import description, features, first_features
from kinelex.measures.tremor.features import KIND
from kinelex.measures.tremor.method import detector_of, is_first

# Name, bits, value of code 0, codes in one unit, and whether that unit is an octave.
_Coding = tuple[str, int, float, int, bool]
_SHARES = (("rest_band_share", 5, 0, 31, False), ("harmonic_band_share", 4, -7.5, 2, True))
_CODINGS = (
    ("frequency_hz", 6, description.LOGGED_HZ[0], 10, False),
    ("amplitude_g", 6, -8.5, 6, True),
    *_SHARES,
    (description.SLOW, 3, -8, 1, True),
    (description.RAISED, 1, 0, 1, False),
)
_FIRST_CODINGS = (("frequency_hz", 6, 3, 10, False), ("amplitude_g", 6, -7.5, 6, True), *_SHARES)
_LINE_BITS, _LINE_CODES_PER_OCTAVE = 4, 3
_COUNTS_PER_G = 4096
# In counts: 2 mg. No line of less is called tremor, so the band can spare the spectrum.
_STILL_SWING = 8


def plan(setup: Setup) -> list[BandMeasure]:
    if (model := setup.models.get(KIND)) is None:
        return []
    net, headers = export_net(model, detector_of(model))
    codings: Sequence[_Coding]
    if is_first(model):
        module, codings, others = "measures.tremor_first", _FIRST_CODINGS, []
        own = first_features.GAIT_BINS, first_features.BRUSHING_BINS, first_features.PROMINENCE_BINS
        given = {"measures.tremor_rows": _rows(net, codings, first_features.TREMOR_BINS, own)}
    else:
        module, codings, others = "measures.tremor", _CODINGS, [_line()]
        own = features.GAIT_BINS, features.CHANGE_BINS, features.LINE_BINS
        given = {
            "measures.tremor_rows": _rows(net, codings, features.TREMOR_BINS, own)
            | {"FIRST_HARMONIC": description.FIRST_HARMONIC_BIN},
            "measures.tremor": {"MEMORY_BITS": -round(math.log2(features.NEW_SHARE))},
            "measures.spectrum": {"STILL_SWING": _STILL_SWING},
        }
    columns = [
        Column(name, bits, rice=True, when="grade", scale=1 / per_unit, offset=lowest, log2=log2)
        for name, bits, lowest, per_unit, log2 in codings
    ]
    # Only their medians are reported, so they are what a band can spare when it is short of room.
    shares = [coding[0] for coding in _SHARES]
    columns = [replace(column, optional=column.name in shares) for column in columns]
    stream = StreamSpec(KIND, RATE_HZ, (Column("grade", 2, rice=True), *columns))
    tremor = BandMeasure(
        module, given, stream, model_kind=KIND, headers=headers, inference=INFERENCE
    )
    return [spectrum_measure(), tremor, *others]


def _rows(
    net: Given, codings: Sequence[_Coding], tremor_bins: slice, own_bands: Sequence[slice]
) -> dict[str, Given]:
    bands = (
        *(tremor_bins, features.SEEN_BINS, features.FREQUENCY_BINS),
        *(*description.SHARE_BINS, features.SLOW_BINS, *own_bands),
    )
    return {
        "NET": net,
        "FLOOR": finest_units(features.FLOOR_G2),
        "LEAK_BITS": -round(math.log2(features.LEAK)),
        "LOBE": description.LOBE_BINS,
        "FIRST_HARMONIC": len(BINS),
        "RAISED": round(description.RAISED_G * _COUNTS_PER_G),
        "BANDS": [edge for bins in bands for edge in (bins.start, bins.stop)],
        "CODES": [
            value
            for _, bits, lowest, per_unit, _ in codings
            for value in (round(lowest * 1024), per_unit, bits)
        ],
    }


def _line() -> BandMeasure:
    least_q10 = 1024 * description.LEAST_DB / description.DB_PER_OCTAVE
    given = {
        "SECONDS": description.LINE_S,
        "FIRST_COLUMN": description.STRENGTH_BINS.start,
        "END_COLUMN": description.STRENGTH_BINS.stop,
        "BITS": _LINE_BITS,
        "CODES_PER_OCTAVE": _LINE_CODES_PER_OCTAVE,
        "LOG2_OF_CODE_0_Q10": round(1024 * math.log2(least_q10)),
    }
    column = Column(
        description.PROMINENCE,
        _LINE_BITS,
        rice=True,
        scale=1 / _LINE_CODES_PER_OCTAVE,
        offset=math.log2(description.LEAST_DB),
        log2=True,
    )
    stream = StreamSpec(description.LINE_STREAM, description.LINE_S * RATE_HZ, (column,))
    return BandMeasure("measures.tremor_line", {"measures.tremor_line": given}, stream, stage=2)
