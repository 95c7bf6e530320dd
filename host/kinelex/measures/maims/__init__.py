"""Dyskinesia severity on the mAIMS scale, from gyro features (Hssayeni et al. 2021)."""

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.needs import WRISTS_AND_ANKLES, Needs
from kinelex.contract.series import Mean, Series, Value
from kinelex.measures import papers
from kinelex.measures.maims import band, commands, digest, method, now, section, summary
from kinelex.page.words import Unit

MAIMS = Measure(
    name="maims",
    title="mAIMS",
    methods=Methods(
        "Total mAIMS was estimated every 5 s from features of the gyroscope at 0.5-15 Hz, after "
        "Hssayeni et al. 2021.",
        (papers.HSSAYENI,),
    ),
    needs=Needs(WRISTS_AND_ANKLES, least_rate_hz=20, gyro=True),
    models=(
        ModelKind("maims", "mAIMS (LSTM)", section.evidence),
        ModelKind("maims-wrist", "mAIMS (wrist)", section.evidence),
        ModelKind("maims-ankle", "mAIMS (ankle)", section.evidence),
    ),
    streams=("gyro_features", "maims"),
    start=method.start,
    band=band.plan,
    # Skewness has a sign, and a band runs the model of its limb.
    can_move=lambda move: not (move.is_mirrored or move.is_other_limb),
    result=summary.Maims,
    summarize=summary.summarize,
    digests=(digest.count_of,),
    long_tables={"gyro_features": digest.feature_rows},
    series=(
        Series(
            "maims",
            section.TITLE,
            section.MEANING,
            Unit("mAIMS points", 1, 4, 1),
            Mean(summary.rows_of),
            Value("maims_mean", "Mean total mAIMS, 0-28", lambda result: result.best.mean),
            colour="#3b9bd1",
        ),
    ),
    headlines=section.headlines,
    trainer=commands.trainer,
    now=now.readings,
)
