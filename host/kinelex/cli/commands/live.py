"""kinelex live"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from kinelex.readers.options import ReadOptions
from kinelex.terminal import output
from kinelex.terminal.invocation import as_typed
from kinelex.terminal.options import PATH, json_option
from kinelex.terminal.read_options import read_options

if TYPE_CHECKING:
    from kinelex.workflows.live.marks import Marks
    from kinelex.workflows.live.watch import Glimpse


@click.command()
@click.argument("file", type=PATH, required=False)
@click.option("--port", "ports", multiple=True, help="A band; may repeat. Else all that are found.")
@read_options
@click.option("--models", type=PATH, metavar="DIR", help="For a file, or a band from elsewhere.")
@click.option("--out", type=PATH, metavar="DIR", help="Add the samples and marks to this folder.")
@click.option(
    "--label", "labels", multiple=True, metavar="KEY=NAME", help="May repeat. Else 0-4 are ratings."
)
@click.option("--target", metavar="COLUMN", help="The marks' column. [default: label]")
@click.option("--seconds", type=click.FloatRange(0, min_open=True), help="Stop after so long.")
@json_option
def live(
    file: Path | None,
    ports: tuple[str, ...],
    options: ReadOptions,
    models: Path | None,
    out: Path | None,
    labels: tuple[str, ...],
    target: str | None,
    seconds: float | None,
    as_json: bool,
) -> int:
    """Watch bands as they are worn, or replay FILE, and mark labels with keys."""
    if file and ports:
        raise click.UsageError("Give either a file or --port.")
    if (labels or target) and not out:
        raise click.UsageError("--label and --target go with --out, which keeps the marks.")
    if not file and options != ReadOptions():
        raise click.UsageError("Options for reading go with a file. A band has its own settings.")
    from kinelex.core.model_store import load_models
    from kinelex.terminal.keys import pressed_keys
    from kinelex.workflows.live.marks import Collection, Marks, parse_labels
    from kinelex.workflows.live.opening import opened_feeds
    from kinelex.workflows.live.watch import watch

    store, keys = load_models(models), parse_labels(labels)
    collection = Collection(out, target or "label") if out else None
    with ExitStack() as stack:
        feeds = stack.enter_context(opened_feeds(file, options, ports, store))
        marks = Marks(keys, feeds) if collection else None
        try:
            with suppress(KeyboardInterrupt), pressed_keys() as take, _view(marks, as_json) as show:
                watch(feeds, store, marks, collection, take, show, seconds)
        finally:
            if collection and marks:
                _tell(collection.save(feeds, marks.spans), collection.manifest, target or "label")
    for feed in feeds:
        if feed.fault:
            output.error(feed.fault)
    return int(any(feed.fault for feed in feeds))


def _tell(spans: int, manifest: Path, target: str) -> None:
    if not spans:
        output.warn("No span was marked while samples came.")
        return
    train = as_typed(["kinelex", "train", "labels", str(manifest), "--target", target])
    output.warn(f"Spans saved: {spans}. To learn them: {train} --out my-model")


@contextmanager
def _view(marks: "Marks | None", as_json: bool) -> Iterator[Callable[[Sequence["Glimpse"]], None]]:
    """The whole screen of a terminal; elsewhere, a line whenever a feed has news."""
    if as_json or not sys.stdout.isatty():
        told: dict[int, str] = {}
        yield lambda glimpses: _print(glimpses, marks, as_json, told)
        return
    from rich.live import Live

    from kinelex.workflows.live.screen import picture

    with Live(screen=True, auto_refresh=False) as screen:
        yield lambda each: screen.update(picture(each, marks, *screen.console.size), refresh=True)


def _print(
    glimpses: Sequence["Glimpse"], marks: "Marks | None", as_json: bool, told: dict[int, str]
) -> None:
    label = marks.open_span.label if marks and marks.open_span else None
    for number, one in enumerate(glimpses):
        name = f"{one.who.subject}, {one.who.site}" + " (simulated)" * one.who.simulated
        if one.trouble and one.trouble != told.get(number):
            output.warn(f"{name}: {one.trouble}")
        told[number] = one.trouble
        if one.trouble or not one.is_new:
            continue
        if as_json:
            who = {key: getattr(one.who, key) for key in ("subject", "site", "simulated")}
            now = {"time_s": round(one.now_s, 2), "peak_hz": one.spectrum and one.spectrum.peak_hz}
            output.json_result(who | now | {"readings": one.readings, "marking": label})
        else:
            readings = "; ".join(f"{title}: {text}" for title, text in one.readings.items())
            output.result(f"{name} {one.now_s:.1f} s  {readings}" + f"  [{label}]" * bool(label))
