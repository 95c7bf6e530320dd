"""A simulated rated study, after the protocol of Hssayeni et al. 2021.

Each person does rounds of seven tasks, an hour apart, with a sensor on a wrist and an ankle. The
first round comes before a dose. Chorea and rest tremor are laid over real movement. The mix of
tasks differs from round to round, or else a round's mean amplitude would give its rating away.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from numpy.random import Generator

from kinelex.core.errors import KinelexError
from kinelex.core.files import write_atomic
from kinelex.core.progress import progress
from kinelex.core.recording import Recording
from kinelex.core.tables import write_csv
from kinelex.dsp.resample import RATE_HZ
from kinelex.emulator.wearer.activities import HANDS, Mover
from kinelex.emulator.wearer.motion import Motion, with_sensor_noise
from kinelex.emulator.wearer.schedule import HOUR_S, dose_effect
from kinelex.emulator.wearer.signs import Chorea, Tremor
from simulate.bases import ANKLE, TASKS, WRIST, Base, find_bases, splice
from simulate.habits import Habits

CREDITS = (
    '`daily-tasks`: "A five-sensor IMU-based Parkinson\'s disease patient and control dataset", '
    "Dryad doi:10.5061/dryad.fbg79cp1d.",
    "`five-sensors`: Barshan and Altun, UCI doi:10.24432/C5C59F, CC BY 4.0.",
)
_FIRST_VISIT = datetime(2025, 3, 3, 9, tzinfo=UTC)
_LIMBS = (WRIST, ANKLE)
# mAIMS sums seven body parts. The sensors are on the first two, on the more affected side.
_PART_WEIGHTS = np.array([1.0, 0.9, 0.6, 0.55, 0.6, 0.6, 0.5])
_ON_ABOVE_EFFECT = 0.3
_TREMOR_SHARE = 0.6
_HABITS = 1
_SYNTHETIC_PEOPLE = 34


@dataclass(frozen=True)
class RatedLimb:
    """One round on one limb. `spans` is its rating table."""

    subject: str
    real_subjects: tuple[str, ...]
    round: int
    medication: str
    doses: tuple[datetime, ...]
    recording: Recording
    spans: pl.DataFrame


def write_study(
    folder: Path,
    data: Path | None,
    people: int | Iterable[int] = 15,
    *,
    rounds: int = 4,
    round_s: int = 240,
    seed: int = 0,
    same_tasks: bool = False,
) -> Path:
    """Write the recordings, rating tables and manifest, and return the manifest's path.

    `data` holds `daily-tasks` and `five-sensors`; with None, all movement is synthetic. `people` is
    a count, or the people's numbers from 0 to 33. Different numbers never share real movement,
    whatever the seed. With `same_tasks` every round has each task once, at its recorded vigour,
    without fidgeting, and tremor is milder.
    """
    rows = []
    for limb in simulate_study(
        data, people, rounds=rounds, round_s=round_s, seed=seed, same_tasks=same_tasks
    ):
        stem = f"{limb.subject}/round-{limb.round}-{limb.recording.site}"
        _write_recording(limb.recording, folder / f"{stem}.csv")
        write_csv(limb.spans, folder / f"{stem}-ratings.csv")
        rows.append(
            {
                "file": f"{stem}.csv",
                "subject": limb.subject,
                "site": limb.recording.site,
                "round": limb.round,
                "medication": limb.medication,
                "maims": f"{stem}-ratings.csv",
                "dyskinesia": f"{stem}-ratings.csv",
                "doses": ";".join(dose.isoformat() for dose in limb.doses),
                "simulated": True,
                "real_movement_of": " ".join(limb.real_subjects),
            }
        )
    write_csv(pl.DataFrame(rows), folder / "manifest.csv")
    return folder / "manifest.csv"


def simulate_study(
    data: Path | None,
    people: int | Iterable[int] = 15,
    *,
    rounds: int = 4,
    round_s: int = 240,
    seed: int = 0,
    same_tasks: bool = False,
) -> Iterator[RatedLimb]:
    """The same study in memory."""
    bases = find_bases(data) if data else [Base((), {})] * _SYNTHETIC_PEOPLE
    numbers = list(range(people)) if isinstance(people, int) else sorted(set(people))
    if not numbers or not set(numbers) <= set(range(len(bases))):
        raise KinelexError(
            f"There is real movement for people 0 to {len(bases) - 1}. Choose among those."
        )
    if rounds < 1 or not 10 * len(TASKS) <= round_s <= HOUR_S:
        raise KinelexError(f"A study needs a round or more, of {10 * len(TASKS)} to {HOUR_S} s.")
    with progress("Simulating people", len(numbers)) as advance:
        for number in numbers:
            rng = np.random.default_rng([seed, number, _HABITS])
            habits = Habits.fixed(rounds) if same_tasks else Habits.draw(rounds, rng)
            yield from _visit(number, bases[number], habits, round_s, seed)
            advance(1)


def _visit(number: int, base: Base, habits: Habits, round_s: int, seed: int) -> Iterator[RatedLimb]:
    rng, rounds = np.random.default_rng([seed, number]), len(habits.rounds)
    mover = Mover.draw(rng).slowed(rng.uniform(0, 0.6))
    peak = rng.uniform(0.8, 3.2) * _PART_WEIGHTS * rng.lognormal(0, 0.25, len(_PART_WEIGHTS))
    off_tremor = (rng.uniform(1, 3) + habits.extra_tremor) * (rng.random() < _TREMOR_SHARE)
    signs = {site: (Chorea.draw(rng), Tremor.draw(rng)) for site in _LIMBS}
    # A dose follows the first round, and then every fourth.
    doses_s = [hour * HOUR_S + float(rng.integers(600, 1800)) for hour in range(0, rounds, 4)]
    start = _FIRST_VISIT + timedelta(days=number)
    doses = tuple(start + timedelta(seconds=dose_s) for dose_s in doses_s)

    edges_s = np.linspace(0, round_s, len(TASKS) + 1).round().astype(int)
    most = int(np.diff(edges_s).max()) * RATE_HZ
    counts = Counter(task for planned in habits.rounds for task in planned.tasks)
    bouts = {
        (site, task): _cut(base.movement(site, task, count * most, mover, rng), most)
        for site in _LIMBS
        for task, count in counts.items()
    }
    for index, planned in enumerate(habits.rounds):
        effect = dose_effect(index * HOUR_S + round_s / 2, doses_s)
        tasks = rng.permutation(planned.tasks).tolist()
        ratings = _rate_parts(peak * effect**1.5, len(tasks), rng)
        for part, site in enumerate(_LIMBS):
            chorea, tremor = signs[site]
            shaking = [_tremor_level(off_tremor * (1 - effect) - part, task) for task in tasks]
            pieces = [
                habits.perform(next(bouts[site, task])[: length_s * RATE_HZ], planned, effect, rng)
                for task, length_s in zip(tasks, np.diff(edges_s), strict=True)
            ]
            whole, shown = splice(pieces), []
            for i, rating in enumerate(ratings[:, part]):
                piece = whole[edges_s[i] * RATE_HZ : edges_s[i + 1] * RATE_HZ]
                # One rating covers a range of amplitudes.
                level = rating + rng.uniform(-0.4, 0.4) if rating else 0
                shown.append(chorea.over(tremor.over(piece, shaking[i], rng), level, rng))
            spans = {
                "start_s": edges_s[:-1],
                "end_s": edges_s[1:],
                "maims": ratings.sum(axis=1),
                "dyskinesia": ratings[:, part],
                "tremor": np.round(shaking).astype(int),
                "task": tasks,
                "mobility": [TASKS[task][0] for task in tasks],
            }
            yield RatedLimb(
                f"SIM{number:02}",
                base.real_subjects,
                index + 1,
                "on" if effect > _ON_ABOVE_EFFECT else "off",
                doses,
                _as_recording(shown, site, start + timedelta(hours=index), rng),
                pl.DataFrame(spans),
            )


def _cut(motion: Motion, samples: int) -> Iterator[Motion]:
    return (motion[first : first + samples] for first in range(0, len(motion), samples))


def _rate_parts(levels: np.ndarray, spans: int, rng: Generator) -> np.ndarray:
    """Each body part's 0-4 rating in each span. The parts swell together, and a little apart."""
    swell = rng.lognormal(0, 0.15, (spans, 1)) * rng.lognormal(0, 0.15, (spans, len(levels)))
    return np.clip(levels * swell, 0, 4).round().astype(int)


