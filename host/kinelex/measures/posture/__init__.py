"""How a limb lies and how much it stirs: what wear, sleep and calibration are judged from."""

from kinelex.contract.measure import Measure
from kinelex.core.days import DAY_S
from kinelex.measures.posture import band, epochs

POSTURE: Measure[None] = Measure(
    name="posture",
    title="Posture",
    streams=(epochs.STREAM.name,),
    start=lambda run: epochs.Posture(run.shared),
    band=band.plan,
    reach_s=DAY_S,  # so that a day sees all of the nights on both sides
)
