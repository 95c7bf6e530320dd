"""Time with tremor, by severity and by hour, its bouts, its size and what the arm did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kinelex.contract.outcome import LongTable, NotScored, Scored
from kinelex.contract.wearing import Wearing
from kinelex.core.arrays import IntArray
from kinelex.core.histogram import Histogram
from kinelex.measures.dynamic_net.digest import Seconds
from kinelex.measures.dynamic_net.summary import (
    Graded,
    graded_summary,
    is_simulated,
    model_notices,
    share_line,
    simulated_notice,
    too_short,
)
from kinelex.measures.tremor import emg
from kinelex.measures.tremor.digest import DESCRIBED, STATES, Hindsight, shaking_of
from kinelex.measures.tremor.features import KIND

STRENGTH = "Mean height of the strongest line in 3.5-7.5 Hz above its surroundings, dB"
_STATE_COLUMN = {"state": "What the arm did: rest, moving or walking; empty without tremor"}
_FIRST_NET = (
    "A tremor net of the first release logs too little for the strength, the arm's state and the "
    "check for machines. Flash the band again, or train your own net again."
)

_EMG_COLUMNS = {
    "session": "File, or band and boot",
    "time_s": "Start of the second since the session's start, s",
    "grade": "Tremor grade as reported, 0-3",
    "accel_grade": "Tremor grade from acceleration alone, 0-3",
    "emg_energy": "Mean square of the sEMG over 20-450 Hz, log2 mV²",
    "emg_peak_lag": "Lag of the first peak of the envelope's autocorrelation, s",
    "emg_peak_height": "Height of that peak, -1 to 1",
}


@dataclass(frozen=True)
class Muscle:
    """The seconds with sEMG, and the share of tremor in them with and without its help."""

    covered_s: int
    used: bool
    share_with: float | None
    share_without: float | None


@dataclass(frozen=True)
class Tremor(Graded):
    """The five descriptors are medians over the seconds with tremor. `by_state` splits `share`.

    It, `strength` and `machine_s` are None for the reason in `incomplete`.
    """

    frequency_hz: float | None
    amplitude_g: float | None
    rest_band_share: float | None
    harmonic_band_share: float | None
    displacement_mm: float | None
    emg: Muscle | None
    strength: float | None = None
    by_state: Mapping[str, float] | None = None
    machine_s: int | None = None
    incomplete: str | None = _FIRST_NET


def summarize(wearing: Wearing) -> Scored[Tremor] | NotScored:
    if not (pieces := wearing.pieces(shaking_of)):
        return too_short()
    simulated = is_simulated(wearing, KIND) or is_simulated(wearing, emg.KIND)
    each = [(session, one.seconds) for session, one in pieces]
    graded, medians, tables, seconds = graded_summary(KIND, each, simulated, DESCRIBED)
    notices, muscle, long_tables = model_notices(wearing, KIND), None, {}
    if with_emg := [one.with_emg for _, one in pieces if one.with_emg]:
        muscle = _muscle(wearing, *np.sum(with_emg, axis=0).tolist())
        about = "One scored second with sEMG"
        long_tables[emg.STREAM] = LongTable(muscle.covered_s, about, _EMG_COLUMNS)
        notices += _emg_notices(muscle)
    notices += _sampling_notices([one.seconds for _, one in pieces])
    result = Tremor(**vars(graded), **medians, emg=muscle)
    if len(judged := [one.hindsight for _, one in pieces if one.hindsight]) == len(pieces):
        seconds = replace(seconds, columns={**seconds.columns, **_STATE_COLUMN})
        result = replace(
            result,
            strength=round(sum(one.prominence_db for one in judged) / seconds.rows, 3),
            by_state=_by_state(np.sum([one.states for one in judged], axis=0), result.share),
            machine_s=sum(one.machine_hz.total for one in judged),
            incomplete=None,
        )
        notices += _machine_notices(judged)
    return Scored(
        result,
        _lines(result),
        long_tables={"tremor_seconds": seconds, **long_tables},
        simulated=simulated_notice(KIND, result),
        tables=tables,
        notices=notices,
    )


def _by_state(counts: IntArray, share: float) -> dict[str, float]:
    shares = (share * counts / max(counts.sum(), 1)).round(6)
    return dict(zip(STATES, shares.tolist(), strict=True))


def _sampling_notices(pieces: Sequence[Seconds]) -> list[str]:
    totals = np.sum([[own.total for own in one.descriptors] for one in pieces], axis=0)
    logged_s = dict(zip(DESCRIBED, totals.tolist(), strict=True))
    if (kept_s := logged_s["rest_band_share"]) == (every_s := logged_s["frequency_hz"]):
        return []
    return [
        f"To make its storage last, the band logged rest_band_share and harmonic_band_share for "
        f"{kept_s:,} of the {every_s:,} seconds with tremor. Their medians are of those."
    ]


def _machine_notices(judged: Sequence[Hindsight]) -> list[str]:
    frequency_hz = Histogram.join(one.machine_hz for one in judged)
    amplitude_g = Histogram.join(one.machine_g for one in judged)
    if not frequency_hz.total:
        return []
    return [
        f"{frequency_hz.total:,} s of shaking, at about {frequency_hz.middle().mean():.1f} Hz and "
        f"{1000 * amplitude_g.middle().mean():.0f} mg RMS, were as even as a machine or a vehicle, "
        "and count as no tremor."
    ]


def to_json(outcome: Scored[Tremor] | NotScored) -> dict[str, Any]:
    """Programs read `tremor.share` without a check, so the key is never null."""
    return {
        KIND: outcome.result if isinstance(outcome, Scored) else {"share": None, "scored_s": 0.0}
    }


def _lines(result: Tremor) -> list[str]:
    lines = []
    if result.bouts.count and result.amplitude_g is not None:
        lines.append(
            f"Tremor bouts: {result.bouts.count:,}, the longest {result.bouts.longest_s:,.0f} s; "
            f"median {result.frequency_hz:.1f} Hz and {1000 * result.amplitude_g:.0f} mg RMS, "
            f"{result.displacement_mm:.2f} mm peak to peak"
        )
    if result.strength is not None and result.by_state is not None:
        states = ", ".join(f"{state} {share:.1%}" for state, share in result.by_state.items())
        by_state = f"; by the arm's state: {states}" if result.bouts.count else ""
        lines.append(f"Tremor strength {result.strength:.1f} dB{by_state}")
    if result.incomplete:
        lines.append(result.incomplete)
    if result.emg and result.emg.used:
        lines.append(
            f"Tremor where there is sEMG: {result.emg.share_with:.1%} with it, "
            f"{result.emg.share_without:.1%} from acceleration alone"
        )
    return [share_line(KIND, result), *(line.replace("%", " %") for line in lines)]


def _muscle(wearing: Wearing, covered_s: int, reported_s: int, alone_s: int) -> Muscle:
    used = covered_s > 0 and any(emg.KIND in session.models for session in wearing.sessions)
    share_without = alone_s / covered_s if covered_s else None
    return Muscle(covered_s, used, reported_s / covered_s if used else None, share_without)


def _emg_notices(muscle: Muscle) -> list[str]:
    if not muscle.covered_s:
        return [
            f"The sEMG is flat, slower than {emg.LOWEST_RATE_HZ} Hz or from another time, so "
            "tremor comes from acceleration alone. Check the channel."
        ]
    if not muscle.used:
        return [
            "Tremor comes from acceleration alone: no model for sEMG is shipped. Run `kinelex "
            "train tremor` on rated recordings that have it, and name the result with --models."
        ]
    return []
