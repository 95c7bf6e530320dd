"""Worn or not worn, and moving or still."""

from kinelex.contract.measure import Measure
from kinelex.contract.methods import Methods
from kinelex.contract.series import Series, Value
from kinelex.measures.wear import band, method, now, section, states, summary
from kinelex.measures.wear.course import Moving
from kinelex.page.words import SHARE_OF_TIME, Unit

WEAR = Measure(
    name="wear",
    title="Wear",
    methods=Methods(
        "Time off the body was found in hindsight, as long spells in which the sensor lay still or "
        "kept one pose, and was left out of every measure."
    ),
    streams=("wear",),
    start=method.start,
    band=band.plan,
    result=summary.Wear,
    summarize=summary.summarize,
    digests=(summary.moving_s_of,),
    excludes=states.off_spans_among,
    series=(
        Series(
            "moving",
            "Any movement",
            "share of the worn time, 0-1",
            Unit("% of time", 100, 100, 0, SHARE_OF_TIME.suffix),
            Moving(),
            Value(
                "moving_share", "Share of the worn time with movement, 0-1", summary.moving_share
            ),
            colour="#77818d",
            is_sign=False,
            by_piece=True,
        ),
    ),
    headlines=section.headlines,
    describe=section.describe,
    now=now.readings,
)
