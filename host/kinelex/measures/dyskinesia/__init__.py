"""Dyskinesia each second: the 4-2-1 net of Roy et al. 2013."""

from functools import partial

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.needs import WRISTS_AND_ANKLES, Needs
from kinelex.contract.series import Series, Share, Value
from kinelex.measures import papers
from kinelex.measures.dynamic_net import now, section
from kinelex.measures.dynamic_net.commands import healthy_days_option, trainer_of
from kinelex.measures.dyskinesia import band, method, summary
from kinelex.page.words import SHARE_OF_TIME

DYSKINESIA = Measure(
    name="dyskinesia",
    title="Dyskinesia",
    methods=Methods(
        "Dyskinesia was found in each second by a dynamic neural network on features of the "
        "acceleration, after Roy et al. 2013. Where the model has a gate, a second counted only "
        "if the two minutes around it were unlike healthy days.",
        (papers.ROY,),
    ),
    needs=Needs(WRISTS_AND_ANKLES, least_rate_hz=20, full_rate_hz=30),
    models=(ModelKind("dyskinesia", "Dyskinesia", section.evidence),),
    streams=("dyskinesia",),
    start=method.start,
    band=band.plan,
    result=summary.Dyskinesia,
    summarize=summary.summarize,
    digests=(summary.digest_of,),
    long_tables={"dyskinesia_seconds": summary.second_rows},
    series=(
        Series(
            "dyskinesia",
            "Dyskinesia",
            section.MEANING,
            SHARE_OF_TIME,
            Share(summary.rows_of),
            Value(
                "dyskinesia_share",
                "Share of the scored seconds with dyskinesia, 0-1",
                lambda r: r.share,
            ),
            colour="#0072b2",
            by_piece=True,
            floor=partial(section.floor, "dyskinesia"),
        ),
    ),
    to_json=summary.to_json,
    headlines=partial(section.headlines, "dyskinesia"),
    trainer=partial(trainer_of, "dyskinesia", healthy_days_option),
    now=partial(now.readings, "dyskinesia"),
    answers=partial(section.answers, "dyskinesia", 40),
)
