"""Whether a wrist band is worn the right way round."""

from kinelex.contract.measure import Measure
from kinelex.contract.methods import Methods
from kinelex.contract.needs import WRISTS, Needs
from kinelex.measures.orientation import method, summary

ORIENTATION = Measure(
    name="orientation",
    title="The way round",
    methods=Methods(
        "The way round that a wrist sensor was worn was checked by the direction of gravity "
        "during movement."
    ),
    needs=Needs(sites=WRISTS),
    streams=(method.STREAM,),
    start=method.start,
    band=method.plan,
    result=summary.Orientation,
    summarize=summary.summarize,
    digests=(summary.leaning_of,),
)
