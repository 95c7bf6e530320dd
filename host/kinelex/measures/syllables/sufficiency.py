"""How many tasks and how many minutes an SMR needs, for one person and for a group."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from kinelex.contract.cohort import WHO, Member, table_of
from kinelex.contract.wearing import Wearing
from kinelex.core.plain import HIDDEN
from kinelex.core.tables import Table
from kinelex.measures.syllables.digest import spoken_of
from kinelex.measures.syllables.smr import total
from kinelex.measures.syllables.stability import SHUFFLES, minute_curve, needed, task_curve

_COLUMNS = {
    "unit": "tasks (files with a task in the manifest) or minutes",
    "pieces": "Tasks or minutes joined into one SMR",
    "pc1_variance": f"Variance of the SMR's first principal component over {SHUFFLES} shuffles",
    "error_l1": "Expected L1 distance from the person's long-run SMR, 0-2",
}


@dataclass(frozen=True)
class Stability:
    tasks_needed: int | None
    minutes_needed: int | None
    curves: pl.DataFrame | None = field(metadata=HIDDEN)

    def tables(self) -> dict[str, Table]:
        if self.curves is None:
            return {}
        return {"stability": Table(self.curves, "One length of recording", _COLUMNS)}


def stability_of(wearing: Wearing, step_s: float, k: int) -> Stability:
    tasks, samples = [], []
    for source, session in zip(wearing.case.sources, wearing.sessions, strict=True):
        pieces = list(filter(None, wearing.pieces_of(session, spoken_of)))
        samples += [one.sample for one in pieces]
        if source.text("task") and (counts := total([p.half_hours.worn for p in pieces], k)).total:
            tasks.append(counts)
    curves = {"tasks": task_curve(tasks), "minutes": minute_curve(samples, step_s, k)}
    frames = [
        pl.DataFrame({"unit": unit, **vars(one)}) for unit, one in curves.items() if one.pieces
    ]
    by_tasks, by_minutes = (needed(one.pieces, list(one.error_l1)) for one in curves.values())
    return Stability(by_tasks, by_minutes, pl.concat(frames) if frames else None)


def cohort_tables(each: Sequence[tuple[Member, Stability]]) -> dict[str, Table]:
    rows = [
        m.who | row for m, one in each if one.curves is not None for row in one.curves.to_dicts()
    ]
    if not rows:
        return {}
    by_person = table_of(rows, "One length of one person's recording", WHO | _COLUMNS)
    keys = ("unit", "group", "pieces")
    mean = by_person.frame.group_by(keys).agg(
        pl.col("subject").n_unique().alias("people"),
        pl.col("pc1_variance", "error_l1").mean(),
        pl.col("simulated").any(),
    )
    columns = WHO | _COLUMNS | {"people": "People whose recording is longer than this"}
    about = "One length of recording, averaged over a group"
    return {"stability": Table(mean.sort(keys), about, columns), "stability_by_person": by_person}
