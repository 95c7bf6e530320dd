"""Each 30 s of a stretch of sessions: asleep, awake or not known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import BoolArray, FloatArray, IntArray, true_spans
from kinelex.core.days import DAY_S
from kinelex.core.session import Session
from kinelex.core.sites import is_wrist
from kinelex.measures.posture import epochs as posture
from kinelex.measures.posture.stretches import Stretch, stretches_of
from kinelex.measures.sleep.nights import Span, find_naps, find_nights
from kinelex.measures.sleep.scorer import EPOCH_S, KIND, Scorer, signs_of_waking

# In less, a rest test cannot be told from a nap.
LEAST_WORN_S = 30 * 60


@dataclass(frozen=True)
class Epochs:
    """Session i of the stretch has the epochs `parts[i]`, and its own time starts at `origins[i]`.

    `of_row` is the epoch of each row of posture. `shares` holds each sign of waking, and is NaN
    where nothing was worn. `local_s` is the wearer's clock, and is NaN if it is not known.
    """

    stretch: Stretch
    parts: Sequence[slice]
    origins: Sequence[int]
    of_row: IntArray
    worn_s: FloatArray
    shares: FloatArray
    local_s: FloatArray


@dataclass(frozen=True)
class Hypnogram:
    """Outside the nights, only a nap is sleep."""

    epochs: Epochs
    asleep: BoolArray
    by_night: BoolArray
    nights: Sequence[Span]
    naps: Sequence[Span]


def epochs_of(stretch: Stretch, is_worn: BoolArray) -> Epochs:
    """`is_worn` is for each row of the stretch."""
    parts: list[slice] = []
    origins, of_row = [], np.empty(len(stretch.time_s), np.int64)
    # An excerpt may lie months into its session.
    skipped = int(stretch.time_s[0] // EPOCH_S) if stretch.sessions[0].is_excerpt else 0
    for _, start_s, rows in stretch.parts():
        origin = max(round(start_s / EPOCH_S) - skipped, parts[-1].stop) if parts else -skipped
        of_row[rows] = origin + (stretch.time_s[rows] - start_s + posture.EPOCH_S / 2) // EPOCH_S
        origins.append(origin)
        parts.append(slice(max(origin, 0), int(of_row[rows][-1]) + 1))
    count = parts[-1].stop
    local_s = np.full(count, np.nan)
    for session, part, origin in zip(stretch.sessions, parts, origins, strict=True):
        dated_s = session.local_time_s(EPOCH_S * (np.arange(part.start, part.stop, 1.0) - origin))
        local_s[part] = np.nan if dated_s is None else dated_s

    worn_rows = np.bincount(of_row[is_worn], minlength=count)
    signs = signs_of_waking(stretch.peak_g, stretch.pose_g)[is_worn]
    shown = np.column_stack([np.bincount(of_row[is_worn], sign, count) for sign in signs.T])
    shares = shown / np.where(worn_rows, worn_rows, np.nan)[:, None]
    return Epochs(
        stretch, parts, origins, of_row, worn_rows * float(posture.EPOCH_S), shares, local_s
    )


def score(epochs: Epochs, scorer: Scorer) -> Hypnogram:
    looks_asleep = scorer.looks_asleep(epochs.shares)
    found = find_nights(looks_asleep, epochs.local_s / 3600 % 24)
    by_night = np.zeros(len(looks_asleep), bool)
    for first, stop in found:
        by_night[first:stop] = True
    asleep = looks_asleep & by_night
    naps = find_naps(looks_asleep, epochs.shares[:, 0], found)
    for first, stop in naps:
        asleep[first:stop] = True
    return Hypnogram(epochs, asleep, by_night, found, naps)


def hypnograms_of(wearing: Wearing) -> list[Hypnogram]:
    """Of each stretch in which sleep can be scored."""

    def find() -> list[Hypnogram]:
        if not is_wrist(wearing.case.site):
            return []
        scorer = Scorer.from_params(wearing.models[KIND].params)
        each = (epochs_of(one, _is_worn(wearing, one)) for one in stretches_of(wearing))
        return [score(epochs, scorer) for epochs in each if _is_enough(epochs)]

    return wearing.once("hypnograms", find)


def place_of(wearing: Wearing, session: Session) -> tuple[Hypnogram, int] | None:
    """That session's hypnogram, and its number there; None if its sleep is not scored."""
    for hypnogram in hypnograms_of(wearing):
        for number, other in enumerate(hypnogram.epochs.stretch.sessions):
            if other is session:
                return hypnogram, number
    return None


def asleep_spans_s(wearing: Wearing, session: Session) -> FloatArray:
    """Nights and naps. There are none where sleep is not scored."""
    return _spans_s(wearing, session, lambda hypnogram: hypnogram.asleep)


def abed_spans_s(wearing: Wearing, session: Session) -> FloatArray:
    """Sleep, and the wakings within a night."""
    return _spans_s(wearing, session, lambda hypnogram: hypnogram.asleep | hypnogram.by_night)


def _spans_s(
    wearing: Wearing, session: Session, chosen: Callable[[Hypnogram], BoolArray]
) -> FloatArray:
    if (found := place_of(wearing, session)) is None:
        return spans.NO_SPANS
    hypnogram, number = found
    part, origin = hypnogram.epochs.parts[number], hypnogram.epochs.origins[number]
    spans_s = (true_spans(chosen(hypnogram)[part]) + part.start - origin) * float(EPOCH_S)
    # The seconds after the last whole row belong to it.
    spans_s[spans_s == (part.stop - origin) * EPOCH_S] = session.duration_s
    return spans.overlap(spans_s, wearing.worn_spans_s(session))


def asleep_and_scored_s(wearing: Wearing, session: Session) -> tuple[FloatArray, FloatArray]:
    if place_of(wearing, session) is None:
        return spans.NO_SPANS, spans.NO_SPANS
    return asleep_spans_s(wearing, session), wearing.worn_spans_s(session)


def _is_enough(epochs: Epochs) -> bool:
    """Days off the body, within a long session, are scored as unknown."""
    is_amid = epochs.stretch.sessions[0].is_excerpt and len(epochs.worn_s) * EPOCH_S > DAY_S
    return is_amid or epochs.worn_s.sum() >= LEAST_WORN_S


def _is_worn(wearing: Wearing, stretch: Stretch) -> BoolArray:
    middles_s = stretch.time_s + posture.EPOCH_S / 2
    return ~np.concatenate(
        [
            spans.inside(wearing.excluded_s(session), middles_s[rows] - start_s)
            for session, start_s, rows in stretch.parts()
        ]
    )
