"""The host's targets, as ratios within one run. Prints JSON."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

WORKER = Path(__file__).with_name("host_worker.py")
KINELEX = (sys.executable, "-m", "kinelex")
# What is measured, how it is made from the figures, and its least and greatest value.
TARGETS = (
    ("ParaDigMa's time for a day, over ours", "paradigma_day_s", "day_s", 6, None),
    ("The same at 98.9 Hz, with jitter", "paradigma_uneven_day_s", "uneven_day_s", 5, None),
    ("CPU time for ten days, over one", "ten_days_cpu_s", "day_cpu_s", None, 11),
    ("Peak memory for ten days, over one", "ten_days_mb", "day_mb", None, None),
    ("The same, less the streams that result", "ten_days_working_mb", "day_working_mb", None, 1.1),
    ("Seven synced days to a report, s", "report_s", None, None, 5),
    ("`kinelex --help`, over importing scikit-learn", "help_s", "import_sklearn_s", None, 1 / 3),
)


def table(figures: Mapping[str, float]) -> str:
    lines = ["| | Measured | From | Target |", "|---|---|---|---|"]
    for label, top, bottom, least, most in TARGETS:
        source = (
            f"{figures[top]:.3g} / {figures[bottom]:.3g} {top.split('_')[-1]}" if bottom else ""
        )
        target = f"at least {least}" if least else f"at most {most:.3g}" if most else ""
        value = figures[top] / figures.get(bottom, 1)
        lines.append(f"| {label} | {value:.2f} | {source.replace('mb', 'MB')} | {target} |")
    return "\n".join(lines)


def complaints(figures: Mapping[str, float]) -> list[str]:
    return [
        f"{label}: {value:.2f} misses its target."
        for label, top, bottom, least, most in TARGETS
        if not (least or 0) <= (value := figures[top] / figures.get(bottom, 1)) <= (most or value)
    ]


def _work(*arguments: object) -> dict[str, float]:
    command = [sys.executable, WORKER, *map(str, arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def _wall_s(*command: object, cache: Path | None = None) -> float:
    environment = os.environ | ({"KINELEX_CACHE": str(cache)} if cache else {})
    began_s = time.perf_counter()
    done = subprocess.run([*map(str, command)], capture_output=True, env=environment, check=False)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - began_s


def main(data: Path, folder: Path) -> dict[str, float]:
    """A command's time is the best of several, since noise only adds."""
    figures = _work("prepare", folder, data)
    # The single days lie on both sides of the ten, so that a change of load hits both alike.
    runs = [_work("measure", folder, days) for days in (1, 1, 10, 1, 1)]
    figures |= {f"ten_days_{unit}": value for unit, value in runs.pop(2).items()}
    figures |= {f"day_{unit}": statistics.mean(run[unit] for run in runs) for unit in runs[0]}
    figures["day_s"] = min(run["s"] for run in runs)  # the best, as ParaDigMa's is
    figures["uneven_day_s"] = min(_work("uneven", folder, 1)["s"] for _ in range(4))
    outs = [folder / f"out-{number}" for number in range(3)]
    figures["report_s"] = min(
        _wall_s(*KINELEX, "analyze", folder / "week", "--out", out, cache=out.with_suffix(".cache"))
        for out in outs
    )
    if not any(outs[0].rglob("report.html")):
        sys.exit("kinelex analyze wrote no report.")
    figures["help_s"] = min(_wall_s(*KINELEX, "--help") for _ in range(5))
    importing = (sys.executable, "-c", "import sklearn")
    figures["import_sklearn_s"] = min(_wall_s(*importing) for _ in range(5))
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(main(Path(sys.argv[1]), Path(scratch))))
