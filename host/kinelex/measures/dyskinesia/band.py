"""The dyskinesia net through emlearn, and its context. A band gets the net only with a model."""

import math

from kinelex.contract.band import BandMeasure, Given, GivenByModule, Setup
from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.models import Model
from kinelex.dsp.resample import RATE_HZ
from kinelex.measures.dynamic_net.band import INFERENCE, export_net, finest_units, spectrum_measure
from kinelex.measures.dynamic_net.detector import Detector
from kinelex.measures.dyskinesia import aperiodic, context, features
from kinelex.measures.dyskinesia.features import KIND

# As in firmware/kernels/aperiodic.py.
_COUNTS_PER_G = 1024
_SUM_OF_G2 = _COUNTS_PER_G**2 * 2 * RATE_HZ // aperiodic.SPACING
# These are smaller in the log as their difference from the column before.
_NEAR_THE_LAST = ("slow_energy", "level_4_5.5_hz")


def plan(setup: Setup) -> list[BandMeasure]:
    model = setup.models.get(KIND)
    parts = [_net(model)] if model else []
    # Beside the gyro's features it is logged without a model too, so that mAIMS can be trained.
    if setup.with_gyro or (model and context.Gate.of(model.params)):
        parts.append(_context())
    return [spectrum_measure(), _features(), *parts] if parts else []


def _features() -> BandMeasure:
    means = [(at, bins.start, bins.stop) for at, bins in features.MEAN_BINS.items()]
    given: GivenByModule = {
        "measures.dyskinesia_features": {
            "SUM_FLOOR": round(features.APERIODIC_FLOOR_G2 * _SUM_OF_G2),
            "LOG2_SUM_OF_G2_Q10": round(1024 * math.log2(_SUM_OF_G2)),
            "BIN_FLOOR": finest_units(features.BIN_FLOOR_G2),
            "CHANGE_COUNT": features.CHANGE_BINS.stop,
            "MEANS": [value for mean in means for value in mean],
        },
        "kernels.aperiodic": {
            "BOX": aperiodic.BOX,
            "LIMIT": round(aperiodic.LIMIT_G * _COUNTS_PER_G),
            "FIRST_LAG": aperiodic.LAGS.start,
            "LAGS": len(aperiodic.LAGS),
            "SPACING": aperiodic.SPACING,
        },
    }
    return BandMeasure("measures.dyskinesia_features", given)


def _net(model: Model) -> BandMeasure:
    net, headers = export_net(model, Detector.from_params(model.params, features.FEATURES))
    stream = StreamSpec(KIND, RATE_HZ, (Column("grade", 2, rice=True),))
    module = "measures.dyskinesia"
    return BandMeasure(
        module, {module: {"NET": net}}, stream, KIND, stage=2, headers=headers, inference=INFERENCE
    )


def _context() -> BandMeasure:
    first, *others = context.SCALES
    columns = [Column(first, context.BITS, rice=True)]
    for name in others:
        less = columns[-1].name if name in _NEAR_THE_LAST else None
        columns.append(Column(name, context.BITS, rice=True, when=first, less=less))
    given: dict[str, Given] = {
        "SECONDS": context.EPOCH_S,
        "BITS": context.BITS,
        "LESS_THE_LAST": sum(1 << i for i, column in enumerate(columns) if column.less),
        "SCALES": [v for lowest, per in context.SCALES.values() for v in (lowest * 1024, per)],
    }
    stream = StreamSpec(context.STREAM, context.EPOCH_S * RATE_HZ, tuple(columns))
    module = "measures.dyskinesia_context"
    return BandMeasure(module, {module: given}, stream, stage=2)
