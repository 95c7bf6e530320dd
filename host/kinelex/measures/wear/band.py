"""The wear states."""

from kinelex.contract.band import BandMeasure, Setup
from kinelex.contract.streams import Column, StreamSpec
from kinelex.dsp.resample import ACCEL_COUNTS_PER_G, RATE_HZ
from kinelex.measures.wear import states


def plan(setup: Setup) -> list[BandMeasure]:
    frames = states.EPOCH_S * RATE_HZ
    given = {
        "EPOCH_FRAMES": frames,
        "STILL_SQUARES": round(frames * (states.STILL_SD_G * ACCEL_COUNTS_PER_G) ** 2),
        "NOT_WORN_AFTER_EPOCHS": states.NOT_WORN_AFTER_EPOCHS,
    }
    stream = StreamSpec("wear", frames, (Column("state", 2, rice=True),))
    return [BandMeasure("measures.wear", {"measures.wear": given}, stream)]
