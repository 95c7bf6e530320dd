"""Peak memory and CPU time of `kinelex analyze` on a simulated week at 100 Hz.

One day of the simulated wearer is repeated. The report and all tables are written, and nothing
is cached. The files go to a temporary folder, one at a time; the CSV takes 2.4 GB. Needs Unix.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

LIMIT_MB = 500
RATE_HZ = 100
HOUR = 3600 * RATE_HZ
FORMATS = ("cwa", "ax6.cwa", "csv", "parquet", "gt3x")


def write(path: Path, hours: int) -> None:
    import numpy as np
    import polars as pl
    from scipy.signal import resample_poly

    from kinelex.emulator.wearer.synthetic import simulate_wearer

    sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
    from support import device_files as make

    day_g = simulate_wearer(min(hours, 24)).read().accel_g
    day = [
        np.rint(resample_poly(hour_g, 2, 1, padtype="edge") * 256).clip(-512, 511).astype(np.int16)
        for hour_g in np.split(day_g, min(hours, 24))
    ]

    def counts() -> Iterator[tuple[int, np.ndarray]]:
        return ((hour, day[hour % 24].astype(int)) for hour in range(hours))

    def table(hour: int, values: np.ndarray) -> pl.DataFrame:
        frame = pl.DataFrame(values / 256, ["acc_x_g", "acc_y_g", "acc_z_g"], orient="row")
        return frame.with_columns(time_s=(hour * HOUR + np.arange(HOUR)) / RATE_HZ)

    with path.open("wb") as file:
        if path.name.endswith("ax6.cwa"):
            file.write(make.CWA_HEADER)
            for hour, values in counts():
                gyro = np.diff(values, axis=0, prepend=values[:1]) * 10
                file.write(make.cwa_blocks(values, first_block=hour * HOUR // 40, gyro=gyro))
        elif path.suffix == ".cwa":
            file.write(make.CWA_HEADER)
            for hour, values in counts():
                file.write(make.cwa_blocks(values, first_block=hour * HOUR // 120, packed=True))
        elif path.suffix == ".gt3x":
            logs = (
                make.gt3x_log(values, RATE_HZ, first_s=hour * 3600) for hour, values in counts()
            )
            file.write(make.gt3x(b"".join(b"".join(log) for log in logs), RATE_HZ))
        elif path.suffix == ".parquet":
            pl.concat(table(*part) for part in counts()).write_parquet(file)
        else:
            for hour, values in counts():
                table(hour, values).write_csv(file, include_header=not hour, float_precision=4)


def measure(path: Path, command: str) -> tuple[dict, float, float, float]:
    """The command's result, its peak memory in MB, and its CPU and wall time in s."""
    began_s = time.perf_counter()
    arguments = [sys.executable, "-m", "kinelex", command, str(path), "--json"]
    arguments += ["--out", str(path.with_name("out"))] if command == "analyze" else []
    environment = os.environ | {"KINELEX_CACHE": str(path.with_name("cache"))}
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, env=environment) as process:
        result = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"kinelex {command} failed on {path.name}")
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    cpu_s = usage.ru_utime + usage.ru_stime
    return json.loads(result), peak_mb, cpu_s, time.perf_counter() - began_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=7 * 24)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS)
    parser.add_argument("--command", choices=("analyze", "inspect"), default="analyze")
    options = parser.parse_args()
    print("| Format | File, MB | Hours read | Peak memory, MB | CPU, s | Wall, s |")
    print("|---|---|---|---|---|---|")
    worst_mb = 0.0
    for name in options.formats:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"simulated.{name}"
            # A child starts with its parent's peak memory, so the parent must stay small.
            writer = multiprocessing.Process(target=write, args=(path, options.hours))
            writer.start()
            writer.join()
            result, peak_mb, cpu_s, wall_s = measure(path, options.command)
            read_s = result.get("duration_s")
            if wear := result.get("wear"):
                read_s = wear["worn_s"] + wear["not_worn_s"]
                if wear["worn_s"] < read_s / 2:
                    sys.exit(f"{path.name} was mostly not worn, so little of it was summed up.")
            figures = (path.stat().st_size / 1e6, read_s / 3600, peak_mb, cpu_s, wall_s)
        print(f"| {name} | " + " | ".join(f"{value:,.0f}" for value in figures) + " |", flush=True)
        worst_mb = max(worst_mb, peak_mb)
    if worst_mb >= LIMIT_MB:
        sys.exit(f"The peak of {worst_mb:.0f} MB is over the limit of {LIMIT_MB} MB.")


if __name__ == "__main__":
    main()
