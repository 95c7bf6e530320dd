"""Walking and running, from the wrist: bouts, steps, cadence and the arm's swing."""

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.needs import WRISTS, Needs
from kinelex.contract.series import Series, SpanShare, Value
from kinelex.measures.walking import band, rhythm, section, summary
from kinelex.measures.walking.classifier import KIND
from kinelex.page.words import SHARE_OF_TIME

WALKING = Measure(
    name="walking",
    title="Walking",
    methods=Methods(
        "Walking was found at the wrist by a small neural network on the autocorrelation of the "
        "acceleration at 0.3-2 Hz, in windows of 5 s."
    ),
    needs=Needs(sites=WRISTS, least_rate_hz=10, gravity=True),
    models=(ModelKind(KIND, "Walking", section.evidence),),
    streams=(rhythm.STREAM.name,),
    start=lambda run: rhythm.Rhythm(run.shared),
    band=band.plan,
    result=summary.Walking,
    summarize=summary.summarize,
    digests=(summary.own_bouts,),
    series=(
        Series(
            "walking",
            "Walking",
            "share of the worn time, 0-1",
            SHARE_OF_TIME,
            SpanShare(summary.walked_and_scored_s),
            Value("walking_share", "Share of the worn time spent walking, 0-1", lambda r: r.share),
            colour="#009e73",
            is_sign=False,
            by_piece=True,
        ),
    ),
    values=(
        Value("steps", "Steps in bouts of walking", lambda r: r.steps),
        Value("cadence_per_min", "Steps a minute while walking", lambda r: r.cadence_per_min),
        Value("arm_swing_g", summary.SWING, lambda r: r.arm_swing_g),
    ),
    headlines=section.headlines,
)
