"""A user's own classes or number for each window, by a model that emlearn puts on the band."""

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.needs import Needs
from kinelex.measures.labels import band, card, commands, digest, method, now, summary
from kinelex.measures.labels.features import LEAST_RATE_HZ
from kinelex.measures.labels.predictor import KIND

LABELS = Measure(
    name=KIND,
    title="Your own model",
    methods=Methods(
        "Each window was labelled by a model of the investigators' own, from features of the "
        "acceleration."
    ),
    needs=Needs(least_rate_hz=LEAST_RATE_HZ),
    models=(ModelKind(KIND, "Your own model", card.evidence),),
    streams=(KIND,),
    start=method.start,
    band=band.plan,
    can_move=lambda move: KIND not in move.models or not move.is_mirrored,
    result=summary.Labels,
    summarize=summary.summarize,
    digests=(digest.answers_of,),
    long_tables={"labels": digest.answer_rows},
    series_for=summary.series_for,
    headlines=summary.headlines,
    trainer=commands.trainer,
    now=now.readings,
)
