"""Slowness of waking movement, after Mahadevan et al. 2020. It learns from no patient."""

from kinelex.contract.measure import Measure
from kinelex.contract.methods import Methods
from kinelex.contract.needs import WRISTS, Needs
from kinelex.contract.series import Series, Value
from kinelex.measures.slowness import band, method, section, summary
from kinelex.page.words import SHARE_OF_TIME, Unit

SLOWNESS = Measure(
    name="slowness",
    title="Slowness",
    methods=Methods(
        "Slowness was the mean of -log2 of the RMS acceleration in g at 1-3 Hz, over the seconds "
        "with movement, awake and not walking."
    ),
    needs=Needs(WRISTS, least_rate_hz=10),
    streams=(method.STREAM,),
    start=method.start,
    band=band.plan,
    result=summary.Slowness,
    summarize=summary.summarize,
    digests=(summary.moved_of,),
    series=(
        Series(
            "slowness",
            "Slowness",
            summary.MEANING,
            Unit("index", 1, 1, 2, is_arbitrary=True),
            summary.MovingMean(),
            Value("slowness_index", f"Slowness: {summary.MEANING}", lambda r: r.index),
            colour="#6a3d9a",
            leads=True,
            by_piece=True,
        ),
        Series(
            "immobility",
            "Immobility",
            "share of the waking time with too little movement to score, 0-1",
            SHARE_OF_TIME,
            summary.IMMOBILE,
            Value(
                "immobile_share",
                "Share of the waking time with too little movement to score, 0-1",
                lambda r: r.immobile_share,
            ),
            colour="#7f7f7f",
            is_sign=False,
            by_piece=True,
        ),
    ),
    headlines=section.headlines,
)
