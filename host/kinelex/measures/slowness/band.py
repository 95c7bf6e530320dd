"""The constants and codes of the stream `movement`."""

from itertools import pairwise

from kinelex.contract.band import BandMeasure, Setup
from kinelex.contract.streams import Column, StreamSpec
from kinelex.dsp.resample import RATE_HZ
from kinelex.measures.dynamic_net.band import finest_units, spectrum_measure
from kinelex.measures.slowness import method


def plan(setup: Setup) -> list[BandMeasure]:
    given = {
        "EPOCH_S": method.EPOCH_S,
        "FIRST": method.LEVEL_BINS.start,
        "LEVELS": len(method.LEVELS),
        "GATE_LEVELS": method.GATE_LEVELS,
        "MOVING": finest_units(method.MOVING_G**2),
        "FLOOR": finest_units(method.FLOOR_G**2),
        "LOWEST_Q10": round(2 * method.LOWEST_LOG2_G * 1024),
    }
    bits, lowest = method.CODE_BITS, method.LOWEST_LOG2_G
    levels = (
        Column(
            name, bits, rice=True, when="moving_s", scale=0.5, offset=lowest, log2=True, less=below
        )
        for below, name in pairwise((None, *method.LEVELS))
        if name
    )
    columns = (Column("moving_s", bits, rice=True), *levels)
    stream = StreamSpec(method.STREAM, method.EPOCH_S * RATE_HZ, columns)
    return [
        spectrum_measure(),
        BandMeasure("measures.movement", {"measures.movement": given}, stream),
    ]
