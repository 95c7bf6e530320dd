"""kinelex flash"""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from kinelex.core.profiles import PROFILE_NAMES
from kinelex.terminal import output
from kinelex.terminal.options import (
    PATH,
    backend_option,
    board_option,
    models_option,
    port_option,
)
from kinelex.terminal.questions import asker, yes_option


@click.command()
@port_option
@board_option
@click.option("--subject", metavar="ID", help="The wearer's code in the study.")
@click.option("--site", help="Where the band is worn, such as left-wrist.")
@click.option("--visit", help="The wearer's visit.")
@click.option("--study", type=PATH, metavar="DIR", help="Give the band this study's models.")
@click.option(
    "--profile", type=click.Choice(PROFILE_NAMES), help="What it records; on a new band, daily."
)
@models_option
@click.option("--axes", help="The board's axes that give the body's, if it is worn turned.")
@click.option("--timezone", help="The wearer's zone, such as Europe/Berlin; else this laptop's.")
@click.option(
    "--dose-times",
    metavar="HH:MM,...",
    callback=lambda context, option, text: _times(text),
    help="Local times at which a watch buzzes each day, or none.",
)
@backend_option
@click.option("--micropython", type=PATH, metavar="FILE", help="Install this .uf2 or .bin first.")
@click.option("--erase", is_flag=True, help="Wipe the board first, with any log not yet synced.")
@click.option(
    "--reset", is_flag=True, help="Start from the defaults, not from the band's settings."
)
@yes_option
def flash(
    port: str | None,
    study: Path | None,
    models: Path | None,
    micropython: Path | None,
    yes: bool,
    **settings: Any,
) -> None:
    """Make a board a band, test it, and start it recording.

    A band keeps each setting that you do not give: wearer, models, axes, zone and profile.
    """
    from kinelex.core.model_store import load_models
    from kinelex.device.register import Register
    from kinelex.device.study import Study
    from kinelex.workflows import flashing
    from kinelex.workflows.settings import Order, changes

    choose = _choose if sys.stdin.isatty() else None
    order = Order(models=load_models(models) if models else None, **settings)
    register = Register.of(Study.find(study)) if study else None
    flashed = flashing.flash(port, order, register, micropython, choose, asker(yes))
    port, status = flashed.port, flashed.status
    band, days = status["config"], status["storage_days"]
    output.result(
        f"Band {band['id']} on {port} passed its self-test and is recording {band['subject']}, "
        f"{band['site']} ({band['board']}, {band['profile']}, {band['backend']})."
    )
    if flashed.before:
        changed, kept = changes(flashed.before, band)
        output.result(f"Changed: {'; '.join(changed) or 'no setting'}.")
        output.result(f"Kept: {'; '.join(kept) or 'no setting'}.")
    if times := band.get("dose_times"):
        output.result(f"It buzzes each day at {', '.join(times)} ({band['timezone']}).")
    span = f"{math.floor(10 * days) / 10} days" if days >= 1 else f"{24 * days:.1f} hours"
    output.result(f"It has room for about {span} between syncs.")
    if band["board"] != "emulated":
        output.result("If this board, or this way of wearing it, is new: run `kinelex doctor`.")
    if status["kept_bytes"]:
        output.warn(f"{status['kept_bytes'] / 1000:.0f} kB of earlier log wait for `kinelex sync`.")


def _times(text: str | None) -> tuple[str, ...] | None:
    if text is None:
        return None
    return () if text.strip().lower() == "none" else tuple(text.split(","))


def _choose(question: str, names: Sequence[str]) -> str:
    return click.prompt(question, type=click.Choice(names), err=True)
