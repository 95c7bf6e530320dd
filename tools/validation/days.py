"""Wear, walking and calibration on whole public sets, and a band against the host.

The models' own held-out figures come from their recipes in tools/models.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import butter, sosfiltfilt
from scipy.stats import spearmanr

from kinelex.contract.wearing import Wearing
from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.model_store import load_models
from kinelex.core.recording import Recording
from kinelex.core.session import Session
from kinelex.core.stream import Stream
from kinelex.dsp.resample import RATE_HZ, runs_of
from kinelex.measures import CALIBRATION, POSTURE, SLEEP, WALKING, WEAR
from kinelex.measures.calibration.summary import Calibration
from kinelex.measures.sleep.summary import Sleep
from kinelex.measures.walking.summary import Walking, walking_spans_s
from kinelex.readers.manifest import ManifestRow, read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.study.cases import Case
from kinelex.study.pipeline import run_measures
from kinelex.workflows.on_band import measure_on_band

MEASURES = (WEAR, SLEEP, WALKING, POSTURE, CALIBRATION)
TABLE_S, FLANK_S = 1800, 900


def wearing_of(session: Session) -> Wearing:
    return Wearing(Case("", "", session.site, ()), [session], load_models(), MEASURES)


def worn(accel_g: FloatArray) -> Wearing:
    return wearing_of(run_measures(Recording.from_arrays(accel_g, RATE_HZ), {}, MEASURES))


def signals(folder: Path) -> Iterator[tuple[ManifestRow, FloatArray]]:
    for row in read_manifest(folder / "manifest.csv"):
        yield (
            row,
            np.vstack([run.accel_g for run in runs_of(read_recording(row.path, row.options))]),
        )


def end_to_end(rows: Sequence[ManifestRow]) -> Recording:
    runs = [run for row in rows for run in runs_of(read_recording(row.path, row.options))]
    return Recording.from_arrays(np.vstack([run.accel_g for run in runs]), RATE_HZ)


def shares_equal(host: Stream, band: Stream) -> dict[str, float]:
    """By column, over the rows that either of the two has a value for."""
    rows, shares = min(len(host), len(band)), {}
    for name in host.columns:
        ours, theirs = (one[name][:rows].astype(float) for one in (host, band))
        is_equal = np.isclose(ours, theirs, atol=1e-4)
        shares[name] = float(is_equal[np.isfinite(ours) | np.isfinite(theirs)].mean())
    return shares


def nights(folder: Path) -> None:
    labels = pl.read_csv(folder / "labels.csv").filter(~pl.col("stage").is_in(["wake", "unscored"]))
    totals_s, errors_g = np.zeros(3), []
    for row, accel_g in signals(folder):
        wearing = worn(accel_g)
        [session] = wearing.sessions
        sleep_s = spans.union(labels.filter(file=row.sheet.text("file"))[:, 1:3].to_numpy())
        called_s = (sleep_s, wearing.excluded_s(session), walking_spans_s(wearing, session))
        totals_s += [spans.total_s(spans.overlap(sleep_s, one)) for one in called_s]
        if found := wearing.result(Calibration):
            errors_g.append((found.error_before_g, found.error_after_g))
    print(
        f"Of {totals_s[0] / 3600:.0f} h of scored sleep: not worn {totals_s[1] / totals_s[0]:.2%}"
    )
    print(f"  walking {totals_s[2] / totals_s[0]:.3%}")
    print(f"  {len(errors_g)} nights calibrated: median error {1000 * np.median(errors_g, 0)} mg")


def shifts(folder: Path) -> None:
    inferred = pl.read_csv(folder / "off-wrist.csv")
    rng, found, errors_g = np.random.default_rng(0), [], []
    other_s = total_s = walking_s = asleep_s = 0.0
    for row, accel_g in signals(folder):
        wearing = worn(accel_g)
        [session] = wearing.sessions
        off_s = wearing.excluded_s(session)
        known_s = inferred.filter(file=row.sheet.text("file"))[:, 1:].to_numpy().astype(float)
        if len(known_s):
            hit_s = spans.total_s(spans.overlap(known_s, off_s))
            print(
                f"Off the wrist for {spans.total_s(known_s) / 60:.0f} min: {hit_s / 60:.0f} found"
            )
        other_s += spans.total_s(spans.without(off_s, known_s))
        total_s += session.measured_s
        walking_s += spans.total_s(walking_spans_s(wearing, session))
        asleep_s += sleep.asleep_s if (sleep := wearing.result(Sleep)) else 0
        if fit := wearing.result(Calibration):
            errors_g.append((fit.error_before_g, fit.error_after_g))
        flank = FLANK_S * RATE_HZ
        for at in range(flank, len(accel_g) - flank, 4 * flank):
            table_g = rng.normal([0, 0, 1], 0.005, (TABLE_S * RATE_HZ, 3))
            paused = worn(np.vstack([accel_g[at - flank : at], table_g, accel_g[at : at + flank]]))
            found.append(spans.total_s(paused.excluded_s(paused.sessions[0])) > 0.95 * TABLE_S)
    print(f"Of {total_s / 3600:.0f} h at work: otherwise not worn {other_s / total_s:.2%}")
    print(f"  walking {walking_s / total_s:.1%}, asleep {asleep_s / total_s:.2%}")
    print(f"  a simulated half hour on a table is found {sum(found)} times of {len(found)}")
    print(f"  {len(errors_g)} shifts calibrated: median error {1000 * np.median(errors_g, 0)} mg")


def called_walking(name: str, signals_g: Iterator[FloatArray]) -> None:
    results = [result for accel_g in signals_g if (result := worn(accel_g).result(Walking))]
    scored_s = sum(one.scored_s for one in results)
    walking_s = sum(one.walking_s + one.running_s for one in results)
    print(f"{name}: {walking_s / scored_s:.2%} of {scored_s / 60:.0f} min is walking or running")


def tremors(folder: Path) -> Iterator[FloatArray]:
    """They have no gravity, so it is added: along the arm, as in walking, and across it."""
    for row, accel_g in signals(folder):
        if row.sheet.text("tremor") != "0":
            yield from (accel_g + np.array(up) for up in ([-1, 0, 0], [0, 0, 1]))


def short_walks(data: Path) -> None:
    """Pieces of a walk between the same person's standing, and the real 3 m of an up-and-go."""
    rows = read_manifest(data / "healthy-wrist/manifest.csv")
    walks_g, stands_g = (
        {row.subject: end_to_end([row]).read().accel_g for row in rows if row.path.name == name}
        for name in ("walking.csv.gz", "standing.csv.gz")
    )
    for seconds in (5, 10, 20):
        found_s = []
        for person, walk_g in walks_g.items():
            piece_g, stand_g = walk_g[3000 : 3000 + seconds * RATE_HZ], stands_g[person]
            at = 1000 + 7 * len(found_s)  # anywhere within a row
            accel_g = np.vstack([stand_g[:at], piece_g, stand_g[at:2500]])
            found_s.append(worn(accel_g).result(Walking).walking_s)
        share, mean_s = np.mean(np.array(found_s) > 0), np.mean(found_s)
        print(f"A walk of {seconds} s: found in {share:.0%}, as {mean_s:.1f} s on average")
    folder, totals_s = data / "watch-up-and-go", np.zeros(2)
    labels = pl.read_csv(folder / "labels.csv").filter(label="walking")
    for row, accel_g in signals(folder):
        wearing = worn(accel_g)
        true_s = labels.filter(file=row.sheet.text("file"))[:, 1:3].to_numpy()
        hit_s = spans.overlap(true_s, walking_spans_s(wearing, wearing.sessions[0]))
        totals_s += [spans.total_s(hit_s), spans.total_s(true_s)]
    print(f"watch-up-and-go: {totals_s[0] / totals_s[1]:.0%} of the walking is found")


