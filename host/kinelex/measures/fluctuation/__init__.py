"""Slow time, against a person's own better hours; and OFF time, by a model of their own diary."""

from kinelex.contract.measure import Measure, ModelKind
from kinelex.contract.methods import Methods
from kinelex.contract.series import Series, Value
from kinelex.measures.fluctuation import band, commands, method, section, slots, summary
from kinelex.measures.fluctuation.course import SlotShare
from kinelex.measures.fluctuation.personal import KIND
from kinelex.measures.slowness import SLOWNESS
from kinelex.page.words import SHARE_OF_TIME, sentence


def _slow_share(result: summary.Fluctuation) -> float:
    return round(result.slow_hours_per_day / result.waking_hours_per_day, 4)


def _off_share(result: summary.Fluctuation) -> float | None:
    hours = result.off_hours_per_day
    return None if hours is None else round(hours / result.waking_hours_per_day, 4)


_SLOW = "share of the waking time slower than the person's own better hours, 0-1"
_OFF = "share of the waking time that is OFF by the model of the person's own diary, 0-1"

FLUCTUATION = Measure(
    name="fluctuation",
    title="Slow time",
    methods=Methods(
        "A half hour was slow if its slowness lay 0.5 above the lower quartile of the person's "
        "own. OFF time was given only where a model of the person's own diary passed a check on "
        "days that it had not seen."
    ),
    needs=SLOWNESS.needs,
    models=(ModelKind(KIND, "OFF time", section.evidence),),
    streams=(method.STREAM,),
    start=method.start,
    band=band.plan,
    result=summary.Fluctuation,
    summarize=summary.summarize,
    digests=(slots.groups_of,),
    series=(
        Series(
            "slow_time",
            "Slow time",
            _SLOW,
            SHARE_OF_TIME,
            SlotShare(summary.slow_slots),
            Value("slow_share", sentence(_SLOW), _slow_share),
            colour="#6a3d9a",
            is_sign=False,
        ),
        Series(
            "off_time",
            "OFF time",
            _OFF,
            SHARE_OF_TIME,
            SlotShare(summary.off_slots),
            Value("off_share", sentence(_OFF), _off_share),
            colour="#8c2d04",
        ),
    ),
    values=(
        Value("slow_hours_per_day", sentence(section.SLOW_MEANING), lambda r: r.slow_hours_per_day),
        Value("off_hours_per_day", sentence(section.OFF_MEANING), lambda r: r.off_hours_per_day),
    ),
    headlines=section.headlines,
    answers=section.answers,
    trainer=commands.trainer,
)