def _tremor_level(level: float, task: str) -> float:
    level -= 1.5 * (TASKS[task][1] == HANDS)
    return level if level > 0.5 else 0.0


def _as_recording(parts: list[Motion], site: str, start: datetime, rng: Generator) -> Recording:
    whole = Motion(np.hstack([p.accel_g for p in parts]), np.hstack([p.gyro_dps for p in parts]))
    felt = with_sensor_noise(whole, rng)
    return Recording.from_arrays(
        felt.accel_g.T, RATE_HZ, gyro_dps=felt.gyro_dps.T, site=site, start=start, simulated=True
    )


def _write_recording(recording: Recording, path: Path) -> None:
    samples = recording.read()
    assert samples.gyro_dps is not None
    offset = pl.duration(milliseconds=pl.int_range(pl.len()) * (1000 // RATE_HZ))
    columns = {f"acc_{axis}_g": samples.accel_g[:, i].round(4) for i, axis in enumerate("xyz")}
    columns |= {f"gyr_{axis}_dps": samples.gyro_dps[:, i].round(2) for i, axis in enumerate("xyz")}
    frame = pl.DataFrame(columns).select((pl.lit(recording.start) + offset).alias("time"), pl.all())
    # The title keeps the file marked when it is read without its manifest.
    write_atomic(path, "# simulated\n" + frame.write_csv(datetime_format="%Y-%m-%dT%H:%M:%S%.3fZ"))
