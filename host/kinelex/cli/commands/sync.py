"""kinelex devices and sync"""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kinelex.terminal import output
from kinelex.terminal.options import PATH, json_option
from kinelex.terminal.questions import asker, yes_option

if TYPE_CHECKING:
    from kinelex.device.dock import Outcome
    from kinelex.device.sync import Synced

ports_option = click.option(
    "--port", "ports", multiple=True, help="Only this serial port. May repeat."
)
_DAYS_SHOWN = 14


@click.command()
@ports_option
@json_option
def devices(ports: tuple[str, ...], as_json: bool) -> None:
    """List the bands and blank boards that are plugged in."""
    from kinelex.device.ports import find_ports, no_board
    from kinelex.device.survey import survey, survey_bootloaders

    found = (
        survey(list(dict.fromkeys(ports))) if ports else survey(find_ports()) + survey_bootloaders()
    )
    if not found:
        output.warn(no_board())
    for device in found:
        if as_json:
            output.json_result(device)
        elif device["state"] == "safe mode":
            output.result(f"{device['port']}  {device['subject']}, {device['site']}  safe mode")
            output.warn(f"{device['subject']}, {device['site']}: {device['reason']}")
        elif "subject" in device:
            error_s = device["clock_error_s"]
            output.result(
                f"{device['port']}  {device['subject']}, {device['site']} "
                f"({device['board']}, {device['profile']})  "
                f"battery {_battery_text(device)}  "
                f"{device['log_bytes'] / 1000:.0f} kB to sync, "
                f"{device['free_bytes'] / 1000:.0f} kB free  "
                f"clock {'not set' if error_s is None else f'{error_s:+.1f} s'}"
            )
            output.result(f"  {_details(device)}")
            if device["reason"]:
                output.warn(f"{device['subject']}, {device['site']}: {device['reason']}")
        elif device.get("likely"):
            likely = " or ".join(device["likely"])
            output.result(f"{device['port']}  blank or idle; it looks like {likely}")
        else:
            output.result(f"{device['port']}  {device.get('reason', 'blank board, or no band')}")


def _battery_text(device: dict[str, Any]) -> str:
    if device["battery_percent"] is None:
        return "unknown" if device["battery_mv"] is None else "missing"
    days = device["battery_days_left"]
    left = "" if days is None else f", about {days:.1f} days left"
    return f"{device['battery_percent']} % ({device['battery_mv'] / 1000:.2f} V){left}"


def _details(device: dict[str, Any]) -> str:
    models = device["models"] if isinstance(device["models"], dict) else {}
    parts = (
        {True: "MOVING", False: "still", None: ""}[device["is_moving"]],
        f"band {device['id']}",
        device["visit"] and f"visit {device['visit']}",
        device["timezone"],
        f"firmware {device['firmware']}",
        ", ".join(f"{kind} {model_id}" for kind, model_id in models.items()),
    )
    return "  ".join(map(str, filter(None, parts)))


@click.command()
@ports_option
@click.option("--study", type=PATH, default="study", metavar="DIR", help="The study folder.")
@click.option("--watch", is_flag=True, help="Keep running, and sync each band that is plugged in.")
@yes_option
def sync(ports: tuple[str, ...], study: Path, watch: bool, yes: bool) -> int:
    """Download from every band that is plugged in, and say how long it was worn each day."""
    from kinelex.device import dock
    from kinelex.device.ports import find_ports, only_port
    from kinelex.device.sync import Synced
    from kinelex.workflows import syncing

    def plugged_in() -> list[str]:
        return list(dict.fromkeys(ports)) or find_ports()

    def settled(outcome: "Outcome") -> "Outcome":
        return syncing.settle(outcome, study) if isinstance(outcome, Synced) else outcome

    found = plugged_in() or ([] if watch else [only_port(None)])
    syncing.doubt_the_study(study, found, asker(yes))
    if not watch:
        return print_outcomes(list(map(settled, dock.sync_all(found, study))), study)
    output.warn(f"Waiting for bands to sync to {study}. Ctrl-C ends it.")
    return print_outcomes(map(settled, dock.watch(plugged_in, study)), study)


def print_outcomes(outcomes: Iterable["Outcome"], study: Path) -> int:
    """A port with no band on it is an error only if no port has one. Returns the exit status."""
    from kinelex.device.link import NoAnswer
    from kinelex.device.sync import Synced

    is_hopeless = isinstance(outcomes, list) and all(isinstance(o, NoAnswer) for o in outcomes)
    status = 0
    for outcome in outcomes:
        if isinstance(outcome, Synced):
            _print_synced(outcome, study)
        elif isinstance(outcome, NoAnswer) and not is_hopeless:
            output.warn(str(outcome))
        else:
            output.error(str(outcome))
            status = 1
    return status


def _print_synced(synced: "Synced", study: Path) -> None:
    from kinelex.workflows.syncing import wearers_of

    who = "{subject}, {site}".format_map(synced.status["config"])
    output.result(f"{who}: {synced.new_bytes / 1000:.1f} kB to {study}")
    for notice in synced.notices:
        output.warn(f"{who}: {notice}")
    for one in wearers_of(synced, study):
        days = [f"{day.date} {day.worn_h:.1f} h" for day in one.days[-_DAYS_SHOWN:]]
        output.result(
            f"  {one.label} was worn: {', '.join(days) or f'{one.worn_h:.1f} h'}. "
            f"Valid days: {one.valid_days} of {one.min_days}."
        )
        for problem in one.problems:
            output.warn(f"{one.label}: {problem.text}")
