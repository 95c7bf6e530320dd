"""Time in which the arm never comes to rest. It needs no model, and it is no diagnosis."""

from kinelex.contract.measure import Measure
from kinelex.contract.methods import Methods
from kinelex.contract.series import Series, Share, Value
from kinelex.measures.restlessness import section, summary
from kinelex.measures.slowness import SLOWNESS
from kinelex.page.words import SHARE_OF_TIME, sentence

RESTLESSNESS = Measure(
    name="restlessness",
    title="Restlessness",
    methods=Methods(
        "Restlessness was the share of waking time, walking and tremor aside, in which the arm "
        "did not come to rest for 30 s or more; it is no diagnosis of dyskinesia."
    ),
    needs=SLOWNESS.needs,
    result=summary.Restlessness,
    summarize=summary.summarize,
    digests=(summary.restless_and_scored_s,),
    series=(
        Series(
            "restlessness",
            "Restlessness",
            summary.MEANING,
            SHARE_OF_TIME,
            Share(summary.rows_of),
            Value("restless_share", sentence(summary.MEANING), lambda r: r.share),
            colour="#cc79a7",
            leads=True,
            by_piece=True,
        ),
    ),
    headlines=section.headlines,
    answers=section.answers,
)
