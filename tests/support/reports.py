"""Sessions that follow a script, so that every number in their report is known beforehand."""

from datetime import UTC, datetime

import numpy as np

from kinelex.core.session import Event, Session
from kinelex.core.stream import Stream
from kinelex.measures.tremor.description import DESCRIPTORS

MONDAY = datetime(2025, 3, 3, tzinfo=UTC)


def within(hours, spans_h):
    inside = np.zeros(len(hours), bool)
    for first, stop in spans_h:
        inside |= (hours >= first) & (hours < stop)
    return inside


def scripted(
    models,
    hours,
    *,
    start=MONDAY,
    zone="UTC",
    tremor=None,
    dyskinesia=None,
    off=(),
    lost=(),
    doses=(),
):
    """Times are hours since `start`. A sign is a function from hours to its share of the time,
    exact in every 100 s, or to NaN where it is not scored."""
    edges_s = np.array([0, *np.ravel(lost), hours]) * 3600.0

    def stream(step_s, **columns):
        time_s = np.arange(round(hours * 3600 / step_s)) * float(step_s)
        values = {name: make(time_s / 3600) for name, make in columns.items()}
        rows = Stream(step_s, time_s, np.zeros(len(time_s), np.int32), values)
        return rows.where(~within(time_s / 3600, lost))

    def sign(share):
        def grade(h):
            return (np.arange(len(h)) % 100 < np.round(100 * share(h))).astype(np.uint8)

        rows = stream(1, grade=grade, **dict.fromkeys(DESCRIPTORS, np.ones_like))
        return rows.where(np.isfinite(share(rows.time_s / 3600) + 0 * rows.time_s))

    rng = np.random.default_rng(0)
    streams = {
        "wear": stream(10, state=lambda h: np.uint8(2) * within(h, off)),
        "syllables": stream(
            models["syllables"].params["step"] / 25,
            syllable=lambda h: rng.integers(0, 24, len(h), np.uint8),
        ),
        "tremor": sign(tremor or (lambda h: 0)),
    }
    ids = {kind: models[kind].id for kind in ("syllables", "tremor")}
    if dyskinesia:
        streams["dyskinesia"], ids["dyskinesia"] = sign(dyskinesia), "0" * 12
    events = tuple(Event(3600.0 * hour, "dose") for hour in doses)
    spans_s = edges_s.reshape(-1, 2)
    return Session("script", "left-wrist", ids, streams, spans_s, "", start, zone, events, True)


def section(page, title):
    return page.locator(f"section:has(> h2:text-is('{title}'))").first


def tile(page, label):
    text = page.locator(f".tile:has(> h3:text-is('{label}'))").first.inner_text()
    return " ".join(text.split())
