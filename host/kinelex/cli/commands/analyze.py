"""kinelex analyze"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kinelex.readers.options import ReadOptions
from kinelex.terminal import output
from kinelex.terminal.options import PATH, board_option, json_option, models_option
from kinelex.terminal.read_options import read_options
from kinelex.terminal.study_options import (
    jobs_option,
    ratings_option,
    scheduler_option,
    task_option,
)

if TYPE_CHECKING:
    from kinelex.workflows.analyze import Analyzed


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH)
@read_options
@models_option
@click.option("--on-band", is_flag=True, help="Send each file through an emulated band.")
@board_option
@click.option("--out", type=PATH, metavar="DIR", help="Folder for the report and the tables.")
@click.option("--all-rows", is_flag=True, help="Write every person's long tables too.")
@click.option("--few-rows", is_flag=True, help="Write no long table, even for one person.")
@click.option("--diary", type=PATH, metavar="TABLE", help="An ON/OFF diary, for hours OFF.")
@click.option("--doses", type=PATH, metavar="TABLE", help="A dose diary, one row a dose.")
@click.option(
    "--compare-at",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    callback=lambda _context, _option, moment: moment and moment.date(),
    help="Compare the days before this date with those from it on.",
)
@task_option
@ratings_option
@jobs_option
@scheduler_option
@json_option
def analyze(
    inputs: tuple[Path, ...],
    options: ReadOptions,
    models: Path | None,
    on_band: bool,
    board: str | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **settings: Any,
) -> int:
    """Score recordings, sessions, manifests or studies."""
    from kinelex.core.model_store import load_models
    from kinelex.study.workers import Workers
    from kinelex.workflows.analyze import Analysis

    if board and not on_band:
        raise click.UsageError("--board goes with --on-band.")
    rows = [f"--{one}-rows" for one in ("all", "few") if settings[f"{one}_rows"]]
    if rows and not settings["out"]:
        raise click.UsageError(f"{rows[0]} goes with --out.")
    if len(rows) > 1:
        raise click.UsageError("--all-rows and --few-rows are opposites. Give one.")
    settings |= {"board": (board or "emulated") if on_band else None}
    settings |= {"workers": Workers(jobs, scheduler)}
    status = 0
    for analyzed in Analysis(inputs, options, load_models(models), **settings):
        print_analyzed(analyzed, as_json)
        status |= bool(analyzed.errors)
    return status


def print_analyzed(analyzed: "Analyzed", as_json: bool) -> None:
    case, summary = analyzed.case, analyzed.summary
    for error in analyzed.errors:
        output.error(error)
    for notice in summary.notices if summary else ():
        output.warn(f"{case.label}: {notice}")
    if as_json:
        output.json_result(analyzed.results())
    elif summary:
        output.result(case.label + (" (simulated)" if summary.simulated else ""))
        for line in summary.lines:
            output.result(f"  {line}")