def arm_swing(folder: Path) -> None:
    pairs, band_pass = [], butter(2, (0.4, 3), "bandpass", fs=RATE_HZ, output="sos")
    for row in read_manifest(folder / "manifest.csv"):
        if row.site.endswith("wrist") and row.sheet.text("task") in ("walking", "treadmill"):
            [run] = runs_of(read_recording(row.path, row.options))
            angles = sosfiltfilt(band_pass, np.cumsum(run.gyro_dps[:, 1:], axis=0), axis=0)
            pairs.append((worn(run.accel_g).result(Walking).arm_swing_g, angles.std()))
    print(f"Arm swing against the gyro's angle, {len(pairs)} walks: {spearmanr(pairs)[0]:.2f}")


def band_against_host(folder: Path) -> None:
    recording = end_to_end(read_manifest(folder / "manifest.csv")[:60])
    host, band = run_measures(recording, {}, MEASURES), measure_on_band(recording, load_models())
    for name in ("posture", "rhythm"):
        shares = shares_equal(host.streams[name], band.streams[name])
        print(f"{name}: {np.mean([*shares.values()]):.1%} of codes are equal")
    print("Steps on host and band:", *(wearing_of(s).result(Walking).steps for s in (host, band)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[3] / "shared/data")
    data = parser.parse_args().data
    band_against_host(data / "healthy-wrist")
    for name in ("desk-hands", "rest-on-off", "exercise-bike"):
        called_walking(name, (accel_g for _, accel_g in signals(data / name)))
    called_walking("rated-tremor", tremors(data / "rated-tremor"))
    chests = (accel_g for row, accel_g in signals(data / "pd-walks") if row.site == "chest")
    called_walking("pd-walks, the chest", chests)
    short_walks(data)
    arm_swing(data / "five-sensors")
    nights(data / "sleep-lab-nights")
    shifts(data / "nurse-shifts")


if __name__ == "__main__":
    main()
