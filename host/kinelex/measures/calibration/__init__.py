"""Each sensor's gain and offset, from its still poses."""

from kinelex.contract.measure import Measure
from kinelex.contract.methods import Methods
from kinelex.measures import papers
from kinelex.measures.calibration import section, summary

CALIBRATION = Measure(
    name="calibration",
    title="Calibration",
    methods=Methods(
        "Each sensor's gain and offset were estimated from its still poses, after van Hees et al. "
        "2014; measures of movement were not corrected by them.",
        (papers.VAN_HEES_CALIBRATION,),
    ),
    result=summary.Calibration,
    summarize=summary.summarize,
    digests=(summary.still_poses_of,),
    describe=section.describe,
)
