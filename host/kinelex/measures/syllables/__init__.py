"""Movement syllables and the SMR (Abrami et al. 2020)."""

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.needs import Needs
from kinelex.contract.series import Series, Value
from kinelex.measures import papers
from kinelex.measures.syllables import (
    band,
    cohort,
    commands,
    digest,
    headline,
    method,
    now,
    section,
    summary,
)
from kinelex.measures.syllables.course import Distance

SYLLABLES = Measure(
    name="syllables",
    title="The SMR",
    methods=Methods(
        "Acceleration at 0.2-3 Hz was cut into syllables by a k-means codebook, and summarised as "
        "the stationary distribution of their Markov chain, after Abrami et al. 2020.",
        (papers.ABRAMI,),
    ),
    needs=Needs(least_rate_hz=10, full_rate_hz=20),
    models=(ModelKind("syllables", "Syllables", headline.evidence, pools=False),),
    streams=("syllables",),
    start=method.start,
    band=band.plan,
    can_move=method.can_move,
    result=summary.Syllables,
    summarize=summary.summarize,
    digests=(digest.has_syllables, digest.spoken_of),
    long_tables={"syllables": digest.sequence_rows},
    series=(
        Series(
            "distance",
            headline.TITLE,
            headline.MEANING,
            headline.UNIT,
            Distance(),
            Value(
                "reference_distance_moving",
                "L1 to the codebook's healthy mean over moving time, 0-2",
                lambda result: result.moving.distance_to_healthy,
            ),
            colour="#a8548a",
            is_sign=False,
            basis=lambda result: result.codebook,
        ),
    ),
    values=(
        Value(
            "reference_distance",
            "L1 to the codebook's healthy mean, 0-2",
            lambda result: result.worn.distance_to_healthy,
        ),
        Value(
            "tasks_needed",
            "Fewest tasks that give a stable SMR",
            lambda r: r.stability.tasks_needed,
        ),
        Value(
            "minutes_needed",
            "Fewest minutes that give a stable SMR",
            lambda result: result.stability.minutes_needed,
        ),
    ),
    to_json=summary.to_json,
    headlines=headline.headlines,
    describe=section.describe,
    compare=cohort.compare,
    trainer=commands.trainer,
    now=now.readings,
)
