"""Each person's tremor share in `daily-tasks`, by Kinelex and by ParaDigMa.

    tools/bench paradigma_tremor [DATA_DIR]

ParaDigMa is installed from PyPI into its own environment in the user's cache.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import spearmanr

from benchmarks._peers import python_with
from kinelex.core.model_store import load_models
from kinelex.core.recording import Recording
from kinelex.measures.tremor.reported import reported
from kinelex.readers.manifest import read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.training.markdown import percent, table
from kinelex.workflows.measure import measure

VERSION = "1.1.2"
WORKER = Path(__file__).with_name("paradigma_worker.py")


def paradigma_python() -> Path:
    return python_with("paradigma", VERSION)


def run_paradigma(recordings: Sequence[Recording]) -> list[dict[str, Any]]:
    """For each recording with a gyro: `scored_s`, `tremor_s`, and the pipeline's `cpu_s`, `wall_s`.

    The times leave out starting Python, importing and reading.
    """
    with tempfile.TemporaryDirectory() as folder:
        for index, recording in enumerate(recordings):
            samples = recording.read()
            np.save(
                f"{folder}/{index:06d}.npy", np.column_stack([samples.time_s, samples.gyro_dps])
            )
        done = subprocess.run(
            [paradigma_python(), "-I", WORKER, folder], check=True, stdout=subprocess.PIPE
        )
    return [json.loads(line) for line in done.stdout.splitlines()]


def main() -> None:
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[3] / "shared/data"
    rows, models = read_manifest(data / "daily-tasks/manifest.csv"), load_models()
    recordings = [read_recording(row.path, row.options) for row in rows]
    seconds: dict[str, np.ndarray] = {}
    for row, recording, theirs in zip(rows, recordings, run_paradigma(recordings), strict=True):
        seconds_of = reported(measure(recording, models, only=["tremor"]))
        assert seconds_of is not None
        grade = seconds_of["grade"]
        counts = np.array(
            [[np.sum(grade > 0), len(grade)], [theirs["tremor_s"], theirs["scored_s"]]]
        )
        for key in (row.subject, "all controls" if row.is_healthy else "all PD"):
            seconds[key] = seconds.get(key, 0) + counts
    shares = {key: counts[:, 0] / counts[:, 1] for key, counts in sorted(seconds.items())}
    lines = [[key, *(percent(share, 2) for share in pair)] for key, pair in shares.items()]
    print("\n".join(table(["Person", "Kinelex", f"ParaDigMa {VERSION}"], lines)))
    patients = np.array([shares[name] for name in {r.subject for r in rows if not r.is_healthy}])
    print(f"\nSpearman over the {len(patients)} people with PD: {spearmanr(patients)[0]:.2f}")
    print("The shipped model was trained on these controls; its card has their held-out share.")


if __name__ == "__main__":
    main()
