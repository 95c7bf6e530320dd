"""Sleep, from the wrist: each 30 s, each night, and naps and immobility by day."""

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.needs import WRISTS, Needs
from kinelex.contract.series import Series, SpanShare, Value
from kinelex.measures import papers
from kinelex.measures.sleep import digest, epochs, section, summary
from kinelex.measures.sleep.scorer import KIND
from kinelex.page.words import SHARE_OF_TIME, Unit

SLEEP = Measure(
    name="sleep",
    title="Sleep",
    methods=Methods(
        "Each 30 s was scored as asleep or awake by a logistic regression on the wrist's "
        "stillness and changes of pose, adapted from van Hees et al. 2015.",
        (papers.VAN_HEES_SLEEP,),
    ),
    needs=Needs(sites=WRISTS, gravity=True),
    models=(ModelKind(KIND, "Sleep", section.evidence),),
    result=summary.Sleep,
    summarize=summary.summarize,
    digests=(digest.slept_of,),
    series=(
        Series(
            "sleep",
            "Sleep",
            "share of the worn time, 0-1",
            Unit("% of time", 100, 100, 0, SHARE_OF_TIME.suffix),
            SpanShare(epochs.asleep_and_scored_s),
            Value("sleep_share", "Share of the worn time spent asleep, 0-1", lambda r: r.share),
            colour="#3b4a8c",
            is_sign=False,
            is_sleep=True,
            by_piece=True,
        ),
    ),
    values=(
        Value("sleep_per_night_s", "Mean sleep of the whole nights, s", lambda r: r.per_night_s),
        Value("turns_per_hour", "Turns in bed an hour of night", lambda r: r.turns_per_hour),
    ),
    headlines=section.headlines,
    describe=section.describe,
    answers=section.answers,
)
