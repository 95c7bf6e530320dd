"""Tremor each second: the 7-4-1 net of Roy et al. 2013."""

from functools import partial

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.needs import Needs
from kinelex.contract.series import Series, Share, Value
from kinelex.measures import papers
from kinelex.measures.dynamic_net import now, section
from kinelex.measures.dynamic_net.commands import trainer_of
from kinelex.measures.tremor import band, digest, method, reported, summary
from kinelex.page.words import SHARE_OF_TIME

TREMOR = Measure(
    name="tremor",
    title="Tremor",
    methods=Methods(
        "Tremor was found in each second by a dynamic neural network on spectral features of the "
        "acceleration, after Roy et al. 2013. Except with a net of the first release, machine "
        "vibration and stray seconds were then removed by rule.",
        (papers.ROY,),
    ),
    needs=Needs(least_rate_hz=20, full_rate_hz=23),
    models=(
        ModelKind("tremor", "Tremor", section.evidence),
        ModelKind("tremor-emg", "Tremor with sEMG", section.evidence),
    ),
    streams=("tremor", "tremor_line", "tremor_emg"),
    start=method.start,
    band=band.plan,
    result=summary.Tremor,
    summarize=summary.summarize,
    digests=(digest.shaking_of,),
    long_tables={"tremor_seconds": digest.second_rows, "tremor_emg": digest.emg_rows},
    series=(
        Series(
            "tremor",
            "Tremor",
            section.MEANING,
            SHARE_OF_TIME,
            Share(reported.rows_of),
            Value(
                "tremor_share", "Share of the scored seconds with tremor, 0-1", lambda r: r.share
            ),
            colour="#d55e00",
            leads=True,
            by_piece=True,
            floor=partial(section.floor, "tremor"),
        ),
    ),
    values=(
        Value("tremor_strength", summary.STRENGTH, lambda r: r.strength),
        Value("tremor_displacement_mm", digest.DISPLACEMENT, lambda r: r.displacement_mm),
    ),
    to_json=summary.to_json,
    headlines=partial(section.headlines, "tremor"),
    trainer=partial(trainer_of, "tremor"),
    now=partial(now.readings, "tremor"),
    answers=partial(section.answers, "tremor", 20),
)
