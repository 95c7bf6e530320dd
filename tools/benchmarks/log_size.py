"""How long the XIAO's flash lasts in the heaviest wear, on the emulator, and what real days take.

tools/bench log_size [WEAR...]

The `daily` profile with every measure. Each heavy wear repeats, without a break, until the disk
is full. `nurses` is every hour of nurse-shifts.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))

from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.core.recording import Chunk, Recording
from kinelex.device.flash import BandSettings
from kinelex.device.link import Band
from kinelex.device.store import load_session
from kinelex.device.sync import sync_band
from kinelex.dsp.resample import RATE_HZ, runs_of
from kinelex.emulator.band import EmulatedBoard
from kinelex.emulator.wearer.motion import Motion
from kinelex.emulator.wearer.signs import Chorea
from kinelex.readers.manifest import read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.workflows.bands import flash_band
from kinelex.workflows.measure import measure
from support.boards import on_the_flash_of
from support.restless import restless_tremor_g

DAY_S = 86_400
MOST_DAYS = 12
MODELS = load_models(MODELS_DIR / "simulated")
SETTINGS = BandSettings("P1", "left-wrist", "daily", timezone="UTC")
SHARES = ("rest_band_share", "harmonic_band_share")


def runs_in(folder: Path, *tasks: str) -> list[np.ndarray]:
    rows = [
        r for r in read_manifest(folder / "manifest.csv") if r.path.name.startswith(tasks or "")
    ]
    return [run.accel_g for row in rows for run in runs_of(read_recording(row.path, row.options))]


def tremor(data: Path) -> np.ndarray:
    """The rated recordings that are scored as tremor throughout, with gravity put back."""

    def is_all_tremor(accel_g: np.ndarray) -> bool:
        session = measure(Recording.from_arrays(accel_g, RATE_HZ), MODELS, only=["tremor"])
        return bool(session.streams["tremor"]["grade"].all())

    runs = (run + np.array([0, 0, 1]) for run in runs_in(data / "rated-tremor"))
    return np.vstack([run for run in runs if is_all_tremor(run)])


def walking(data: Path) -> np.ndarray:
    return np.vstack(runs_in(data / "healthy-wrist", "walking", "jogging", "stairs"))


def tasks(data: Path) -> np.ndarray:
    return np.vstack(runs_in(data / "daily-tasks"))


def chorea(data: Path) -> np.ndarray:
    """Simulated, at level 3, over real tasks."""
    rng = np.random.default_rng(0)
    motions = (Motion(run.T, np.zeros_like(run.T)) for run in runs_in(data / "daily-tasks"))
    return np.vstack([Chorea.draw(rng).over(one, 3, rng).accel_g.T for one in motions])


def noise(_: Path) -> np.ndarray:
    return np.random.default_rng(0).normal([0, 0, 1], 0.5, (3600 * RATE_HZ, 3))


def tremor_and_walking(data: Path) -> np.ndarray:
    """Simulated: the two signals added."""
    walking_g = walking(data)
    return walking_g + np.resize(tremor(data) - [0, 0, 1], walking_g.shape)


def erratic_tremor(_: Path) -> np.ndarray:
    """Simulated, and made to be hard to pack."""
    return restless_tremor_g(3600, period_s=1.5)


HEAVY: dict[str, Callable[[Path], np.ndarray]] = {
    wear.__name__: wear
    for wear in (tasks, walking, tremor, chorea, noise, tremor_and_walking, erratic_tremor)
}


def repeated(accel_g: np.ndarray, days: float) -> Recording:
    def chunks() -> Iterator[Chunk]:
        for first in range(0, round(days * DAY_S * RATE_HZ), len(accel_g)):
            yield Chunk((first + np.arange(len(accel_g))) / RATE_HZ, accel_g, None)

    return Recording(chunks, RATE_HZ)


def fill(name: str, accel_g: np.ndarray, folder: Path) -> None:
    xiao = on_the_flash_of("xiao-sense", folder)
    with EmulatedBoard(repeated(accel_g, MOST_DAYS), xiao) as board:
        promised_days = flash_band(board.port, SETTINGS, MODELS)["storage_days"]
        board.wear()
        with Band(board.port) as band:
            full = band.hello()
        [synced] = sync_band(board.port, folder / "study").sessions
    days = (full["stopped_ms"] or full["now_ms"]) / 1000 / DAY_S
    started_s, session = time.process_time(), load_session(synced)
    decode_ms = 1000 * (time.process_time() - started_s) / days
    seconds = session.streams["tremor"]
    has_tremor, has_rhythm = seconds["grade"] > 0, session.streams["rhythm"]["is_rhythmic"]
    print(
        f"{name}: full after {days:.2f} days, of {promised_days:.2f} promised. A day takes "
        f"{full['log_bytes'] / days / 1000:.0f} kB, and {decode_ms:.0f} ms to decode. "
        f"Tremor in {has_tremor.mean():.0%} of it, a rhythm in {has_rhythm.mean():.0%}."
    )
    if (is_left_out := np.isnan(seconds[SHARES[0]][has_tremor])).any():
        first_s = seconds.time_s[has_tremor][is_left_out][0]
        whole = seconds.where(seconds.time_s < len(accel_g) / RATE_HZ)
        print(f"  No shares in {is_left_out.mean():.0%} of it, from hour {first_s / 3600:.1f}.")
        for share in SHARES:
            medians = [np.nanmedian(rows[share]) for rows in (seconds, whole)]
            print("  Median {}: {:.4f}; in the first pass, {:.4f}".format(share, *medians))


def nurses(data: Path, folder: Path) -> None:
    """Each nurse's shifts end to end, as one wear between two syncs."""
    rows, sizes = read_manifest(data / "nurse-shifts/manifest.csv"), []
    for subject in sorted({row.subject for row in rows}):
        own = (read_recording(row.path, row.options) for row in rows if row.subject == subject)
        accel_g = np.vstack([run.accel_g for recording in own for run in runs_of(recording)])
        with EmulatedBoard(Recording.from_arrays(accel_g, RATE_HZ)) as board:
            flash_band(board.port, SETTINGS, MODELS)
            board.wear()
            size_kb = sync_band(board.port, folder / subject).new_bytes / 1000
        sizes.append((size_kb, len(accel_g) / RATE_HZ / DAY_S))
    kb, days = np.transpose(sizes)
    print(
        f"nurses: {kb.sum() / days.sum():.0f} kB a day over {24 * days.sum():.0f} hours; "
        f"by nurse, {min(kb / days):.0f} to {max(kb / days):.0f}"
    )


def main() -> None:
    data = Path(os.environ.get("KINELEX_DATA", Path(__file__).parents[3] / "shared/data"))
    known = [*HEAVY, "nurses"]
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"The wears are: {', '.join(known)}.")
    for name in sys.argv[1:] or known:
        with tempfile.TemporaryDirectory() as folder:
            if name in HEAVY:
                fill(name, HEAVY[name](data), Path(folder))
            else:
                nurses(data, Path(folder))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
